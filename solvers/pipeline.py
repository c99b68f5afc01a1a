"""The steps between a problem and a solver, and which of them are on the solver's clock.

    factor -> guard against overflow -> confine, or go in rounds -> whiten -> equilibrate -> solver

Each step hands on a form and maps the answer back, so no solver knows of any of them. For our
solvers the clock runs throughout. For an outside solver it runs during its own call, and during the
steps that do part of its work: reducing a problem to fewer variables, and whitening.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core import Array
from ..problems import Problem
from ..problems.canonical import Canonical
from .auto import auto
from .clock import Call, Clock, stopwatch
from .confinement import check_on_given_rows, settle_conflict
from .conversion import whitened
from .equilibration import equilibrated
from .evident import evident_answer
from .options import Monitor, Options, Referee
from .overflow import in_safe_range
from .proximal_point import proximal_point
from .registry import Solver, exact_solver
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
    form: Canonical | None = None
    _layout: str = ""  # in which a peer gets the problem

    def prepare(self, problem: Problem, options: Options, monitor: Monitor) -> Call:
        form, factoring = stopwatch(problem.canonical, warm=self.solver.outside)
        self.form = form
        if self.solver.peer is not None:
            self._layout = self.solver.peer.layout(form, self.parameters)
        if not self.solver.outside:
            self.clock.end_setup()
        elif form.reduced or self._whitens(form):
            self.clock.charge(factoring)
        monitor = monitor.through(form.lift)
        if self.referee.watch is not None:
            with self.clock.paused():
                monitor = monitor._replace(accepts=self.referee.watch(form))
        return self.guarded(form, options, monitor).then(partial(self._lifted, problem, options))

    def _lifted(self, problem: Problem, options: Options, result: Result) -> Result:
        assert self.form is not None
        if result.status is Status.INFEASIBLE:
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

    def _whitens(self, form: Canonical) -> bool:
        return self._layout == "whitened" and not form.diagonal

    def guarded(self, form: Canonical, options: Options, monitor: Monitor) -> Call:
        """The steps after factoring. The answer is in the form's variables."""
        safe = None if self._as_given else in_safe_range(form)
        unaided = self.solver.outside and len(form.g)  # it gets no answer from us, however evident
        may_be_evident = safe is not None or not len(form.b) or not len(form.g)
        if may_be_evident and not unaided and (result := evident_answer(form)) is not None:
            return Call(lambda: result)
        if safe is None:
            return self._of_full_rank(form, options, monitor)
        return safe.around(self._of_full_rank, options, monitor)

    def _of_full_rank(self, form: Canonical, options: Options, monitor: Monitor) -> Call:
        if form.proximal is not None:
            return Call(partial(self._in_rounds, form, options, monitor))
        call = self._handed_over(form, options, monitor)
        if form.projection is None or self.solver.outside:
            return call

        def again(relaxed: Canonical) -> Result:
            return self._handed_over(relaxed, options, monitor).result()

        return call.then(partial(settle_conflict, form, again, options, self.clock))

    def _in_rounds(self, form: Canonical, options: Options, monitor: Monitor) -> Result:
        if monitor.accepts is not None and (self.solver.stepwise or self.solver.function):
            return Result(Status.FAILED, np.full(len(form.g), np.nan), None, 0, _NO_ROUNDS)
        outside, setups = self.solver.outside, []

        def one_round(form: Canonical, options: Options) -> Result:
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

    def _handed_over(self, form: Canonical, options: Options, monitor: Monitor) -> Call:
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

    def _equilibrated(self, form: Canonical, options: Options, monitor: Monitor) -> Call:
        return equilibrated(form).around(self._call, options, monitor)

    def _call(self, form: Canonical, options: Options, monitor: Monitor) -> Call:
        parameters = self.parameters | ({"form": self._layout} if self._layout else {})
        return self.solver.prepare(form, options, self.clock, monitor, **parameters)


def solve_form(
    form: Canonical,
    tolerance: float,
    time_limit: float,
    method: Callable[[Canonical, Options, Clock], Result] = auto,
) -> Result:
    """The answer of an exact method, in the variables of a form that is factored already."""
    pipeline = Pipeline(exact_solver(method), {}, Clock(time_limit).start())
    return pipeline.guarded(form, Options(tolerance), Monitor()).result()
