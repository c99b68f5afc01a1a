"""Find the points of a box where a polynomial is lowest."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy import ndimage

from ....core import Array
from ...terms import Terms
from ...verification import chebyshev_tensor

_NEWTON_UP_TO = 12  # inputs; past this the Hessians cost more than they save
_RANDOM_POINTS = 4096


def lowest_points(
    terms: Terms, q: Array, box: Array, hints: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Local minima of q, lowest first, and their values. `hints` are places worth a look."""
    d = len(terms.moving)
    if d == 1:
        points = np.vstack([_critical_points(terms, q, box), hints])
    else:
        starts = _grid_minima(terms, q, box) if d <= 3 else _random_points(box, rng)
        lowest = np.argsort(terms.values(starts, q))[: max(256, len(terms.free))]
        points = _descend(terms, q, box, np.vstack([starts[lowest], hints]))
    found = terms.values(points, q)
    order = np.argsort(found, kind="stable")
    cells = np.round(points[order] * 1e7)  # many starts end at one minimum
    order = order[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
    return points[order], found[order]


def _from_unit_box(terms: Terms, box: Array, s: Array) -> Array:
    points = np.tile(box[:, 0], (len(s), 1))
    points[:, terms.moving] += (s + 1) / 2 * (box[:, 1] - box[:, 0])[terms.moving]
    return np.clip(points, box[:, 0], box[:, 1])


def _critical_points(terms: Terms, q: Array, box: Array) -> Array:
    """The ends, and the roots of the derivative. A multiple root may come out complex."""
    slope = chebyshev.chebder(chebyshev_tensor(terms, q, box)[0])
    slope = slope / (np.abs(slope).max() or 1.0)
    roots = chebyshev.chebroots(chebyshev.chebtrim(slope, 1e-14))
    near = roots[(np.abs(roots.imag) < 1e-2) & (np.abs(roots.real) < 1)].real
    return _from_unit_box(terms, box, np.concatenate([[-1.0, 1.0], near])[:, None])


def _grid_minima(terms: Terms, q: Array, box: Array) -> Array:
    grid, nodes = chebyshev_tensor(terms, q, box)[0], []
    for size in grid.shape:
        nodes.append(-np.cos(np.linspace(0, np.pi, (6 if grid.ndim == 2 else 3) * size + 1)))
        grid = np.tensordot(grid, chebyshev.chebvander(nodes[-1], size - 1), (0, 1))
    places = np.nonzero(grid <= ndimage.minimum_filter(grid, 3, mode="nearest"))
    s = np.column_stack([axis[place] for axis, place in zip(nodes, places, strict=True)])
    return _from_unit_box(terms, box, s)


def _random_points(box: Array, rng: np.random.Generator) -> Array:
    """From all over the box to its corners only, since polynomials swing most at the edges."""
    stretch = np.geomspace(1, 10, _RANDOM_POINTS)[:, None]
    s = np.clip(stretch * rng.uniform(-1, 1, (_RANDOM_POINTS, len(box))), -1, 1)
    return box[:, 0] + (s + 1) / 2 * (box[:, 1] - box[:, 0])


def _descend(terms: Terms, q: Array, box: Array, points: Array) -> Array:
    """Damped Newton steps within the box, from all points at once."""
    moving, d = terms.moving.tolist(), len(terms.moving)
    low, high = box[moving].T
    q = q / (np.abs(q).max() or 1.0)
    slopes = [terms.derivative(axis) @ q for axis in moving]
    curvatures = [
        terms.derivative(axis) @ s for s in slopes for axis in moving if d <= _NEWTON_UP_TO
    ]
    series = np.column_stack([q, *slopes, *curvatures])
    points = points.copy()
    state = terms.matrix(points) @ series
    radius, live = np.full(len(points), 0.2), np.arange(len(points))
    for _ in range(40):
        t, gradient = points[live][:, moving], state[live, 1 : d + 1]
        loose = ~(((t <= low) & (gradient >= 0)) | ((t >= high) & (gradient <= 0)))
        gradient = gradient * loose
        damping = (np.abs(gradient).max(axis=1) / radius[live] + 1e-30)[:, None]
        if curvatures:
            hessian = state[live, d + 1 :].reshape(-1, d, d) * loose[:, None] * loose[:, :, None]
            bends, directions = np.linalg.eigh(hessian)
            along = np.einsum("pij,pi->pj", directions, gradient) / (np.abs(bends) + damping)
            step = np.einsum("pij,pj->pi", directions, along)
        else:
            step = gradient / damping
        trial = points[live]
        trial[:, moving] = np.clip(t - step, low, high)
        tried = terms.matrix(trial) @ series
        better = tried[:, 0] < state[live, 0]
        points[live[better]], state[live[better]] = trial[better], tried[better]
        moved = np.abs(trial[:, moving] - t).max(axis=1)
        radius[live] = np.where(better, np.minimum(2 * radius[live], 16.0), moved / 4)
        live = live[moved > 1e-8]
        if not len(live):
            break
    return points
