"""SciPy's HiGHS, for linear programs only. It is where `auto` starts on those."""

from typing import Any

import numpy as np

from ...core import stack_rows
from ..interface import Call, Clock, Options, Result, Status
from .adapter import Peer, peer_message, seconds_left, unfinished_status
from .layout import Layout

_STATUSES = {0: Status.SOLVED, 2: Status.INFEASIBLE, 3: Status.UNBOUNDED}


def _highs(layout: Layout, options: Options, clock: Clock) -> Call:
    from scipy.optimize import linprog

    G, equal = layout.G.tocsr(), layout.lower == layout.upper
    above, below = np.isfinite(layout.upper) & ~equal, np.isfinite(layout.lower) & ~equal
    rows = stack_rows([G[above], -G[below]]), np.append(layout.upper[above], -layout.lower[below])
    rows += G[equal], layout.upper[equal]
    bounds = (
        (None, None)
        if layout.box is None
        else np.column_stack([layout.box.lower, layout.box.upper])
    )
    names = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
    settings: dict[str, Any] = dict.fromkeys(names, max(options.tolerance, 1e-10))
    settings["time_limit"] = seconds_left(clock)
    if options.max_iterations is not None:
        settings["maxiter"] = options.max_iterations

    def read(found: Any) -> Result:
        unfinished = unfinished_status(clock, found.nit, options.max_iterations or np.inf)
        status = _STATUSES.get(found.status, unfinished)
        message = peer_message("HiGHS", status, found.message)
        if status is not Status.SOLVED:
            return Result(status, np.full(layout.variables, np.nan), None, found.nit, message)
        signed, count = np.zeros(len(equal)), np.count_nonzero(above)
        signed[equal], signed[above] = found.eqlin.marginals, found.ineqlin.marginals[:count]
        signed[below] -= found.ineqlin.marginals[count:]
        if layout.box is not None:
            signed = np.append(found.lower.marginals + found.upper.marginals, signed)
        return Result(status, found.x, signed, found.nit)

    return Call(lambda: linprog(layout.quadratic()[1], *rows, bounds, options=settings), read)


HIGHS = Peer("highs", _highs, ("scipy.optimize",), ("sparse",), takes_box=True)
