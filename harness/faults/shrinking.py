"""Shrink a case while its failure stays, by the delta debugging of Zeller and Hildebrandt."""

import math
import time
from collections.abc import Callable

import numpy as np

from .model import Model
from .moves import STAGES, Move, size
from .structures import Structure, oddities
from .trial import Failure, Trial

# A smaller case may make the solver hang. So its first try gets only this many times the seconds
# that the last failure took, or else the least that a busy machine needs.
_PATIENCE = 10
_LEAST_SECONDS = 1.0


class Shrinker:
    """`best` is the smallest failure so far, and is kept if `run` is interrupted.

    A smaller case must fail twice with the same symptom, and have no new oddity. If the case is
    well posed, or has the structure that is its `cause`, then that stays so too.
    """

    def __init__(
        self, trial: Trial, failure: Failure, seconds: float, cause: Structure | None = None
    ) -> None:
        self.trial = trial
        self.best = failure
        self.cause = cause
        self._seconds = seconds
        self._deadline = 0.0
        self._first_try_seconds = math.inf
        self._size = size(failure.case.model)
        self._oddities = oddities(failure.case.model)
        self._tried: set[int] = set()
        self._tell: Callable[[Model], None] = lambda _: None

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def run(self, tell: Callable[[Model], None] = lambda _: None) -> Failure:
        """After any gain it begins again with the first stage. `tell` hears of the best so far."""
        self._deadline = time.monotonic() + self._seconds
        self._tell = tell
        stage = 0
        while stage < len(STAGES) and not self.is_late:
            stage = 0 if self._passes(STAGES[stage]) else stage + 1
        return self.best

    def _passes(self, moves: tuple[Move, ...]) -> bool:
        """Each move on all its places, then on halves of those, and so on down to single ones.

        Returns whether any was accepted.
        """
        before = self.best
        parts = 1
        while not self.is_late:
            counts = [len(move.places(self.best.case.model)) for move in moves]
            if parts >= 2 * max(counts):
                break
            for move, count in zip(moves, counts, strict=True):
                if parts < 2 * count:
                    self._sweep(move, width=-(-count // parts))
            parts *= 2
        return self.best is not before

    def _sweep(self, move: Move, width: int) -> None:
        """From the last places to the first, so that a removal shifts none that is to come."""
        places = move.places(self.best.case.model)
        end = len(places)
        while end > 0 and not self.is_late:
            some = places[max(end - width, 0) : end]
            if any(map(self._accepts, move.changed(self.best.case, some))):
                places = move.places(self.best.case.model)
            end = min(end - width, len(places))

    def _accepts(self, model: Model) -> bool:
        self._tell(self.best.case.model)
        key = hash(tuple((part.shape, part.tobytes()) for part in model))
        if key in self._tried or self.is_late:
            return False
        self._tried.add(key)
        if not ((smaller := size(model)) < self._size and self._is_of_the_kind(model)):
            return False
        case = self.trial.case(model)
        try:
            case.problem  # noqa: B018  (rounding may have made P indefinite)
        except ValueError:
            return False
        if self.trial.again(self.best, case, seconds=self._first_try_seconds) is None:
            return False
        if self.best.case.is_well_posed and not case.is_well_posed:
            return False
        started = time.monotonic()
        if (failure := self.trial.again(self.best, case)) is None:
            return False
        self._first_try_seconds = max(_PATIENCE * (time.monotonic() - started), _LEAST_SECONDS)
        if not self.trial.is_confirmed(failure):
            return False
        self.best = failure
        self._size = smaller
        self._oddities = oddities(model)
        return True

    def _is_of_the_kind(self, model: Model) -> bool:
        if model.is_least_squares and np.linalg.matrix_rank(model.A) < len(model.q):
            return False
        return oddities(model) <= self._oddities and (not self.cause or self.cause.is_in(model))
