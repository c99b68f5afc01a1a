"""A method's iterates at chosen steps, with no stopping rule and no clock."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ...core import Array
from ...problems.canonical import FactoredProblem
from .dense_dual import DenseDual
from .driver import Method


def trajectory(method: Method, form: FactoredProblem, steps: Sequence[int]) -> Iterator[Array]:
    """The problem's coefficients after each of the ascending `steps`, from multipliers of 0."""
    dual, chosen = DenseDual(form), set(steps)
    for k, iterate in enumerate(islice(method(dual, np.zeros(len(form.b))), steps[-1] + 1)):
        if k in chosen:
            own = iterate.coefficients
            yield form.lift(dual.coefficients(iterate.multipliers) if own is None else own)
