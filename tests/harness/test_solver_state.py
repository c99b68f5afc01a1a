from functools import partial

import numpy as np
import pytest

from posipoly.harness import compare
from posipoly.harness.workers.solver_state import SolverState

_LAST = None


class Remembering:
    last = None

    def __call__(self, value):
        last, self.last = self.last, value
        return last


class Slotted:
    __slots__ = ("last",)

    def solve(self, value):
        last, self.last = getattr(self, "last", None), value
        return last


def by_global(value):
    global _LAST
    last, _LAST = _LAST, value
    return last


def by_default(value, seen=[]):  # noqa: B006
    seen.append(value)
    return seen[0] if len(seen) > 1 else None


def by_closure():
    buffer = np.zeros(2)

    def solve(value):
        last = buffer.copy() if buffer.any() else None
        buffer[:] = value
        return last

    return solve


@pytest.mark.parametrize(
    "solver",
    [Remembering(), partial(Remembering()), Slotted().solve, by_global, by_default, by_closure()],
)
def test_what_a_solver_keeps_is_put_back(solver):
    state = SolverState(solver)
    assert not state.restore()
    assert solver(np.ones(2)) is None
    assert solver(np.ones(2)) is not None
    assert state.restore()
    assert solver(np.ones(2)) is None
    state.restore()


def test_code_that_it_has_compiled_is_kept():
    solver = Remembering()
    state = SolverState(solver)
    solver(print)
    assert not state.restore()
    assert solver.last is print


class Hildreth:
    """It starts from its last multipliers, and sleeps if it has none."""

    def __init__(self):
        self.multipliers = {}

    def __call__(self, A, f, B, b):
        import time

        y, inverse = self.multipliers.setdefault(len(b), np.zeros(len(b))), np.linalg.pinv(A)
        directions, cold = B @ inverse @ inverse.T, not y.any()
        c = inverse @ f + y @ directions
        for _ in range(60):
            for i in range(len(b)):
                change = max((b[i] - B[i] @ c) / (B[i] @ directions[i]), -y[i])
                y[i] += change
                c += change * directions[i]
        time.sleep(0.05 * cold)
        return c


def test_a_warm_start_gains_nothing():
    table = compare(["planted-plain:condition=1,seed=0..1"], Hildreth(), tolerance=1e-6)
    assert table["passed"].all()
    assert (table["seconds"] >= 0.05).all()  # what a cold start sleeps for


def test_a_function_that_returns_a_generator_is_stopped_like_one():
    def halving(f):
        for k in range(1, 10**9):
            yield f * (1 - 0.5**k)

    def wrapper(A, f, B, b):
        return halving(np.linalg.lstsq(A, f)[0])

    (row,) = compare("planted-interior", wrapper, 1e-6, max_iterations=99).to_dict("records")
    assert (row["passed"], row["stopped_by"], row["iterations"]) == (True, "harness", 20)
