"""Check every condition that a finished model states, from its numbers alone.

Without a certificate, the proof by subdivision is run again. Given values, slopes and the integral
are checked against the model's own `misses`. Those count only up to 1e-7 of its scale, or up to
1e-3 where its margin explains that much. The scale is the norm of the coefficients but the
constant, or the root of the sum of squares if that is larger.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import EPS, Array, norm
from ..inequalities import Inequality, inequalities, opposed
from ..reading import Conditions, Inputs, describe_slope
from ..terms import InputScaling, Terms
from .certificate import Certificate, Key
from .checker import CONDITIONS, Assertion, Checker, Finding
from .shells import Shells
from .subdivision import PROOF_UP_TO, prove_above

_MOST_EXPONENTS = 10**7  # entries of a dense table


class Model(NamedTuple):
    """The numbers of a finished model."""

    degree: int
    domain: Array
    inputs: Inputs
    scaling: InputScaling
    coefficients: Array
    sum_of_squares: float
    margin: float


class Check(NamedTuple):
    condition: str
    holds: bool
    evidence: str


@dataclass(frozen=True)
class Verification:
    """It is true if the model states conditions, and all of them hold on its whole domain."""

    checks: tuple[Check, ...]

    def __bool__(self) -> bool:
        return bool(self.checks) and all(check.holds for check in self.checks)


def audit(
    p: Model,
    stated: Mapping[str, Any],
    certificate: Certificate | None,
    misses: Mapping[str, float],
) -> Verification:
    """`misses` are what the model itself admits to on each kind of equality."""
    for name in stated.keys() - CONDITIONS:
        raise ValueError(f"the model states the condition {name!r}, which cannot be verified")
    asked = Conditions.from_arguments(stated, p.inputs)
    return Verification((*_inequalities(p, asked, certificate), *_equalities(p, asked, misses)))


def clearances(p: Model, stated: Mapping[str, Any], certificate: Certificate) -> dict[Key, float]:
    """By how much the certificate shows each condition to hold, in the model's variables."""
    found = Checker(p.degree, p.domain, *p.scaling).check(p.coefficients, stated, certificate)
    rooms = [(one.stated.key, one.least - one.round_off) for one in found]
    return dict(sorted(rooms, key=lambda pair: -pair[1]))  # the tightest of each kind comes last


def by_subdivision(
    p: Model, asked: Conditions, room: Callable[[Inequality, Array], float] | None = None
) -> dict[str, bool] | None:
    """Whether each inequality, by name, can be proved on p's domain, round-off included.

    None means that p depends on too many inputs for this proof. `room(inequality, box)` is by how
    much more an inequality must clear its bound on a box of t. A fixed slope is an equality.
    """
    terms, used = Terms(len(p.domain), p.degree), p.coefficients != 0
    caps = np.zeros(terms.dimension, int)
    np.maximum.at(caps, terms.variables[used], terms.powers[used])
    if np.count_nonzero(caps) > PROOF_UP_TO or terms.size * terms.dimension > _MOST_EXPONENTS:
        return None

    def holds(inequality: Inequality, terms: Terms, box: Array) -> bool:
        q, floor = inequality.polynomial(terms, p.coefficients)
        needed = floor + (room(inequality, box) if room else 0.0)
        # With no margin to go by, drop no more of a cell's series than round-off does.
        return prove_above(terms, q, box, needed, floor).proved if q[1:].any() else q[0] >= needed

    stated = inequalities(asked, p.inputs, p.scaling)
    fixed = {a.along for a, b in opposed(stated) if a.order and a.level == b.level != 0}
    pieces = Shells(Terms(terms.dimension, p.degree, caps), p.scaling.box(p.domain)).pieces
    return {
        inequality.name: all(holds(inequality, piece.terms, piece.box) for piece in pieces)
        for inequality in stated
        if inequality.along not in fixed
    }


def _inequalities(p: Model, asked: Conditions, certificate: Certificate | None) -> Iterator[Check]:
    if certificate is None and (proved := by_subdivision(p, asked)) is not None:
        for name, holds in proved.items():
            yield Check(name, holds, "by subdivision" if holds else "subdivision finds no proof")
        return
    fixed = {axis for axis, (low, high) in asked.slopes.items() if low == high != 0}
    # With no certificate, only a side whose constant outweighs its other terms can be proved.
    empty = Certificate(p.scaling.box(p.domain) + 4 * EPS * np.array([-1, 1]), (0,), {})
    checker = Checker(p.degree, p.domain, *p.scaling)
    for found in checker.check(p.coefficients, asked.as_arguments(), certificate or empty):
        if not (found.stated.name == "slope" and found.stated.key[2] in fixed):
            yield Check(_name(found.stated, p), found.proved, _evidence(found, p, certificate))


def _name(stated: Assertion, p: Model) -> str:
    name, (sign, order, axis), level = stated
    if name == "slope":
        return describe_slope(sign, level, p.inputs.name(axis))
    return f"{name} in {p.inputs.name(axis)}" if order else f"{name} {level:.10g}"


def _evidence(found: Finding, p: Model, certificate: Certificate | None) -> str:
    _, order, axis = found.stated.key
    unit = float(p.scaling.half_width[axis]) ** order
    if not found.proved and certificate is None:
        return f"no certificate, and more than {PROOF_UP_TO} inputs"
    if not math.isfinite(found.least + found.round_off):
        return "the certificate does not cover the domain, or overflows"
    if not found.proved:
        return f"the certificate falls short by {(found.round_off - found.least) / unit:.1e}"
    return f"clear by {found.least / unit:.1e}, round-off below {found.round_off / unit:.1e}"


def _largest_miss(p: Model) -> float:
    """The most that a model may admit to, in the units of y: round-off, or room for its margin.

    Its scale is its own spread or, if it is much flatter than its data, that of its residuals.
    """
    residuals = math.sqrt(p.sum_of_squares) if 0 < p.sum_of_squares < math.inf else 0.0
    scale = max(norm(p.coefficients[1:]), residuals)
    return max(1e-7 * scale, min(1e5 * p.margin, 1e-3 * scale))


def _equalities(p: Model, asked: Conditions, misses: Mapping[str, float]) -> Iterator[Check]:
    terms, box = Terms(len(p.domain), p.degree), p.scaling.box(p.domain)

    def derivative(axis: int) -> Array:
        return terms.derivative(axis) @ p.coefficients / p.scaling.half_width[axis]

    def check(name: str, kind: str, miss: Any, size: Any, unit: float) -> Check:
        """`size` is the sum of the magnitudes of the terms, whose round-off adds to the miss."""
        admitted = min(misses.get(kind, 0.0), _largest_miss(p) * unit)
        allowed = admitted + 8 * (p.degree + 2) ** 2 * EPS * size
        return Check(name, bool(miss <= allowed), f"off by {miss:.1e}")

    for pin in asked.pins:
        c = p.coefficients if pin.axis is None else derivative(pin.axis)
        t, kind = (
            p.scaling.points(np.array([pin.point])),
            "through" if pin.axis is None else "slope_at",
        )
        miss = abs(terms.values(t, c)[0] - pin.value)
        unit = 1.0 if pin.axis is None else 1 / p.scaling.half_width[pin.axis]
        yield check(pin.describe(p.inputs), kind, miss, np.abs(c) @ terms.over(t.T).peaks, unit)
    for axis, (low, high) in asked.slopes.items():
        if low == high != 0:
            c, name = derivative(axis), f"slope {low:.10g} in {p.inputs.name(axis)}"
            sizes = np.abs(c) * terms.over(box).peaks
            miss, unit = abs(c[0] - low) + sizes[1:].sum(), 1 / p.scaling.half_width[axis]
            yield check(name, "slope", miss, sizes.sum(), unit)
    if asked.integral is not None:
        volume = math.prod(np.diff(p.domain)[:, 0].tolist())
        miss = abs(terms.means(box) @ p.coefficients * volume - asked.integral)
        size = volume * np.abs(p.coefficients) @ terms.over(box).peaks
        yield check(f"integral {asked.integral:.10g}", "integral", miss, size, volume)
