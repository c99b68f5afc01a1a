"""The data that outside solvers are ranked on: the problem in units that make its sizes about 1.

Most solvers have absolute tolerances, which then act as relative ones. The units are powers of
two, so nothing is rounded. All columns share a unit, and so do all rows, unless their lengths
differ a hundredfold: a first-order method then takes the steps that it would on the data as given.
"""

import numpy as np

from ...core import Array, norm, row_norms
from ...problems.canonical import FactoredProblem
from ..interface import Call
from .conversion import Conversion, Prepare, Request

_SPREAD = 100.0


def equilibrated(inner: Prepare, request: Request) -> Call:
    """A's columns are brought to a size near 1, then B's rows, and then f and b together."""
    form = request.form
    columns = _units(form.column_norms)
    B = form.B / columns
    lengths = row_norms(B)
    present = lengths > 0
    size = max(norm(form.g), (form.b[present] / lengths[present]).max(initial=0.0)) or 1.0
    size, rows = request.options.once("size", lambda: size), _units(lengths)  # for a warm start
    contradiction = ~present & (form.b > 0)  # a row of zeros has only its side to give it a size
    rows[contradiction] = _power_of_two(form.b[contradiction] / size)
    size = float(_power_of_two(size))
    B /= rows[:, None]
    scaled = FactoredProblem(
        *(form.A / columns, form.f / size, B, form.b / rows / size),
        triangle=form.triangle / (columns[:, None] if form.transposed else columns),
        g=form.g / size,
        column_norms=form.column_norms / columns,
        condition=form.condition,
        transposed=form.transposed,
        diagonal=form.diagonal,
    )
    of_coefficients = size / columns
    conversion = Conversion(scaled, lambda c: c * of_coefficients, 1 / rows, size)
    return conversion.around(inner, request)


def _units(lengths: Array) -> Array:
    present = lengths[lengths > 0]
    if not len(present):
        return np.ones(len(lengths))
    least, greatest = present.min(), present.max()
    if greatest <= _SPREAD * least:
        return np.full(len(lengths), _power_of_two(np.sqrt(least) * np.sqrt(greatest)))
    return _power_of_two(np.where(lengths > 0, lengths, 1.0))


def _power_of_two(x: Array | float) -> Array:
    return np.exp2(np.round(np.log2(x)))
