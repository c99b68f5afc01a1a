"""The one statement of a problem: an objective, and rows with two sides."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core import EPS, Array, Matrix, by_rows, require_memory, stack_rows, unit_rows

_CROSSING = 64 * EPS  # the share of a side by which computing it may have moved it past the other


class Rows(NamedTuple):
    """lower <= Gx <= upper, with the row of Bc >= b that stands for each side, or -1 for none.

    A signed multiplier y belongs to a row of G, positive on its upper side: Px + q + G'y = 0.
    """

    G: Matrix
    lower: Array
    upper: Array
    lower_rows: Array
    upper_rows: Array

    def signed(self, multipliers: Array) -> Array:
        """The signed multipliers y, from one multiplier for each row of B."""
        padded = np.append(multipliers, 0)
        return padded[self.upper_rows] - padded[self.lower_rows]

    def one_sided(self, y: Array) -> Array:
        """The multipliers of B's rows. A y that presses on an absent side gives a negative one."""
        multipliers = np.zeros(self.size + 1)  # the last takes what belongs to no row
        multipliers[self.lower_rows] = np.where(self.upper_rows < 0, -y, np.maximum(-y, 0.0))
        multipliers[self.upper_rows] = np.where(self.lower_rows < 0, y, np.maximum(y, 0.0))
        return multipliers[:-1] + 0.0

    def uncrossed(self) -> "Rows":
        """Sides that cross by round-off meet, and a row whose sides cross by more becomes two.

        Solvers refuse crossed sides, and one signed multiplier could not prove their conflict.
        """
        overlap = self.lower - self.upper
        if not (overlap > 0).any():
            return self
        split = overlap > _CROSSING * np.abs(self.lower)
        order = np.append(np.arange(len(split)), np.flatnonzero(split))
        G, lower, upper, lower_rows, upper_rows = (part[order] for part in self)
        first, second = np.flatnonzero(split), slice(len(split), None)
        upper[first], upper_rows[first], lower[second], lower_rows[second] = np.inf, -1, -np.inf, -1
        return Rows(G, lower, np.maximum(lower, upper), lower_rows, upper_rows)

    def inequalities(self) -> tuple[Matrix, Array]:
        """B and b."""
        if (self.upper_rows < 0).all() and (self.lower_rows >= 0).all():
            return self.G, self.lower
        numbers = np.append(self.lower_rows, self.upper_rows)
        order = np.argsort(numbers)[np.count_nonzero(numbers < 0) :]
        return stack_rows([self.G, -self.G])[order], np.append(self.lower, -self.upper)[order]

    @property
    def size(self) -> int:
        """The number of rows of B."""
        return int(max(self.lower_rows.max(initial=-1), self.upper_rows.max(initial=-1))) + 1


@dataclass(frozen=True)
class Statement:
    """Minimise |Ax - f|² / 2 + x'Px / 2 + q'x + r subject to the rows.

    In least squares, P is the ridge and q is 0. A QP has no rows in A. P is symmetric and positive
    semidefinite, and is stored by rows.
    """

    A: Matrix
    f: Array
    P: Matrix
    q: Array
    r: float
    rows: Rows
    definite: bool = False  # whether P is known to be

    @staticmethod
    def quadratic(P: Matrix, q: Array, r: float, rows: Rows, definite: bool = False) -> "Statement":
        return Statement(np.zeros((0, len(q))), np.zeros(0), P, q, r, rows, definite)

    @staticmethod
    def least_squares(A: Matrix, f: Array, ridge: float, rows: Rows) -> "Statement":
        n = A.shape[1]
        P = ridge * unit_rows(np.arange(n), n) if ridge else by_rows((n, n))
        return Statement(A, f, P, np.zeros(n), 0.0, rows, bool(ridge))

    def as_quadratic(self) -> "Statement":
        """The same problem with A'A added to P, and with no rows left in A."""
        A, f, P = by_rows(self.A), self.f, self.P
        products = float(np.square(np.diff(A.indptr), dtype=float).sum())
        what = "A'A, which each long row of A fills in (make that row a variable, by an equality),"
        require_memory(int(4 * min(products, A.shape[1] ** 2)), what)
        P = by_rows(A.T @ A + P if P.nnz else A.T @ A)
        q, r = self.q - f @ A, self.r + float(f @ f) / 2
        return Statement.quadratic(P, q, r, self.rows, self.definite)

    @cached_property
    def magnitudes(self) -> tuple[Matrix, Matrix, Matrix]:
        """|A|, |P| and |G|."""
        return abs(self.A), abs(self.P), abs(self.rows.G)

    @cached_property
    def linear_terms(self) -> Array:
        """The terms of each entry of the gradient that do not depend on x."""
        return np.abs(self.f) @ self.magnitudes[0] + np.abs(self.q)

    def curvature_terms(self, x: Array) -> Array:
        """The terms of each entry of the gradient that depend on x."""
        A, P, _ = self.magnitudes
        return (A @ np.abs(x)) @ A + P @ np.abs(x)

    def objective_terms(self, x: Array) -> Array:
        """The terms that each variable adds to the objective."""
        return np.abs(x) * (self.curvature_terms(x) / 2 + self.linear_terms)

    def gradient_terms(self, x: Array, y: Array) -> Array:
        """The terms of each entry of the Lagrangian's gradient, for signed multipliers y."""
        return self.linear_terms + self.curvature_terms(x) + np.abs(y) @ self.magnitudes[2]

    def row_terms(self, x: Array) -> Array:
        return self.magnitudes[2] @ np.abs(x)


def one_sided_rows(B: Matrix, b: Array) -> Rows:
    return Rows(B, b, np.full(len(b), np.inf), np.arange(len(b)), np.full(len(b), -1))


def two_sided_rows(
    G: Matrix,
    lower: Array,
    upper: Array,
    equalities: tuple[Matrix, Array] | None = None,
    bounds: tuple[Array, Array] | None = None,
) -> Rows:
    """G, then the equalities, then a row for each variable that has a bound."""
    parts = [(by_rows(G), lower, upper)]
    if equalities is not None:
        parts.append((equalities[0], equalities[1], equalities[1]))
    if bounds is not None:
        places = np.flatnonzero(np.isfinite(bounds[0]) | np.isfinite(bounds[1]))
        parts.append((unit_rows(places, G.shape[1]), bounds[0][places], bounds[1][places]))
    return stacked_rows(parts)


def stacked_rows(parts: list[tuple[Matrix, Array, Array]]) -> Rows:
    """Each part is a matrix, with its lower and its upper sides.

    The rows of B are numbered part by part: first the finite lower sides, and then the upper ones.
    """
    numbers, taken = [], 0
    for side in (side for _, *sides in parts for side in sides):
        finite = np.isfinite(side)
        numbers.append(np.where(finite, taken + np.cumsum(finite) - 1, -1))
        taken += np.count_nonzero(finite)
    matrices, lowers, uppers = zip(*parts, strict=True)
    sides = map(np.concatenate, (lowers, uppers, numbers[::2], numbers[1::2]))
    return Rows(stack_rows(list(matrices)) if len(parts) > 1 else matrices[0], *sides)
