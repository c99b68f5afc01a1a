"""The terms that a fit may use, with their values, peaks and means, and the round-off in them."""

import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy import sparse

from ...core import EPS, Array
from .multi_indices import MultiIndices


class Terms(MultiIndices):
    """A basis of which only the terms within `caps`, a top degree for each input, are free."""

    def __init__(self, dimension: int, degree: int, caps: Array | None = None) -> None:
        super().__init__(dimension, degree)
        self.caps = np.full(dimension, degree) if caps is None else caps
        self.moving = np.flatnonzero(self.caps)  # the inputs that the polynomial can depend on
        self._derivatives: dict[int, sparse.csr_array] = {}

    @cached_property
    def is_free(self) -> Array:
        return np.asarray((self.powers <= self.caps[self.variables]).all(axis=1))

    @cached_property
    def free(self) -> Array:
        return np.flatnonzero(self.is_free)

    @cached_property
    def free_exponents(self) -> Array:
        """A dense table, so for small bases only."""
        return self.exponents()[self.free]

    def tabulated(self, table: Array) -> Array:
        """Π_i table[i, m_i] for each term, whose degrees are m. Column 0 must be 1."""
        return table[self.variables, self.powers].prod(axis=1)

    def capped(self, table: Array) -> Array:
        """Such a table, with zeros at the degrees that are not free."""
        return table[:, : self.degree + 1] * (np.arange(self.degree + 1) <= self.caps[:, None])

    def sums_by_input(self, numbers: Array) -> Array:
        """For each input, the sum of the numbers of the terms that it occurs in."""
        by_factor = numbers[:, None] * (self.powers > 0)
        return np.bincount(self.variables.ravel(), by_factor.ravel(), self.dimension)

    @cached_property
    def peaks(self) -> Array:
        """The largest magnitude of each term on [-1, 1]^d."""
        return self.tabulated(self._legendre(np.ones(self.dimension)))

    def over(self, box: Array) -> Self:
        """The same terms, with peaks and bounds on round-off that hold on this box too."""
        wider = copy.copy(self)
        wider.peaks = self.tabulated(self._legendre(np.abs(box).max(axis=1, initial=1.0)))
        return wider

    def means(self, box: Array) -> Array:
        """The mean of each term over a box, by Gauss's rule, which is exact."""
        nodes, weights = leggauss(self.degree // 2 + 1)
        t = box.mean(axis=1, keepdims=True) + np.diff(box) / 2 * nodes
        table = weights / 2 @ self._legendre(t)
        table[:, 0] = 1.0
        return self.tabulated(table)

    def _legendre(self, t: Array) -> Array:
        """p_m(t) along a new last axis, by the classical recurrence, which is exact at ±1."""
        return legvander(t, self.degree) * np.sqrt(2.0 * np.arange(self.degree + 1) + 1)

    def clearance(self, q: Array) -> Array:
        """A lower bound on the polynomial in each row: its constant, less its other peaks."""
        return q[:, 0] - np.abs(q[:, 1:]) @ self.peaks[1:]

    def derivative(self, axis: int) -> sparse.csr_array:
        """∂/∂t on coefficients, from the basis into itself."""
        if axis not in self._derivatives:
            self._derivatives[axis] = self.derivative_into_lower(axis)
            self._derivatives[axis].resize((self.size, self.size))
        return self._derivatives[axis]

    def rows(self, t: Array, along: tuple[int, ...] = ()) -> Array:
        """At each point, the derivative along these inputs, on the free coefficients."""
        rows = self.matrix(t)
        for axis in along:
            rows = rows @ self.derivative(axis)
        return rows[:, self.free]

    def values(self, t: Array, coefficients: Array) -> Array:
        """The polynomial at the points t.

        The constant is added last. Rounding is monotone, so that sum cannot cross a bound that the
        exact sum respects, and `evaluation_error` may leave the constant out.
        """
        rest = coefficients.copy()
        rest[0] = 0.0
        return self.evaluate(t, rest) + coefficients[0]

    def evaluation_error(self, coefficients: Array) -> float:
        """A bound on the round-off in `values`, wherever the peaks hold, before the last sum."""
        return float((self._roundings * self.peaks)[1:] @ np.abs(coefficients[1:]))

    @cached_property
    def _roundings(self) -> Array:
        """The recurrence for p_m loses O(m²) roundings of its peak, and the sum one a term."""
        return EPS * (4 * ((self.powers + 2) ** 2 * (self.powers > 0)).sum(axis=1) + self.size)
