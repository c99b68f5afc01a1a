"""The harness's own checks of optimality and infeasibility.

They share no code with the solvers or their certificate, so that a fault in one cannot vouch for
itself. Of the factored problem they use the arrays, and the factor of A as a measure of length.
Every measure is relative to the answer, or to the terms that it is made of, and never to all of f.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ...core import EPS, Array, norm, scaled_row_norms
from ...problems.canonical import FactoredProblem

NEAR_ROUND_OFF = 5e-13
_ENTRYWISE = 1e-4  # a test on the entries that a row holds is this much laxer than one on |c|


@dataclass(frozen=True)
class KKTErrors:
    feasibility: float
    stationarity: float
    sign: float
    complementarity: float
    duality_gap: float

    @property
    def dual(self) -> float:
        return float(np.max([self.stationarity, self.sign, self.complementarity]))

    @property
    def worst(self) -> float:
        return float(np.max([self.feasibility, self.dual, self.duality_gap]))


def ratio(top: Array | float, bottom: Array | float) -> Array:
    """top / bottom, where 0 / 0 is 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.equal(top, 0), 0.0, np.divide(top, bottom))


def whitened(form: FactoredProblem, columns: Array) -> Array:
    """R⁻ᵀ times a gradient, or times several. Its length is how far it would move Ac."""
    if not len(columns):
        return columns
    return solve_triangular(form.R, columns, trans="T", check_finite=False)


def gradient_terms(form: FactoredProblem, multipliers: Array) -> Array:
    """For each variable, the size of the forces that f and the rows put on it."""
    rows = np.flatnonzero(multipliers)
    return np.abs(form.f) @ np.abs(form.A) + np.abs(multipliers[rows]) @ np.abs(form.B[rows])


def conditions(form: FactoredProblem, c: Array, multipliers: Array, unit: float = 0.0) -> KKTErrors:
    """`unit` stands for |c| if that is smaller: an inexact answer near 0 has no size to go by."""
    A, f, B, D = form.A, form.f, form.B, form.column_norms
    terms = gradient_terms(form, multipliers)
    slack, misfit = B @ c - form.b, A @ c - f
    misfit[len(form.own_rows) :] = 0.0  # a proximal term is no part of the problem
    rows = np.flatnonzero((slack < 0) | (multipliers != 0))
    B, b, slack, multipliers = B[rows], form.b[rows], slack[rows], multipliers[rows]
    size, lengths = max(norm(D * c), unit * D.min(initial=1e300)), scaled_row_norms(B / D)
    gaps = ratio(slack, np.minimum(lengths * size, scaled_row_norms(B) * max(norm(c), unit)))
    forces = multipliers * lengths
    total = np.abs(forces).sum()
    gradient = misfit @ A - multipliers @ B
    stationarity = np.maximum(
        ratio(np.abs(gradient), D * size + terms).max(initial=0.0),
        ratio(norm(whitened(form, gradient)), size + form.condition * (norm(misfit) + total)),
    )
    # An entry of c may be off by the round-off of its own forces, and by what is left of them.
    reach = np.abs(c) + (terms + np.abs(gradient) / NEAR_ROUND_OFF) * (form.condition / D) ** 2
    entrywise = _ENTRYWISE * ratio(slack, np.abs(B) @ reach + np.abs(b))
    shares = np.abs(multipliers) / (size or 1.0)
    cost, row_terms = shares @ np.abs(slack), shares @ (np.abs(B) @ np.abs(c) + np.abs(b))
    return KKTErrors(
        feasibility=float(np.max(-np.minimum(gaps, entrywise), initial=0.0)),
        stationarity=float(stationarity),
        sign=float(np.max(ratio(-forces, size + total), initial=0.0)),
        complementarity=float(np.max(np.minimum(gaps, ratio(forces, size)), initial=0.0)),
        duality_gap=_ENTRYWISE * float(ratio(cost, size + row_terms)) if size else 0.0,
    )


def is_farkas_vector(form: FactoredProblem, y: Array) -> bool:
    """Whether y >= 0, B'y = 0 near round-off, and b'y > 0 beyond it: then no c has Bc >= b.

    Rows that conflict only once projected on A's row space must do so by more than its error.
    """
    rows = y > 0
    if not (rows.any() and np.isfinite(y).all() and (y >= 0).all()):
        return False
    y, b = y[rows] / y.max(), form.b[rows]

    def conflict(B: Array, error: float = 0.0) -> bool:
        left = float(ratio(norm(y @ B), y @ scaled_row_norms(B)))
        return left <= NEAR_ROUND_OFF and bool(y @ b > 4 * (left + EPS + error) * (y @ np.abs(b)))

    if form.projection is None:
        return conflict(form.B[rows])
    return conflict(form.projection.B[rows]) or conflict(form.B[rows], 10 * form.projection.error)
