"""What every method returns."""

from dataclasses import dataclass

from ...core import Array
from ..model import Guarantee
from ..problem import NormalisedProblem
from ..terms import InputScaling
from ..verification import Certificate


@dataclass(frozen=True)
class Solution:
    """The fields of `FittedPolynomial` that depend on the method."""

    coefficients: Array
    scaling: InputScaling
    guarantee: Guarantee
    sum_of_squares: float
    plain_sum_of_squares: float  # of the same fit without constraints
    constraints_used: int = 0
    margin: float = 0.0
    sampling: dict[str, float] | None = None
    misses: dict[str, float] | None = None  # of each kind of equality
    certificate: Certificate | None = None
    optimality_gap: float | None = None  # from the best objective that has such a certificate


def solution_of(problem: NormalisedProblem, c: Array, guarantee: Guarantee) -> Solution:
    coefficients = problem.coefficients(c)
    sums = problem.sum_of_squares(coefficients), problem.plain_sum_of_squares()
    misses = problem.misses(coefficients)
    return Solution(coefficients, problem.scaling, guarantee, *sums, misses=misses)
