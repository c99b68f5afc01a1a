"""Householder's QR in compiled code, for matrices so small that calls to LAPACK would dominate."""

import math

import numpy as np

from ..compiling import compiled
from ..linalg import Array
from .vectors import add_multiple, dot, fill

PADDING = 8  # columns are filled up with zeros to a multiple of this, so that loops end evenly


@compiled(kind="inner")
def householder(A: Array, V: Array, L: Array, lengths: Array) -> bool:
    """A = QR, where Q is the product of the reflections I - vv' for the rows v of V, and L = R'.

    `lengths` gets those of A's columns. Returns False if one of them depends on earlier ones.
    """
    (K, N), height = A.shape, V.shape[1]
    for j in range(N):
        fill(V[j], 0.0)
        fill(L[j], 0.0)
        for i in range(K):
            V[j, i] = A[i, j]
        lengths[j] = math.sqrt(dot(V[j], V[j], height))
    for j in range(N):
        v = V[j]
        length = math.sqrt(dot(v, v, height))
        if not 0 < length < 1e150:
            return False
        L[j, j] = -math.copysign(length, v[j])
        v[j] -= L[j, j]
        scale = 1 / math.sqrt(-L[j, j] * v[j])
        for i in range(height):
            v[i] *= scale
        for k in range(j + 1, N):
            add_multiple(V[k], -dot(v, V[k], height), v, height)
            L[k, j], V[k, j] = V[k, j], 0.0
    return True


@compiled(kind="inner")
def reflect(V: Array, f: Array, work: Array, g: Array) -> None:
    """g gets the first entries of Q'f. `work` is as long as a row of V."""
    for i in range(len(work)):
        work[i] = f[i] if i < len(f) else 0.0
    for j in range(len(g)):
        add_multiple(work, -dot(V[j], work, len(work)), V[j], len(work))
        g[j] = work[j]


@compiled(kind="inner")
def estimate_condition(L: Array, lengths: Array, inverse: Array, squares: Array) -> float:
    """The largest column of the inverse of L with unit rows: within √N of that inverse's norm."""
    fill(squares, 0.0)
    for i in range(len(L)):
        row, pivot = inverse[i], 1 / L[i, i]
        fill(row, 0.0)
        row[i] = lengths[i] * pivot
        for k in range(i):
            add_multiple(row, -L[i, k] * pivot, inverse[k], k + 1)
        for k in range(i + 1):
            squares[k] += row[k] * row[k]
    largest = 1.0
    for k in range(len(L)):
        largest = max(largest, squares[k]) if squares[k] < np.inf else np.inf
    return math.sqrt(largest)


@compiled(work=lambda A, *_: 3 * A.size)
def small_qr(A: Array, f: Array, L: Array, g: Array, lengths: Array) -> float:
    """Fill in R', the first N entries of Q'f and A's column norms, and estimate its condition."""
    K, N = A.shape
    V, work = np.empty((N, K + -K % PADDING)), np.empty(K + -K % PADDING)
    if not householder(A, V, L, lengths):
        return np.inf
    reflect(V, f, work, g)
    return estimate_condition(L, lengths, V, work)
