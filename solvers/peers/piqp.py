"""PIQP, a proximal interior-point method."""

from typing import Any

import numpy as np

from ..clock import Call, Clock
from ..options import Options
from ..result import Result, Status
from .adapter import Peer, peer_message
from .qp import QP, csc

PIQP_TOLERANCES = ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel")
PIQP_STATUSES = {
    "PIQP_SOLVED": Status.SOLVED,
    "PIQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PIQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
}


def _piqp(qp: QP, options: Options, clock: Clock) -> Call:
    """PIQP has no time limit of its own. The harness's worker enforces one."""
    import piqp

    equal, stored = qp.lower == qp.upper, csc if qp.sparse else np.asfortranarray
    rows = (stored(qp.G[equal]), qp.lower[equal]) if equal.any() else (None, None)
    rows += (stored(qp.G[~equal] if equal.any() else qp.G), qp.lower[~equal], qp.upper[~equal])
    box = () if qp.box is None else (qp.box.lower, qp.box.upper)
    solver = piqp.SparseSolver() if qp.sparse else piqp.DenseSolver()
    for name in PIQP_TOLERANCES:
        setattr(solver.settings, name, options.tolerance)
    solver.settings.max_iter = options.max_iterations or 250

    def run() -> Any:
        P, q = qp.quadratic()
        solver.setup(P if qp.sparse else P.T, q, *rows, *box)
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
