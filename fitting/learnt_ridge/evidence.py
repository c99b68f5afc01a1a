"""The marginal likelihood of a ridge's weights, and its maximum.

The term with degrees m_i in k inputs gets a normal prior of variance σ² v / ridge, where σ² is the
noise's, and v = Π_i interaction · (degree · input_i)^m_i over those k inputs. The most probable fit
then minimises the sum of squares plus ridge Σ c² / v. The constant has a flat prior.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ...core import Array, Report
from ..problem import LearntWeights, ScaledSamples, prefers_kernel
from .covariances import ByArrays, ByLogarithms

_SPREAD = 2.0  # the standard deviation of the logarithms of the inputs' weights, beforehand
_STEPS = 60  # of L-BFGS
# The unknowns are the logarithms of the relative ridge, `interaction`, `degree` and each input's
# weight. These are their ranges.
_MOST_RIDGE, _INTERACTION, _DEGREE, _INPUT = 8.0, (-10.0, 4.0), (-14.0, 2.0), (-10.0, 10.0)


def weights_of(logs: Array) -> LearntWeights:
    return LearntWeights(math.exp(logs[2]), math.exp(logs[1]), np.exp(logs[3:]))


class Maximum(NamedTuple):
    logs: Array
    ridge: float
    solution: Array  # (G + ridge I)⁻¹z


class Evidence:
    """The marginal likelihood of the samples, at the σ² that makes it greatest.

    Once the constant is projected out, the data z have the covariance σ² (G + ridge I) / ridge,
    with G = Z diag(v) Z'. The ridge is measured against G's mean diagonal, so that its least value
    stays clear of round-off.
    """

    def __init__(self, samples: ScaledSamples) -> None:
        terms, self.count = samples.terms, len(samples.y) - 1
        by_kernel = prefers_kernel(len(samples.y), len(terms.free), terms.dimension)
        self.covariance = ByLogarithms(samples) if by_kernel else ByArrays(samples)
        self.z = self.covariance.z
        self.unseen = self.count - len(self.z)  # directions in which both Z and z are 0

    def _solve(self, logs: Array) -> tuple[float, Array, Array]:
        """The ridge, the Cholesky factor of G + ridge I, and that matrix's inverse times z."""
        G = self.covariance.matrix(weights_of(logs))
        ridge = math.exp(logs[0]) * (float(G.diagonal().mean()) or 1.0)
        G[np.diag_indices_from(G)] += ridge
        U, failed = lapack.dpotrf(G, overwrite_a=1, clean=1)
        if failed:
            logs[0] += 2.0  # round-off in G outweighs so small a ridge
            return self._solve(logs)
        return ridge, U, lapack.dpotrs(U, self.z)[0]

    def cost(self, logs: Array) -> tuple[float, Array]:
        """Minus the logarithm of the likelihood and of the weights' prior, and its gradient."""
        ridge, U, a = self._solve(logs.copy())
        misfit = float(self.z @ a)
        value = (self.count * math.log(misfit) + self.unseen * math.log(ridge)) / 2
        value += np.log(U.diagonal()).sum() + logs[3:] @ logs[3:] / (2 * _SPREAD**2)
        # A change dG changes the value by the sum of the entries of M ∘ dG.
        M = blas.dsyr(-self.count / misfit, a, a=lapack.dpotri(U, overwrite_c=1)[0], overwrite_a=1)
        M = (M + np.triu(M, 1).T) / 2
        in_ridge = float(M.trace()) + self.unseen / (2 * ridge)
        M[np.diag_indices_from(M)] += in_ridge * math.exp(logs[0]) / len(M)
        in_interaction, in_inputs = self.covariance.derivatives(M)
        shared = [in_ridge * ridge, in_interaction, in_inputs.sum()]
        return value, np.concatenate([shared, in_inputs + logs[3:] / _SPREAD**2])

    def maximised(self, start: Array, report: Report) -> Maximum:
        from scipy.optimize import minimize

        def progress(_: Array) -> None:
            report(f"learning the ridge in {len(start) - 3:,} inputs")

        ridges = (math.log(self.covariance.least_ridge), _MOST_RIDGE)
        bounds = [ridges, _INTERACTION, _DEGREE] + [_INPUT] * (len(start) - 3)
        options = {"maxiter": _STEPS, "ftol": 1e-6}
        found = minimize(
            self.cost, start, jac=True, bounds=bounds, callback=progress, options=options
        )
        ridge, _, solution = self._solve(found.x)
        return Maximum(found.x, ridge, solution)

    def coefficients(self, maximum: Maximum) -> Array:
        """Those of the most probable fit, with 0 for the constant."""
        c = self.covariance.coefficients(maximum.solution)
        c[0] = 0.0
        return c
