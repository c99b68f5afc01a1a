"""Bounds, slopes, monotonicity and convexity, each as "this polynomial is non-negative"."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..core import EPS, Array
from .reading import SHAPES, Conditions, Inputs, describe_slope
from .terms import InputScaling, Terms

_LARGEST = 1e305  # of a level, so that sums with it do not overflow


@dataclass(frozen=True)
class Inequality:
    """sign · (the derivative in t of this order along this axis - level) >= 0."""

    name: str
    sign: int
    order: int = 0
    axis: int = 0
    level: float = 0.0

    @property
    def along(self) -> tuple[int, ...]:
        return (self.axis,) * self.order

    def is_far(self, level: float, scale: float) -> bool:
        """Whether data of this level and range meet it with a thousand ranges to spare."""
        return self.sign * (self.level - (0.0 if self.order else level)) < -1e3 * scale

    def within(self, distance: float) -> "Inequality":
        """The same, or a stricter one if its level is further than this out of the way."""
        return replace(self, level=self.sign * max(self.sign * self.level, -distance))

    def rows(self, terms: Terms, t: Array) -> Array:
        """The condition's linear part at each point, on the free coefficients."""
        return self.sign * terms.rows(t, self.along)

    def matrix(self, terms: Terms) -> sparse.csr_array:
        """From coefficients to those of the linear part, in the basis of that part's degree."""
        if not self.order:
            return self.sign * sparse.eye_array(terms.size, format="csr")
        matrix = terms.derivative_into_lower(self.axis)
        if self.order == 2:
            matrix = terms.lower.derivative_into_lower(self.axis) @ matrix
        return self.sign * matrix

    def polynomial(self, terms: Terms, coefficients: Array) -> tuple[Array, float]:
        """The left side's coefficients, and by how much it must clear zero to beat round-off."""
        q, sizes = coefficients.copy(), np.abs(coefficients)
        for axis in self.along:
            q, sizes = terms.derivative(axis) @ q, terms.derivative(axis) @ sizes
        q[0] -= self.level
        if self.order == 0:
            return self.sign * q, terms.evaluation_error(coefficients) + EPS * abs(q[0])
        error = 2 * (terms.degree + 4) * EPS * float(terms.peaks @ sizes)
        return self.sign * q, error + 2 * EPS * abs(self.level)


def inequalities(asked: Conditions, inputs: Inputs, scaling: InputScaling) -> list[Inequality]:
    """Of two that bound one quantity from one side, the tighter."""
    bounds = (("lower", 1, asked.lower), ("upper", -1, asked.upper))
    found = [
        Inequality(f"{name} {level:.10g}", sign, level=level)
        for name, sign, level in bounds
        if level is not None
    ]
    for name, axes in asked.shapes.items():
        found += [Inequality(f"{name} in {inputs.name(i)}", *SHAPES[name], i) for i in axes]
    for axis, ends in asked.slopes.items():
        name, unit = inputs.name(axis), float(scaling.half_width[axis])
        found += [
            Inequality(describe_slope(sign, end, name), sign, 1, axis, end * unit)
            for sign, end in zip((1, -1), ends, strict=True)
            if math.isfinite(end)
        ]
    tightest: dict[tuple[int, tuple[int, ...]], Inequality] = {}
    for new in found:
        old = tightest.setdefault((new.sign, new.along), new)
        tightest[new.sign, new.along] = new if new.sign * (new.level - old.level) > 0 else old
    return [inequality.within(_LARGEST) for inequality in tightest.values()]


def opposed(conditions: list[Inequality]) -> list[tuple[Inequality, Inequality]]:
    """The pairs that bound one quantity from below and from above."""
    above = {c.along: c for c in conditions if c.sign < 0}
    return [(c, above[c.along]) for c in conditions if c.sign > 0 and c.along in above]
