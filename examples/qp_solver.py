"""A QP solver for `posipoly validate examples/qp_solver.py:solve`: PIQP, called directly.

It minimises x'Px / 2 + q'x subject to l <= Ax <= u, where P and A are sparse.
"""

from typing import Any

import numpy as np
import piqp


def solve(P: Any, q: np.ndarray, A: Any, l: np.ndarray, u: np.ndarray) -> Any:  # noqa: E741
    solver, equal = piqp.SparseSolver(), l == u
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.setup(P, q, A[equal], l[equal], A[~equal], l[~equal], u[~equal])
    status, found, y = solver.solve(), solver.result, np.zeros(len(l))
    if status == piqp.PIQP_PRIMAL_INFEASIBLE:
        return "infeasible"
    if status == piqp.PIQP_DUAL_INFEASIBLE:  # a ray makes it unbounded only if it is feasible
        return "infeasible" if solve(P, 0 * q, A, l, u) == "infeasible" else "unbounded"
    y[equal], y[~equal] = found.y, found.z_u - found.z_l
    return found.x.copy(), y, found.info.iter, status == piqp.PIQP_SOLVED
