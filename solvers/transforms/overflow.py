"""Keep squares of the data from overflowing or underflowing, by exact powers of two."""

import math
from dataclasses import replace

import numpy as np

from ...core import SAFE
from ...problems.canonical import FactoredProblem
from ..interface import Call
from .conversion import Conversion, Prepare, Request


def _survey(form: FactoredProblem) -> tuple[bool, float]:
    """Whether all rows of B are of a safe size, and roughly the size that Ac must have."""
    with np.errstate(all="ignore"):
        lengths = form.row_lengths
        safe = bool(lengths.min(initial=1.0) > 1 / SAFE and lengths.max(initial=1.0) < SAFE)
        if not safe:
            lengths = np.abs(form.B).max(axis=1, initial=0.0)
            lengths[lengths == 0] = np.inf
        forced = (form.b / lengths).max(initial=0.0) * form.column_norms.max(initial=0.0)
    return safe, float(max(forced, np.abs(form.f).max(initial=0.0)))


def in_safe_range(inner: Prepare, request: Request) -> Call:
    form = request.form
    rows_are_safe, size = _survey(form)
    if rows_are_safe and (size == 0 or 1 / SAFE < size < SAFE):
        return inner(request)
    if not math.isfinite(size):
        raise ValueError("b is so large beside B that the coefficients would overflow")
    unit = 1.0 if size == 0 or 1 / SAFE < size < SAFE else 2.0 ** math.frexp(size / 2)[1]
    exponents = np.frexp(np.abs(form.B).max(axis=1, initial=0.0))[1]
    factors = np.ldexp(1.0, np.where(np.abs(exponents) > 70, np.minimum(-exponents, 1000), 0))
    with np.errstate(over="ignore"):
        b = np.maximum(form.b * factors / unit, -1e150)
    safe = replace(form, f=form.f / unit, g=form.g / unit, B=form.B * factors[:, None], b=b)
    if form.constant is not None:
        safe.constant = form.constant / unit / unit
    if form.projection is not None:
        safe.projection = form.projection._replace(B=form.projection.B * factors[:, None])
    request = request._replace(options=request.options._replace(memory=None))
    return Conversion(safe, lambda c: c * unit, factors, unit).around(inner, request)
