import numpy as np
import pytest

from posipoly.problems.planted.generator import planted
from posipoly.solvers import Status
from posipoly.solvers.auto.dense import routes
from posipoly.solvers.auto.dense.pool import RowPool


@pytest.mark.parametrize("route", [routes.by_all_rows, routes.by_pool])  # those that come second
@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("left", ["none", "some", "active", "shuffled", "all"])
def test_a_route_solves_from_whatever_pool_the_last_one_left(route, warm, left):
    problem = planted(K=150, N=100, C=80, active=20, condition=2)
    form, rng = problem.canonical(), np.random.default_rng(0)
    pool, order = RowPool(form), rng.permutation(80)
    if left == "all":
        pool.add_all()
    elif left != "none":
        active = np.flatnonzero(problem.multipliers)
        pool.add({"some": order[:30], "active": active, "shuffled": order}[left])
    found = route(pool, problem.multipliers if warm else None, np.inf, 10_000)
    assert found.status is Status.SOLVED
    assert form.unwhiten(found.v) == pytest.approx(problem.optimum, abs=1e-11)
    assert found.multipliers == pytest.approx(problem.multipliers, abs=1e-9)
