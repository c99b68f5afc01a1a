"""The KKT equations with some rows held at their sides, factored by qdldl or SuperLU."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ....core import Array, Matrix
from ...certificate import KKTSystem

Solve = Callable[[Array], Array]


def by_qdldl(matrix: Matrix) -> Solve:
    import qdldl

    return qdldl.Solver(sparse.triu(matrix, format="csc"), upper=True).solve


def by_superlu(matrix: Matrix) -> Solve:
    """Factor without pivoting. SuperLU is supernodal, and so beats qdldl where there is fill."""
    from scipy.sparse.linalg import splu

    return splu(matrix.T, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve


def by_pivoting(matrix: Matrix) -> Solve:
    """Slower, but stable however faint the regularisation is."""
    from scipy.sparse.linalg import splu

    return splu(matrix.T, "COLAMD", 0.1).solve


class Face:
    """Solves (K + diag(primal, -dual)) Δz = residual on x and the `active` rows.

    An active bound fixes its variable, so both stay out of the factor. That treats the bound as if
    `dual` were 0, which iterative refinement corrects. A zero pivot raises RuntimeError.
    """

    def __init__(
        self,
        system: KKTSystem,
        active: Array,
        primal: float,
        dual: float,
        factor: Callable[[Matrix], Solve],
    ) -> None:
        K, n = system.K, system.n
        self.active, self.shift = active, np.append(np.full(n, primal), -dual * active)
        single = n + np.flatnonzero(active & (np.diff(K.indptr[n:]) == 1))
        self.fixed, first = np.unique(K.indices[K.indptr[single]], return_index=True)
        self.bounds = single[first]
        self.entries = K.data[K.indptr[self.bounds]]
        kept = np.append(np.ones(n, bool), active)
        kept[self.fixed] = kept[self.bounds] = False
        self._kept, self._of_fixed = np.flatnonzero(kept), K[self.fixed]
        block = K[self._kept][:, self._kept] + sparse.diags_array(self.shift[kept], format="csr")
        self._solve = factor(block) if kept.any() else lambda right: right

    def solve(self, residual: Array) -> Array:
        step, fixed = np.zeros(len(residual)), self.fixed
        if len(fixed):
            step[fixed] = residual[self.bounds] / self.entries
            residual = residual - step[fixed] @ self._of_fixed
        free = np.zeros(len(residual))
        step[self._kept] = free[self._kept] = self._solve(residual[self._kept])
        if len(fixed):
            left = residual[fixed] - self._of_fixed @ free - self.shift[fixed] * step[fixed]
            step[self.bounds] = left / self.entries
        return step
