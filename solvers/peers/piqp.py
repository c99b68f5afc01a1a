"""PIQP, a proximal interior-point method."""

from typing import Any

import numpy as np

from ...core import Array, Matrix
from ..interface import Clock, Options, Result, Status
from .adapter import Adapter, peer_message, set_attributes
from .layout import Layout, csc
from .peer import Peer

PIQP_STATUSES = {
    "PIQP_SOLVED": Status.SOLVED,
    "PIQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PIQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
}
_ROUGH_PROOF = 1e-6  # the share of its terms that may be left in the sum of a Farkas vector


def piqp_settings(_: Layout, options: Options, __: Clock) -> dict[str, Any]:
    """It has no time limit of its own. The harness's worker enforces one."""
    return {
        "eps_abs": options.tolerance,
        "eps_rel": options.relative_tolerance,
        "eps_duality_gap_abs": options.tolerance,
        "eps_duality_gap_rel": options.relative_tolerance,
        "max_iter": options.max_iterations or 250,
    }


def require_valid_settings(own_status: str) -> None:
    """It looks at its settings only when it solves."""
    if own_status == "PIQP_INVALID_SETTINGS":
        raise ValueError(f"PIQP says: {own_status}")


def _prove_a_conflict(layout: Layout, signed: Array) -> bool:
    """Whether these weights add the rows up to nearly zero, and their sides to more than zero.

    A weight on an absent side counts for nothing.
    """
    lower, upper = np.hstack([(part.lower, part.upper) for part in layout.parts])
    sides = np.where(signed > 0, lower, upper)
    has_side = np.isfinite(sides)
    if not signed[has_side] @ sides[has_side] > 0:
        return False
    on_box, on_rows = np.split(signed * has_side, [len(signed) - len(layout.lower)])
    total = on_rows @ layout.G
    terms = np.abs(on_rows) @ abs(layout.G)
    if layout.box is not None:
        total = total + on_box
        terms = terms + np.abs(on_box)
    return np.abs(total).max() <= _ROUGH_PROOF * terms.max()


def piqp_options() -> list[str]:
    import piqp

    return dir(piqp.DenseSolver().settings)


class _PIQP(Adapter):
    start = "kept set-up"

    def our_settings(self, options: Options) -> dict[str, Any]:
        return piqp_settings(self.layout, options, self.clock)

    def lay_out(self) -> None:
        import piqp

        G, sparse = self.layout.G, self.layout.sparse
        self.equal = equal = self.layout.lower == self.layout.upper
        stored = csc if sparse else np.asfortranarray
        self.E, self.G = (stored(G[equal]), stored(G[~equal])) if equal.any() else (None, stored(G))
        self.solver = piqp.SparseSolver() if sparse else piqp.DenseSolver()
        set_attributes(self.solver.settings, self.settings)

    def sides(self, layout: Layout) -> tuple:
        e = None if self.E is None else layout.lower[self.equal]
        box = (None, None) if layout.box is None else (layout.box.lower, layout.box.upper)
        return e, layout.lower[~self.equal], layout.upper[~self.equal], *box

    def setup(self, P: Matrix, q: Array, *sides: Any) -> None:
        self.solver.setup(P if self.layout.sparse else P.T, q, self.E, sides[0], self.G, *sides[1:])

    def update(self, q: Array, *sides: Any) -> None:
        self.solver.update(None, q, None, sides[0], None, *sides[1:])

    def solve(self) -> Any:
        return self.solver.solve()

    def read(self, returned: Any) -> Result:
        """It promises no Farkas vector, so its last multipliers are kept only if they are one."""
        require_valid_settings(returned.name)
        status = PIQP_STATUSES.get(returned.name, Status.FAILED)
        found = self.solver.result
        signed = np.zeros(len(self.equal))
        signed[self.equal] = -found.y
        signed[~self.equal] = found.z_l - found.z_u
        if self.layout.box is not None:
            signed = np.append(found.z_bl - found.z_bu, signed)
        if status is Status.INFEASIBLE and not _prove_a_conflict(self.layout, signed):
            signed = None
        message = peer_message("PIQP", status, returned.name)
        return Result(status, np.array(found.x), signed, found.info.iter, message)


PIQP = Peer(
    "piqp", _PIQP, ("piqp",), ("dense", "sparse"), takes_box=True, option_names=piqp_options
)
