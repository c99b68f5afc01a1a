"""`auto`: choose a route from the problem's shape, and go on until an answer is certified."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import Array, restore_threads_for, row_norms
from ...problems.canonical import WELL_CONDITIONED, Canonical, feasibility_form
from ..certificate import certifies, proves_infeasible, size_called_for
from ..result import Nearest, Result, Settings, Status
from .null_space import polish
from .pool import RowPool
from .routes import by_all_rows, by_interior_point, by_pivots, by_pool

_LARGE = 2e7  # the cost of whitening all rows, in flops, from which other routes pay
_PIVOTS_FROM = 200  # violated rows from which changing one row at a time is the slower way
_MANY_ACTIVE = 350  # rows from which the interior-point method is the quicker one
_LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)


def auto(form: Canonical, settings: Settings) -> Result:
    started, steps, ray, attempt = time.perf_counter(), 0, None, None
    for result in _candidates(form, settings):
        assert result.multipliers is not None
        steps += result.iterations or 0
        if result.status is Status.SOLVED:
            attempt = result
            done = certifies(form, result.coefficients, result.multipliers, settings.tolerance)
        elif result.status is Status.INFEASIBLE:
            ray = result.multipliers
            done = proves_infeasible(form, ray)
        else:
            done = result.status in _LIMITS
        if done:
            break
    else:
        result = _last_resort(form, settings, ray, attempt)
    result.iterations, result.solve_seconds = steps, time.perf_counter() - started
    return result


def _candidates(form: Canonical, settings: Settings) -> Iterator[Result]:
    """Answers from the fastest route to the surest, each starting where the last one ended."""
    (C, n), guess, deadline = form.B.shape, settings.warm_start, settings.deadline
    budget = sys.maxsize if settings.max_iterations is None else settings.max_iterations
    if time.perf_counter() > deadline:  # the factorisation has used it up
        yield Result(Status.TIME_LIMIT, form.unwhiten(form.g), np.zeros(C), 0)
    trusted, large = form.condition < WELL_CONDITIONED, C * n * n > _LARGE
    cold, pool = guess is None or not guess.any(), RowPool(form)

    def offer(found: Nearest) -> Result:
        nonlocal guess, budget
        guess, budget = found.multipliers, budget - found.steps
        return Result(found.status, form.unwhiten(found.v), found.multipliers, found.steps)

    violated = np.count_nonzero(pool.violations(form.g) > 0) if large else 0
    # Where nearly all rows are violated many end up active, and a pool only adds steps.
    crowded = violated > max(0.8 * C, _PIVOTS_FROM) and 20 * n >= C
    if trusted and violated > _PIVOTS_FROM and n >= C:
        with restore_threads_for(violated**2 * n):
            found = by_pivots(pool, guess, deadline, budget)
        yield offer(found)
    elif trusted and large and cold:
        crowded = crowded or min(violated / 2, n) > 3 * _MANY_ACTIVE
        if not crowded:
            found = by_pool(pool, None, deadline, budget, _MANY_ACTIVE)
            yield offer(found)
            crowded = found.status is Status.FAILED
        if crowded:
            with restore_threads_for(2 * C * n * n):
                found = by_interior_point(pool, deadline, budget)
            yield offer(found)
    route = by_pool if large and not crowded else by_all_rows
    whitened = offer(route(pool, guess, deadline, budget))
    unpolished_first = trusted or whitened.status in _LIMITS
    if unpolished_first:
        yield whitened
    assert guess is not None
    yield from polish(form, guess, deadline)
    if not unpolished_first:
        yield whitened


def _last_resort(
    form: Canonical, settings: Settings, ray: Array | None, attempt: Result | None
) -> Result:
    """Constraints that were projected on A's row space may conflict only by its uncertainty.

    If they conflict as given, that settles it. If not, they give way by their round-off, as long
    as that is far below the tolerance.
    """
    unknown = attempt or Result(Status.FAILED, np.full(len(form.g), np.nan), None, 0)
    unknown.status = Status.FAILED
    if ray is None or form.projection is None:
        return unknown
    given, error = form.projection
    as_given = auto(feasibility_form(given, form.b), Settings(1e-9, settings.deadline))
    if as_given.status is Status.INFEASIBLE:
        return replace(as_given, coefficients=unknown.coefficients)
    share = min(error, 1e-3 * settings.tolerance)
    room = share * row_norms(given) * size_called_for(form, np.flatnonzero(ray))
    relaxed = auto(replace(form, b=form.b - room, projection=None), settings)
    if relaxed.status is not Status.INFEASIBLE:
        return relaxed
    unknown.message = (
        f"A's row space is known only to {error:.0e}, too roughly to tell whether the constraints "
        "can be met on it: pass confine=False, add a ridge, or loosen the tolerance"
    )
    return unknown
