"""Refine one candidate after another until one passes the check, and make a Truth of it."""

import math
from decimal import Context
from functools import partial

import numpy as np

from ...core import Array, norm
from ...problems import Problem, Statement
from ...problems.canonical import FactoredProblem
from ...solvers import Status
from . import backward_error
from .backward_error import kkt_errors, largest, misses, of_optimum, ratio
from .candidates import Candidate, candidates, exact_answer
from .refinement import SparseCorrector, refined_optimum, refined_proof
from .residuals import Evaluator, Exact
from .settings import REFINED, ROUND_OFF, SMALLEST_SHARE
from .sizes import sizes_at
from .truth import Truth
from .views import View, view_of

_DIGITS = Context(prec=34)  # those of a quadruple, which are more than refinement asks for
_NOTHING = np.zeros(0)


def make_reference(problem: Problem, view: View | None = None) -> Truth | None:
    """None if no answer passes."""
    prover = _Prover(view or view_of(problem))
    with np.errstate(all="ignore"):
        for candidate in candidates(prover.view):
            if (truth := prover.proved(candidate)) is not None:
                return truth
        return prover.by_exact_arithmetic()


class _Prover:
    def __init__(self, view: View) -> None:
        self.view, self.problem, self.projection = view, view.problem, view.projection
        self.statement, self.rows = view.statement, view.statement.rows
        self.evaluator = Evaluator(view.statement)

    def proved(self, candidate: Candidate) -> Truth | None:
        source, status, x, multipliers, ray = candidate
        if status is Status.UNBOUNDED:
            return None if ray is None else self._refined_ray(source, x, ray)
        if multipliers is None or not np.isfinite(multipliers).all():
            return None
        if status is Status.INFEASIBLE or not np.isfinite(x).all():
            return self._refined_farkas_vector(source, multipliers)
        return self._refined_optimum(source, x, self.rows.signed(multipliers))

    def by_exact_arithmetic(self) -> Truth | None:
        source, found = "exact arithmetic", exact_answer(self.statement)
        if found is None:
            return None
        if found.status is Status.INFEASIBLE:
            return self._infeasible(source, found.multipliers)
        if found.status is Status.UNBOUNDED:
            return self._unbounded(source, found.x, found.ray)
        y = Exact(self.rows.signed(found.multipliers.whole), found.multipliers.shift)
        error = of_optimum(self.evaluator, found.x, y)
        return self._optimum(source, found.x, y, error) if error <= ROUND_OFF else None

    def _refined_optimum(self, source: str, start: Array, multipliers: Array) -> Truth | None:
        x, y, zero = Exact.of(start), Exact.of(multipliers), Exact.of(0 * start)
        A, f = self.statement.A, self.statement.f
        if norm(A @ start) < ROUND_OFF * norm(f):
            # A fit is judged relative to itself, so it must not be one that is only round-off.
            error = of_optimum(self.evaluator, zero, y)
            if REFINED < error <= ROUND_OFF:
                return self._optimum(source, zero, y, error)
        x, y, error, obstacle = refined_optimum(self.evaluator, self.view.corrector, x, y)
        if error <= ROUND_OFF:
            return self._optimum(source, x, y, error, error if obstacle else 0.0)
        allowed = ROUND_OFF + (self.projection.error / SMALLEST_SHARE if self.projection else 0.0)
        if (distance := self._distance(x, y)) <= allowed:
            return self._optimum(source, x, y, distance, distance)
        if obstacle is None:
            return None
        if obstacle.status is Status.UNBOUNDED:
            return self._refined_ray(source, x.rounded, obstacle.x)
        return self._refined_farkas_vector(source, self.rows.one_sided(obstacle.y))

    def _distance(self, x: Exact, y: Exact) -> float:
        """How far the sides and q must move for this point to be exactly optimal.

        A side of 1e-16 that stands for 0 has to change by all of itself, so it is measured against
        the size of its row. An entry of q is measured by what it does to the objective.
        """
        found, sizes = self.evaluator.residuals(x, y), sizes_at(self.statement, x.rounded)
        padded, (below, above) = np.append(sizes.rows, 0.0), misses(found, y.rounded)
        moves = (
            ratio(np.abs(found.gradient) * sizes.variables, sizes.objectives),
            ratio(below, padded[self.rows.lower_rows]),
            ratio(above, padded[self.rows.upper_rows]),
        )
        errors = kkt_errors(self.statement, found, x.rounded, y.rounded)
        return largest(*map(np.minimum, errors, moves)) + self.evaluator.round_off

    def _optimum(
        self, source: str, x: Exact, y: Exact, error: float, distance: float = 0.0
    ) -> Truth | None:
        w, value = x.rounded, self.view.sense * self.evaluator.lagrangian(x, y)
        c, scales = self.view.lift(w), self.view.scales(w, y.rounded)
        if distance > ROUND_OFF:  # data that had to move further have moved the optimum further
            scales = scales._replace(resolution=scales.resolution * distance / ROUND_OFF)
        if self.view.reduced:
            mismatch = self._mismatch(self.view.form, w, c)
            if not mismatch <= ROUND_OFF / SMALLEST_SHARE * self.view.form.condition:
                return None
            distance = max(distance, mismatch)
        objective = _DIGITS.divide(value.numerator, value.denominator)
        answer = True, c, self.rows.one_sided(y.rounded), source, max(error, distance)
        return Truth(*answer, *scales, objective=objective, distance=distance)

    def _mismatch(self, form: FactoredProblem, w: Array, c: Array) -> float:
        """Between what c does on the problem itself and what w does on the reduced one."""
        problem = self.problem
        fitted = norm(problem.fitted(c) - (form.A @ w)[: len(problem.f)])
        slack = np.abs(problem.slack(c) - (form.B @ w - form.b))
        return largest(
            ratio(fitted, norm(w) * form.column_norms.max(initial=0.0)),
            ratio(slack, norm(w) * problem.row_lengths() + np.abs(problem.b)),
        )

    def _refined_farkas_vector(self, source: str, y: Array) -> Truth | None:
        if not (y > 0).any():
            return None
        used, proof = np.flatnonzero(y > 0), np.zeros(len(y), object)
        B, b = (part[used] for part in self.rows.inequalities())
        B = B if self.projection is None else self.projection.B[used]
        check = partial(backward_error.of_farkas_vector, B, b)
        found, _ = refined_proof(B.T, B.T[:0], y[used] / y.max(), check)
        proof[used] = found.whole
        return self._infeasible(source, Exact(proof, found.shift))

    def _infeasible(self, source: str, y: Exact) -> Truth | None:
        """Rows that conflict only on A's row space must do so by more than the error of that."""
        used = np.flatnonzero(y.whole)
        B, b = (part[used] for part in self.rows.inequalities())
        v, given = Exact(y.whole[used], y.shift), self.projection and self.projection.B[used]
        error = backward_error.of_farkas_vector(B if given is None else given, b, v)
        if error > ROUND_OFF and self.projection and given is not None:
            error = max(
                backward_error.of_farkas_vector(B, b, v),
                backward_error.of_confined_farkas_vector(self.problem.A, given, v),
                0.0 if backward_error.margin(b, v) > 10 * self.projection.error else math.inf,
            )
        return Truth(False, _NOTHING, y.rounded, source, error) if error <= ROUND_OFF else None

    def _refined_ray(self, source: str, x: Array, d: Array) -> Truth | None:
        if len(self.statement.f) or not np.isfinite([x, d]).all():  # least squares has no ray
            return None
        P, q, B = self.statement.P, self.statement.q, self.rows.inequalities()[0]
        ray, _ = refined_proof(P, B, d, partial(backward_error.of_ray, P, q, B))
        # A feasible point is an optimum where nothing has a cost.
        free = Statement.quadratic(0 * P, 0 * q, 0.0, self.rows)
        start = Exact.of(x), Exact.of(np.zeros(len(self.rows.lower)))
        point = refined_optimum(Evaluator(free), SparseCorrector(free), *start).x
        return self._unbounded(source, point, ray)

    def _unbounded(self, source: str, x: Exact, d: Exact) -> Truth | None:
        B, b = self.rows.inequalities()
        error = max(
            backward_error.of_ray(self.statement.P, self.statement.q, B, d),
            backward_error.of_feasible_point(B, b, x),
        )
        truth = Truth(True, x.rounded, _NOTHING, source, error, ray=d.rounded)
        return truth if error <= ROUND_OFF else None
