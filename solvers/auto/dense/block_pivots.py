"""Block pivots for many active rows: first-order steps guess the set, Cholesky makes it exact."""

import math
import time

import numpy as np
from scipy.linalg import blas, lapack

from ....core import Array, matvec, norm, upper_gram
from ...interface import Nearest, Status
from .goldfarb_idnani import FEASIBILITY_TOLERANCE
from .settings import BlockPivots

SETTINGS = BlockPivots()


def nearest_by_pivots(
    W: Array,
    b: Array,
    g: Array,
    guess: Array | None,
    deadline: float,
    max_steps: int,
    descents: tuple[int, ...],
) -> Nearest:
    """Solve where W has unit rows, of which no more are active than it has columns.

    Each try at pivoting follows at least as many first-order steps as `descents` says. Block
    pivots need not converge. The status is then FAILED, and the multipliers are a guess for a
    surer method.
    """
    H, r = upper_gram(W), b - matvec(W, g)
    lam = np.zeros(len(b)) if guess is None else guess
    steps = 0
    for count in descents:
        most = SETTINGS.longest_descent if count and len(b) > len(g) else count
        lam, taken = _descend(H, r, lam, count, min(most, max_steps - steps), len(g))
        rows, steps = lam > 0, steps + taken
        for _ in range(SETTINGS.exchanges):
            if time.perf_counter() > deadline or steps >= max_steps:
                status = Status.ITERATION_LIMIT if steps >= max_steps else Status.TIME_LIMIT
                return Nearest(status, g + matvec(W.T, lam), lam, steps)
            steps += 1
            chosen = np.flatnonzero(rows)
            factor, failed = lapack.dpotrf(H.T[chosen].take(chosen, axis=1).T, overwrite_a=1)
            if failed or len(chosen) == 0:  # dependent rows, which more steps will not part
                return Nearest(Status.FAILED, g + matvec(W.T, lam), lam, steps)
            trial = np.zeros(len(b))
            trial[chosen] = lapack.dpotrs(factor, r[chosen])[0]
            slack = blas.dsymv(1.0, H, trial, beta=-1.0, y=r)
            allowed = FEASIBILITY_TOLERANCE * max(norm(g), norm(trial))
            wrong = np.where(rows, trial < 0, slack < -allowed)
            if not wrong.any():
                v = g + matvec(W.T, trial)
                correction = np.zeros(len(b))  # H squares the condition; W itself corrects that
                correction[chosen] = lapack.dpotrs(factor, (b - matvec(W, v))[chosen])[0]
                v += matvec(W.T, correction)
                return Nearest(Status.SOLVED, v, np.maximum(trial + correction, 0.0), steps)
            rows ^= wrong
    return Nearest(Status.FAILED, g + matvec(W.T, lam), lam, steps)


def _descend(H: Array, r: Array, lam: Array, least: int, most: int, rank: int) -> tuple[Array, int]:
    """FISTA steps on the dual, and their number. A move that meets more curvature halves the step.

    Past the `least` steps it goes on while the rows with a multiplier are getting fewer quickly,
    or are more than H's `rank` and getting fewer at all: pivots would then be slower, or fail.
    """
    gradient = blas.dsymv(1.0, H, lam, beta=-1.0, y=r)
    p, gradient_p, t, curvature = lam, gradient, 1.0, 1.0
    support = len(lam) + 1
    for step in range(most):
        if step % SETTINGS.review == 0 and step:
            before, support = support, np.count_nonzero(lam)
            share = 1.0 if support > rank else SETTINGS.settled
            if step >= least and support >= share * before:
                return lam, step
        new = np.maximum(p - gradient_p / curvature, 0.0)
        gradient_new = blas.dsymv(1.0, H, new, beta=-1.0, y=r)
        move = new - p
        seen, length = move @ (gradient_new - gradient_p), move @ move
        if seen > curvature * length:
            curvature = max(2 * curvature, seen / length) if length else curvature
            continue
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        beta = (t - 1) / t_next
        p, gradient_p = new + beta * (new - lam), gradient_new + beta * (gradient_new - gradient)
        lam, gradient, t = new, gradient_new, t_next
    return lam, most
