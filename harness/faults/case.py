"""A model together with its true answer."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core import Array
from ...problems import Problem
from ...solvers import Status
from ..judging import ProofChecker, Truth
from ..references import View, find_reference
from .exact import ExactAnswer, exact_answer, keeps_its_status
from .model import Model

_EXACT_SIZE = 50  # variables and sides, up to which exact arithmetic is tried first


class Case:
    """A model with its problem and its answer, each made when it is first needed."""

    def __init__(self, model: Model, seconds: float = 10.0) -> None:
        self.model = model
        self._seconds = seconds  # of the search for a reference, if it is too large to be exact

    @cached_property
    def problem(self) -> Problem:
        return self.model.problem()

    @cached_property
    def exact(self) -> ExactAnswer | None:
        model = self.model
        sides = np.count_nonzero(np.isfinite([model.lower, model.upper]))
        return exact_answer(model) if len(model.q) + sides <= _EXACT_SIZE else None

    @cached_property
    def reference(self) -> Truth | None:
        found = find_reference(View(self.problem), self._seconds)
        return found and found.truth

    @cached_property
    def truth(self) -> Truth | None:
        return self.reference if self.exact is None else self.exact.truth()

    @cached_property
    def truth_with_allowance(self) -> Truth | None:
        """With the error that round-off may leave, which an exact answer does not come with."""
        truth = self.truth
        if truth is None or self.exact is None or not truth.has_optimum:
            return truth
        checker = ProofChecker(self.problem)
        sizes = checker.sizes(truth.coefficients)
        y = checker.statement.rows.signed(truth.multipliers)
        return replace(truth, resolution=checker.resolution(sizes, y))

    @property
    def status(self) -> Status | None:
        """The true one, if it is known."""
        if (truth := self.truth) is None:
            return None
        if truth.has_optimum:
            return Status.SOLVED
        return Status.UNBOUNDED if truth.feasible else Status.INFEASIBLE

    @cached_property
    def is_well_posed(self) -> bool:
        return self.exact is not None and keeps_its_status(self.model, self.exact.status)

    @cached_property
    def nearest_feasible_point(self) -> Array:
        """To the origin, of a feasible model. It is infinite if it cannot be found."""
        model = self.model
        n = len(model.q)
        distance = Model.without_rows(P=np.eye(n), q=np.zeros(n))
        truth = Case(distance.with_rows(model.G, model.lower, model.upper), self._seconds).truth
        return truth.coefficients if truth and truth.has_optimum else np.full(n, np.inf)
