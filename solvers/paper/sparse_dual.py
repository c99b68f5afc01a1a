"""The dual of a sparse, strictly convex QP. H = BP⁻¹B' is applied through a sparse factor of P."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ...core import Array, Matrix, by_rows
from ...problems import Statement, UnsupportedProblemError
from ..auto.sparse import by_qdldl, refine
from ..certificate import KKTSystem, SparseTest
from ..interface import Clock
from .dual import Dual, Map, Saddle, largest_eigenvalue

_LANCZOS = 1e-3  # its accuracy. On a long chain the largest eigenvalues crowd together
_WITNESS_FACTORS = 6


def _inverse(P: Matrix) -> Map:
    diagonal = P.diagonal()
    return (lambda x: x / diagonal) if P.nnz == len(diagonal) else by_qdldl(P)


def _largest(times: Map, n: int) -> float:
    """An upper bound on the largest eigenvalue, since a step must not be too long."""
    return (1 + 2 * _LANCZOS) * largest_eigenvalue(times, n, _LANCZOS)


class SparseDual(Dual):
    """A row's length in H is judged by P's diagonal."""

    def __init__(self, statement: Statement) -> None:
        if not statement.definite:
            raise UnsupportedProblemError(
                "P is singular, and the paper's methods work on the dual, which needs its inverse"
            )
        B = statement.rows.inequalities()[0]
        self.factors = self.row_factors(np.sqrt(B.power(2) @ (1 / statement.P.diagonal())))
        self.B = by_rows(sparse.diags_array(self.factors) @ B)
        self.row_lengths = np.sqrt(self.B.power(2).sum(axis=1))
        self._transposed, self._solve = by_rows(self.B.T), _inverse(statement.P)
        self.for_vectors_of(statement)

    def for_vectors_of(self, statement: Statement) -> Self:
        """Take the vectors of a problem that has the same matrices."""
        self.statement, self.b = statement, statement.rows.inequalities()[1] * self.factors
        self._unconstrained = self._solve(-statement.q)
        self.r = -self.slack(self._unconstrained)
        return self

    @cached_property
    def _system(self) -> KKTSystem:
        return KKTSystem(self.statement)

    def optimality_test(self, tolerance: float, clock: Clock) -> SparseTest:
        def witness(z: Array) -> Array | None:
            return refine(self._system, z, tolerance, clock, _WITNESS_FACTORS)[0]

        self._system.for_vectors_of(self.statement)
        unconstrained = self.to_test(self._unconstrained, 0 * self.b)[0]
        return SparseTest(self._system, tolerance, witness, np.abs(unconstrained).max())

    def to_test(self, c: Array, multipliers: Array) -> tuple[Array, Array]:
        return self._system.held(c, multipliers)

    def from_test(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self._system.stated(x, y)

    def change_of_coefficients(self, change: Array) -> Array:
        return self._solve(self._transposed @ change)

    def coefficients(self, lam: Array) -> Array:
        return self._unconstrained + self.change_of_coefficients(lam)

    def slack(self, c: Array) -> Array:
        return self.B @ c - self.b

    def gradient(self, lam: Array) -> Array:
        return self.B @ self.change_of_coefficients(lam) - self.r

    @cached_property
    def lipschitz(self) -> float:
        if not self.B.nnz:
            return 1.0
        return _largest(lambda lam: self.B @ self.change_of_coefficients(lam), len(self.b))

    def least_curvature(self, rows: Array) -> float:
        raise UnsupportedProblemError("it steers by the eigenvalues of a dense matrix")

    def resolvent(self) -> Callable[[Array, float], Array]:
        """By Woodbury's identity, with a factor of [P B'; B -I/γ]."""

        @cache
        def inverse(gamma: float) -> Map:
            corner = -sparse.eye_array(len(self.b)) / gamma
            return by_qdldl(sparse.block_array([[self.statement.P, self.B.T], [self.B, corner]]))

        def prox(x: Array, gamma: float) -> Array:
            n = len(self.statement.q)
            return -inverse(gamma)(np.append(np.zeros(n), x / gamma + self.r))[n:]

        return prox

    def saddle(self) -> Saddle:
        """Its prox needs a new factor at each step, unless P is diagonal."""
        P, q, n = self.statement.P, self.statement.q, len(self.statement.q)
        identity, (B, transposed) = sparse.eye_array(n, format="csr"), (self.B, self._transposed)
        return Saddle(
            *(B.dot, transposed.dot, np.asarray, np.asarray),
            prox=lambda c, t: _inverse(identity + t * P)(c - t * q),
            squared_norm=_largest(lambda c: transposed @ (B @ c), n) if B.nnz else 1.0,
            convexity=1 / _largest(self._solve, n),
        )
