"""A problem as plain, dense arrays, which are easy to draw and to change."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ...core import Array, dense
from ...problems import DENSE_LIMIT, Problem, QuadraticProgram
from ..references import View

INF = np.inf


class Model(NamedTuple):
    """Minimise x'Px / 2 + q'x with lower <= Gx <= upper. A bound is a row like any other.

    If it has an f, it is least squares: its objective is |Ax - f|² / 2, and P and q are 0.
    `units` is the usual size of each variable.
    """

    P: Array
    q: Array
    G: Array
    lower: Array
    upper: Array
    units: Array
    A: Array = np.zeros((0, 0))
    f: Array = np.zeros(0)

    @staticmethod
    def without_rows(P: Array, q: Array, units: Array | None = None) -> "Model":
        units = np.ones(len(q)) if units is None else units
        return Model(P, q, np.zeros((0, len(q))), np.zeros(0), np.zeros(0), units)

    @staticmethod
    def least_squares(A: Array, f: Array) -> "Model":
        n = A.shape[1]
        return Model.without_rows(np.zeros((n, n)), np.zeros(n))._replace(A=A, f=f)

    @staticmethod
    def of(problem: Problem) -> "Model":
        """As a solver gets it: minimised, with a ridge as rows of A, and in A's row space."""
        if problem.shape[1] > DENSE_LIMIT and not View(problem).subspace:
            raise ValueError(
                f"{problem.name} has {problem.shape[1]:,} variables, and the most that can be "
                f"shrunk is {DENSE_LIMIT:,}"
            )
        data = View(problem).statement
        P = dense("P", data.P)
        if isinstance(problem, QuadraticProgram):
            model = Model.without_rows(P, data.q)
        else:
            ridge = np.sqrt(P)[P.diagonal() > 0]
            A = np.vstack([dense("A", data.A), ridge])
            model = Model.least_squares(A, np.append(data.f, np.zeros(len(ridge))))
        return model.with_rows(dense("the rows", data.rows.G), data.rows.lower, data.rows.upper)

    @property
    def is_least_squares(self) -> bool:
        return len(self.f) > 0

    def quadratic(self) -> tuple[Array, Array]:
        """P and q of its objective, also if that is least squares."""
        if self.is_least_squares:
            return self.A.T @ self.A, -self.f @ self.A
        return self.P, self.q

    def inequalities(self) -> tuple[Array, Array]:
        """B and b, with the lower sides first, as a QP has them."""
        below = np.isfinite(self.lower)
        above = np.isfinite(self.upper)
        B = np.vstack([self.G[below], -self.G[above]]) + 0.0
        return B, np.append(self.lower[below], -self.upper[above]) + 0.0

    def by_row(self, multipliers: Array) -> Array:
        """From those of the `inequalities` to one for each row, positive at an upper side."""
        below = np.isfinite(self.lower)
        y = np.zeros(len(below), multipliers.dtype)
        y[below] -= multipliers[: below.sum()]
        y[np.isfinite(self.upper)] += multipliers[below.sum() :]
        return y

    def problem(self) -> Problem:
        if self.is_least_squares:
            return Problem(self.A, self.f, *self.inequalities())
        return QuadraticProgram(self.P, self.q, self.G, self.lower, self.upper)

    def with_rows(self, G: Array, lower: Array | float, upper: Array | float) -> "Model":
        return self._replace(
            G=np.vstack([self.G, G]),
            lower=np.append(self.lower, np.broadcast_to(lower, len(G))),
            upper=np.append(self.upper, np.broadcast_to(upper, len(G))),
        )

    def only_rows(self, kept: Array) -> "Model":
        return self._replace(G=self.G[kept], lower=self.lower[kept], upper=self.upper[kept])

    def without_free_rows(self) -> "Model":
        return self.only_rows(np.isfinite(self.lower) | np.isfinite(self.upper))

    def with_fixed(self, gone: Array, values: Array) -> "Model":
        """Without these variables, which have taken these values."""
        kept = np.setdiff1d(np.arange(len(self.q)), gone)
        shift = self.G[:, gone] @ values
        model = self._replace(
            P=self.P[np.ix_(kept, kept)],
            q=self.q[kept] + self.P[np.ix_(kept, gone)] @ values,
            G=self.G[:, kept],
            lower=self.lower - shift,
            upper=self.upper - shift,
            units=self.units[kept],
        )
        if self.is_least_squares:
            return model._replace(A=self.A[:, kept], f=self.f - self.A[:, gone] @ values)
        return model

    def in_units(self, columns: Array, rows: Array) -> "Model":
        """The same model, in which x is `columns` times as large, and the rows `rows` times."""
        return self._replace(
            P=self.P / np.outer(columns, columns),
            q=self.q / columns,
            G=self.G * rows[:, None] / columns,
            lower=self.lower * rows,
            upper=self.upper * rows,
            units=self.units * columns,
            A=self.A / columns if self.is_least_squares else self.A,
        )

    def beside(self, other: "Model") -> "Model":
        """Two QPs as one, with nothing that links them."""
        pairs = zip(self, other, strict=True)
        return Model(*(block_diag(a, b) if a.ndim == 2 else np.append(a, b) for a, b in pairs))

    def is_the_same(self, other: "Model") -> bool:
        return all(np.array_equal(a, b) for a, b in zip(self, other, strict=True))

    def numbers(self) -> Array:
        """All its data that are neither 0 nor infinite. P gives one triangle."""
        parts = (np.triu(self.P), self.q, self.G, self.lower, self.upper, self.A, self.f)
        return np.concatenate([part[np.isfinite(part) & (part != 0)] for part in parts])
