"""The dual problem: minimise λ'Hλ / 2 - r'λ over λ >= 0, with H = BK†B'.

The paper's variable is u = -αλ. In λ its constant α cancels, and its step η becomes 1 / L, where
L is H's largest eigenvalue. The gradient Hλ - r is the slack Bc - b of the matching c.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...core import EPS, Array
from ..certificate import OptimalityTest
from ..interface import Clock

_ROW_SPREAD = 100.0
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


class Dual(ABC):
    """All that the methods know of a problem. Its two subclasses differ in how they apply K†."""

    factors: Array  # by which the rows of B have been scaled
    b: Array
    r: Array
    row_lengths: Array  # of B's rows, as they are scaled here

    @staticmethod
    def row_factors(lengths: Array) -> Array:
        """Rows stay as they are, as in the paper, unless their lengths differ a hundredfold."""
        if lengths.max(initial=0.0) > _ROW_SPREAD * lengths[lengths > 0].min(initial=np.inf):
            return 1 / np.where(lengths > 0, lengths, 1.0)
        return np.ones(len(lengths))

    def gradients(self, u: Array, gradient: Array, u_next: Array) -> tuple[Array, Array]:
        """∇G(u), which is given, and ∇G(u⁺)."""
        return gradient, self.gradient(u_next)

    def to_test(self, c: Array, multipliers: Array) -> tuple[Array, Array]:
        """An answer in the terms of `optimality_test`."""
        return c, multipliers

    def from_test(self, x: Array, y: Array) -> tuple[Array, Array]:
        return x, y

    @abstractmethod
    def optimality_test(self, tolerance: float, clock: Clock) -> OptimalityTest: ...

    @abstractmethod
    def gradient(self, lam: Array) -> Array: ...

    @abstractmethod
    def coefficients(self, lam: Array) -> Array: ...

    @abstractmethod
    def change_of_coefficients(self, change: Array) -> Array:
        """The change of c that comes of this change of λ."""

    @abstractmethod
    def slack(self, c: Array) -> Array: ...

    @abstractmethod
    def resolvent(self) -> Callable[[Array, float], Array]:
        """(x, γ) -> prox of γG at x = (I + γH)⁻¹(x + γr)."""

    @abstractmethod
    def saddle(self) -> Saddle: ...

    @abstractmethod
    def least_curvature(self, rows: Array) -> float:
        """The least eigenvalue above round-off of H's block on `rows`."""

    @cached_property
    @abstractmethod
    def lipschitz(self) -> float: ...

    @cached_property
    def condition(self) -> float:
        """κ of H. One that is singular, or too large for its eigenvalues, counts as 1 / eps."""
        return 1 / EPS


def largest_eigenvalue(times: Map, n: int, tolerance: float) -> float:
    """Of a symmetric matrix of order n, by Lanczos's method from a fixed start."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    if n < 16:
        return float(scipy.linalg.eigvalsh([times(unit) for unit in np.eye(n)])[-1])
    operator = LinearOperator((n, n), times, dtype=float)
    start = np.random.default_rng(0).standard_normal(n)
    return float(eigsh(operator, 1, v0=start, tol=tolerance, return_eigenvectors=False)[0])
