"""Say what confining c to A's row space has done to an answer."""

import copy
import math

import numpy as np

from ..core import TooLargeError, matvec, norm, scaled_row_norms, warn_caller
from ..problems import Problem
from ..problems.canonical import FactoredProblem
from .interface import Result, Status
from .route import solve_factored
from .transforms import conflict_as_given

_REMEDY = "Pass confine=False to solve the problem as stated, or confine=True to keep this answer"
_CHANGE = 1e-7  # the relative difference in Ac from which two answers are not the same
_QUICK = 300  # coefficients up to which a second solve settles the question


class ConfinementWarning(UserWarning):
    """A lacks full column rank, and confining c to its row space has changed the answer."""


def warn_if_changed(
    problem: Problem,
    form: FactoredProblem,
    time_limit: float = math.inf,
    prefix: str = "",
    by_auto: Result | None = None,
) -> bool:
    """Warn if the problem left `confine` unsaid, and confining has changed `auto`'s answer.

    `by_auto` is its answer to the confined problem, if that is at hand.
    """
    if problem.confine is not None or form.projection is None or not len(problem.b):
        return False
    if by_auto is None or by_auto.status not in (Status.SOLVED, Status.INFEASIBLE):
        by_auto = _exact(form, time_limit)
    change = _change(problem, form, by_auto, time_limit)
    if change:
        rank = f"A has rank {len(form.g)} and {problem.shape[1]} columns"
        text = f"{prefix}{rank}, so c was confined to its row space. {change}. {_REMEDY}"
        warn_caller(text, ConfinementWarning)
    return bool(change)


def _change(problem: Problem, form: FactoredProblem, confined: Result, time_limit: float) -> str:
    """What has changed, or nothing if the confined answer solves the problem as stated."""
    if confined.status is Status.SOLVED:
        if _gradient_stays_in_the_row_space(problem, form, confined):
            return ""
        if problem.shape[1] > _QUICK and _multipliers_are_unique(problem, confined):
            return "A c outside it fits better"
    elif conflict_as_given(form, problem.b, confined):
        return ""
    as_stated = copy.copy(problem)
    as_stated.confine = False
    try:
        free = _exact(as_stated.canonical(), time_limit)
    except TooLargeError:
        return "That may have changed the answer"
    if free.status is Status.INFEASIBLE:
        return ""
    if free.status is Status.SOLVED and confined.status is Status.INFEASIBLE:
        return "The constraints can be met outside it"
    if free.status is not Status.SOLVED or confined.status is not Status.SOLVED:
        return "That may have changed the answer"
    difference = norm(problem.fitted(free.coefficients - confined.coefficients))
    if difference <= _CHANGE * max(norm(problem.f), norm(problem.fitted(free.coefficients))):
        return ""
    best, kept = (problem.objective(result.coefficients) for result in (free, confined))
    return f"Outside it the objective is {best if best > 1e-20 * kept else 0:.6g}, not {kept:.6g}"


def _exact(form: FactoredProblem, time_limit: float) -> Result:
    """`auto`'s answer, in the problem's own coefficients."""
    result = solve_factored(form, 1e-9, time_limit)
    result.coefficients = form.lift(result.coefficients)
    return result


def _gradient_stays_in_the_row_space(
    problem: Problem, form: FactoredProblem, result: Result
) -> bool:
    """If B'λ does, the KKT conditions hold in the whole space."""
    assert result.multipliers is not None
    gradient = matvec(problem.B.T, result.multipliers)
    outside = norm(gradient - form.lift(form.restrict(gradient)))
    return outside <= 1e-10 * float(scaled_row_norms(problem.B) @ result.multipliers)


def _multipliers_are_unique(problem: Problem, result: Result) -> bool:
    """`auto`'s active rows are independent, so they are if no other row is tight."""
    assert result.multipliers is not None
    c, inactive = result.coefficients, result.multipliers == 0
    tight = problem.slack(c) <= _CHANGE * problem.row_lengths() * norm(c)
    return not (tight & inactive).any() and int(np.count_nonzero(~inactive)) < len(problem.f)
