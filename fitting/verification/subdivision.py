"""A rigorous lower bound for a polynomial on a box in up to three dimensions.

On a cell, write the polynomial as a Chebyshev series. It is at least its constant term less the
magnitudes of the others, and that bound closes in quadratically as cells are halved, as
Bernstein's does. Unlike Bernstein coefficients, these stay small at any degree. Bounding the
quadratic terms together does better still along flat valleys. The matrices that change basis are
computed in rational arithmetic, and a bound on all round-off is carried along.
"""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core import EPS, Array
from ..terms import Terms

PROOF_UP_TO = 3  # moving inputs
_BATCH = 2**19  # coefficients in hand at once
_BUDGET = 2e8  # coefficients looked at in all
_DEEPEST = 2.0**-40  # a cell's side, as a share of the box's
_ENOUGH = 200  # suspects


class Proof(NamedTuple):
    """If it is not `proved` and there are no `suspects`, the budget ran out."""

    proved: bool
    suspects: Array


@lru_cache(maxsize=256)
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
    lines = moved.reshape(-1, len(matrix))
    sizes = (np.abs(lines) @ np.abs(matrix).sum(axis=0)).reshape(len(cells), -1).sum(axis=1)
    result = (lines @ matrix.T).reshape(moved.shape)
    return np.moveaxis(result, -1, axis + 1), (len(matrix) + 4) * EPS * sizes


def chebyshev_tensor(terms: Terms, q: Array, box: Array) -> tuple[Array, float]:
    """q on the box, with one axis for each moving input, and a bound on its error."""
    cells = np.zeros(terms.caps[terms.moving] + 1)
    cells[tuple(terms.free_exponents[:, terms.moving].T)] = q[terms.free]
    errors = np.zeros_like(cells)  # of each coefficient
    for axis, (low, high) in enumerate(box[terms.moving].tolist()):
        matrix = _to_chebyshev(True, cells.shape[axis] - 1, low, high)
        errors = _along(errors + (len(matrix) + 4) * EPS * np.abs(cells), np.abs(matrix), axis)
        cells = _along(cells, matrix, axis)
    return cells, float(errors.sum())


def _along(tensor: Array, matrix: Array, axis: int) -> Array:
    return (tensor.swapaxes(axis, -1) @ matrix.T).swapaxes(axis, -1)


def _trimmed(cells: Array, errors: Array, negligible: float) -> tuple[Array, Array]:
    """Small cells need few terms. The dropped ones join the error."""
    for axis in range(1, cells.ndim):
        while cells.shape[axis] > 1:
            last = np.abs(cells.take(-1, axis)).reshape(len(cells), -1).sum(axis=1)
            if last.max() > negligible:
                break
            cells, errors = np.delete(cells, -1, axis), errors + 2 * last
    return cells, errors


def _at_centre(cells: Array) -> Array:
    at_zero = np.array([1.0, 0.0, -1.0, 0.0])[np.indices(cells.shape[1:]) % 4].prod(axis=0)
    return cells.reshape(len(cells), -1) @ at_zero.ravel()


def lower_bounds(cells: Array) -> Array:
    """For each Chebyshev series, a number that it is nowhere below on [-1, 1]^d."""
    flat, d = cells.reshape(len(cells), -1), cells.ndim - 1
    orders = np.indices(cells.shape[1:]).reshape(d, -1).T
    sizes = np.abs(flat) @ np.column_stack([orders.any(axis=1), orders.sum(axis=1) > 2])
    bounds = flat[:, 0] - sizes[:, 0]
    promising = np.flatnonzero((bounds < 0) & (flat[:, 0] > sizes[:, 1]))
    if d > 1 and len(promising):
        quadratic = _quadratic_minimum(flat[promising], orders) - sizes[promising, 1]
        bounds[promising] = np.fmax(bounds[promising], quadratic)
    return bounds - (flat.shape[1] + 1000) * EPS * (np.abs(flat[:, 0]) + sizes[:, 0])


def _quadratic_minimum(flat: Array, orders: Array) -> Array:
    """A lower bound on the terms of total degree up to 2, written a + g·s + s'Hs / 2.

    Adding μ Σ (s_i² - 1), which is never positive, makes them convex. They then lie above their
    tangent plane at any point, and a few sweeps of coordinate descent find a good one.
    """
    d = orders.shape[1]
    a, g, H = flat[:, 0].copy(), np.zeros((len(flat), d)), np.zeros((len(flat), d, d))
    for term in np.flatnonzero(orders.sum(axis=1) <= 2)[1:]:
        i, *rest = np.repeat(np.arange(d), orders[term])
        if not rest:
            g[:, i] = flat[:, term]
        elif rest[0] != i:
            H[:, i, rest[0]] = H[:, rest[0], i] = flat[:, term]
        else:  # T_2 = 2s² - 1
            H[:, i, i], a = 4 * flat[:, term], a - flat[:, term]
    curvatures = np.linalg.eigvalsh(H)
    shift = np.maximum(-curvatures[:, 0], 0) + 1e-12 * np.abs(curvatures).max(axis=1) + 1e-300
    H += shift[:, None, None] * np.eye(d)
    s, slope = np.zeros_like(g), g.copy()
    with np.errstate(over="ignore"):
        for i in [*range(d)] * 6:
            move = np.clip(s[:, i] - slope[:, i] / H[:, i, i], -1, 1) - s[:, i]
            s[:, i] += move
            slope += H[:, i] * move[:, None]
    bend = np.einsum("pij,pj->pi", H, s)
    return a - d * shift / 2 - (s * bend).sum(axis=1) / 2 - np.abs(g + bend).sum(axis=1)


def _worst_axis(magnitudes: Array) -> Array:
    """For each cell, the axis along which halving takes most off the terms that are not linear."""
    orders = np.indices(magnitudes.shape[1:]).reshape(magnitudes.ndim - 1, -1)
    gains = (1 - 0.5**orders) * np.where(orders.sum(axis=0) > 1, 1.0, 1e-6)
    return (magnitudes.reshape(len(magnitudes), -1) @ gains.T).argmax(axis=1)


def prove_above(terms: Terms, q: Array, box: Array, floor: float, margin: float) -> Proof:
    """Prove q >= floor on the box, or find points where it is not, or nearly not.

    `margin` is about how far q is expected to clear the floor; it only steers the work.
    """
    tensor, error = chebyshev_tensor(terms, q, box)
    d = tensor.ndim
    stack = [(tensor[None], np.array([error + floor]), np.zeros((1, d)), np.ones((1, d)))]
    suspects, work = [np.zeros((0, d))], 0
    while stack and work < _BUDGET and sum(map(len, suspects)) < _ENOUGH:
        cells, errors, corners, sides = stack.pop()
        work += cells.size + 20 * len(cells) + 5000
        open_ = ~(lower_bounds(cells) >= errors)
        hopeless = (_at_centre(cells) < errors + margin / 16) | (sides.min(axis=1) < _DEEPEST)
        suspects.append((corners + sides / 2)[open_ & hopeless])
        keep = open_ & ~hopeless
        if keep.any():
            cells, errors = _trimmed(cells[keep], errors[keep], margin / 4000)
            stack += _halved(cells, errors, corners[keep], sides[keep])
    shares = np.concatenate(suspects)
    points = np.tile(box[:, 0], (len(shares), 1))
    points[:, terms.moving] += shares * (box[:, 1] - box[:, 0])[terms.moving]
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
