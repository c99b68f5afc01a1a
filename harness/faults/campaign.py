"""Draw models, try a solver on each, and group its faults by their cause."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...solvers import Status
from . import scaled, whole
from .case import Case
from .model import Model
from .structures import Structure, cure_of, cures
from .trial import Failure, Trial

FAMILIES = ("all", "whole", "scaled")
_WHOLE_FIRST = 500  # models, after which every other one is badly scaled
_EXAMINED = 30  # failures with one symptom whose cause is looked for. Later ones join the last


@dataclass
class Group:
    """Faults that seem to have one cause, with the smallest of them as their example."""

    example: Failure
    cause: Structure | None
    kinds: Counter[str] = field(default_factory=Counter)


class Campaign:
    """`others` counts the failures that are no faults, by their sort and their kind."""

    def __init__(self, trial: Trial, seed: int, family: str, solvable_only: bool) -> None:
        self.trial = trial
        self.seed = seed
        self.family = family
        self.solvable_only = solvable_only
        self.judged = 0
        self.right = 0
        self.groups: dict[tuple, Group] = {}
        self.others: Counter[tuple[str, str]] = Counter()
        self._cases = self.cases()
        self._ready: list[tuple[Case, bool]] = []  # the next case, once it has been drawn
        self._examined: Counter[tuple] = Counter()
        self._last_group: dict[tuple, Group] = {}  # by symptom

    def run(self, count: int, tell: Callable[[], None] = lambda: None) -> None:
        while self.judged < count:
            case, is_whole = self._ready.pop() if self._ready else next(self._cases)
            outcome = self.trial.outcome(case, meanwhile=self._draw_ahead)
            failure = self.trial.failure(case, outcome)
            self.judged += 1
            if failure is None:
                self.right += 1
            elif (excuse := self._excuse(failure, is_whole)) is not None:
                self.others[excuse, failure.kind] += 1
            else:
                self._add(failure)
            tell()

    def join_groups(self) -> None:
        """Several structures may cure one fault. So a group joins a larger one whose cause does."""
        keys = sorted(self.groups, key=lambda key: -self.groups[key].kinds.total())
        for place, key in reversed(list(enumerate(keys))):
            group = self.groups[key]
            for larger in (self.groups[other] for other in keys[:place] if other[:-1] == key[:-1]):
                if larger.cause and cures(self.trial, group.example, larger.cause):
                    larger.kinds += self.groups.pop(key).kinds
                    break

    def _draw_ahead(self) -> None:
        self._ready.append(next(self._cases))

    def cases(self) -> Iterator[tuple[Case, bool]]:
        """Those that have an exact answer, each with whether it is in whole numbers."""
        for number in itertools.count():
            is_early = number < _WHOLE_FIRST or number % 2 == 0
            is_whole = is_early if self.family == "all" else self.family == "whole"
            case = self.trial.case(
                self._model(np.random.default_rng([self.seed, number]), is_whole)
            )
            if case.exact and (case.status is Status.SOLVED or not self.solvable_only):
                yield case, is_whole

    def _model(self, rng: np.random.Generator, is_whole: bool) -> Model:
        """Our own solver has routes for both kinds of problem, so it gets both."""
        trial = self.trial
        if not trial.takes_singular_qps or (trial.spec.ours and rng.random() < 0.2):
            return whole.least_squares(rng) if is_whole else scaled.least_squares(rng)
        return whole.qp(rng) if is_whole else scaled.qp(rng)

    def _excuse(self, failure: Failure, is_whole: bool) -> str | None:
        """Why it is no fault, if it is none."""
        if failure.sort in ("near miss", "not judged"):
            return failure.sort
        if failure.sort == "unfinished" and not is_whole:
            return "badly scaled"
        if not failure.case.is_well_posed:
            return "ill-posed"
        is_known = self._examined[failure.symptom] >= _EXAMINED
        if not (is_known or self.trial.again(failure)):
            return "not repeated"
        return None if is_known or self.trial.is_confirmed(failure) else "near miss"

    def _add(self, failure: Failure) -> None:
        symptom = failure.symptom
        self._examined[symptom] += 1
        if self._examined[symptom] <= _EXAMINED:
            self._last_group[symptom] = self._group_of(failure)
        self._last_group[symptom].kinds[failure.kind] += 1

    def _group_of(self, failure: Failure) -> Group:
        """An error goes by its place. A run that has timed out is too slow to be examined."""
        known = [group.cause for group in self.groups.values() if group.cause]
        is_examined = failure.kind not in ("raised", "timed out")
        cause = cure_of(self.trial, failure, first=known) if is_examined else None
        group = self.groups.setdefault(_key(failure, cause), Group(failure, cause))
        if len(failure.case.model.numbers()) < len(group.example.case.model.numbers()):
            group.example = failure
        return group


def _key(failure: Failure, cause: Structure | None) -> tuple:
    """One cause can give wrong claims of several kinds."""
    sort, kind, place, *_ = failure.symptom
    return sort, "" if sort == "wrong" else kind, place, cause
