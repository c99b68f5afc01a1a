import subprocess
import sys

import numpy as np
import pytest

from posipoly.problems import Problem, get_problem
from posipoly.problems.planted.generator import planted
from posipoly.solvers import register_solver, solve

SOLVERS = ["auto", "r-fista", "douglas-rachford", "osqp", "cvxpy-clarabel", "daqp", "piqp"]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (Problem([[1, 0], [1, 1], [1, 2]], [1, 3, 5]), [1, 2]),
        (Problem([[1]], [-1], [[1], [1], [2]], [2, 2, 4]), [2]),
        (Problem([[1, 1]], [2], [[1, 0]], [3]), [3, 3]),  # confined to the row space
        (Problem([[1, 1]], [2], [[1, 0]], [3], ridge=1), [3, -0.5]),
        (Problem([[1, 0], [2, 0]], [1, 2], [[0, 1], [1, 0]], [-1, 2]), [2, 0]),
        (Problem([[0, 0]], [1], [[1, 1]], [-1]), [0, 0]),
        (Problem(np.eye(2), [0, 0], [[0, 0], [1, 1]], [0, 0]), [0, 0]),
        (Problem(np.diag([2, -1]), [2, 1], [[0, 1]], [4]), [1, 4]),
    ],
)
def test_answers_worked_by_hand(problem, expected, solver):
    result = solve(problem, solver)
    assert result.status == "solved"
    np.testing.assert_allclose(result.coefficients, expected, atol=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_multipliers_are_in_the_problems_units(solver):
    problem = planted(scale=1e-12, row_spread=1e5, condition=3)
    forces = solve(problem, solver).multipliers * np.linalg.norm(problem.B, axis=1)
    expected = problem.multipliers * np.linalg.norm(problem.B, axis=1)
    np.testing.assert_allclose(forces, expected, atol=1e-6 * expected.max())


@pytest.mark.parametrize("solver", SOLVERS)
def test_two_sided_rows_get_their_multipliers_back(solver):
    problem = Problem(np.eye(2), [5, -5], np.vstack([np.eye(2), -np.eye(2)]), [0, 1, -2, -1])
    found = solve(problem, solver).multipliers
    np.testing.assert_allclose(found[:2] - found[2:], [-3, 6], atol=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_plain_conflicts_are_infeasible(solver):
    for B, b in (([[1], [-1]], [1, 0]), ([[0], [1]], [1, 0])):
        assert solve(Problem([[1], [2]], [0, 0], B, b), solver).status == "infeasible"
    assert solve(Problem([[1, 1]], [0], [[1, -1]], [1]), solver).status == "infeasible"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "rfista"}, "did you mean r-fista"),
        ({"solver": "fista:step=2"}, "unknown parameter of fista"),
        ({"solver": "douglas-rachford:relaxation=3"}, r"in \(0, 2\]"),
        ({"tolerance": 0}, "positive"),
        ({"tolerance": float("nan")}, "finite"),
        ({"time_limit": -1}, "positive"),
        ({"stop": "paper"}, "first-order"),
        ({"solver": "osqp", "warm_start": [1]}, "warm_start"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        solve(get_problem("sine-n5"), **options)


@pytest.mark.parametrize(
    ("returned", "status", "iterations"),
    [
        ([1.0, 2.0], "solved", None),
        ((1.0, 2.0), "solved", None),
        (([1.0, 2.0], [0.0], 7), "solved", 7),
        (([1.0, 2.0], "iteration_limit", 7), "iteration_limit", 7),
        ({"coefficients": [[1], [2]], "iterations": 3}, "solved", 3),
        ("infeasible", "infeasible", None),
        ({"status": "infeasible"}, "infeasible", None),
    ],
)
def test_what_a_users_function_may_return(returned, status, iterations):
    result = solve(Problem(np.eye(2), [1, 2], [[1, 0]], [0]), lambda A, f, B, b: returned)
    assert (result.status, result.iterations) == (status, iterations)


def test_a_registered_function_works_on_copies_and_gets_the_tolerance():
    def vandal(A, f, B, b, tolerance):
        f[:] = tolerance
        return f

    register_solver("test-vandal", vandal)
    problem = Problem(np.eye(2), [1.0, 2.0])
    assert solve(problem, "test-vandal", 0.25).coefficients.tolist() == [0.25, 0.25]
    assert problem.f.tolist() == [1, 2]


def test_our_solvers_load_no_peer_and_no_heavy_library():
    program = (
        "import sys; from posipoly.problems import get_problem; from posipoly.solvers import solve;"
        "import posipoly.fitting;"
        "[solve(get_problem('sine-n5'), s) for s in ('auto', 'r-fista')]; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    heavy = {"osqp", "cvxpy", "clarabel", "daqp", "piqp", "pandas", "matplotlib", "sklearn"}
    assert not heavy & set(loaded)


@pytest.mark.parametrize("solver", ["auto", "r-fista"])
def test_a_conflict_comes_with_its_size(solver):
    E, e = [[1, 0], [0, 1], [1, 1]], np.float32([0.1, 0.2, 0.3])
    miss = float(e[2]) - float(e[1]) - float(e[0])
    slight = solve(Problem(np.eye(2), [0, 0], equalities=(E, e)), solver).message
    assert f"miss by {miss:.2g}" in slight
    assert "float32" in slight
    plain = solve(Problem(np.eye(2), [0, 0], equalities=(E, [1, 2, 8])), solver).message
    assert "miss by 5:" in plain
    assert "float32" not in plain
