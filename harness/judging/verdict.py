"""From an answer's measures to a finding, which says in words what is wrong with it."""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ...problems import Problem, QuadraticProgram, Result, Status
from .measures import Measures
from .settings import LARGEST_ALLOWANCE, ROUGH_PROOF
from .sizes import largest
from .subspace import Subspace
from .truth import Truth

Measured = dict[str, float]  # by the name of its column


class Finding(NamedTuple):
    kind: str
    detail: str


PASSED = Finding("", "")


class Judge:
    """Judges answers to one problem. `truth` is None if no proof has been found."""

    def __init__(
        self, problem: Problem, truth: Truth | None, subspace: Subspace | None = None
    ) -> None:
        self.problem = problem
        self.truth = truth
        self.measures = Measures(problem, truth, subspace)
        self._is_qp = isinstance(problem, QuadraticProgram) or problem.sparse

    def has_numbers(self, result: Result) -> bool:
        c = result.coefficients
        return len(c) == self.problem.shape[1] and bool(np.isfinite(c).all())

    @np.errstate(all="ignore")
    def measured(self, result: Result) -> Measured:
        """The three measures that decide whether it passes. One that does not apply is NaN."""
        c = result.coefficients
        multipliers = result.multipliers
        found = {"error": math.nan, "violation": math.nan, "dual_error": math.nan}
        if result.status is Status.INFEASIBLE and multipliers is not None:
            found["dual_error"] = self.measures.farkas_error(multipliers)
        if result.status is Status.UNBOUNDED and result.ray is not None:
            found["dual_error"] = self.measures.ray_error(result.ray)
        if not self.has_numbers(result):
            return found
        found["violation"] = largest(self.measures.violations(c))
        if self.truth and self.truth.has_optimum:
            found["error"] = self.measures.error(c)
            if result.status is Status.SOLVED and multipliers is not None:
                found["dual_error"] = self.measures.dual_error(c, multipliers, result._stray)
        return found

    @np.errstate(all="ignore")
    def finding(self, result: Result, found: Measured, tolerance: float) -> Finding:
        """`found` is what `measured` has returned for the result."""
        truth = self.truth
        in_truth = ""
        if truth and not truth.has_optimum:
            in_truth = "unbounded" if truth.feasible else "infeasible"
        unnoticed = in_truth and f"; the problem is {in_truth}"
        if result.status is Status.TIME_LIMIT:
            after = "" if math.isnan(result.seconds) else f" after {result.seconds:.3g} s"
            return Finding("timed out", f"timed out{after}{unnoticed}")
        if result.status in (Status.ITERATION_LIMIT, Status.FAILED):
            return Finding("gave up", f"gave up: {result.message}{unnoticed}")
        if truth is None:
            return Finding("unjudged", "no answer to this problem was proved, so none is judged")
        if result.status is not Status.SOLVED:
            in_truth = truth.as_given if truth.as_given == result.status else in_truth
            return _on_no_optimum(result.status, in_truth, found["dual_error"], tolerance)
        finite = np.isfinite(result.coefficients)
        if not finite.all():
            entries = "entries of x" if self._is_qp else "coefficients"
            count = f"{np.count_nonzero(~finite)} of {len(finite)} {entries}"
            first = self._variable(int(finite.argmin()))
            return Finding("NaN", f"{count} are NaN or infinite, from {first} on")
        if in_truth == "infeasible":
            return Finding(
                "missed infeasibility",
                "claimed a solution, but the problem is infeasible (a Farkas vector proves it); "
                f"the answer breaks a constraint by {found['violation']:.1e} relative",
            )
        if in_truth == "unbounded":
            text = "claimed a solution, but the problem is unbounded (a ray proves it)"
            return Finding("missed unboundedness", text)
        return self._on_solution(result.coefficients, found, truth, tolerance)

    def _on_solution(self, c: Array, found: Measured, truth: Truth, tolerance: float) -> Finding:
        """An error that round-off could explain, but that is too large to pass, is unjudged."""
        allowed_error, allowed_violation = truth.allowed(tolerance)
        explained = max(allowed_error, truth.resolution)
        if not found["violation"] <= allowed_violation:
            text = f"infeasible by {found['violation']:.1e} relative: {self._broken_row(c)}"
            return Finding("infeasible", text)
        if not found["error"] <= explained:
            return Finding("not optimal", self._distance(c, found["error"], truth))
        if found["dual_error"] > allowed_error:
            return Finding("wrong multipliers", self._kkt_conditions(found["dual_error"]))
        if found["error"] > allowed_error:
            return Finding(
                "unjudged",
                f"{found['error']:.1e} from the optimum, relative. Round-off in the data could "
                f"explain that, but no more than {LARGEST_ALLOWANCE:g} passes",
            )
        return PASSED

    def _variable(self, place: int) -> str:
        labels = self.problem._labels
        return f"variable {labels.variables[place]!r}" if labels else f"entry {place}"

    def _broken_row(self, c: Array) -> str:
        slack = self.problem.slack(c)
        worst = int(self.measures.violations(c).argmax())
        rows = self.measures.statement.rows
        row = int(np.argmax((rows.lower_rows == worst) | (rows.upper_rows == worst)))
        labels = self.problem._labels
        if name := labels and labels.of_row(row):
            return f"{name} is broken by {-slack[worst]:.3g}"
        fault = "l <= Ax <= u is broken" if self._is_qp else "Bc >= b falls short"
        return f"row {row} of {fault} by {-slack[worst]:.3g}"

    def _distance(self, c: Array, error: float, truth: Truth) -> str:
        objective = self.problem.objective(c)
        excess = objective - self.problem.objective(truth.coefficients)
        step = c - truth.coefficients
        place = int(np.abs(step).argmax())
        return (
            f"feasible but not optimal: {error:.1e} from the optimum, relative; "
            f"objective {objective:.10g} is off by {excess:.1e}; {self._variable(place)} "
            f"differs most from the reference, by {step[place]:.3g}"
        )

    def _kkt_conditions(self, error: float) -> str:
        of_qp = "Px + q + A'y = 0, and y > 0 only at an upper side and y < 0 only at a lower one"
        conditions = of_qp if self._is_qp else "λ >= 0 and A'(Ac - f) = B'λ"
        miss = f"miss the KKT conditions by {error:.1e}" if error < math.inf else "are not finite"
        solution = "x" if self._is_qp else "c"
        return f"{solution} is right, but the multipliers {miss}; they must have {conditions}"


def _on_no_optimum(claim: Status, in_truth: str, error: float, tolerance: float) -> Finding:
    """Judge a claim of `infeasible` or `unbounded`. The problem is `in_truth` one or neither."""
    if claim != in_truth:
        fact = f"is {in_truth}" if in_truth else "has a certified solution"
        return Finding(f"wrongly {claim}", f"said {claim}, but the problem {fact}")
    if not error > max(tolerance, ROUGH_PROOF):
        return PASSED
    miss = "" if error == math.inf else f", and miss that by {error:.1e}"
    if claim is Status.UNBOUNDED:
        return Finding(
            "wrong ray",
            "rightly said unbounded, but the entries of d are no ray: they must have Pd = 0 and "
            f"q'd < 0, with Ad heading for no side{miss}",
        )
    return Finding(
        "wrong multipliers",
        "rightly said infeasible, but the multipliers are no Farkas vector: "
        f"they must have y >= 0, B'y = 0 and b'y > 0{miss}",
    )
