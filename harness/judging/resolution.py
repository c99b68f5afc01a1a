"""The error that round-off in the data may leave, which the table of results calls `threshold`.

A stable solver gives the exact answer to data that differ in their last digits. On an
ill-conditioned problem that answer can be further from the optimum than the tolerance.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...core import EPS, Array, dense, norm, row_norms, scaled_row_norms
from .settings import ROUND_OFF, SHARE
from .sizes import Sizes, largest, ratio

FINEST = 4 * ROUND_OFF  # the error that is always allowed: both answers have two sides' round-off


class Conditioning(NamedTuple):
    """Of a matrix A. It has as many columns in `whitening` as its rank."""

    whitening: Array  # A times this has orthonormal columns
    condition: float  # on its row space, once its columns have unit length


def conditioning(A: Array) -> Conditioning:
    """By a QR factorisation if A clearly has full column rank, and otherwise by its SVD."""
    lengths = scaled_row_norms(A.T)
    lengths[lengths == 0] = 1.0
    unit = A / lengths
    negligible = EPS * max(A.shape)
    if 0 < A.shape[1] <= A.shape[0]:
        triangle = scipy.linalg.qr(unit, mode="r", check_finite=False)[0][: A.shape[1]]
        inverse, singular = scipy.linalg.lapack.dtrtri(triangle)
        if not singular and (condition := _largest_stretch(inverse)) * negligible < SHARE:
            return Conditioning(inverse / lengths[:, None], condition)
    _, values, directions = np.linalg.svd(unit, full_matrices=False)
    kept = values > negligible * largest(values)
    condition = float(values[0] / values[kept][-1]) if kept.any() else 1.0
    return Conditioning(directions[kept].T / values[kept] / lengths[:, None], condition)


@np.errstate(all="ignore")
def _largest_stretch(M: Array) -> float:
    """The 2-norm of M, from below, by a few steps of the power method."""
    v = np.random.default_rng(0).standard_normal(len(M))
    for _ in range(3):
        v = M @ (v / norm(v))
        v = (v / norm(v)) @ M
    return max(norm(v), 1.0)


def of_qp(sizes: Sizes, y: Array) -> float:
    """Round-off in a row moves the objective by the row's multiplier times as much.

    Round-off in P counts too where the terms of x'Px cancel, as they do if P is ill-conditioned.
    """
    statement = sizes.statement
    x = sizes.x
    of_rows = norm(y * statement.row_terms(x))
    of_curvature = norm(x * statement.curvature_terms(x))
    shares = ratio(of_rows, sizes.objective) + ratio(
        of_curvature, sizes.objective + abs(sizes.value)
    )
    return max(16 * EPS * float(shares), FINEST)


@np.errstate(all="ignore")
def of_active_rows(sizes: Sizes, y: Array) -> float:
    """The least by which their round-off moves the fit of least squares.

    It moves the objective as it does a QP's, and the objective moves by at most the length of the
    residual times the move of the fit. That matters where nearly opposite rows press on each other.
    """
    statement = sizes.statement
    x = sizes.x
    residual = np.append(statement.A @ x - statement.f, np.sqrt(statement.P.diagonal()) * x)
    if not residual.any():
        return 0.0
    of_rows = norm(y / norm(residual) * statement.row_terms(x))
    return 16 * EPS * float(ratio(of_rows, sizes.fit))


@np.errstate(all="ignore")
def of_dense_least_squares(sizes: Sizes, y: Array, factors: Conditioning) -> float:
    """Round-off moves the fit by a share of |f| that grows with A's condition number.

    It also turns the active rows, whose multipliers then pull the fit along them.
    """
    size = norm(sizes.statement.f)
    if SHARE * size > sizes.fit:
        size = min(size, _unbalanced_pull(sizes, y, factors.whitening))
    of_objective = FINEST * factors.condition * max(float(ratio(size, sizes.fit)), 1.0)
    pressures = np.abs(y) @ sizes.statement.magnitudes.G
    greatest_pull = largest(pressures * scaled_row_norms(factors.whitening))
    if 16 * EPS * greatest_pull <= of_objective * sizes.fit:  # which spares a factorisation
        return of_objective
    pull = min(greatest_pull, _unbalanced_pull(sizes, y, factors.whitening))
    return max(of_objective, 16 * EPS * float(ratio(pull, sizes.fit)))


def _unbalanced_pull(sizes: Sizes, y: Array, whitening: Array) -> float:
    """The most that the terms of one entry of the gradient pull on the fit along the active rows.

    It takes the place of |f| where f is far larger than the fit. Most of f then only presses c
    against those rows, and its round-off moves nothing.
    """
    statement = sizes.statement
    pulls = whitening.T * statement.gradient_terms(0 * sizes.x, y)
    normals = dense("the active rows", statement.rows.G[np.flatnonzero(y)]) @ whitening
    pressures = np.abs(y[y != 0]) * row_norms(normals)
    firm = normals[pressures > ROUND_OFF * pressures.sum()]
    if firm.size:
        across = scipy.linalg.orth(firm.T / row_norms(firm))
        for _ in range(2):  # the second pass removes the round-off of the first
            pulls -= across @ (across.T @ pulls)
    return largest(scaled_row_norms(pulls.T))
