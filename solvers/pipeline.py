"""The steps between a problem and a solver, and which of them are on the solver's clock.

    factor -> guard against overflow -> confine, or go in rounds -> whiten -> equilibrate -> solver

A QP or a sparse problem skips them all if its solver takes it as it was stated.

Each step hands on a form and maps the answer back, so no solver knows of any of them. For our
solvers the clock runs throughout. For an outside solver it runs during its own call, and during the
steps that do part of its work: reducing a problem to fewer variables, whitening, and forming A'A.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core import Array, TooLargeError
from ..problems import DENSE_LIMIT, Problem, Program, QuadraticProgram, UnsupportedProblemError
from ..problems.canonical import FactoredProblem
from .clock import Call, Clock, stopwatch
from .confinement import check_on_given_rows, settle_conflict
from .conversion import whitened
from .equilibration import equilibrated
from .evident import evident_answer
from .loading import load_kernels, load_sparse
from .options import Monitor, Options, Referee
from .overflow import in_safe_range
from .proximal_point import proximal_point
from .registry import SOLVERS, Solver
from .result import Result, Status

# A proximal term as faint as `auto`'s would make the problem too ill-conditioned for the others.
_STRONGER_PROXIMAL_TERM = 300.0
_NO_ROUNDS = (
    "confine=False is solved in rounds that the solver must end itself, "
    "so an iteration that the harness stops cannot take it; add a ridge instead"
)


@dataclass
class Pipeline:
    """One solve. `form` is the factored problem, once `prepare` has made it."""

    solver: Solver
    parameters: dict[str, Any]
    clock: Clock
    referee: Referee = Referee()  # noqa: RUF009  (it is frozen)
    form: FactoredProblem | None = None
    _layout: str = ""  # in which a peer gets the problem

    def prepare(self, problem: Problem, options: Options, monitor: Monitor) -> Call:
        stated = self._stated(problem, options, monitor) if self._prefers_stated(problem) else None
        call = stated or self._factored(problem, options, monitor)
        if not self.solver.falls_back or not (
            problem.sparse or isinstance(problem, QuadraticProgram)
        ):
            return call

        def unless_failed(result: Result) -> Result:
            if result.status is not Status.FAILED or (stated and problem.shape[1] > DENSE_LIMIT):
                return result
            with suppress(UnsupportedProblemError, TooLargeError):
                other = (self._factored if stated else self._stated)(problem, options, monitor)
                return result if other is None else other.result()
            return result

        return call.then(unless_failed)

    def _prefers_stated(self, problem: Problem) -> bool:
        if not self.solver.takes_stated(self.parameters):
            return False
        return not problem.dense_first or (
            self.solver.outside and isinstance(problem, QuadraticProgram)
        )

    def _stated(self, problem: Problem, options: Options, monitor: Monitor) -> Call | None:
        """None if the problem has to be factored after all."""
        assert self.solver.prepare_program is not None
        if not self.solver.outside:
            with self.clock.paused():
                load_sparse()
        quadratic, forming = stopwatch(problem.quadratic, warm=self.solver.outside)
        if (program := problem.program(quadratic)) is None:
            return None
        if self.solver.outside and not isinstance(problem, QuadraticProgram):
            self.clock.charge(forming)
        parameters = self.parameters
        if self.solver.peer is not None:
            parameters = parameters | {"form": self.solver.peer.stated_layout(problem, parameters)}
        monitor = self._watched(monitor, None)
        return self.solver.prepare_program(program, options, self.clock, monitor, **parameters)

    def _watched(self, monitor: Monitor, form: FactoredProblem | None) -> Monitor:
        if self.referee.watch is None:
            return monitor
        with self.clock.paused():
            return monitor._replace(accepts=self.referee.watch(form))

    def _factored(self, problem: Problem, options: Options, monitor: Monitor) -> Call:
        with self.clock.paused():
            load_kernels(self.clock.limit)
        form, factoring = stopwatch(problem.canonical, warm=self.solver.outside)
        self.form = form
        if self.solver.peer is not None:
            self._layout = self.solver.peer.layout(form, self.parameters)
        if not self.solver.outside:
            self.clock.end_setup()
        elif form.reduced or self._whitens(form):
            self.clock.charge(factoring)
        monitor = self._watched(monitor.through(form.lift), form)
        return self.guarded(form, options, monitor).then(partial(self._lifted, problem, options))

    def _lifted(self, problem: Problem, options: Options, result: Result) -> Result:
        assert self.form is not None
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            result.coefficients = np.full(problem.shape[1], math.nan)
        elif self.form.reduced:
            result.coefficients = self._charged(self.form.lift, result.coefficients)
        if self.form.confined:
            tolerance = None if self.solver.outside else options.tolerance
            check_on_given_rows(problem, self.form, result, tolerance)
        return result

    @property
    def _as_given(self) -> bool:
        return self.solver.function is not None and not self.referee.rescale

    def _whitens(self, form: FactoredProblem) -> bool:
        return self._layout == "whitened" and not form.diagonal

    def guarded(self, form: FactoredProblem, options: Options, monitor: Monitor) -> Call:
        """The steps after factoring. The answer is in the form's variables."""
        safe = None if self._as_given else in_safe_range(form)
        unaided = self.solver.outside and len(form.g)  # it gets no answer from us, however evident
        may_be_evident = safe is not None or not len(form.b) or not len(form.g)
        if may_be_evident and not unaided and (result := evident_answer(form)) is not None:
            return Call(lambda: result)
        if safe is None:
            return self._of_full_rank(form, options, monitor)
        return safe.around(self._of_full_rank, options, monitor)

    def _of_full_rank(self, form: FactoredProblem, options: Options, monitor: Monitor) -> Call:
        if form.proximal is not None:
            return Call(partial(self._in_rounds, form, options, monitor))
        call = self._handed_over(form, options, monitor)
        if form.projection is None or self.solver.outside:
            return call

        def again(relaxed: FactoredProblem) -> Result:
            return self._handed_over(relaxed, options, monitor).result()

        return call.then(partial(settle_conflict, form, again, options, self.clock))

    def _in_rounds(self, form: FactoredProblem, options: Options, monitor: Monitor) -> Result:
        if monitor.accepts is not None and (self.solver.stepwise or self.solver.function):
            return Result(Status.FAILED, np.full(len(form.g), np.nan), None, 0, _NO_ROUNDS)
        outside, setups = self.solver.outside, []

        def one_round(form: FactoredProblem, options: Options) -> Result:
            call = self._handed_over(form, options, monitor)
            with self.clock.running():
                returned = call.run()
            setups.append(self.clock.setup_seconds)
            self.clock.setup_seconds = setups[0]  # later rounds count as solving
            return call.read(returned)

        with self.clock.paused() if outside else nullcontext():
            if outside or self.solver.first_order:
                form = form.reweighted(_STRONGER_PROXIMAL_TERM)
            return proximal_point(one_round, form, options, self.clock, certify=not outside)

    def _handed_over(self, form: FactoredProblem, options: Options, monitor: Monitor) -> Call:
        if not self.solver.outside or self._as_given:
            return self._call(form, options, monitor)
        if not self._whitens(form):
            return self._equilibrated(form, options, monitor)
        conversion = whitened(form, self._charged(form.whiten, form.B))
        conversion = conversion._replace(restore=partial(self._charged, form.unwhiten))
        return conversion.around(self._equilibrated, options, monitor)

    def _charged(self, work: Callable[[Array], Array], argument: Array) -> Array:
        """A step that is on the clock, even while that stands for an outside solver."""
        if not self.solver.outside:
            return work(argument)
        value, seconds = stopwatch(partial(work, argument), warm=True)
        self.clock.charge(seconds)
        return value

    def _equilibrated(self, form: FactoredProblem, options: Options, monitor: Monitor) -> Call:
        return equilibrated(form).around(self._call, options, monitor)

    def _call(self, form: FactoredProblem, options: Options, monitor: Monitor) -> Call:
        parameters = self.parameters | ({"form": self._layout} if self._layout else {})
        return self.solver.prepare(form, options, self.clock, monitor, **parameters)


def solve_form(form: FactoredProblem, tolerance: float, time_limit: float) -> Result:
    """`auto`'s answer, in the variables of a form that is factored already."""
    pipeline = Pipeline(SOLVERS["auto"], {}, Clock(time_limit).start())
    return pipeline.guarded(form, Options(tolerance), Monitor()).result()


def solve_program(
    program: Program, tolerance: float, time_limit: float, warm_start: Array | None = None
) -> Result:
    """`auto`'s answer by its sparse route, whatever the problem's shape."""
    prepare = SOLVERS["auto"].prepare_program
    assert prepare is not None
    options = Options(tolerance, warm_start=warm_start)
    return prepare(program, options, Clock(time_limit).start(), Monitor()).result()
