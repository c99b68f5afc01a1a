"""The way back from the variables of a factored problem to those that it was stated in."""

from functools import partial

import numpy as np

from ...problems.canonical import FactoredProblem
from ..interface import Call, Clock, Monitor, Options, Result, Status
from .conversion import Prepare


def lifted(
    variables: int,
    clock: Clock,
    inner: Prepare,
    form: FactoredProblem,
    options: Options,
    monitor: Monitor,
) -> Call:
    def lift(result: Result) -> Result:
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            result.coefficients = np.full(variables, np.nan)
        elif form.reduced:
            result.coefficients = clock.charged(partial(form.lift, result.coefficients))
        return result

    return inner(form, options, monitor).then(lift)
