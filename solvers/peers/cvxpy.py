"""CVXPY, with OSQP or Clarabel behind it."""

import math
import operator
from typing import Any

import numpy as np

from ..interface import Call, Clock, Options, Result, Status
from .adapter import WHITEN_FROM, Peer, peer_message, seconds_left, unfinished_status
from .clarabel import CLARABEL_STEPS, CLARABEL_TOLERANCES
from .layout import Layout
from .osqp import osqp_settings


def _cvxpy(layout: Layout, clock: Clock, solver: str, settings: dict[str, Any]) -> Call:
    """Stating the model is part of using CVXPY, so it is timed."""
    import cvxpy as cp

    equal = layout.lower == layout.upper
    kinds = [
        (np.isfinite(layout.lower) & ~equal, layout.lower, operator.ge, 1.0),
        (np.isfinite(layout.upper) & ~equal, layout.upper, operator.le, -1.0),
        (equal, layout.lower, operator.eq, -1.0),
    ]
    kinds = [kind for kind in kinds if kind[0].any()]
    blocks = [(layout.G[rows], side[rows], relation) for rows, side, relation, _ in kinds]

    def run() -> Any:
        x, (P, q) = cp.Variable(layout.variables), layout.quadratic()
        objective = cp.quad_form(x, cp.psd_wrap(P)) / 2 + q @ x if P.nnz else q @ x
        constraints = [relation(G @ x, side) for G, side, relation in blocks]
        problem = cp.Problem(cp.Minimize(objective), constraints)
        clock.end_setup()
        try:
            problem.solve(solver=solver, warm_start=False, **settings)
        except cp.SolverError as error:
            return error
        return x, problem

    def read(returned: Any) -> Result:
        nothing = np.full(layout.variables, math.nan)
        if isinstance(returned, cp.SolverError):
            return Result(unfinished_status(clock), nothing, None, None, str(returned))
        x, problem = returned
        clock.setup_seconds += problem.compilation_time or 0.0
        steps = problem.solver_stats.num_iters
        status = {
            cp.OPTIMAL: Status.SOLVED,
            cp.INFEASIBLE: Status.INFEASIBLE,
            cp.UNBOUNDED: Status.UNBOUNDED,
            cp.USER_LIMIT: Status.TIME_LIMIT if clock.late else Status.ITERATION_LIMIT,
        }.get(problem.status, unfinished_status(clock, steps, settings["max_iter"]))
        signed = None
        if all(constraint.dual_value is not None for constraint in problem.constraints):
            signed = np.zeros(len(equal))
            for (rows, _, _, sign), constraint in zip(kinds, problem.constraints, strict=True):
                signed[rows] += sign * constraint.dual_value
        values = nothing if x.value is None else np.array(x.value)
        return Result(status, values, signed, steps, peer_message("CVXPY", status, problem.status))

    return Call(run, read)


def _with_osqp(layout: Layout, options: Options, clock: Clock) -> Call:
    return _cvxpy(layout, clock, "OSQP", osqp_settings(options, clock))


def _with_clarabel(layout: Layout, options: Options, clock: Clock) -> Call:
    settings = dict.fromkeys(CLARABEL_TOLERANCES, options.tolerance)
    limits = {
        "max_iter": options.max_iterations or CLARABEL_STEPS,
        "time_limit": seconds_left(clock),
    }
    return _cvxpy(layout, clock, "CLARABEL", settings | limits)


CVXPY_OSQP = Peer("cvxpy-osqp", _with_osqp, ("cvxpy", "osqp"), ("sparse",), whiten_from=WHITEN_FROM)
CVXPY_CLARABEL = Peer("cvxpy-clarabel", _with_clarabel, ("cvxpy", "clarabel"), ("sparse",))
