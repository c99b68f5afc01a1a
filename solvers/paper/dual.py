"""The dual problem: minimise λ'Hλ / 2 - r'λ over λ >= 0, with H = WW' = BK†B' and r = b - Wg.

The paper's variable is u = -αλ. In λ its constant α cancels, and its step η becomes 1 / L, where
L is H's largest eigenvalue. The gradient Hλ - r is the slack Bc - b of the matching c.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg import blas

from ...core import EPS, Array, inner, matvec, row_norms, upper_gram
from ...problems.canonical import FactoredProblem
from .screening import Screen

ROW_SPREAD = 100.0
SCREEN_FROM = 1e5  # entries of W


Map = Callable[[Array], Array]


class Saddle(NamedTuple):
    """The primal-dual form, in any orthonormal coordinates for c."""

    times_B: Map
    times_B_transposed: Map
    coordinates: Map  # of coefficients,
    coefficients: Map  # and back
    prox: Callable[[Array, float], Array]  # (c, t) -> that of t times the objective, at c
    squared_norm: float  # of B
    convexity: float  # the least eigenvalue of K


class Dual:
    """Rows stay as they are, as in the paper, unless their lengths differ a hundredfold."""

    def __init__(self, form: FactoredProblem) -> None:
        self.form = form
        self.W = form.whiten(form.B)
        self.lengths = row_norms(self.W)
        self.factors = np.ones(len(self.W))
        if self.lengths.max() > ROW_SPREAD * self.lengths[self.lengths > 0].min():
            self.factors = 1 / np.where(self.lengths > 0, self.lengths, 1.0)
            self.W *= self.factors[:, None]
            self.lengths *= self.factors
        self.b = form.b * self.factors
        self.r = self.b - matvec(self.W, form.g)
        C, n = self.W.shape
        # A product with the formed H reads C² / 2 numbers, and with the factors 2Cn.
        self._formed = upper_gram(self.W) if 2 * n >= C else None
        screened = self._formed is None and C * n > SCREEN_FROM
        self._screen = Screen(self.W, self.lengths, self.r) if screened else None

    def gradient(self, lam: Array) -> Array:
        if self._formed is not None:
            return blas.dsymv(1.0, self._formed, lam, beta=-1.0, y=self.r)
        return matvec(self.W, self.combine(lam)) - self.r

    def gradients(self, u: Array, gradient: Array, u_next: Array) -> tuple[Array, Array]:
        """∇G(u) and ∇G(u⁺), for a method that extrapolates no further than u⁺ + (u⁺ - u).

        A row that cannot take a multiplier in the next step may be left with an old, positive
        value. `gradient` is the last ∇G(u⁺), and is made exact again when a row is needed.
        """
        if self._screen is None:
            return gradient, self.gradient(u_next)
        return self._screen.gradients(u, gradient, u_next)

    def combine(self, lam: Array) -> Array:
        """W'λ."""
        return matvec(self.W.T, lam) if self._screen is None else self._screen.combine(lam)

    def coefficients(self, lam: Array) -> Array:
        return self.form.unwhiten(self.form.g + self.combine(lam))

    def change_of_coefficients(self, change: Array) -> Array:
        """That comes of this change of λ."""
        return self.form.unwhiten(self.combine(change))

    def slack(self, c: Array) -> Array:
        return matvec(self.form.B, c) * self.factors - self.b

    @cached_property
    def row_lengths(self) -> Array:
        """Of B's rows, as they are scaled here."""
        return self.form.row_lengths * self.factors

    def resolvent(self) -> Callable[[Array, float], Array]:
        """(x, γ) -> prox of γG at x = (I + γH)⁻¹(x + γr), for any γ from one eigendecomposition."""
        values, vectors = scipy.linalg.eigh(self.small_gram(), lower=False, driver="evd")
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
        form = self.form
        values, vectors = scipy.linalg.eigh(upper_gram(form.R.T), lower=False, driver="evd")
        K, z = np.maximum(values, 0.0), matvec(vectors.T, matvec(form.A.T, form.f))
        B = inner(form.B, vectors.T) * self.factors[:, None]
        return Saddle(
            *(partial(matvec, B), partial(matvec, B.T)),
            *(partial(matvec, vectors.T), partial(matvec, vectors)),
            prox=lambda c, t: (c + t * z) / (1 + t * K),
            squared_norm=_squared_norm(B),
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
        """κ of H. A singular H counts as 1 / eps, about what a computed κ comes to."""
        if self.tall:
            return 1 / EPS
        values = scipy.linalg.eigvalsh(self.small_gram(), lower=False, overwrite_a=True)
        return float(values[-1] / max(values[0], EPS * values[-1]))

    def least_curvature(self, rows: Array) -> float:
        """The least eigenvalue above round-off of H's block on `rows`."""
        W = self.W[rows]
        values = scipy.linalg.eigvalsh(upper_gram(W.T if len(W) > W.shape[1] else W), lower=False)
        positive = values[values > 1e-14 * values[-1]]
        return float(positive[0]) if len(positive) else self.lipschitz


def _squared_norm(M: Array) -> float:
    if M.shape[1] < 16:
        return float(scipy.linalg.svdvals(M)[0] ** 2)
    return largest_eigenvalue(lambda x: matvec(M.T, matvec(M, x)), M.shape[1], 1e-8)


def largest_eigenvalue(times: Map, n: int, tolerance: float) -> float:
    """Of a symmetric matrix of order n, by Lanczos's method from a fixed start."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    if n < 16:
        return float(scipy.linalg.eigvalsh([times(unit) for unit in np.eye(n)])[-1])
    operator = LinearOperator((n, n), times, dtype=float)
    start = np.random.default_rng(0).standard_normal(n)
    return float(eigsh(operator, 1, v0=start, tol=tolerance, return_eigenvectors=False)[0])
