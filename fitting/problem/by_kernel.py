"""The objective with one row for each sample, through the basis's kernel."""

import numpy as np
from scipy.linalg import blas, lapack

from ...core import Array, inner
from ...problems.polynomial import kernel_matrix
from ..notices import FitError
from .objective import BLOCK, ILL_CONDITIONED, LEAST_RIDGE, LeastSquares, ScaledSamples


class ByKernel(LeastSquares):
    """For fewer samples than coefficients. No matrix of samples by coefficients is formed.

    The free constant is eliminated by centring each term at its weighted mean over the samples.
    With Z the centred and weighted basis matrix, U'U = ZZ' + ridge I, and Woodbury's identity
    gives H⁻¹.
    """

    def __init__(self, samples: ScaledSamples) -> None:
        self.samples, self.roots = samples, np.sqrt(samples.weights)
        self.terms, self.is_free = samples.terms, samples.terms.is_free
        self.target, self.weight = self.roots * samples.y, float(samples.weights.sum())
        self.shares = samples.weights / self.weight
        self.means = self.terms.combine(samples.t, self.shares) * self.is_free
        gram = self.kernel(samples.t, samples.t, lower_only=True)
        self.kernel_means = blas.dsymv(1.0, gram.T, self.shares)  # of each row
        diagonal = float(np.mean(samples.weights * gram.diagonal()))
        gram -= self.kernel_means
        gram -= (self.kernel_means - self.kernel_means @ self.shares)[:, None]
        self.ridge = max(samples.ridge, LEAST_RIDGE * diagonal)
        # Centring leaves √w as a null vector. No right side has a part along it, so it is lifted.
        gram += diagonal / self.weight
        gram *= self.roots
        gram *= self.roots[:, None]
        gram[np.diag_indices_from(gram)] += self.ridge
        self.U, failed = lapack.dpotrf(gram.T, overwrite_a=1, clean=1)
        if failed:
            raise FitError(ILL_CONDITIONED)
        determined = (self.U.diagonal() ** 2 > 1e4 * self.ridge).sum()
        self.rank = int(self.is_free.sum() if samples.ridge else determined)
        mean = self.shares @ samples.y
        self.minimiser = self._combined(self._solve(self.roots * (samples.y - mean)))
        self.minimiser[0] = mean - self.means[1:] @ self.minimiser[1:]

    def kernel(self, x: Array, z: Array, lower_only: bool = False) -> Array:
        """Σ ψ(x) ψ(z) over the free terms: all less the others, or one by one if that is less."""
        dropped = np.flatnonzero(~self.is_free)
        if 2 * len(dropped) <= self.terms.size:
            gram = kernel_matrix(x, z, self.terms.degree, lower_only=lower_only)
            chosen, sign = dropped, -1.0
        else:
            gram, chosen, sign = np.zeros((len(x), len(z))), np.flatnonzero(self.is_free), 1.0
        width = max(BLOCK // max(len(x), len(z)), 1)
        for start in range(0, len(chosen), width):
            left, right = (self.terms.columns(p, chosen[start : start + width]) for p in (x, z))
            gram = blas.dgemm(sign, right, left, 1.0, gram.T, trans_b=1, overwrite_c=1).T
        return gram

    def _solve(self, b: Array) -> Array:
        return blas.dtrsv(self.U, blas.dtrsv(self.U, b, trans=1))

    def _combined(self, a: Array) -> Array:
        """Z'a."""
        return self.adjoint(a) - (self.roots @ a) * self.means

    def apply(self, c: Array) -> Array:
        return self.roots * self.terms.evaluate(self.samples.t, c * self.is_free)

    def adjoint(self, residuals: Array) -> Array:
        return self.terms.combine(self.samples.t, self.roots * residuals) * self.is_free

    def inverse(self, r: Array) -> Array:
        centred = r * self.is_free - r[0] * self.means
        centred[0] = 0.0
        seen = self.apply(centred) - self.roots * (self.means @ centred)
        c = (centred - self._combined(self._solve(seen))) / self.ridge
        c[0] = r[0] / self.weight - self.means[1:] @ c[1:]
        return c

    def hessian(self) -> Array:
        rows = self.terms.matrix(self.samples.t)[:, self.is_free] * self.roots[:, None]
        H, rest = inner(rows.T, rows.T), np.arange(1, rows.shape[1])
        H[rest, rest] += self.ridge
        return H
