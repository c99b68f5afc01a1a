"""The dual of a factored problem, in which H = WW' and r = b - Wg."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Self

import numpy as np
import scipy.linalg
from scipy.linalg import blas

from ...core import EPS, Array, inner, matvec, row_norms, upper_gram
from ...problems.canonical import FactoredProblem
from ..certificate import FactoredTest
from ..interface import Clock
from .dual import Dual, Saddle, largest_eigenvalue
from .screening import Screen

SCREEN_FROM = 1e5  # entries of W


class DenseDual(Dual):
    def __init__(self, form: FactoredProblem) -> None:
        self.W = form.whiten(form.B)
        self.lengths = row_norms(self.W)
        self.factors = self.row_factors(self.lengths)
        if (self.factors != 1).any():
            self.W *= self.factors[:, None]
            self.lengths *= self.factors
        self.row_lengths, (C, n) = form.row_lengths * self.factors, self.W.shape
        # A product with the formed H reads C² / 2 numbers, and with the factors 2Cn.
        self._formed = upper_gram(self.W) if 2 * n >= C else None
        self.for_vectors_of(form)

    def for_vectors_of(self, form: FactoredProblem) -> Self:
        """Take the vectors of a problem that has the same matrices."""
        self.form, self.b = form, form.b * self.factors
        self.r = self.b - matvec(self.W, form.g)
        screened = self._formed is None and self.W.size > SCREEN_FROM
        self._screen = Screen(self.W, self.lengths, self.r) if screened else None
        return self

    def optimality_test(self, tolerance: float, clock: Clock) -> FactoredTest:
        return FactoredTest(self.form, tolerance)

    def gradient(self, lam: Array) -> Array:
        if self._formed is not None:
            return blas.dsymv(1.0, self._formed, lam, beta=-1.0, y=self.r)
        return matvec(self.W, self.combine(lam)) - self.r

    def gradients(self, u: Array, gradient: Array, u_next: Array) -> tuple[Array, Array]:
        """For a method that extrapolates no further than u⁺ + (u⁺ - u).

        A row that cannot take a multiplier in the next step may be left with an old, positive
        value. `gradient` is the last ∇G(u⁺), and is made exact again when a row is needed.
        """
        if self._screen is None:
            return super().gradients(u, gradient, u_next)
        return self._screen.gradients(u, gradient, u_next)

    def combine(self, lam: Array) -> Array:
        """W'λ."""
        return matvec(self.W.T, lam) if self._screen is None else self._screen.combine(lam)

    def coefficients(self, lam: Array) -> Array:
        return self.form.unwhiten(self.form.g + self.combine(lam))

    def change_of_coefficients(self, change: Array) -> Array:
        return self.form.unwhiten(self.combine(change))

    def slack(self, c: Array) -> Array:
        return matvec(self.form.B, c) * self.factors - self.b

    @cached_property
    def _eigenpairs_of_gram(self) -> tuple[Array, Array]:
        return scipy.linalg.eigh(self.small_gram(), lower=False, driver="evd")

    @cached_property
    def _in_eigenvectors_of_K(self) -> tuple[Array, Array, Array, float]:
        """K's eigenvalues, those vectors, and B in them with its squared norm."""
        values, vectors = scipy.linalg.eigh(upper_gram(self.form.R.T), lower=False, driver="evd")
        B = inner(self.form.B, vectors.T) * self.factors[:, None]
        return np.maximum(values, 0.0), vectors, B, _squared_norm(B)

    def resolvent(self) -> Callable[[Array, float], Array]:
        """One eigendecomposition serves every γ."""
        values, vectors = self._eigenpairs_of_gram
        values = np.maximum(values, 0.0)

        def solve(x: Array, gamma: float) -> Array:
            return matvec(vectors, matvec(vectors.T, x) / (1 + gamma * values))

        def prox(x: Array, gamma: float) -> Array:
            x = x + gamma * self.r
            if self.tall:  # Woodbury's identity
                return x - gamma * matvec(self.W, solve(matvec(self.W.T, x), gamma))
            return solve(x, gamma)

        return prox

    def saddle(self) -> Saddle:
        """In the eigenvectors of K = A'A, where the prox of the objective is a division."""
        K, vectors, B, squared_norm = self._in_eigenvectors_of_K
        z = matvec(vectors.T, matvec(self.form.A.T, self.form.f))
        return Saddle(
            *(partial(matvec, B), partial(matvec, B.T)),
            *(partial(matvec, vectors.T), partial(matvec, vectors)),
            prox=lambda c, t: (c + t * z) / (1 + t * K),
            squared_norm=squared_norm,
            convexity=K[0],
        )

    @property
    def tall(self) -> bool:
        """More constraints than variables, so that H is singular."""
        return self.W.shape[0] > self.W.shape[1]

    def small_gram(self) -> Array:
        """The upper triangle of the smaller of W'W and WW'. They share their eigenvalues but 0."""
        if self.tall or self._formed is None:
            return upper_gram(self.W.T)
        return self._formed.copy(order="F")

    @cached_property
    def lipschitz(self) -> float:
        if min(self.W.shape) <= 128:
            return float(scipy.linalg.eigvalsh(self.small_gram(), lower=False)[-1])
        return _squared_norm(self.W)

    @cached_property
    def condition(self) -> float:
        if self.tall:
            return super().condition
        values = scipy.linalg.eigvalsh(self.small_gram(), lower=False, overwrite_a=True)
        return float(values[-1] / max(values[0], EPS * values[-1]))

    def least_curvature(self, rows: Array) -> float:
        W = self.W[rows]
        values = scipy.linalg.eigvalsh(upper_gram(W.T if len(W) > W.shape[1] else W), lower=False)
        positive = values[values > 1e-14 * values[-1]]
        return float(positive[0]) if len(positive) else self.lipschitz


def _squared_norm(M: Array) -> float:
    if M.shape[1] < 16:
        return float(scipy.linalg.svdvals(M)[0] ** 2)
    return largest_eigenvalue(lambda x: matvec(M.T, matvec(M, x)), M.shape[1], 1e-8)
