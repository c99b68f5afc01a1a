"""Clarabel, an interior-point method for cones, with the supernodal factorisation of faer."""

from typing import Any

import numpy as np

from ...core import blas_libraries
from ..interface import Call, Clock, Options, Result, Status
from .adapter import Peer, peer_message, seconds_left, unfinished_status
from .layout import Layout, csc

CLARABEL_TOLERANCES = ("tol_gap_abs", "tol_gap_rel", "tol_feas")
CLARABEL_STEPS = 500
CLARABEL_STATUSES = {
    "Solved": Status.SOLVED,
    "PrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.UNBOUNDED,
    "MaxIterations": Status.ITERATION_LIMIT,
    "MaxTime": Status.TIME_LIMIT,
}


def _clarabel(layout: Layout, options: Options, clock: Clock) -> Call:
    import clarabel
    from scipy import sparse

    equal = layout.lower == layout.upper
    above, below = np.isfinite(layout.upper) & ~equal, np.isfinite(layout.lower) & ~equal
    G = layout.G.tocsr()
    rows = csc(sparse.vstack([G[equal], G[above], -G[below]]))
    sides = np.concatenate([layout.upper[equal], layout.upper[above], -layout.lower[below]])
    ends = np.cumsum([equal.sum(), above.sum()]).tolist()
    cones = [clarabel.ZeroConeT(ends[0]), clarabel.NonnegativeConeT(len(sides) - ends[0])]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "faer"
    settings.max_iter = options.max_iterations or CLARABEL_STEPS
    settings.time_limit = seconds_left(clock)
    # It would take all cores. It gets as many as BLAS has, like every other solver.
    settings.max_threads = max((library.num_threads for library in blas_libraries()), default=1)
    for name in CLARABEL_TOLERANCES:
        setattr(settings, name, options.tolerance)

    def run() -> Any:
        solver = clarabel.DefaultSolver(*layout.quadratic(), rows, sides, cones, settings)
        clock.end_setup()
        found = solver.solve()
        return found, found.x, found.z

    def read(returned: Any) -> Result:
        found, x, z = returned
        own_status, steps = str(found.status), found.iterations
        status = CLARABEL_STATUSES.get(
            own_status, unfinished_status(clock, steps, settings.max_iter)
        )
        on_equal, on_upper, on_lower = np.split(np.array(z), ends)
        signed = np.zeros(len(equal))
        signed[equal], signed[above] = -on_equal, -on_upper
        signed[below] += on_lower
        result = Result(
            status, np.array(x), signed, steps, peer_message("Clarabel", status, own_status)
        )
        return result.as_ray() if status is Status.UNBOUNDED else result

    return Call(run, read)


CLARABEL = Peer("clarabel", _clarabel, ("clarabel",), ("sparse",))
