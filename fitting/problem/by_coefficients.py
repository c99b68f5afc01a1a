"""The objective with one row for each coefficient: by QR, or by the normal equations."""

import math

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from ...core import EPS, Array, inner, matvec, norm
from ..notices import FitError
from .objective import BLOCK, ILL_CONDITIONED, LEAST_RIDGE, LeastSquares, ScaledSamples

_WELL_CONDITIONED = 1e-4  # LAPACK's reciprocal condition number of R, in the 1-norm
_TIE_BREAK = 1e-6  # the weight of directions that the data leave open, beside the strongest one
_FAINT = 1e-9  # a singular value below this share of the largest is one of a tail, not of a gap


class ByCoefficients(LeastSquares):
    """|Rc - g|² for an upper triangular R, which holds the ridge too."""

    def __init__(self, samples: ScaledSamples, R: Array, g: Array, rank: int) -> None:
        self.samples, self.R, self.target, self.rank = samples, np.asfortranarray(R), g, rank
        self.free, self.weight = samples.terms.free, float(samples.weights.sum())
        self.constant = max(float(samples.weights @ samples.y**2 - g @ g), 0.0)
        self.minimiser = self._spread(blas.dtrsv(self.R, g))

    def _spread(self, values: Array) -> Array:
        c = np.zeros(self.samples.terms.size)
        c[self.free] = values
        return c

    def apply(self, c: Array) -> Array:
        return blas.dtrmv(self.R, c[self.free])

    def adjoint(self, residuals: Array) -> Array:
        return self._spread(blas.dtrmv(self.R, residuals, trans=1))

    def inverse(self, r: Array) -> Array:
        return self._spread(blas.dtrsv(self.R, blas.dtrsv(self.R, r[self.free], trans=1)))

    def hessian(self) -> Array:
        return inner(self.R.T, self.R.T)


class ByQR(ByCoefficients):
    """QR loses no accuracy to ill-conditioning, and finds what the data leave open.

    The objective is also |Ac - f|² + rest² over the free coefficients, where A has full column
    rank. Its last rows, one for each of the orthonormal directions in `open`, only break ties.
    `faint` says that the singular values tail off, so the data may tell of those after all.
    """

    def __init__(self, samples: ScaledSamples) -> None:
        factor, n = triangle(samples), len(samples.terms.free)
        R, g, self.rest = np.triu(factor[:n, :n]), factor[:n, n], abs(factor[n, n])
        self.A, self.f, self.open, self.faint = R, g, np.zeros((0, n)), False
        if not lapack.dtrcon(R)[0] > 1e-10:
            self._break_ties(len(samples.y))
        if len(self.open):
            g, R = scipy.linalg.qr_multiply(self.A, self.f)
        super().__init__(samples, R, g, n - len(self.open))

    def _break_ties(self, count: int) -> None:
        """A faint penalty picks, among the best fits, the one of least norm.

        A solver would instead confine c to the row terms, where the bounds may be out of reach.
        """
        U, singular, V = scipy.linalg.svd(self.A)
        seen, g = singular > singular[0] * EPS * max(len(V), 8 * math.sqrt(count)), self.f @ U
        self.A = np.where(seen, singular, _TIE_BREAK * singular[0])[:, None] * V
        self.f, self.rest = np.where(seen, g, 0.0), math.hypot(self.rest, norm(g[~seen]))
        self.open = V[~seen]
        self.faint = bool(not seen.all() and singular[seen][-1] < _FAINT * singular[0])

    def from_data(self, free_coefficients: Array) -> float:
        """The objective without the rows that only break ties."""
        root = math.hypot(norm((self.A @ free_coefficients - self.f)[: self.rank]), self.rest)
        return root * root

    def from_ties(self, free_coefficients: Array) -> float:
        root = norm(self.A[self.rank :] @ free_coefficients)
        return root * root


def triangle(samples: ScaledSamples) -> Array:
    """R of [Ψ y], a block of samples at a time, so that memory does not grow with their number."""
    n, y = len(samples.terms.free), samples.y
    factor = np.zeros((n + 1, n + 1), order="F")
    factor[range(n), range(n)] = np.sqrt(samples.penalties(samples.ridge)[samples.terms.free])
    height, width = max(2048, n), min(n + 1, 8 if n < 100 else 32)
    for start in range(0, len(y), height):
        run = slice(start, start + height)
        block = np.empty((len(y[run]), n + 1), order="F")
        block[:, :n], block[:, n] = samples.terms.rows(samples.t[run]), y[run]
        block *= np.sqrt(samples.weights[run])[:, None]
        factor = lapack.dtpqrt(0, width, factor, block, overwrite_a=1, overwrite_b=1)[0]
    return factor


def by_normal_equations(samples: ScaledSamples, exact: bool) -> ByCoefficients | None:
    """If `exact`, None unless they are well-conditioned. Otherwise a faint ridge makes do."""
    terms, roots, n = samples.terms, np.sqrt(samples.weights), len(samples.terms.free)
    H, moments = np.zeros((n, n), order="F"), np.zeros(n)
    height = max(BLOCK // terms.size, 256)
    for start in range(0, len(roots), height):
        run = slice(start, start + height)
        block = terms.matrix(samples.t[run])
        block = block if n == terms.size else block[:, terms.free]
        block *= roots[run, None]
        H = blas.dsyrk(1.0, block.T, 1.0, H, overwrite_c=1)
        moments += matvec(block.T, roots[run] * samples.y[run])
    faint, rest = 0.0 if exact else LEAST_RIDGE * H.diagonal().mean(), np.arange(1, n)
    H[rest, rest] += np.maximum(samples.penalties(samples.ridge)[terms.free[1:]], faint)
    R, failed = lapack.dpotrf(H, overwrite_a=1, clean=1)
    if exact and (failed or lapack.dtrcon(R)[0] < _WELL_CONDITIONED):
        return None
    if failed:
        raise FitError(ILL_CONDITIONED)
    rank = n if samples.ridge else int((R.diagonal() ** 2 > 1e4 * faint).sum())
    return ByCoefficients(samples, R, blas.dtrsv(R, moments, trans=1), rank)
