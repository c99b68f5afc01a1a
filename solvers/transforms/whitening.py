"""The problem in v = Rc, where A is the identity and the rows are W = BR⁻¹."""

from functools import partial

import numpy as np

from ...problems.canonical import FactoredProblem
from ..interface import Call
from .conversion import Conversion, Prepare, Request


def whitened(inner: Prepare, request: Request) -> Call:
    """Both ways are part of the solving, and so are on the clock."""
    form, clock = request.form, request.clock
    W = request.options.once("W", lambda: clock.charged(partial(form.whiten, form.B)))
    identity = np.eye(len(form.g))
    nearest = FactoredProblem(
        identity, form.g, W, form.b, identity.T, form.g, np.ones(len(form.g)), 1.0, diagonal=True
    )
    conversion = Conversion(nearest, lambda v: clock.charged(partial(form.unwhiten, v)))
    return conversion.around(inner, request)
