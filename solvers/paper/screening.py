"""Safe screening: a step skips the rows that provably cannot take a multiplier.

A row's slack moves by at most |W_i| |Δv|. So a row is left alone until v has travelled far enough
to use up the slack that it last had. Until then its multiplier would stay zero anyway, and the
iterates are the same as without screening. W'λ likewise reads only the rows with a multiplier.
"""

import math

import numpy as np
from scipy.linalg import blas

from ...core import Array, compiled, inner, norm
from ...core.loops import add_multiple, dot, fill

_HORIZON = 64  # steps that a block is chosen to last
_REVIEW = 32  # steps on single rows between two tries at forming a block


@compiled(work=lambda W, *_: W.size)
def _combine_rows(W: Array, weights: Array, total: Array) -> None:
    """total = W'weights, from the rows with a weight, two at a time."""
    n, waiting = len(total), -1
    fill(total, 0.0)
    for i in range(len(weights)):
        if weights[i] != 0 and waiting < 0:
            waiting = i
        elif weights[i] != 0:
            first, second, a, b = W[waiting], W[i], weights[waiting], weights[i]
            for j in range(n):
                total[j] += a * first[j] + b * second[j]
            waiting = -1
    if waiting >= 0:
        add_multiple(total, weights[waiting], W[waiting], n)


@compiled
def _update_slacks(
    W: Array, r: Array, due: Array, current: Array, y: Array, y_next: Array, slack: Array,
    slack_next: Array,
) -> None:  # fmt: skip
    """On the rows that are due: the slack at y⁺, and the one at y too unless it is current."""
    n = len(y)
    for i in range(len(r) - 1, -1, -1):  # backwards, to meet the rows that are still in the cache
        if due[i]:
            slack_next[i] = dot(W[i], y_next, n) - r[i]
            if not current[i]:
                slack[i] = dot(W[i], y, n) - r[i]


def call_screening_loops() -> None:
    """So that they are compiled."""
    W, x, due = np.ones((1, 1)), np.ones(1), np.ones(1, dtype=bool)
    _combine_rows(W, x, x.copy())
    _update_slacks(W, x, due, due, x, x, x.copy(), x.copy())


class _Block:
    """The upper triangle of H = WW' on some rows. It is cheaper than those rows read twice."""

    def __init__(self, W: Array) -> None:
        self._W, self.rows, self.H = W, np.zeros(0, np.intp), np.zeros((0, 0))

    def renew(self, chosen: Array) -> None:
        """The rows that stay keep their order, and so their entries."""
        kept = np.flatnonzero(chosen[self.rows])
        self.rows = np.append(self.rows[kept], np.setdiff1d(np.flatnonzero(chosen), self.rows))
        W, lower = self._W[self.rows], np.zeros((len(self.rows), len(self.rows)))
        for place, row in enumerate(kept):
            lower[place, : place + 1] = self.H[kept[: place + 1], row]
        lower[len(kept) :] = inner(W[len(kept) :], W)
        self.H = lower.T


class Screen:
    """Follows y = W'u along a run. Each row is safe until y's path has reached a certain length.

    Late in a run the same rows are due at every step. A block of H then serves them, and gives
    the length of a step as well, since |Δy|² = Δu·Δ∇G.
    """

    def __init__(self, W: Array, lengths: Array, r: Array) -> None:
        self._W, self._r, self._reach = W, r, 0.99 / np.maximum(lengths, 1e-300)
        self._block, self._u, self._steps_on_rows = _Block(W), np.zeros(0), 0
        self._y: Array | None = None  # W'u for the latest u, if it has been formed

    def _start(self, u: Array) -> None:
        self._u, self._y = u, None
        self._path = self._block_lasts_until = 0.0
        self._safe_until, self._current = np.zeros(len(u)), np.zeros(len(u), bool)

    def combine(self, weights: Array) -> Array:
        """W'weights, which must not be changed."""
        if weights is self._u and self._y is not None:
            return self._y
        total = np.empty(self._W.shape[1])
        _combine_rows(self._W, weights, total)
        return total

    def gradients(self, u: Array, gradient: Array, u_next: Array) -> tuple[Array, Array]:
        """See `Dual.gradients`."""
        if u is not self._u:
            self._start(u)
        if (gradient_next := self._by_block(u, gradient, u_next)) is None:
            gradient, gradient_next = self._by_rows(u, gradient.copy(), u_next)
        self._u = u_next
        return gradient, gradient_next

    def _by_block(self, u: Array, gradient: Array, u_next: Array) -> Array | None:
        """None if a row outside the block may be due."""
        if not self._path < self._block_lasts_until:
            return None
        rows = self._block.rows
        slack = blas.dsymv(1.0, self._block.H, u_next[rows], beta=-1.0, y=self._r[rows])
        step = math.sqrt(abs(blas.ddot(u_next[rows] - u[rows], slack - gradient[rows])))
        if not self._path + 2 * step < self._block_lasts_until:
            return None
        self._path, self._y, gradient_next = self._path + step, None, gradient.copy()
        gradient_next[rows] = slack
        self._current[:] = False
        self._current[rows] = True
        return gradient_next

    def _by_rows(self, u: Array, gradient: Array, u_next: Array) -> tuple[Array, Array]:
        y, y_next = self.combine(u), self.combine(u_next)
        step, held = norm(y_next - y), (u > 0) | (u_next > 0)
        self._path += step
        self._steps_on_rows += 1
        # With a block in view, rows are taken early, so that it can run on undisturbed.
        in_view = self._steps_on_rows % _REVIEW == 0 or self._block_lasts_until > 0
        due = held | ~(self._path + step * (_HORIZON if in_view else 1) < self._safe_until)
        due[self._block.rows] |= in_view
        gradient_next = gradient.copy()
        _update_slacks(self._W, self._r, due, self._current, y, y_next, gradient, gradient_next)
        with np.errstate(over="ignore"):
            np.copyto(self._safe_until, self._path + gradient_next * self._reach, where=due)
        self._safe_until[held] = 0.0
        self._y, self._current = y_next, due
        self._block_lasts_until = self._review_block(step, held) if in_view else 0.0
        return gradient, gradient_next

    def _review_block(self, step: float, held: Array) -> float:
        """Renew the block if that pays, and return the length of path that it will serve for."""
        block, n = self._block, self._W.shape[1]
        wanted = ~(self._path + _HORIZON * step < self._safe_until)
        size, lasts = np.count_nonzero(wanted), self._first_due_outside()
        serves = lasts > self._path + _HORIZON / 8 * step and len(block.rows) < 1.15 * size
        pays = size * size / 2 < 1.7 * np.count_nonzero(held) * n
        if not serves and pays and self._steps_on_rows >= _REVIEW:
            block.renew(wanted)
            self._steps_on_rows, lasts = 0, self._first_due_outside()
        return lasts if len(block.rows) and lasts > self._path + 4 * step else 0.0

    def _first_due_outside(self) -> float:
        return float(np.delete(self._safe_until, self._block.rows).min(initial=np.inf))


def compile_screening() -> None:
    Screen(np.eye(2), np.ones(2), np.ones(2)).gradients(np.zeros(2), np.ones(2), np.ones(2))
