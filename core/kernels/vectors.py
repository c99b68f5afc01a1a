"""Loops over vectors, for other compiled kernels to call."""

from ..compiling import compiled
from ..linalg import Array


@compiled(inline=True)
def dot(x: Array, y: Array, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += x[i] * y[i]
    return total


@compiled(inline=True)
def add_multiple(y: Array, factor: float, x: Array, count: int) -> None:
    for i in range(count):
        y[i] += factor * x[i]


@compiled(inline=True)
def four_dots(p: Array, q: Array, r: Array, s: Array, x: Array) -> tuple[float, ...]:
    """Four products with x in one loop, whose sums do not wait for one another."""
    a = b = c = d = 0.0
    for i in range(len(x)):
        a, b, c, d = a + p[i] * x[i], b + q[i] * x[i], c + r[i] * x[i], d + s[i] * x[i]
    return a, b, c, d


@compiled(internal=True)
def subtract_rows(y: Array, weights: Array, M: Array, count: int) -> None:
    """y -= Σ weights[k] M[k] for k < count, four at a time so that y is stored less often."""
    last = count - 1
    for k in range(0, count, 4):
        p, q, r, s = M[k], M[min(k + 1, last)], M[min(k + 2, last)], M[min(k + 3, last)]
        a, b = weights[k], weights[k + 1] if k + 1 < count else 0.0
        c, d = weights[k + 2] if k + 2 < count else 0.0, weights[k + 3] if k + 3 < count else 0.0
        for i in range(len(y)):
            y[i] -= a * p[i] + b * q[i] + c * r[i] + d * s[i]


@compiled(inline=True)
def fill(x: Array, value: float) -> None:
    for i in range(len(x)):
        x[i] = value


@compiled(inline=True)
def assign(y: Array, x: Array) -> None:
    for i in range(len(y)):
        y[i] = x[i]
