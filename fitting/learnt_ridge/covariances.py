"""The prior covariance G = Z diag(v) Z' of the samples, and its derivatives in the weights.

Z holds the weighted terms at the samples, and z the weighted y, both with the constant projected
out. The derivatives are those of the sum of the entries of M ∘ G, in the logarithms of
`interaction` and of each input's weight.
"""

from itertools import accumulate

import numpy as np
import scipy.linalg
from scipy.linalg import blas

from ...core import Array, inner, matvec, norm, upper_gram
from ...problems.polynomial import (
    LOGARITHM_UP_TO,
    exponential_terms,
    legendre,
    logarithm_factors,
    logarithm_tables,
)
from ..problem import LEAST_RIDGE, LearntWeights, ScaledSamples, triangle


class ByArrays:
    """Z and z are rows of a QR factor, so there are no more of them than coefficients."""

    least_ridge = 1e-13

    def __init__(self, samples: ScaledSamples) -> None:
        self.terms = terms = samples.terms
        if len(samples.y) > len(terms.free):
            R = np.triu(triangle(samples))
        else:
            rows = np.column_stack([terms.rows(samples.t), samples.y])
            (R,) = scipy.linalg.qr(rows * np.sqrt(samples.weights)[:, None], mode="r")
        self.Z, self.z, self.used = R[1:, 1:-1].copy(), R[1:, -1].copy(), terms.free[1:]

    def matrix(self, weights: LearntWeights) -> Array:
        """Its upper triangle."""
        self.variances = self.terms.tabulated(weights.table(self.terms.degree))[self.used]
        return upper_gram(self.Z * np.sqrt(self.variances))

    def derivatives(self, M: Array) -> tuple[float, Array]:
        by_term = self.variances * np.einsum("kj,kj->j", self.Z, inner(M, self.Z.T))
        variables, powers = self.terms.variables[self.used], self.terms.powers[self.used]
        by_factor = (powers * by_term[:, None]).ravel()
        by_input = np.bincount(variables.ravel(), by_factor, self.terms.dimension)
        return float(np.count_nonzero(powers, axis=1) @ by_term), by_input

    def coefficients(self, a: Array) -> Array:
        """diag(v) Z'a, on all the terms."""
        c = np.zeros(self.terms.size)
        c[self.used] = self.variances * matvec(self.Z.T, a)
        return c


class ByLogarithms:
    """From the kernel, which is e_1 + ... + e_n for the series Σ e_k u^k = exp(Σ a_m u^m / m).

    Each a_m is a sum over the inputs. The kernel's derivative in it is (1 + ... + e_(n-m)) / m.
    Terms past the degree that this form allows are left to the decay that the others show.
    """

    least_ridge = LEAST_RIDGE

    def __init__(self, samples: ScaledSamples) -> None:
        self.samples, self.degree = samples, min(samples.terms.degree, LOGARITHM_UP_TO)
        self.values, self.roots = legendre(samples.t, self.degree), np.sqrt(samples.weights)
        # The reflection I - uu' takes the constant's column to the first axis.
        self.u = self.roots + norm(self.roots) * np.eye(1, len(self.roots))[0]
        self.u *= np.sqrt(2) / norm(self.u)
        self.z = self._reflected(self.roots * samples.y)[1:]

    def _reflected(self, x: Array) -> Array:
        """A vector, or a symmetric matrix from both sides."""
        if x.ndim == 1:
            return x - (self.u @ x) * self.u
        w = matvec(x, self.u)
        w -= (w @ self.u) / 2 * self.u
        return blas.dger(-1.0, w, self.u, a=blas.dger(-1.0, self.u, w, a=x.T), overwrite_a=1).T

    def matrix(self, weights: LearntWeights) -> Array:
        self.table = self.samples.terms.capped(weights.table(self.samples.terms.degree))
        self.logarithms = logarithm_tables(self.table[:, : self.degree + 1])
        a = [inner(*pair) for pair in logarithm_factors(self.values, self.values, self.logarithms)]
        self.sums = list(accumulate(exponential_terms(np.array(a))))
        return self._reflected(self.sums[-1] * self.roots * self.roots[:, None])[1:, 1:].T.copy("F")

    def derivatives(self, M: Array) -> tuple[float, Array]:
        M = self._reflected(np.pad(M, (1, 0))) * self.roots * self.roots[:, None]
        # A complex step differentiates the logarithms' small tables without any cancellation.
        stepped = self.table[:, : self.degree + 1] * (1 + 1e-20j)
        slopes = [np.imag(table) / 1e-20 for table in logarithm_tables(stepped)]
        in_interaction, in_inputs = 0.0, np.zeros(len(self.table))
        for m, (logarithm, slope) in enumerate(zip(self.logarithms, slopes, strict=True), 1):
            weighted = M * (1 + self.sums[self.degree - m - 1]) if m < self.degree else M
            for b in range(m, -1, -2):
                values = self.values[b] if b else self.values[0][:, :1]  # p_0 is 1 in every input
                product = inner(weighted, values.T)
                for a in range(m, -1, -2):
                    form = (self.values[a] * product).sum(axis=0)
                    in_inputs += logarithm[a, b] * form  # a_m goes as the weight to the power m
                    in_interaction += float(slope[a, b] @ form) / m
        return in_interaction, in_inputs

    def coefficients(self, a: Array) -> Array:
        terms, weights = self.samples.terms, self.roots * self._reflected(np.append(0.0, a))
        return terms.tabulated(self.table) * terms.combine(self.samples.t, weights)
