"""Run a solver on one model, and tell a real fault from a near miss."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from ...core import relative_tolerance
from ...solvers import Result, find_solver
from ..judging import Judge
from ..references import search_seconds
from ..results import CANNOT_TAKE
from ..scoring import Outcome, with_its_doubt
from ..workers import Job, Limits, Runner, SolverSpec, portable
from .case import Case
from .gross import Miss
from .model import Model

GROSS = 1000  # times the tolerance, by which a wrong answer must miss
_GROSSEST = 0.1  # a miss that is gross at any tolerance
_UNFINISHED = ("gave up", "timed out")
# A wrong claim, an error in place of an answer, no claim at all, and a miss that could be excused.
Sort = Literal["wrong", "error", "unfinished", "near miss", "not judged"]


class Failure(NamedTuple):
    """`kind` is the judge's finding, and `result` what the solver has said."""

    case: Case
    sort: Sort
    kind: str
    detail: str
    result: Result

    @property
    def symptom(self) -> tuple[str, ...]:
        """What must stay as it is while the case shrinks. Of an error, that is its place too."""
        place = ""
        if self.kind == "raised":
            place = " ".join(re.findall(r"^raised (\w+)|\(at ([^()]*)\)$", self.detail)[-1])
        return self.sort, self.kind, place, str(self.result.status), str(self.case.status)


@dataclass
class Trial:
    """The solver runs in a worker, once for each case, on the data as they are given."""

    spec: SolverSpec
    runner: Runner
    tolerance: float
    limits: Limits
    calls: int = 0

    def __post_init__(self) -> None:
        relative_tolerance("the tolerance", self.tolerance)
        self.traits = self.runner.load(self.spec, self.limits)
        self.traits.require(self.limits, solver=self.spec.name)
        self.gross = min(GROSS * self.tolerance, _GROSSEST)
        self._is_watched = self.traits.stepwise and not self.spec.built_in

    @property
    def takes_singular_qps(self) -> bool:
        if self.spec.built_in:
            return not find_solver(self.spec.name)[0].first_order
        return self.traits.of_qps

    def case(self, model: Model) -> Case:
        return Case(model, search_seconds(self.limits.seconds))

    def outcome(
        self, case: Case, meanwhile: Callable[[], Any] | None = None, seconds: float = math.inf
    ) -> Outcome:
        """`seconds` may shorten the time limit."""
        self.calls += 1
        job = Job(
            spec=self.spec,
            problem=portable(case.problem),
            tolerance=self.tolerance,
            limits=replace(self.limits, seconds=min(seconds, self.limits.seconds)),
            truth=case.truth if self._is_watched else None,
            rescale=self.spec.built_in,
            watched=self._is_watched,
            timed=False,
        )
        return self.runner.run(job, meanwhile)

    def failure(self, case: Case, outcome: Outcome | None = None) -> Failure | None:
        """None if the solver's answer is right. It is run now, unless its `outcome` is given."""
        outcome = outcome or self.outcome(case)
        result = outcome.result
        if outcome.failure:
            sorts: dict[str, Sort] = {"timed out": "unfinished", CANNOT_TAKE: "not judged"}
            sort = sorts.get(outcome.failure, "error")
            return Failure(case, sort, outcome.failure, result.message, result)
        judge = Judge(case.problem, case.truth)
        measured = judge.measured(result)
        if not judge.finding(result, measured, self.tolerance).kind:
            return None
        judge = Judge(case.problem, case.truth_with_allowance)  # too slow for every answer
        finding = judge.finding(result, measured, self.tolerance)
        kind, detail = with_its_doubt(result, finding, case.truth)
        if not kind:
            return None
        if kind in (*_UNFINISHED, "unjudged"):
            sort = "not judged" if kind == "unjudged" else "unfinished"
            return Failure(case, sort, kind, detail, result)
        gross = judge.finding(result, measured, self.gross)
        miss = Miss(case, judge, result, measured, tolerance=self.tolerance, limit=self.gross)
        if gross.kind and miss.is_gross():
            return Failure(case, "wrong", gross.kind, gross.detail, result)
        return Failure(case, "near miss", kind, detail, result)

    def again(
        self, failure: Failure, case: Case | None = None, seconds: float = math.inf
    ) -> Failure | None:
        """The same failure once more, on that case or on another. None if it does not happen."""
        case = case or failure.case
        outcome = self.outcome(case, seconds=seconds)
        if outcome.result.status is not failure.result.status:  # which spares the reference
            return None
        found = self.failure(case, outcome)
        return found if found and found.symptom == failure.symptom else None

    def is_confirmed(self, failure: Failure) -> bool:
        """Whether the answer also fails against the reference that `validate` would use."""
        case = failure.case
        if failure.sort != "wrong" or case.exact is None:
            return True
        judge = Judge(case.problem, case.reference)
        finding = judge.finding(failure.result, judge.measured(failure.result), self.gross)
        return finding.kind == failure.kind
