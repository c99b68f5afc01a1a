"""The form that every solver gets: A of full column rank, no ridge, and a triangular factor.

The variables may be coordinates in an orthonormal basis of a subspace (see rank.py). Lengths of
coefficient vectors, objectives and multipliers are then still the original problem's.

The factor is in double precision. One in single precision, refined in double, would save 28% of a
solve where factoring is most of the work (gaussian-10d-n4-wide), 11% at degree 3 and nothing in
2-D. A peer that is given the same factor would save as much, and every route would need the
refinement.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ...core import Array, matvec, norm, row_norms, upper_gram

Map = Callable[[Array], Array]
_SMALL = 2**17  # flops of QR up to which the overhead of calls matters
_GRAM_FROM = 2**17  # entries of A from which Cholesky is worth trying before QR
WELL_CONDITIONED = 1e3  # up to which R⁻¹ may be formed, and a whitened answer be accurate enough
_GRAM_CONDITION = 30.0  # Cholesky squares the condition number, so it must be small


def _same(vector: Array) -> Array:
    return vector


class Projection(NamedTuple):
    """B has been projected on A's row space, which round-off leaves uncertain."""

    B: Array  # as it was given
    error: float  # in each projected row, as a share of the given row's length


class Proximal(NamedTuple):
    """The last `rows` rows of A are not the problem's: they hold c near a centre, faintly."""

    rows: int
    condition: float  # of the problem's own A on its row space


@dataclass(slots=True)
class FactoredProblem:
    """Minimise |Ac - f|² / 2 subject to Bc >= b, with R'R = A'A and g = R⁻ᵀA'f.

    In the variable v = Rc this is the point nearest to g with Wv >= b, where W = BR⁻¹.
    """

    A: Array
    f: Array
    B: Array
    b: Array
    triangle: Array  # Fortran-ordered and upper triangular: R, or R' if `transposed`
    g: Array
    column_norms: Array
    condition: float  # of A with unit columns, estimated
    transposed: bool = False
    diagonal: bool = False
    confined: bool = False  # to a row space that is not the whole space
    projection: Projection | None = None
    proximal: Proximal | None = None
    constant: float | None = None  # r, if the objective was stated as c'A'Ac / 2 - f'Ac + r
    inverse: Array | None = None  # of the triangle, once `whiten` has found it worth forming
    lift: Map = _same  # from these variables to the problem's coefficients
    restrict: Map = _same  # and back
    _row_lengths: Array | None = field(default=None, init=False)
    _last_slack: tuple[Array, Array] | None = field(default=None, init=False)

    @property
    def row_lengths(self) -> Array:
        """The length of each row of B. They are computed once."""
        if self._row_lengths is None:
            self._row_lengths = row_norms(self.B)
        return self._row_lengths

    def slack(self, c: Array) -> Array:
        """Bc - b. The last one is kept, since an answer is priced and then certified."""
        if self._last_slack is None or not np.array_equal(c, self._last_slack[0]):
            with np.errstate(all="ignore"):
                values = np.vecdot(self.B, c) if self.B.flags.c_contiguous else matvec(self.B, c)
                self._last_slack = c.copy(), values - self.b
        return self._last_slack[1].copy()

    def whiten(self, rows: Array, in_place: bool = False) -> Array:
        """rows R⁻¹, for one row or a matrix of them. Only a C-ordered matrix is done `in_place`."""
        if self.diagonal or rows.size == 0:
            return np.divide(rows, self.triangle.diagonal(), out=rows if in_place else None)
        if rows.ndim == 1:
            return blas.dtrsv(self.triangle, rows, trans=not self.transposed)
        if self.inverse is None and len(rows) >= len(self.g) and self.condition < WELL_CONDITIONED:
            self.inverse = lapack.dtrtri(self.triangle)[0]
        how = {"trans_a": not self.transposed, "overwrite_b": in_place}
        if self.inverse is not None:  # a product runs up to four times as fast as a solve
            return blas.dtrmm(1.0, self.inverse, rows.T, **how).T
        return blas.dtrsm(1.0, self.triangle, rows.T, **how).T

    def unwhiten(self, v: Array) -> Array:
        """R⁻¹ v."""
        if self.diagonal or v.size == 0:
            return v / self.triangle.diagonal()
        return blas.dtrsv(self.triangle, v, trans=self.transposed)

    @property
    def reduced(self) -> bool:
        """Whether the variables are other than the problem's own coefficients."""
        return self.lift is not _same

    @property
    def R(self) -> Array:
        return self.triangle.T if self.transposed else self.triangle

    @property
    def is_triangular(self) -> bool:
        """Whether A is square and upper triangular, as it is when it stands for a QP's P = A'A."""
        A = self.A
        return self.diagonal or (A.shape[0] == A.shape[1] and not np.tril(A, -1).any())

    @property
    def given_rows(self) -> Array:
        """B as it was before any projection."""
        return self.B if self.projection is None else self.projection.B

    @property
    def own_rows(self) -> Array:
        """A without the proximal term."""
        return self.A if self.proximal is None else self.A[: -self.proximal.rows]

    @property
    def is_reusable(self) -> bool:
        """Whether `with_vectors` gives what factoring anew would. Projecting may have changed b."""
        kept_b = self.projection is None or bool(self.row_lengths.all())
        return self.proximal is None and self.condition < WELL_CONDITIONED and kept_b

    def with_vectors(self, f: Array, b: Array) -> "FactoredProblem":
        """g comes from the normal equations, with one correction. A ridge's rows get zeros."""
        f = np.append(f, np.zeros(len(self.f) - len(f)))
        g = self.whiten(matvec(self.A.T, f))
        g += self.whiten(matvec(self.A.T, f - matvec(self.A, self.unwhiten(g))))
        other = replace(self, f=f, b=np.array(b), g=g)
        other._row_lengths = self._row_lengths
        return other

    def centred_at(self, c: Array) -> "FactoredProblem":
        """With the proximal term centred at c, where it then has no value and no gradient."""
        if self.proximal is None:
            return self
        P, f = self.A[-self.proximal.rows :], self.f.copy()
        f[-len(P) :] = matvec(P, c)
        shift = self.whiten(matvec(P.T, (f - self.f)[-len(P) :]))
        return replace(self, f=f, g=self.g + shift)

    def reweighted(self, factor: float) -> "FactoredProblem":
        """With the proximal term's rows times `factor`, and its centre back at zero."""
        assert self.proximal is not None
        A, f = self.A.copy(), self.f.copy()
        A[-self.proximal.rows :] *= factor
        f[-self.proximal.rows :] = 0.0
        kept = {name: getattr(self, name) for name in ("proximal", "lift", "restrict")}
        return replace(factored_form(A, f, self.B, self.b), **kept)

    def within(self, lift: Map, restrict: Map) -> "FactoredProblem":
        """For a problem that was itself stated in coordinates, which `lift` maps back."""
        own_lift, own_restrict = self.lift, self.restrict
        return replace(
            self, lift=lambda w: lift(own_lift(w)), restrict=lambda c: own_restrict(restrict(c))
        )


def triangular_form(U: Array, f: Array, B: Array, b: Array) -> FactoredProblem:
    """The form of a problem whose A is U', for an upper triangular, Fortran-ordered U."""
    lengths = row_norms(U)
    return FactoredProblem(
        U.T, f, B, b, U, f, lengths, _condition(U, lengths, True), transposed=True
    )


def feasibility_form(B: Array, b: Array) -> FactoredProblem:
    """The least |c| with Bc >= b."""
    return factored_form(np.eye(B.shape[1]), np.zeros(B.shape[1]), B, b)


def factored_form(A: Array, f: Array, B: Array, b: Array) -> FactoredProblem:
    K, N = A.shape
    if N == 0:
        return FactoredProblem(A, f, B, b, np.zeros((0, 0)), np.zeros(0), np.zeros(0), 1.0)
    if K == N and _is_diagonal(A):
        return FactoredProblem(A, f, B, b, A.T, f, np.abs(A.diagonal()), 1.0, diagonal=True)
    if K * N * N <= _SMALL:
        from ...core.loops import small_qr

        L, g, lengths = np.empty((N, N)), np.zeros(N), np.empty(N)
        condition = small_qr(A, f, L, g, lengths)
        return FactoredProblem(A, f, B, b, L.T, g, lengths, condition)
    if K * N >= _GRAM_FROM:
        R, failed = lapack.dpotrf(upper_gram(A.T), overwrite_a=1)
        lengths = row_norms(R.T)
        if not failed and (condition := _condition(R, lengths)) < _GRAM_CONDITION:
            g = blas.dtrsv(R, matvec(A.T, f), trans=1)
            return FactoredProblem(A, f, B, b, R, g, lengths, condition)
    both = np.empty((K, N + 1), order="F")
    both[:, :N], both[:, N] = A, f
    both = lapack.dgeqrt(min(32, N), both, overwrite_a=1)[0]
    R = np.asfortranarray(np.triu(both[:N, :N]))
    lengths = row_norms(R.T)
    return FactoredProblem(A, f, B, b, R, both[:N, N].copy(), lengths, _condition(R, lengths))


def _is_diagonal(A: Array) -> bool:
    return bool(
        np.count_nonzero(A[0]) == 1 and A.diagonal().all() and np.count_nonzero(A) == len(A)
    )


def _condition(U: Array, lengths: Array, transposed: bool = False) -> float:
    """|R⁻¹| for R with unit columns, from below, by two rounds of inverse iteration."""
    if not U.diagonal().all():
        return math.inf
    x = np.cos(np.arange(len(U)) ** 2.0)
    growth = 1.0
    for _ in range(2):
        x = blas.dtrsv(U, x * lengths, trans=not transposed)
        size = norm(x)
        if not 0 < size < 1e100:
            return math.inf
        x = blas.dtrsv(U, x / size, trans=transposed) * lengths
        growth = norm(x)
    return max(growth, 1.0) if math.isfinite(growth) else math.inf
