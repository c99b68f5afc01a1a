"""Given values, given slopes and the integral, as rows of Ec = e on the free coefficients."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core import EPS, Array, norm
from ..inequalities import Inequality
from ..notices import ContradictionError
from ..reading import Pin
from ..terms import InputScaling, Terms
from .presolve import Presolved
from .request import Request


class Touch(NamedTuple):
    """A point at which an equality gives the very quantity that a condition bounds."""

    owner: int  # the condition
    point: Array
    clearance: float


@dataclass(frozen=True)
class Equality:
    """row · c = value, in the units of y."""

    names: tuple[str, ...]
    row: Array
    value: float
    kind: str | None = None  # the argument of `fit` that states it; None if it follows from others
    unit: float = 1.0  # what 1 in `value` is in the user's units
    touches: tuple[Touch, ...] = ()


def equalities_of(
    request: Request, scaling: InputScaling, terms: Terms, presolved: Presolved
) -> list[Equality]:
    found = []
    for pin in request.conditions.pins:
        found += _pinned(pin, request, scaling, terms, presolved.inequalities)
    if (integral := request.conditions.integral) is not None:
        volume = math.prod(np.diff(request.box)[:, 0].tolist())
        if not 0 < volume < math.inf:
            raise ValueError(f"integral needs a domain with a volume, but that is {volume:g}")
        row = terms.means(scaling.box(request.box))[terms.free]
        name = f"integral {integral:.10g}"
        found.append(Equality((name,), row, integral / volume, "integral", volume))
    for slope in presolved.fixed_slopes:  # the derivative has a given constant, and no other term
        matrix, unit = terms.derivative(slope.axis)[:, terms.free], scaling.half_width[slope.axis]
        found += [
            Equality((slope.name,), matrix[[term]].toarray()[0], value, "slope", 1 / unit)
            for term in np.unique(matrix.nonzero()[0])
            for value in [0.0 if term else slope.level]
        ]
    return found


def _pinned(
    pin: Pin, request: Request, scaling: InputScaling, terms: Terms, conditions: list[Inequality]
) -> list[Equality]:
    """The pin's own equality, and those that follow where it lies on a bound.

    There the bounded quantity is least, so it is level along each input that may move both ways.
    """
    x, name = np.array(pin.point), pin.describe(request.samples.inputs)
    t, (low, high) = scaling.points(x), request.box.T
    along = () if pin.axis is None else (pin.axis,)
    unit = 1.0 if pin.axis is None else float(scaling.half_width[pin.axis])
    if request.points is None:
        covered, inside = ((low <= x) & (x <= high)).all(), np.flatnonzero((low < x) & (x < high))
    else:
        covered, inside = (request.points == x).all(axis=1).any(), ()
    touches, implied = [], []
    for owner, condition in enumerate(conditions):
        if not covered or condition.along != along:
            continue
        touches.append(Touch(owner, t, condition.sign * (pin.value * unit - condition.level)))
        if touches[-1].clearance < 0:
            raise ContradictionError([name, condition.name])
        if touches[-1].clearance == 0:
            rows = [terms.rows(t[None], (*along, int(axis)))[0] for axis in inside]
            implied += [Equality((name, condition.name), row, 0.0) for row in rows]
    kind, row = "slope_at" if along else "through", terms.rows(t[None], along)[0]
    return [Equality((name,), row, pin.value * unit, kind, 1 / unit, tuple(touches)), *implied]


def independent(equalities: list[Equality], level: float, scale: float) -> list[Equality]:
    """Without those that earlier ones imply. One that they rule out is a contradiction."""
    kept: list[Equality] = []
    span = np.zeros((0, len(equalities[0].row) if equalities else 0))  # orthonormal rows
    for equality in equalities:
        left = equality.row - (span @ equality.row) @ span
        left -= (span @ left) @ span
        if norm(left) > 1e-13 * norm(equality.row):
            kept.append(equality)
            span = np.vstack([span, left / norm(left)])
            continue
        rows = np.array([e.row for e in kept]).reshape(len(kept), len(left))
        lengths = np.linalg.norm(rows, axis=1)
        shares = np.linalg.lstsq((rows / lengths[:, None]).T, equality.row)[0] / lengths
        gap = abs(shares @ [e.value for e in kept] - equality.value)
        if gap > (1e-11 * scale + 64 * EPS * abs(level)) * (1 + np.abs(shares).sum()):
            involved = np.abs(shares) * lengths > 1e-9 * norm(equality.row)
            culprits = [e for e, counts in zip(kept, involved, strict=True) if counts]
            raise ContradictionError(name for e in [*culprits, equality] for name in e.names)
    return kept
