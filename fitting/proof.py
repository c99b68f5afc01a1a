"""A rigorous lower bound for a polynomial on a box in up to three dimensions.

On a cell, write the polynomial as a Chebyshev series. It is at least its constant term less the
magnitudes of the others, and that bound closes in quadratically as cells are halved, as
Bernstein's does. Unlike Bernstein coefficients, these stay small at any degree. The matrices that
change basis are computed in rational arithmetic, and a bound on all round-off is carried along.
"""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..problems.linalg import EPS, Array
from .space import Space

_BATCH = 2**19  # coefficients in hand at once
_BUDGET = 2e8  # coefficients looked at in all
_DEEPEST = 2.0**-40  # a cell's side, as a share of the box's
_ENOUGH = 200  # suspects


class Proof(NamedTuple):
    """If it is not `proved` and there are no `suspects`, the budget ran out."""

    proved: bool
    suspects: Array


@lru_cache(maxsize=64)
def _to_chebyshev(legendre: bool, degree: int, low: float, high: float) -> Array:
    """Column m: the Chebyshev series, on [low, high], of p_m or else of T_m."""
    centre, half = (Fraction(high) + Fraction(low)) / 2, (Fraction(high) - Fraction(low)) / 2
    series = np.zeros((degree + 1, degree + 2), dtype=object)
    series[0, 0] = Fraction(1)
    for m in range(degree):
        now = series[m]
        times_t = centre * now  # s T_k = (T_(k+1) + T_|k-1|) / 2
        times_t[1:] += half * now[:-1] / 2
        times_t[:-1] += half * now[1:] / 2
        times_t[1] += half * now[0] / 2
        back = Fraction(m, m + 1) if legendre else Fraction(min(m, 1))
        series[m + 1] = (1 + back) * times_t - back * series[m - 1]
    matrix = series[:, :-1].astype(float).T
    return matrix * np.sqrt(2.0 * np.arange(degree + 1) + 1) if legendre else matrix


def _transform(cells: Array, matrix: Array, axis: int) -> tuple[Array, Array]:
    """Apply `matrix` along one axis of every cell, and bound the round-off of that."""
    moved = np.moveaxis(cells, axis + 1, -1)
    sizes = (np.abs(moved) @ np.abs(matrix).sum(axis=0)).reshape(len(cells), -1).sum(axis=1)
    result = (moved.reshape(-1, len(matrix)) @ matrix.T).reshape(moved.shape)
    return np.moveaxis(result, -1, axis + 1), (len(matrix) + 4) * EPS * sizes


def chebyshev_tensor(space: Space, q: Array, box: Array) -> tuple[Array, float]:
    """q on the box, with one axis for each moving input, and a bound on its error."""
    cells = np.zeros((1, *(space.caps[space.moving] + 1)))
    cells[0][tuple(space.exponents[space.free][:, space.moving].T)] = q[space.free]
    error = 0.0
    for axis, (low, high) in enumerate(box[space.moving].tolist()):
        degree = cells.shape[axis + 1] - 1
        cells, lost = _transform(cells, _to_chebyshev(True, degree, low, high), axis)
        # What is lost here is a series in the Legendre terms of the axes still to come.
        error += float(lost[0]) * np.sqrt(2.0 * np.array(cells.shape[axis + 2 :])).prod()
    return cells[0], error


def _trimmed(cells: Array, errors: Array, negligible: float) -> tuple[Array, Array]:
    """Small cells need few terms. The dropped ones join the error."""
    for axis in range(1, cells.ndim):
        others = tuple(a for a in range(1, cells.ndim) if a != axis)
        tails = np.abs(cells).sum(axis=others)[:, ::-1].cumsum(axis=1)
        drop = min(int(np.sum(tails.max(axis=0) <= negligible)), cells.shape[axis] - 1)
        if drop:
            cells = cells.take(range(cells.shape[axis] - drop), axis)
            errors = errors + 2 * tails[:, drop - 1]
    return cells, errors


def _at_centre(cells: Array) -> Array:
    while cells.ndim > 1:
        cells = cells @ np.array([1.0, 0.0, -1.0, 0.0])[np.arange(cells.shape[-1]) % 4]
    return cells


def _worst_axis(magnitudes: Array) -> Array:
    """For each cell, the axis along which halving takes most off the terms that are not linear."""
    orders = np.indices(magnitudes.shape[1:]).reshape(magnitudes.ndim - 1, -1)
    gains = (1 - 0.5**orders) * np.where(orders.sum(axis=0) > 1, 1.0, 1e-6)
    return (magnitudes.reshape(len(magnitudes), -1) @ gains.T).argmax(axis=1)


def prove_above(space: Space, q: Array, box: Array, floor: float, margin: float) -> Proof:
    """Prove q >= floor on the box, or find points where it is not, or nearly not.

    `margin` is about how far q is expected to clear the floor; it only steers the work.
    """
    tensor, error = chebyshev_tensor(space, q, box)
    d = tensor.ndim
    stack = [(tensor[None], np.array([error + floor]), np.zeros((1, d)), np.ones((1, d)))]
    suspects, work = [np.zeros((0, d))], 0
    while stack and work < _BUDGET and sum(map(len, suspects)) < _ENOUGH:
        cells, errors, corners, sides = stack.pop()
        work += cells.size + 20 * len(cells) + 5000
        flat = cells.reshape(len(cells), -1)
        spread = np.abs(flat[:, 1:]).sum(axis=1)
        open_ = ~(flat[:, 0] >= (spread + errors) * (1 + (flat.shape[1] + 4) * EPS))
        hopeless = (_at_centre(cells) < errors + margin / 16) | (sides.min(axis=1) < _DEEPEST)
        suspects.append((corners + sides / 2)[open_ & hopeless])
        keep = open_ & ~hopeless
        if keep.any():
            cells, errors = _trimmed(cells[keep], errors[keep], margin / 4000)
            stack += _halved(cells, errors, corners[keep], sides[keep])
    shares = np.concatenate(suspects)
    points = np.tile(box[:, 0], (len(shares), 1))
    points[:, space.moving] += shares * (box[:, 1] - box[:, 0])[space.moving]
    return Proof(not stack and not len(points), np.clip(points, box[:, 0], box[:, 1]))


def _halved(cells: Array, errors: Array, corners: Array, sides: Array) -> list[tuple[Array, ...]]:
    """Both halves of every cell, in batches."""
    halves, chosen = [], _worst_axis(np.abs(cells))
    for axis in np.unique(chosen).tolist():
        these = chosen == axis
        smaller = sides[these]
        smaller[:, axis] /= 2
        for side in (0, 1):
            matrix = _to_chebyshev(False, cells.shape[axis + 1] - 1, side - 1.0, float(side))
            half, lost = _transform(cells[these], matrix, axis)
            shifted = corners[these]
            shifted[:, axis] += side * smaller[:, axis]
            halves.append((half, (errors[these] + lost) * (1 + 2 * EPS), shifted, smaller))
    joined = [np.concatenate(parts) for parts in zip(*halves, strict=True)]
    size = max(1, _BATCH // cells[0].size)
    return [tuple(part[i : i + size] for part in joined) for i in range(0, len(joined[0]), size)]
