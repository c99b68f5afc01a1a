"""Matrices that are dense or sparse. SciPy's sparse module is imported only when one is met."""

import math
from typing import Any

import numpy as np

from .checks import real_array
from .linalg import Array
from .memory import require_memory

Matrix = Any  # a NumPy array, or one of SciPy's sparse arrays


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsr")


def real_matrix(name: str, value: Any) -> Matrix:
    """As `real_array`, but a sparse matrix stays sparse: by rows, each entry stored once."""
    if not is_sparse(value) or value.ndim != 2:
        return real_array(name, value, 2)
    if value.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be an array of real numbers: its type is {value.dtype}")
    require_memory(sum(value.shape), f"{name}, of shape {value.shape},")
    try:
        getattr(value, "check_format", lambda: None)()
    except ValueError as error:
        raise ValueError(f"{name} is a damaged sparse matrix: {error}") from None
    matrix = by_rows(value.astype(float))  # a copy, since it is put in order below
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not (finite := np.isfinite(matrix.data)).all():
        k = int(np.argmin(finite))
        place = [int(np.searchsorted(matrix.indptr, k, "right")) - 1, int(matrix.indices[k])]
        kind = "NaN" if np.isnan(matrix.data[k]) else "infinite"
        raise ValueError(f"{name}{place} is {kind}; every entry must be finite")
    return matrix


def by_rows(matrix: Matrix, copy: bool = False) -> Matrix:
    from scipy.sparse import csr_array

    return csr_array(matrix, copy=copy)


def read_only(matrix: Matrix) -> Matrix:
    """A view that refuses edits, for an array whose edits would have no effect."""
    if not is_sparse(matrix):
        view = matrix.view()
        view.flags.writeable = False
        return view
    view = by_rows(matrix)
    view.data = read_only(view.data)
    return view


def dense(name: str, matrix: Matrix) -> Array:
    if not is_sparse(matrix):
        return matrix
    require_memory(math.prod(matrix.shape), f"{name} as a dense {matrix.shape} array")
    return matrix.toarray()


def stack_rows(blocks: list[Matrix]) -> Matrix:
    """Sparse if any block is."""
    if not any(map(is_sparse, blocks)):
        return np.vstack(blocks)
    from scipy.sparse import vstack

    return vstack([by_rows(block) for block in blocks], format="csr")


def unit_rows(places: Array, columns: int) -> Matrix:
    """The rows of the identity at these places, as a sparse matrix."""
    from scipy.sparse import csr_array

    count = len(places)
    return csr_array((np.ones(count), places, np.arange(count + 1)), shape=(count, columns))


def same_matrix(a: Matrix, b: Matrix) -> bool:
    """However each is stored."""
    if a is b or a.shape != b.shape:
        return a is b
    return (
        not (by_rows(a) != by_rows(b)).nnz if is_sparse(a) or is_sparse(b) else np.array_equal(a, b)
    )


def entry_count(matrix: Matrix) -> int:
    return int(matrix.nnz if is_sparse(matrix) else np.count_nonzero(matrix))


def mostly_zeros(matrix: Matrix) -> bool:
    return entry_count(matrix) <= 0.1 * matrix.shape[0] * matrix.shape[1]


def row_of_each_entry(matrix: Matrix) -> Array:
    """The row number of each stored entry of a CSR matrix."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
