"""A problem as QP solvers like it: bounds as bounds, opposed rows as one, and sparse if it is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...core import (
    EPS,
    Array,
    Matrix,
    by_rows,
    dense,
    entry_count,
    is_sparse,
    matvec,
    stack_rows,
    upper_gram,
)
from ...problems import Rows
from ...problems.canonical import FactoredProblem
from ..interface import Options

Quadratic = Callable[[], tuple[Matrix, Array]]
FINEST = 1e-13  # the least tolerance that a peer is asked for, on data of size 1


@dataclass
class Layout:
    """Minimise x'Px / 2 + q'x subject to lower <= Gx <= upper, and to any `box` on x.

    `quadratic` gives P and q. An adapter calls it on its clock, since it may have to form them.
    P and G are CSC matrices if `sparse`.
    """

    quadratic: Quadratic
    linear: Callable[[], Array]  # q alone
    rows: Rows
    box: Rows | None  # whose G is the identity, and is left out
    weights: Array  # for each row of B: 1, or for a simple bound the size of its one entry
    sparse: bool
    diagonal: bool = False  # P is
    definite: bool = True

    @property
    def G(self) -> Matrix:
        return self.rows.G

    @property
    def lower(self) -> Array:
        return self.rows.lower

    @property
    def upper(self) -> Array:
        return self.rows.upper

    @property
    def variables(self) -> int:
        return self.G.shape[1]

    def above_round_off(self, tolerance: float) -> float:
        """An absolute tolerance on the rows, raised to what their values can be computed to.

        Those are at least as large as the sides that x = 0 breaks.
        """
        parts = [self.rows] if self.box is None else [self.box, self.rows]
        size = max(np.maximum(part.lower, -part.upper).max(initial=0.0) for part in parts)
        return max(tolerance, FINEST * size)

    def multipliers(self, signed: Array) -> Array:
        """One for each row of B, from one for each entry of the box, if any, and each row of G.

        Those are positive on a lower side, and negative on an upper side.
        """
        parts = [self.rows] if self.box is None else [self.box, self.rows]
        result = np.zeros(len(self.weights) + 1)  # the last takes what belongs to no row
        result[np.concatenate([part.lower_rows for part in parts])] = np.maximum(signed, 0.0)
        result[np.concatenate([part.upper_rows for part in parts])] = np.maximum(-signed, 0.0)
        return result[:-1] / self.weights


class Sides:
    """Which rows are equalities, and which of the others have an upper side, and a lower one.

    `rows` and `values` state them as Gx = h and then Gx <= h, for a solver without two sides.
    """

    def __init__(self, layout: Layout) -> None:
        self.equal = layout.lower == layout.upper
        self.above = np.isfinite(layout.upper) & ~self.equal
        self.below = np.isfinite(layout.lower) & ~self.equal
        self.equalities = int(self.equal.sum())
        self.inequalities = int(self.above.sum() + self.below.sum())

    def rows(self, layout: Layout) -> Matrix:
        G = by_rows(layout.G) if layout.sparse else layout.G
        return stored(stack_rows([G[self.equal], G[self.above], -G[self.below]]), layout.sparse)

    def values(self, layout: Layout) -> Array:
        lower, upper = layout.lower, layout.upper
        return np.concatenate([upper[self.equal], upper[self.above], -lower[self.below]])

    def signed(self, z: Array) -> Array:
        """From the multipliers of those rows to what `Layout.multipliers` takes."""
        on_equal, on_upper, on_lower = np.split(z, np.cumsum([self.equalities, self.above.sum()]))
        signed = np.zeros(len(self.equal))
        signed[self.equal], signed[self.above] = -on_equal, -on_upper
        signed[self.below] += on_lower
        return signed


def csc(matrix: Any) -> Any:
    """With the 32-bit indices that the peers' libraries have."""
    from scipy.sparse import csc_matrix

    stored = csc_matrix(matrix)
    stored.indices, stored.indptr = (a.astype(np.intc) for a in (stored.indices, stored.indptr))
    return stored


def mostly_zeros(matrix: Matrix) -> bool:
    return entry_count(matrix) <= 0.1 * matrix.shape[0] * matrix.shape[1]


def is_factor(A: Array) -> bool:
    """Whether A is square and triangular, as it is when it stands for a QP's matrix P = A'A."""
    return A.shape[0] == A.shape[1] and not np.tril(A, -1).any()


def stored(matrix: Matrix, sparse: bool) -> Matrix:
    return csc(matrix) if sparse else dense("a matrix of the QP", matrix)


def laid_out(
    quadratic: Quadratic,
    linear: Callable[[], Array],
    rows: Rows,
    *,
    sparse: bool,
    box: bool,
    **facts: bool,
) -> Layout:
    """Rows with no side are left out. Without `box`, simple bounds stay among the rows."""
    rows, weights, bounds = rows.uncrossed(), np.ones(rows.size), None
    general = (rows.lower_rows >= 0) | (rows.upper_rows >= 0)
    if box:
        bounds, taken = _simple_bounds(rows, weights)
        general[taken] = False
    if not general.all():
        rows = Rows(*(part[general] for part in rows))
    return Layout(
        quadratic, linear, rows._replace(G=stored(rows.G, sparse)), bounds, weights, sparse, **facts
    )


def least_squares_layout(
    form: FactoredProblem, options: Options, *, sparse: bool, box: bool
) -> Layout:
    A, f = form.A, form.f
    linear: Callable[[], Array] = partial(np.matmul, -f, A)
    if form.diagonal or is_factor(A):  # P is as good as given, so it costs nothing
        P = options.once("P", lambda: stored(A * A if form.diagonal else _without_fill(A), sparse))
        q = linear()
        quadratic, linear = (lambda: (P, q)), (lambda: q)
    elif sparse:
        quadratic = partial(_sparse_normal_equations, csc(A) if mostly_zeros(A) else A, f)
    else:
        quadratic = partial(_normal_equations, A, f)
    rows = _two_sided(form.B, form.b)
    return laid_out(quadratic, linear, rows, sparse=sparse, box=box, diagonal=form.diagonal)


def _normal_equations(A: Array, f: Array) -> tuple[Array, Array]:
    if A.size < 2**14:
        return A.T @ A, -(f @ A)
    P = upper_gram(A.T)
    return (P + np.triu(P, 1).T).T, -matvec(A.T, f)


def _sparse_normal_equations(A: Matrix, f: Array) -> tuple[Matrix, Array]:
    P, q = (A.T @ A, -(A.T @ f)) if is_sparse(A) else _normal_equations(A, f)
    return csc(P), q


def _without_fill(R: Array) -> Array:
    """R'R has round-off where Cholesky's method filled in a zero of P. Make that zero again."""
    P = _normal_equations(R, R[0])[0]
    P[np.abs(P) <= 8 * EPS * _normal_equations(np.abs(R), R[0])[0]] = 0.0
    return P


def _single_entries(G: Matrix) -> tuple[Array, Array, Array]:
    """The rows that have one entry, and its column and value. A sparse G is stored by rows."""
    if is_sparse(G):
        rows = np.flatnonzero(np.diff(G.indptr) == 1)
        return rows, G.indices[G.indptr[rows]], G.data[G.indptr[rows]]
    rows = np.flatnonzero(np.count_nonzero(G, axis=1) == 1)
    columns = np.abs(G[rows]).argmax(axis=1)
    return rows, columns, G[rows, columns]


def _simple_bounds(rows: Rows, weights: Array) -> tuple[Rows | None, Array]:
    """The tightest bounds that rows with one entry set, and those rows. It fills in `weights`.

    Bounds that meet or cross stay rows, which makes them an equality or a conflict.
    """
    n, (single, columns, entries) = rows.G.shape[1], _single_entries(rows.G)
    ends = np.array([rows.lower[single], rows.upper[single]]) / entries
    numbers = np.array([rows.lower_rows[single], rows.upper_rows[single]])
    ends, numbers = (np.where(entries > 0, pair, pair[::-1]) for pair in (ends, numbers))
    sides, behind = np.repeat([[-np.inf], [np.inf]], n, axis=1), np.full((2, n), -1)
    for k, tighter in enumerate((np.maximum, np.minimum)):
        tighter.at(sides[k], columns, ends[k])
        tightest = ends[k] == sides[k, columns]
        behind[k, columns[tightest]] = numbers[k, tightest]
    closed = sides[0] >= sides[1]
    sides[:, closed], behind[:, closed] = [[-np.inf], [np.inf]], -1
    taken = ~closed[columns]
    for number in numbers:
        weights[number[taken & (number >= 0)]] = np.abs(entries[taken & (number >= 0)])
    return Rows(None, *sides, *behind) if (behind >= 0).any() else None, single[taken]


def _two_sided(B: Array, b: Array) -> Rows:
    """Join each row with an exact negative of it, unless their sides cross."""
    probe = np.abs(np.einsum("ij,j->i", B, np.cos(np.arange(B.shape[1]) ** 2.0)))
    order = np.argsort(probe, kind="stable")
    opposites, kept = np.full(len(b), -1), np.ones(len(b), bool)
    for place in np.flatnonzero(np.diff(probe[order]) < 1e-15):
        i, j = order[place], order[place + 1]
        if kept[i] and b[i] <= -b[j] and np.array_equal(B[i], -B[j]):
            opposites[i], kept[j] = j, False
    rows = np.flatnonzero(kept)
    upper = np.where(opposites[rows] >= 0, -b[opposites[rows]], np.inf)
    return Rows(B if kept.all() else B[rows], b[rows], upper, rows, opposites[rows])
