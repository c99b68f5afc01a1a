"""BH⁻¹B', for rows B that are values and derivatives at points.

Along one input a polynomial of degree n is fixed by its values at n + 1 nodes, and so are its
derivatives. The kernel therefore needs no derivatives of its own.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import blas

from ....core import Array, matvec
from ...inequalities import Inequality
from ...problem import ByCoefficients, ByKernel


class Stencils(NamedTuple):
    """Functional i is p -> Σ_j weights[i, j] p(nodes[i, j])."""

    nodes: Array
    weights: Array

    @classmethod
    def at(
        cls, conditions: Sequence[Inequality], owners: Array, points: Array, degree: int
    ) -> Self:
        """The linear part of conditions[owners[i]] at points[i]."""
        count = degree + 1 if any(conditions[k].order for k in np.unique(owners)) else 1
        nodes, weights = np.repeat(points[:, None], count, axis=1), np.zeros((len(points), count))
        grid = np.cos(np.linspace(0, np.pi, degree + 1))
        cardinals = np.linalg.inv(chebyshev.chebvander(grid, degree))
        for owner in np.unique(owners):
            condition, these = conditions[owner], owners == owner
            if condition.order == 0:
                weights[these, 0] = condition.sign
                continue
            slopes = chebyshev.chebder(cardinals, condition.order)
            weights[these] = (
                condition.sign * chebyshev.chebval(points[these, condition.axis], slopes).T
            )
            nodes[these, :, condition.axis] = grid
        return cls(nodes, weights)

    def of(self, rows_at: Callable[[Array], Array]) -> Array:
        """The functionals of functions whose values at some points are rows_at(points)."""
        total = rows_at(np.ascontiguousarray(self.nodes[:, 0]))
        total *= self.weights[:, :1]
        for j in range(1, self.weights.shape[1]):
            if len(used := np.flatnonzero(self.weights[:, j])):
                total[used] += rows_at(self.nodes[used, j]) * self.weights[used, j, None]
        return total


def covariance(objective: ByCoefficients | ByKernel, functionals: Stencils) -> tuple[Array, Array]:
    """The upper triangle of BH⁻¹B', and the sizes that its round-off has."""
    if isinstance(objective, ByCoefficients):
        rows = functionals.of(objective.samples.terms.rows)
        whitened = blas.dtrsm(1.0, objective.R, rows.T, trans_a=1, overwrite_b=1)
        matrix = blas.dsyrk(1.0, whitened, trans=1)
        return matrix, matrix.diagonal().copy()
    # With B̃ the centred rows, it is 11' / Σw + (B̃B̃' - B̃Z'(U'U)⁻¹ZB̃') / ridge.
    kernel, t, totals = objective.kernel, objective.samples.t, functionals.weights.sum(axis=1)
    cross = functionals.of(lambda points: kernel(points, t))
    own = functionals.of(lambda z: functionals.of(lambda x: kernel(x, z)).T).T
    sizes, means = own.diagonal() / objective.ridge, matvec(cross, objective.shares)
    middle = objective.kernel_means @ objective.shares
    cross -= means[:, None]
    cross -= np.outer(totals, objective.kernel_means - middle)
    cross *= objective.roots
    shift = means - totals * (middle + objective.ridge / objective.weight) / 2
    own = blas.dsyr2(-1.0, shift, totals, a=own, overwrite_a=1)
    whitened = blas.dtrsm(1.0, objective.U, cross.T, trans_a=1, overwrite_b=1)
    scale = 1 / objective.ridge
    return blas.dsyrk(-scale, whitened, scale, own, trans=1, overwrite_c=1), sizes
