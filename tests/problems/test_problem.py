import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from posipoly.problems import Problem, get_problem, problem_names, register_problem
from posipoly.solvers import solve

A, f, B, b = np.eye(2), np.ones(2), np.eye(2), np.zeros(2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((A, [1, np.nan], B, b), r"f\[1\] is NaN"),
        ((A, f, [[1, 0], [np.inf, 0]], b), r"B\[1, 0\] is infinite"),
        ((A, np.ones(3), B, b), "A has 2 rows but f has 3"),
        ((A, f, np.ones((2, 3)), b), "A has 2 columns but B has 3"),
        ((A, f, B, np.ones(5)), "B has 2 rows but b has 5"),
        ((A, f, B), "both B and b"),
        ((f, f), "A must be a matrix"),
        ((A * 1j, f), "real numbers"),
        ((A, ["1", "2"]), "real numbers"),
        ((np.zeros((0, 2)), []), "at least one row"),
        ((A, f, B, b, -1), "ridge must be at least 0"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        Problem(*arguments)


def test_arrays_of_any_kind_work():
    frozen = np.array([[1.0, 0.0], [0.0, 1.0]], order="F")
    frozen.flags.writeable = False
    for matrix in (np.eye(2, dtype=np.uint8), sparse.eye(2), frozen, [[1, 0], [0, 1]]):
        problem = Problem(matrix, np.array([[1], [-1]]), matrix, np.zeros(2, np.int16))
        np.testing.assert_allclose(solve(problem).coefficients, [1, 0], atol=1e-15)


@pytest.mark.parametrize(
    ("spec", "shape"),
    [
        ("runge-n20-chebyshev", (50, 21, 31)),
        ("sine-n5:C=400,K=30", (30, 6, 400)),
        ("sine-n5:n=7:C=0", (50, 8, 0)),
        ("step-n30", (50, 31, 502)),
        ("step-n5:M=11", (50, 6, 22)),
        ("corner-2d", (961, 231, 3000)),
        ("gaussian-10d-n8:C=12000", (2000, 43758, 12000)),
        ("corner-200d", (3000, 20301, 2000)),
        ("corner-sweep:d=280", (2000, 39621, 2000)),
        ("gaussian-200d-n3", (3000, 1373701, 2000)),
    ],
)
def test_sizes(spec, shape):
    assert get_problem(spec).shape == shape


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("sin-n5", "did you mean sine-n5"),
        ("sine-n5:c=4", "did you mean C"),
        ("sine-n5:C", "name:key=value"),
        ("sine-n5:C=-1", "C must be a whole number"),
        ("sine-n5:C=1,C=2", "set twice"),
        ("sine-n5:points=odd", "unknown point layout"),
        ("step-n5:C=11", "is even"),
        ("gaussian-2d:K=500", "do not make a grid"),
        ("gaussian-200d:n=10", "GB of memory"),
        ("gaussian-100d:K=10000000", "GB of memory"),
        ("gaussian-100d:d=1000000000,n=1000000000", "GB of memory"),
    ],
)
def test_bad_specs(spec, message):
    with pytest.raises(ValueError, match=message):
        get_problem(spec)


def test_arrays_that_cannot_fit_are_refused():
    with pytest.raises(ValueError, match="A and B as arrays"):
        _ = get_problem("gaussian-200d-n3:C=200000").A


def test_seeds_fix_the_points_and_more_constraints_extend_fewer():
    few, many = get_problem("gaussian-2d:C=10"), get_problem("gaussian-2d", C=20)
    np.testing.assert_array_equal(few.points, many.points[:10])
    assert few.fingerprint() == get_problem("gaussian-2d:C=10,seed=0").fingerprint()
    assert few.fingerprint() != get_problem("gaussian-2d:C=10,seed=1").fingerprint()


def test_wide_variants_have_something_to_fit():
    for name in (name for name in problem_names() if name.endswith("-wide")):
        assert np.median(get_problem(name, K=50).f) > 1e-2, name
    assert get_problem("gaussian-100d").f.max() < 1e-200


def test_registration():
    register_problem("test-line", lambda top=1: Problem([[1]], [5], [[-1]], [-top]))
    assert solve(get_problem("test-line:top=3")).coefficients == pytest.approx([3])
    with pytest.raises(ValueError, match="already registered"):
        register_problem("sine-n5", Problem)


@pytest.mark.parametrize(
    "spec",
    [
        "gaussian-10d-n3-wide:K=150,C=60",
        "gaussian-10d-n3-wide:K=100,C=60,ridge=0.1",
        "corner-100d-wide:d=30,K=120,C=80",
        "sine-n20:K=15,C=5",
    ],
)
def test_kernel_route_solves_the_same_problem_as_the_arrays(spec):
    problem = get_problem(spec)
    assert problem.by_kernel
    A, B = problem.A, problem.B
    if problem.ridge:
        N = A.shape[1]
        stacked = np.vstack([A, np.sqrt(problem.ridge) * np.eye(N)])
        explicit, V = Problem(stacked, np.append(problem.f, np.zeros(N)), B, problem.b), np.eye(N)
    else:
        V = np.linalg.svd(A, full_matrices=False)[2].T
        explicit = Problem(A @ V, problem.f, B @ V, problem.b)
    expected, found = solve(explicit, "daqp"), solve(problem)
    assert found.status == expected.status == "solved"
    assert found.multipliers.max() > 0
    np.testing.assert_allclose(found.coefficients, V @ expected.coefficients, atol=1e-11)


def test_kernel_route_forms_no_matrix_with_n_columns():
    problem = get_problem("gaussian-1000d:K=200,C=100")
    solve(get_problem("sine-n5"))
    tracemalloc.start()
    result = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "solved"
    assert peak < 8 * 501_501 * 25
    assert problem.slack(result.coefficients).min() > -1e-17


def test_an_assignment_takes_effect():
    problem = Problem(np.eye(3), [5, -5, 5], [[0, 0, -1]], [-4], bounds=(-9, 9))
    problem.bounds = (0, 1)
    assert solve(problem).coefficients == pytest.approx([1, 0, 1])
    problem.bounds, problem.equalities = None, ([[1, 0, 0]], [2])
    assert solve(problem).coefficients == pytest.approx([2, -5, 4])
    problem.f, problem.b, problem.ridge = [0, 6, 0], [1, 3, -3], 1
    assert solve(problem).coefficients == pytest.approx([3, 3, -1])
    assert (problem.equalities[1].tolist(), problem.shape) == ([3], (3, 3, 3))


@pytest.mark.parametrize(
    ("name", "value"),
    [("A", A), ("B", B), ("shape", (1, 1, 1)), ("f", [1]), ("f", [1, np.nan]), ("b", [1, 2]),
     ("ridge", -1), ("confine", "maybe"), ("bounds", (0, [1, 2, 3]))],
)  # fmt: skip
def test_a_bad_assignment_is_refused_and_changes_nothing(name, value):
    problem = Problem(A, f, equalities=([[1, 1]], [1]))
    before = problem.fingerprint()
    with pytest.raises((ValueError, AttributeError)):
        setattr(problem, name, value)
    assert problem.fingerprint() == before


def test_what_could_not_take_effect_is_refused():
    with pytest.raises(ValueError, match="read-only"):
        Problem(A, f, bounds=(0, 1)).bounds[1][0] = 5
    with pytest.raises(AttributeError, match="make a new problem"):
        get_problem("sine-n5").bounds = (0, 1)
