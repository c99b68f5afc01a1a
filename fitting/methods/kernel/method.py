"""Conditions at given points, as in the paper and at the paper's sizes.

The fit is c* + H⁻¹B'λ, where c* is the unconstrained fit and B holds the constraints' rows. Only
the matrix BH⁻¹B' is formed, and only for a working set of rows: those with a positive multiplier,
and those violated most. Each round measures the slacks afresh from the coefficients, so the
round-off of one round is corrected by the next.
"""

from dataclasses import replace

import numpy as np

from ....core import EPS, Array, Report, lifted_cholesky, matvec, progress_line, require_memory
from ....problems import Problem
from ....solvers import Status, solve
from ...model import Guarantee
from ...notices import FitError
from ...problem import NormalisedProblem, Request
from ..solution import Solution, solution_of
from .covariance import Stencils, covariance

MAX_ACTIVE = 5000  # rows in the working set
_NEW_ROWS, _ROUNDS = 2000, 60
_LEAST_MARGIN = 1e-10  # a share of the range of y


def by_kernel(request: Request) -> Solution:
    """Also the method of a large fit that has no conditions."""
    with progress_line() as report:
        problem = NormalisedProblem(request, "a fit this large")
        fit = _WorkingSet(problem)
        if problem.inequalities and (len(problem.terms.free) > 1 or fit.c[0]):
            fit.enforce(report)
    guarantee = Guarantee.POINTS if request.conditions.as_arguments() else Guarantee.UNCONSTRAINED
    solution, margin = solution_of(problem, fit.c, guarantee), float(fit.margins.max(initial=0.0))
    return replace(solution, constraints_used=len(fit.rows), margin=margin * problem.scale)


class _WorkingSet:
    """Row k · len(points) + j is condition k at point j."""

    def __init__(self, problem: NormalisedProblem) -> None:
        self.problem, self.conditions = problem, problem.scaled_inequalities
        given, terms = problem.request.points, problem.samples.terms
        self.points = problem.samples.t[:0]
        if given is not None:
            self.points = np.unique(problem.points(given), axis=0)
        require_memory(3 * len(self.points) * len(self.conditions), "constraints at these points")
        self.matrices = [condition.matrix(terms) for condition in self.conditions]
        self.bases = [terms, terms.lower, terms.lower.lower]  # by the order of the derivative
        self.c = problem.first_fit
        self.rows, self.multipliers = np.zeros(0, dtype=np.intp), np.zeros(0)
        self.margins = np.zeros(len(self.conditions))

    def _sides(self, c: Array) -> Array:
        """Bc: a row for each condition, and a column for each point."""
        pairs = zip(self.conditions, self.matrices, strict=True)
        return np.array([self.bases[k.order].evaluate(self.points, M @ c) for k, M in pairs])

    def _adjoint(self, rows: Array, multipliers: Array) -> Array:
        """B'λ."""
        owners, places = np.divmod(rows, len(self.points))
        total = np.zeros(len(self.c))
        for owner in np.unique(owners[multipliers != 0]):
            these = (owners == owner) & (multipliers != 0)
            basis, points = self.bases[self.conditions[owner].order], self.points[places[these]]
            total += basis.combine(points, multipliers[these]) @ self.matrices[owner]
        return total

    def _round_off(self) -> Array:
        """By how much each computed side must clear zero, so that the model's values do too."""
        problem, degree = self.problem, self.problem.terms.degree
        coefficients = problem.coefficients(self.c)
        error = problem.terms.evaluation_error(coefficients) + EPS * abs(coefficients[0])
        growth = np.array([degree ** (2 * condition.order) for condition in self.conditions])
        return 3 * growth * error / problem.scale  # Markov's inequality bounds the derivatives

    def enforce(self, report: Report) -> None:
        levels = np.array([[condition.sign * condition.level] for condition in self.conditions])
        for rounds in range(_ROUNDS):
            slacks, floors = self._sides(self.c) - levels, self._round_off()
            broken = slacks < floors[:, None]
            loose = (slacks - 3 * self.margins[:, None]).ravel()[self.rows] > 0
            if not broken.any() and not (loose & (self.multipliers > 0)).any():
                return
            report(
                f"round {rounds + 1}, {broken.sum():,} of {broken.size:,} constraints are broken"
            )
            self.margins = np.maximum(self.margins, np.maximum(3 * floors, _LEAST_MARGIN))
            self._solve((slacks - self.margins[:, None]).ravel())
        raise self._failure()

    def _failure(self) -> FitError:
        names = "; ".join(condition.name for condition in self.conditions[:6])
        return FitError(
            f"the conditions ({names}) could not be met at all the points. They may contradict "
            "each other; otherwise add a ridge"
        )

    def _renew_rows(self, slacks: Array) -> None:
        """Keep the active rows, and fill up with those of least slack."""
        active, kept = self.rows[self.multipliers > 0], self.multipliers[self.multipliers > 0]
        if len(active) > MAX_ACTIVE - 100:
            raise FitError(f"about {MAX_ACTIVE:,} constraints are active, which is the limit")
        others = np.setdiff1d(np.arange(len(slacks)), active)
        wanted = len(others) if len(slacks) <= _NEW_ROWS else 2 * (slacks[others] < 0).sum() + 200
        new = others[np.argsort(slacks[others])[: min(wanted, _NEW_ROWS, MAX_ACTIVE - len(active))]]
        self.rows, self.multipliers = np.append(active, new), np.append(kept, np.zeros(len(new)))

    def _solve(self, slacks: Array) -> None:
        """With LL' = BH⁻¹B', the change in c is the shortest v with Lv >= LL'λ - slacks."""
        self._renew_rows(slacks)
        owners, places = np.divmod(self.rows, len(self.points))
        stencils = Stencils.at(self.conditions, owners, self.points[places], self.bases[0].degree)
        matrix, sizes = covariance(self.problem.objective, stencils)
        if len(moves := self.problem.cheapest_moves):  # which restore Ec = e after each step
            seen = np.array([self._sides(move).ravel()[self.rows] for move in moves])
            matrix -= seen.T @ np.linalg.lstsq(self.problem.equality_rows[0] @ moves.T, seen)[0]
        # Raising the diagonal past its round-off only slows the multipliers' convergence.
        if (U := lifted_cholesky(matrix, sizes, (1e-13, 1e-11, 1e-9))) is None:
            raise FitError("the constraints are too ill-conditioned at this size; add a ridge")
        L = U.T
        needed = matvec(L, matvec(L.T, self.multipliers)) - slacks[self.rows]
        problem = Problem(np.eye(len(L)), np.zeros(len(L)), L, needed)
        result = solve(problem, warm_start=self.multipliers if self.multipliers.any() else None)
        if result.status is not Status.SOLVED or result.multipliers is None:
            raise self._failure()
        gradient = self._adjoint(self.rows, result.multipliers - self.multipliers)
        self.c = self.problem.on_equalities(self.c + self.problem.objective.inverse(gradient))
        self.multipliers = result.multipliers
