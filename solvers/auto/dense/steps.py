"""A small QP, or one step of a sequence, in one compiled call.

The workspace may be kept. The next call then skips all that depends on the matrices, and starts
from the active rows of the last answer and from their factors.
"""

import numpy as np

from ....core import Array, compiled
from ....core.loops import (
    assign,
    cholesky,
    dot,
    estimate_condition,
    fill,
    forward_substitute,
    householder,
    reflect,
)
from ....problems import DEFINITE, INFINITE, LEAST_SQUARES, SINGULAR, SmallProblem
from ....problems.canonical import WELL_CONDITIONED
from ...certificate import holds_for_the_qp
from ...interface import Result, Status
from .batch import proved_conflict
from .singular import proximal_weights, solve_singular
from .workspace import (
    CERTIFIED,
    CONFLICT,
    UNDECIDED,
    Workspace,
    solve_least_squares,
    whiten_rows,
    workspace_in,
    workspace_size,
)

ONCE, NEW, COLD, WARM = range(4)  # no workspace is kept; or it is empty, factored, or has an answer
UNSUITED, OTHER_VECTORS = 3, 4  # outcomes, beside those of workspace.py
_OUTCOMES = 8  # a call returns its steps times this, plus its outcome
_NO_MEMORY, _SOLVED = np.zeros(0), Status.SOLVED


@compiled(kind="inner")
def _take_sides(sides: Array, places: Array, huge: float, b: Array) -> bool:
    """Returns whether they are finite where B has a row for them, and absent elsewhere."""
    half, present, absent = len(sides) // 2, 0, 0
    for j in range(half):
        absent += sides[j] <= -huge  # one at a time, since NumPy's sum of two truth values is one
        absent += sides[half + j] >= huge
    for i in range(len(b)):
        b[i] = sides[places[i]] if places[i] < half else -sides[places[i]]
        present += abs(b[i]) < huge
    return present == len(b) and absent == len(sides) - len(b)


@compiled(kind="inner")
def _factor(w: Workspace, kind: int, M: Array, linear: Array, B: Array) -> bool:
    """Returns whether this route suits the matrices. A definite QP's `square` becomes its A."""
    L, weights = w.L, w.vectors[4]
    fill(weights, 0.0)
    if kind == SINGULAR:
        proximal_weights(M, linear, B, w.b, weights)
    if kind == LEAST_SQUARES:
        usable = householder(M, w.reflections, L, w.lengths)
    else:
        usable = cholesky(M, weights, L, w.lengths)
    w.condition[0] = estimate_condition(L, w.lengths, w.square, w.g)
    for i in range(len(L) if kind == DEFINITE else 0):
        for j in range(len(L)):
            w.square[i, j] = L[j, i]
    return usable and (kind == SINGULAR or w.condition[0] < WELL_CONDITIONED) and whiten_rows(w, B)


@compiled(kind="inner")
def _solve(
    w: Workspace, kind: int, M: Array, linear: Array, B: Array, tolerance: float, warm: bool,
    x: Array,
) -> tuple[int, int]:  # fmt: skip
    if kind == SINGULAR:
        return solve_singular(w, M, linear, B, tolerance, warm, x)
    if kind == LEAST_SQUARES:
        reflect(w.reflections, linear, w.reflections[len(x)], w.g)
    else:
        for j in range(len(x)):
            w.g[j] = -linear[j]
        forward_substitute(w.L, w.g)
    A, f = (M, linear) if kind == LEAST_SQUARES else (w.square, w.g)
    outcome, steps = solve_least_squares(w, A, f, B, w.b, tolerance, warm, x)
    if outcome == CERTIFIED and kind == DEFINITE:
        holds = holds_for_the_qp(A, f, linear, B, x, w.multipliers, tolerance, w.vectors[1:3])
        outcome = CERTIFIED if holds else UNDECIDED
    return outcome, steps


@compiled(
    work=lambda M, _, B, *__: 3 * M.size + 20 * B.size + (3 * len(M) + len(B)) * M.shape[1] ** 2
)
def solve_step(
    M: Array, linear: Array, B: Array, sides: Array, order: Array, distinct: int, kind: int,
    tolerance: float, stage: int, memory: Array, answer: Array,
) -> int:  # fmt: skip
    """The arguments up to `kind` are a `SmallProblem`. `answer` gets x, and then the multipliers.

    A NEW workspace is only factored. A warm start that ends undecided is tried again cold.
    """
    K, (C, n) = len(M) if kind == LEAST_SQUARES else 0, B.shape
    if stage == ONCE:
        memory = np.empty(workspace_size(K, n, distinct, C))
    w = workspace_in(memory, K, n, distinct, C)
    huge = np.inf if kind == LEAST_SQUARES else INFINITE
    if not (_take_sides(sides, order[0], huge, w.b) and dot(linear, linear, len(linear)) < np.inf):
        return OTHER_VECTORS
    if stage <= NEW and not _factor(w, kind, M, linear, B):
        return UNSUITED
    outcome, steps, warm = UNDECIDED, 0, stage == WARM
    while stage != NEW:
        outcome, taken = _solve(w, kind, M, linear, B, tolerance, warm, answer[:n])
        steps += taken
        if outcome != UNDECIDED or not warm:
            break
        warm = not warm
    for i in range(C):
        answer[n + order[1, i]] = w.multipliers[i]
    return _OUTCOMES * steps + outcome


def solve_once(problem: SmallProblem, tolerance: float) -> Result | None:
    """None if this route cannot certify an answer."""
    C, n = problem.B.shape
    answer = np.empty(n + C)
    code = solve_step(*problem, tolerance, ONCE, _NO_MEMORY, answer)
    if code % _OUTCOMES == CERTIFIED:
        return Result(_SOLVED, answer[:n], answer[n:], code // _OUTCOMES)
    return _unless_undecided(problem, code, answer)


def _unless_undecided(problem: SmallProblem, code: int, answer: Array) -> Result | None:
    if code % _OUTCOMES != CONFLICT:
        return None
    n = problem.B.shape[1]
    return proved_conflict(*problem.inequalities(), answer[:n], answer[n:], code // _OUTCOMES)


@compiled(work=lambda block, *_: 20 * len(block))
def _next_step(block: Array, shape: Array, order: Array, answer: Array) -> int:
    """`solve_step` with its arguments in one block, since each array costs a call some 0.1 µs.

    The block holds the tolerance, the stage, the vectors, those last decided, M, B, and the
    workspace. `shape` has the lengths of the two vectors, the distinct rows, and the kind.
    """
    C, K, count = order.shape[1], shape[0], shape[0] + shape[1]
    n, vectors, rest = len(answer) - C, block[2 : 2 + count], block[2 + 2 * count :]
    matrices = rest[: (K + C) * n].reshape(K + C, n)
    code = solve_step(
        matrices[:K], vectors[:K], matrices[K:], vectors[K:], order, shape[2], shape[3], block[0],
        int(block[1]), rest[(K + C) * n :], answer,
    )  # fmt: skip
    if code % _OUTCOMES in (CERTIFIED, CONFLICT):
        assign(block[2 + count : 2 + 2 * count], vectors)
        block[1] = WARM
    return code


class Steps:
    """A factored workspace. The caller writes each step's vectors into those of `problem`."""

    def __init__(self, problem: SmallProblem, tolerance: float) -> None:
        M, linear, B, sides, order, distinct, kind = problem
        (C, n), K, vectors = B.shape, len(M), np.append(linear, sides)
        memory = np.empty(workspace_size(K if kind == LEAST_SQUARES else 0, n, distinct, C))
        self._block = np.concatenate(
            [[tolerance, NEW], vectors, vectors, M.ravel(), B.ravel(), memory]
        )
        self._vectors, self._accepted = self._block[2 : 2 + 2 * len(vectors)].reshape(2, -1)
        self.problem = problem._replace(linear=self._vectors[:K], sides=self._vectors[K:])
        self._shape, self._order = np.array([K, len(sides), distinct, kind]), order
        self._variables, self._entries = n, n + C
        self.suited = _next_step(self._block, self._shape, order, np.empty(n + C)) == UNDECIDED
        self._block[1] = COLD

    def solve(self) -> Result | None:
        """None if this route cannot certify an answer, or cannot take the vectors."""
        answer, n = np.empty(self._entries), self._variables
        code = _next_step(self._block, self._shape, self._order, answer)
        if code % _OUTCOMES == CERTIFIED:
            return Result(_SOLVED, answer[:n], answer[n:], code // _OUTCOMES)
        return _unless_undecided(self.problem, code, answer)

    def restore(self) -> None:
        """Go back to the last vectors that a call has decided, or that `take` was given."""
        self._vectors[:] = self._accepted

    def take(self, problem: SmallProblem) -> None:
        """The vectors of a problem that is laid out as this one."""
        self._accepted[:] = self._vectors[:] = np.append(problem.linear, problem.sides)
