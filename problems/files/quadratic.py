"""Strictly convex QPs as least squares: with R'R = P, A is R and f is -R⁻ᵀq."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.linalg

from ...core import EPS, Array, TooLargeError, require_memory
from ..canonical import Canonical
from ..problem import Problem
from .constraints import Rows

MAX_VARIABLES = 5000


def check_size(variables: int, rows: int) -> None:
    if variables > MAX_VARIABLES:
        raise TooLargeError(
            f"this QP has {variables:,} variables; the solvers are dense, "
            f"and the size limit is {MAX_VARIABLES:,} variables"
        )
    require_memory(6 * (rows + variables) * variables, f"a dense QP with {rows:,} rows")


class QuadraticProgram(Problem):
    """Minimise x'Px / 2 + q'x + r, or maximise it, subject to `rows`.

    The arrays have been checked by their reader. `constraints` are Problem's equalities and bounds.
    """

    P: Array
    q: Array
    r: float
    rows: Rows
    maximise: bool
    _FIXED = (*Problem._FIXED, "f", "b", "ridge", "P", "q", "r", "rows", "maximise")

    def __init__(
        self, P: Array, q: Array, r: float, rows: Rows, maximise: bool = False, **constraints: Any
    ) -> None:
        sign = -1.0 if maximise else 1.0
        R = _cholesky(sign * P, maximise)
        f = -scipy.linalg.solve_triangular(R, sign * q, trans="T")
        super().__init__(R, f, *rows.one_sided(), **constraints)
        vars(self).update(P=P, q=q, r=r, rows=rows, maximise=maximise)

    def from_arrays(self) -> Callable[[], Problem]:
        return lambda: self

    def scaled(self, optimum: float, objective: float, rows: float) -> Problem:
        other = super().scaled(optimum, objective, rows)
        P, q = self.P * objective**2, self.q * (objective**2 * optimum)
        vars(other).update(P=P, q=q, r=self.r * (objective * optimum) ** 2)
        return other

    def canonical(self) -> Canonical:
        return replace(super().canonical(), constant=-self.r if self.maximise else self.r)

    def _content(self) -> tuple[Array, ...]:
        """Stored results report the objective, so its constant and its sense count too."""
        return *super()._content(), np.array([self.r, 1.0] if self.maximise else [self.r])

    def objective(self, coefficients: Array) -> float:
        return float(coefficients @ (self.P @ coefficients / 2 + self.q) + self.r)


def _cholesky(P: Array, negated: bool) -> Array:
    """Definiteness is judged on P with a unit diagonal, so the variables' units do not matter."""
    units = np.sqrt(np.where(P.diagonal() != 0, np.abs(P.diagonal()), np.abs(P).max() or 1.0))
    scaled = P / units / units[:, None]
    if np.abs(scaled - scaled.T).max() > 1e-10:
        raise ValueError("P is not symmetric; if only one triangle is stored, fill in the other")
    scaled = (scaled + scaled.T) / 2
    values = scipy.linalg.eigvalsh(scaled)
    noise = 4 * EPS * len(P) * np.abs(values).max()
    if values[0] < -noise and negated:
        raise ValueError("it maximises, but P has a positive eigenvalue, so the QP is not convex")
    if values[0] < -noise:
        raise ValueError("P is indefinite: it has a negative eigenvalue, so the QP is not convex")
    if values[0] <= noise:
        raise ValueError(
            f"P is singular (rank {np.sum(values > noise)} of {len(P)}): "
            "only strictly convex QPs can be written as least squares"
        )
    return scipy.linalg.cholesky(scaled) * units
