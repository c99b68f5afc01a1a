"""The multi-indices of a basis's terms, and algebra on them without a table of exponents.

For the algebra a multi-index is written as a list: its inputs, counted from 1, each as often as its
degree, in rising order behind a padding of zeros. So p_2(t_0) p_1(t_4) is (0, 1, 1, 5) among the
terms of degree 4. `Basis` orders terms by total degree and then by these lists read backwards, so a
list's position is a sum of binomial coefficients.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from ...core import Array
from ...problems.polynomial import Basis, legendre


class MultiIndices(Basis):
    """Term j is the product over k of the polynomial of degree powers[j, k] in variables[j, k]."""

    def __init__(self, dimension: int, degree: int) -> None:
        super().__init__(dimension, degree)
        self.variables, self.powers = self.factors()

    @cached_property
    def lower(self) -> "MultiIndices":
        """The basis of one degree less, whose terms are the first of these."""
        return MultiIndices(self.dimension, max(self.degree - 1, 0))

    @cached_property
    def lists(self) -> Array:
        inputs = np.pad(self.variables + 1, ((0, 0), (0, 1))).astype(np.int32)
        ends, from_the_right = np.cumsum(self.powers, axis=1), np.arange(self.degree)[::-1]
        return np.take_along_axis(inputs, (ends[:, :, None] <= from_the_right).sum(axis=1), 1)

    @cached_property
    def _binomials(self) -> Array:
        """Entry (v, k) is C(v + k - 1, k + 1): what input v adds as a list's k-th entry."""
        table = np.empty((self.dimension + 2, self.degree + 1), dtype=np.int64)
        column = np.maximum(np.arange(self.dimension + 2) - 1, 0)
        for k in range(self.degree + 1):
            table[:, k], column = column, np.cumsum(column)
        return table

    def positions(self, lists: Array) -> Array:
        """Where these lists stand in the basis. Their entries may come in any order."""
        lists = np.sort(lists, axis=1)
        totals = np.count_nonzero(lists, axis=1)
        places = np.maximum(np.arange(-lists.shape[1], 0) + totals[:, None], 0)
        below = [0] + [math.comb(self.dimension + n, n) for n in range(self.degree)]
        return np.array(below)[totals] + self._binomials[lists, places].sum(axis=1)

    def among(self, inputs: Array, larger: "MultiIndices") -> Array:
        """The terms' positions in a basis of more inputs, of which these are ours."""
        return larger.positions(np.append(0, inputs + 1)[self.lists])

    def _in_one_input(self, axis: int, table: Array, into: "MultiIndices") -> sparse.csr_array:
        """The map that takes p_m of this input to Σ_k table[m, k] p_k, for k <= m; and p_0 to 0."""
        inputs = np.full(self.lower.size if self.degree else 0, axis + 1, dtype=np.int32)
        having = np.column_stack([self.lower.lists[: len(inputs)], inputs])  # all terms with it
        m = (having == axis + 1).sum(axis=1)
        rows, lists, entries = _lowered(having, inputs, m, lambda at, j: table[m[at], m[at] - j])
        places = (into.positions(lists), self.positions(having)[rows])
        return sparse.csr_array((entries, places), shape=(into.size, self.size))

    def derivative_into_lower(self, axis: int) -> sparse.csr_array:
        """∂/∂t, from this basis into `lower`: p_m' = Σ √((2m + 1)(2k + 1)) p_k, k = m - 1, ..."""
        m, k = np.indices((self.degree + 1, self.degree + 1))
        slopes = np.sqrt((2 * m + 1) * (2 * k + 1)) * ((m - k) % 2 == 1)
        return self._in_one_input(axis, slopes, self.lower)

    def on_box(self, box: Array, coefficients: Any) -> Any:
        """From coefficients in t to those in s, where t covers `box` as s covers [-1, 1]^d.

        They are a vector, or the columns of a sparse matrix.
        """
        changes = _on_intervals(box, self.degree) - np.eye(self.degree + 1)
        for axis in np.flatnonzero(changes[:, 1:].any(axis=(1, 2))).tolist():
            change = self._in_one_input(axis, changes[axis], self)
            coefficients = coefficients + change @ coefficients
        return coefficients

    def products(self, left: Array, right: Array) -> sparse.csr_array:
        """Column i is the series, in this basis, of the product of the lists left[i], right[i]."""
        table, powers = _linearisation(left.shape[1], right.shape[1]), _powers(right)
        pairs, lists, entries = np.arange(len(left)), np.hstack([left, right]), np.ones(len(left))
        for slot in range(right.shape[1]):
            inputs, b = right[pairs, slot], powers[pairs, slot]
            a = (left[pairs] == inputs[:, None]).sum(axis=1) * (b > 0)

            def weight(at: Array, j: int, a: Array = a, b: Array = b) -> Array:
                return table[a[at], b[at], a[at] + b[at] - j]

            rows, lists, factors = _lowered(lists, inputs, 2 * np.minimum(a, b), weight)
            pairs, entries = pairs[rows], entries[rows] * factors
        return sparse.csr_array((entries, (self.positions(lists), pairs)), (self.size, len(left)))


def _powers(lists: Array) -> Array:
    """Beside each list: an input's degree at its first entry, and 0 at its repeats."""
    powers = (lists > 0).astype(np.int32)
    for slot in range(lists.shape[1] - 1, 0, -1):
        repeats = lists[:, slot] == lists[:, slot - 1]
        powers[repeats, slot - 1] += powers[repeats, slot]
        powers[repeats, slot] = 0
    return powers


def _lowered(
    lists: Array, inputs: Array, most: Array, weight: Callable[[Array, int], Array]
) -> tuple[Array, Array, Array]:
    """Each list with j = 0..most copies of its input struck out, where weight(rows, j) is not 0.

    Returns the row that each new list came from, the new lists, and their weights.
    """

    def pieces() -> Iterator[tuple[Array, Array, Array]]:
        for j in range(int(most.max(initial=0)) + 1):
            rows = np.flatnonzero(most >= j)
            weights = weight(rows, j)
            rows, weights = rows[weights != 0], weights[weights != 0]
            shorter = lists[rows]
            if j:
                hits = shorter == inputs[rows, None]
                shorter[hits & (np.cumsum(hits, axis=1) <= j)] = 0
            yield rows, shorter, weights

    rows, shorter, weights = zip(*pieces(), strict=True)
    return np.concatenate(rows), np.concatenate(shorter), np.concatenate(weights)


@lru_cache(maxsize=32)
def _linearisation(left: int, right: int) -> Array:
    """p_a p_b = Σ_k table[a, b, k] p_k, by Adams's formula."""
    central = [math.comb(2 * m, m) for m in range(left + right + 1)]
    table = np.zeros((left + 1, right + 1, left + right + 1))
    for a, b in np.ndindex(left + 1, right + 1):
        for j in range(min(a, b) + 1):
            k, s = a + b - 2 * j, a + b - j
            share = central[a - j] * central[j] * central[b - j] / (central[s] * (2 * s + 1))
            table[a, b, k] = share * math.sqrt((2 * a + 1) * (2 * b + 1) * (2 * k + 1))
    return table


def _on_intervals(box: Array, degree: int) -> Array:
    """p_m(t) = Σ_k series[i, m, k] p_k(s) on side i of the box, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(degree + 1)
    t = box.mean(axis=1)[:, None] + (box[:, 1] - box[:, 0])[:, None] / 2 * nodes
    series = np.einsum("miq,kq->imk", legendre(t, degree), legendre(nodes, degree) * weights / 2)
    series[(np.abs(box - [-1, 1]) < 1e-14).all(axis=1)] = np.eye(degree + 1)
    series[box[:, 0] == box[:, 1], :, 1:] = 0.0
    return series
