"""Farkas vectors, rays and exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from posipoly.problems import QuadraticProgram
from posipoly.solvers import Clock, solve_exactly
from posipoly.solvers.certificate import farkas_vector, ray


def test_a_rough_farkas_vector_is_corrected_and_a_false_one_refused():
    B = np.array([[1.0, 0], [-3, 0], [0, 1]])
    proof = farkas_vector(B, np.array([1, -3 + 1e-6, 0]), np.array([3, 1 + 1e-9, 1e-12]))
    assert proof / proof[1] == pytest.approx([3, 1, 0], rel=1e-14, abs=0)
    assert farkas_vector(B, np.array([1.0, -3, 0]), np.array([3.0, 1, 0])) is None
    chain = np.eye(15) - 10 * np.eye(15, k=-1)
    assert farkas_vector(chain, np.eye(15)[0], 10.0 ** -np.arange(15)) is None


def test_a_rough_ray_is_corrected_and_a_false_one_refused():
    sloped = QuadraticProgram([[1.0, -1], [-1, 1]], [-1, -1]).statement()
    assert ray(sloped, np.array([1, 1 + 1e-9])) == pytest.approx([1, 1], rel=1e-14)
    assert ray(sloped, -np.ones(2)) is None
    faint = QuadraticProgram(np.diag([1, 1e-30]), [0, -1]).statement()
    assert ray(faint, np.array([0.0, 1])) is None


def test_exact_arithmetic_agrees_with_highs_on_linear_programs():
    seen = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        B, b, q = (1.0 * rng.integers(-4, 5, shape) for shape in ((6, 3), 6, 3))
        found = solve_exactly(np.zeros((3, 3)), q, B, b, Clock())
        other = linprog(q, -B, -b, bounds=(None, None), options={"presolve": False})
        assert found.status == {0: "solved", 2: "infeasible", 3: "unbounded"}[other.status]
        assert other.status or q @ found.x == pytest.approx(other.fun)
        seen.add(found.status)
    assert len(seen) == 3


def test_exact_arithmetic_gives_fractions():
    found = solve_exactly(
        3 * np.eye(2), -np.ones(2), np.array([[7.0, 0]]), np.array([3.0]), Clock()
    )
    assert list(found.x) == [Fraction(3, 7), Fraction(1, 3)]
    assert list(found.multipliers) == [Fraction(2, 49)]
