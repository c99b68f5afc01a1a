"""Small, badly scaled models as people write them. Many are infeasible or unbounded.

Where P is singular, or rows depend on each other, the data are whole numbers times powers of two.
Rounding then changes neither, and the exact answer is the one that the modeller meant.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .model import INF, Model

Generator = np.random.Generator


def _whole(rng: Generator, *shape: Any) -> np.ndarray:
    return rng.integers(-5, 6, shape) * (rng.random(shape) < 0.7) * 1.0


def _powers(rng: Generator, bits: int, count: int) -> np.ndarray:
    return 2.0 ** rng.integers(-bits, bits + 1, count)


def plain(rng: Generator, n: int | None = None) -> Model:
    """Data of size 1, with P of any rank, and some equalities, ranges and bounds."""
    n = n or int(rng.integers(2, 7))
    J, G = _whole(rng, rng.choice([0, n - 1, n, n + 1]), n), _whole(rng, rng.integers(1, n + 2), n)
    values, kind = G @ _whole(rng, n) / 4 + rng.integers(-2, 2, len(G)), rng.random(len(G))
    upper = np.select([kind < 0.15, kind < 0.4], [values, values + rng.integers(1, 9, len(G))], INF)
    bounded = np.eye(n)[rng.random(n) < 0.6]
    model = Model(J.T @ J, _whole(rng, n), G, values, upper, np.ones(n))
    return model.with_rows(bounded, rng.choice([0, -3], len(bounded)), rng.choice([4, INF]))


def with_noise(model: Model, rng: Generator) -> Model:
    """With numbers of size 1e-17 in place of the zeros of q and of the sides."""

    def noisy(vector: np.ndarray) -> np.ndarray:
        return np.where(vector == 0, 1e-17 * rng.normal(size=len(vector)), vector)

    return model._replace(q=noisy(model.q), lower=noisy(model.lower), upper=noisy(model.upper))


def mixed_units(rng: Generator) -> Model:
    model = plain(rng)
    return model.in_units(_powers(rng, 20, len(model.q)), _powers(rng, 20, len(model.G)))


def small_costs(rng: Generator) -> Model:
    """The whole objective is 1e-3 to 1e-12 times as large, as when it is in other units.

    Large costs come with `priorities` and `stiff_penalties`.
    """
    model = plain(rng)
    unit = 2.0 ** -rng.integers(10, 41)
    return model._replace(P=model.P * unit, q=model.q * unit)


def priorities(rng: Generator) -> Model:
    """Two tasks, whose weights differ by 1e6 to 1e12."""
    model, weight = plain(rng), 2.0 ** rng.integers(20, 41)
    n = len(model.q)
    J, target = _whole(rng, k := rng.integers(1, n), n), _whole(rng, k)
    return model._replace(P=model.P + weight * J.T @ J, q=model.q - weight * target @ J)


def large_and_small_parts(rng: Generator) -> Model:
    """One part is 1e3 to 1e15 times the other. A loose row may join them."""
    small, large = (plain(rng, int(rng.integers(1, 4))) for _ in range(2))
    size = 2.0 ** rng.integers(10, 51)
    sides = {"lower": large.lower * size, "upper": large.upper * size}
    both = small.beside(large._replace(q=large.q * size, units=large.units * size, **sides))
    return both.with_rows(np.ones((rng.integers(2), len(both.q))), -INF, 64 * size)


def big_m(rng: Generator) -> Model:
    """Each x is at most M times a switch, which lies in [0, 1] and has a cost."""
    model, M = plain(rng, n := int(rng.integers(1, 4))), 10.0 ** rng.integers(4, 11)
    switches = Model.without_rows(np.zeros((n, n)), rng.uniform(0.5, 20, n), np.full(n, 1 / M))
    both = model.beside(switches.with_rows(np.eye(n), 0, 1))
    return both.with_rows(np.hstack([np.eye(n), -M * np.eye(n)]), -INF, 0)


def stiff_penalties(rng: Generator) -> Model:
    """Rows may give way, at a linear or a quadratic cost of 1e4 to 1e14."""
    model, cost = plain(rng, int(rng.integers(2, 5))), 10.0 ** rng.integers(4, 15)
    k, linear = min(len(model.G), 3), rng.random() < 0.5
    slacks = Model.without_rows(
        cost * np.eye(k) * (not linear), np.full(k, cost * linear), np.ones(k)
    )
    both = model.beside(slacks.with_rows(np.eye(k), 0, INF))
    both.G[range(k), range(-k, 0)] = 1.0
    return both


def growth_and_decay(rng: Generator) -> Model:
    """Each period needs a multiple of the last. A cap on the last one may leave no way."""
    n, rate = int(rng.integers(4, 17)), rng.choice([1.5, 3, 10, 30]) ** rng.choice([1, -1])
    G, first = np.eye(n) - rate * np.eye(n, k=-1), np.eye(n)[0]
    P = np.diag([np.ones(n), np.zeros(n), first[::-1]][rng.integers(3)])
    upper = np.where(rng.random() < 0.3, first, INF)
    model = Model(P, np.full(n, rng.choice([0.0, 1, 1, -1])), G, first, upper, rate ** np.arange(n))
    cap = rng.choice([0.5, 2, INF]) * model.units[-1]
    return model.with_rows(first[None, ::-1], -INF, cap) if cap < 1e18 else model


def systems_at_rest(rng: Generator) -> Model:
    """Forces that cost nothing hold a mass against gravity, so all that does cost is near 0."""
    k, step = int(rng.integers(2, 6)), rng.choice([0.1, 0.01, rng.uniform(0.01, 0.2)])
    effect, mass = np.array([step * step / 2, step]), rng.choice([1, rng.uniform(0.5, 20)])
    P = np.diag(np.append(rng.uniform(0.1, 20, 2), np.zeros(k)))
    model = Model.without_rows(
        P, np.zeros(k + 2), np.append(9.81 * effect, np.full(k, 9.81 * mass))
    )
    E = np.hstack([np.eye(2), -np.outer(effect / mass, np.ones(k))])
    return model.with_rows(E, -9.81 * effect, -9.81 * effect).with_rows(np.eye(k + 2)[2:], 0, 100)


def networks(rng: Generator) -> Model:
    """Flows whose balances depend on each other, with supplies and costs of all sizes."""
    nodes, arcs = int(rng.integers(3, 6)), int(rng.integers(4, 9))
    G = np.array([rng.permutation([1.0, -1.0] + [0.0] * (nodes - 2)) for _ in range(arcs)]).T
    flows = rng.integers(0, 4, arcs) * _powers(rng, 12, arcs)
    balances = G @ flows + (rng.random() < 0.2) * np.eye(nodes)[0] * 2.0**-12
    P = np.diag(rng.choice([0.0, 0.0, 1.0], arcs))
    costs = rng.integers(-1, 6, arcs) * _powers(rng, 12, arcs)
    model = Model(P, costs, G, balances, balances, np.full(arcs, flows.max() or 1.0))
    return model.with_rows(np.eye(arcs), 0, np.where(rng.random(arcs) < 0.5, 2 * flows, INF))


def loose_bounds(rng: Generator) -> Model:
    """A huge number stands for "no bound", and a faint ridge may stand for "no curvature"."""
    model, huge = plain(rng), 10.0 ** rng.integers(6, 16)
    n, ridge = len(model.q), rng.choice([0, 2.0 ** -rng.integers(20, 40)])
    return model._replace(P=model.P + ridge * np.eye(n)).with_rows(np.eye(n), -huge, huge)


def nearly_parallel_rows(rng: Generator) -> Model:
    """A row is opposed by a copy of itself that is turned by 1e-3 to 1e-11."""
    model = plain(rng)
    turned = model.G[:1] + 2.0 ** -rng.integers(10, 37) * _whole(rng, 1, len(model.q))
    return model.with_rows(turned, -INF, model.lower[0] + rng.choice([0, 0, -1, 1]) / 1024)


def monomial_fit(rng: Generator) -> Model:
    """Least squares in the powers of an input that has not been scaled, within bounds."""
    n = int(rng.integers(2, 7))
    width = 10 ** rng.uniform(-3, 4)
    t = rng.uniform(0, width, n + rng.integers(1, 5))
    points = np.vander(np.linspace(0, width, rng.integers(2, 7)), n, increasing=True)
    fit = Model.least_squares(np.vander(t, n, increasing=True), rng.uniform(-1, 2, len(t)))
    return fit._replace(units=width ** -np.arange(n)).with_rows(points, 0, 1)


MODELS: tuple[Callable[[Generator], Model], ...] = (
    mixed_units,
    small_costs,
    priorities,
    large_and_small_parts,
    big_m,
    stiff_penalties,
    growth_and_decay,
    systems_at_rest,
    networks,
    loose_bounds,
    nearly_parallel_rows,
)


def qp(rng: Generator) -> Model:
    return MODELS[rng.integers(len(MODELS))](rng)


def least_squares(rng: Generator) -> Model:
    """A monomial fit, or the point nearest to another within the rows of one of the models."""
    if rng.random() < 0.2:
        return monomial_fit(rng)
    rows = qp(rng)
    A = np.diag(np.exp2(-np.round(np.log2(rows.units))))
    nearest = Model.least_squares(A, _whole(rng, len(A)))._replace(units=rows.units)
    return nearest.with_rows(rows.G, rows.lower, rows.upper)
