"""The data that a reference is checked against, in one form for least squares and for QPs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import Array, Matrix, by_rows
from ...problems import Problem, QuadraticProgram, Rows
from ...problems.canonical import FactoredProblem


@dataclass
class Statement:
    """Minimise |Ax - f|² / 2 + x'Px / 2 + q'x + r subject to the rows.

    A QP has no rows in A. In least squares, P is the ridge and q is 0.
    """

    A: Matrix
    f: Array
    P: Matrix
    q: Array
    r: float
    rows: Rows

    @cached_property
    def magnitudes(self) -> tuple[Matrix, Matrix, Matrix]:
        """|A|, |P| and |G|."""
        return abs(self.A), abs(self.P), abs(self.rows.G)

    @cached_property
    def linear_terms(self) -> Array:
        """The terms of each entry of the gradient that do not depend on x."""
        return np.abs(self.f) @ self.magnitudes[0] + np.abs(self.q)

    def curvature_terms(self, x: Array) -> Array:
        """And those that do."""
        A, P, _ = self.magnitudes
        return (A @ np.abs(x)) @ A + P @ np.abs(x)

    def objective_terms(self, x: Array) -> Array:
        """Those of each variable."""
        return np.abs(x) * (self.curvature_terms(x) / 2 + self.linear_terms)

    def gradient_terms(self, x: Array, y: Array) -> Array:
        """Of the Lagrangian, for signed multipliers y."""
        return self.linear_terms + self.curvature_terms(x) + np.abs(y) @ self.magnitudes[2]

    def row_terms(self, x: Array) -> Array:
        return self.magnitudes[2] @ np.abs(x)


def statement(problem: Problem, form: FactoredProblem | None) -> Statement:
    """The problem as it was given. `form` is None unless it is dense least squares.

    A problem that is reduced to a subspace is defined by that form, and is stated in its variables.
    """
    from scipy.sparse import eye_array

    if isinstance(problem, QuadraticProgram):
        P, q, r = problem.quadratic()
        return Statement(by_rows((0, len(q))), np.zeros(0), P, q, r, problem.rows())
    if form is not None and form.reduced:
        A, f, ridge = form.own_rows, form.f[: len(form.own_rows)], 0.0
        rows = _one_sided(form.B, form.b)
    elif form is not None:
        A, f, ridge, rows = problem.A, problem.f, problem.ridge, _one_sided(problem.B, problem.b)
    else:
        A, f, ridge, rows = problem.stated_matrices()[0], problem.f, problem.ridge, problem.rows()
    n = A.shape[1]
    return Statement(
        A, f, by_rows(ridge * eye_array(n) if ridge else (n, n)), np.zeros(n), 0.0, rows
    )


def _one_sided(B: Array, b: Array) -> Rows:
    return Rows(B, b, np.full(len(b), np.inf), np.arange(len(b)), np.full(len(b), -1))
