"""The verdict depends on the model and the answer, and not on how they are written."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from posipoly.harness.judging import Judge, Outcome
from posipoly.problems import QuadraticProgram
from posipoly.solvers import Result, Status


def judged(problem, x, tolerance=1e-9):
    answer = Outcome(Result(Status.SOLVED, np.array(x, float), None, 0))
    return Judge(problem).rows("mine", answer, (tolerance,))[0]


def measures(problem, x):
    row = judged(problem, x)
    return row["violation"], row["error"]


def model(seed):
    """P, q, G and its upper sides, and an answer that is near the optimum. All of x is >= 0."""
    rng = np.random.default_rng(seed)
    root, G = rng.normal(size=(6, 6)), rng.normal(size=(4, 6)) * (rng.random((4, 6)) < 0.6)
    data = root @ root.T, 3 * rng.normal(size=6), G, rng.random(4)
    best = Judge(QuadraticProgram(*data[:3], None, data[3], bounds=(0, None))).truth.coefficients
    return rng, *data, best - 1e-6 * rng.random(6)


def test_large_neighbours_do_not_excuse_a_broken_bound():
    problem = QuadraticProgram(np.eye(3), [-2e9, -3e9, 1], bounds=(0, [None, None, 1]))
    assert judged(problem, [2e9, 3e9, 0])["passed"]
    assert judged(problem, [2e9, 3e9, -1])["finding"] == "infeasible"


@pytest.mark.parametrize("r", [0, 1, 1e10])
def test_a_constant_excuses_nothing(r):
    problem = QuadraticProgram(np.eye(2), [-1, -1], r=r)
    assert judged(problem, [0, 0])["finding"] == "not optimal"
    assert judged(problem, [1, 1 + 1e-6])["passed"]


def test_a_big_m_row_neither_excuses_nor_refuses():
    """x <= 1e9 z, where z is 1."""
    problem = QuadraticProgram(np.eye(2), [1, -2], [[1, -1e9]], None, [0], bounds=(0, 1))
    assert judged(problem, [-1e-12, 1])["passed"]
    assert judged(problem, [-1e-4, 1], 1e-6)["finding"] == "infeasible"


@pytest.mark.parametrize("seed", range(12))
def test_other_units_rows_for_bounds_and_another_constant(seed):
    rng, P, q, G, u, x = model(seed)
    expected = measures(QuadraticProgram(P, q, G, None, u, bounds=(0, None)), x)
    D, E = 10 ** rng.uniform(-6, 6, 6), 10 ** rng.uniform(-6, 6, 10)
    rows, sides = np.vstack([G, -np.eye(6)]) * D * E[:, None], np.append(u, np.zeros(6)) * E
    other = QuadraticProgram(7 * P * np.outer(D, D), 7 * q * D, rows, None, sides, r=1e9)
    assert max(expected) > 1e-9
    assert measures(other, x / D) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_an_unrelated_model_leaves_a_violation_as_it_is(seed, size):
    _, P, q, G, u, x = model(seed)
    expected = measures(QuadraticProgram(P, q, G, None, u, bounds=(0, None)), x)[0]
    P, q = block_diag(P, np.eye(9)), np.append(q, np.full(9, -size))
    both = QuadraticProgram(P, q, np.c_[G, np.zeros((4, 9))], None, u, bounds=(0, None))
    assert measures(both, np.append(x, np.full(9, size)))[0] == pytest.approx(expected, rel=1e-6)
