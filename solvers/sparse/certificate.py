"""Certificates for a QP: of an optimum, of infeasibility, and of a ray.

Each holds if its residuals are round-off, row by row and variable by variable, beside the terms
that make them up. A row whose terms are all zero has no size of its own, so an entry of a vector
counts as at least a fiftieth of the largest, in the units of the equilibrated problem.
"""

import numpy as np

from ...core import EPS, Array, norm
from ..certificate import ROUND_OFF, SMALLEST_SHARE
from .kkt_system import KKTSystem

_FLOOR = 0.02
_SUSPECT = 1e5
_CANCELLATION = 1e6  # by which the gradient's terms may exceed q and Px, and still excuse anything


def _worst(residuals: Array, sizes: Array) -> float:
    with np.errstate(all="ignore"):
        shares = np.abs(residuals) / sizes
    shares[residuals == 0] = 0.0
    worst = float(shares.max(initial=0.0))
    return worst if worst < np.inf else np.inf


def _floored(values: Array) -> Array:
    return values + _FLOOR * values.max(initial=0.0)


def _row_sizes(system: KKTSystem, x: Array) -> Array:
    return (system.sizes @ np.append(_floored(np.abs(x)), np.zeros(len(system.lower))))[system.n :]


def violation(system: KKTSystem, x: Array, homogeneous: bool = False) -> float:
    """The worst row's, relative. If `homogeneous`, every finite side counts as 0."""
    n, sides = system.n, np.array([system.lower, system.upper])
    lower, upper = np.where(np.isfinite(sides), 0.0, sides) if homogeneous else sides
    leading, rest = (part[n:] for part in system.product(np.append(x, np.zeros(len(lower)))))
    beyond = np.maximum(np.maximum(lower - leading - rest, leading - upper + rest), 0.0)
    return _worst(beyond, _row_sizes(system, x))


def optimality_error(system: KKTSystem, z: Array, tolerance: float) -> float:
    """At most 1 if z is certified: the largest of its residuals, each over what is allowed."""
    n, (x, y) = system.n, np.split(z, [system.n])
    leading, rest = system.product(z)
    gradient = system.q + leading[:n] + rest[:n]
    above = leading[n:] - system.upper + rest[n:]
    below = system.lower - leading[n:] - rest[n:]
    misses = np.where(y > 0, above, np.where(y < 0, below, np.maximum(np.maximum(above, below), 0)))
    terms = (system.sizes @ np.abs(z))[:n] + np.abs(system.q)
    Px = (system.K @ np.append(x, np.zeros(len(y))))[:n]
    parts = np.array([x @ Px / 2, system.q @ x, system.r])
    # Forces on variables that stay at 0 may be huge. They set no floor for the others.
    working = (np.abs(x) @ terms) / (np.abs(x).max() or 1.0)
    working = max(
        working, np.abs(system.q[system.q != 0]).min(initial=terms.max()) * system.q.any()
    )
    sizes = terms + min(_FLOOR * terms.max(), working)
    if system.q.any():  # or else any x that is large enough would look stationary
        sizes = np.minimum(sizes, _CANCELLATION * max(np.abs(system.q).max(), np.abs(Px).max()))
    crossed = np.maximum(system.lower - system.upper, 0.0)
    residuals = _worst(gradient, sizes), _worst(np.abs(misses) + crossed, _row_sizes(system, x))
    if not max(residuals) < np.inf:
        return np.inf
    # To first order this is the error of the objective. Rounding x and y adds to it at random.
    gap = abs(gradient @ x) + abs(np.abs(y) @ misses)
    objective = max(abs(parts.sum()), SMALLEST_SHARE * np.abs(parts).sum())
    allowed = max(0.1 * tolerance * objective, 8 * EPS * norm(x * terms))
    level = max(min(ROUND_OFF, tolerance), 8 * EPS)
    return max(max(residuals) / level, gap / allowed if gap else 0.0)


def rests_on_cancellation(system: KKTSystem, z: Array) -> bool:
    """Whether x is far larger than the rows' sides, or the forces far larger than the gradient.

    Round-off in the data can then have closed a ray, or have opened a way round a conflict.
    """
    n, sides = system.n, np.abs(np.append(system.lower, system.upper))
    x = np.append(z[:n], np.zeros(len(z) - n))
    widest = sides[np.isfinite(sides)].max(initial=0.0)
    gradient = max(np.abs(system.q).max(), np.abs((system.K @ x)[:n]).max())
    far = 0 < _SUSPECT * widest < (system.sizes @ np.abs(x))[n:].max(initial=0.0)
    return bool(far or 0 < _SUSPECT * gradient < (system.sizes @ np.abs(z))[:n].max())


def is_farkas_vector(system: KKTSystem, y: Array, x: Array) -> bool:
    """Whether G'y = 0 to round-off, while the sides that y presses on add up to clearly under 0.

    They must do so by more than round-off in G could make up for at x, which breaks the rows least.
    """
    n, used = system.n, np.flatnonzero(y)
    z = np.append(np.zeros(n), y)
    forces, terms = np.add(*system.product(z))[:n], (system.sizes @ np.abs(z))[:n]
    support = y[used] * np.where(y > 0, system.upper, system.lower)[used]
    noise = EPS * np.abs(support).sum() + (np.abs(forces) + EPS * terms) @ _floored(np.abs(x))
    return bool(_worst(forces, _floored(terms)) <= ROUND_OFF and -support.sum() > 16 * noise)


def is_ray(system: KKTSystem, d: Array) -> bool:
    """Whether Pd = 0 and no row is ever met along d, to round-off, while clearly q'd < 0."""
    n, nothing = system.n, np.zeros(len(system.lower))
    curvature = np.add(*system.product(np.append(d, nothing)))[:n]
    sizes = (system.sizes @ np.append(_floored(np.abs(d)), nothing))[:n]
    left = max(_worst(curvature, sizes), violation(system, d, homogeneous=True))
    slope, terms = system.q @ d, np.abs(system.q) @ _floored(np.abs(d))
    return bool(left <= ROUND_OFF and -slope > 100 * ROUND_OFF * terms)
