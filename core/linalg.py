"""Dense products for C-ordered arrays, all on SciPy's BLAS.

NumPy and SciPy each ship their own BLAS with its own spinning threads. Code that alternates
between `@` and LAPACK makes the two pools fight for the cores, so the hot paths use these.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
SAFE = 2.0**80  # products of a dozen numbers within this factor of 1 neither overflow nor vanish


def matvec(M: Array, x: Array) -> Array:
    """M x, in M's precision."""
    if M.size < 4096:
        return M @ x
    gemv = blas.sgemv if M.dtype == np.float32 else blas.dgemv
    return gemv(1.0, M, x) if M.flags.f_contiguous else gemv(1.0, M.T, x, trans=1)


def inner(P: Array, Q: Array) -> Array:
    """P Q': the inner products of the rows of P with the rows of Q."""
    if P.size == 0 or Q.size == 0:
        return P @ Q.T
    left, flip_left = (Q, 0) if Q.flags.f_contiguous else (Q.T, 1)
    right, flip_right = (P, 1) if P.flags.f_contiguous else (P.T, 0)
    return blas.dgemm(1.0, left, right, trans_a=flip_left, trans_b=flip_right).T


def upper_gram(M: Array) -> Array:
    """The upper triangle of M M', Fortran-ordered as LAPACK wants it."""
    if M.size == 0:
        return np.zeros((len(M), len(M)), order="F")
    return blas.dsyrk(1.0, M) if M.flags.f_contiguous else blas.dsyrk(1.0, M.T, trans=1)


def lifted_cholesky(upper: Array, sizes: Array, lifts: tuple[float, ...]) -> Array | None:
    """U with U'U = the matrix + lift diag(sizes), for the first lift that makes that definite."""
    diagonal = upper.diagonal().copy()
    for lift in lifts:
        np.fill_diagonal(upper, diagonal + lift * sizes)
        U, failed = lapack.dpotrf(upper, clean=1)
        if not failed:
            return U
    return None


def norm(x: Array) -> float:
    """The Euclidean norm of a vector, safe from overflow and underflow."""
    return blas.dnrm2(x) if x.size else 0.0


def row_norms(M: Array) -> Array:
    if M.size < 4096 or not M.flags.c_contiguous:
        return np.sqrt(np.einsum("ij,ij->i", M, M))
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        return np.sqrt(np.vecdot(M, M))  # twice as fast on long rows


def scaled_row_norms(M: Array) -> Array:
    """Slower than `row_norms`, but right for rows whose squares would overflow or underflow."""
    peaks = np.abs(M).max(axis=1, initial=1e-300)
    return peaks * row_norms(M / peaks[:, None])
