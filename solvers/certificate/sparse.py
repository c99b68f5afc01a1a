"""The certificate of a QP's optimum: its residuals are round-off, row by row and entry by entry.

Each of the KKT equations is measured against its own terms. Data that were computed can conflict by
their round-off, as where a side of 1e-16 stands for 0. So a variable may also be off by the
round-off of the tight rows that hold it. No other part of the problem has a say.
"""

import numpy as np

from ...core import EPS, Array, norm
from .factored import ROUND_OFF, objective_size
from .kkt_system import KKTSystem
from .proofs import PROOF_LEVEL, without_noise

SUSPECT = 1e5  # times the data: an x or a y so large may be due to their round-off
_CANCELLATION = 1e6  # by which the gradient's terms may exceed q and Px, and still excuse anything


def _shares(residuals: Array, sizes: Array) -> Array:
    with np.errstate(all="ignore"):
        shares = np.abs(residuals) / sizes
    shares[residuals == 0] = 0.0
    return np.where(shares < np.inf, shares, np.inf)


def _sizes(system: KKTSystem, z: Array) -> Array:
    """Each equation's terms, in which an entry of x is as uncertain as its tight rows are."""
    n, K, y = system.n, system.sizes, z[system.n :]
    terms, values = (K @ np.abs(z))[n:], (system.K @ z)[n:]
    tight = np.minimum(values - system.lower, system.upper - values) <= ROUND_OFF * terms
    # A row that x = 0 meets with room to spare may be a huge bound that stands for infinity. Its
    # round-off must not hide a conflict among smaller rows.
    tight &= (system.lower >= 0) | (system.upper <= 0)
    uncertainty = PROOF_LEVEL * (system.links @ np.append(np.zeros(n), terms * tight))[:n]
    sizes = K @ (np.abs(z) + np.append(uncertainty / ROUND_OFF, np.zeros(len(y))))
    sizes[:n] += np.abs(system.q)
    return sizes


def row_sizes(system: KKTSystem, x: Array) -> Array:
    """With x and the sizes in the statement's own units."""
    of_x, of_y = np.split(system.units, [system.n])
    return _sizes(system, np.append(x / of_x, 0 * of_y))[system.n :] * system.unit**2 / of_y


def _residuals(system: KKTSystem, z: Array) -> Array:
    """The gradient, and then each row's violation or its distance from the side that y presses."""
    n, y = system.n, z[system.n :]
    leading, rest = system.product(z)
    above = leading[n:] - system.upper + rest[n:]
    below = system.lower - leading[n:] - rest[n:]
    misses = np.where(y > 0, above, np.where(y < 0, below, np.maximum(np.maximum(above, below), 0)))
    return np.append(system.q + leading[:n] + rest[:n], misses)


def violation(system: KKTSystem, x: Array) -> float:
    """The worst row's, relative."""
    z = np.append(x, np.zeros(len(system.lower)))
    return float(_shares(_residuals(system, z), _sizes(system, z))[system.n :].max(initial=0.0))


def _errors(system: KKTSystem, z: Array, tolerance: float) -> tuple[Array, float]:
    """Each equation's residual, and the duality gap, over what is allowed."""
    n, (x, y) = system.n, np.split(z, [system.n])
    residuals, sizes = _residuals(system, z), _sizes(system, z)
    round_off = 8 * EPS * norm(x * sizes[:n])
    Px = (system.K @ np.append(x, np.zeros(len(y))))[:n]
    if system.q.any():  # or else any x that is large enough would look stationary
        largest = max(np.abs(system.q).max(), np.abs(Px).max())
        sizes[:n] = np.minimum(sizes[:n], _CANCELLATION * largest)
    crossed = np.append(np.zeros(n), np.maximum(system.lower - system.upper, 0.0))
    level = max(min(ROUND_OFF, tolerance), 8 * EPS)
    errors = _shares(np.abs(residuals) + crossed, level * sizes)
    if not errors.max() < np.inf:
        return errors, np.inf
    # To first order this is the error of the objective. Rounding x and y adds to it at random.
    gap = abs(residuals[:n] @ x) + abs(np.abs(y) @ residuals[n:])
    objective = objective_size(x @ Px / 2, system.q @ x, system.r)
    allowed = max(0.1 * tolerance * objective, round_off)
    return errors, float(gap / allowed) if gap else 0.0


def optimality_error(system: KKTSystem, z: Array, tolerance: float) -> tuple[float, Array]:
    """At most 1 if z is certified. The point comes back too, without its noise if that helps."""
    errors, gap = _errors(system, z, tolerance)
    error = max(float(errors.max()), gap)
    if error <= 1 or np.abs(_residuals(system, z)).max() > ROUND_OFF * np.abs(z).max():
        return error, z
    cleared = without_noise(z, system.sizes, lambda z: _errors(system, z, tolerance)[0] > 1)
    if cleared is not None and (gap := _errors(system, cleared, tolerance)[1]) <= 1:
        return gap, cleared
    return error, z


def rests_on_cancellation(system: KKTSystem, z: Array) -> bool:
    """Whether x is far larger than the rows' sides, or the gradient's terms than their sum.

    Round-off in the data can then have closed a ray, or have opened a way round a conflict. It can
    also where a single entry of q is lost in the round-off of its sum.
    """
    n, sides = system.n, np.abs(np.append(system.lower, system.upper))
    x = np.append(z[:n], np.zeros(len(z) - n))
    widest = sides[np.isfinite(sides)].max(initial=0.0)
    gradient = max(np.abs(system.q).max(), np.abs((system.K @ x)[:n]).max())
    far = 0 < SUSPECT * widest < (system.sizes @ np.abs(x))[n:].max(initial=0.0)
    terms = (system.sizes @ np.abs(z))[:n]
    lost = (system.q != 0) & (np.abs(system.q) < ROUND_OFF * terms)
    return bool(far or lost.any() or 0 < SUSPECT * gradient < terms.max())


def only_just_certified(system: KKTSystem, z: Array) -> bool:
    """Whether an equation misses by more than the round-off of its constant, or else of its terms.

    If none does, there is no room for a ray or a conflict that is more than round-off.
    """
    sides = np.minimum(np.abs(system.lower), np.abs(system.upper))
    constants = np.append(np.abs(system.q), sides)
    sizes = np.where(constants > 0, constants, system.sizes @ np.abs(z))
    return bool((np.abs(_residuals(system, z)) > PROOF_LEVEL * sizes).any())
