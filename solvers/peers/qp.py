"""A problem as QP solvers like it: bounds as bounds, opposed rows as one, and sparse if it is."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import EPS, Array, matvec, upper_gram
from ...problems.canonical import Canonical


class Sides(NamedTuple):
    """lower <= something <= upper, with the row of B behind each side, or -1 for none."""

    lower: Array
    upper: Array
    lower_rows: Array
    upper_rows: Array


@dataclass
class QP:
    """Minimise |Ax - f|² / 2 subject to lower <= Gx <= upper, and to any `box` on x.

    G is a CSC matrix if `sparse`. `given` holds P and q where they are the data, and cost nothing.
    """

    A: Any
    f: Array
    given: tuple[Any, Array] | None
    G: Any
    sides: Sides
    box: Sides | None
    weights: Array  # for each row of B: 1, or for a simple bound the size of its one entry
    sparse: bool
    diagonal: bool  # P is

    @property
    def lower(self) -> Array:
        return self.sides.lower

    @property
    def upper(self) -> Array:
        return self.sides.upper

    @property
    def variables(self) -> int:
        return self.G.shape[1]

    def quadratic(self) -> tuple[Any, Array]:
        """P and q of x'Px / 2 + q'x. An adapter calls this on its clock."""
        if self.given is not None:
            return self.given
        if not isinstance(self.A, np.ndarray):
            return (self.A.T @ self.A).tocsc(), -(self.A.T @ self.f)
        P, q = _normal_equations(self.A, self.f)
        return csc(P) if self.sparse else P, q

    def multipliers(self, signed: Array) -> Array:
        """One for each row of B, from one for each entry of the box, if any, and each row of G.

        Those are positive on a lower side, and negative on an upper side.
        """
        parts = [self.sides] if self.box is None else [self.box, self.sides]
        result = np.zeros(len(self.weights) + 1)  # the last takes what belongs to no row
        result[np.concatenate([part.lower_rows for part in parts])] = np.maximum(signed, 0.0)
        result[np.concatenate([part.upper_rows for part in parts])] = np.maximum(-signed, 0.0)
        return result[:-1] / self.weights


def csc(matrix: Any) -> Any:
    from scipy.sparse import csc_matrix

    return csc_matrix(matrix)


def is_sparse(matrix: Array) -> bool:
    return bool(np.count_nonzero(matrix) <= 0.1 * matrix.size)


def is_factor(A: Array) -> bool:
    """Whether A is square and triangular, as it is when it stands for a QP's matrix P = A'A."""
    return A.shape[0] == A.shape[1] and not np.tril(A, -1).any()


def build_qp(form: Canonical, *, sparse: bool, box: bool) -> QP:
    """Without `box`, simple bounds stay among the rows."""
    A, f, B, b = form.A, form.f, form.B, form.b
    weights, general, bounds = np.ones(len(b)), np.arange(len(b)), None
    if box:
        bounds, general, weights = _simple_bounds(B, b)
    G, sides = _two_sided(B, b, general)
    given = None
    if form.diagonal:
        given = A * A, -A.diagonal() * f
    elif is_factor(A):
        given = _without_fill(A, f)
    elif sparse and is_sparse(A):
        A = csc(A)
    if sparse:
        G, given = csc(G), given and (csc(given[0]), given[1])
    return QP(A, f, given, G, sides, bounds, weights, sparse, form.diagonal)


def _normal_equations(A: Array, f: Array) -> tuple[Array, Array]:
    if A.size < 2**14:
        return A.T @ A, -(f @ A)
    P = upper_gram(A.T)
    return (P + np.triu(P, 1).T).T, -matvec(A.T, f)


def _without_fill(R: Array, f: Array) -> tuple[Array, Array]:
    """R'R has round-off where Cholesky's method filled in a zero of P. Make that zero again."""
    P, q = _normal_equations(R, f)
    P[np.abs(P) <= 8 * EPS * _normal_equations(np.abs(R), f)[0]] = 0.0
    return P, q


def _simple_bounds(B: Array, b: Array) -> tuple[Sides | None, Array, Array]:
    """The tightest bounds that rows with one entry set, the other rows, and the rows' weights.

    Bounds that meet or cross stay rows, which makes them an equality or a conflict.
    """
    n, weights = B.shape[1], np.ones(len(b))
    single = np.flatnonzero(np.count_nonzero(B, axis=1) == 1)
    columns = np.abs(B[single]).argmax(axis=1)
    entries = B[single, columns]
    box = Sides(np.full(n, -np.inf), np.full(n, np.inf), np.full(n, -1), np.full(n, -1))
    for row, j, entry in zip(single, columns, entries, strict=True):
        bound = b[row] / entry
        if entry > 0 and bound > box.lower[j]:
            box.lower[j], box.lower_rows[j] = bound, row
        elif entry < 0 and bound < box.upper[j]:
            box.upper[j], box.upper_rows[j] = bound, row
    closed = box.lower >= box.upper
    for part, nothing in zip(box, (-np.inf, np.inf, -1, -1), strict=True):
        part[closed] = nothing
    taken = ~closed[columns]
    weights[single[taken]] = np.abs(entries[taken])
    return box if taken.any() else None, np.delete(np.arange(len(b)), single[taken]), weights


def _two_sided(B: Array, b: Array, rows: Array) -> tuple[Array, Sides]:
    """Join each of the `rows` with an exact negative of it, unless their sides cross."""
    probe = np.abs(np.einsum("ij,j->i", B, np.cos(np.arange(B.shape[1]) ** 2.0)))[rows]
    order = np.argsort(probe, kind="stable")
    opposites, kept = np.full(len(b), -1), np.ones(len(b), bool)
    for place in np.flatnonzero(np.diff(probe[order]) < 1e-15):
        i, j = rows[order[place]], rows[order[place + 1]]
        if kept[i] and b[i] <= -b[j] and np.array_equal(B[i], -B[j]):
            opposites[i], kept[j] = j, False
    rows = rows[kept[rows]]
    upper = np.where(opposites[rows] >= 0, -b[opposites[rows]], np.inf)
    return B if len(rows) == len(B) else B[rows], Sides(b[rows], upper, rows, opposites[rows])
