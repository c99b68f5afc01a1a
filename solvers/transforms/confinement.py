"""The way back from a problem that is confined to A's row space.

The solver sees the rows of B projected on that space, which round-off leaves uncertain. Here its
status is made true of the rows as they were given.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...core import Array, norm, row_norms
from ...problems import Problem
from ...problems.canonical import FactoredProblem, feasibility_form
from ..certificate import ROUND_OFF, farkas_vector, without_noise
from ..interface import Call, Clock, Options, Result, Status
from .conversion import Prepare, Request

_Auto = Callable[[FactoredProblem, Options, Clock], Result]
_NO_POINT = "no c in A's row space meets Bc >= b; with confine=False, c may leave that space"
_CLEARLY = 30.0  # a feasible c may be this much larger than the rows call for


def with_conflicts_settled(auto: _Auto, inner: Prepare, request: Request) -> Call:
    """Projected rows may conflict only by the uncertainty of the row space.

    If they conflict as given, which `auto` is asked, that settles it. If not, they give way by
    their round-off, as long as that is far below the tolerance, and are solved again.
    """
    return inner(request).then(partial(_settled, auto, inner, request))


def _settled(auto: _Auto, inner: Prepare, request: Request, result: Result) -> Result:
    form, options, clock, _ = request
    assert form.projection is not None
    (given, error), y = form.projection, result.multipliers
    if result.status not in (Status.INFEASIBLE, Status.FAILED) or y is None or not y.any():
        return result
    if result.status is Status.FAILED and np.isfinite(result.coefficients).all():
        return result  # it met no conflict
    rows = np.flatnonzero(y)
    size = _size_called_for(form, rows)
    uncertainty = error * (row_norms(given[rows]) @ y[rows]) * size
    is_clear = result.status is Status.INFEASIBLE and form.b @ y > _CLEARLY * uncertainty
    if (proof := y if is_clear else farkas_vector(given, form.b, y)) is not None:
        return replace(result, status=Status.INFEASIBLE, multipliers=proof)
    as_given = auto(feasibility_form(given, form.b), Options(1e-9), clock)
    if as_given.status is Status.INFEASIBLE:
        return replace(result, status=Status.INFEASIBLE, multipliers=as_given.multipliers)
    allowance = min(error, 1e-3 * options.tolerance) * row_norms(given) * size
    loosened = replace(form, b=form.b - allowance)
    relaxed = inner(request._replace(form=loosened)).result()
    relaxed.iterations = (result.iterations or 0) + (relaxed.iterations or 0)
    if relaxed.status is not Status.INFEASIBLE:
        return relaxed
    unknown = np.full(len(form.g), np.nan)
    return Result(Status.FAILED, unknown, None, relaxed.iterations, _undecided(error))


def _undecided(error: float) -> str:
    return (
        f"A's row space is known only to {error:.0e}, too roughly to tell whether the constraints "
        "can be met on it: pass confine=False, add a ridge, or loosen the tolerance"
    )


def _proof_on_the_row_space(problem: Problem, y: Array | None) -> Array | None:
    """y, if AB'y = 0 entry by entry. Projecting has mixed the rows' large and small entries."""
    assert y is not None
    rows, proof = np.flatnonzero(y), np.zeros(len(y))
    B = problem.B[rows]
    M, sizes = problem.A @ B.T, np.abs(problem.A) @ np.abs(B.T)
    kept = without_noise(y[rows], sizes, lambda v: np.abs(M @ v) > ROUND_OFF * (sizes @ v))
    if kept is None or not kept @ problem.b[rows] > 0:
        return None
    proof[rows] = kept
    return proof


def _size_called_for(form: FactoredProblem, rows: Array) -> float:
    """|c| for a c that meets every row by itself, or that makes the conflicting `rows` tight."""
    assert form.projection is not None
    lengths = form.row_lengths
    sides = form.b / np.where(lengths > 0, lengths, np.inf)
    unit_rows = form.B[rows] / np.maximum(lengths[rows, None], 1e-300)
    tight = np.linalg.lstsq(unit_rows, sides[rows], max(100 * form.projection.error, 1e-12))[0]
    return max(norm(tight), sides.max(), np.abs(sides[rows]).max())


def checked_on_given_rows(
    problem: Problem, outside: bool, inner: Prepare, request: Request
) -> Call:
    """Make an answer's status and message true of B itself, and not only of its projection."""
    tolerance = None if outside else request.options.tolerance
    return inner(request).then(partial(_checked, problem, request.form, tolerance))


def _checked(
    problem: Problem, form: FactoredProblem, tolerance: float | None, result: Result
) -> Result:
    """An outside solver has no `tolerance` here: its status is its own claim."""
    if result.status is Status.INFEASIBLE and not conflict_as_given(form, problem.b, result):
        if tolerance is not None and form.projection is not None:
            result.multipliers = _proof_on_the_row_space(problem, result.multipliers)
            if result.multipliers is None:
                result.status, result.message = Status.FAILED, _undecided(form.projection.error)
                return result
        credit = f". The solver {result.found_by!r} found this" if result.found_by else ""
        own_message = tolerance is None and result.message
        result.message = own_message or _NO_POINT + credit
    elif result.status is Status.SOLVED and form.projection is not None and tolerance is not None:
        c = result.coefficients
        broken = -problem.slack(c) > max(tolerance, 1e-12) * problem.row_lengths() * norm(c)
        if broken.any():
            result.status = Status.FAILED
            result.message = (
                f"row {broken.argmax()} of B cannot be met on A's row space, as far as round-off "
                "shows that space: pass confine=False, or add a ridge"
            )
    return result


def conflict_as_given(form: FactoredProblem, b: Array, result: Result) -> bool:
    if form.projection is None or result.multipliers is None:
        return False
    return farkas_vector(form.projection.B, b, result.multipliers) is not None
