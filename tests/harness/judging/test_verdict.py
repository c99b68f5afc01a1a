"""The verdict from both sides: right answers pass, and wrong ones fail."""

import numpy as np
import pytest

from benchmarks.stress import faint, references
from posipoly.harness import ground_truth
from posipoly.harness.faults import scaled
from posipoly.harness.scoring import Outcome, Scorer
from posipoly.problems import Problem, QuadraticProgram, get_problem, read_problem
from posipoly.solvers import Result, Status, solve


def judged(problem, x, tolerance=1e-9, multipliers=None):
    answer = Outcome(Result(Status.SOLVED, np.array(x, float), multipliers, 0))
    return Scorer(problem).rows("mine", answer, (tolerance,))[0]


def finding(problem, result, tolerance=1e-6):
    return Scorer(problem).rows("mine", Outcome(result), (tolerance,))[0]["finding"]


def test_noise_where_the_optimum_is_faint_passes():
    tail = QuadraticProgram(np.eye(2), [-1, -1e-28], [[1, 1]], None, 2, bounds=(0, None))
    assert judged(tail, [1, -1e-17])["passed"]
    assert judged(tail, [1, -1e-8], 1e-6)["finding"] == "infeasible"
    sides = [3e-19, 0]
    at_rest = QuadraticProgram(np.eye(3), [2e-19, 0, -5], [[1, 0, 0], [1, 1, -1]], sides, sides)
    assert judged(at_rest, [0, 2.5, 2.5])["passed"]


def test_least_absolute_deviations_of_exact_points():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 3))
    y = X @ [1, -2, 0.5]
    rows = np.block([[X, np.eye(90)], [-X, np.eye(90)]])
    qp = QuadraticProgram(None, np.r_[np.zeros(3), np.ones(90)], rows, np.r_[y, -y], None)
    assert finding(qp, solve(qp, "piqp"), 1e-9) == ""
    assert judged(qp, np.r_[1, -2, 0.5, np.full(90, 1e-6)], 1e-6)["finding"] == "not optimal"


def test_an_offset_excuses_nothing():
    y = 101_325 + np.linspace(-100, 100, 200) + 10 * np.random.default_rng(0).normal(size=200)
    qp = QuadraticProgram(np.eye(200), -y, np.diff(np.eye(200), axis=0), 0, None, r=y @ y / 2)
    assert judged(qp, np.full(200, y.mean()), 1e-3)["finding"] == "not optimal"
    assert finding(qp, solve(qp), 1e-9) == ""


@pytest.mark.parametrize("r", [0, 3, 1e10])
def test_a_constant_excuses_nothing(r):
    problem = QuadraticProgram(np.eye(2), [-1, -1], r=r)
    assert judged(problem, [0, 0])["finding"] == "not optimal"
    assert judged(problem, [1, 1 + 1e-6])["passed"]


def test_no_allowance_lets_anything_pass():
    t = np.linspace(0, 1, 30)
    powers = np.vander(np.linspace(0, 1, 40), 19)
    problem = Problem(np.vander(t, 19), 1 / (1 + 25 * t**2), powers, np.zeros(40))
    zeros = judged(problem, np.zeros(19))
    assert (zeros["passed"], zeros["threshold"]) == (False, 1e-3)
    best = ground_truth(problem).coefficients
    assert judged(problem, best * 1.0005)["passed"]
    assert judged(problem, best * 1.002)["finding"] == "unjudged"


@pytest.mark.parametrize("value", [-1e6, -1e-3, 1e-3, np.nan, np.inf])
@pytest.mark.parametrize("row", [[0, 1], [0, 1e-12], [0, 0]])
@pytest.mark.parametrize("is_qp", [False, True])
def test_an_inactive_row_has_no_multiplier(value, row, is_qp):
    rows = [[1, 0], row], [2, -5]
    problem = (
        QuadraticProgram(np.eye(2), [-1, -1], *rows) if is_qp else Problem(np.eye(2), [1, 1], *rows)
    )
    assert judged(problem, [2, 1], 1e-6, np.array([1, 1e-17]))["passed"]
    assert judged(problem, [2, 1], 1e-6, np.array([1, value]))["finding"] == "wrong multipliers"


@pytest.mark.parametrize("value", [1e6, np.nan])
def test_a_row_without_sides_has_none_either(value):
    qp = QuadraticProgram([[1]], [-1], [[1], [1]], [2, None], None)
    assert finding(qp, solve(qp, lambda P, q, *_: ([2], [-1, 0]))) == ""
    assert finding(qp, solve(qp, lambda P, q, *_: ([2], [-1, value]))) == "wrong multipliers"


def test_huge_multipliers_that_cancel_hide_nothing():
    problem = Problem([[1]], [1], [[1], [-1]], [2, -2])
    assert judged(problem, [2], 1e-6, np.array([1e9 + 1, 1e9]))["passed"]
    for huge in (1e9, 1e15):
        assert judged(problem, [2], 1e-6, np.full(2, huge))["finding"] == "wrong multipliers"


def test_a_far_larger_optimum_keeps_its_own_round_off_but_hides_nothing():
    qp = QuadraticProgram(None, [0, 0, 0, 1], [[1, 1, -1, 0]], 0, 0, bounds=(0, None))
    assert not ground_truth(qp).coefficients.any()
    assert judged(qp, [1e5 + 0.1, 2e5 + 0.2, 3e5 + 0.3, 0])["passed"]
    assert judged(qp, [1e15, 1, 1e15, 0], 1e-6)["finding"] == "infeasible"


def test_an_objective_that_underflows_passes_no_wrong_answer():
    qp = QuadraticProgram([[1]], [-1e-170])
    assert [judged(qp, [x])["passed"] for x in (1e-170, 5e-170)] == [True, False]


def test_a_proof_whose_margin_is_only_its_error_proves_nothing():
    nothing = np.zeros(0)
    closed = QuadraticProgram(
        np.eye(2), [0, 0], [[1, 0], [0, 1], [0, 1]], [1, 1, None], [1, None, 0]
    )
    claim = Result(Status.INFEASIBLE, nothing, np.array([1 + 1e-9, 0, 1, 0]), 0)
    assert finding(closed, claim) == "wrong multipliers"
    open_ = QuadraticProgram(None, [-1, -1, 0], bounds=(0, [None, 1, None]))
    claim = Result(Status.UNBOUNDED, nothing, None, 0, ray=np.array([0, 1e-8, 1]))
    assert finding(open_, claim) == "wrong ray"
    confined = Problem([[1, 1], [2, 2]], [1, 3], [[1, 0]], [1], confine=True)
    claim = Result(Status.UNBOUNDED, nothing, None, 0, ray=np.ones(2))
    assert finding(confined, claim) == "wrongly unbounded"


def test_large_neighbours_do_not_excuse_a_broken_bound():
    problem = QuadraticProgram(np.eye(3), [-2e9, -3e9, 1], bounds=(0, [None, None, 1]))
    assert judged(problem, [2e9, 3e9, 0])["passed"]
    assert judged(problem, [2e9, 3e9, -1e-3], 1e-6)["finding"] == "infeasible"


def test_a_big_m_row_neither_excuses_nor_refuses():
    """x <= 1e9 z, where z is 1."""
    problem = QuadraticProgram(np.eye(2), [1, -2], [[1, -1e9]], None, [0], bounds=(0, 1))
    assert judged(problem, [-1e-12, 1])["passed"]
    assert judged(problem, [-1e-4, 1], 1e-6)["finding"] == "infeasible"


@pytest.mark.parametrize("size", [1e-90, 1e-12, 1])
def test_small_data_are_judged_as_strictly(size):
    for problem in (
        Problem(np.eye(2), [size, -size], bounds=(0, None)),
        QuadraticProgram(np.eye(2) / size, [-1, 1], bounds=(0, None)),
    ):
        assert judged(problem, [size, -1e-13 * size])["passed"]
        assert judged(problem, [size, -1e-8 * size], 1e-6)["finding"] == "infeasible"
        assert judged(problem, [1.01 * size, 0], 1e-6)["finding"] == "not optimal"


@pytest.mark.parametrize("seed", range(44))
def test_an_optimum_passes_with_round_off_in_every_entry(seed):
    if seed % 2:
        problem = references.drawn(seed // 2)[1].problem()
    else:
        problem = faint.drawn(5 * seed + seed % 3)[1]
    truth = ground_truth(problem)
    if truth.has_optimum and isinstance(problem, QuadraticProgram):
        signs = np.random.default_rng(seed).choice([-1, 1], len(truth.coefficients))
        moved = truth.coefficients + 1e-15 * np.abs(truth.coefficients).max() * signs
        assert judged(problem, moved)["passed"]
    else:
        assert finding(problem, solve(problem), 1e-9) == ""


@pytest.mark.parametrize("seed", range(40))
def test_noise_in_place_of_zeros_changes_no_verdict(seed):
    rng = np.random.default_rng(seed)
    model = scaled.plain(rng)
    model = model._replace(q=model.q * (np.arange(len(model.q)) != 1))
    noisy = scaled.with_noise(model, rng).problem()
    problem = model.problem()
    right = solve(problem)
    wrong = Result(Status.SOLVED, np.nan_to_num(right.coefficients) + 0.3, None, 0)
    for answer in (right, wrong):
        assert finding(noisy, answer) == finding(problem, answer)


@pytest.mark.parametrize(
    ("problem", "as_given"),
    [
        (QuadraticProgram([[1]], [1], [[1], [1]], [1e-17, None], [None, 0]), "infeasible"),
        (Problem([[1]], [-1], [[1], [0]], [0, 1e-17]), "infeasible"),
        (QuadraticProgram(np.diag([1, 0]), [1, -1e-17], bounds=(0, None)), "unbounded"),
    ],
)
def test_where_noise_decides_the_status_either_passes(problem, as_given):
    zeros = np.zeros(problem.shape[1])
    assert judged(problem, zeros + 1e-16)["passed"]
    assert judged(problem, zeros + 0.1)["finding"] != ""
    for claim in ("infeasible", "unbounded"):
        expected = "" if claim == as_given else f"wrongly {claim}"
        assert finding(problem, Result(Status(claim), zeros * np.nan, None, 0)) == expected


def test_a_rough_farkas_vector_or_ray_passes_and_a_wrong_one_does_not():
    conflict = get_problem("planted-infeasible")
    for noise, expected in ((1e-9, ""), (1e-2, "wrong multipliers")):
        y = conflict.multipliers + noise
        assert finding(conflict, Result(Status.INFEASIBLE, np.zeros(0), y, 0)) == expected
    open_ = QuadraticProgram(np.diag([1, 0]), [0, -1], bounds=(0, None))
    for noise, expected in ((-1e-9, ""), (1e-2, "wrong ray")):
        claim = Result(Status.UNBOUNDED, np.zeros(0), None, 0, ray=np.array([noise, 1]))
        assert finding(open_, claim) == expected


@pytest.mark.parametrize("peer", ["piqp", "daqp", "osqp", "clarabel"])
def test_peers_pass_on_the_steps_of_real_controllers(peer, outside_data):
    for file in sorted(outside_data.glob("control/pend*.mat")):
        problem = read_problem(file)
        assert judged(problem, solve(problem, peer, 1e-6).coefficients, 1e-6)["passed"], file.name
