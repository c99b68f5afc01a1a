"""OSQP, an ADMM method."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..interface import Call, Clock, Options, Result, Status
from .adapter import WHITEN_FROM, Peer, peer_message, seconds_left, unfinished_status
from .layout import Layout

_STATUSES = {
    "solved": Status.SOLVED,
    "primal infeasible": Status.INFEASIBLE,
    "dual infeasible": Status.UNBOUNDED,
    "maximum iterations reached": Status.ITERATION_LIMIT,
    "run time limit reached": Status.TIME_LIMIT,
}


def osqp_settings(options: Options, clock: Clock) -> dict[str, Any]:
    return {
        "eps_abs": options.tolerance,
        "eps_rel": options.tolerance,
        "eps_prim_inf": 1e-7,
        "eps_dual_inf": 1e-7,
        "max_iter": options.max_iterations or 200_000,
        "time_limit": seconds_left(clock),
        "polishing": True,
        "polish_refine_iter": 10,
    }


def _osqp(layout: Layout, options: Options, clock: Clock) -> Call:
    import osqp

    solver, settings = osqp.OSQP(), osqp_settings(options, clock)  # it searches for its modules

    def run() -> Any:
        solver.setup(
            *layout.quadratic(), layout.G, layout.lower, layout.upper, verbose=False, **settings
        )
        clock.end_setup()
        return solver.solve(raise_error=False)

    def read(found: Any) -> Result:
        own_status, steps = found.info.status, found.info.iter
        status = _STATUSES.get(own_status, unfinished_status(clock, steps, settings["max_iter"]))
        y = found.prim_inf_cert if status is Status.INFEASIBLE else found.y
        x, y = np.array(found.x, float), np.array(y, float)
        result = Result(status, x, -y, steps, peer_message("OSQP", status, own_status))
        if status is Status.UNBOUNDED:
            return replace(result, coefficients=np.array(found.dual_inf_cert, float)).as_ray()
        return result

    return Call(run, read)


OSQP = Peer("osqp", _osqp, ("osqp",), ("sparse",), whiten_from=WHITEN_FROM)
