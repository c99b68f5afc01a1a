"""Whether a symmetric matrix is positive definite, semidefinite or neither.

It is judged with a unit diagonal, so that the units of the variables do not matter.
"""

import numpy as np
import scipy.linalg

from ..core import EPS, Array, Matrix, by_rows, is_sparse, row_of_each_entry

_DENSE_UP_TO = 300  # rows
_ROUNDED = 1e-11  # the negative eigenvalue, beside the largest, that rounded data may explain


def unit_diagonal(P: Matrix) -> tuple[Matrix, Array]:
    """P with its rows and columns divided by the units, and those."""
    diagonal = P.diagonal()
    units = np.sqrt(np.where(diagonal != 0, np.abs(diagonal), abs(P).max() or 1.0))
    if not is_sparse(P):
        return P / units / units[:, None], units
    scaled = by_rows(P, copy=True)
    scaled.data /= units[row_of_each_entry(scaled)] * units[scaled.indices]
    return scaled, units


def is_definite(S: Matrix) -> bool:
    """Whether all eigenvalues are clearly above round-off. S is from `unit_diagonal`."""
    largest = float(abs(S).sum(axis=1).max())
    return bool(S.diagonal().all()) and _above(S, 4 * EPS * min(S.shape[0], 1000) * largest)


def negative_eigenvalue(S: Matrix) -> float:
    """The least one over the largest, to within a tenth, or 0 if S is positive semidefinite."""
    used = np.flatnonzero(abs(S).sum(axis=1))
    if not len(used):
        return 0.0
    S = S[used][:, used]
    largest = float(abs(S).sum(axis=1).max())
    low, high = _ROUNDED * largest, largest
    if _above(S, -low):
        return 0.0
    while high > 1.1 * low:
        middle = np.sqrt(low * high)
        low, high = (low, middle) if _above(S, -middle) else (middle, high)
    x = np.cos(np.arange(len(used)) ** 2.0)
    for _ in range(30):  # the power method
        x = S @ (x / np.linalg.norm(x))
    return -high / max(float(np.linalg.norm(x)), high)


def _above(S: Matrix, level: float) -> bool:
    """Whether S - level I is positive definite: by Gershgorin's discs, or else by factoring it."""
    diagonal, n = S.diagonal(), S.shape[0]
    if (diagonal + np.abs(diagonal) - abs(S).sum(axis=1) > level).all():
        return True
    if not is_sparse(S) or n <= _DENSE_UP_TO or S.nnz > n * n / 10:
        shifted = (S.toarray() if is_sparse(S) else S) - level * np.eye(n)
        return not scipy.linalg.lapack.dpotrf(shifted.T, overwrite_a=1)[1]
    import qdldl
    from scipy.sparse import eye_array

    try:
        pivots = qdldl.Solver((S - level * eye_array(n)).tocsc()).factors()[1]
    except (RuntimeError, ValueError):  # a pivot is zero
        return False
    return bool((pivots > 0).all())
