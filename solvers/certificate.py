"""Certificates of optimality and infeasibility that are free of units.

An answer is certified in one of two ways. Either its KKT residuals are at round-off, so that it
is the exact optimum of a problem that differs from the given one in the last digits. Or a witness
bounds its distance from the optimum: if x is feasible, and tight wherever λ > 0, then x is the
exact projection of x - W'λ, and as projections do not expand, |x - v*| <= |x - g - W'λ|.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..core import EPS, Array, compiled, matvec, norm, row_norms, upper_gram
from ..core.kernels import add_multiple, dot, fill
from ..problems.canonical import Canonical

ROUND_OFF = 1e-13
SMALLEST_SHARE = 1e-3  # errors are relative to |Ac|, but to no less than this share of |f|
_CLEARLY = 30.0  # a feasible c may be this much larger than the rows call for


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
    A: Array, f: Array, B: Array, D: Array, condition: float, c: Array, lam: Array,
    slack: Array, gradient: Array, binding: Array, weights: Array,
) -> tuple[float, float, float, float]:  # fmt: skip
    """Feasibility, complementarity, stationarity in c, and the size of the terms of the gradient.

    Rows are measured with A's columns as given and at unit length; the worse counts. `slack` is
    Bc - b, and the three arguments after it are filled in.
    """
    n = len(c)
    misfit = data = size = scaled_size = widest = 0.0
    fill(gradient, 0.0)
    for i in range(len(f)):
        residual = dot(A[i], c, n) - f[i]
        add_multiple(gradient, residual, A[i], n)
        misfit += residual * residual
        data += f[i] * f[i]
    for j in range(n):
        size += c[j] ** 2
        scaled_size += (D[j] * c[j]) ** 2
        widest, weights[j] = max(widest, D[j]), 1 / D[j]
    size, scaled_size = math.sqrt(max(size, data / widest**2)), math.sqrt(max(scaled_size, data))
    feasibility = complementarity = force = 0.0
    for i in range(len(slack)):
        binding[i] = False
        if lam[i] == 0 and slack[i] >= 0:
            continue
        length = scaled_length = 0.0
        row, multiplier = B[i], lam[i]
        for j in range(n):
            length += row[j] ** 2
            scaled_length += (row[j] * weights[j]) ** 2
            gradient[j] -= multiplier * row[j]
        length, scaled_length = math.sqrt(length), math.sqrt(scaled_length)
        gap = abs(slack[i]) / min(length * size, scaled_length * scaled_size) if slack[i] else 0.0
        force += multiplier * scaled_length
        if not multiplier >= 0:
            complementarity = np.inf
        elif slack[i] < 0:
            feasibility, binding[i] = max(feasibility, gap), True
        else:
            pull = multiplier * scaled_length * condition / scaled_size
            complementarity, binding[i] = max(complementarity, min(gap, pull)), gap < pull
    residual_in_c = 0.0
    for j in range(n):
        residual_in_c += (gradient[j] * weights[j]) ** 2
    residual_in_c = math.sqrt(residual_in_c) / (scaled_size + force) if residual_in_c else 0.0
    terms = scaled_size + condition * (math.sqrt(misfit) + force)
    return feasibility, complementarity, residual_in_c, terms


def residuals(form: Canonical, c: Array, multipliers: Array) -> Residuals:
    with np.errstate(all="ignore"):
        slack = matvec(form.B, c) - form.b
    gradient, binding = np.empty(len(c)), np.empty(len(slack), bool)
    feasibility, complementarity, residual_in_c, terms = measure_residuals(
        form.A, form.f, form.B, form.column_norms, form.condition, c, multipliers,
        slack, gradient, binding, np.empty(len(c)),
    )  # fmt: skip
    # The gradient in c is blind along A's weak directions. The whitened one is not.
    gradient = form.whiten(gradient)
    whitened = norm(gradient)
    stationarity = max(residual_in_c, whitened / terms) if whitened and terms else residual_in_c
    return Residuals(feasibility, complementarity, stationarity, slack, gradient, binding)


def round_off_level(tolerance: float) -> float:
    """Up to which the residuals alone certify. Four digits are left for the rows' condition."""
    return min(ROUND_OFF, tolerance, max(1e-4 * tolerance, 8 * EPS))


def at_round_off(found: Residuals, tolerance: float) -> bool:
    return found.worst <= round_off_level(tolerance)


def least_infeasibility(form: Canonical, c: Array, violation: float) -> float:
    """What `residuals` will find at least, if a row of unit length is broken by `violation`."""
    return violation / (max(norm(c), norm(form.f) / form.column_norms.max()) or 1.0)


def error_bound(form: Canonical, c: Array, multipliers: Array, found: Residuals) -> float:
    """A bound on the relative errors of Ac and of the objective, or infinity without a witness."""
    kept = np.where(found.binding, multipliers, 0.0)
    rows = found.binding.copy()
    for _ in range(3):
        W = form.whiten(form.B[rows])
        lengths = np.maximum(row_norms(W), 1e-300)
        move = _shortest_move(W / lengths[:, None], -found.slack[rows] / lengths)
        witness = residuals(form, c + form.unwhiten(move), kept)
        if max(witness.feasibility, witness.complementarity) <= ROUND_OFF / 10:
            fitted = matvec(form.A, c)
            misfit, shift = norm(fitted - form.f), norm(matvec(form.R, c) - form.g)
            scale = max(SMALLEST_SHARE * norm(form.f), norm(fitted))
            if shift:
                scale = min(scale, misfit * misfit / (2 * shift))
            return (norm(move) + norm(witness.gradient)) / scale if scale else math.inf
        if not (witness.binding & ~rows).any():
            break
        rows |= witness.binding
    return math.inf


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


def certifies(form: Canonical, c: Array, multipliers: Array, tolerance: float) -> bool:
    found = residuals(form, c, multipliers)
    if at_round_off(found, tolerance):
        return True
    return found.worst <= tolerance and error_bound(form, c, multipliers, found) <= tolerance


def size_called_for(form: Canonical, rows: Array) -> float:
    """|c| for a c that meets every row by itself, or that makes the conflicting `rows` tight."""
    assert form.projection is not None
    lengths = row_norms(form.B)
    sides = form.b / np.where(lengths > 0, lengths, np.inf)
    unit_rows = form.B[rows] / np.maximum(lengths[rows, None], 1e-300)
    tight = np.linalg.lstsq(unit_rows, sides[rows], max(100 * form.projection.error, 1e-12))[0]
    return max(norm(tight), sides.max(), np.abs(sides[rows]).max())


def is_farkas_vector(B: Array, b: Array, y: Array, *units: Array) -> bool:
    """Farkas: y >= 0 and B'y = 0 to round-off, and b'y > 0 by clearly more than round-off.

    B'y must vanish with the columns as they are, and also over each of `units`.
    """
    rows = np.flatnonzero(y)
    if not (len(rows) and (y >= 0).all() and np.isfinite(y).all()):
        return False
    y, B, b = y[rows] / y.max(), B[rows], b[rows]
    combination, left = matvec(B.T, y), 0.0
    for unit in (1.0, *units):
        terms = row_norms(B / unit) @ y
        left = max(left, norm(combination / unit) / terms if terms else 0.0)
    return bool(left <= ROUND_OFF and b @ y > (8 * left + 8 * EPS) * (np.abs(b) @ y))


def proves_infeasible(form: Canonical, y: Array) -> bool:
    """Rows that conflict only on A's row space must do so by far more than its uncertainty."""
    if form.projection is None:
        return is_farkas_vector(form.B, form.b, y, form.column_norms)
    if is_farkas_vector(form.projection.B, form.b, y):
        return True
    if not is_farkas_vector(form.B, form.b, y, form.column_norms):
        return False
    rows, (given, error) = np.flatnonzero(y), form.projection
    uncertainty = error * (row_norms(given[rows]) @ y[rows]) * size_called_for(form, rows)
    return bool(form.b @ y > _CLEARLY * uncertainty)
