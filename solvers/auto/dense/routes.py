"""`auto`'s routes: which rows are whitened, and which method gets them.

Each returns v, with multipliers for all the rows of B, and leaves the rows that it has whitened in
the pool for the next. None certifies its answer.
"""

import time

import numpy as np

from ....core import Array, matvec
from ...interface import Nearest, Status
from .block_pivots import nearest_by_pivots
from .goldfarb_idnani import ActiveSet
from .interior_point import degenerate_vertex, estimate_active_set, refined_conflict
from .pool import RowPool
from .settings import Routes

SETTINGS = Routes()


def by_all_rows(pool: RowPool, guess: Array | None, deadline: float, budget: int) -> Nearest:
    form = pool.form
    method = ActiveSet(form.g, len(form.b), form.condition)
    pool.add_all()
    if guess is not None:
        method.start_from(pool.W, pool.b, pool.gather(guess))
    found = method.run(pool.W, pool.b, deadline, budget)
    return Nearest(found.status, found.v, pool.scatter(found.multipliers), found.steps)


def by_pivots(pool: RowPool, guess: Array | None, deadline: float, budget: int) -> Nearest:
    """Pivot on the violated rows and on those nearest to it, and take in more while any is left."""
    form, C = pool.form, len(pool.form.b)
    found = Nearest(Status.SOLVED, form.g, np.zeros(C), 0)
    if guess is not None and len(pool.rows):  # go on from where `by_pool` gave up
        found = found._replace(v=form.g + matvec(pool.W.T, pool.gather(guess)))
    while found.status is Status.SOLVED and len(pool.rows) < C:
        violations = pool.violations(found.v)
        count = int(np.count_nonzero(violations > 0))
        if count == 0:
            break
        count = int(SETTINGS.taken_in * count) + 64
        rows = np.setdiff1d(np.argsort(-violations)[: C if 2 * count > C else count], pool.rows)
        if len(rows) == C:
            pool.add_all()
        else:
            pool.add(rows)
        start = None if guess is None else pool.gather(guess)
        descents = SETTINGS.cold_descents if guess is None else SETTINGS.warm_descents
        part = nearest_by_pivots(
            pool.W, pool.b, form.g, start, deadline, budget - found.steps, descents
        )
        guess = pool.scatter(part.multipliers)
        found = Nearest(part.status, part.v, guess, found.steps + part.steps)
    return found


def by_interior_point(pool: RowPool, deadline: float, budget: int) -> Nearest:
    """Let an interior-point method find the active rows, and solve on those in double precision."""
    pool.add_all()
    W, b, g, multipliers = pool.W, pool.b, pool.form.g, np.zeros(len(pool.b))
    estimate = estimate_active_set(W, b, g, deadline, budget)
    rows, guess, steps = estimate.rows, estimate.multipliers, estimate.steps
    if estimate.system is not None:
        every = len(rows) == len(b) and (np.diff(rows) > 0).all()
        W, b = (W, b) if every else (W[rows], b[rows])
        if estimate.settled:
            v, found = degenerate_vertex(W, b, g, guess, estimate.system)
            part = Nearest(Status.SOLVED, v, np.maximum(found, 0.0), 0)
        else:
            part = Nearest(Status.INFEASIBLE, g, refined_conflict(W, guess, estimate.system), 0)
    elif estimate.settled and (count := np.count_nonzero(guess)) <= len(g):
        rows, guess = (part[: count + SETTINGS.near_rows] for part in (rows, guess))
        part = nearest_by_pivots(W[rows], b[rows], g, guess, deadline, budget - steps, (0,))
    else:
        part = Nearest(Status.FAILED, g + matvec(W[rows].T, guess), guess, 0)
    multipliers[rows] = part.multipliers
    return Nearest(part.status, part.v, pool.scatter(multipliers), steps + part.steps)


def by_pool(
    pool: RowPool, guess: Array | None, deadline: float, budget: int, most_active: float = np.inf
) -> Nearest:
    """Solve on a growing pool of rows, and price the others between rounds.

    It gives up, as FAILED, before a round that would start with over `most_active` active rows.
    """
    form = pool.form
    method = ActiveSet(form.g, len(form.b), form.condition)
    found = Nearest(Status.SOLVED, form.g, np.zeros(0), 0)
    if guess is not None and guess.any():
        pool.add(np.setdiff1d(np.flatnonzero(guess), pool.rows))
        method.start_from(pool.W, pool.b, pool.gather(guess))
    if len(pool.rows):
        found = method.run(pool.W, pool.b, deadline, budget)
    while found.status is Status.SOLVED:
        if time.perf_counter() > deadline:
            found = found._replace(status=Status.TIME_LIMIT)
            break
        rows = _spread_worst(pool.violations(found.v), max(SETTINGS.pool_growth, len(form.g)))
        if len(rows) == 0:
            break
        if np.count_nonzero(found.multipliers) > most_active and len(rows) > most_active / 2:
            found = found._replace(status=Status.FAILED)
            break
        pool.add(rows)
        found = method.run(pool.W, pool.b, deadline, budget)
    return found._replace(multipliers=pool.scatter(found.multipliers))


def _spread_worst(violations: Array, count: int) -> Array:
    """At most `count` violated rows: the worst of each run of them, since neighbours are alike."""
    rows = np.flatnonzero(violations > 0)
    if len(rows) <= count:
        return rows
    runs = np.resize(rows, (count, -(-len(rows) // count)))
    return np.unique(runs[np.arange(count), violations[runs].argmax(axis=1)])
