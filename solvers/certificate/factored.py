"""The residuals and the witness of dense least squares, which are free of units.

Nothing is measured against the size of f, which says only how far away the unconstrained optimum
is. A violation is measured against the answer, and each entry of the gradient against the answer
and its own terms.

The witness is a point x that is feasible, and tight wherever λ > 0. It is then the exact projection
of x - W'λ, and as projections do not expand, |x - v*| <= |x - g - W'λ|.
"""

import math
from dataclasses import dataclass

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
from .optimum import OptimalityTest, Point, Residuals, allowed_violation, objective_size
from .proofs import feasible_point
from .settings import ENTRYWISE, ROUND_OFF, SMALLEST_SHARE


@compiled
def measure_residuals(
    A: Array, f: Array, B: Array, b: Array, D: Array, condition: float, c: Array, lam: Array,
    slack: Array, gradient: Array, binding: Array, scratch: Array,
) -> tuple[float, float, float, float]:  # fmt: skip
    """Four measures of an answer c with the multipliers `lam`.

    They are the worse of feasibility and complementarity, stationarity in c, the terms of the
    whitened gradient, and the worst violation beside its row's own terms.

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
        own_terms = dot_of_magnitudes(row, c)
        objective_terms += multiplier * (own_terms + abs(b[i]))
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
    of_rows = (
        max(feasibility, complementarity) if feasibility + complementarity < np.inf else np.inf
    )
    return of_rows, residual_in_c, whitened_terms, row_wise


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


@compiled
def holds_for_the_qp(
    A: Array, f: Array, q: Array, B: Array, c: Array, lam: Array, tolerance: float, scratch: Array
) -> bool:
    """Whether an answer that is certified as least squares is so for the QP with A'f = -q too.

    Forming f spreads a huge entry of q over all the others. If the round-off of f could then matter
    to the objective, each entry of the gradient must vanish beside the QP's own terms.
    """
    n = len(c)
    fit = 0.0
    for i in range(n):
        fit += dot(A[i], c, n) ** 2
    if ROUND_OFF**2 * dot(f, f, n) <= tolerance * fit:
        return True
    gradient = scratch[0]
    terms = scratch[1]
    for j in range(n):
        gradient[j] = q[j]
        terms[j] = abs(q[j])
    for i in range(n):
        add_multiple(gradient, dot(A[i], c, n), A[i], n)
        add_magnitudes(terms, dot_of_magnitudes(A[i], c), A[i])
    for i in range(len(lam)):
        add_multiple(gradient, -lam[i], B[i], n)
        add_magnitudes(terms, lam[i], B[i])
    holds = True
    for j in range(n):
        holds &= abs(gradient[j]) <= max(tolerance, ROUND_OFF) * terms[j]
    return holds


@compiled(kind="inner")
def round_off_level(tolerance: float) -> float:
    """The residual that certifies by itself. Four digits are left for the rows' condition."""
    return min(ROUND_OFF, tolerance, max(1e-4 * tolerance, 8 * EPS))


@compiled(kind="inner")
def worst_residual(of_rows: float, in_c: float, whitened_length: float, terms: float) -> float:
    """The largest of those of `measure_residuals`, or infinity if one of them is NaN.

    The gradient in c is blind along A's weak directions. The whitened one is not, so its length
    counts too, beside its `terms`.
    """
    whitened = whitened_length / terms if terms else 0.0
    return max(of_rows, in_c, whitened) if of_rows + in_c + whitened < np.inf else np.inf


@dataclass
class _Residuals(Residuals):
    of_rows: float  # the worse of feasibility and complementarity
    row_wise: float
    slack: Array
    gradient: Array  # of the Lagrangian, in the variable v
    binding: Array  # the rows whose multiplier outweighs their slack


class FactoredTest(OptimalityTest[_Residuals]):
    """It takes the form's c as x, and a multiplier λ >= 0 for each row of B as y."""

    def __init__(self, form: FactoredProblem, tolerance: float) -> None:
        super().__init__(tolerance)
        self.form = form

    def residuals(self, x: Array, y: Array) -> _Residuals:
        form = self.form
        slack = form.slack(x)
        gradient = np.empty(len(x))
        binding = np.empty(len(slack), bool)
        of_rows, in_c, terms, row_wise = measure_residuals(
            form.A, form.f, form.B, form.b, form.column_norms, form.condition, x, y,
            slack, gradient, binding, np.empty((2, len(x))),
        )  # fmt: skip
        gradient = form.whiten(gradient)
        worst = worst_residual(of_rows, in_c, norm(gradient), terms)
        error = worst / round_off_level(self.tolerance)
        return _Residuals(x, y, error, worst, of_rows, row_wise, slack, gradient, binding)

    def error_bound(self, found: _Residuals) -> float:
        if not found.normwise <= self.promising:
            return math.inf
        if not (bound := self._by_a_witness(found)) <= self.tolerance:
            self.promising = found.normwise * min(max(self.tolerance / bound, 0.1), 0.7)
        return bound

    def _by_a_witness(self, found: _Residuals) -> float:
        form, kept, rows = self.form, np.where(found.binding, found.y, 0.0), found.binding
        for _ in range(3):
            W, lengths = self._unit_rows(rows)
            move = _shortest_move(W, -found.slack[rows] / lengths)
            witness = self.residuals(found.x + form.unwhiten(move), kept)
            if witness.of_rows <= ROUND_OFF / 10:
                return _relative_errors(form, found.x, move, norm(witness.gradient))
            if not (witness.binding & ~rows).any():
                break
            rows = rows | witness.binding
        return math.inf

    def violation(self, found: _Residuals) -> float:
        """A reduced problem's variables are coordinates, whose single entries have no meaning."""
        return 0.0 if self.form.reduced else found.row_wise

    def zero(self, x: Array, y: Array) -> Point | None:
        form, share = self.form, max(SMALLEST_SHARE * self.tolerance, ROUND_OFF)
        if form.b.max(initial=0.0) > 0 or not norm(matvec(form.R, x)) <= share * norm(form.f):
            return None
        rows, refined = (y > 0) & (form.b == 0), np.zeros(len(y))
        W, lengths = self._unit_rows(rows)
        scaled = y[rows] * lengths
        for _ in range(2):
            scaled = np.maximum(scaled + _shortest_move(W.T, -form.g - matvec(W.T, scaled)), 0.0)
        refined[rows] = scaled / lengths
        return np.zeros(len(x)), refined

    def without_noise(self, found: _Residuals, is_near: bool) -> Point | None:
        if not is_near:
            return None
        allowed = allowed_violation(self.tolerance)
        cleared = feasible_point(self.form.B, self.form.b, found.x, allowed)
        return None if cleared is None else (cleared, found.y)

    def _unit_rows(self, rows: Array) -> tuple[Array, Array]:
        """These rows of W at unit length, and the lengths that they had."""
        W = self.form.whiten(self.form.B[rows])
        lengths = np.maximum(row_norms(W), 1e-300)
        return W / lengths[:, None], lengths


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
