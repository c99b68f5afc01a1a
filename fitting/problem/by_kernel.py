"""The objective with one row for each sample, through the basis's kernel."""

import numpy as np
from scipy.linalg import blas, lapack

from ...core import Array, inner
from ...problems.polynomial import weighted_kernel
from ..notices import FitError
from .objective import ILL_CONDITIONED, LEAST_RIDGE, LeastSquares, ScaledSamples


class ByKernel(LeastSquares):
    """For fewer samples than coefficients. No matrix of samples by coefficients is formed.

    The free constant is eliminated by centring each term at its weighted mean over the samples.
    With Z the centred and weighted basis matrix, U'U = Z diag(v) Z' + ridge I, and Woodbury's
    identity gives H⁻¹.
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
        self.variances, self.penalties = samples.variances, samples.penalties(self.ridge)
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
        """Σ v ψ(x) ψ(z) over the terms but the constant."""
        return weighted_kernel(x, z, self.samples.table, lower_only)

    def _solve(self, b: Array) -> Array:
        return blas.dtrsv(self.U, blas.dtrsv(self.U, b, trans=1))

    def _combined(self, a: Array) -> Array:
        """diag(v) Z'a."""
        return self.variances * (self.adjoint(a) - (self.roots @ a) * self.means)

    def apply(self, c: Array) -> Array:
        return self.roots * self.terms.evaluate(self.samples.t, c * self.is_free)

    def adjoint(self, residuals: Array) -> Array:
        return self.terms.combine(self.samples.t, self.roots * residuals) * self.is_free

    def inverse(self, r: Array) -> Array:
        centred = r * self.is_free - r[0] * self.means
        centred[0] = 0.0
        centred *= self.variances
        seen = self.apply(centred) - self.roots * (self.means @ centred)
        c = (centred - self._combined(self._solve(seen))) / self.ridge
        c[0] = r[0] / self.weight - self.means[1:] @ c[1:]
        return c

    def hessian(self) -> Array:
        rows = self.terms.matrix(self.samples.t)[:, self.is_free] * self.roots[:, None]
        return inner(rows.T, rows.T) + np.diag(np.compress(self.is_free, self.penalties))
