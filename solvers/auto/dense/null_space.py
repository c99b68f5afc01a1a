"""Make a nearly right active set exact, in the problem's own variables.

Whitening multiplies round-off by A's condition number. This dual active-set method avoids it:
each step solves least squares on the active planes afresh, by the null-space method. That is
backward stable and costs O(N³) a step, so it is for the last few steps.
"""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy.linalg

from ....core import EPS, Array, inner, matvec, norm, row_norms
from ....problems.canonical import FactoredProblem
from ...interface import Result, Status
from .goldfarb_idnani import patience
from .settings import NullSpace

SETTINGS = NullSpace()


class _Face:
    """Least squares |Rc - g| on the planes B[rows] c = b[rows], which must be independent."""

    def __init__(self, R: Array, g: Array, B: Array, b: Array, rows: list[int]) -> None:
        size = len(rows)
        Q, triangle = scipy.linalg.qr(B[rows].T) if size else (np.eye(len(g)), np.zeros((0, 0)))
        self.across, self.along, self.triangle = Q[:, :size], Q[:, size:], triangle[:size]
        c = np.zeros(len(g))
        if size < len(g):
            basis, upper = scipy.linalg.qr(inner(R, self.along.T), mode="economic")
        else:
            basis, upper = self.along, np.zeros((0, 0))
        for _ in range(2):
            c += matvec(self.across, _solve(self.triangle, b[rows] - matvec(B[rows], c), "T"))
            c += matvec(self.along, _solve(upper, matvec(basis.T, g - matvec(R, c))))
        residual = matvec(R, c) - g
        residual -= matvec(basis, matvec(basis.T, residual))
        self.c, self.multipliers = c, self.express(matvec(R.T, residual))[0]
        self._R, self._upper, self._planes = R, upper, (B[rows], b[rows])

    def refine(self, A: Array, f: Array) -> None:
        """Iterative refinement on the KKT equations.

        The factors spread the round-off of the gradient's largest term over all variables. Each
        residual has only that of its own terms, so each entry ends as accurate as those allow.
        """
        (B, b), R, upper = self._planes, self._R, self._upper
        for _ in range(3):
            gradient = matvec(A.T, matvec(A, self.c) - f) - matvec(B.T, self.multipliers)
            move = matvec(self.across, _solve(self.triangle, b - matvec(B, self.c), "T"))
            free = matvec(self.along.T, gradient + matvec(R.T, matvec(R, move)))
            move -= matvec(self.along, _solve(upper, _solve(upper, free, "T")))
            self.c += move
            self.multipliers += self.express(gradient + matvec(R.T, matvec(R, move)))[0]

    def express(self, row: Array) -> tuple[Array, float]:
        """The combination of the planes' rows that is nearest to `row`, and its distance."""
        return _solve(self.triangle, matvec(self.across.T, row)), norm(matvec(self.along.T, row))


def _solve(triangle: Array, x: Array, trans: str = "N") -> Array:
    return scipy.linalg.solve_triangular(triangle, x, trans, check_finite=False) if x.size else x


def _independent(B: Array, guess: Array) -> list[int]:
    """Independent rows among those with positive multipliers, the strongest preferred."""
    rows = np.flatnonzero(guess > 0)
    if len(rows) == 0:
        return []
    weights = np.maximum(guess[rows] / guess.max(), SETTINGS.weakest)
    triangle, order = scipy.linalg.qr(B[rows].T * weights, mode="r", pivoting=True)
    pivots = np.abs(triangle.diagonal()) / weights[order[: min(triangle.shape)]]
    return rows[order[: len(pivots)][pivots > SETTINGS.independent]].tolist()


def polish(form: FactoredProblem, guess: Array, deadline: float) -> Iterator[Result]:
    """Candidates for a certificate: with A's columns scaled to unit length, then as they are.

    Both are then made again with refined faces, for data whose parts differ widely in size.
    """
    as_given = np.full(len(form.g), form.column_norms.max())
    for refined, units in product((False, True), (form.column_norms, as_given)):
        B = form.B / units
        lengths = row_norms(B)
        lengths[lengths == 0] = 1.0
        B /= lengths[:, None]
        data = (form.A / units, form.f) if refined else None
        status, c, multipliers, steps = _walk(
            form.R / units, form.g, B, form.b / lengths, guess * lengths, deadline, data
        )
        yield Result(status, c / units, multipliers / lengths, steps)


def _allowed_violations(B: Array, b: Array, c: Array, g: Array, refined: bool) -> Array:
    """What counts as round-off in each row. A refined c has that of its own entries only."""
    if not refined:
        return np.full(len(b), 16 * EPS * max(norm(c), norm(g)))
    return 16 * EPS * (matvec(np.abs(B), np.abs(c)) + np.abs(b) + 16 * EPS * norm(c))


def _walk(
    R: Array,
    g: Array,
    B: Array,
    b: Array,
    guess: Array,
    deadline: float,
    data: tuple[Array, Array] | None,
) -> tuple[Status, Array, Array, int]:
    """Given A and f as `data`, the answer on each face is refined against them."""
    rows = _independent(B, guess)
    lam, excused = np.zeros(len(b)), np.zeros(len(b), bool)
    visited: set[frozenset[int]] = set()
    entering, c = None, np.zeros(len(g))
    for step in range(1, patience(len(g))):
        if time.perf_counter() > deadline:
            return Status.TIME_LIMIT, c, lam, step
        try:
            face = _Face(R, g, B, b, rows)
        except np.linalg.LinAlgError:  # round-off has let in a row that depends on the others
            return Status.FAILED, c, lam, step
        if data is not None:
            face.refine(*data)
        c, target = face.c, face.multipliers
        if (target < 0).any():  # move towards the face's multipliers until one of them is zero
            old = lam[rows]
            shares = np.divide(old, old - target, out=np.full(len(old), np.inf), where=target < 0)
            k = int(np.lexsort((target, shares))[0])
            lam[rows] = np.maximum(old + shares[k] * (target - old), 0.0)
            lam[rows.pop(k)] = 0.0
            continue
        lam[rows] = target
        if frozenset(rows) not in visited:
            excused[:] = False
        elif entering is not None:  # round-off has led back here, so that row cannot be helped
            excused[entering] = True
        visited.add(frozenset(rows))
        allowed = _allowed_violations(B, b, c, g, data is not None)
        violations = np.where(excused, 0.0, b - matvec(B, c))
        violations[rows] = 0.0
        broken = np.flatnonzero(violations > allowed)
        for entering in broken[np.argsort(-violations[broken])].tolist():
            y, distance = face.express(B[entering])
            weight = 1 + np.abs(y).sum()
            if distance > SETTINGS.dependent * weight:
                break
            blocking = np.flatnonzero(y > SETTINGS.dependent * weight)
            if b[entering] - y @ b[rows] <= allowed[entering] * (2 if len(blocking) else weight):
                continue
            if len(blocking) == 0:
                ray = np.zeros(len(b))
                ray[rows], ray[entering] = np.maximum(-y, 0.0), 1.0
                return Status.INFEASIBLE, c, ray, step
            k = blocking[np.argmin(target[blocking] / y[blocking])]
            lam[entering] = target[k] / y[k]
            lam[rows] = np.maximum(target - lam[entering] * y, 0.0)
            lam[rows.pop(k)] = 0.0
            break
        else:
            return Status.SOLVED, c, lam, step
        rows.append(entering)
    return Status.FAILED, c, lam, patience(len(g))
