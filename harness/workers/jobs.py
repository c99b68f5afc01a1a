"""What a worker is asked to do, and what it says of a solver that it has loaded."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core import Array, available_cores, positive_number, usable_memory, whole_number
from ...problems import Problem
from ...solvers import NO_ITERATION_LIMIT, Call, Hooks, Result, prepare_solve, solve
from ..judging import Truth
from ..results import CERTIFIED
from ..scoring import StoppingRule
from .copies import Perturbation, repeat_seed
from .solver_specs import SolverSpec


@dataclass(frozen=True)
class Limits:
    """The limits of each solve. Memory is in resident bytes, of the worker and its children."""

    seconds: float = 60.0
    memory: float = field(default_factory=usable_memory)
    threads: int = field(default_factory=available_cores)
    iterations: int | None = None

    def __post_init__(self) -> None:
        positive_number("the time limit", self.seconds)
        positive_number("the memory limit", self.memory)
        whole_number("the number of threads", self.threads, 1)
        if self.iterations is not None:
            whole_number("the iteration limit", self.iterations, 1)


@dataclass(frozen=True)
class Job:
    """If it is `watched`, an iteration is stopped as soon as it meets the criterion.

    `truth` is the reference for that, if there is one. With `rescale`, a user's function gets the
    rescaled data that the peers get.
    """

    spec: SolverSpec
    problem: Problem
    tolerance: float
    limits: Limits
    truth: Truth | None = None
    rescale: bool = True
    steps: Sequence[tuple[dict[str, Array], Truth | None]] = ()  # of a sequence: vectors and truth
    seed: int = field(default_factory=repeat_seed)  # of the copies that the timed repeats get
    watched: bool = False
    timed: bool = True  # if it is not, a solve is never repeated
    criterion: str = CERTIFIED
    margin: float | None = None  # that the user has given to a solver of their own

    @property
    def x_alone(self) -> bool:
        """Whether it is stopped as a generator that yields no multipliers is."""
        return self.watched and self.spec.ours and self.criterion == CERTIFIED

    def stopping_rule(
        self, problem: Problem, truth: Truth | None, copy: Perturbation | None
    ) -> StoppingRule | None:
        """For a copy of the problem that `truth` belongs to. None if it has no optimum to reach."""
        can_pass = self.criterion != CERTIFIED if truth is None else truth.has_optimum
        if not (self.watched and can_pass):
            return None
        if truth is not None and copy is not None:
            truth = copy.of_truth(truth, problem)
        return StoppingRule(problem, truth, self.tolerance, self.criterion, self.x_alone)

    def hooks(self, rule: StoppingRule | None, countdown: Callable[[float], None]) -> Hooks:
        """Under a criterion of residuals, every solver is asked for the tolerance itself."""
        return Hooks(
            rescale=self.rescale,
            watch=rule,
            countdown=countdown,
            margin=self.margin or (None if self.criterion == CERTIFIED else 1.0),
            absolute=self.criterion == "absolute",
        )

    def call(self, problem: Problem, solver: Any, hooks: Hooks) -> Call:
        """One solve, prepared so that several can run with nothing in between.

        An outside solver starts from arrays, so ours do too: making a Problem of them is timed.
        """
        seconds = self.limits.seconds
        iterations = self.limits.iterations
        if not self.spec.ours:
            return prepare_solve(problem, solver, self.tolerance, seconds, iterations, hooks)
        problem.prepare()
        from_arrays = problem.from_arrays()
        tolerance = self.tolerance

        def run() -> Result:
            started = time.perf_counter()
            stated = from_arrays()
            checking = time.perf_counter() - started
            result = solve(
                stated, solver, tolerance, seconds, max_iterations=iterations, referee=hooks
            )
            result.setup_seconds += checking
            return result

        return Call(run)


class Traits(NamedTuple):
    takes_tolerance: bool
    takes_max_iterations: bool
    stepwise: bool  # it shows its iterates
    of_qps: bool = False  # it is a user's function of (P, q, A, l, u)
    takes_stated: bool = False  # it gets a QP or a sparse problem as it was stated
    version: str = ""
    files: tuple[tuple[str, str], ...] = ()  # of a user's solver: each path, with its SHA-256

    def require(self, limits: Limits, solver: str) -> None:
        """Refuse a limit that would not reach the solver."""
        if limits.iterations is not None and not self.takes_max_iterations:
            raise ValueError(f"--max-iterations with {solver}: {NO_ITERATION_LIMIT}")
