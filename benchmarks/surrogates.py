"""Standard test functions and data sets for surrogate models. All their values are non-negative.

The functions and their ranges are those that S. Surjanovic and D. Bingham collect in the "Virtual
Library of Simulation Experiments".
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from posipoly.core import Array

MEASURED = Path("../shared/data/measured")  # concrete.csv and yacht.csv, from the UCI repository
_FRESH = 2000


class Case(NamedTuple):
    x: Array
    y: Array
    fresh: Array
    truth: Array
    box: Array
    degree: int


def borehole(x: Array) -> Array:
    radius, reach, upper, upper_head, lower, lower_head, length, conductivity = x.T
    log = np.log(reach / radius)
    resistance = 1 + 2 * length * upper / (log * radius**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (upper_head - lower_head) / (log * resistance)


def wing_weight(x: Array) -> Array:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x.T
    cos = np.cos(np.radians(sweep))
    shape = (aspect / cos**2) ** 0.6 * taper**0.04 * (100 * thickness / cos) ** -0.3
    loads = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loads + area * paint


def piston(x: Array) -> Array:
    mass, area, start, spring, pressure, ambient, gas = x.T
    force, energy = pressure * area + 19.62 * mass - spring * start / area, pressure * start / gas
    volume = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * energy * ambient) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * energy * ambient / volume**2))


def otl_circuit(x: Array) -> Array:
    b1, b2, feedback, c1, c2, gain = x.T
    base, load = 12 * b2 / (b1 + b2), gain * (c2 + 9)
    return ((base + 0.74) * load + 11.35 * feedback + 0.74 * feedback * load / c1) / (
        load + feedback
    )


def robot_arm(x: Array) -> Array:
    return np.abs((x[:, 4:] * np.exp(1j * np.cumsum(x[:, :4], axis=1))).sum(axis=1))


def friedman(x: Array) -> Array:
    a, b, c, d, e = x.T[:5]
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def g_function(x: Array) -> Array:
    a = np.append([0, 1, 4.5, 9], np.full(x.shape[1] - 4, 99))
    return ((np.abs(4 * x - 2) + a) / (1 + a)).prod(axis=1)


def ramp(x: Array) -> Array:
    return np.maximum(x[:, :5].sum(axis=1), 0) ** 2


def decay(x: Array) -> Array:
    return np.exp(x @ np.arange(1, x.shape[1] + 1) ** -1.5)


def sampled(function: Callable[[Array], Array], box: list, degree: int = 4, K: int = 300) -> Case:
    sides = np.array(box, dtype=float)
    x = np.random.default_rng(0).uniform(*sides.T, (K + _FRESH, len(sides)))
    return Case(x[:K], function(x[:K]), x[K:], function(x[K:]), sides, degree)


def _split(table: Array) -> Case:
    """Four fifths of the rows are fitted. The last column is the target."""
    table = np.random.default_rng(0).permutation(table)
    x, y, K = table[:, :-1], table[:, -1], round(0.8 * len(table))
    return Case(x[:K], y[:K], x[K:], y[K:], np.column_stack([x.min(axis=0), x.max(axis=0)]), 4)


def diabetes() -> Case:
    from sklearn.datasets import load_diabetes

    return _split(np.column_stack(load_diabetes(return_X_y=True)))


def measured(name: str) -> Case:
    return _split(np.loadtxt(MEASURED / f"{name}.csv", delimiter=",", skiprows=1))


_BOREHOLE = [(0.05, 0.15), (100, 5e4), (63070, 115600), (990, 1110), (63.1, 116), (700, 820)]
_BOREHOLE += [(1120, 1680), (9855, 12045)]
_WING = [(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45), (0.5, 1), (0.08, 0.18), (2.5, 6)]
_WING += [(1700, 2500), (0.025, 0.08)]
_PISTON = [(30, 60), (0.005, 0.02), (0.002, 0.01), (1e3, 5e3), (9e4, 11e4), (290, 296), (340, 360)]
_OTL = [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)]
CASES: dict[str, Callable[[], Case]] = {
    "borehole": partial(sampled, borehole, _BOREHOLE),
    "wing weight": partial(sampled, wing_weight, _WING),
    "piston": partial(sampled, piston, _PISTON),
    "OTL circuit": partial(sampled, otl_circuit, _OTL),
    "robot arm": partial(sampled, robot_arm, [(0, 2 * np.pi)] * 4 + [(0, 1)] * 4),
    "Friedman": partial(sampled, friedman, [(0, 1)] * 10),
    "g-function, 8": partial(sampled, g_function, [(0, 1)] * 8),
    "g-function, 20": partial(sampled, g_function, [(0, 1)] * 20),
    "ramp, 100": partial(sampled, ramp, [(-1, 1)] * 100, 2, 400),
    "decay, 100": partial(sampled, decay, [(-1, 1)] * 100, 2, 400),
    "decay, 30": partial(sampled, decay, [(-1, 1)] * 30, 3, 400),
    "diabetes": diabetes,
} | {name: partial(measured, name) for name in ("concrete", "yacht") if MEASURED.is_dir()}
