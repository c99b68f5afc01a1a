"""The objective F(c) = Σ w (p(t) - y)² + ridge |c[1:]|², whichever way it is factored.

F(c) = F(c*) + (c - c*)'H(c - c*), where c* is the unconstrained fit. Each factored form gives c*,
the residuals and their adjoint, and H⁻¹. Terms that are not free stay at zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from ...core import Array
from ..terms import Terms

ILL_CONDITIONED = "the samples are too ill-conditioned for a fit this large; add a ridge"
LEAST_RIDGE = 1e-10  # beside the mean diagonal of a matrix that squares the condition number
BLOCK = 2**22  # basis values in hand at once


@dataclass(frozen=True)
class ScaledSamples:
    """The data of a fit as its solvers see them, and the terms that it may use."""

    terms: Terms
    t: Array
    y: Array
    weights: Array
    ridge: float


class LeastSquares(ABC):
    """F(c) = |apply(c) - target|² + ridge |c[1:]|² + constant."""

    target: Array
    ridge: float = 0.0
    constant: float = 0.0
    minimiser: Array
    weight: float  # H[0, 0], which is also about the mean eigenvalue of H

    @abstractmethod
    def apply(self, c: Array) -> Array: ...

    @abstractmethod
    def adjoint(self, residuals: Array) -> Array: ...

    @abstractmethod
    def inverse(self, r: Array) -> Array:
        """H⁻¹r, on the free terms."""

    @abstractmethod
    def hessian(self) -> Array:
        """H on the free terms."""

    def value(self, c: Array) -> float:
        return self._value(c, self.apply(c) - self.target)

    def _value(self, c: Array, residuals: Array) -> float:
        return float(residuals @ residuals + self.ridge * (c[1:] @ c[1:]) + self.constant)

    def value_and_half_gradient(self, c: Array) -> tuple[float, Array]:
        residuals = self.apply(c) - self.target
        gradient = self.adjoint(residuals)
        gradient[1:] += self.ridge * c[1:]
        return self._value(c, residuals), gradient

    @cached_property
    def least(self) -> float:
        return self.value(self.minimiser)
