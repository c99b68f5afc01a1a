"""Burer and Monteiro's method: each Gram matrix is UU' for a thin U, found by L-BFGS.

A step costs little more than evaluating the squares at the samples, so this reaches sizes where
no Newton system could be factored. The work goes in rounds. After each, the multipliers are
updated, and the factors gain columns wherever the dual matrices have negative eigenvalues, which
is how the rank rises to what the optimum needs.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ....core import Array, Report
from ...problem import ByKernel
from .lagrangian import Lagrangian, Variables
from .program import Answer, SemidefiniteProgram

_FIRST_RANK = 4
_MEMORY = 16  # pairs that L-BFGS keeps
_WINDOW = 5  # steps
_LONGEST, _LONGEST_WITH_MULTIPLIERS = 50, 200  # a round's steps
_FLAT = 3e-3  # a round ends when a window gains this share of what the round has
_WORTH = 0.02  # new columns must gain this share of what the last window did
_MOST_GROWTH = 1e6  # of the penalties
_EARLY = 1e-8  # a round's gain, beside the objective; the gap goes like the root of this
_UNUSED = 1e-10  # an eigenvalue of a Gram matrix, beside its condition's largest

Memory = deque[tuple[Array, Array, float]]


def low_rank(program: SemidefiniteProgram, budget: int, report: Report) -> Iterator[Answer]:
    """Answers after most rounds, until about this many steps are spent."""
    lagrangian, memory = Lagrangian(program), deque(maxlen=_MEMORY)
    lagrangian.move_to(_start(lagrangian))
    moments, before = _moments(lagrangian, lagrangian.multipliers()[0]), np.inf
    steps, skipped = budget, 0
    while steps > 0:
        gains = _round(lagrangian, memory, _Preconditioner(lagrangian, moments))
        steps -= max(len(gains), _WINDOW)
        duals, nu = lagrangian.multipliers()
        # By the kernel an answer costs as much as many steps, so early rounds give none.
        early = isinstance(program.objective, ByKernel) and sum(gains) > _EARLY * lagrangian.value
        if early and steps > 0 and (skipped := skipped + 1) % 4:
            report(f"{budget - steps:,} steps, and the fit still improves quickly")
        else:
            factors = lagrangian.by_group([U.copy() for U in lagrangian.x.factors])
            yield program.answer(lagrangian.coefficients, factors, duals, nu)
        moments = _moments(lagrangian, duals)
        if _change_ranks(lagrangian, moments, sum(gains[-_WINDOW:])):
            memory.clear()
        left = lagrangian.infeasibility()
        slow = left > before / 8 and left > sum(gains) / 4
        slow = slow and lagrangian.growth < _MOST_GROWTH
        lagrangian.update_multipliers(3.0 if slow else 1.0)
        if slow:
            memory.clear()
        before = left


def _moments(lagrangian: Lagrangian, duals: list[Array]) -> list[Array]:
    """The dual matrices, for the factors with their rows scaled."""
    pairs = zip(lagrangian.families, lagrangian.row_scales, strict=True)
    return [
        family.moments(duals[group]) / (scales * scales.mT) for (group, family), scales in pairs
    ]


def _start(lagrangian: Lagrangian) -> Variables:
    """Random factors, whose squares are about as large as the sides at the start."""
    rng, c = np.random.default_rng(0), lagrangian.program.start
    factors = []
    for (group, family), scales in zip(lagrangian.families, lagrangian.row_scales, strict=True):
        sides = lagrangian.groups[group].sides(c)
        shape = (len(sides), family.blocks, family.order, min(family.order, _FIRST_RANK))
        sizes = np.clip(np.linalg.norm(sides, axis=1), 1e-6, 10 + np.abs(sides[:, 0]))
        spread = np.sqrt(sizes / (2 * np.prod(shape[1:])))
        factors.append(spread[:, None, None, None] * rng.standard_normal(shape) / scales)
    return Variables.of(c[:0] if lagrangian.sign else c, factors)


class _Preconditioner:
    """The Hessian in U is about D -> D (4κU'U + |S|), for a curvature κ and the dual matrix S."""

    def __init__(self, lagrangian: Lagrangian, moments: list[Array]) -> None:
        self.x, (self.in_c, in_squares) = lagrangian.x, lagrangian.curvatures()
        self.curvatures = [in_squares[i][:, None, None, None] for i, _ in lagrangian.families]
        self.sizes = [np.sqrt((S**2).sum((2, 3), keepdims=True) / S.shape[-1]) for S in moments]
        self.scales = lagrangian.row_scales
        self.inverses: list[Array] = []

    def refresh(self) -> None:
        self.inverses = []
        scaled = map(np.multiply, self.x.factors, self.scales)
        for U, curvature, size in zip(scaled, self.curvatures, self.sizes, strict=True):
            gram = 4 * curvature * (U.mT @ U)
            floor = 1e-6 * gram.max(axis=(1, 2, 3), keepdims=True) + 1e-30
            self.inverses.append(np.linalg.inv(gram + (size + floor) * np.eye(U.shape[-1])))

    def __call__(self, flat: Array) -> Array:
        g = Variables(flat, self.x.shapes)
        parts = zip(g.factors, self.inverses, self.scales, strict=True)
        scaled = [(G @ inverse / scales**2).ravel() for G, inverse, scales in parts]
        return np.concatenate([g.c / self.in_c[: len(g.c)], *scaled])


def _round(lagrangian: Lagrangian, memory: Memory, scaled: _Preconditioner) -> list[float]:
    """L-BFGS with exact line searches, until it flattens out. Returns each step's gain."""
    gradient, gains = lagrangian.gradient(), []
    longest = _LONGEST_WITH_MULTIPLIERS if lagrangian.enforced.any() else _LONGEST
    while len(gains) < longest:
        if len(gains) % _WINDOW == 0:
            if gains and sum(gains[-_WINDOW:]) <= _FLAT * sum(gains):
                break
            scaled.refresh()
        direction = -_two_loops(gradient, memory, scaled)
        length, gain = lagrangian.descend(Variables(direction, lagrangian.x.shapes))
        gains.append(gain)
        before, gradient = gradient, lagrangian.gradient()
        step, change = length * direction, gradient - before
        if (curvature := float(step @ change)) > 0:
            memory.append((step, change, curvature))
        else:
            memory.clear()
    return gains


def _two_loops(gradient: Array, memory: Memory, scaled: _Preconditioner) -> Array:
    q, shares = gradient.copy(), []
    for step, change, curvature in reversed(memory):
        shares.append(step @ q / curvature)
        q -= shares[-1] * change
    q = scaled(q)
    if memory:
        _, change, curvature = memory[-1]
        q *= curvature / (change @ scaled(change))
    for (step, change, curvature), share in zip(memory, reversed(shares), strict=True):
        q += (share - change @ q / curvature) * step
    return q


def _change_ranks(lagrangian: Lagrangian, moments: list[Array], recent_gain: float) -> bool:
    """Step along the negative part of the dual matrices, unless L-BFGS is gaining far more.

    The ranks can grow fourfold at most. Columns that have died away are dropped.
    """
    x, columns = lagrangian.x, []
    _, in_squares = lagrangian.curvatures()
    for (group, _), S, U in zip(lagrangian.families, moments, x.factors, strict=True):
        values, vectors = np.linalg.eigh(S / in_squares[group][:, None, None, None])
        most = 3 * U.shape[-1]
        columns.append(vectors[..., :most] * np.sqrt(np.maximum(-values[..., None, :most], 0)))
    columns = list(map(np.divide, columns, lagrangian.row_scales))
    share, gain = lagrangian.best_share(columns)
    if gain <= recent_gain * _WORTH:
        return False
    grown = [
        _principal(scales * np.concatenate([U, np.sqrt(share) * D], axis=-1)) / scales
        for U, D, scales in zip(x.factors, columns, lagrangian.row_scales, strict=True)
    ]
    lagrangian.move_to(Variables.of(x.c, grown))
    return True


def _principal(U: Array) -> Array:
    """A factor of UU' with orthogonal columns, and no more of them than some block needs."""
    values, vectors = np.linalg.eigh(U.mT @ U)
    needed = (values > _UNUSED * values.max(axis=(1, 2), keepdims=True)).sum(axis=2).max()
    return U @ vectors[..., -min(max(needed, 1), U.shape[2]) :]
