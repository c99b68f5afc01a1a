"""Ground truth: an optimum, a Farkas vector or a ray that has passed the harness's own check."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...core import EPS, norm
from ...problems import Problem, Program, QuadraticProgram
from ...problems.planted import Planted
from ...solvers import Referee, Result, Status, solve, solve_program, warn_if_changed
from ..results import cache_folder, digest, load_arrays, save_arrays, source_digest
from .kkt import NEAR_ROUND_OFF, ratio
from .least_squares_truth import least_squares_truth
from .program_check import ProgramCheck
from .truth import OWN_SECONDS, NoGroundTruthError, Truth


def ground_truth(problem: Problem) -> Truth:
    """The certified answer, from the cache if this content has been certified by this code.

    Parameters
    ----------
    problem : Problem

    Returns
    -------
    Truth
        It has `feasible`, `coefficients` and `multipliers`, which are a Farkas vector if the
        problem is infeasible. `source` is the solver that found it, and `residual` its worst KKT
        residual.

    Raises
    ------
    NoGroundTruthError
        If no answer passes the independent check.

    Examples
    --------
    >>> ground_truth(Problem([[1.0]], [-2.0], [[1.0]], [3.0])).coefficients
    array([3.])
    """
    kind = isinstance(problem, Planted), isinstance(problem, QuadraticProgram)
    key = digest(
        problem.fingerprint(), kind, source_digest("core", "problems", "solvers", "harness")
    )
    path = cache_folder() / "truth" / f"{key}.npz"
    form, program = cache(problem.canonical), problem.program()
    if (saved := load_arrays(path)) is not None:
        truth = Truth(**saved)
    else:
        truth = (
            least_squares_truth(problem, form())
            if program is None
            else _of_program(problem, program)
        )
        if truth is None:
            raise NoGroundTruthError(
                f"no answer to {problem.name} passed the KKT check near round-off"
            )
        save_arrays(path, vars(truth))
    if program is None and problem.confine is None:
        warn_if_changed(problem, form())
    return truth


def _candidates(problem: Problem, program: Program) -> Iterator[Result]:
    yield solve(problem, "auto", 1e-10, OWN_SECONDS, referee=Referee())
    if problem.dense_first:
        yield solve_program(program, 1e-10, OWN_SECONDS)


def _of_program(problem: Problem, program: Program) -> Truth | None:
    check, nothing = ProgramCheck(program), np.zeros(0)
    for answer in _candidates(problem, program):
        x, multipliers, ray = answer.coefficients, answer.multipliers, answer.ray
        source = f"auto, from {answer.started_from}" if answer.started_from else "auto"
        if answer.status is Status.INFEASIBLE and multipliers is not None:
            left, conflict = check.farkas_error(multipliers)
            if left <= NEAR_ROUND_OFF and conflict > 4 * (left + EPS):
                return Truth(False, nothing, multipliers, source, left, 0.0, 0.0, 0.0)
        elif answer.status is Status.UNBOUNDED and ray is not None:
            left, descent = check.ray_error(ray)
            left = max(left, float(ratio(check.shortfalls(x), check.row_sizes(x)).max(initial=0.0)))
            if left <= NEAR_ROUND_OFF and descent > 4 * (left + EPS):
                return Truth(True, x, nothing, source, left, 0.0, 0.0, 0.0, ray)
        elif answer.status is Status.SOLVED and multipliers is not None:
            y = program.rows.signed(multipliers)
            if (residual := check.optimality_residual(x, y)) <= NEAR_ROUND_OFF:
                size = norm(x) or check.unit(x) * math.sqrt(len(x))
                if isinstance(problem, QuadraticProgram):
                    scale, resolution = check.objective_size(x), check.objective_round_off(x, y)
                else:
                    scale, resolution = norm(problem.fitted(x)), 0.0
                resolution = max(resolution, NEAR_ROUND_OFF)
                return Truth(True, x, multipliers, source, residual, size, scale, resolution)
    return None
