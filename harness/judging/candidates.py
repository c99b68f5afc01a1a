"""Answers that may become a reference. None of them is believed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import Array, TooLargeError, row_norms
from ...problems import QuadraticProgram, Statement, UnsupportedProblemError
from ...problems.canonical import FactoredProblem
from ...problems.planted import Planted
from ...solvers import (
    Clock,
    Hooks,
    Result,
    Status,
    exact_normal_equations,
    fits_exact_arithmetic,
    solve,
    solve_exactly,
    solve_factored,
)
from .residuals import Exact
from .settings import BOX_SECONDS, EXACT_WORK, ROUND_OFF, SECONDS, SMALLEST_SHARE
from .views import View

_TOLERANCE = ROUND_OFF / SMALLEST_SHARE  # so that round-off in an objective's terms is within it
_PEERS = ("piqp", "clarabel")


class Candidate(NamedTuple):
    """An answer in the statement's variables, with a multiplier for each row of B."""

    source: str
    status: Status
    x: Array
    multipliers: Array | None
    ray: Array | None = None


def candidates(view: View) -> Iterator[Candidate]:
    """A planted answer, `auto`'s and the peers'."""
    problem, restrict = view.problem, view.restrict
    if isinstance(problem, Planted):
        status = Status.INFEASIBLE if problem.optimum is None else Status.SOLVED
        c = np.zeros(problem.shape[1]) if problem.optimum is None else problem.optimum
        yield Candidate("planted", status, restrict(c), problem.multipliers)
    found = view.solved_by_auto(_TOLERANCE)
    rows = np.flatnonzero(() if found.multipliers is None else found.multipliers)
    zero_row = found.status is Status.INFEASIBLE and len(rows) == 1
    yield _candidate(f"row {rows[0]} is zero" if zero_row else "auto", found)
    if view.projection is not None:
        yield _with_rows_that_give_way(view.form)
    for peer in _PEERS:
        try:
            found = solve(problem, peer, _TOLERANCE, SECONDS, referee=Hooks())
        except (UnsupportedProblemError, TooLargeError, ValueError, RuntimeError):
            continue  # a peer that refuses the data has no answer
        yield _candidate(peer, replace(found, coefficients=restrict(found.coefficients)))


def _candidate(solver: str, found: Result) -> Candidate:
    source = f"{solver}, from {found.started_from}" if found.started_from else solver
    return Candidate(source, found.status, found.coefficients, found.multipliers, found.ray)


def _with_rows_that_give_way(form: FactoredProblem) -> Candidate:
    """Rows that have been projected on A's row space can conflict by the error of that."""
    assert form.projection is not None
    lengths = row_norms(form.projection.B)
    size = np.abs(form.b[lengths > 0] / lengths[lengths > 0]).max(initial=0.0)
    relaxed = replace(form, b=form.b - form.projection.error * lengths * size, projection=None)
    return _candidate("auto", solve_factored(relaxed, _TOLERANCE, SECONDS))


def best_between(view: View, optimum: Array, lower: Array, upper: Array) -> Iterator[Array]:
    """Points in this box that may be optimal. The reference need not be the only optimum."""
    yield np.clip(optimum, lower, upper)
    if (qp := view.qp) is not None and not qp.definite:
        boxed = QuadraticProgram(qp.P, qp.q, *qp.rows[:3], bounds=(lower, upper))
        yield np.clip(solve(boxed, time_limit=BOX_SECONDS).coefficients, lower, upper)


class ExactAnswer(NamedTuple):
    status: Status
    x: Exact
    multipliers: Exact
    ray: Exact


def exact_answer(statement: Statement) -> ExactAnswer | None:
    """None if the problem is too large for exact arithmetic."""
    if not fits_exact_arithmetic(len(statement.q), statement.rows.size):
        return None
    P, q = statement.P, statement.q
    if len(statement.f):
        P, q = exact_normal_equations(statement.A, statement.f, P.diagonal().max())
    found = solve_exactly(P, q, *statement.rows.inequalities(), Clock(SECONDS).start(), EXACT_WORK)
    if found is None:
        return None
    return ExactAnswer(found.status, *map(Exact.near, (found.x, found.multipliers, found.ray)))
