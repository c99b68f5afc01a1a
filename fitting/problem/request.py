"""A fit as it was asked for. Nothing here has the size of the basis."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core import Array, TooLargeError, real_number, whole_number
from ..notices import AmbiguousInputWarning, warn
from ..reading import Conditions, Samples, read_box, read_max_degrees, read_points, spell
from ..terms import InputScaling, bounding_box

MAX_DEGREE, MAX_INPUTS = 100, 1000


class LearntWeights(NamedTuple):
    """A term's penalty is the ridge over Π interaction · (degree · inputs[i])^m_i.

    The product is over the inputs i in which the term has a degree m_i above 0.
    """

    degree: float
    interaction: float
    inputs: Array

    def table(self, degree: int) -> Array:
        """That factor, for each input (rows) and m_i (columns)."""
        table = self.interaction * (self.degree * self.inputs[:, None]) ** np.arange(degree + 1)
        table[:, 0] = 1.0
        return table


@dataclass(frozen=True)
class Request:
    """Minimise Σ weights (p(x) - y)² + ridge Var(p) under the conditions, in the user's units."""

    samples: Samples
    degree: int
    max_degrees: dict[int, int]  # asked for, or 1 for a column of two values
    conditions: Conditions
    box: Array  # the domain: one (low, high) row for each input
    points: Array | None  # with `at`, the conditions hold at these only
    ridge: float
    seed: int
    must_prove: bool = False  # a sampled guarantee will not do
    learns_ridge: bool = False
    learnt: LearntWeights | None = None

    @cached_property
    def hull(self) -> Array:
        """The box round the domain, the samples and the pinned points. Var(p) is over this."""
        return bounding_box(self.box.T, self.samples.x, _pinned(self.conditions))

    @cached_property
    def scaling(self) -> InputScaling:
        return InputScaling.onto(self.hull)

    @cached_property
    def caps(self) -> Array:
        """The top degree in each input. It is 0 for one that does not vary, or has no weight."""
        caps = np.where(self.hull[:, 1] > self.hull[:, 0], self.degree, 0)
        for axis, most in self.max_degrees.items():
            caps[axis] = min(caps[axis], most)
        return caps if self.learnt is None else caps * (self.learnt.inputs > 0)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return math.comb(len(self.box) + self.degree, self.degree)

    @cached_property
    def level(self) -> float:
        """The best constant within the bounds."""
        mean = float(np.average(self.samples.y, weights=self.samples.weights))
        lower, upper = self.conditions.lower, self.conditions.upper
        mean = mean if lower is None else max(mean, lower)
        return mean if upper is None else min(mean, upper)

    @cached_property
    def scale(self) -> float:
        """The range of y about `level`. Solvers work on (y - level) / scale."""
        return float(np.abs(self.samples.y - self.level).max()) or abs(self.level) or 1.0


def read_request(
    samples: Samples,
    degree: Any,
    conditions: Conditions,
    max_degree: Any,
    domain: Any,
    at: Any,
    ridge: Any,
    seed: Any,
    guarantee: Any,
) -> Request:
    if isinstance(degree, list | tuple | dict | str):
        raise ValueError(
            f"degree is the total degree, a whole number or 'auto', not {degree!r}; "
            "max_degree limits the degree in each input"
        )
    degree, inputs = whole_number("degree", degree, 0), samples.inputs
    if degree > MAX_DEGREE:
        raise TooLargeError(f"degree {degree} is past the limit of {MAX_DEGREE}")
    if inputs.count > MAX_INPUTS:
        raise TooLargeError(
            f"x has {inputs.count:,} columns, past the limit of {MAX_INPUTS:,} inputs"
        )
    points = _constraint_points(at, domain, samples)
    given = bounding_box(samples.x, _pinned(conditions), *([] if points is None else [points]))
    box = read_box(domain, given, inputs)
    _warn_of_numbers_for_dates(box, samples)
    linear = dict.fromkeys(_two_valued(samples.x, conditions), 1)
    if (learns := isinstance(ridge, str)) and ridge != "auto":
        raise ValueError(f"ridge is a number or 'auto', not {ridge!r}")
    return Request(
        samples,
        degree,
        linear | read_max_degrees(max_degree, inputs),
        conditions,
        box,
        points,
        0.0 if learns else real_number("ridge", ridge, 0.0),
        whole_number("seed", seed, 0),
        _must_prove(guarantee, at),
        learns,
    )


def _must_prove(guarantee: Any, at: Any) -> bool:
    if guarantee is None:
        return False
    if not isinstance(guarantee, str) or guarantee != "proved":
        raise ValueError(f'guarantee is "proved" or None, not {guarantee!r}')
    if at is not None:
        raise ValueError('guarantee="proved" is for a whole domain; give it or the points `at`')
    return True


def _warn_of_numbers_for_dates(box: Array, samples: Samples) -> None:
    """A year, or the 0 of an origin, that is given for a date means the first days of 1970."""
    for axis in samples.inputs.dates:
        if np.abs(box[axis]).min() < 1e6 < np.abs(samples.x[:, axis]).min():
            low, high = (spell(end, dated=True) for end in box[axis])
            warn(
                f"the domain of {samples.inputs.name(axis)} runs from {low} to {high}: "
                "a number that is given for a date counts in seconds from 1970",
                AmbiguousInputWarning,
            )


def _pinned(conditions: Conditions) -> Array:
    return np.array([pin.point for pin in conditions.pins])


def _two_valued(x: Array, conditions: Conditions) -> list[int]:
    """The inputs along which all that is known is known at two values, which a line can join."""
    low, high = bounding_box(x).T
    found = (high > low) & ((x == low) | (x == high)).all(axis=0)
    for pin in conditions.pins:
        found &= (pin.point == low) | (pin.point == high)
        if pin.axis is not None:
            found[pin.axis] = False
    alone = conditions.integral is not None and found.sum() == (high > low).sum()
    return [] if alone else np.flatnonzero(found).tolist()  # only a bend could set the integral


def _constraint_points(at: Any, domain: Any, samples: Samples) -> Array | None:
    if at is None:
        return None
    if domain is not None:
        raise ValueError("give a domain or the points `at`, not both")
    if isinstance(at, str):
        if at != "data":
            raise ValueError(f"at takes points or 'data', not {at!r}")
        return samples.x_given
    points = read_points("at", at, samples.inputs.count, samples.inputs.names).numbers
    if not len(points):
        raise ValueError("at holds no points")
    return points
