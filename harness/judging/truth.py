"""A proved answer to a problem."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from ...core import Array
from .settings import ROUND_OFF


class NoGroundTruthError(RuntimeError):
    """No answer to the problem passed the check."""


@dataclass(frozen=True)
class Truth:
    """A reference. Its vectors are the proved ones, rounded to doubles.

    If the problem is not `feasible`, the multipliers are a Farkas vector. If it is unbounded, the
    coefficients are a feasible point, and `ray` is not empty.
    """

    feasible: bool
    coefficients: Array
    multipliers: Array
    source: str
    residual: float  # the backward error, or `distance` if that is larger
    size: float = 0.0  # of c, and
    scale: float = 0.0  # of Ac or of a QP's objective, for relative measures
    resolution: float = 0.0  # the relative error that round-off in the data may leave
    ray: Array = field(default_factory=lambda: np.zeros(0))
    objective: Decimal | None = None  # as it was stated, if there is an optimum
    distance: float = 0.0  # relative, to the problem that it is the answer to

    @property
    def has_optimum(self) -> bool:
        return self.feasible and not len(self.ray)

    def allowed(self, tolerance: float) -> tuple[float, float]:
        """The largest error that passes, and the largest violation.

        Round-off in the data can move the optimum, but it excuses no violation beyond its own size.
        """
        return max(tolerance, self.resolution), max(tolerance, 10 * ROUND_OFF, 2 * self.distance)
