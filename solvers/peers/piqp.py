"""PIQP, a proximal interior-point method."""

from typing import Any

import numpy as np

from ..interface import Call, Clock, Options, Result, Status
from .adapter import Peer, peer_message
from .layout import Layout, csc

PIQP_TOLERANCES = ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel")
PIQP_STATUSES = {
    "PIQP_SOLVED": Status.SOLVED,
    "PIQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PIQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
}


def _piqp(layout: Layout, options: Options, clock: Clock) -> Call:
    """PIQP has no time limit of its own. The harness's worker enforces one."""
    import piqp

    equal, stored = layout.lower == layout.upper, csc if layout.sparse else np.asfortranarray
    rows = (stored(layout.G[equal]), layout.lower[equal]) if equal.any() else (None, None)
    rows += (
        stored(layout.G[~equal] if equal.any() else layout.G),
        layout.lower[~equal],
        layout.upper[~equal],
    )
    box = () if layout.box is None else (layout.box.lower, layout.box.upper)
    solver = piqp.SparseSolver() if layout.sparse else piqp.DenseSolver()
    for name in PIQP_TOLERANCES:
        setattr(solver.settings, name, options.tolerance)
    solver.settings.max_iter = options.max_iterations or 250

    def run() -> Any:
        P, q = layout.quadratic()
        solver.setup(P if layout.sparse else P.T, q, *rows, *box)
        clock.end_setup()
        return solver.solve()

    def read(flag: Any) -> Result:
        status = PIQP_STATUSES.get(flag.name, Status.FAILED)
        found, signed = solver.result, np.zeros(len(equal))
        signed[equal], signed[~equal] = -found.y, found.z_l - found.z_u
        if box:
            signed = np.append(found.z_bl - found.z_bu, signed)
        message = peer_message("PIQP", status, flag.name)
        return Result(status, np.array(found.x), signed, found.info.iter, message)

    return Call(run, read)


PIQP = Peer("piqp", _piqp, ("piqp",), ("dense", "sparse"), takes_box=True)
