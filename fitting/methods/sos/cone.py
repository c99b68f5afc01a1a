"""The polynomials that sums of squares show to be non-negative on [-1, 1]^d.

At an even degree they are σ_0 + Σ_i (1 - s_i²) σ_i, and at an odd one Σ_i (1 + s_i) σ_i +
(1 - s_i) σ_i'. Each σ is v'Xv, for a positive semidefinite Gram matrix X and the vector v of the
terms that keep the whole within the degree.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ....core import Array
from ...problem import Sides
from ...terms import Terms

# Each weight in p_0, p_1 and p_2.
WEIGHTS = {
    "1": (1.0,),
    "1+s": (1.0, 1 / math.sqrt(3)),
    "1-s": (1.0, -1 / math.sqrt(3)),
    "1-s^2": (2 / 3, 0.0, -2 / (3 * math.sqrt(5))),
}


def weights_of(degree: int) -> list[tuple[str, int]]:
    """The weights of a certificate of this degree, each with the degree of what is squared."""
    names = ["1+s", "1-s"] if degree % 2 else ["1", "1-s^2"][: 1 + (degree > 0)]
    return [(name, (degree + 1 - len(WEIGHTS[name])) // 2) for name in names]


class Family:
    """The sums of squares under one kind of weight: one block for each input, or a single one.

    Arrays of Gram matrices have the shape (conditions, blocks, order, order).
    """

    def __init__(self, terms: Terms, weight: str, half: int) -> None:
        self.terms, self.weight = terms, weight
        self.roots = Terms(terms.dimension, half)  # the terms of v
        self.blocks, self.order = 1 if weight == "1" else terms.dimension, self.roots.size
        self._squares = Terms(terms.dimension, 2 * half)
        self._runs: dict[int, list[tuple[int, sparse.csr_array]]] = {}

    @cached_property
    def pairs(self) -> sparse.csr_array:
        """From the entries of X to the series of v'Xv."""
        v = self.roots.lists
        return self._squares.products(np.repeat(v, len(v), axis=0), np.tile(v, (len(v), 1)))

    @cached_property
    def weighting(self) -> sparse.csr_array:
        """From the series of every block's σ, one after another, to their weighted sum."""
        squares = np.tile(self._squares.lists, (self.blocks, 1))
        inputs = np.repeat(np.arange(1, self.blocks + 1, dtype=np.int32), self._squares.size)
        parts = [
            entry * self.terms.products(squares, np.tile(inputs[:, None], power))
            for power, entry in enumerate(WEIGHTS[self.weight])
            if entry
        ]
        return sum(parts[1:], parts[0])

    @cached_property
    def _pairs_adjoint(self) -> sparse.csr_array:
        return self.pairs.T.tocsr()

    @cached_property
    def _weighting_adjoint(self) -> sparse.csr_array:
        return self.weighting.T.tocsr()

    def pair_matrices(self, height: int) -> list[tuple[int, sparse.csr_array]]:
        """Runs of the rows of `pairs`, each row as a matrix, stacked; and where each run starts."""
        if height not in self._runs:
            self._runs[height] = [
                (start, self.pairs[start : start + height].reshape(-1, self.order).tocsr())
                for start in range(0, self._squares.size, height)
            ]
        return self._runs[height]

    def polynomials(self, grams: Array) -> Array:
        """Σ weight · v'Xv, as one row of coefficients for each condition."""
        squares = grams if self.order == 1 else _each(self.pairs, grams)  # 1 · 1 is 1
        weighted = squares if self.weight == "1" else _each(self.weighting, squares)
        return weighted.reshape(len(grams), -1)

    def moments(self, y: Array) -> Array:
        """The adjoint: the matrices y(weight · vv') of linear functionals y on polynomials."""
        y = y if self.weight == "1" else _each(self._weighting_adjoint, y)
        y = y if self.order == 1 else _each(self._pairs_adjoint, y)
        return y.reshape(-1, self.blocks, self.order, self.order)

    def row_stiffness(self, of_terms: Array) -> Array:
        """How much stiffer each diagonal entry of X is, for terms stiffer by these factors."""
        diagonal = self._pairs_adjoint[np.arange(self.order) * (self.order + 1)].power(2)
        both = self._weighting_adjoint.power(2) @ np.column_stack([of_terms, of_terms**0])
        stiff, plain = (diagonal @ h.reshape(self.blocks, -1).T for h in both.T)
        return (stiff / plain).T

    def weights_at(self, points: Array) -> Array:
        """Each block's weight (columns) at each point (rows)."""
        if self.weight == "1":
            return np.ones((len(points), 1))
        return {"1+s": 1 + points, "1-s": 1 - points, "1-s^2": 1 - points**2}[self.weight]

    @cached_property
    def _uniform(self) -> Array:
        """L⁻¹, where LL' are the moment matrices of the uniform distribution."""
        return np.linalg.inv(np.linalg.cholesky(self.moments(np.eye(1, self.terms.size))))

    def shortfall(self, y: Array) -> Array:
        """How much of the uniform distribution makes each y's moments positive semidefinite."""
        S = self.moments(y)
        if self.weight != "1":  # otherwise L = I, as the terms are orthonormal
            S = self._uniform @ S @ self._uniform.mT
        spectrum = np.linalg.eigvalsh(S)
        round_off = 8 * self.order * np.finfo(float).eps * np.abs(spectrum).max(axis=2)
        return (round_off - spectrum[:, :, 0]).max(axis=1)


def _each(matrix: sparse.csr_array, vectors: Array) -> Array:
    """The matrix times each of the vectors that lie one after another in an array."""
    rows = vectors.reshape(-1, matrix.shape[1])
    return matrix @ rows[0] if len(rows) == 1 else (matrix @ rows.T).T


class Cone:
    def __init__(self, dimension: int, degree: int) -> None:
        self.terms = Terms(dimension, degree)
        self.families = [Family(self.terms, *kind) for kind in weights_of(degree)]

    def polynomials(self, factors: list[Array]) -> Array:
        """The polynomials whose Gram matrices are UU', given one array of U for each family."""
        parts = [f.polynomials(U @ U.mT) for f, U in zip(self.families, factors, strict=True)]
        return sum(parts[1:], parts[0])

    def lifted(self, y: Array) -> Array:
        """y, with just enough added to y(1) that it is non-negative on the whole cone."""
        lifted = y.copy()
        lifted[:, 0] += np.max([f.shortfall(y) for f in self.families], axis=0, initial=0.0)
        return lifted


@dataclass(frozen=True)
class Group(Sides):
    """Inequalities that share a cone. Their arrays have a row for each."""

    cone: Cone

    def rows(self, condition: int) -> sparse.csr_array:
        size = self.terms.size
        return self.matrix[condition * size : (condition + 1) * size]


def product_count(dimension: int, half: int) -> float:
    """The entries of `Family.pairs`, counted without forming it: p_a p_b has min(a, b) + 1."""
    a, b = np.indices((half + 1, half + 1))
    one_input, counts = np.minimum(a, b) + 1.0, 1.0 * (a + b == 0)
    for bit in f"{dimension:b}":  # the series to the power `dimension`, by squaring
        counts = _times(counts, counts)
        counts = _times(counts, one_input) if bit == "1" else counts
    return float(counts.sum())


def _times(left: Array, right: Array) -> Array:
    """The product of two power series in two variables, cut to their size."""
    product, size = np.zeros_like(left), len(left)
    for i, j in np.ndindex(left.shape):
        product[i:, j:] += right[i, j] * left[: size - i, : size - j]
    return product
