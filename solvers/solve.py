"""`solve`: check the arguments, run a solver on its clock, and explain its outcome."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from ..core import (
    QUIET,
    Array,
    limit_threads_unless,
    positive_number,
    real_array,
    relative_tolerance,
    whole_number,
)
from ..problems import Problem
from .confinement_warning import warn_if_changed
from .interface import (
    NO_CALLBACK,
    NO_ITERATION_LIMIT,
    PAPER_THRESHOLD,
    Call,
    Clock,
    Hooks,
    Monitor,
    Options,
    Result,
    Status,
    explained,
    now,
)
from .loading import load_packages
from .registry import SOLVERS, Solver, find_solver
from .route import Route, require_a_fair_size, solve_if_small

_NO_LIMIT = (None, math.inf)


def solve(
    problem: Problem,
    solver: str | Callable[..., Any] = "auto",
    tolerance: float = 1e-9,
    time_limit: float | None = None,
    *,
    max_iterations: int | None = None,
    warm_start: Result | Array | None = None,
    stop: str = "certificate",
    callback: Callable[[int, Array], None] | None = None,
    referee: Hooks | None = None,
    **parameters: Any,
) -> Result:
    """Minimise |Ac - f|² / 2 subject to Bc >= b, or solve a `QuadraticProgram`.

    Parameters
    ----------
    problem : Problem or QuadraticProgram
    solver : name, function or generator
        A generator that yields c runs until it ends or meets a limit. A name that ends in .toml
        is the file that describes a program.
    tolerance : float
        It bounds the relative errors of Ac and of the objective.
    time_limit : float, optional
        In seconds.
    max_iterations : int, optional
    warm_start : Result or array, optional
        An earlier result, or its multipliers. Rows added to B since then go last.
    stop : "certificate" or "paper"
        The stopping rule of a first-order method.
    callback : function, optional
        First-order methods and generators call `callback(step, coefficients)` at every step.
    referee : optional
        The harness's hooks into a solve. It is not for other callers.
    **parameters
        The solver's own.

    Returns
    -------
    Result
        Our solvers say `solved`, `infeasible` or `unbounded` only with a certificate. An outside
        solver's status is its own claim.

    Examples
    --------
    >>> from posipoly.problems import get_problem
    >>> print(solve(get_problem("runge-n10"), "r-fista", tolerance=1e-6).status)
    solved
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"solve takes a Problem, not {type(problem).__name__}; see get_problem")
    problem.prepare()
    started = now()
    tolerance = relative_tolerance("tolerance", tolerance)
    allowed = checked_time_limit(time_limit)
    tried = 0.0
    nothing_special = max_iterations is warm_start is callback is None and stop == "certificate"
    if solver == "auto" and nothing_special and not parameters:
        result = solve_if_small(problem, tolerance, time_limit)
        tried = now() - started
        if result is not None and tried <= allowed:
            result.solve_seconds = tried
            return result if result.status is Status.SOLVED else explained(result, problem.b)
    others = {"warm_start": warm_start, "stop": stop, "callback": callback, "spent": tried}
    terms = problem, solver, tolerance, allowed, max_iterations, referee
    return prepare_solve(*terms, parameters, **others).result()


def prepare_solve(
    problem: Problem,
    solver: str | Callable[..., Any],
    tolerance: float,
    time_limit: float,
    max_iterations: int | None,
    hooks: Hooks | None,
    parameters: dict[str, Any] | None = None,
    *,
    warm_start: Result | Array | None = None,
    stop: str = "certificate",
    callback: Callable[[int, Array], None] | None = None,
    spent: float = 0.0,
) -> Call:
    """All of `solve` that comes before the clock starts, with `spent` seconds on that already."""
    entry, parameters = checked_solver(solver, parameters or {})
    options = checked_options(entry, tolerance, max_iterations, stop, warm_start, len(problem.b))
    if callback is not None and not (entry.stepwise or callable(entry.function)):
        raise ValueError(NO_CALLBACK)
    problem.prepare()
    if hooks is not None:
        require_a_fair_size(problem, entry, parameters)
    clock = Clock(time_limit, hooks and hooks.countdown)
    clock.charge(spent)
    route = Route(entry, parameters, clock, hooks or Hooks())

    def warned(result: Result) -> Result:
        finished = result.status not in (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
        if finished and route.form is not None:
            by_auto = result if solver == "auto" else None
            warn_if_changed(problem, route.form, time_limit, by_auto=by_auto)
        return result

    call = timed_call(problem, route, options, Monitor(callback))
    return call if hooks else call.then(warned)


def timed_call(
    problem: Problem,
    route: Route,
    options: Options,
    monitor: Monitor,
    instead: Callable[[], Any] | None = None,
) -> Call:
    """Once the route is prepared, `instead` may run in place of the solver."""
    entry = route.solver

    def prepare() -> Call:
        call = route.prepare(problem, options, monitor)
        return call if instead is None else Call(instead)

    load_packages(entry.packages)
    own_threads = entry.function is not None  # a user's function sees to them itself
    threads = nullcontext() if own_threads else limit_threads_unless(problem.least_flops())
    quiet = nullcontext() if entry.peer is None else QUIET  # peers print, and warn of their status

    def within_threads(work: Callable[[], Any]) -> Any:
        with threads, quiet:
            return work()

    if entry.outside:
        run, read = route.clock.timed(within_threads(prepare))
        call = Call(partial(within_threads, run), read)
    else:
        call = route.clock.timed(Call(partial(within_threads, lambda: prepare().result())))
    return call.then(lambda result: explained(result, problem.b))


def checked_time_limit(time_limit: float | None) -> float:
    return math.inf if time_limit in _NO_LIMIT else positive_number("time_limit", time_limit)


def checked_solver(
    solver: str | Callable[..., Any], parameters: dict[str, Any]
) -> tuple[Solver, dict[str, Any]]:
    if isinstance(solver, str) and solver in SOLVERS and not parameters:
        return SOLVERS[solver], {}
    return find_solver(solver, parameters)


def checked_options(
    entry: Solver,
    tolerance: float,
    max_iterations: int | None,
    stop: str,
    warm_start: Result | Array | None,
    rows: int,
) -> Options:
    """Whether a user's function yields is known only once it is called, so it checks for itself."""
    if max_iterations is not None:
        max_iterations = whole_number("max_iterations", max_iterations, 1)
        if not (entry.takes_max_iterations or callable(entry.function)):
            raise ValueError(NO_ITERATION_LIMIT)
    if stop not in ("certificate", "paper"):
        raise ValueError(f"stop must be 'certificate' or 'paper', not {stop!r}")
    if stop == "paper" and not entry.first_order:
        raise ValueError("stop='paper' is for the paper's first-order methods")
    if warm_start is not None and entry.outside:
        raise ValueError("warm_start is for auto and the first-order methods")
    start = None if warm_start is None else _start(warm_start, rows)
    return Options(tolerance, max_iterations, start, PAPER_THRESHOLD if stop == "paper" else None)


def _start(earlier: Result | Array, rows: int) -> Array | None:
    if isinstance(earlier, Result):
        if earlier.multipliers is None or earlier.status is Status.INFEASIBLE:
            return None
        earlier = np.nan_to_num(earlier.multipliers, posinf=0.0)
    given = real_array("warm_start", earlier, 1)[:rows]
    return np.concatenate([np.maximum(given, 0.0), np.zeros(rows - len(given))])
