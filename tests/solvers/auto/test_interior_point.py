import numpy as np
import pytest

from posipoly.problems import Problem, get_problem
from posipoly.problems.planted.generator import planted
from posipoly.solvers import Status, solve
from posipoly.solvers.auto.dense.pool import RowPool
from posipoly.solvers.auto.dense.routes import by_interior_point
from posipoly.solvers.certificate import FactoredTest


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("active", [40, 110, 120, 400, 600])
def test_the_route_alone_finds_the_planted_optimum(active, seed):
    problem = planted(K=200, N=120, C=600, active=active, seed=seed)
    form = problem.canonical()
    found = by_interior_point(RowPool(form), np.inf, 1000)
    assert found.status is Status.SOLVED
    assert form.unwhiten(found.v) == pytest.approx(problem.optimum, abs=1e-10)
    assert found.steps < 30


@pytest.mark.parametrize("settings", [{"gap": 0.5}, {"gap": 1e-6}, {"weak": 150}, {"copies": 2}])
def test_what_it_cannot_settle_is_left_to_the_active_set_method(settings):
    problem = planted(K=300, N=220, C=700, active=215, **settings)
    result = solve(problem)
    if problem.optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.coefficients == pytest.approx(problem.optimum, abs=1e-9)


def test_auto_takes_it_where_most_rows_are_violated():
    problem = get_problem("gaussian-10d-n4:K=250,C=1200,basis=classical")
    result, reference = solve(problem), solve(problem, "daqp")
    assert result.iterations < 30 < reference.iterations
    assert result.coefficients == pytest.approx(reference.coefficients, abs=1e-13)
    assert solve(problem, max_iterations=3).status == "iteration_limit"


@pytest.mark.parametrize("seed", range(3))
def test_a_conflict_among_all_rows_is_found_in_a_few_steps(seed):
    rng = np.random.default_rng(seed)
    B, b = rng.standard_normal((900, 200)), rng.uniform(0.5, 1, 900)
    result = solve(Problem(np.eye(200), np.zeros(200), B, b))
    y = result.multipliers / result.multipliers.sum()
    assert result.status == "infeasible" and result.iterations < 10
    assert y.min() >= 0 and np.abs(y @ B).max() < 1e-14 and y @ b > 0.5


def test_a_conflict_of_two_rows_among_many_violated_ones_is_named_as_such():
    rng = np.random.default_rng(0)
    B, b = rng.standard_normal((900, 200)) + 1, np.ones(900)
    B[17] = -B[400]
    result = solve(Problem(np.eye(200), np.zeros(200), B, b))
    assert result.status == "infeasible"
    assert np.flatnonzero(result.multipliers > 1e-9 * result.multipliers.max()).tolist() == [
        17,
        400,
    ]


@pytest.mark.parametrize("active", [900, 1400])
def test_a_degenerate_vertex_is_certified_though_slack_rows_are_still_at_work(active):
    problem = planted(K=400, N=320, C=1600, active=active, seed=1)
    form = problem.canonical()
    found = by_interior_point(RowPool(form), np.inf, 1000)
    assert FactoredTest(form, 1e-9)(form.unwhiten(found.v), found.multipliers).passed
    assert form.unwhiten(found.v) == pytest.approx(problem.optimum, abs=1e-10)
