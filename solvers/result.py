"""What comes out of a solver."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ..core import Array

_SINGLE_PRECISION = 1e-6  # the relative conflict that rounding the data to seven digits can make


class Status(StrEnum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    FAILED = "failed"
    UNBOUNDED = "unbounded"


_ADVICE = {
    Status.SOLVED: "",
    Status.INFEASIBLE: "no c meets Bc >= b; the rows with positive multipliers conflict",
    Status.ITERATION_LIMIT: "out of iterations: raise max_iterations, or try the solver 'auto'",
    Status.TIME_LIMIT: "out of time: raise time_limit, or try the solver 'auto'",
    Status.FAILED: "no answer could be certified: loosen the tolerance, or add a ridge",
    Status.UNBOUNDED: "the objective improves without end along `ray`",
}


@dataclass(slots=True)
class Result:
    """The outcome of `solve`.

    Multipliers are non-negative, with A'(Ac - f) + ridge c = B'λ on the space that c is confined
    to. When the problem is infeasible they are a Farkas vector, and the coefficients are NaN.
    After a limit both are the last iterate. An outside solver may give no multipliers.
    `found_by` names the solver that found the answer, if that is not the one that was asked.

    If a QP is unbounded, the coefficients are a feasible point, and along `ray` the objective
    improves without end. `started_from` names the peer whose answer `auto` has refined, if any.
    """

    status: Status
    coefficients: Array
    multipliers: Array | None
    iterations: int | None
    message: str = ""
    setup_seconds: float = 0.0
    solve_seconds: float = 0.0
    found_by: str = ""
    ray: Array | None = None
    started_from: str = ""

    @property
    def seconds(self) -> float:
        return self.setup_seconds + self.solve_seconds

    def as_ray(self) -> "Result":
        """For a peer that puts the ray of an unbounded problem in the place of its answer."""
        unknown = np.full(len(self.coefficients), np.nan)
        return replace(self, coefficients=unknown, multipliers=None, ray=self.coefficients)


def explained(result: Result, b: Array) -> Result:
    """With advice where it has no message, and with the size of any conflict that it proves."""
    result.message = result.message or _ADVICE[result.status]
    y = result.multipliers
    if result.status is Status.INFEASIBLE and y is not None and np.count_nonzero(y > 0) > 1:
        weights = np.maximum(y, 0.0) / y.max()
        miss, sides = float(weights @ b), float(weights @ np.abs(b))
        if miss > 0:
            result.message += (
                f". They miss by {miss:.2g}: with weights up to 1 they add up to 0 >= {miss:.2g}, "
                f"which is {miss / sides:.1e} of their sides"
            )
            if miss < _SINGLE_PRECISION * sides:
                result.message += ". Rounding the data, as float32 does, can cause that much"
    return result


class Nearest(NamedTuple):
    """An uncertified answer to: find the point v nearest to g with Wv >= b."""

    status: Status
    v: Array
    multipliers: Array
    steps: int
