"""The route from a problem to its solver. No other file of the solvers asks for a problem's kind.

A problem goes in one of three forms. A small one goes as its arrays, to one compiled call. A QP or
a sparse problem goes as it was stated, if the solver takes that. Any other is factored as dense
least squares, and then passes the steps that `Route.transforms` lists.

For our solvers the clock runs throughout. For an outside solver it runs during its own call, and
during the steps that do part of its work: reducing a problem to fewer variables, whitening, and
forming A'A.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..core import TooLargeError
from ..problems import (
    DENSE_LIMIT,
    Problem,
    QuadraticProgram,
    Statement,
    UnsupportedProblemError,
    is_definite,
    unit_diagonal,
)
from ..problems.canonical import FactoredProblem
from .auto.dense import Steps, auto, batch, solve_once
from .certificate import holds_for_the_qp
from .interface import Call, Clock, Hooks, Monitor, Options, Result, Status, stopwatch
from .loading import load_loops, load_sparse
from .registry import SOLVERS, Solver
from .transforms import (
    Prepare,
    Request,
    Transform,
    as_quadratic,
    checked_on_given_rows,
    equilibrated,
    in_rounds,
    in_safe_range,
    lifted,
    unless_trivial,
    whitened,
    with_conflicts_settled,
)

_SMALL = 2e6  # flops of least squares up to which Python and calls to BLAS outweigh the arithmetic
_SMALL_SEQUENCE = 5e8  # and of any sequence, which spends them only once


def is_qp(problem: Problem) -> bool:
    return isinstance(problem, QuadraticProgram)


def factors_first(problem: Problem) -> bool:
    """Whether our solvers begin by factoring it as dense least squares."""
    singular = isinstance(problem, QuadraticProgram) and not problem.strictly_convex
    return not (problem.sparse or singular)


def as_qp(problem: Problem, clock: Clock | None = None) -> Statement | None:
    """The problem as a sparse QP, or None if it has to be factored as a dense one.

    That is so if A lacks full rank, or has a condition number over about 1e6, since only the dense
    form can confine c or find its least norm. Past its size, confine=False does without.
    """
    if is_qp(problem):
        return problem.statement()
    if not problem.sparse:
        return None
    qp, seconds = stopwatch(problem.statement().as_quadratic, warm=bool(clock))
    qp = replace(qp, definite=qp.definite or is_definite(unit_diagonal(qp.P)[0]))
    if not (qp.definite or (problem.confine is False and len(qp.q) > DENSE_LIMIT)):
        return None
    if clock is not None:
        clock.charge(seconds)
    return qp


def solve_if_small(problem: Problem, tolerance: float, time_limit: float | None) -> Result | None:
    """`auto`'s answer from one compiled call, if that can certify one."""
    if isinstance(problem, QuadraticProgram):
        if (small := problem.small()) is not None and time_limit is not None:
            load_loops(time_limit)
        return small and solve_once(small, tolerance)
    if problem.compiled_flops() > _SMALL or problem.ridge:
        return None
    if time_limit is not None:
        load_loops(time_limit)
    return batch.solve_one(*problem.dense_arrays(), tolerance)


def compiled_steps(problem: Problem, tolerance: float, clock: Clock) -> Steps | None:
    """`auto`'s factored workspace for a sequence, if a compiled call can take its steps."""
    if problem.compiled_flops() > _SMALL_SEQUENCE:
        return None
    load_loops(clock.limit)
    small = problem.laid_out()
    with clock.running():
        steps = Steps(small, tolerance)
    return steps if steps.suited else None


def require_a_fair_size(problem: Problem, solver: Solver, parameters: dict[str, Any]) -> None:
    """The harness does not make a large sparse problem dense."""
    if problem.sparse and problem.shape[1] > DENSE_LIMIT and not solver.takes_sparse(parameters):
        raise UnsupportedProblemError(
            f"it takes only dense matrices, and the problem has {problem.shape[1]:,} variables, "
            f"over the size limit of {DENSE_LIMIT:,} for those"
        )


@dataclass
class Route:
    """The route of one solve. `form` is the factored problem, once `prepare` has made it."""

    solver: Solver
    parameters: dict[str, Any]
    clock: Clock
    hooks: Hooks = Hooks()  # noqa: RUF009  (it is frozen)
    form: FactoredProblem | None = None

    def prepare(self, problem: Problem, options: Options, monitor: Monitor) -> Call:
        solver = self.solver
        if solver.outside:
            options = options._replace(margin=self.hooks.margin, absolute=self.hooks.absolute)
        prefers_stated = not factors_first(problem) or (solver.outside and is_qp(problem))
        stated = None
        if prefers_stated and solver.takes_stated(self.parameters):
            stated = self._stated(problem, options, monitor)

        def unless_failed(result: Result) -> Result:
            if result.status is not Status.FAILED or (stated and problem.shape[1] > DENSE_LIMIT):
                return result
            with suppress(UnsupportedProblemError, TooLargeError):
                other = (self._factored if stated else self._stated)(problem, options, monitor)
                return result if other is None else other.result()
            return result

        call = stated or self._factored(problem, options, monitor)
        return call.then(unless_failed) if solver.falls_back else call

    def _stated(self, problem: Problem, options: Options, monitor: Monitor) -> Call | None:
        """None if the problem has to be factored after all."""
        solver, parameters = self.solver, self.parameters
        assert solver.prepare_stated is not None
        if not (problem.sparse or is_qp(problem)):
            return None
        if not solver.outside:
            with self.clock.paused():
                load_sparse()
        first = partial(as_qp, problem, self.clock if solver.outside else None)
        if (qp := options.once("qp", first, lambda qp: qp and self._renewed(qp, problem))) is None:
            return None
        if solver.peer is not None:
            layout = solver.peer.stated_layout(qp, problem.sparse, parameters)
            parameters = parameters | {"form": layout}
        monitor = self._watched(monitor, None)
        return solver.prepare_stated(qp, options, self.clock, monitor, **parameters)

    def _renewed(self, qp: Statement, problem: Problem) -> Statement:
        """The QP with the vectors of a later step. Sparse least squares keeps its A'A."""
        stated = problem.statement()
        q = (
            stated.q - self.clock.charged(lambda: stated.f @ stated.A)
            if len(stated.f)
            else stated.q
        )
        return replace(qp, q=q, r=stated.r + float(stated.f @ stated.f) / 2, rows=stated.rows)

    def _factored(self, problem: Problem, options: Options, monitor: Monitor) -> Call:
        solver, clock = self.solver, self.clock
        with clock.paused():
            load_loops(clock.limit)

        def renewed(form: FactoredProblem) -> FactoredProblem:
            return (
                form.with_vectors(problem.f, problem.b) if form.is_reusable else problem.canonical()
            )

        factor = partial(options.once, "form", problem.canonical, renewed)
        is_first_step = options.memory is not None and "form" not in options.memory
        form, factoring = stopwatch(factor, warm=solver.outside and not is_first_step)
        self.form = form
        if solver.peer is not None:
            layout = solver.peer.layout(form, self.parameters, options.memory is not None)
            self.parameters = self.parameters | {"form": layout}
        if not solver.outside:
            clock.end_setup()
        elif form.reduced or self._whitens(form):
            clock.charge(factoring)
        steps: list[Transform] = [partial(lifted, problem.shape[1]), *self.transforms(form)]
        if form.confined:
            steps.insert(0, partial(checked_on_given_rows, problem, solver.outside))
        monitor = self._watched(monitor.through(form.lift), form)
        call = self.through(steps)(Request(form, options, clock, monitor))
        is_our_claim = not solver.outside and self.hooks.watch is None
        if isinstance(problem, QuadraticProgram) and is_our_claim:
            return call.then(partial(_checked_as_a_qp, problem, form, options.tolerance))
        return call

    def transforms(self, form: FactoredProblem) -> list[Transform]:
        """The transforms that follow the factoring, in their order."""
        solver, outside = self.solver, self.solver.outside
        as_given = solver.function is not None and not self.hooks.rescale
        stepwise = solver.stepwise or solver.function is not None
        steps: list[tuple[Any, Transform]] = [
            (not outside or not len(form.g), unless_trivial),  # we answer for no outside solver
            (not as_given, in_safe_range),
            (form.proximal, partial(in_rounds, outside=outside, stepwise=stepwise)),
            (form.projection and not outside, partial(with_conflicts_settled, auto)),
            (self._whitens(form), whitened),
            (outside and not as_given, equilibrated),
        ]
        return [step for needed, step in steps if needed]

    def through(self, steps: list[Transform]) -> Prepare:
        """The solver behind these transforms."""

        def method(request: Request) -> Call:
            solver, parameters = self.solver, self.parameters
            if solver.prepare_factored is not None:
                return solver.prepare_factored(*request, **parameters)
            assert solver.prepare_stated is not None
            sparse = solver.peer is None or solver.peer.is_sparse(parameters["form"])
            return as_quadratic(
                partial(solver.prepare_stated, **parameters), request, sparse=sparse
            )

        prepare: Prepare = method
        for step in reversed(steps):
            prepare = partial(step, prepare)
        return prepare

    def _whitens(self, form: FactoredProblem) -> bool:
        asked = self.solver.peer is not None and self.parameters["form"] == "whitened"
        return asked and not form.diagonal

    def _watched(self, monitor: Monitor, form: FactoredProblem | None) -> Monitor:
        if self.hooks.watch is None:
            return monitor
        with self.clock.paused():
            return monitor._replace(accepts=self.hooks.watch(form))


def _checked_as_a_qp(
    problem: QuadraticProgram, form: FactoredProblem, tolerance: float, result: Result
) -> Result:
    """The QP has been solved as least squares."""
    if result.status is not Status.SOLVED or result.multipliers is None or form.reduced:
        return result
    q = (-1.0 if problem.maximise else 1.0) * problem.q
    x = result.coefficients
    scratch = np.empty((2, len(x)))
    if holds_for_the_qp(form.A, form.f, q, form.B, x, result.multipliers, tolerance, scratch):
        return result
    message = "the large entries of q hide its small ones, once the QP is written as least squares"
    return replace(result, status=Status.FAILED, message=message)


def solve_factored(form: FactoredProblem, tolerance: float, time_limit: float) -> Result:
    """`auto`'s answer, in the variables of a form that is factored already."""
    route = Route(SOLVERS["auto"], {}, Clock(time_limit).start())
    request = Request(form, Options(tolerance), route.clock, Monitor())
    return route.through(route.transforms(form))(request).result()
