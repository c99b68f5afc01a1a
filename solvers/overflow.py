"""Keep squares of the data from overflowing or underflowing, by exact powers of two."""

import math
from dataclasses import replace

import numpy as np

from ..core import Array, compiled
from ..problems.canonical import FactoredProblem
from .conversion import Conversion

SAFE = 2.0**80


@compiled
def _survey(f: Array, B: Array, b: Array, D: Array) -> tuple[bool, float]:
    """Whether all rows of B are of a safe size, and roughly the size that Ac must have."""
    safe, size, widest = True, 0.0, 0.0
    for value in f:
        size = max(size, abs(value))
    for value in D:
        widest = max(widest, value)
    for i in range(len(b)):
        row, total = B[i], 0.0
        for j in range(len(row)):
            total += abs(row[j])
        safe = safe and 1 / SAFE < total < SAFE
        if total > 0:
            size = max(size, b[i] / total * widest)
    return safe, size


def in_safe_range(form: FactoredProblem) -> Conversion | None:
    """None if the form is safe as it is. One with a row of zeros never counts as that."""
    rows_are_safe, size = _survey(form.f, form.B, form.b, form.column_norms)
    if rows_are_safe and (size == 0 or 1 / SAFE < size < SAFE):
        return None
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
    return Conversion(safe, lambda c: c * unit, factors, unit)
