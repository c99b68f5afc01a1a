"""The check of a reference, against sums in fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from posipoly.harness.judging import backward_error
from posipoly.harness.judging.residuals import Evaluator, Exact, Multiplier
from posipoly.problems import Problem, QuadraticProgram

fractions = np.frompyfunc(Fraction, 1, 1)


def exact(values):
    return Exact.of(np.array(values, float))


def of_optimum(problem, x, y):
    return backward_error.of_optimum(Evaluator(problem.statement()), exact(x), exact(y))


def wild(rng, *shape):
    return rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape)


@pytest.mark.parametrize("seed", range(10))
def test_products_are_exact(seed):
    rng = np.random.default_rng(seed)
    M, v = wild(rng, 6, 9) * (rng.random((6, 9)) < 0.5), wild(rng, 9)
    found = Multiplier(M)(Exact.of(v))
    expected = fractions(M) @ fractions(v)
    assert [Fraction(whole, 2**found.shift) for whole in found.whole] == list(expected)


def test_a_large_dense_product_is_within_its_bound():
    rng = np.random.default_rng(0)
    M, v = rng.normal(size=(40, 3000)), rng.normal(size=3000)
    rough = Multiplier(M)
    error = (rough(Exact.of(v)) - Multiplier(M, exact=True)(Exact.of(v))).rounded
    assert error.any()
    assert (np.abs(error) <= rough.round_off * (np.abs(M) @ np.abs(v))).all()
    assert rough.round_off < 1e-14


@pytest.mark.parametrize(
    ("b", "c", "y", "error"),
    [
        (0, 1, 0, 0),
        (2, 2, -1, 0),
        (0, 2, 0, 1 / 3),  # not stationary
        (0, 0, 1, math.inf),  # presses a side that is absent
        (0, 2, -1, 1),  # presses a side that it does not touch
        (2, 1, 0, 1 / 3),  # not feasible
    ],
)
def test_each_condition_of_an_optimum_can_fail_alone(b, c, y, error):
    assert of_optimum(Problem([[1]], [1], [[1]], [b]), [c], [y]) == pytest.approx(error)


def test_a_small_row_is_not_excused_by_a_large_one():
    problem = QuadraticProgram(np.eye(2), [-1e30, 1e-30], [[0, 1]], [0], None)
    assert of_optimum(problem, [1e30, 0], [-1e-30]) == 0
    assert of_optimum(problem, [1e30, -1e-30], [0]) == 1
    assert of_optimum(problem, [1e30, 0], [0]) == 1


@pytest.mark.parametrize("seed", range(10))
def test_the_backward_error_has_no_units(seed):
    rng = np.random.default_rng(seed)
    root, G, x, y = (rng.normal(size=shape) for shape in ((4, 4), (3, 4), 4, 3))
    P = root @ root.T
    q, sides = -(P @ x + y @ G) * (1 + 1e-7 * rng.normal(size=4)), G @ x
    D, E = 2.0 ** rng.integers(-25, 25, 4), 2.0 ** rng.integers(-25, 25, 3)
    other = QuadraticProgram(P * D * D[:, None], q * D, G * D * E[:, None], sides * E, sides * E)
    error = of_optimum(QuadraticProgram(P, q, G, sides, sides), x, y)
    assert 1e-9 < error < 1e-6
    assert of_optimum(other, x / D, y / E) == pytest.approx(error, rel=1e-12)


def test_a_farkas_vector_must_cancel_in_every_column():
    check, both = backward_error.of_farkas_vector, np.array([[1.0], [-1.0]])
    assert check(both, np.array([1.0, 0]), exact([1, 1])) == 0
    assert check(both, np.array([1.0, -1]), exact([1, 1])) == math.inf
    assert check(both, np.array([-1.0, 0]), exact([-1, -1])) == math.inf
    chain = np.eye(15) - 10 * np.eye(15, k=-1)  # feasible, though B'y is only 1e-14 in one entry
    assert check(chain, np.eye(15)[0], exact(10.0 ** -np.arange(15))) >= 1


def test_a_ray_must_be_flat_in_every_entry():
    P, q, B = np.diag([0, 1e-40]), np.array([-1.0, 0]), np.array([[1e-40, 0]])
    assert backward_error.of_ray(P, q, B, exact([1, 0])) == 0
    assert backward_error.of_ray(P, q, B, exact([1, 1e-9])) >= 1
    assert backward_error.of_ray(P, q, -B, exact([1, 0])) >= 1
    assert backward_error.of_ray(P, -q, B, exact([1, 0])) == math.inf
