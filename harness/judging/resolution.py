"""The scale of an answer's error, and how much of that round-off in the data may leave."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...core import EPS, Array, norm, row_norms
from ...problems import Statement
from ...problems.canonical import FactoredProblem
from .backward_error import ratio
from .settings import ROUND_OFF, SMALLEST_SHARE
from .sizes import sizes_at

_FINEST = 4 * ROUND_OFF  # the error that is always allowed: both answers have two sides' round-off


class Scales(NamedTuple):
    """The fields of a Truth that have these names."""

    size: float
    scale: float
    resolution: float


def of_qp(statement: Statement, x: Array, y: Array) -> Scales:
    """The objective without r, unless its terms cancel or are all round-off."""
    value, sizes = abs(x @ (statement.P @ x / 2 + statement.q)), sizes_at(statement, x)
    terms = statement.objective_terms(x).sum()
    share = SMALLEST_SHARE if terms > ROUND_OFF * sizes.objective else 1.0
    scale = float(max(value, share * sizes.objective))
    rounding = ratio(16 * EPS * norm(x * statement.gradient_terms(x, y)), scale)
    return Scales(norm(x) or norm(sizes.variables), scale, max(float(rounding), _FINEST))


@np.errstate(all="ignore")
def of_least_squares(statement: Statement, c: Array) -> Scales:
    """|Ac|. If that is 0, the least that a variable of its usual size would add to it."""
    A, ridge = statement.A, math.sqrt(statement.P.diagonal().max(initial=0.0))
    size, scale = norm(c), math.hypot(norm(A @ c), ridge * norm(c))
    if not scale:
        usual = sizes_at(statement, c).variables
        fits = np.hypot(np.sqrt((A * A).sum(axis=0)), ridge) * usual
        least = fits[fits > 0].min(initial=SMALLEST_SHARE * norm(statement.f) or math.inf)
        size, scale = size or norm(usual), float(least) if least < math.inf else 0.0
    return Scales(size, scale, _FINEST)


@np.errstate(all="ignore")
def of_factored(statement: Statement, form: FactoredProblem, c: Array, y: Array) -> Scales:
    """Its condition number is known, and says how far round-off can move the optimum."""
    size, scale, _ = of_least_squares(statement, c)
    condition = form.condition if form.proximal is None else form.proximal.condition
    return Scales(size, scale, _FINEST * condition * _amplification(statement, form, y, scale))


def _amplification(statement: Statement, form: FactoredProblem, y: Array, scale: float) -> float:
    """How many times |Ac| those terms of the gradient are whose round-off can move the optimum.

    Where f is far larger than Ac, most of it is balanced by the active rows, which keep c in place.
    """
    size = norm(form.f)
    if SMALLEST_SHARE * size > scale and len(form.g):
        terms = form.whiten(np.diag(statement.gradient_terms(0 * form.g, y))).T
        W = form.whiten(form.B[y != 0])
        pressure = np.abs(y[y != 0]) * row_norms(W)
        firm = W[pressure > ROUND_OFF * pressure.sum()]
        held = scipy.linalg.orth(firm.T / row_norms(firm)) if firm.size else firm.T
        for _ in range(2):
            terms -= held @ (held.T @ terms)
        size = min(size, max(map(norm, terms.T)))
    return max(size / scale, 1.0) if scale else 1.0
