"""The basis's kernel k(x, y) = Σ_j ψ_j(x) ψ_j(y), at a cost that does not grow with N.

k is the sum of the coefficients up to tⁿ of Π_i Σ_m t^m p_m(x_i) p_m(y_i). The logarithm of that
product is a sum over the variables, so each of its coefficients is one matrix product. The
logarithm's terms grow like 3ⁿ and cancel, so high degrees multiply the series out instead.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import blas

from ...core import Array
from .basis import legendre, mean_squares

LOGARITHM_UP_TO = 8
Block = Callable[[slice, slice], Array]


def kernel_matrix(
    x: Array, y: Array, degree: int, scaling: str = "orthonormal", *, lower_only: bool = False
) -> Array:
    """k(x_i, y_j) for all pairs. With `lower_only`, entries above the diagonal are arbitrary."""
    values = weighted_kernel(x, y, mean_squares(degree, scaling)[None], lower_only)
    values += 1.0
    return values


def weighted_kernel(x: Array, y: Array, table: Array, lower_only: bool = False) -> Array:
    """Σ v ψ(x_i) ψ(y_j) over the orthonormal terms but the constant, for v = Π_i table[i, m_i].

    The table's column 0 is 1. A single row stands for every variable.
    """
    if 0 < table.shape[1] - 1 <= LOGARITHM_UP_TO:
        block = _by_logarithm(x, y, table)
        height, width = (512, 512) if x.shape[1] > 32 else (48, 250)
    else:
        block, height, width = _by_product(x, y, table), 64, 256
    values = np.zeros((len(x), len(y)))
    for top in range(0, len(x), height):
        for left in range(0, min(top + height, len(y)) if lower_only else len(y), width):
            rows, columns = slice(top, top + height), slice(left, left + width)
            values[rows, columns] = block(rows, columns)
    return values


def kernel_diagonal(x: Array, degree: int, scaling: str = "orthonormal") -> Array:
    """k(x_i, x_i): the squared length of each row of the basis matrix."""
    series = np.zeros((degree + 1, len(x)))
    series[0] = 1.0
    for column in x.T:
        _multiply_series(series, legendre(column, degree, scaling) ** 2)
    return series.sum(axis=0)


def _multiply_series(series: Array, factor: Array) -> None:
    """series *= factor, truncated, for power series along axis 0 with factor[0] = 1."""
    for k in range(len(series) - 1, 0, -1):
        series[k] += np.einsum("m...,m...->...", factor[k:0:-1], series[:k])


def _by_product(x: Array, y: Array, table: Array) -> Block:
    degree = table.shape[1] - 1
    px, py = legendre(x.T, degree) * table.T[:, :, None], legendre(y.T, degree)

    def block(rows: slice, columns: slice) -> Array:
        series = px[:, 0, rows, None] * py[:, 0, None, columns]
        for i in range(1, x.shape[1]):
            _multiply_series(series, px[:, i, rows, None] * py[:, i, None, columns])
        return series[1:].sum(axis=0)

    return block


def logarithm_tables(table: Array) -> list[Array]:
    """M_m, for m = 1..n, with an entry (a, b, i) for each row i of the table.

    Σ_ab M_m[a, b, i] p_a(x) p_b(y) is m times the m-th coefficient of the logarithm of variable
    i's series, 1 + Σ_k table[i, k] t^k p_k(x) p_k(y).
    """
    degree = table.shape[1] - 1
    # Multiplying by p_m is a matrix on Legendre coefficients, found exactly by Gauss's rule.
    nodes, weights = np.polynomial.legendre.leggauss(2 * degree + 1)
    p = legendre(nodes, degree)
    times = np.einsum("mq,aq,bq,q->mab", p, p, p, weights / 2)
    times[np.abs(times) < 1e-9] = 0.0
    logs: list[Array] = []
    for m in range(1, degree + 1):
        term = np.zeros((len(table), degree + 1, degree + 1), table.dtype)
        term[:, m, m] = m * table[:, m]
        for j, earlier in enumerate(logs, 1):
            term -= table[:, m - j, None, None] * times[m - j] @ earlier @ times[m - j]
        logs.append(term)
    return [term.transpose(1, 2, 0) for term in logs]


def logarithm_factors(px: Array, py: Array, tables: list[Array]) -> list[tuple[Array, Array]]:
    """For each m, L and R such that LR' is m times the logarithm's m-th coefficient at all pairs.

    px and py are the `legendre` values of the two sets of points.
    """
    factors = []
    for m, M in enumerate(tables, 1):
        orders = range(m, 0, -2)  # the term has the parity of m
        lefts = [px[a] for a in orders]
        rights = [sum(M[a, b] * py[b] for b in orders) for a in orders]
        if m % 2 == 0:  # terms in p_0 = 1 sum over the variables at once: two columns, not d
            alone_x = sum((M[a, 0] * px[a]).sum(axis=1) for a in (*orders, 0))
            alone_y = sum((M[0, b] * py[b]).sum(axis=1) for b in orders)
            lefts += [alone_x, np.ones(px.shape[1])]
            rights += [np.ones(py.shape[1]), alone_y]
        factors.append((np.column_stack(lefts), np.asfortranarray(np.column_stack(rights))))
    return factors


def exponential_terms(a: Array) -> Array:
    """e_1..e_n with Σ e_k t^k = exp(Σ a_j t^j / j), along axis 0, by Newton's identities."""
    e = a.copy()
    for k in range(1, len(a)):
        e[k] += np.einsum("j...,j...->...", a[:k], e[k - 1 :: -1])
        e[k] /= k + 1
    return e


def _by_logarithm(x: Array, y: Array, table: Array) -> Block:
    degree = table.shape[1] - 1
    px = legendre(x, degree)
    factors = logarithm_factors(px, px if y is x else legendre(y, degree), logarithm_tables(table))

    @cache
    def workspace(size: int) -> Array:
        return np.zeros((degree, size))

    def block(rows: slice, columns: slice) -> Array:
        shape = len(x[rows]), len(y[columns])
        logs = workspace(shape[0] * shape[1])
        for log, (u, v) in zip(logs, factors, strict=False):
            blas.dgemm(1.0, v[columns], u[rows].T, c=log.reshape(shape).T, overwrite_c=1)
        return exponential_terms(logs).sum(axis=0).reshape(shape)

    return block
