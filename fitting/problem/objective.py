"""The objective F(c) = Σ w (p(t) - y)² + Σ penalties c², whichever way it is factored.

F(c) = F(c*) + (c - c*)'H(c - c*), where c* is the unconstrained fit. Each factored form gives c*,
the residuals and their adjoint, and H⁻¹. Terms that are not free stay at zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core import Array
from ..terms import Terms

ILL_CONDITIONED = "the samples are too ill-conditioned for a fit this large; add a ridge"
LEAST_RIDGE = 1e-10  # beside the mean diagonal of a matrix that squares the condition number
_STIFFEST = 1e8  # a learnt penalty, beside the total weight of the samples
BLOCK = 2**22  # basis values in hand at once


@dataclass(frozen=True)
class ScaledSamples:
    """The data of a fit as its solvers see them, and the terms that it may use."""

    terms: Terms
    t: Array
    y: Array
    weights: Array
    ridge: float
    prior: Array | None = None  # for a learnt ridge: each input's factor on v, by its degree

    @cached_property
    def table(self) -> Array:
        ones = np.ones((self.terms.dimension, self.terms.degree + 1))
        return self.terms.capped(ones if self.prior is None else self.prior)

    @cached_property
    def variances(self) -> Array:
        """v, such that a term's penalty is ridge / v. It is 0 for the terms that are not free."""
        return self.terms.tabulated(self.table)

    def penalties(self, ridge: float) -> Array:
        """A learnt one stops where it holds its term at nothing, to keep matrices in range."""
        least = 1.0 if self.prior is None else ridge / (_STIFFEST * self.weights.sum())
        penalties = ridge * self.terms.is_free / np.maximum(self.variances, least)
        penalties[0] = 0.0
        return penalties


class LeastSquares(ABC):
    """F(c) = |apply(c) - target|² + Σ penalties c² + constant."""

    samples: Any = None  # the `ScaledSamples`, if it has any
    target: Array
    penalties: Array | float = 0.0
    constant: float = 0.0
    minimiser: Array
    weight: float  # H[0, 0], which is also about the mean eigenvalue of H

    def stiffness(self) -> Array | None:
        """H's diagonal over `weight`, about, if a learnt ridge makes that differ between terms."""
        if self.samples is None or self.samples.prior is None:
            return None
        return 1 + self.samples.penalties(self.samples.ridge) / self.weight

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
        return float(residuals @ residuals + c @ (self.penalties * c) + self.constant)

    def value_and_half_gradient(self, c: Array) -> tuple[float, Array]:
        residuals = self.apply(c) - self.target
        return self._value(c, residuals), self.adjoint(residuals) + self.penalties * c

    @cached_property
    def least(self) -> float:
        return self.value(self.minimiser)
