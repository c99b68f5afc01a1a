"""A solver to try `posipoly validate` on: the dual problem as non-negative least squares.

posipoly validate examples/nnls_solver.py:solve
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import lsq_linear


def solve(A: np.ndarray, f: np.ndarray, B: np.ndarray, b: np.ndarray) -> np.ndarray | str:
    # With A = QR and w = Rc - Q'f, the problem is to find the shortest w with Ww >= r.
    Q, R = np.linalg.qr(A)
    g = Q.T @ f
    W = solve_triangular(R, B.T, trans="T").T
    lengths = np.linalg.norm(W, axis=1)
    lengths[lengths == 0] = 1.0
    W, r = W / lengths[:, None], (b - W @ g) / lengths
    size = r.max(initial=0.0)
    if size == 0:
        return solve_triangular(R, g)
    # Lawson and Hanson: w can be read off the residual of one bounded least-squares problem.
    E, e = np.vstack([W.T, r / size]), np.eye(len(g) + 1)[-1]
    residual = lsq_linear(E, e, (0, np.inf), method="bvls", tol=1e-14).fun
    if np.linalg.norm(residual) < 1e-7:
        return "infeasible"
    return solve_triangular(R, g - size * residual[:-1] / residual[-1])
