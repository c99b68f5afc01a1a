"""Measure an answer against the ground truth, and say in words what is wrong with it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...core import Array, norm, scaled_row_norms
from ...problems import Problem
from ...problems.canonical import Canonical
from ...problems.polynomial import Approximation
from ...solvers import Result, Status
from .curves import Curve, objective_error
from .kkt import conditions, ratio
from .truth import NoGroundTruthError, Truth, ground_truth

MEASURES = (
    "objective",
    "error",
    "violation",
    "dual_error",
    "coefficient_error",
    "l2_error",
    "negative_percent",
    "out_of_bounds_percent",
    "objective_error",
)
_ROUGH_FARKAS = 1e-4  # solvers find these vectors as the limit of a diverging iteration
_BADLY_SCALED = 1e3


@dataclass
class Outcome:
    """What came of one solver on one problem. `failure` names a run that gave no usable answer.

    `repeated` holds the answers of the timed repeats, in the units of the problem itself.
    """

    result: Result
    failure: str = ""
    repeated: list[Result] = field(default_factory=list)
    curve: Curve | None = None
    provenance: dict[str, Any] | None = None


def failed_run(kind: str, detail: str, seconds: float = math.nan) -> Outcome:
    status = Status.TIME_LIMIT if kind == "timed out" else Status.FAILED
    return Outcome(Result(status, np.zeros(0), None, None, detail, math.nan, seconds), kind)


class Judge:
    """Judges answers to one problem. No measure depends on the units of f and b, or of a row."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        try:
            self.truth: Truth | None = ground_truth(problem)
        except NoGroundTruthError:
            self.truth = None

    @cached_property
    def _form(self) -> Canonical:
        return self.problem.canonical()

    @property
    def in_rounds(self) -> bool:
        """Whether solvers get a series of proximal problems, whose multipliers are their own."""
        return self.problem.confine is False and self._form.proximal is not None

    @cached_property
    def _row_lengths(self) -> Array:
        return self.problem.row_lengths()

    def _length(self, c: Array) -> float:
        """The norm in which the objective measures c: |Ac|, with the ridge's share."""
        return math.hypot(norm(self.problem.fitted(c)), math.sqrt(self.problem.ridge) * norm(c))

    def measures(self, c: Array, multipliers: Array | None = None) -> dict[str, float]:
        return self._errors(Result(Status.SOLVED, c, multipliers, None)) | self._quality(c)

    def _errors(self, result: Result) -> dict[str, float]:
        """The measures that decide whether an answer passes. The others are NaN."""
        problem, truth, c = self.problem, self.truth, result.coefficients
        found: dict[str, float] = dict.fromkeys(MEASURES, math.nan)
        with np.errstate(all="ignore"):
            if result.status is Status.INFEASIBLE and result.multipliers is not None:
                found["dual_error"] = self._farkas_error(result.multipliers)
            if len(c) != problem.shape[1] or not np.isfinite(c).all():
                return found
            # Sizes come from the optimum, so that a huge answer cannot make its faults look small.
            size = truth.size if truth and truth.feasible else norm(c)
            shortfall = np.maximum(-problem.slack(c), 0.0)
            found["violation"] = float(ratio(shortfall, self._row_lengths * size).max(initial=0.0))
            if truth and truth.feasible:
                found["error"] = float(ratio(self._length(c - truth.coefficients), truth.scale))
                found["coefficient_error"] = float(ratio(norm(c - truth.coefficients), size))
                if truth.objective_scale < math.inf:
                    gap = objective_error(self._form, c, truth.coefficients, truth)
                    found["objective_error"] = gap
                claimed = result.status is Status.SOLVED and not self.in_rounds
                if claimed and result.multipliers is not None:
                    w = self._form.restrict(c)
                    dual = conditions(self._form, w, result.multipliers, size).dual
                    found["dual_error"] = dual if math.isfinite(dual) else math.inf
        return found

    def _farkas_error(self, y: Array) -> float:
        """How far y is from y >= 0 and B'y = 0, beside its terms. Infinite unless b'y > 0."""
        form = self._form
        B, b, lengths = form.B, form.b, scaled_row_norms(form.B)
        # A row 0 >= b has no length. It counts as one that would need a c of the usual size.
        present = lengths > 0
        size = np.abs(b[present] / lengths[present]).max(initial=norm(form.unwhiten(form.g))) or 1.0
        lengths = np.where(present, lengths, np.maximum(b, 0.0) / size)
        y = y / np.abs(y).max(initial=0.0)
        kept = np.maximum(y, 0.0)
        if not kept @ b > 0:
            return math.inf
        terms = np.abs(y) @ lengths
        return float(max(ratio(norm(kept @ B), terms), ratio((kept - y) @ lengths, terms)))

    def _quality(self, c: Array) -> dict[str, float]:
        problem = self.problem
        if len(c) != problem.shape[1] or not np.isfinite(c).all():
            return {}
        with np.errstate(all="ignore"):
            fit = problem.quality(c) if isinstance(problem, Approximation) else {}
            return {"objective": problem.objective(c)} | fit

    def rows(self, solver: str, outcome: Outcome, tolerances: tuple[float, ...]) -> list[dict]:
        """One row of the results table for each tolerance that the answers are judged at."""
        result, truth = outcome.result, self.truth
        answers = [(each, self._errors(each)) for each in (result, *outcome.repeated)]
        measures = answers[0][1] | self._quality(result.coefficients)
        rows = []
        for tolerance in tolerances:
            threshold = max(tolerance, truth.resolution) if truth else tolerance
            finding, detail = outcome.failure, result.message
            if not outcome.failure:
                finding, detail = self._first_finding(answers, tolerance)
            row = {"problem": self.problem.name, "solver": solver, "status": str(result.status)}
            row |= {"passed": not finding, "iterations": result.iterations}
            row |= {"seconds": result.solve_seconds if outcome.failure else result.seconds}
            row |= {"setup_seconds": result.setup_seconds, "solve_seconds": result.solve_seconds}
            row |= measures | {"finding": finding, "detail": detail}
            row |= {"tolerance": tolerance, "threshold": threshold}
            row |= {"repeats": 0 if outcome.failure else len(outcome.repeated) or 1}
            row |= {"truth": truth.source if truth else "none"}
            row |= dict(zip("KNC", self.problem.shape, strict=True))
            rows.append(row | {"found_by": result.found_by})
        return rows

    def _first_finding(
        self, answers: list[tuple[Result, dict[str, float]]], tolerance: float
    ) -> tuple[str, str]:
        """Every answer that was timed has to pass, but for one that merely met a pause."""
        for repeat, (result, found) in enumerate(answers):
            finding, detail = self._finding(result, found, tolerance)
            if finding and not repeat:
                return finding, detail
            if finding and finding != "timed out":
                return finding, (
                    f"right at first, but not on timed repeat {repeat}, whose data were "
                    f"multiplied by a factor near 1: {detail}"
                )
        late = sum(result.status is Status.TIME_LIMIT for result, _ in answers[1:])
        if 2 * late > len(answers) - 1:
            return "timed out", f"timed out on {late} of its {len(answers) - 1} timed repeats"
        return "", ""

    def remark_on_scale(self) -> str:
        """What to add to a finding on the data as given, if their sizes may be its cause."""
        form, remarks = self._form, []
        rows = self._row_lengths[self._row_lengths > 0]
        size = norm(form.f) or np.abs(form.b).max(initial=0.0) or 1.0
        if not 1 / _BADLY_SCALED < size < _BADLY_SCALED:
            remarks.append(f"the data were of size {_decade(size)}")
        for name, lengths in (("rows of B", rows), ("columns of A", form.column_norms)):
            ends = lengths.min(initial=1.0), lengths.max(initial=1.0)
            if ends[0] < 1 / _BADLY_SCALED or ends[1] > _BADLY_SCALED:
                least, most = _decade(lengths.min()), _decade(lengths.max())
                span = least if least == most else f"{least} to {most}"
                remarks.append(f"the {name} were of size {span}")
        return f" ({', and '.join(remarks)})" if remarks else ""

    def _finding(
        self, result: Result, found: dict[str, float], tolerance: float
    ) -> tuple[str, str]:
        """The kind of fault and its description, or two empty strings."""
        truth = self.truth
        unnoticed = "; the problem is infeasible" if truth and not truth.feasible else ""
        if result.status is Status.TIME_LIMIT:
            return "timed out", f"timed out after {result.seconds:.3g} s{unnoticed}"
        if result.status in (Status.ITERATION_LIMIT, Status.FAILED):
            return "gave up", f"gave up: {result.message}{unnoticed}"
        if truth is None:
            return "unjudged", "no answer to this problem could be certified, so none is judged"
        allowed, allowed_otherwise = truth.allowed(tolerance)
        if result.status is Status.INFEASIBLE:
            return self._finding_on_infeasibility(found["dual_error"], allowed)
        c = result.coefficients
        if not np.isfinite(c).all():
            return "NaN", f"{np.sum(~np.isfinite(c))} of {len(c)} coefficients are NaN or infinite"
        if not truth.feasible:
            return "missed infeasibility", (
                "claimed a solution, but the problem is infeasible (a Farkas vector proves it); "
                f"the answer breaks a constraint by {found['violation']:.1e} relative"
            )
        if not found["violation"] <= allowed_otherwise:
            slack = self.problem.slack(c)
            row = int(np.argmin(ratio(slack, self._row_lengths)))
            return "infeasible", (
                f"infeasible by {found['violation']:.1e} relative: "
                f"row {row} of Bc >= b falls short by {-slack[row]:.3g}"
            )
        if not found["error"] <= allowed:
            objective = self.problem.objective(c)
            excess = objective - self.problem.objective(truth.coefficients)
            return "not optimal", (
                f"feasible but not optimal: {found['error']:.1e} from the optimum, relative; "
                f"objective {objective:.10g} is off by {excess:.1e}"
            )
        if found["objective_error"] > allowed_otherwise:
            return "not optimal", (
                f"near the optimum, but its objective {self.problem.objective(c):.10g} is off by "
                f"{found['objective_error']:.1e}, relative"
            )
        if found["dual_error"] > allowed:
            return "wrong multipliers", (
                f"c is right, but the multipliers miss the KKT conditions by "
                f"{found['dual_error']:.1e}; they must have λ >= 0 and A'(Ac - f) = B'λ"
            )
        return "", ""

    def _finding_on_infeasibility(self, farkas_error: float, allowed: float) -> tuple[str, str]:
        if self.truth and self.truth.feasible:
            return "wrongly infeasible", "said infeasible, but the problem has a certified solution"
        if farkas_error > max(allowed, _ROUGH_FARKAS):
            miss = "" if farkas_error == math.inf else f", and miss that by {farkas_error:.1e}"
            return "wrong multipliers", (
                "rightly said infeasible, but the multipliers are no Farkas vector: "
                f"they must have y >= 0, B'y = 0 and b'y > 0{miss}"
            )
        return "", ""


def _decade(size: float) -> str:
    return f"1e{round(math.log10(size))}"
