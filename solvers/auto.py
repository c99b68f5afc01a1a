"""`auto`: choose a route from the problem's shape, and go on until an answer is certified."""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..problems.canonical import Canonical
from ..problems.linalg import Array, matvec, norm, row_norms
from .active_set import SLOP, ActiveSet
from .certificate import certifies, leeway, proves_infeasible
from .pivots import nearest_by_pivots
from .polish import polish
from .result import Nearest, Result, Settings, Status
from .scaling import normalise_rows

_PIVOTS_FROM = 300  # violated rows from which changing one row at a time is the slower way
_LARGE = 2e7  # the cost of whitening all rows, in flops, from which other routes pay
_WHITENING_LIMIT = 1e3  # the condition of A up to which a whitened answer is taken unpolished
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
    trusted = form.condition < _WHITENING_LIMIT
    large = C * n * n > _LARGE
    violated = np.count_nonzero(matvec(form.B, form.unwhiten(form.g)) < form.b) if large else 0
    if trusted and violated > _PIVOTS_FROM and n >= C:
        W, b, factors = _unit_rows(form, form.B, form.b)
        start = None if guess is None else guess / factors
        found = nearest_by_pivots(W, b, form.g, start, deadline, budget)
        guess, budget = found.multipliers * factors, budget - found.steps
        yield Result(found.status, form.unwhiten(found.v), guess, found.steps)
        del W
    # Where nearly all rows are violated many end up active, and a pool only adds steps.
    route = _by_pool if large and (violated < 0.8 * C or 20 * n < C) else _by_all_rows
    found = route(form, guess, deadline, budget)
    whitened = Result(found.status, form.unwhiten(found.v), found.multipliers, found.steps)
    if trusted or found.status in _LIMITS:
        yield whitened
    yield from polish(form, found.multipliers, deadline)
    yield whitened


def _unit_rows(form: Canonical, B: Array, b: Array) -> tuple[Array, Array, Array]:
    W = form.whiten(B)
    return W, *normalise_rows(W, b)


def _by_all_rows(form: Canonical, guess: Array | None, deadline: float, budget: int) -> Nearest:
    W, b, factors = _unit_rows(form, form.B, form.b)
    method = ActiveSet(form.g, len(b), form.condition)
    if guess is not None:
        method.start_from(W, b, guess / factors)
    found = method.run(W, b, deadline, budget)
    return Nearest(found.status, found.v, found.multipliers * factors, found.steps)


def _by_pool(form: Canonical, guess: Array | None, deadline: float, budget: int) -> Nearest:
    """Solve on a growing pool of rows. The others are only priced, as they are, between rounds."""
    C, n = form.B.shape
    W, b, factors, pool = np.empty((C, n)), np.empty(C), np.empty(C), np.empty(C, np.intp)
    weights = 1 / np.maximum(row_norms(form.B), 1e-300)
    method, size, multipliers = ActiveSet(form.g, C, form.condition), 0, np.zeros(C)
    found = Nearest(Status.SOLVED, form.g, np.zeros(0), 0)
    rows = None if guess is None or not guess.any() else np.flatnonzero(guess)
    while found.status is Status.SOLVED:
        if rows is None:
            c = form.unwhiten(found.v)
            with np.errstate(over="ignore"):
                violations = (form.b - matvec(form.B, c)) * weights - SLOP * norm(c)
            violations[pool[:size]] = 0.0
            rows = _spread_worst(violations, max(384, n))
            if len(rows) == 0:
                break
        new, size = slice(size, size + len(rows)), size + len(rows)
        pool[new] = rows
        W[new], b[new], factors[new] = _unit_rows(form, form.B[rows], form.b[rows])
        if guess is not None and new.start == 0:
            method.start_from(W[new], b[new], guess[rows] / factors[new])
        found, rows = method.run(W[:size], b[:size], deadline, budget), None
        if found.status is Status.SOLVED and time.perf_counter() > deadline:
            found = found._replace(status=Status.TIME_LIMIT)
    multipliers[pool[:size]] = found.multipliers * factors[:size]
    return found._replace(multipliers=multipliers)


def _spread_worst(violations: Array, count: int) -> Array:
    """At most `count` violated rows: the worst of each run of them, since neighbours are alike."""
    rows = np.flatnonzero(violations > 0)
    if len(rows) <= count:
        return rows
    runs = np.resize(rows, (count, -(-len(rows) // count)))
    return np.unique(runs[np.arange(count), violations[runs].argmax(axis=1)])


def _last_resort(
    form: Canonical, settings: Settings, ray: Array | None, attempt: Result | None
) -> Result:
    """Constraints may conflict only because A's row space is blurred. Then give way by the blur."""
    unknown = attempt or Result(Status.FAILED, np.full(len(form.g), np.nan), None, 0)
    unknown.status = Status.FAILED
    if ray is None or form.blur is None:
        return unknown
    rows = np.flatnonzero(ray)
    blur = form.blur[rows].sum() / row_norms(form.B[rows]).sum()
    if blur > settings.tolerance:
        unknown.message = (
            f"A's row space is known only to {blur:.0e}, and on it the constraints conflict by "
            "less than that: loosen the tolerance, or add a ridge"
        )
        return unknown
    return auto(replace(form, b=form.b - leeway(form, rows), blur=None), settings)
