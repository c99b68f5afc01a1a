"""Least squares as a QP with P = A'A and q = -A'f, for a solver that takes nothing else.

Forming those does part of the solving, so it is on the solver's clock. A sequence forms P once.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core import EPS, Array, Matrix, by_rows, matvec, mostly_zeros, upper_gram
from ...problems import Rows, Statement
from ..interface import Call
from .conversion import Request


def as_quadratic(method: Callable[..., Call], request: Request, *, sparse: bool) -> Call:
    """The variables and the multipliers keep their meaning, so nothing has to be converted back."""
    form, options, clock, monitor = request
    A, f, rows = form.A, form.f, _two_sided(form.B, form.b)
    if form.is_triangular:  # it stands for a P that is as good as given
        P, q = options.once("A'A", lambda: A * A if form.diagonal else _without_fill(A)), -f @ A
    else:
        M = by_rows(A) if sparse and mostly_zeros(A) else A
        P = options.once("A'A", lambda: clock.charged(lambda: _gram(A) if M is A else M.T @ M))
        q = clock.charged(lambda: -matvec(A.T, f) if M is A else -(f @ M))
    if sparse:
        P = options.once("A'A by rows", partial(by_rows, P))
        rows = rows._replace(G=by_rows(rows.G))
    qp = Statement.quadratic(P, q, float(f @ f) / 2, rows, definite=True)
    return method(qp, options, clock, monitor)


def _gram(A: Array) -> Matrix:
    if A.size < 2**14:
        return A.T @ A
    P = upper_gram(A.T)
    return (P + np.triu(P, 1).T).T


def _without_fill(R: Array) -> Array:
    """R'R has round-off where Cholesky's method filled in a zero of P. Make that zero again."""
    P = _gram(R)
    P[np.abs(P) <= 8 * EPS * _gram(np.abs(R))] = 0.0
    return P


def _two_sided(B: Array, b: Array) -> Rows:
    """Join each row with an exact negative of it, unless their sides cross."""
    probe = np.abs(np.einsum("ij,j->i", B, np.cos(np.arange(B.shape[1]) ** 2.0)))
    order = np.argsort(probe, kind="stable")
    opposites, kept = np.full(len(b), -1), np.ones(len(b), bool)
    for place in np.flatnonzero(np.diff(probe[order]) < 1e-15):
        i, j = order[place], order[place + 1]
        if kept[i] and b[i] <= -b[j] and np.array_equal(B[i], -B[j]):
            opposites[i], kept[j] = j, False
    rows = np.flatnonzero(kept)
    upper = np.where(opposites[rows] >= 0, -b[opposites[rows]], np.inf)
    return Rows(B if kept.all() else B[rows], b[rows], upper, rows, opposites[rows])
