import numpy as np
import pytest
from scipy.optimize import lsq_linear

from posipoly.problems import Problem
from posipoly.solvers import solve


@pytest.mark.parametrize("seed", range(10))
def test_bounds_match_scipy(seed):
    rng = np.random.default_rng(seed)
    A, f = rng.normal(size=(12, 6)), 3 * rng.normal(size=12)
    lower = np.where(rng.random(6) < 0.3, -np.inf, -0.2)
    problem = Problem(A, f, bounds=(lower, 0.3))
    result = solve(problem)
    expected = lsq_linear(A, f, (lower, 0.3), method="bvls", tol=1e-14)
    assert result.coefficients == pytest.approx(expected.x, abs=1e-10)
    parts = problem.split_multipliers(result.multipliers)
    assert parts.lower - parts.upper == pytest.approx(A.T @ expected.fun, abs=1e-9)


@pytest.mark.parametrize("solver", ["auto", "r-fista", "daqp", "piqp", "osqp"])
def test_every_kind_of_constraint_has_its_multiplier(solver):
    # Nearest to (1, 2, 3, 4) with c₀ >= 2 as a row, c₁ = -1, c₂ >= 5 and c₃ <= 0 as bounds.
    problem = Problem(
        np.eye(4),
        [1, 2, 3, 4],
        [[1, 0, 0, 0]],
        [2],
        equalities=([[0, 1, 0, 0]], [-1]),
        bounds=([-np.inf, -9, 5, -np.inf], [9, np.inf, np.inf, 0]),
    )
    result = solve(problem, solver)
    assert result.coefficients == pytest.approx([2, -1, 5, 0], abs=1e-7)
    parts = np.concatenate(problem.split_multipliers(result.multipliers))
    assert parts == pytest.approx([1, -3, 0, 0, 2, 0, 0, 0, 0, 4], abs=1e-6)
    assert problem.inequalities[1].tolist() == [2]


def test_crossed_bounds_and_contradictory_equalities_are_infeasible():
    assert solve(Problem([[1]], [0], bounds=(1, 0))).status == "infeasible"
    assert solve(Problem([[1]], [0], equalities=([[1], [2]], [1, 1]))).status == "infeasible"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"bounds": [(0, 1), (0, 1)]}, "one pair for each coefficient"),
        ({"bounds": (0, 1, 2)}, "must be a pair"),
        ({"bounds": ([0, 0, 0], None)}, "lower bound has 3 entries"),
        ({"bounds": (np.nan, None)}, "NaN"),
        ({"bounds": (np.inf, None)}, r"infinite on the wrong side for c\[0\]"),
        ({"equalities": ([[1, 1]], None)}, "both E and e"),
        ({"equalities": ([[1, 1, 1]], [0])}, "E has 3"),
        ({"equalities": np.eye(2)}, "must be a pair"),
        ({"confine": "maybe"}, "True or False"),
    ],
)
def test_bad_constraints_are_named(given, words):
    with pytest.raises(ValueError, match=words):
        Problem(np.eye(2), [1, 1], **given)
