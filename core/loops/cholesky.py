"""Cholesky's factorisation in compiled code, and the solve with its factor."""

import math

from ..compiling import compiled
from ..linalg import Array
from .vectors import dot, fill, four_dots


@compiled(kind="inner")
def cholesky(P: Array, shift: Array, L: Array, lengths: Array) -> bool:
    """LL' = P + diag(shift). `lengths` gets those of L's rows. Returns whether that is definite."""
    n, last = len(P), len(P) - 1
    for i in range(n):
        fill(L[i], 0.0)
        lengths[i] = math.sqrt(P[i, i] + shift[i])
    for j in range(n):
        row = L[j, :j]
        pivot = P[j, j] + shift[j] - dot(row, row, j)
        if not pivot > 0:
            return False
        L[j, j] = math.sqrt(pivot)
        scale = 1 / L[j, j]
        for i in range(j + 1, n, 4):
            sums = four_dots(
                L[i], L[min(i + 1, last)], L[min(i + 2, last)], L[min(i + 3, last)], row
            )
            for k in range(min(4, n - i)):
                L[i + k, j] = (P[j, i + k] - sums[k]) * scale
    return True


@compiled(kind="inner")
def forward_substitute(L: Array, x: Array) -> None:
    """x becomes L⁻¹x."""
    for j in range(len(x)):
        x[j] = (x[j] - dot(L[j], x, j)) / L[j, j]
