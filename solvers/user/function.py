"""A user's function (A, f, B, b) -> c or (P, q, A, l, u) -> x, or a generator."""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core import unknown
from ...problems import Rows
from ..interface import (
    MAX_ITERATIONS,
    NO_CALLBACK,
    NO_ITERATION_LIMIT,
    Call,
    Clock,
    Monitor,
    Options,
    Result,
    Status,
)
from ..peers import csc
from .answers import Fields, in_memory, interpret, not_converged

OFFERED = ("tolerance", "time_limit", "max_iterations")


def check_parameters(
    solver: str, given: set[str], known: Iterable[str], required: Iterable[str]
) -> None:
    for key in sorted(given.intersection(OFFERED)):
        flag = key.replace("_", "-")
        raise ValueError(f"{key} is the same for every solver: set it with --{flag}")
    for key in sorted(given.difference(known)):
        raise unknown(f"parameter of {solver}", key, known)
    for key in sorted({*required} - given - {*OFFERED}):
        raise ValueError(f"{solver} needs a value for its parameter {key!r}")


def without_parameters(solver: Any) -> Any:
    """The function or class itself, if its parameters have been bound."""
    return solver.func if isinstance(solver, partial) else solver


class UserFunction:
    """What a function's signature says that it takes."""

    def __init__(self, function: Callable[..., Any], arrays: int = 0) -> None:
        self.function, self.name = function, getattr(function, "__name__", "the function")
        try:
            declared = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):  # compiled functions may have no signature
            declared = []
        arrays = arrays or (5 if [p.name for p in declared[:2]] == ["P", "q"] else 4)
        keywords = [
            p
            for place, p in enumerate(declared)
            if p.kind is p.KEYWORD_ONLY or (p.kind is p.POSITIONAL_OR_KEYWORD and place >= arrays)
        ]
        self.takes_qp = arrays == 5
        self.offered = [p.name for p in keywords if p.name in OFFERED]
        self.parameters = tuple(p.name for p in keywords if p.name not in OFFERED)
        self.required = [p.name for p in keywords if p.default is p.empty]
        self.takes_any = any(p.kind is p.VAR_KEYWORD for p in declared)
        inner = without_parameters(function)
        bodies = (inner, inspect.unwrap(inner), type(inner).__call__)
        self.yields = any(map(inspect.isgeneratorfunction, bodies))

    def check(self, parameters: Iterable[str]) -> None:
        known = parameters if self.takes_any else self.parameters
        check_parameters(self.name, {*parameters}, known, self.required)

    def prepare(
        self, problem: Any, options: Options, clock: Clock, monitor: Monitor, /, **parameters: Any
    ) -> Call:
        """It gets a statement if it `takes_qp`, and otherwise a factored problem.

        Its arrays are copies, so that it cannot change the problem that it is judged on.
        """
        if self.takes_qp:
            rows = problem.rows.uncrossed()
            arrays = csc(problem.P), problem.q, csc(rows.G), rows.lower, rows.upper
            answer = partial(_by_row, len(problem.q), rows)
        else:
            arrays = problem.A, problem.f, problem.B, problem.b
            answer = partial(interpret, variables=len(problem.g), rows=len(problem.b))
        offered = {
            "tolerance": options.tolerance,
            "time_limit": clock.seconds_left,
            "max_iterations": options.max_iterations or MAX_ITERATIONS,
        }
        if options.max_iterations is None and "max_iterations" not in self.required:
            del offered["max_iterations"]  # its own default stands
        parameters |= {name: offered[name] for name in self.offered if name in offered}
        bound = self._bound([array.copy() for array in arrays], options, clock, parameters)

        def run() -> Result | Fields:
            returned = bound()
            if type(returned) is not np.ndarray and isinstance(returned, Iterator):
                return _iterate(returned, answer, options, clock, monitor)
            return in_memory(returned)

        def read(returned: Result | Fields) -> Result:
            if isinstance(returned, Result):
                return returned
            if options.max_iterations is not None and "max_iterations" not in self.offered:
                raise ValueError(NO_ITERATION_LIMIT)
            if monitor.callback is not None:
                raise ValueError(NO_CALLBACK)
            return answer(returned)

        return Call(run, read)

    def _bound(
        self, arrays: list[Any], options: Options, clock: Clock, parameters: dict[str, Any]
    ) -> Callable[[], Any]:
        return partial(self.function, *arrays, **parameters)


def _by_row(variables: int, rows: Rows, fields: Fields) -> Result:
    """The answer of a QP solver, whose multipliers are signed and belong to two-sided rows."""
    result = interpret(fields, variables, len(rows.lower))
    if result.multipliers is not None:
        result.multipliers = rows.one_sided(result.multipliers)
    return result


def _iterate(
    steps: Iterator[Any],
    answer: Callable[[Fields], Result],
    options: Options,
    clock: Clock,
    monitor: Monitor,
) -> Result:
    """Step until the generator ends, or it is stopped. The clock stands between its steps.

    A generator that ends claims what it returns, or else what it said with its last iterate.
    """
    latest = None
    for k in range(1, (options.max_iterations or MAX_ITERATIONS) + 1):
        try:
            fields = in_memory(next(steps))
        except StopIteration as end:
            last_word = in_memory(end.value)
            with clock.paused():
                return _last_word(last_word, latest, answer)
        clock.stop()
        latest = replace(answer(fields), iterations=k)
        goes_on = latest.status is Status.SOLVED or not_converged(fields)
        ending = _ending(latest, clock, monitor) if goes_on else latest
        clock.start()
        if ending is not None:
            return ending
    assert latest is not None
    message = f"still iterating after {latest.iterations:,} steps"
    return replace(latest, status=Status.ITERATION_LIMIT, message=message)


def _ending(latest: Result, clock: Clock, monitor: Monitor) -> Result | None:
    """The run's result, if it ends at this iterate."""
    k, c = latest.iterations or 0, latest.coefficients
    if monitor.callback is not None:
        monitor.callback(k, c)
    if not math.isfinite(np.abs(c).max()):
        return Result(Status.FAILED, c, None, k, f"the iterate is not finite at step {k}")
    if monitor.accepts is not None and monitor.accepts(k, clock.seconds, c):
        return Result(Status.SOLVED, c, None, k)  # the monitor has vouched for c alone
    return replace(latest, status=Status.TIME_LIMIT, message="") if clock.late else None


def _last_word(fields: Fields, latest: Result | None, answer: Callable[[Fields], Result]) -> Result:
    if latest is None:
        return replace(answer(fields), iterations=0)
    if not fields:
        return latest
    only = fields.get("coefficients") if len(fields) == 1 else None
    if isinstance(only, np.ndarray) and only.shape == () and only.dtype == bool:
        fields = {"coefficients": latest.coefficients, "converged": only}
    elif fields.keys() == {"status"} and fields["status"] == Status.SOLVED:
        return replace(latest, status=Status.SOLVED, message="")
    return replace(answer(fields), iterations=latest.iterations)
