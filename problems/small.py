"""A small problem as plain arrays, laid out for a compiled solve."""

from typing import NamedTuple

import numpy as np

from ..core import Array
from .statement import Rows

LEAST_SQUARES, DEFINITE, SINGULAR = range(3)


class SmallProblem(NamedTuple):
    """Minimise |Mx - linear|² / 2, or for a QP x'Mx / 2 + linear'x, subject to Bx >= b.

    After B's first `distinct` rows come the negatives of the first ones, in order. So a row with
    two sides is whitened and priced once. `sides` has all the lower sides, and then all the upper
    ones. For each row of B, `order[0]` is the place of its side there, and `order[1]` is its number
    among the problem's own one-sided rows.
    """

    M: Array
    linear: Array
    B: Array
    sides: Array
    order: Array
    distinct: int
    kind: int

    def inequalities(self) -> tuple[Array, Array]:
        """B and b, in the problem's own order."""
        places, rows = self.order[0], np.argsort(self.order[1])
        b = np.where(places < len(self.sides) // 2, 1.0, -1.0) * self.sides[places]
        return self.B[rows], b[rows]


def small_problem(M: Array, linear: Array, rows: Rows, kind: int) -> SmallProblem:
    G, lower, upper, *numbered = rows
    sides, numbers = np.append(lower, upper), np.append(*numbered)
    below, above = np.isfinite(lower), np.isfinite(upper)
    both, only_lower, only_upper = map(
        np.flatnonzero, (below & above, below > above, above > below)
    )
    places = np.concatenate([both, only_lower, len(G) + only_upper, len(G) + both])
    B = np.concatenate([G[both], G[only_lower], -G[only_upper], -G[both]])
    order = np.array([places, numbers[places]])
    return SmallProblem(M, linear, B, sides, order, len(places) - len(both), kind)
