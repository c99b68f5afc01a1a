"""Ground truth: an optimum or a Farkas vector that has passed the harness's own check."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ...core import EPS, Array, norm
from ...problems import Problem
from ...problems.canonical import Canonical
from ...problems.planted import Planted
from ...solvers import (
    SMALLEST_SHARE,
    Result,
    Settings,
    Status,
    evident_answer,
    in_safe_range,
    proximal_point,
    solve,
    warn_if_changed,
)
from ...solvers.auto import auto, polish
from ..results import cache_folder, digest, load_arrays, save_arrays, source_digest
from .kkt import NEAR_ROUND_OFF, conditions, is_farkas_vector

# Each reference, and the size (C + n) n² up to which it is quick enough to be asked.
_REFERENCES = (("osqp", 1.2e5), ("cvxpy-clarabel", 1e6), ("daqp", 2.1e9), ("piqp", 2.1e9))
_REFERENCE_SECONDS = 10.0
_STEPS = 4000  # enough for a guess at the active set, which is all that polishing needs
_OWN_SECONDS = 1800.0


class NoGroundTruthError(RuntimeError):
    """No answer to the problem passed the check."""


@dataclass(frozen=True)
class Truth:
    """If the problem is not `feasible`, the multipliers are a Farkas vector."""

    feasible: bool
    coefficients: Array
    multipliers: Array
    source: str
    residual: float  # the worst KKT residual
    size: float  # of c, and
    scale: float  # of Ac, for relative measures
    resolution: float  # the relative error that round-off may leave


def ground_truth(problem: Problem) -> Truth:
    """The certified answer, from the cache if this content has been certified by this code."""
    planted = isinstance(problem, Planted)
    key = digest(
        problem.fingerprint(), planted, source_digest("core", "problems", "solvers", "harness")
    )
    path = cache_folder() / "truth" / f"{key}.npz"
    form = cache(problem.canonical)
    if (saved := load_arrays(path)) is not None:
        truth = Truth(**saved)
    else:
        truth = _certified(problem, form())
        save_arrays(path, vars(truth))
    if problem.confine is None:
        warn_if_changed(problem, form())
    return truth


def _certified(problem: Problem, form: Canonical) -> Truth:
    D = form.column_norms
    resolution = 4e-13 * form.condition + (EPS * float(D.max() / D.min()) if len(D) else 0.0)
    if form.proximal is not None:  # that term is no part of the problem
        resolution = 4e-13 * form.proximal.condition
    for source, answer in _candidates(problem, form):
        multipliers = answer.multipliers
        if multipliers is None:
            continue
        if answer.status is Status.INFEASIBLE and is_farkas_vector(form, multipliers):
            return Truth(False, np.zeros(0), multipliers, source, 0.0, 0.0, 0.0, resolution)
        if answer.status is Status.SOLVED:
            residual = conditions(form, answer.coefficients, multipliers).worst
            c = form.lift(answer.coefficients)
            if residual <= NEAR_ROUND_OFF and _lifts_truly(problem, form, answer.coefficients, c):
                floor = SMALLEST_SHARE * norm(form.f)
                size = max(norm(c), floor / form.column_norms.max(initial=1e-300))
                scale = max(norm(form.own_rows @ answer.coefficients), floor)
                resolution *= max(norm(form.f) / scale, 1.0) if scale else 1.0
                return Truth(True, c, multipliers, source, residual, size, scale, resolution)
    raise NoGroundTruthError(f"no answer to {problem.name} passed the KKT check near round-off")


def _lifts_truly(problem: Problem, form: Canonical, w: Array, c: Array) -> bool:
    """Whether c does on the problem itself what w does on the reduced one."""
    if not form.reduced:
        return True
    allowed = 1e-11 * form.condition * norm(w)
    fitted = problem.fitted(c) - (form.A @ w)[: len(problem.f)]
    slack = np.abs(problem.slack(c) - (form.B @ w - form.b))
    return bool(
        norm(fitted) <= allowed * form.column_norms.max(initial=0.0)
        and (slack <= allowed * problem.row_lengths() + 1e-15 * np.abs(form.b)).all()
    )


def _candidates(problem: Problem, form: Canonical) -> Iterator[tuple[str, Result]]:
    """Answers in the canonical variables: planted, then the references' polished, then ours."""
    C, n = form.B.shape
    if isinstance(problem, Planted):
        status = Status.INFEASIBLE if problem.optimum is None else Status.SOLVED
        c = np.zeros(n) if problem.optimum is None else form.restrict(problem.optimum)
        yield "planted", Result(status, c, problem.multipliers, 0)
    if (evident := evident_answer(form)) is not None:
        assert evident.multipliers is not None
        zero_rows = np.flatnonzero(evident.multipliers)
        yield f"row {zero_rows[0]} is zero" if len(zero_rows) else "least squares", evident
        return
    safe, unit, factors = in_safe_range(form)
    factors = np.ones(C) if factors is None else factors

    def unscaled(answer: Result) -> Result:
        multipliers = None if answer.multipliers is None else answer.multipliers * factors * unit
        return Result(answer.status, answer.coefficients * unit, multipliers, 0)

    for name, largest in _REFERENCES:
        if (C + n) * n * n > largest:
            continue
        if form.proximal is None:
            for answer in _polished(name, safe):
                yield f"{name}, polished", unscaled(answer)
        else:
            answer = proximal_point(partial(_first_polished, name), safe, _settings())
            yield f"{name}, polished", unscaled(answer)
    yield "auto", unscaled(proximal_point(auto, safe, _settings()))


def _settings() -> Settings:
    settings = Settings(1e-10, math.inf, time_limit=_OWN_SECONDS)
    settings.start_clock()
    return settings


def _polished(reference: str, form: Canonical) -> Iterator[Result]:
    try:
        dense = Problem(form.A, form.f, form.B, form.b, confine=True)
        found = solve(dense, reference, 1e-7, _REFERENCE_SECONDS, max_iterations=_STEPS).multipliers
    except (ValueError, RuntimeError):  # a reference that refuses the data has no answer
        return
    if found is not None and np.isfinite(found).all():
        yield from polish(form, _clear_guess(found, form), time.perf_counter() + _REFERENCE_SECONDS)


def _first_polished(reference: str, form: Canonical, _: Settings) -> Result:
    return next(_polished(reference, form), Result(Status.FAILED, form.g, None, 0))


def _clear_guess(multipliers: Array, form: Canonical) -> Array:
    """Without the specks that an interior-point method leaves on inactive rows."""
    forces = multipliers * np.abs(form.B).max(axis=1)
    return np.where(forces > 1e-6 * forces.max(initial=0.0), multipliers, 0.0)
