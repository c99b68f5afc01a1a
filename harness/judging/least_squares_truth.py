"""The ground truth of dense least squares: its candidates, and the sizes to judge others by."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.linalg

from ...core import EPS, Array, norm, row_norms
from ...problems import Problem
from ...problems.canonical import FactoredProblem
from ...problems.planted import Planted
from ...solvers import Clock, Options, Result, Status, solve, solve_form
from ...solvers.auto import polish
from .kkt import NEAR_ROUND_OFF, conditions, gradient_terms, is_farkas_vector, whitened
from .truth import OWN_SECONDS, Truth

# Each reference, and the size (C + n) n² up to which it is quick enough to be asked.
_REFERENCES = (("osqp", 1.2e5), ("cvxpy-clarabel", 1e6), ("daqp", 2.1e9), ("piqp", 2.1e9))
_REFERENCE_SECONDS = 10.0
_STEPS = 4000  # enough for a guess at the active set, which is all that polishing needs
_SMALLEST_SHARE = 1e-3  # a sum that cancels counts as no less than this share of its terms


def least_squares_truth(problem: Problem, form: FactoredProblem) -> Truth | None:
    for source, answer in _candidates(problem, form):
        if (checked := _checked(form, answer)) is None:
            continue
        w, multipliers = checked.coefficients, checked.multipliers
        assert multipliers is not None
        if checked.status is Status.INFEASIBLE:
            return Truth(False, np.zeros(0), multipliers, source, 0.0, 0.0, 0.0, _resolution(form))
        if _lifts_truly(problem, form, w, c := form.lift(w)):
            size, scale = (norm(c), norm(form.own_rows @ w)) if c.any() else _units_of_zero(form)
            scale = scale or _units_of_zero(form)[1]
            resolution = _resolution(form) * _amplification(form, multipliers, scale)
            residual = conditions(form, w, multipliers).worst
            return Truth(True, c, multipliers, source, residual, size, scale, resolution)
    return None


def _checked(form: FactoredProblem, answer: Result) -> Result | None:
    """The answer if it passes, with exactly 0 in its place if that passes too."""
    c, multipliers = answer.coefficients, answer.multipliers
    if multipliers is None:
        return None
    if answer.status is Status.INFEASIBLE:
        return answer if is_farkas_vector(form, multipliers) else None
    if answer.status is Status.SOLVED:
        nearly_zero = norm(form.column_norms * c) <= NEAR_ROUND_OFF * form.condition * norm(form.f)
        for point in (np.zeros(len(c)), c) if nearly_zero else (c,):
            if conditions(form, point, multipliers).worst <= NEAR_ROUND_OFF:
                return Result(Status.SOLVED, point, multipliers, 0)
    return None


def _resolution(form: FactoredProblem) -> float:
    if form.proximal is not None:  # that term is no part of the problem
        return 4e-13 * form.proximal.condition
    D = form.column_norms
    return 4e-13 * form.condition + (EPS * float(D.max() / D.min()) if len(D) else 0.0)


def _amplification(form: FactoredProblem, multipliers: Array, scale: float) -> float:
    """How many times |Ac| the forces are whose round-off can move the optimum.

    Where f is far larger than Ac, most of it presses on the active rows, and they do not give way.
    """
    forces = norm(form.f)
    if _SMALLEST_SHARE * forces > scale and len(form.g):
        terms = whitened(form, np.diag(gradient_terms(form, multipliers)))
        W = whitened(form, form.B.T)
        pressure = multipliers * row_norms(W.T)
        firm = W[:, pressure > 100 * EPS * pressure.sum()]
        held = scipy.linalg.orth(firm / row_norms(firm.T)) if firm.size else firm
        for _ in range(2):
            terms -= held @ (held.T @ terms)
        forces = min(forces, max(map(norm, terms.T)))
    return max(forces / scale, 1.0) if scale else 1.0


def _units_of_zero(form: FactoredProblem) -> tuple[float, float]:
    """What stands for |c| and |Ac| if c is 0: the least size that the data or the sides suggest.

    Medians decide, so that one huge entry of f or b cannot excuse an error.
    """
    D, lengths = form.column_norms, row_norms(form.B)
    if not len(D):
        return 0.0, _SMALLEST_SHARE * norm(form.f)
    size = _SMALLEST_SHARE * norm(form.f) / D.max()
    unconstrained = np.abs(form.f) @ np.abs(form.A) / D / D
    for sizes in (unconstrained, np.abs(form.b[lengths > 0] / lengths[lengths > 0])):
        if sizes.any():
            size = min(size, float(np.quantile(sizes[sizes > 0], 0.5, method="lower")))
    return size, size * float(D.max())


def _lifts_truly(problem: Problem, form: FactoredProblem, w: Array, c: Array) -> bool:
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


def _candidates(problem: Problem, form: FactoredProblem) -> Iterator[tuple[str, Result]]:
    """Answers in the canonical variables: planted, then the references' polished, then ours."""
    C, n = form.B.shape
    if isinstance(problem, Planted):
        status = Status.INFEASIBLE if problem.optimum is None else Status.SOLVED
        c = np.zeros(n) if problem.optimum is None else form.restrict(problem.optimum)
        yield "planted", Result(status, c, problem.multipliers, 0)
    zero = ~form.B.any(axis=1)
    if zero.all() or (form.b[zero] > 0).any():  # then no solver is needed
        answer = solve_form(form, 1e-10, OWN_SECONDS)
        rows = np.flatnonzero(answer.multipliers)  # type: ignore[arg-type]
        yield f"row {rows[0]} is zero" if len(rows) else "least squares", answer
        return
    for name, largest in _REFERENCES:
        if (C + n) * n * n <= largest:
            method = partial(_polished, name)
            yield f"{name}, polished", solve_form(form, 1e-10, OWN_SECONDS, method)
    yield "auto", solve_form(form, 1e-10, OWN_SECONDS)


def _polished(reference: str, form: FactoredProblem, _: Options, __: Clock) -> Result:
    """The reference's answer, made exact on its active rows."""
    failed = Result(Status.FAILED, form.g, None, 0)
    try:
        dense = Problem(form.A, form.f, form.B, form.b, confine=True)
        found = solve(dense, reference, 1e-7, _REFERENCE_SECONDS, max_iterations=_STEPS).multipliers
    except (ValueError, RuntimeError):  # a reference that refuses the data has no answer
        return failed
    if found is None or not np.isfinite(found).all():
        return failed
    answers = polish(form, _clear_guess(found, form), Clock(_REFERENCE_SECONDS).deadline)
    if form.proximal is not None:  # the check is for the last round only
        return next(answers)
    return next(filter(None, (_checked(form, answer) for answer in answers)), failed)


def _clear_guess(multipliers: Array, form: FactoredProblem) -> Array:
    """Without the specks that an interior-point method leaves on inactive rows."""
    forces = multipliers * np.abs(form.B).max(axis=1)
    return np.where(forces > 1e-6 * forces.max(initial=0.0), multipliers, 0.0)
