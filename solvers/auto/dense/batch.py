"""Small problems from their arrays to their certificate, in one compiled call for any number.

At this size Python's overhead would cost more than the arithmetic, and a call to BLAS might wait
for its threads. The method and the certificate are those of the other routes.
"""

import math

import numpy as np

from ....core import SAFE, Array, compiled
from ....core.loops import (
    PADDING,
    assign,
    dot,
    estimate_condition,
    fill,
    householder,
    reflect,
    subtract_rows,
)
from ....problems.canonical import WELL_CONDITIONED
from ...certificate import ENTRYWISE, farkas_vector, measure_residuals, meet_bounds, round_off_level
from ...interface import Result, Status
from .factors import back_substitute
from .goldfarb_idnani import (
    FEASIBILITY_TOLERANCE,
    INFEASIBLE,
    OPTIMAL,
    dependence_level,
    is_noise,
    iterate,
    new_state,
    patience,
    start_at,
)

UNDECIDED, CERTIFIED, CONFLICT = range(3)  # a conflict is for its Farkas vector to prove


@compiled(kind="inner")
def _whiten_by_columns(L: Array, given: Array, columns: Array, factors: Array) -> bool:
    """W = BR⁻¹ with unit rows, and the factors that made them so. L is R', and `given` is B'.

    W is stored by columns, so that this loop and the pricing run on long vectors. Returns
    whether every row is zero, or of a size whose square neither overflows nor vanishes.
    """
    n, C = given.shape
    for i in range(C):
        factors[i] = 0.0
    for j in range(n):
        column, row, pivot = columns[j], L[j], 1 / L[j, j]
        assign(column, given[j])
        subtract_rows(column, row, columns, j)
        for i in range(C):
            column[i] *= pivot
            factors[i] += column[i] * column[i]
    safe = True
    for i in range(C):
        factors[i] = 1 / math.sqrt(factors[i])
    for i in range(C):
        if not 1 / SAFE < factors[i] < SAFE:
            factors[i] = 1.0
            for j in range(n):
                safe &= given[j, i] == 0
    for j in range(n):
        column = columns[j]
        for i in range(C):
            column[i] *= factors[i]
    return safe


@compiled(kind="inner")
def _whitened_length(L: Array, gradient: Array) -> float:
    for j in range(len(gradient)):
        gradient[j] = (gradient[j] - dot(L[j], gradient, j)) / L[j, j]
    return math.sqrt(dot(gradient, gradient, len(gradient)))


@compiled(kind="inner")
def _is_zero(f: Array, c: Array) -> bool:
    zero = True
    for i in range(len(f)):
        zero &= f[i] == 0 and c[min(i, len(c) - 1)] == 0
    return zero


@compiled(work=lambda A, F, B, *_: len(F) * (3 * A.size + 20 * B.size + 3 * A.shape[1] ** 3))
def solve_each(
    A: Array, F: Array, B: Array, sides: Array, level: float, coefficients: Array, report: Array,
    multipliers: Array,
) -> None:  # fmt: skip
    """Solve for each row f of F, with b in the same row of `sides`, or in its only row.

    A needs at least as many rows as columns. Each problem gets a row of `coefficients`, and one of
    `report` with its outcome and its steps. `multipliers` gets those of the last. Everything is
    UNDECIDED if A is ill-conditioned, or if a column of A or a row of B is of an extreme size.
    """
    (K, n), C = A.shape, len(B)
    V, work = np.empty((n, K + -K % PADDING)), np.empty(K + -K % PADDING)
    L, D, g, gradient = np.empty((n, n)), np.empty(n), np.empty(n), np.empty(n)
    columns, factors, unit_b = np.empty((n, C)), np.empty(C), np.empty(C)
    slack, binding, state = np.empty(C), np.empty(C, np.bool_), new_state(n, C)
    W, given, scratch = np.empty((C, n)), np.empty((n, C)), np.empty((2, n))
    for i in range(C):
        for j in range(n):
            given[j, i] = B[i, j]
    usable = householder(A, V, L, D)
    condition = estimate_condition(L, D, np.empty((n, n)), g)
    usable = usable and condition < WELL_CONDITIONED
    usable = usable and _whiten_by_columns(L, given, columns, factors)
    for j in range(n):
        usable &= 1 / SAFE < D[j] < SAFE
        assign(W[:, j], columns[j])
    noise, budget = dependence_level(condition, n), patience(min(C, n))
    for k in range(len(F)):
        report[k, 0], report[k, 1] = UNDECIDED, 0
        if not usable:
            continue
        f, b, c = F[k], sides[min(k, len(sides) - 1)], coefficients[k]
        reflect(V, f, work, g)
        for i in range(C):
            unit_b[i] = b[i] * factors[i]
        start_at(state, g)
        outcome, report[k, 1] = iterate(
            state, W, columns, unit_b, g, FEASIBILITY_TOLERANCE, noise, budget, multipliers
        )
        back_substitute(L, n, state.v, c)
        if is_noise(state.v, g, unit_b):
            fill(c, 0.0)
        meet_bounds(B, b, multipliers, c)
        assign(slack, b)
        subtract_rows(slack, c, given, n)
        for i in range(C):
            multipliers[i], slack[i] = multipliers[i] * factors[i], -slack[i]
        feasibility, complementarity, in_c, terms, row_wise = measure_residuals(
            A, f, B, b, D, condition, c, multipliers, slack, gradient, binding, scratch
        )
        at_round_off = feasibility <= level and complementarity <= level and in_c <= level
        at_round_off = at_round_off and ENTRYWISE * row_wise <= level / 2
        at_round_off = at_round_off and _whitened_length(L, gradient) <= level * terms
        if outcome == INFEASIBLE:
            report[k, 0] = CONFLICT
        elif outcome == OPTIMAL and at_round_off and (1 / SAFE < terms < SAFE or _is_zero(f, c)):
            report[k, 0] = CERTIFIED


def solve_one(A: Array, f: Array, B: Array, b: Array, tolerance: float) -> Result | None:
    """None if this route cannot certify an answer."""
    c, report, multipliers = np.empty(A.shape[1]), np.empty((1, 2), np.int64), np.empty(len(b))
    solve_each(A, f[None], B, b[None], round_off_level(tolerance), c[None], report, multipliers)
    ((outcome, steps),) = report.tolist()
    if outcome == CERTIFIED:
        return Result(Status.SOLVED, c, multipliers, steps)
    # A single row can conflict only by being zero, and the other routes then name it.
    several = outcome == CONFLICT and np.count_nonzero(multipliers) > 1
    if several and (proof := farkas_vector(B, b, multipliers)) is not None:
        c[:] = np.nan
        return Result(Status.INFEASIBLE, c, proof, steps)
    return None
