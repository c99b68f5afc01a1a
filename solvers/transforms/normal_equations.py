"""Least squares as a QP. The variables and the rows stay, so there is no way back to take."""

import numpy as np

from ...core import by_rows, require_memory
from ...problems import Statement


def normal_equations(statement: Statement) -> Statement:
    """With A'A added to P, so that A has no rows left."""
    A, f, P = by_rows(statement.A), statement.f, statement.P
    products = float(np.square(np.diff(A.indptr), dtype=float).sum())
    what = "A'A, which each long row of A fills in (make that row a variable, by an equality),"
    require_memory(int(4 * min(products, A.shape[1] ** 2)), what)
    P = by_rows(A.T @ A + P if P.nnz else A.T @ A)
    q, r = statement.q - f @ A, statement.r + float(f @ f) / 2
    return Statement.quadratic(P, q, r, statement.rows, statement.definite)
