"""Timed by `pytest tests/benchmarks --benchmark-enable`; otherwise each runs once, as a test."""

import numpy as np
import pytest

from posipoly.problems import get_problem
from posipoly.problems.polynomial.kernel import kernel_matrix
from posipoly.solvers.paper.dense_dual import DenseDual
from posipoly.solvers.paper.methods import restarted_fista


@pytest.mark.parametrize("name", ["gaussian-2d", "gaussian-10d-n4"])
def test_basis(benchmark, name):
    problem = get_problem(name)
    values = benchmark(problem.basis.matrix, problem.samples)
    np.testing.assert_allclose(values[:, 1], np.sqrt(3) * problem.samples[:, 0])


@pytest.mark.parametrize("name", ["gaussian-10d-n8", "gaussian-100d"])
def test_kernel_matrix(benchmark, name):
    problem = get_problem(name, K=1000, C=1000)
    values = benchmark(kernel_matrix, problem.samples, problem.points, problem.basis.degree)
    x, y = (problem.basis.matrix(points[-1:])[0] for points in (problem.samples, problem.points))
    assert values[-1, -1] == pytest.approx(x @ y)


@pytest.mark.parametrize("name", ["sine-n20", "gaussian-2d", "gaussian-10d-n4"])
def test_one_step(benchmark, name):
    problem = get_problem(name)
    dual = DenseDual(problem.canonical())
    steps = restarted_fista(dual, np.zeros(len(problem.b)))
    next(steps)
    iterate = benchmark(next, steps)
    slack = problem.slack(dual.coefficients(iterate.multipliers))
    np.testing.assert_allclose(iterate.slack, slack * dual.factors, atol=1e-11)
