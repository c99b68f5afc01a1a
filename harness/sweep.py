"""Run solvers on problems, judge each answer, and store each row as soon as it is done."""

import json
import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

from ..core import relative_tolerance, whole_number
from ..problems import Problem
from .judging import Truth
from .references import search_seconds
from .results import (
    CERTIFIED,
    OF_A_CURVE,
    Record,
    Row,
    Store,
    checked_criterion,
    digest,
    flattened,
    own_columns,
)
from .scoring import ProblemSequence, Scorer, SequenceScorer, remark_on_scale
from .tasks import Planner, Task
from .workers import Cluster, Job, Limits, Local, SolverSpec, Traits, portable

Progress = Callable[[int, int, str], None]  # done, total, what is in hand
AnyScorer = Scorer | SequenceScorer
_ACCIDENTS = ("crashed", "raised", "out of memory")  # their cause may lie outside the solver


class Validation(NamedTuple):
    """A solver to validate: it runs on the data as given, however badly they are scaled."""

    spec: SolverSpec
    problems: Sequence[Problem]
    tolerance: float


@dataclass
class Sweep:
    """A stored row is reused while its problem, solver, limits, code and machine are the same.

    What a user's function depends on cannot be known, so its rows only resume an unfinished run.

    The problems in `curves_of` also get every solver's convergence curve, in `curves`. The rows
    of a `validation` go to `verdicts`.
    """

    problems: Sequence[Problem | ProblemSequence]
    specs: Sequence[SolverSpec]
    tolerances: tuple[float, ...]
    limits: Limits
    store: Store = field(default_factory=Store)
    parallel: int = 1
    scheduler: str | None = None
    fresh: bool = False
    rescale: bool = True
    curves_of: Sequence[Problem] = ()
    validation: Validation | None = None
    criterion: str = CERTIFIED
    reused: int = field(default=0, init=False)
    curves: list[Row] = field(default_factory=list, init=False)
    verdicts: list[Row] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        whole_number("the number of jobs", self.parallel, 1)
        checked_criterion(self.criterion)
        self._validations = [] if self.validation is None else [self.validation]
        for tolerance in (*self.tolerances, *(v.tolerance for v in self._validations)):
            relative_tolerance("the tolerance", tolerance)
        self.specs = list(dict.fromkeys(self.specs))
        specs = [*self.specs, *(v.spec for v in self._validations)]
        self._all_specs = list(dict.fromkeys(specs))
        self._records: dict[Task, Record] = {}
        self._total = 0

    def run(self, progress: Progress = lambda *_: None) -> list[Row]:
        """The rows, in the order of the problems and then of the solvers."""
        self._tell = lambda text: progress(len(self._records), self._total, text)
        validated = [problem for v in self._validations for problem in v.problems]
        everything = dict.fromkeys([*validated, *self.problems, *self.curves_of])
        self._contents = {problem: _content(problem) for problem in everything}
        self._identities = {spec: spec.identity() for spec in self._all_specs}
        self._terms = [
            asdict(self.limits),
            self.parallel,
            self.scheduler is not None,
            self.criterion,
        ]
        named = sorted(self._contents.values()), sorted(self._identities.values())
        run = digest(named, sorted(self.tolerances), self._terms)
        executor = Cluster(self.scheduler, self._tell) if self.scheduler else Local(self.parallel)
        with closing(executor):
            table, curves, verdicts = self._plan(executor)
            token = self.store.begin(run, self.fresh)
            order = {problem: place for place, problem in enumerate(everything)}
            tasks = sorted(dict.fromkeys(verdicts + table + curves), key=lambda t: order[t.problem])
            self._total, self._records = len(tasks), self._stored(tasks, executor, token)
            self.reused = len(self._rows([task for task in table if task in self._records]))
            self._measure([task for task in tasks if task not in self._records], executor, token)
        self.store.end(run)
        self.curves = [point for task in curves for point in _points(self._records[task])]
        self.verdicts = self._rows(verdicts)
        return self._rows(table)

    def _rows(self, tasks: list[Task]) -> list[Row]:
        return [row for task in tasks for row in flattened(self._records[task])]

    def _plan(self, executor: Local | Cluster) -> tuple[list[Task], list[Task], list[Task]]:
        self._traits = {spec: self._load(spec, executor) for spec in self._all_specs}
        planner = Planner(self._traits, self.tolerances, self.rescale, self.criterion)
        entries = self.specs
        return (
            [task for p in self.problems for c in entries for task in planner.table(p, c)],
            [task for p in self.curves_of for c in entries for task in planner.curve(p, c)],
            [planner.verdict(p, c, t) for c, problems, t in self._validations for p in problems],
        )

    def _load(self, spec: SolverSpec, executor: Local | Cluster) -> Traits:
        self._tell(f"loading {spec.name}")
        traits = executor.load(spec, self.limits)
        traits.require(self.limits, solver=spec.name)
        return traits

    def _key(self, task: Task, environment: dict[str, Any]) -> str:
        """`environment` is that of the machine that does the solving."""
        traits = self._traits[task.spec]
        what = self._contents[task.problem], self._identities[task.spec], traits.files
        how = sorted(task.tolerances), task.watched, task.rescale, self._terms
        return digest(what, how, environment)

    def _stored(
        self, tasks: list[Task], executor: Local | Cluster, token: str
    ) -> dict[Task, Record]:
        found = {}
        for environment in {digest(each): each for each in executor.environments()}.values():
            for task in tasks:
                record = self.store.get(self._key(task, environment))
                if record is None or any(map(_may_differ_next_time, record["rows"])):
                    continue
                lasting = task.spec.lasting and not self.fresh
                if lasting or record["provenance"].get("run") == token:
                    found[task] = record
        return found

    def _measure(self, tasks: list[Task], executor: Local | Cluster, token: str) -> None:
        pools = ThreadpoolController()
        for (task, scorer), outcome, environment in executor.map(self._jobs(tasks)):
            with pools.limit(limits=1):  # idle BLAS threads spin, and would slow the next solve
                rows = scorer.rows(task.spec.shown, outcome, task.tolerances, self.criterion)
            for row in rows:
                row |= self._terms_of(task.spec)
                row["stopped_by"] = "harness" if _watched(task, scorer) else "solver"
                row["rescaled"] = _rescaled(task, self._traits[task.spec], scorer)
                if row["finding"] and not task.rescale:
                    row["detail"] += remark_on_scale(scorer.view)
            facts = (outcome.provenance or {}) | {"run": token}
            key = self._key(task, environment)
            self._records[task] = self.store.put(key, rows, facts, outcome.curve)
        self._tell("done")

    def _terms_of(self, spec: SolverSpec) -> Row:
        """The columns that say which solver has run, and under which limits."""
        traits = self._traits[spec]
        files = {_from_here(path): digest for path, digest in traits.files}
        return {
            "spec": spec.name,
            "version": traits.version,
            "files": json.dumps(files) if files else "",
            "time_limit": self.limits.seconds,
            "max_iterations": self.limits.iterations,
            "memory_limit": self.limits.memory / 1e9,
            "jobs": self.parallel,
        }

    def _jobs(self, tasks: list[Task]) -> Iterator[tuple[tuple[Task, AnyScorer], Job]]:
        scorer = None
        for task in tasks:
            if scorer is None or scorer.problem is not task.problem:
                self._tell(f"{task.problem.name}: ground truth")
                seconds = search_seconds(self.limits.seconds)
                scorer = (
                    SequenceScorer(task.problem, seconds)
                    if isinstance(task.problem, ProblemSequence)
                    else Scorer(task.problem, seconds=seconds)
                )
            self._tell(f"{task.problem.name}: {task.spec.shown}")
            yield (task, scorer), self._job(task, scorer)

    def _job(self, task: Task, scorer: AnyScorer) -> Job:
        """A worker gets a reference only if it has an iteration to stop."""
        watched = _watched(task, scorer)

        def truth_of(scorer: Scorer) -> Truth | None:
            return scorer.truth if watched else None

        first = scorer if isinstance(scorer, Scorer) else scorer.scorers[0]
        steps = [] if isinstance(scorer, Scorer) else scorer.scorers
        return Job(
            spec=task.spec,
            problem=portable(first.problem),
            tolerance=min(task.tolerances),
            limits=self.limits,
            truth=truth_of(first),
            rescale=task.rescale,
            steps=[(step.problem.vectors(), truth_of(step)) for step in steps],
            watched=watched,
            criterion=self.criterion,
        )


def _content(problem: Problem | ProblemSequence) -> tuple[str, ...]:
    return problem.name, getattr(problem, "_class_name", ""), problem.fingerprint()


def _from_here(path: str) -> str:
    """Relative to the present folder, unless the two have only the root in common."""
    return path if os.path.commonpath([path, os.getcwd()]) == os.sep else os.path.relpath(path)


def _may_differ_next_time(row: Row) -> bool:
    """A reference may have been proved since."""
    return row["finding"] in _ACCIDENTS or row["truth"] == "none"


def _rescaled(task: Task, traits: Traits, scorer: AnyScorer) -> bool:
    """A solver that takes a problem as it was stated gets it in its own units."""
    as_stated = traits.takes_stated and not scorer.view.factored
    return task.rescale and not task.spec.ours and not as_stated


def _watched(task: Task, scorer: AnyScorer) -> bool:
    """A round must be ended by the solver itself, which the paper's methods can do."""
    return task.watched and not (task.spec.built_in and scorer.view.in_rounds)


def _points(record: Record) -> list[Row]:
    """The points that one run adds to its solver's curve: its iterates, or else its answer."""
    row = min(record["rows"], key=lambda row: row["tolerance"])
    curve = record["curve"]
    labels = {key: row[key] for key in ("problem", "solver", "tolerance", "fingerprint")}
    labels["stepwise"] = curve is not None
    if curve is not None:
        points = zip(*curve.values(), strict=True)
        return [labels | dict(zip(curve, point, strict=True)) for point in points]
    if math.isnan(row["error"]) and (row["truth"] != "none" or math.isnan(row["kkt_error"])):
        return []
    answer = row | {"step": row["iterations"]}
    return [labels | {key: answer[key] for key in (*OF_A_CURVE, *own_columns(row))}]
