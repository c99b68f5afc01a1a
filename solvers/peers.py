"""Adapters to outside QP solvers. Their status is their own claim; nothing here checks it.

A peer's clock covers forming its matrices and its own calls. Scaling the problem for it is not
counted. Its tolerances bound residuals, and the harness judges errors, so they are set tighter.
"""

import io
import math
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from ..problems.canonical import Canonical
from ..problems.linalg import Array
from .result import Result, Settings, Status
from .standard import Standard, standard_form

Adapter = Callable[[Standard, float, Settings], Result]


def run_peer(
    adapter: Adapter, form: Canonical, settings: Settings, *, margin: float = 1e-3
) -> Result:
    """A problem that had to be reduced anyway is handed over whitened, with the identity for P."""
    whitened = form.reduced or form.diagonal
    started = time.perf_counter()
    G = form.whiten(form.B) if whitened else form.B
    reduction = time.perf_counter() - started if form.reduced else 0.0
    qp = standard_form(form, G, whitened)
    result = adapter(qp, max(settings.tolerance * margin, 1e-13), settings)
    x = result.coefficients * qp.units
    result.coefficients = form.unwhiten(x) if whitened else x
    if result.multipliers is not None:
        result.multipliers = qp.multipliers(result.multipliers)
    result.setup_seconds += reduction
    return result


def _remaining(settings: Settings) -> float:
    return min(max(settings.deadline - time.perf_counter(), 1e-6), 1e9)


def _osqp_options(accuracy: float, settings: Settings) -> dict[str, Any]:
    return {
        "eps_abs": accuracy,
        "eps_rel": accuracy,
        "eps_prim_inf": 1e-7,
        "eps_dual_inf": 1e-7,
        "max_iter": settings.max_iterations or 200_000,
        "time_limit": _remaining(settings),
        "polishing": True,
        "polish_refine_iter": 10,
    }


def osqp(qp: Standard, accuracy: float, settings: Settings) -> Result:
    import osqp
    from scipy import sparse

    started = time.perf_counter()
    P, q = qp.quadratic()
    solver = osqp.OSQP()
    P, G = sparse.csc_matrix(np.triu(P)), sparse.csc_matrix(qp.G)
    solver.setup(P, q, G, qp.lower, qp.upper, verbose=False, **_osqp_options(accuracy, settings))
    ready = time.perf_counter()
    with redirect_stdout(io.StringIO()):  # it reports on polishing even when told to be quiet
        found = solver.solve(raise_error=False)
    seconds = (ready - started, time.perf_counter() - ready)
    status = {
        "solved": Status.SOLVED,
        "primal infeasible": Status.INFEASIBLE,
        "maximum iterations reached": Status.ITERATION_LIMIT,
        "run time limit reached": Status.TIME_LIMIT,
    }.get(found.info.status, _unfinished(settings))
    y = found.prim_inf_cert if status is Status.INFEASIBLE else found.y
    x, y = np.array(found.x, float), np.array(y, float)
    return Result(
        status, x, -y, found.info.iter, _says("OSQP", status, found.info.status), *seconds
    )


def _unfinished(settings: Settings) -> Status:
    return Status.TIME_LIMIT if time.perf_counter() > settings.deadline else Status.FAILED


def _says(name: str, status: Status, words: object) -> str:
    return "" if status is Status.SOLVED else f"{name} says: {words}"


def _cvxpy(qp: Standard, settings: Settings, solver: str, options: dict[str, Any]) -> Result:
    import cvxpy as cp

    started = time.perf_counter()
    x = cp.Variable(qp.G.shape[1])
    if qp.A is None:
        objective = cp.sum_squares(x) / 2 - qp.f @ x
    else:
        P, q = qp.quadratic()
        objective = cp.quad_form(x, cp.psd_wrap(P)) / 2 + q @ x
    equal = qp.lower == qp.upper
    capped = np.isfinite(qp.upper) & ~equal
    sides: list[tuple[Array, float, Any]] = []
    if (~equal).any():
        sides.append((~equal, 1.0, qp.G[~equal] @ x >= qp.lower[~equal]))
    if capped.any():
        sides.append((capped, -1.0, qp.G[capped] @ x <= qp.upper[capped]))
    if equal.any():
        sides.append((equal, -1.0, qp.G[equal] @ x == qp.lower[equal]))
    problem = cp.Problem(cp.Minimize(objective), [constraint for _, _, constraint in sides])
    modelled = time.perf_counter() - started
    nothing = np.full(qp.G.shape[1], math.nan)
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")  # "may be inaccurate" is in the status too
            problem.solve(solver=solver, warm_start=False, **options)
    except cp.SolverError as error:
        seconds = time.perf_counter() - started
        return Result(_unfinished(settings), nothing, None, None, str(error), 0.0, seconds)
    setup = modelled + (problem.compilation_time or 0.0)
    seconds = (setup, time.perf_counter() - started - setup)
    late = time.perf_counter() > settings.deadline
    status = {
        cp.OPTIMAL: Status.SOLVED,
        cp.INFEASIBLE: Status.INFEASIBLE,
        cp.USER_LIMIT: Status.TIME_LIMIT if late else Status.ITERATION_LIMIT,
    }.get(problem.status, _unfinished(settings))
    signed = None
    if all(constraint.dual_value is not None for _, _, constraint in sides):
        signed = np.zeros(len(qp.G))
        for rows, sign, constraint in sides:
            signed[rows] += sign * constraint.dual_value
    values = nothing if x.value is None else np.array(x.value)
    message = _says("CVXPY", status, problem.status)
    return Result(status, values, signed, problem.solver_stats.num_iters, message, *seconds)


def cvxpy_osqp(qp: Standard, accuracy: float, settings: Settings) -> Result:
    return _cvxpy(qp, settings, "OSQP", _osqp_options(accuracy, settings))


def cvxpy_clarabel(qp: Standard, accuracy: float, settings: Settings) -> Result:
    options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), accuracy)
    limits = {"max_iter": settings.max_iterations or 500, "time_limit": _remaining(settings)}
    return _cvxpy(qp, settings, "CLARABEL", options | limits)


def daqp(qp: Standard, accuracy: float, settings: Settings) -> Result:
    import daqp

    upper = np.minimum(qp.upper, 1e30)
    sense = np.where(qp.lower == qp.upper, 5, 0).astype(np.intc)
    limits: dict[str, Any] = {"iter_limit": settings.max_iterations or 1_000_000}
    if settings.deadline < math.inf:
        limits["time_limit"] = _remaining(settings)
    started = time.perf_counter()
    P, q = qp.quadratic()
    x, _, flag, info = daqp.solve(P, q, qp.G, upper, qp.lower, sense, primal_tol=accuracy, **limits)
    seconds = time.perf_counter() - started
    known = {1: Status.SOLVED, -1: Status.INFEASIBLE, -4: Status.ITERATION_LIMIT}
    status = known.get(flag, _unfinished(settings))
    signed = None if status is Status.INFEASIBLE else -np.asarray(info["lam"])
    solving = min(info["solve_time"], seconds)
    message = _says("DAQP", status, f"exit flag {flag}")
    return Result(
        status, np.asarray(x), signed, info["iterations"], message, seconds - solving, solving
    )


def piqp(qp: Standard, accuracy: float, settings: Settings) -> Result:
    """PIQP has no time limit of its own. The harness's worker enforces one."""
    import piqp

    equal = qp.lower == qp.upper
    E, G = np.asfortranarray(qp.G[equal]), np.asfortranarray(qp.G[~equal])
    solver = piqp.DenseSolver()
    for name in ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"):
        setattr(solver.settings, name, accuracy)
    solver.settings.max_iter = settings.max_iterations or 250
    started = time.perf_counter()
    P, q = qp.quadratic()
    solver.setup(P.T, q, E, qp.lower[equal], G, qp.lower[~equal], qp.upper[~equal])
    ready = time.perf_counter()
    flag = solver.solve()
    seconds = (ready - started, time.perf_counter() - ready)
    status = {
        piqp.PIQP_SOLVED: Status.SOLVED,
        piqp.PIQP_PRIMAL_INFEASIBLE: Status.INFEASIBLE,
        piqp.PIQP_MAX_ITER_REACHED: Status.ITERATION_LIMIT,
    }.get(flag, Status.FAILED)
    found, signed = solver.result, np.zeros(len(equal))
    signed[equal], signed[~equal] = -found.y, found.z_l - found.z_u
    message = _says("PIQP", status, flag.name)
    return Result(status, np.array(found.x), signed, found.info.iter, message, *seconds)
