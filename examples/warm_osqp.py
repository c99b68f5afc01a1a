"""A solver for sequences: OSQP, which keeps its factors and its last answer from step to step.

posipoly run masses --sequence --solver examples/warm_osqp.py:Warm --tolerance 1e-4
"""

from typing import Any

import numpy as np
import osqp


class Warm:
    def __init__(self, P: Any, A: Any) -> None:
        """The vectors here only hold the place of those that each step brings."""
        m, n = A.shape
        self.solver = osqp.OSQP()
        self.solver.setup(P, np.zeros(n), A, -np.ones(m), np.ones(m), eps_abs=1e-8, eps_rel=1e-8)

    def solve(self, q: np.ndarray, l: np.ndarray, u: np.ndarray) -> np.ndarray:  # noqa: E741
        self.solver.update(q=q, l=l, u=u)
        return self.solver.solve(raise_error=False).x
