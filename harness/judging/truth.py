"""A certified answer to a problem."""

from dataclasses import dataclass, field

import numpy as np

from ...core import Array

_FINEST = 1e-12  # the relative violation that is always allowed
OWN_SECONDS = 1800.0  # for `auto` to find a candidate


class NoGroundTruthError(RuntimeError):
    """No answer to the problem passed the check."""


@dataclass(frozen=True)
class Truth:
    """If the problem is not `feasible`, the multipliers are a Farkas vector.

    If it is unbounded, the coefficients are a feasible point, and `ray` is not empty.
    """

    feasible: bool
    coefficients: Array
    multipliers: Array
    source: str
    residual: float  # the worst KKT residual
    size: float  # of c, and
    scale: float  # of Ac or of a QP's objective, for relative measures
    resolution: float  # the relative error that round-off in the data may leave
    ray: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def has_optimum(self) -> bool:
        return self.feasible and not len(self.ray)

    def allowed(self, tolerance: float) -> tuple[float, float]:
        """The largest error that passes, and the largest violation.

        Round-off in the data can move the optimum, but it excuses no violation.
        """
        return max(tolerance, self.resolution), max(tolerance, _FINEST)
