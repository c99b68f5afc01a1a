"""The dual of a sparse, strictly convex QP. H = BP⁻¹B' is applied through a sparse factor of P."""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ...core import EPS, Array, Matrix, by_rows
from ...problems import Statement, UnsupportedProblemError
from ..auto.sparse import by_qdldl, refine
from ..certificate import SMALLEST_SHARE, KKTSystem, objective_size, row_sizes, without_noise
from ..interface import Clock
from .dual import Dual, Map, Saddle, largest_eigenvalue

_LANCZOS = 1e-3  # its accuracy. On a long chain the largest eigenvalues crowd together
_WITNESS_FACTORS = 6


def _inverse(P: Matrix) -> Map:
    diagonal = P.diagonal()
    return (lambda x: x / diagonal) if P.nnz == len(diagonal) else by_qdldl(P)


def _largest(times: Map, n: int) -> float:
    """From above, since a step must not be too long."""
    return (1 + 2 * _LANCZOS) * largest_eigenvalue(times, n, _LANCZOS)


def _largest_share(shortfalls: Array, sizes: Array) -> float:
    with np.errstate(divide="ignore"):
        return float((shortfalls[shortfalls > 0] / sizes[shortfalls > 0]).max(initial=0.0))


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


class SparseCertificate:
    """The witness is the optimum itself, refined from a nearly feasible iterate's active rows."""

    def __init__(self, dual: SparseDual, tolerance: float, clock: Clock) -> None:
        self.dual, self.tolerance, self.clock = dual, tolerance, clock
        self.worth_a_witness = math.sqrt(tolerance)
        self.optimum: Array | None = None

    def certified(self, c: Array, lam: Array, slack: Array | None) -> tuple[Array, Array] | None:
        """The answer and its multipliers, if they are within the tolerance."""
        dual, rows = self.dual, self.dual.statement.rows
        multipliers = lam * dual.factors
        shortfalls = np.maximum(-dual.slack(c), 0.0)
        violation = _largest_share(shortfalls, dual.row_lengths * np.abs(c).max())
        vanishes = np.abs(c).max() <= SMALLEST_SHARE * self.tolerance * self._start_size
        if self.optimum is None and (violation <= self.worth_a_witness or vanishes):
            self.worth_a_witness = violation / 4
            self.optimum = self._witness(np.append(c, rows.signed(multipliers)))
        if (best := self.optimum) is None:
            return None
        if vanishes and not np.abs(best).max() > EPS * self._start_size:
            return best, multipliers
        if not self._is_near(c, best):
            return None
        # A row whose terms are all 0 at the optimum is met only by exact zeros.
        allowed = self.tolerance * self._row_sizes / 2
        cleared = without_noise(c, abs(dual.B), lambda c: -dual.slack(c) > allowed)
        stands = cleared is not None and self._is_near(cleared, best)
        return (cleared, multipliers) if stands and cleared is not None else None

    def _is_near(self, c: Array, best: Array) -> bool:
        P, q, r = (qp := self.dual.statement).P, qp.q, qp.r
        step, curvature = c - best, best @ (P @ best)
        objective = objective_size(curvature / 2, q @ best, r)
        near = step @ (P @ step) <= self.tolerance**2 * curvature
        return near and abs(step @ (P @ (best + step / 2) + q)) <= self.tolerance * objective

    @cached_property
    def _row_sizes(self) -> Array:
        """At the optimum, for the rows of the dual's B."""
        assert self.optimum is not None
        rows, sizes = self.dual.statement.rows, row_sizes(self._system, self.optimum)
        return rows.of_each_side(sizes) * self.dual.factors

    @cached_property
    def _start_size(self) -> float:
        return float(np.abs(self.dual.coefficients(np.zeros(len(self.dual.b)))).max())

    @cached_property
    def _system(self) -> KKTSystem:
        return KKTSystem(self.dual.statement)

    def _witness(self, z: Array) -> Array | None:
        system = self._system
        point = refine(system, z / system.units, self.tolerance, self.clock, _WITNESS_FACTORS)[0]
        return None if point is None else (point * system.units)[: system.n]
