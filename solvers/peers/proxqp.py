"""ProxQP, a proximal augmented-Lagrangian method. It is optional: pip install proxsuite."""

from typing import Any

import numpy as np

from ..interface import Call, Clock, Options, Result, Status
from .adapter import WHITEN_FROM, Peer, peer_message
from .layout import Layout, csc

PROXQP_STATUSES = {
    "PROXQP_SOLVED": Status.SOLVED,
    "PROXQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PROXQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PROXQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
}
PROXQP_STEPS = 1000  # outer ones, each a Newton solve of its own


def proxqp_options(accuracy: float) -> dict[str, Any]:
    """Its residuals alone pass answers whose multipliers sit on slack rows, so the gap counts."""
    names = ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel")
    return dict.fromkeys(names, accuracy) | {"check_duality_gap": True}


def _proxqp(layout: Layout, options: Options, clock: Clock) -> Call:
    """ProxQP has no time limit of its own. The harness's worker enforces one."""
    from proxsuite import proxqp
    from scipy import sparse

    n, equal = layout.variables, layout.lower == layout.upper
    E, e, G = layout.G[equal], layout.lower[equal], layout.G[~equal]
    sides, box = [layout.lower[~equal], layout.upper[~equal]], []
    if layout.box is not None and layout.sparse:  # only its dense solver has a box
        G = csc(sparse.vstack([G, sparse.eye(n)]))
        sides = [np.append(sides[0], layout.box.lower), np.append(sides[1], layout.box.upper)]
    elif layout.box is not None:
        box = [layout.box.lower, layout.box.upper]
    # Its test for infeasibility fires only on upper sides, so the rows go in negated.
    G, sides = -G, [-sides[1], -sides[0]]
    sizes, kinds = (n, E.shape[0], G.shape[0]), proxqp.dense.HessianType
    settings = proxqp_options(options.tolerance)
    settings["eps_primal_inf"] = 1e-6  # at its default, feasible problems are called infeasible
    settings["max_iter"] = options.max_iterations or PROXQP_STEPS

    def run() -> Any:
        if layout.sparse:
            solver = proxqp.sparse.QP(*sizes)
        else:
            kind = kinds.Diagonal if layout.diagonal else kinds.Dense
            solver = proxqp.dense.QP(*sizes, bool(box), kind)
        for name, value in settings.items():
            setattr(solver.settings, name, value)
        solver.init(*layout.quadratic(), E, e, G, *sides, *box)
        clock.end_setup()
        solver.solve()
        return solver

    def read(solver: Any) -> Result:
        found, signed = solver.results, np.zeros(len(equal))
        status = PROXQP_STATUSES.get(found.info.status.name, Status.FAILED)
        rows = np.count_nonzero(~equal)
        signed[equal], signed[~equal] = -found.y, found.z[:rows]
        on_box = found.z[rows:] if layout.sparse else -found.z[rows:]
        signed = None if status is Status.INFEASIBLE else np.append(on_box, signed)
        message = peer_message("ProxQP", status, found.info.status.name)
        return Result(status, np.array(found.x), signed, found.info.iter, message)

    return Call(run, read)


PROXQP = Peer(
    "proxqp", _proxqp, ("proxsuite",), ("dense", "sparse"), takes_box=True, whiten_from=WHITEN_FROM
)
