import numpy as np
import pytest

from posipoly.problems import Problem, get_problem
from posipoly.problems.planted.generator import planted
from posipoly.solvers import solve
from posipoly.solvers.auto.dense import batch
from posipoly.solvers.certificate import FactoredTest

FAMILIES = {
    "repeated": {"copies": 4},
    "dependent": {"active": 25},
    "all active": {"active": 30},
    "weakly active": {"active": 2, "weak": 28},
    "a single point": {"active": 4, "weak": 10, "equalities": 14},
    "tiny": {"scale": 1e-12},
    "huge": {"scale": 1e12},
    "squares underflow": {"scale": 1e-200, "row_spread": 1e60},
    "cond 1e6": {"condition": 1e6, "weak": 9},
    "cond 1e10": {"condition": 1e10},
    "cond 1e10, a single point": {"condition": 1e10, "active": 14, "equalities": 14},
    "rank-deficient": {"rank": 5, "weak": 6},
    "rank-deficient, a single point": {"rank": 4, "active": 9, "equalities": 9, "condition": 1e3},
    "wide": {"K": 7},
}


def distance(problem, c, optimum):
    unit = np.abs(optimum).max()
    return np.linalg.norm(problem.A @ (c - optimum) / unit) / np.linalg.norm(problem.f / unit)


@pytest.mark.parametrize("family", FAMILIES)
def test_planted_optima(family):
    for seed in range(60):
        problem = planted(**FAMILIES[family], seed=seed)
        result = solve(problem)
        assert result.status == "solved", seed
        allowed = max(1e-11, 1e-14 * FAMILIES[family].get("condition", 1))
        assert distance(problem, result.coefficients, problem.optimum) < allowed, seed
        sizes = np.abs(problem.B).sum(axis=1) * np.abs(result.coefficients).max()
        assert (problem.slack(result.coefficients) / sizes).min() > -1e-10, seed


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 1e-11])
@pytest.mark.parametrize("condition", [1, 1e5, 1e10])
def test_barely_infeasible(gap, condition):
    for seed in range(25):
        problem = planted(gap=gap, condition=condition, row_spread=1e3, seed=seed)
        assert solve(problem).status == "infeasible", seed


def test_a_conflict_within_the_blur_of_the_row_space_is_not_called_infeasible():
    family = {"rank": 4, "active": 9, "equalities": 9, "condition": 1e10}
    statuses = {str(solve(planted(**family, seed=seed)).status) for seed in range(20)}
    assert "infeasible" not in statuses


@pytest.mark.parametrize("kind", ["normal", "nearly parallel", "integer"])
def test_random_problems_against_the_references(kind):
    compared = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        N, C = rng.integers(1, 15), rng.integers(1, 60)
        A, B, x = rng.normal(size=(3 * N, N)), rng.normal(size=(C, N)), rng.normal(size=N)
        if kind == "nearly parallel":
            B = B[rng.integers(0, 4, C) % C] + 10 ** rng.uniform(-12, -2, (C, 1)) * B
        if kind == "integer":
            B, x = B.round(), x.round()
        problem = Problem(A, rng.normal(size=3 * N), B, B @ x - rng.integers(0, 2, C))
        ours, theirs = solve(problem), solve(problem, "daqp")
        assert ours.status == "solved", seed
        if theirs.status == "solved":
            compared += 1
            np.testing.assert_allclose(ours.coefficients, theirs.coefficients, atol=1e-6)
    assert compared > 70


@pytest.mark.parametrize(
    "sizes",
    [
        {"K": 300, "N": 80, "C": 4000, "active": 50},  # a pool of rows
        {"K": 700, "N": 600, "C": 500, "active": 420, "condition": 2},  # block pivots
        {"K": 700, "N": 600, "C": 250, "active": 220, "copies": 2},  # pivots meet singular blocks
        {"K": 700, "N": 600, "C": 1000, "active": 500, "condition": 2},  # pivots with C > N
    ],
)
def test_routes_for_large_problems(sizes):
    problem = planted(**sizes)
    cold = solve(problem)
    warm = solve(problem, warm_start=cold)
    for result in (cold, warm):
        assert result.status == "solved"
        assert distance(problem, result.coefficients, problem.optimum) < 1e-11
    assert warm.iterations < cold.iterations
    assert solve(planted(**sizes, gap=1e-6)).status == "infeasible"


def test_pivots_on_a_pool_take_in_the_rows_that_they_break():
    rng = np.random.default_rng(0)
    B, b = rng.normal(size=(1200, 1200)), np.where(np.arange(1200) < 220, 1.0, -1.0)
    problem = Problem(np.eye(1200), np.zeros(1200), B, b * rng.uniform(0.5, 1, 1200))
    result = solve(problem)
    assert np.count_nonzero(result.multipliers[220:]) > 10
    assert result.iterations < 100
    np.testing.assert_allclose(result.coefficients, solve(problem, "daqp").coefficients, atol=1e-12)


@pytest.mark.parametrize(
    "name",
    [
        "gaussian-10d-n3:C=500",  # every row is violated at the start
        "gaussian-100d-wide:K=1000,C=1600",  # the pool gives up
    ],
)
def test_pivots_finish_where_rows_outnumber_the_variables(name, monkeypatch):
    for surer in ("by_interior_point", "by_all_rows"):
        monkeypatch.setattr(f"posipoly.solvers.auto.dense.strategy.{surer}", pytest.fail)
    form = get_problem(name).canonical()
    problem = Problem(np.eye(len(form.g)), form.g, form.whiten(form.B), form.b)
    ours, theirs = solve(problem), solve(problem, "daqp")
    assert ours.status == theirs.status == "solved"
    np.testing.assert_allclose(
        ours.coefficients, theirs.coefficients, atol=1e-8 * np.abs(form.g).max()
    )


def test_warm_start_makes_added_constraints_cheap():
    first, more = solve(get_problem("gaussian-2d")), get_problem("gaussian-2d:C=3100")
    cold, warm = solve(more), solve(more, warm_start=first)
    np.testing.assert_allclose(warm.coefficients, cold.coefficients, atol=1e-12)
    assert warm.iterations < cold.iterations / 4


def test_any_warm_start_gives_the_same_answer():
    for seed in range(30):
        problem = planted(copies=2, weak=5, seed=seed)
        start = np.random.default_rng(seed).normal(size=70) * 1e6
        result = solve(problem, warm_start=start)
        assert distance(problem, result.coefficients, problem.optimum) < 1e-12


def certifies(form, c, multipliers, tolerance):
    return FactoredTest(form, tolerance)(c, multipliers).is_near


def test_the_certificate_refuses_near_misses():
    problem = planted()
    form, c, multipliers = problem.canonical(), problem.optimum, problem.multipliers
    assert certifies(form, c, multipliers, 1e-12)
    assert certifies(form, c * (1 + 1e-9), multipliers, 1e-6)
    assert not certifies(form, c * (1 + 1e-7), multipliers, 1e-9)
    assert not certifies(form, c, multipliers * (1 + 1e-6), 1e-9)
    assert not certifies(form, c * np.nan, multipliers, 1e-3)
    assert not certifies(form, c, multipliers * np.nan, 1e-3)
    # Stationary and feasible, but only with a negative multiplier.
    assert not certifies(
        Problem([[1]], [1], [[1]], [0]).canonical(), np.zeros(1), -np.ones(1), 1e-3
    )


def test_the_certificate_sees_errors_along_weak_directions():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    problem = Problem(np.diag([1, 1e-9]) @ turn, [1, 1])
    assert not certifies(problem.canonical(), turn.T @ [1, 2e9], np.zeros(0), 1e-3)


def test_the_compiled_certificate_agrees_with_the_full_one():
    certified = 0
    for seed in range(60):
        problem = planted(seed=seed, weak=seed % 4, condition=10.0 ** (seed % 3))
        if (result := batch.solve_one(*problem.dense_arrays(), 1e-9)) is not None:
            certified += 1
            assert certifies(problem.canonical(), result.coefficients, result.multipliers, 1e-9)
            assert distance(problem, result.coefficients, problem.optimum) < 1e-9
    assert certified > 50
    ill_conditioned = planted(condition=1e9)
    assert batch.solve_one(*ill_conditioned.dense_arrays(), 1e-9) is None
