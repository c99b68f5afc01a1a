"""The certificate of an optimum of dense least squares, which is free of units.

An answer is certified in one of two ways. Either its KKT residuals are at round-off, so that it
is the exact optimum of a problem that differs from the given one in the last digits. Or a witness
bounds its distance from the optimum: if x is feasible, and tight wherever λ > 0, then x is the
exact projection of x - W'λ, and as projections do not expand, |x - v*| <= |x - g - W'λ|.

Nothing is measured against the size of f, which says only how far away the unconstrained optimum
is. A violation is measured against the answer, and each entry of the gradient against the answer
and its own terms. An optimum of 0 has no size of its own, so it is certified exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...core import EPS, Array, compiled, matvec, norm, row_norms, upper_gram
from ...core.loops import (
    add_magnitudes,
    add_multiple,
    dot,
    dot_of_magnitudes,
    fill,
    scaled_squares,
)
from ...problems.canonical import FactoredProblem
from .proofs import feasible_point

ROUND_OFF = 1e-13
SMALLEST_SHARE = 1e-3  # a sum that cancels counts as no less than this share of its terms
ENTRYWISE = 1e-4  # tests on single entries of c are this much laxer than those on its norm


class Residuals(NamedTuple):
    """Relative KKT residuals, and the vectors that they come from."""

    feasibility: float
    complementarity: float
    stationarity: float
    slack: Array
    gradient: Array  # of the Lagrangian, in the variable v
    binding: Array  # the rows whose multiplier outweighs their slack

    @property
    def worst(self) -> float:
        parts = (self.feasibility, self.complementarity, self.stationarity)
        return max(parts) if sum(parts) < math.inf else math.inf


@compiled
def measure_residuals(
    A: Array, f: Array, B: Array, b: Array, D: Array, condition: float, c: Array, lam: Array,
    slack: Array, gradient: Array, binding: Array, scratch: Array,
) -> tuple[float, float, float, float, float]:  # fmt: skip
    """Feasibility, complementarity, stationarity in c, the size of the whitened gradient, and the
    worst violation beside its row's own terms.

    Rows are measured with A's columns as given and at unit length; the worse counts. `slack` is
    Bc - b, and the two arguments after it are filled in. `scratch` has two rows as long as c.
    """
    n, weights, terms = len(c), scratch[0], scratch[1]
    misfit = size = scaled_size = 0.0
    fill(gradient, 0.0)
    fill(terms, 0.0)
    for i in range(len(f)):
        row = A[i]
        residual = dot(row, c, n) - f[i]
        add_multiple(gradient, residual, row, n)
        add_magnitudes(terms, abs(f[i]), row)
        misfit += residual * residual
    for j in range(n):
        size += c[j] ** 2
        scaled_size += (D[j] * c[j]) ** 2
        weights[j] = 1 / D[j]
    duality_gap, objective_terms = 0.0, scaled_size
    size, scaled_size = math.sqrt(size), math.sqrt(scaled_size)
    feasibility = complementarity = multiplier_terms = row_wise = 0.0
    for i in range(len(slack)):
        binding[i] = False
        if lam[i] == 0 and slack[i] >= 0:
            continue
        row, multiplier = B[i], lam[i]
        add_multiple(gradient, -multiplier, row, n)
        add_magnitudes(terms, multiplier, row)
        length, scaled_length = math.sqrt(dot(row, row, n)), math.sqrt(scaled_squares(row, weights))
        gap = abs(slack[i]) / min(length * size, scaled_length * scaled_size) if slack[i] else 0.0
        multiplier_terms += multiplier * scaled_length
        duality_gap += multiplier * abs(slack[i])
        own_terms = dot_of_magnitudes(row, c) + abs(b[i])
        objective_terms += multiplier * own_terms
        if not multiplier >= 0:
            complementarity = np.inf
        elif slack[i] < 0:
            feasibility, binding[i] = max(feasibility, gap), True
            row_wise = max(row_wise, -slack[i] / own_terms)
        elif multiplier > 0:
            influence = multiplier * scaled_length * condition / scaled_size
            complementarity, binding[i] = max(complementarity, min(gap, influence)), gap < influence
    if duality_gap:  # a huge multiplier makes even a slack at round-off cost something
        complementarity = max(complementarity, ENTRYWISE * duality_gap / objective_terms)
    residual_in_c = 0.0
    for j in range(n):
        share = abs(gradient[j]) / (D[j] * scaled_size + terms[j]) if gradient[j] else 0.0
        residual_in_c = max(residual_in_c, share) if share < np.inf else np.inf
        # From here on `terms` holds the size of which this entry's error may be the round-off.
        explained = terms[j] + abs(gradient[j]) / ROUND_OFF
        terms[j] = abs(c[j]) + explained * (condition * weights[j]) ** 2
    for i in range(len(slack)):  # one huge entry of c must not excuse a row that does not hold it
        if slack[i] < 0:
            row_terms = abs(b[i]) + dot_of_magnitudes(B[i], terms)
            feasibility = max(feasibility, ENTRYWISE * -slack[i] / row_terms)
    whitened_terms = scaled_size + condition * (math.sqrt(misfit) + multiplier_terms)
    return feasibility, complementarity, residual_in_c, whitened_terms, row_wise


@compiled
def meet_bounds(B: Array, b: Array, lam: Array, c: Array) -> None:
    """Put c exactly on each active row that has a single entry."""
    for i in range(len(b)):
        if lam[i] > 0:
            entries = last = 0
            for j in range(len(c)):
                if B[i, j] != 0:
                    entries, last = entries + 1, j
                    if entries == 2:
                        break
            if entries == 1:
                c[last] = b[i] / B[i, last] + 0.0  # not -0


def residuals(form: FactoredProblem, c: Array, multipliers: Array) -> Residuals:
    slack = form.slack(c)
    gradient, binding = np.empty(len(c)), np.empty(len(slack), bool)
    feasibility, complementarity, residual_in_c, terms, _ = measure_residuals(
        form.A, form.f, form.B, form.b, form.column_norms, form.condition, c, multipliers,
        slack, gradient, binding, np.empty((2, len(c))),
    )  # fmt: skip
    # The gradient in c is blind along A's weak directions. The whitened one is not.
    gradient = form.whiten(gradient)
    whitened = norm(gradient)
    stationarity = max(residual_in_c, whitened / terms) if whitened and terms else residual_in_c
    return Residuals(feasibility, complementarity, stationarity, slack, gradient, binding)


@compiled(kind="inner")
def round_off_level(tolerance: float) -> float:
    """Up to which the residuals alone certify. Four digits are left for the rows' condition."""
    return min(ROUND_OFF, tolerance, max(1e-4 * tolerance, 8 * EPS))


def at_round_off(found: Residuals, tolerance: float) -> bool:
    return found.worst <= round_off_level(tolerance)


def error_bound(form: FactoredProblem, c: Array, multipliers: Array, found: Residuals) -> float:
    """A bound on the relative errors of Ac and of the objective, or infinity without a witness."""
    kept = np.where(found.binding, multipliers, 0.0)
    rows = found.binding.copy()
    for _ in range(3):
        W = form.whiten(form.B[rows])
        lengths = np.maximum(row_norms(W), 1e-300)
        move = _shortest_move(W / lengths[:, None], -found.slack[rows] / lengths)
        witness = residuals(form, c + form.unwhiten(move), kept)
        if max(witness.feasibility, witness.complementarity) <= ROUND_OFF / 10:
            return _relative_errors(form, c, move, norm(witness.gradient))
        if not (witness.binding & ~rows).any():
            break
        rows |= witness.binding
    return math.inf


def _relative_errors(form: FactoredProblem, c: Array, move: Array, stationarity: float) -> float:
    """Given a witness at Rc + move, whose whitened gradient has the length `stationarity`."""
    v, fitted = matvec(form.R, c), matvec(form.A, c)
    misfit, shift, scale = norm(fitted - form.f), norm(v - form.g), norm(fitted)
    if shift:
        scale = min(scale, misfit * misfit / (2 * shift))
    if not scale:
        return math.inf
    bound = (norm(move) + stationarity) / scale
    if form.constant is None:
        return bound
    # A QP's own objective leaves out |f|² / 2, and may be far smaller than that of least squares.
    objective = objective_size(fitted @ fitted / 2, -(fitted @ form.f), form.constant)
    change = abs((v - form.g) @ move) + (move @ move + stationarity**2) / 2
    return max(bound, float(change) / objective)


def objective_size(quadratic: Array | float, linear: Array | float, constant: float) -> float:
    """Of a QP's objective with these three parts. A large constant excuses nothing."""
    value, terms = float(quadratic + linear), float(abs(quadratic) + abs(linear))
    return max(min(abs(value), abs(value + constant)), SMALLEST_SHARE * terms)


def meeting_each_row(
    form: FactoredProblem, c: Array, multipliers: Array, tolerance: float
) -> Array | None:
    """A certified c, if no row misses by the tolerance of its own terms, or else None.

    Its noise is set to 0 if that helps and leaves it certified. The variables of a reduced problem
    are coordinates, whose single entries have no meaning.
    """
    broken, level = np.flatnonzero(form.slack(c) < 0), max(tolerance / 2, ROUND_OFF)
    if (
        form.reduced
        or not len(broken)
        or feasible_point(form.B[broken], form.b[broken], c, level) is c
    ):
        return c
    cleared = feasible_point(form.B, form.b, c, level)
    stands = cleared is not None and certifies(form, cleared, multipliers, tolerance)
    return cleared if stands else None


def certified_zero(
    form: FactoredProblem, c: Array, multipliers: Array, tolerance: float
) -> Array | None:
    """If c is nearly 0 and 0 is the optimum, multipliers that prove that at round-off."""
    nearly = max(SMALLEST_SHARE * tolerance, ROUND_OFF) * norm(form.f)
    if form.b.max(initial=0.0) > 0 or not norm(matvec(form.R, c)) <= nearly:
        return None
    rows = np.flatnonzero((multipliers > 0) & (form.b == 0))
    W = form.whiten(form.B[rows])
    lengths = np.maximum(row_norms(W), 1e-300)
    W, scaled = W / lengths[:, None], multipliers[rows] * lengths
    for _ in range(2):
        scaled = np.maximum(scaled + _shortest_move(W.T, -form.g - matvec(W.T, scaled)), 0.0)
    refined = np.zeros(len(form.b))
    refined[rows] = scaled / lengths
    found = residuals(form, np.zeros(len(c)), refined)
    return refined if at_round_off(found, tolerance) else None


def _shortest_move(W: Array, gaps: Array) -> Array:
    """Roughly W†gaps, by refined normal equations. The witness is checked, so rough will do."""
    move, tall = np.zeros(W.shape[1]), W.shape[0] > W.shape[1]
    gram = upper_gram(W.T if tall else W)
    gram[np.diag_indices_from(gram)] += 4 * EPS * len(W)
    factor, failed = lapack.dpotrf(gram, overwrite_a=1) if W.size else (gram, True)
    for _ in range(0 if failed else 4):
        left = gaps - matvec(W, move)
        if tall:
            move += lapack.dpotrs(factor, matvec(W.T, left))[0]
        else:
            move += matvec(W.T, lapack.dpotrs(factor, left)[0])
    return move


def certifies(form: FactoredProblem, c: Array, multipliers: Array, tolerance: float) -> bool:
    found = residuals(form, c, multipliers)
    if at_round_off(found, tolerance):
        return True
    return found.worst <= tolerance and error_bound(form, c, multipliers, found) <= tolerance
