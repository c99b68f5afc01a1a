"""Whether an answer that the judge has failed is wrong beyond argument.

The judge is strict on data of any size. Most solvers promise less: residuals within a tolerance,
each beside 1 plus its terms. A miss is gross only if it breaks that promise too, by `limit`.
"""

from dataclasses import dataclass

import numpy as np

from ...solvers import Result, Status
from ..judging import Judge, largest
from .case import Case


@dataclass
class Miss:
    """`result` has failed on `case`, and `measured` is what `judge` has measured of it."""

    case: Case
    judge: Judge
    result: Result
    measured: dict[str, float]
    tolerance: float
    limit: float

    def is_gross(self) -> bool:
        claim = self.result.status
        if claim is Status.SOLVED:
            return self._of_a_solution()
        if claim is self.case.status:
            return self._of_a_proof()
        if claim is Status.INFEASIBLE:
            return self._is_within_reach(self.case.nearest_feasible_point)
        if self.case.status is Status.INFEASIBLE:
            return self._conflict() > self.limit
        truth = self.judge.measures.truth
        return self._is_within_reach(np.append(truth.coefficients, truth.multipliers))

    def _is_within_reach(self, point: np.ndarray) -> bool:
        """A proof that is right to the tolerance rules out only the points within its inverse."""
        return largest(np.abs(point)) < 1 / self.tolerance

    def _of_a_solution(self) -> bool:
        result = self.result
        if not self.judge.has_numbers(result):
            return True
        usual = self.judge.measures.kkt_residuals(
            result.coefficients, result.multipliers, result._stray
        )
        breaks_a_row = max(usual["kkt_primal"], self._beside_the_data(usual)) > self.limit
        has_multipliers = result.multipliers is not None
        if self.case.status is Status.INFEASIBLE:
            return breaks_a_row and self._conflict() > self.limit
        if self.case.status is Status.UNBOUNDED:
            could_be_optimal = has_multipliers and usual["kkt_error"] <= self.limit
            return self._slope() > self.limit and not could_be_optimal
        if breaks_a_row and self.measured["violation"] > self.limit:
            return True
        return (usual["kkt_error"] if has_multipliers else self._excess()) > self.limit

    def _beside_the_data(self, usual: dict[str, float]) -> float:
        """The primal residual, which a huge entry of the answer cannot excuse here."""
        model = self.case.model
        _, sides = model.inequalities()
        at_the_optimum = model.G @ np.nan_to_num(self.judge.measures.truth.coefficients)
        return usual["primal_residual"] / (1 + largest(np.abs(sides), np.abs(at_the_optimum)))

    def _excess(self) -> float:
        """About the least KKT error that any multipliers could give the answer.

        The objective exceeds the optimum by at most the duality gap, plus the dual residual times
        the distance from the optimum.
        """
        P, q = self.case.model.quadratic()
        x = self.result.coefficients
        optimum = self.judge.measures.truth.coefficients
        step = x - optimum
        excess = step @ (P @ (x + optimum) / 2 + q)
        of_the_gap = 1 + max(abs(x @ P @ x), abs(q @ x))
        of_the_gradient = 1 + largest(np.abs(P @ x), np.abs(q))
        share = excess / (of_the_gap + of_the_gradient * np.abs(step).sum())
        return np.inf if np.isnan(share) else float(share)

    def _of_a_proof(self) -> bool:
        """Its status is true, so a Farkas vector or a ray may be rough.

        Some solvers hold its residual to its length, and others to its margin, b'y or -q'd. Only
        the second kind proves anything where the judge doubts that the margin is positive.
        """
        model = self.case.model
        B, b = model.inequalities()
        if self.case.status is Status.INFEASIBLE:
            proof = np.asarray(self.result.multipliers)
            residual = largest(np.abs(proof @ B), -proof)
            margin = proof @ b
        else:
            proof = np.asarray(self.result.ray)
            residual = largest(np.abs(model.P @ proof), -(B @ proof))
            margin = -model.q @ proof
        terms = largest(np.abs(proof)) * (1 + largest(np.abs(B), np.abs(model.P)))
        has_a_clear_margin = self.measured["dual_error"] < np.inf
        size = max(terms, margin) if has_a_clear_margin else margin
        return not residual < self.limit * size

    def _conflict(self) -> float:
        """The least by which any point must break one of the rows, over 1 plus their sides."""
        y = self.judge.measures.truth.multipliers
        b = self.judge.measures.statement.rows.right_sides()
        return float(y @ b / (y @ (1 + np.abs(b))))

    def _slope(self) -> float:
        """The least that an entry of the dual residual can be, over 1 plus the ray's costs."""
        d = self.judge.measures.truth.ray
        q = self.case.model.q
        return float(-q @ d / (np.abs(d) @ (1 + np.abs(q))))
