"""A QP as one flat binary file, which a few lines of C can read.

The 16 bytes of `_MARK` come first. All else is little-endian integers and doubles of 8 bytes: n, m,
the numbers of entries of P and of A, and r; then P, q, A, l and u. A matrix is the start of each
column and the end of the last, then the entries' rows, and then their values.
"""

import io
import os

import numpy as np

from ...core import Array, Matrix, atomic_writer
from ..quadratic import QuadraticProgram
from ..statement import Statement

_NAME = b"posipoly csc "
_MARK = _NAME + b"1\n\0"  # with the version of the format
_INTEGER = "<i8"
_DOUBLE = "<f8"


def write_csc(qp: Statement, path: str | os.PathLike[str]) -> None:
    """P has both triangles. The rows of a column ascend, and an absent side is infinite."""
    P = _by_columns(qp.P)
    A = _by_columns(qp.rows.G)
    m, n = A.shape
    parts = (
        ([n, m, P.nnz, A.nnz], _INTEGER),
        ([qp.r], _DOUBLE),
        (P.indptr, _INTEGER),
        (P.indices, _INTEGER),
        (P.data, _DOUBLE),
        (qp.q, _DOUBLE),
        (A.indptr, _INTEGER),
        (A.indices, _INTEGER),
        (A.data, _DOUBLE),
        (qp.rows.lower, _DOUBLE),
        (qp.rows.upper, _DOUBLE),
    )
    with atomic_writer(path) as stream:
        stream.write(_MARK)
        for values, dtype in parts:
            stream.write(np.asarray(values, dtype).tobytes())


def _by_columns(matrix: Matrix) -> Matrix:
    from scipy.sparse import csc_array

    columns = csc_array(matrix, copy=True)
    columns.sum_duplicates()
    return columns


def read_csc(raw: bytes) -> QuadraticProgram:
    from scipy.sparse import csc_array

    stream = io.BytesIO(raw)
    if (mark := stream.read(len(_MARK))) != _MARK:
        is_ours = mark.startswith(_NAME) and len(mark) == len(_MARK)
        raise ValueError(
            "a later release has written it" if is_ours else "it is not in posipoly's csc format"
        )

    def take(count: int, dtype: str) -> Array:
        if not 0 <= 8 * count <= len(raw) - stream.tell():
            raise ValueError("it is truncated or damaged")
        return np.frombuffer(stream.read(8 * count), dtype).copy()

    def take_matrix(rows: int, entries: int) -> Matrix:
        starts = take(n + 1, _INTEGER)
        places = take(entries, _INTEGER)
        matrix = csc_array((take(entries, _DOUBLE), places, starts), shape=(rows, n))
        matrix.check_format(full_check=True)
        if matrix.nnz != entries:
            raise ValueError("it is damaged: its columns do not hold all its entries")
        return matrix

    n, m, entries_of_P, entries_of_A = take(4, _INTEGER).tolist()
    (r,) = take(1, _DOUBLE)
    P = take_matrix(n, entries_of_P)
    q = take(n, _DOUBLE)
    A = take_matrix(m, entries_of_A)
    lower = take(m, _DOUBLE)
    upper = take(m, _DOUBLE)
    if stream.read(1):
        raise ValueError("it is damaged: it goes on after its last side")
    return QuadraticProgram(P, q, A, lower, upper, r=r)
