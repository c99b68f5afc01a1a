"""The QR factors of the active rows, updated as rows come and go.

The active rows of W are R'Q, with orthonormal rows in Q. Column j of the triangle R is stored as
R[j, :j + 1]. Only the first `size` rows of either array are in use.
"""

import math

from ....core import Array, compiled
from ....core.loops import add_multiple, dot, four_dots


@compiled(kind="inner")
def orthogonalise(Q: Array, size: int, row: Array, d: Array, z: Array) -> float:
    """row = Q'd + z with z orthogonal to Q, by Gram-Schmidt, twice if need be. Returns |z|."""
    n, last = len(row), size - 1
    for i in range(n):
        z[i] = row[i]
    for j in range(size):
        d[j] = 0.0
    length = 1.0
    for _ in range(3):
        for j in range(0, size, 4):  # the last block is filled up with copies that get no share
            p, q, r, s = Q[j], Q[min(j + 1, last)], Q[min(j + 2, last)], Q[min(j + 3, last)]
            shares = four_dots(p, q, r, s, z)
            for k in range(min(4, size - j)):
                d[j + k] += shares[k]
            a, b = shares[0], shares[1] * (j + 1 < size)
            c, e = shares[2] * (j + 2 < size), shares[3] * (j + 3 < size)
            for i in range(n):
                z[i] -= a * p[i] + b * q[i] + c * r[i] + e * s[i]
        before, length = length, math.sqrt(dot(z, z, n))
        if size == n or length > 0.3 * before:
            break
    return length if size < n else 0.0


@compiled(kind="inner")
def back_substitute(R: Array, size: int, d: Array, y: Array) -> None:
    """y = R⁻¹ d."""
    for j in range(size):
        y[j] = d[j]
    for j in range(size - 1, -1, -1):
        y[j] /= R[j, j]
        add_multiple(y, -y[j], R[j], j)


@compiled(kind="inner")
def append_row(Q: Array, R: Array, size: int, d: Array, z: Array, length: float) -> None:
    """Take in the row that `orthogonalise` has split into d and z."""
    scale = 1 / length
    for i in range(len(z)):
        Q[size, i] = z[i] * scale
    for j in range(size):
        R[size, j] = d[j]
    R[size, size] = length


@compiled(kind="inner")
def delete_row(Q: Array, R: Array, size: int, k: int, d: Array, rotations: Array) -> None:
    """Delete the k-th row. Givens rotations restore the triangle, and turn Q and d with it."""
    for j in range(k, size - 1):
        column, source = R[j], R[j + 1]
        for i in range(k):
            column[i] = source[i]
        carried = source[k]
        for i in range(k, j):
            column[i] = rotations[0, i] * carried + rotations[1, i] * source[i + 1]
            carried = rotations[0, i] * source[i + 1] - rotations[1, i] * carried
        column[j] = math.hypot(carried, source[j + 1])
        cosine, sine = carried / column[j], source[j + 1] / column[j]
        rotations[0, j], rotations[1, j] = cosine, sine
        d[j], d[j + 1] = cosine * d[j] + sine * d[j + 1], cosine * d[j + 1] - sine * d[j]
        upper, lower = Q[j], Q[j + 1]
        for i in range(len(upper)):
            above, below = upper[i], lower[i]
            upper[i] = cosine * above + sine * below
            lower[i] = cosine * below - sine * above
