"""What a worker is asked to do, and what it says of a solver that it has loaded."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core import Array, available_cores, positive_number, usable_memory, whole_number
from ...problems import Problem
from ...solvers import Call, Hooks, Result, prepare_solve, solve
from ..judging import Truth
from .copies import repeat_seed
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
    """With `truth`, an iteration is stopped as soon as it is within the tolerance of that optimum.

    With `rescale`, a user's function gets the rescaled data that the peers get.
    """

    spec: SolverSpec
    problem: Problem
    tolerance: float
    limits: Limits
    truth: Truth | None = None
    rescale: bool = True
    steps: Sequence[tuple[dict[str, Array], Truth | None]] = ()  # of a sequence: vectors and truth
    seed: int = field(default_factory=repeat_seed)  # of the copies that the timed repeats get

    def call(self, problem: Problem, solver: Any, hooks: Hooks) -> Call:
        """One solve, prepared so that several can run with nothing in between.

        An outside solver starts from arrays, so ours do too: making a Problem of them is timed.
        """
        seconds, iterations = self.limits.seconds, self.limits.iterations
        if not self.spec.ours:
            return prepare_solve(problem, solver, self.tolerance, seconds, iterations, hooks)
        problem.prepare()
        from_arrays, tolerance = problem.from_arrays(), self.tolerance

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
