"""A small QP's exact answer, by Lemke's method in whole numbers.

It is the last resort of `auto` and of the references. No scaling of the data can mislead it, but
its numbers grow with every pivot, so its work is limited.

The KKT conditions are a linear complementarity problem in z = (x, λ) and w = Mz + (q, -b), where
M = [P -B'; B 0]. The entries of w that belong to x must be 0. The others must be at least 0, as λ
must, with one of each pair at 0. See Cottle, Pang and Stone, "The linear complementarity problem".
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core import EPS, Array, Matrix, dense
from ..interface import Clock, Result, Status

_LARGEST = 250  # variables and rows together
BRIEF_WORK = 1e7  # operations on short whole numbers, which take about two seconds
_SHORT_BITS = 200  # up to which Python's overhead outweighs a multiplication
_SHIFTS = (0.0, 4 * EPS, 64 * EPS)  # shares of P's diagonal, for a P that rounding left indefinite


class RationalAnswer(NamedTuple):
    """Arrays of fractions, with the meanings that they have in a Result."""

    status: Status
    x: Array
    multipliers: Array
    ray: Array
    pivots: int

    def rounded(self) -> Result:
        """A number too large for a double becomes infinite. A proof's largest entry is 1."""
        result = Result(self.status, _doubles(self.x), _doubles(self.multipliers), self.pivots)
        if self.status is Status.INFEASIBLE:
            result.coefficients[:] = np.nan
            result.multipliers = _doubles(self.multipliers / max(self.multipliers))
        elif self.status is Status.UNBOUNDED:
            result.multipliers, result.ray = None, _doubles(self.ray / max(abs(self.ray)))
        return result


def _doubles(values: Array) -> Array:
    largest = Fraction(np.finfo(float).max)
    return np.array([float(value) if abs(value) <= largest else np.inf for value in values])


class _OutOfWorkError(Exception):
    pass


def _fractions(values: Matrix) -> Array:
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(dense("", values).astype(object)))


def fits_exact_arithmetic(variables: int, rows: int) -> bool:
    return variables + rows <= _LARGEST


def exact_normal_equations(A: Matrix, f: Array, ridge: float = 0.0) -> tuple[Array, Array]:
    """P and q of |Ax - f|² / 2 + ridge |x|² / 2, exactly."""
    exact = _fractions(np.column_stack([dense("A", A), f]))
    unit = max(entry.denominator for entry in exact.flat)
    whole = np.asarray(np.frompyfunc(int, 1, 1)(exact * unit))
    products = (whole[:, :-1].T @ whole) * Fraction(1, unit * unit)
    return products[:, :-1] + _fractions(ridge * np.eye(len(products))), -products[:, -1]


def solve_exactly(
    P: Matrix, q: Array, B: Matrix, b: Array, clock: Clock, work: float = BRIEF_WORK
) -> RationalAnswer | None:
    """Minimise x'Px / 2 + q'x subject to Bx >= b. None if that takes too much work or time."""
    if not fits_exact_arithmetic(len(q), len(b)):
        return None
    P, q, B, b = map(_fractions, (P, q, B, b))
    try:
        for shift in _SHIFTS:
            tableau = _Tableau(P + np.diag(P.diagonal() * Fraction(shift)), q, B, b, clock, work)
            if tableau.eliminate_curved_variables():
                return _answer(tableau, q, B, b)
    except _OutOfWorkError:
        pass
    return None


def _answer(tableau: "_Tableau", q: Array, B: Array, b: Array) -> RationalAnswer:
    n, nothing = len(q), q[:0]
    solved, z = tableau.solve()
    x, multipliers = z[:n], z[n:]
    if solved:
        return RationalAnswer(Status.SOLVED, x, multipliers, nothing, tableau.pivots)
    if multipliers @ b > 0:
        return RationalAnswer(Status.INFEASIBLE, x, multipliers, nothing, tableau.pivots)
    # Then x is a ray, but the problem is unbounded only if it is feasible.
    rows_alone = _Tableau(np.outer(q, 0 * q), 0 * q, B, b, tableau.clock, tableau.work_left)
    rows_alone.pivots = tableau.pivots
    point = _answer(rows_alone, 0 * q, B, b)
    if point.status is Status.INFEASIBLE:
        return point
    return point._replace(status=Status.UNBOUNDED, multipliers=nothing, ray=x)


class _Tableau:
    """Each basic variable is its row of T times the nonbasic ones, over `determinant`.

    The variable z[k] has the label k, and w[k] has ~k. The last two columns belong to Lemke's
    artificial variable and to the constant 1. By Bareiss's rule, every division is exact.
    """

    def __init__(self, P: Array, q: Array, B: Array, b: Array, clock: Clock, work: float) -> None:
        self.n, self.size = len(q), len(q) + len(b)
        M = np.block([[P, -B.T], [B, np.zeros((len(b), len(b)), int)]])
        self.T = np.column_stack([M, np.zeros(self.size, int), np.append(q, -b)])
        for row in self.T:  # this changes only the units of w
            unit = math.lcm(*(entry.denominator for entry in row))
            row[:] = [entry.numerator * (unit // entry.denominator) for entry in row]
        self.basic, self.nonbasic = [~k for k in range(self.size)], list(range(self.size + 1))
        self.determinant, self.pivots, self.clock, self.work_left = 1, 0, clock, work

    def _pivot(self, i: int, j: int) -> None:
        pivot, row, column = self.T[i, j], self.T[i].copy(), self.T[:, j].copy()
        self.work_left -= self.T.size * (1 + (pivot.bit_length() / _SHORT_BITS) ** 2)
        if self.work_left < 0 or self.clock.late:
            raise _OutOfWorkError
        T = (self.T * pivot - np.outer(column, row)) // self.determinant
        T[i], T[:, j], T[i, j] = -row, column, self.determinant
        self.T, self.determinant = (T, pivot) if pivot > 0 else (-T, -pivot)
        self.basic[i], self.nonbasic[j] = self.nonbasic[j], self.basic[i]
        self.pivots += 1

    def eliminate_curved_variables(self) -> bool:
        """Pivot on P's diagonal, as Cholesky's method does. Returns whether P is semidefinite."""
        for j in range(self.n):
            if self.T[j, j] > 0:
                self._pivot(j, j)
            elif self.T[j, j : self.n].any():
                return False
        return True

    def solve(self) -> tuple[bool, Array]:
        """True and a solution z, or False and a direction that proves that there is none."""
        n = self.n
        flat = [j for j in range(n) if self.basic[j] != j]
        for j in flat:  # a row takes each variable that the objective does not curve
            if len(rows := n + np.flatnonzero(self.T[n:, j])):
                self._pivot(rows[0], j)
                self._pivot(j, rows[0])
                self._exchange_places(j, rows[0])
        for j in flat:
            if self.basic[j] != j and (slope := self.T[j, -1]):
                return False, self._z(j) * (-1 if slope > 0 else 1)
        return self._lemke()

    def _exchange_places(self, i: int, j: int) -> None:
        """So that each complementary pair has its row and its column in one place again."""
        self.T[[i, j]] = self.T[[j, i]]
        self.T[:, [i, j]] = self.T[:, [j, i]]
        for labels in (self.basic, self.nonbasic):
            labels[i], labels[j] = labels[j], labels[i]

    def _lemke(self) -> tuple[bool, Array]:
        """The covering vector is irregular, which keeps the ratio tests free of ties."""
        rows, artificial = range(self.n, self.size), self.size
        if (self.T[self.n :, -1] >= 0).all():
            return True, self._z(-1)
        covering = np.random.default_rng(0).integers(2**30, 2**31, len(rows)).astype(object)
        self.T[self.n :, artificial] = covering * self.determinant
        i, j = min(rows, key=lambda i: Fraction(self.T[i, -1], self.T[i, artificial])), artificial
        while True:
            leaving = self.basic[i]
            self._pivot(i, j)
            if leaving == artificial:
                return True, self._z(-1)
            j = self.nonbasic.index(~leaving)
            ratios = [
                (Fraction(self.T[i, -1], -self.T[i, j]), self.basic[i] != artificial, i)
                for i in rows
                if self.T[i, j] < 0
            ]
            if not ratios:
                return False, self._z(j)
            i = min(ratios)[2]

    def _z(self, j: int) -> Array:
        """Its value for the column of constants, and otherwise its change with that variable."""
        z = np.full(self.size, Fraction(0))
        for label, entry in zip(self.basic, self.T[:, j], strict=True):
            if 0 <= label < self.size:
                z[label] = Fraction(entry, self.determinant)
        if j >= 0 and 0 <= self.nonbasic[j] < self.size:
            z[self.nonbasic[j]] = Fraction(1)
        return z
