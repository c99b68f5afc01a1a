"""The way back from the variables of a factored problem to those that it was stated in."""

from functools import partial

import numpy as np

from ..interface import Call, Result, Status
from .conversion import Prepare, Request


def lifted(variables: int, inner: Prepare, request: Request) -> Call:
    def lift(result: Result) -> Result:
        c = result.coefficients
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            result.coefficients = np.full(variables, np.nan)
        elif request.form.reduced:
            result.coefficients = request.clock.charged(partial(request.form.lift, c))
        return result

    return inner(request).then(lift)
