"""A Slater point: a simple polynomial that meets all the inequalities with room to spare.

Its clearances say how large the margins may be, and a small step towards it repairs a fit that
round-off has left just outside. For the inequalities alone it has a closed form, which is right at
any scale. A linear program finds one that meets the equalities too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core import Array
from ..inequalities import Inequality
from ..terms import Terms

_ALL_TERMS_UP_TO = 300
_SIZE_PENALTY = 1e-7


class SlaterPoint(NamedTuple):
    coefficients: Array
    clearances: Array  # of each inequality


class Ranges:
    """The range that the value and each slope may take, and the sign that each bend must have."""

    def __init__(self, conditions: list[Inequality], fixed: list[Inequality], box: Array) -> None:
        self.conditions, self.box, self.widths = conditions, box, box[:, 1] - box[:, 0]
        self.values = np.array([-math.inf, math.inf])
        self.slopes, self.bends = np.tile(self.values, (len(box), 1)), np.zeros(len(box))
        for c in conditions:
            if c.order == 2:
                self.bends[c.axis] = c.sign
            else:
                (self.slopes[c.axis] if c.order else self.values)[int(c.sign < 0)] = c.level
        for c in fixed:
            self.slopes[c.axis] = c.level
        self.shaped = np.isin(np.arange(len(box)), [c.axis for c in conditions if c.order])
        self.least_rise = float(np.abs(np.clip(0.0, *self.slopes.T)) @ self.widths)
        self.spare = float(self.values[1] - self.values[0] - self.least_rise)

    @property
    def leave_room(self) -> bool:
        """Whether the bounds are further apart than the slopes force the values to be."""
        return self.spare > 1e-10 * self.least_rise

    def _steps(self, spare: float) -> tuple[Array, Array]:
        """How far inside its range each slope lies in mid-box, and the width that it turns over."""
        widths = np.where(self.widths > 0, self.widths, 2.0)
        share = spare / (4 * max(self.shaped.sum(), 1) * widths)
        return np.where(self.shaped, np.minimum(share, np.diff(self.slopes)[:, 0] / 2), 0), widths

    def clearances(self, size: float = math.inf) -> Array:
        """Those of a polynomial whose range exceeds the least by at most `size`."""
        spare = min(self.spare, size)
        steps, widths = self._steps(spare)
        by_order = (np.full(len(steps), spare / 4), steps / 2, steps / widths)
        return np.array([by_order[c.order][c.axis] for c in self.conditions])

    def slater_point(self, terms: Terms, level: float, size: float) -> SlaterPoint:
        """On the free terms: c + Σ slope u + bend u² / 2, for u from mid-box and c near `level`."""
        spare, middle = min(self.spare, size), self.box.mean(axis=1)
        steps, widths = self._steps(spare)
        slopes = np.clip(0.0, self.slopes[:, 0] + steps, self.slopes[:, 1] - steps)
        bends = self.bends * steps / widths
        swing = np.abs(slopes) @ self.widths / 2 + np.abs(bends) @ self.widths**2 / 8 + spare / 4
        constant = min(max(level, self.values[0] + swing), self.values[1] - swing)
        # t = p_1 / √3 and t² = 1/3 + 2 p_2 / (3 √5)
        exponents = terms.free_exponents
        coefficients = (exponents.sum(axis=1) == 1) * (exponents @ (slopes - bends * middle))
        coefficients = coefficients / math.sqrt(3)
        coefficients += (exponents.sum(axis=1) == 2) * ((exponents == 2) @ bends) / math.sqrt(45)
        coefficients[0] = constant - slopes @ middle + bends @ (middle**2 + 1 / 3) / 2
        return SlaterPoint(coefficients, self.clearances(size))


@dataclass(frozen=True)
class Sides:
    """Inequalities of one degree. Their sides are Mc - offset, as polynomials in `terms`."""

    terms: Terms
    matrix: sparse.csr_array
    offsets: Array  # of the constant terms

    def sides(self, c: Array) -> Array:
        """One row of coefficients for each inequality."""
        q = (self.matrix @ c).reshape(len(self.offsets), -1)
        q[:, 0] -= self.offsets
        return q


def slater_point_by_lp(
    terms: Terms, groups: Sequence[Sides], E: Array, e: Array
) -> SlaterPoint | None:
    """Maximise the room by which each side's constant exceeds the peaks of its other terms.

    Sums of quadratics in one input each are enough for bounds, slopes and curvatures. Equalities
    may need more, and get all terms where those are few.
    """
    from scipy.optimize import linprog

    simple = (np.count_nonzero(terms.powers, axis=1) <= 1) & (terms.powers.sum(axis=1) <= 2)
    chosen = np.flatnonzero(
        terms.is_free & (simple | (len(e) > 0 and terms.size <= _ALL_TERMS_UP_TO))
    )
    constants, others, sums, shares = [], [], [], []
    for group in groups:
        size, count = group.terms.size, len(group.offsets)
        matrix = group.matrix[:, chosen]
        used = np.flatnonzero(np.diff(matrix.indptr))
        used = used[used % size > 0]
        constants.append(matrix[np.arange(count) * size])
        others.append(matrix[used])
        places = (used // size, np.arange(len(used)))
        peaks = group.terms.peaks[used % size]
        sums.append(sparse.csr_array((peaks, places), shape=(count, len(used))))
        # A side with fewer terms has less round-off to repair, so it needs less room.
        shares.append(np.full(count, max(np.sqrt(size / terms.size), 1e-2)))
    first, rest, room = sparse.vstack(constants), sparse.vstack(others), np.concatenate(shares)
    eye, n, m = sparse.eye_array(rest.shape[0]), len(chosen), rest.shape[0]
    # The variables: the coefficients' positive and negative parts, |rest|, and the room.
    inequalities = sparse.block_array(
        [
            [-first, first, sparse.block_diag(sums), sparse.csr_array(room[:, None])],
            [rest, -rest, -eye, None],
            [-rest, rest, -eye, None],
        ]
    )
    result = linprog(
        np.concatenate([np.full(2 * n, _SIZE_PENALTY), np.zeros(m), [-1.0]]),
        inequalities,
        np.concatenate([*(-group.offsets for group in groups), np.zeros(2 * m)]),
        np.hstack([E[:, chosen], -E[:, chosen], np.zeros((len(e), m + 1))]),
        e,
        bounds=[(0, None)] * (2 * n + m) + [(0, 1)],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if result.status != 0:
        return None
    c = np.zeros(terms.size)
    c[chosen] = result.x[:n] - result.x[n : 2 * n]
    rooms = np.concatenate([group.terms.clearance(group.sides(c)) for group in groups])
    return SlaterPoint(c, rooms) if (rooms > 1e-13).all() else None
