"""DAQP, a dual active-set method."""

import math
from typing import Any

import numpy as np

from ..interface import Call, Clock, Options, Result, Status
from .adapter import WHITEN_FROM, Peer, peer_message, seconds_left, unfinished_status
from .layout import Layout

_STATUSES = {
    1: Status.SOLVED,
    -1: Status.INFEASIBLE,
    -3: Status.UNBOUNDED,
    -4: Status.ITERATION_LIMIT,
    -6: Status.INFEASIBLE,  # its equalities conflict
    -7: Status.TIME_LIMIT,
}


def _daqp(layout: Layout, options: Options, clock: Clock) -> Call:
    import daqp

    lower, upper = layout.lower, layout.upper
    if layout.box is not None:  # simple bounds are the first entries of the sides
        lower, upper = np.append(layout.box.lower, lower), np.append(layout.box.upper, upper)
    lower, upper = np.maximum(lower, -1e30), np.minimum(upper, 1e30)
    rows = layout.G, upper, lower, np.where(lower == upper, 5, 0).astype(np.intc)
    settings: dict[str, Any] = {"primal_tol": options.tolerance}
    settings["iter_limit"] = options.max_iterations or 1_000_000
    if not layout.definite:  # it then needs its proximal rounds
        settings |= {"eps_prox": 1e-4, "eta_prox": options.tolerance}
    if clock.limit < math.inf:
        settings["time_limit"] = seconds_left(clock)

    def read(returned: Any) -> Result:
        x, _, flag, info = returned
        clock.setup_seconds = max(clock.seconds - info["solve_time"], 0.0)
        status = _STATUSES.get(flag, unfinished_status(clock))
        signed = None if status is Status.INFEASIBLE else -np.asarray(info["lam"])
        message = peer_message("DAQP", status, f"exit flag {flag}")
        return Result(status, np.asarray(x), signed, info["iterations"], message)

    return Call(lambda: daqp.solve(*layout.quadratic(), *rows, **settings), read)


# Its own whitening uses no BLAS, and on large dense problems takes most of its time.
DAQP = Peer("daqp", _daqp, ("daqp",), ("dense",), takes_box=True, whiten_from=WHITEN_FROM)
