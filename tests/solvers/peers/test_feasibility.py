"""A library's "dual infeasible" becomes `unbounded` only once it has found the rows feasible."""

import numpy as np
import pytest
from scipy.optimize import linprog

from posipoly.problems import QuadraticProgram
from posipoly.solvers import Clock, Options, Result, Status, prepare, solve
from posipoly.solvers.interface import Monitor
from posipoly.solvers.peers import Peer, peer
from posipoly.solvers.peers.adapter import Adapter

DIRECT = ["piqp", "clarabel", "osqp", "scs", "highs", "daqp", "cvxpy-osqp", "cvxpy-clarabel"]
UNSURE_HIGHS = "highs:allow_unbounded_or_infeasible=True"
THROUGH = [f"qpsolvers:{name}" for name in ("piqp", "clarabel", "osqp", "scs")]


def with_a_ray(upper):
    """Minimise -y subject to 1 <= x and x <= upper."""
    return QuadraticProgram(None, [0, -1], [[1, 0], [1, 0]], [1, None], [None, upper])


@pytest.mark.parametrize("solver", [*DIRECT, UNSURE_HIGHS, *THROUGH])
def test_a_ray_is_unbounded_only_where_the_rows_can_be_met(solver):
    if solver in THROUGH:
        pytest.importorskip("qpsolvers")
    rng = np.random.default_rng(0)
    for _ in range(12):
        A = np.c_[rng.integers(-3, 4, (4, 2)), np.zeros(4)]
        upper = rng.integers(-3, 2, 4)
        feasible = linprog(np.zeros(3), A_ub=A, b_ub=upper, bounds=(None, None)).success
        result = solve(QuadraticProgram(None, [0, 0, -30], A, None, upper), solver, 1e-6)
        assert result.status == ("unbounded" if feasible else "infeasible")
        if result.ray is not None:
            assert result.ray[2] > 0
            assert (A @ result.ray).max() <= 1e-4 * result.ray[2]
        if result.multipliers is not None:
            y = result.multipliers / result.multipliers.max()
            assert y @ A == pytest.approx(np.zeros(3), abs=1e-4)
            assert y @ upper < 0


@pytest.mark.parametrize("solver", [*DIRECT, UNSURE_HIGHS])
def test_the_second_solve_does_not_spoil_a_sequence(solver):
    prepared = prepare(with_a_ray(upper=0), solver, 1e-6)
    for _ in range(2):
        assert prepared.solve(q=[0, -1], u=[None, 0]).status == "infeasible"
        assert prepared.solve(u=[None, 2]).status == "unbounded"
        assert prepared.solve(q=[-1, 0]).coefficients[0] == pytest.approx(2)


def scripted(second, pass_time, limits):
    """A peer that finds a ray in 7 steps and 3 seconds, and says `second` without an objective."""

    class Scripted(Adapter):
        def our_settings(self, options):
            limits.append(options.max_iterations)
            return {}

        def lay_out(self):
            pass_time(1000)

        def sides(self, layout):
            return ()

        def setup(self, P, q):
            pass_time(1)

        def solve(self):
            pass_time(2)

        def read(self, returned):
            pass_time(1000)
            if self.layout.q.any():
                return Result(Status.UNBOUNDED, np.zeros(2), None, 7, "a ray", ray=np.eye(2)[1])
            return Result(second, np.zeros(2), None, 2, "its own words")

    return Peer("scripted", Scripted, (), ("dense",))


def timed(solver, seconds=100, max_iterations=None):
    clock = Clock(seconds)
    options = Options(1e-6, max_iterations)
    call = solver.prepare(with_a_ray(upper=0).statement(), options, clock, Monitor(), form="dense")
    return clock.timed(call).result()


def test_the_second_solve_is_on_the_clock_and_has_what_is_left_of_the_limit(pass_time):
    limits = []
    result = timed(scripted(Status.SOLVED, pass_time, limits), max_iterations=10)
    assert (result.status, result.iterations, limits) == ("unbounded", 9, [10, 3])
    assert (round(result.setup_seconds), round(result.seconds)) == (1, 6)
    assert result.ray.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("second", "limits", "status", "reason"),
    [
        (Status.FAILED, {}, "failed", "its own words"),
        (Status.UNBOUNDED, {}, "failed", "its own words"),
        (Status.ITERATION_LIMIT, {}, "iteration_limit", "its own words"),
        (Status.SOLVED, {"max_iterations": 7}, "iteration_limit", "no iterations"),
        (Status.SOLVED, {"seconds": 2}, "time_limit", "no time"),
    ],
)
def test_an_open_question_is_no_claim(second, limits, status, reason, pass_time):
    result = timed(scripted(second, pass_time, []), **limits)
    assert (result.status, result.ray) == (status, None)
    assert result.message.startswith("a ray")
    assert reason in result.message


def test_auto_does_not_pay_for_the_second_solve(monkeypatch):
    monkeypatch.delattr(peer, "with_feasibility_settled")
    result = solve(with_a_ray(upper=2), max_iterations=1000)
    assert result.status == "unbounded"
    assert result.started_from


def test_piqps_multipliers_are_no_proof_if_a_far_side_outweighs_the_conflict():
    problem = QuadraticProgram(None, [0], [[-1], [1], [1]], [0, 1, 0], [np.inf, np.inf, 1e10])
    result = solve(problem, "piqp")
    assert result.status == "infeasible"
    assert result.multipliers is None or result.multipliers @ problem.b > 0
