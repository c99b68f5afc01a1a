"""The test of an optimum. Each of our methods puts its answer to it before it says `solved`.

An answer passes if it is near the optimum, and breaks no row by more than the tolerance of that
row's own terms. It is near if its KKT residuals are round-off, so that it is the exact optimum of a
problem that differs in the last digits. It is also near if a witness, which is a better point that
is made from it, bounds its error. Where an exact 0 belongs, a method has noise, which no relative
measure can pass. So the answer is also tried with zeros in its place.

How the residuals are formed depends on how the problem is held: see factored.py and sparse.py.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ...core import Array
from .settings import ROUND_OFF, SMALLEST_SHARE

Point = tuple[Array, Array]  # x and its multipliers y, in the terms in which the problem is held


@dataclass
class Residuals:
    x: Array
    y: Array
    error: float  # the worst, over the round-off that it is allowed
    normwise: float  # the worst, beside the size of the whole answer


class Finding(NamedTuple):
    """What the test has found. The answer comes back with any zeros that have made it pass."""

    x: Array
    y: Array
    error: float
    is_near: bool
    passed: bool


def objective_size(quadratic: Array | float, linear: Array | float, constant: float) -> float:
    """The size of a QP's objective with these three parts. A large constant excuses nothing."""
    value, terms = float(quadratic + linear), float(abs(quadratic) + abs(linear))
    return max(min(abs(value), abs(value + constant)), SMALLEST_SHARE * terms)


R = TypeVar("R", bound=Residuals)


class OptimalityTest(ABC, Generic[R]):
    def __init__(self, tolerance: float) -> None:
        self.tolerance, self.allowed_violation = tolerance, max(tolerance / 2, ROUND_OFF)
        self.promising = tolerance  # no answer with a larger normwise violation is worth testing

    def __call__(self, x: Array, y: Array) -> Finding:
        if (zero := self.at_zero(x, y)) is not None:
            return zero
        found = self._finding(residuals := self.residuals(x, y))
        if found.passed or (cleared := self.without_noise(residuals, found.is_near)) is None:
            return found
        again = self._finding(self.residuals(*cleared))
        return again if again.passed else found

    def at_zero(self, x: Array, y: Array) -> Finding | None:
        """The finding on 0, if x is only noise and 0 is the optimum at round-off."""
        zero = self.zero(x, y)
        if zero is None or not (error := self.residuals(*zero).error) <= 1:
            return None
        return Finding(*zero, error, True, True)

    def _finding(self, found: R) -> Finding:
        is_near = found.error <= 1 or self.error_bound(found) <= self.tolerance
        passed = is_near and self.violation(found) <= self.allowed_violation
        return Finding(found.x, found.y, found.error, is_near, passed)

    @abstractmethod
    def residuals(self, x: Array, y: Array) -> R: ...

    @abstractmethod
    def error_bound(self, found: R) -> float:
        """A bound on the relative errors of Ax and of the objective, or infinity.

        A witness is costly. After a miss, the next waits until the residuals promise success.
        """

    @abstractmethod
    def violation(self, found: R) -> float:
        """The worst violation of a row, beside that row's own terms."""

    @abstractmethod
    def zero(self, x: Array, y: Array) -> Point | None:
        """If x is nearly 0: 0 itself, and the multipliers that come nearest to proving it."""

    @abstractmethod
    def without_noise(self, found: R, is_near: bool) -> Point | None:
        """The answer with zeros for the entries of each equation that fails, if that may help."""
