"""The dual active-set method of Goldfarb and Idnani, for the point v nearest to g with Wv >= b.

The steps are numbered as in their paper, "A numerically stable dual method for solving strictly
convex quadratic programs". Its Hessian is the identity here, and the rows of W have unit length.
Only a working set of the worst violations is priced at each step; all rows are priced when that
set is satisfied.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from ....core import EPS, Array, compiled
from ....core.loops import add_multiple, assign, dot, fill, four_dots, subtract_rows
from ...interface import Nearest, Status
from .factors import append_row, back_substitute, delete_row, orthogonalise
from .settings import GoldfarbIdnani

SETTINGS = GoldfarbIdnani()
# Compiled code takes plain numbers.
FEASIBILITY_TOLERANCE, _INDEPENDENT = SETTINGS.feasibility, SETTINGS.independent
_WORKING_SET, _REPRICE, _FAR = SETTINGS.working_set, SETTINGS.reprice, SETTINGS.far
_RUNNING, OPTIMAL, INFEASIBLE = range(3)
_FREE, _ACTIVE, _IMPLIED = range(3)
# A bare constant would have numba compile each function that it is passed to a second time.
_integer: Any = np.int64


class State(NamedTuple):
    """Everything that the method changes. The first `size[0]` places describe the active rows."""

    v: Array  # the iterate, which is the nearest point to g on the active rows' planes
    size: Array
    active: Array  # which rows of W they are,
    u: Array  # their multipliers,
    Q: Array  # and their factors
    R: Array
    role: Array  # of every row of W: free, active, or implied by the active rows
    z: Array  # the step direction for v,
    r: Array  # and the one for -u
    d: Array  # Rr: the entering row in the coordinates of Q
    rotations: Array
    working_set: Array
    violations: Array  # of every row, when all were last priced


@compiled(kind="inner")
def state_size(n: int, max_rows: int) -> int:
    room = min(max_rows, n)
    return (room + 2) * (n + room) + 3 * (room + 1) + 2 * max_rows + 1 + room + _WORKING_SET


@compiled(kind="allocating")
def state_in(memory: Array, n: int, max_rows: int) -> State:
    """Its arrays are views of this block, which has at least `state_size` entries."""
    room = min(max_rows, n)
    first, second = (room + 2) * n, (room + 2) * (n + room)
    third = second + 3 * (room + 1)
    by_n, by_room = (
        memory[:first].reshape(room + 2, n),
        memory[first:second].reshape(room + 2, room),
    )
    longer, whole = (
        memory[second:third].reshape(3, room + 1),
        memory[third + max_rows :].view(np.int64),
    )
    return State(
        v=by_n[room],
        size=whole[:1],
        active=whole[1 : 1 + room],
        u=longer[0],
        Q=by_n[:room],
        R=by_room[:room],
        role=whole[1 + room : 1 + room + max_rows],
        z=by_n[room + 1],
        r=longer[1],
        d=longer[2],
        rotations=by_room[room:],
        working_set=whole[1 + room + max_rows :][: min(n + 4, _WORKING_SET)],
        violations=memory[third : third + max_rows],
    )


@compiled(kind="inner")
def start_at(s: State, g: Array) -> None:
    """Step 0: the unconstrained minimum, with no active row."""
    assign(s.v, g)
    for i in range(len(s.role)):
        s.role[i] = _FREE
    s.size[0] = 0


@compiled(kind="inner")
def dependence_level(condition: float, n: int) -> float:
    """The round-off in a whitened row, and so the distance at which it depends on others."""
    return min(16 * EPS * (condition + math.sqrt(n)), 1e-6)


@compiled(kind="inner")
def patience(room: int) -> int:
    """Steps after which a run may be cycling, if `room` rows can be active."""
    return 40 * room + 200


@compiled(kind="inner")
def _add_constraint(s: State, p: int, multiplier: float, length: float) -> None:
    q = s.size[0]
    append_row(s.Q, s.R, q, s.d, s.z, length)
    s.active[q], s.u[q], s.role[p], s.size[0] = p, multiplier, _ACTIVE, q + 1


@compiled(kind="inner")
def _drop_constraint(s: State, k: int) -> int:
    """Returns the new size q. Q[q] is then the direction that has been set free."""
    q = s.size[0] - 1
    s.role[s.active[k]], s.size[0] = _FREE, q
    for j in range(k, q):
        s.active[j], s.u[j] = s.active[j + 1], s.u[j + 1]
    delete_row(s.Q, s.R, q + 1, k, s.d, s.rotations)
    return q


@compiled(kind="inner")
def _price_all_rows(
    s: State, W: Array, columns: Array, b: Array, allowed: float
) -> tuple[int, int]:
    """Fill the working set with the worst row of each stride, so that its rows are spread out.

    Returns their number and the worst of them, or -1.
    """
    (C, n), violations, chosen = W.shape, s.violations, s.working_set
    if len(columns):
        m = columns.shape[1]
        fill(violations, 0.0)
        subtract_rows(violations[:m], s.v, columns, n)
        for i in range(m, C):
            violations[i] = b[i] - violations[i - m]
        for i in range(m):
            violations[i] += b[i]
    else:
        for i in range(C):
            violations[i] = b[i] - dot(W[i], s.v, n)
    broken = 0
    for i in range(C):
        violations[i] = violations[i] if s.role[i] == _FREE else 0.0
        broken += violations[i] > allowed
    stride = (C + len(chosen) - 1) // len(chosen)
    count, left, best, worst = 0, stride, 0, allowed
    for i in range(C if broken else 0):  # one flat loop, since a stride may be only a few rows
        if violations[i] > worst:
            best, worst = i, violations[i]
        left -= 1
        if left == 0 or i == C - 1:
            chosen[count] = best
            count, left, worst = count + (worst > allowed), stride, allowed
    p, worst = -1, allowed
    for k in range(count):
        if violations[chosen[k]] > worst:
            p, worst = chosen[k], violations[chosen[k]]
    return count, p


@compiled(kind="inner")
def _most_violated(s: State, W: Array, b: Array, count: int, least: float) -> tuple[int, float]:
    """Step 1: the working set's worst row and its violation, or -1 if none passes `least`."""
    p, violation, rows, last = -1, least, s.working_set, count - 1
    for k in range(0, count, 4):
        four = rows[k], rows[min(k + 1, last)], rows[min(k + 2, last)], rows[min(k + 3, last)]
        values = four_dots(W[four[0]], W[four[1]], W[four[2]], W[four[3]], s.v)
        for j in range(4):
            if b[four[j]] - values[j] > violation and s.role[four[j]] == _FREE:
                p, violation = four[j], float(b[four[j]] - values[j])
    return p, violation


@compiled(kind="inner")
def _dual_direction(s: State) -> float:
    """Step 2(a): r = R⁻¹d. Returns 1 + Σ|r|, by which r multiplies the active rows' round-off."""
    back_substitute(s.R, s.size[0], s.d, s.r)
    weight = 1.0
    for j in range(s.size[0]):
        weight += abs(s.r[j])
    return weight


@compiled(kind="inner")
def _ratio_test(s: State, negligible: float) -> tuple[int, float]:
    """Step 2(b): the place of the multiplier that reaches zero first, and the step t₁ to there."""
    k, t1 = _integer(-1), np.inf
    for j in range(s.size[0]):
        if s.r[j] > negligible and s.u[j] < t1 * s.r[j]:
            k, t1 = j, s.u[j] / s.r[j]
    return k, t1


@compiled(kind="inner")
def _implied_side(s: State, b: Array) -> float:
    """The value that the active rows force on an entering row that depends on them."""
    total = 0.0
    for j in range(s.size[0]):
        total += s.r[j] * b[s.active[j]]
    return total


@compiled(kind="inner")
def _enforce(
    s: State, W: Array, b: Array, p: int, violation: float, allowed: float, noise: float
) -> tuple[bool, int]:
    """Step 2: raise row p's multiplier until the row holds, dropping rows whose own reach zero.

    Returns whether the row could be made to hold, and the number of steps.
    """
    n, multiplier, steps = len(s.v), 0.0, 0
    length = orthogonalise(s.Q, s.size[0], W[p], s.d, s.z)
    while True:
        steps += 1
        weight = _dual_direction(s)
        k, t1 = _ratio_test(s, noise * weight)
        independent = length > noise * weight
        if not independent:
            round_off = allowed * (weight if k < 0 else min(weight, 2.0))
            if multiplier == 0.0 and b[p] - _implied_side(s, b) <= round_off:
                s.role[p] = _IMPLIED
                return True, steps
            if k < 0:  # 2(c)(i): no step in either space
                return False, steps
        t2 = violation / length**2 if independent else np.inf
        t = float(min(t1, t2))
        add_multiple(s.u, -t, s.r, s.size[0])  # 2(c)(ii): the step in the dual space
        multiplier += t
        if independent:  # 2(c)(iii): and in the primal one
            add_multiple(s.v, t, s.z, n)
            violation -= t * length**2
        if k < 0 or t2 <= t1:  # a full step
            _add_constraint(s, p, multiplier, length)
            return True, steps
        q = _drop_constraint(s, k)  # a partial step
        add_multiple(s.z, s.d[q], s.Q[q], n)
        length = math.sqrt(dot(s.z, s.z, n))


@compiled(kind="inner")
def project(s: State, W: Array, b: Array, g: Array) -> None:
    """v = g + Q'd on the active rows' planes, free of the drift of many updates."""
    n, q, change = len(g), s.size[0], s.r
    assign(s.v, g)
    fill(s.d, 0.0)
    for _ in range(2):
        for j in range(q):
            row = s.active[j]
            change[j] = (b[row] - dot(W[row], s.v, n) - dot(s.R[j], change, j)) / s.R[j, j]
        for j in range(q):
            add_multiple(s.v, change[j], s.Q[j], n)
            s.d[j] += change[j]


@compiled(kind="inner")
def resume_at(s: State, W: Array, b: Array, g: Array) -> None:
    """v and the multipliers from the factors alone. Rows leave until no multiplier is negative."""
    project(s, W, b, g)
    n, q = len(g), s.size[0]
    while q:
        back_substitute(s.R, q, s.d, s.u)
        k = _integer(0)
        for j in range(q):
            if s.u[j] < s.u[k]:
                k = j
        if s.u[k] >= 0:
            break
        q = _drop_constraint(s, k)
        add_multiple(s.v, -s.d[q], s.Q[q], n)
    for i in range(len(s.role)):
        s.role[i] = _FREE
    for j in range(q):
        s.role[s.active[j]] = _ACTIVE


@compiled(kind="inner")
def _scatter(s: State, sign: float, values: Array, multipliers: Array) -> None:
    """From one value for each active row to one for each row of W."""
    fill(multipliers, 0.0)
    for j in range(s.size[0]):
        multipliers[s.active[j]] = max(sign * values[j], 0.0)


@compiled(kind="inner")
def is_noise(v: Array, g: Array, b: Array) -> bool:
    """Whether v is all round-off beside g, and 0 meets every row, so that 0 may be the optimum."""
    noise = dot(v, v, len(v)) <= FEASIBILITY_TOLERANCE**2 * dot(g, g, len(g))
    for i in range(len(b) if noise else 0):
        noise &= b[i] <= 0
    return noise


@compiled(work=lambda s, W, *_: 3 * len(s.Q) * (s.Q.size + 10 * len(W)))
def iterate(
    s: State, W: Array, columns: Array, b: Array, g: Array, tolerance: float, noise: float,
    budget: int, recomputed: bool, hasty: bool, multipliers: Array,
) -> tuple[int, int]:  # fmt: skip
    """Alternate steps 1 and 2, about `budget` times. Returns the outcome and the steps taken.

    `columns` is W', or empty. With it, short rows are priced in loops that are long. It may end
    early, if the remaining rows are the negatives of the first ones. `recomputed` says that v has
    not been updated since it was formed from the factors. If `hasty`, it is not formed anew at the
    end, since the few updates of a warm start leave it accurate.

    On its way from g, v gathers round-off of g's size, so smaller violations are left at first.
    If the recomputed v is far smaller than g, the method goes on with violations of v's own size.
    """
    steps, count, far = 0, _integer(0), False
    outcome, allowed, enough = _RUNNING, 0.0, 0.0
    while outcome == _RUNNING and steps < budget:
        p, violation = _most_violated(s, W, b, count, max(enough, allowed))
        if p < 0:
            start, size = math.sqrt(dot(g, g, len(g))), math.sqrt(dot(s.v, s.v, len(g)))
            far = far or (recomputed and _FAR * size < start and not is_noise(s.v, g, b))
            allowed = tolerance * (size if far else max(start, size))
            count, p = _price_all_rows(s, W, columns, b, allowed)
            if count == 0:
                if recomputed or far or hasty:
                    outcome = OPTIMAL
                else:
                    resume_at(s, W, b, g)
                recomputed = True
                continue
            violation = s.violations[p]
            enough = _REPRICE * violation
        holds, taken = _enforce(s, W, b, p, violation, allowed, noise)
        steps += taken
        if not holds:  # row p, less its combination of the active rows, is a Farkas vector
            _scatter(s, -1.0, s.r, multipliers)
            multipliers[p] = 1.0
            return INFEASIBLE, steps
        recomputed = recomputed and s.role[p] == _IMPLIED
    _scatter(s, 1.0, s.u, multipliers)
    return outcome, steps


@compiled(kind="inner")
def hold_row(s: State, W: Array, p: int) -> None:
    """Make it active with no multiplier, unless it is so already or nearly depends on those."""
    length = 0.0 if s.role[p] == _ACTIVE else orthogonalise(s.Q, s.size[0], W[p], s.d, s.z)
    if length > _INDEPENDENT:
        _add_constraint(s, p, 0.0, length)


@compiled(work=lambda s, *_: 10 * s.Q.size)
def _activate(s: State, W: Array, b: Array, g: Array, rows: Array) -> None:
    """Hold `rows`, in order, and solve on them."""
    for p in rows:
        hold_row(s, W, p)
    resume_at(s, W, b, g)


def _activate_many(s: State, W: Array, rows: Array) -> bool:
    """Factor `rows` by LAPACK. Returns False, with nothing changed, if they are dependent."""
    q = len(rows)
    columns, triangle = scipy.linalg.qr(W[rows].T, mode="economic", check_finite=False)
    if np.abs(triangle.diagonal()).min() <= _INDEPENDENT:
        return False
    s.Q[:q], s.R[:q, :q], s.active[:q], s.size[0] = columns.T, triangle.T, rows, q
    return True


class ActiveSet:
    """The method under limits. Rows may be added to W between runs, and the factors carry over.

    `condition` says how much round-off the rows carry, and so when a row counts as dependent.
    """

    def __init__(self, g: Array, max_rows: int, condition: float) -> None:
        memory = np.empty(state_size(len(g), max_rows))
        self.g, self.state, self.steps = g, state_in(memory, len(g), max_rows), 0
        self.noise = dependence_level(condition, len(g))
        self.state.v[:], self.state.role[:], self.state.size[0] = g, _FREE, 0

    def start_from(self, W: Array, b: Array, guess: Array) -> None:
        """Begin with the rows on which the multipliers `guess` are positive."""
        count = min(len(self.state.Q), np.count_nonzero(guess > 0))
        rows = np.argsort(-guess, kind="stable")[:count]
        factored = count > SETTINGS.in_one_call and _activate_many(self.state, W, rows)
        _activate(self.state, W, b, self.g, rows[:0] if factored else rows)

    def run(self, W: Array, b: Array, deadline: float, max_steps: int) -> Nearest:
        """Each step raises the dual objective, so only round-off could make the method cycle.

        Against that, the violation taken for round-off grows tenfold whenever a run goes on long.
        """
        multipliers, (room, n) = np.zeros(len(b)), self.state.Q.shape
        between_clocks = max(8, 10**8 // (n * (room + _WORKING_SET)))
        first, long_run, status = self.steps, patience(room), None
        while status is None:
            tolerance = FEASIBILITY_TOLERANCE * 10.0 ** ((self.steps - first) // long_run)
            budget = min(between_clocks, long_run, max_steps - self.steps)
            terms = tolerance, self.noise, budget, not self.state.size[0]
            outcome, taken = iterate(self.state, W, W[:0], b, self.g, *terms, False, multipliers)
            self.steps += taken
            if outcome != _RUNNING:
                status = Status.SOLVED if outcome == OPTIMAL else Status.INFEASIBLE
            elif self.steps >= max_steps:
                status = Status.ITERATION_LIMIT
            elif time.perf_counter() > deadline:
                status = Status.TIME_LIMIT
            elif tolerance > SETTINGS.loosest:
                status = Status.FAILED
        return Nearest(status, self.state.v, multipliers, self.steps)
