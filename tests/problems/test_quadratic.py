import tracemalloc

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from posipoly.problems import Problem, QuadraticProgram, get_problem, read_problem, write_problem
from posipoly.solvers import solve


def laplacian(n):
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    return difference.T @ difference


@pytest.mark.parametrize("stored", [np.array, sparse.csc_array, sparse.coo_matrix])
def test_a_strictly_convex_qp_is_least_squares_too(stored):
    P, G = np.array([[4.0, 2], [2, 2]]), np.array([[1.0, 0], [1, 1], [0, 1]])
    qp = QuadraticProgram(stored(P), [-2, 1], stored(G), [0, 1, -1e20], [np.inf, 1, 5], r=3)
    assert isinstance(qp, Problem)
    assert pytest.approx(np.array([[2, 1], [0, 1]])) == qp.A
    assert qp.f == pytest.approx([1, -2])
    assert (qp.B.tolist(), qp.b.tolist()) == ([[1, 0], [1, 1], [-1, -1], [0, -1]], [0, 1, -1, -5])
    result = solve(qp)  # with y = 1 - x the objective is x² - 3x + 5
    assert (result.started_from, qp.objective(result.coefficients)) == ("", pytest.approx(2.75))
    assert qp.row_multipliers(result.multipliers) == pytest.approx([0, -3, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [2, 1]], [0, 0]), r"indefinite.* 3\.\de-01 times"),
        (([[0, 1], [1, 0]], [0, 0]), "indefinite"),
        ((np.diag([1e12, -1e-12]), [0, 0]), "indefinite"),
        ((laplacian(1000) - 1e-5 * sparse.eye_array(1000), np.zeros(1000)), r"2\.\de-06 times"),
        (([[1, 1], [0, 1]], [0, 0]), "not symmetric"),
        ((np.eye(2), [0, 0, 0]), "q has 3 entries but P"),
        ((None, [1], [[1, 1]], 0, 1), "A has 2 columns"),
        ((None, [1], [[1]], [0, 0], 1), "l has 2 entries"),
        ((None, [1], [[1]], np.inf, None), "wrong side"),
        ((None, [1], [[1]], np.nan, None), "NaN"),
        ((None, [1], None, 0, 1), "give bounds"),
        ((None, [1, 1], sparse.csr_array([[0, np.inf]]), 0, 1), r"A\[0, 1\] is infinite"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        QuadraticProgram(*arguments)


def test_semidefinite_is_told_from_definite_at_any_size():
    for n in (5, 2000):
        assert not QuadraticProgram(laplacian(n), np.zeros(n)).strictly_convex
        shifted = laplacian(n) @ laplacian(n) + 1e-8 * sparse.eye_array(n)
        assert QuadraticProgram(shifted, np.zeros(n)).strictly_convex
    with pytest.raises(ValueError, match="singular"):
        _ = QuadraticProgram(laplacian(5), np.zeros(5)).A


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("name", ["isotonic", "limiter", "lasso", "control", "planted-qp-linear"])
def test_a_saved_problem_comes_back_sparse(tmp_path, name, suffix):
    problem = get_problem(name)
    write_problem(problem, tmp_path / f"p{suffix}")
    loaded = read_problem(tmp_path / f"p{suffix}")
    assert (loaded.sparse, loaded.shape) == (problem.sparse, problem.shape)
    assert solve(loaded).coefficients == pytest.approx(solve(problem).coefficients, abs=1e-10)


@pytest.mark.parametrize("layout", ["osqp", "qpsolvers", "quadprog", "lsqlin", "posipoly"])
def test_no_layout_makes_a_dense_copy(tmp_path, layout):
    n = 20_000
    eye, one = sparse.eye_array(n, format="csc"), np.ones(n)
    arrays = {
        "osqp": {"P": eye, "q": -2 * one, "A": eye, "l": 0 * one, "u": one},
        "qpsolvers": {"P": 0 * eye, "q": -one, "G": eye, "h": one, "A": eye[:900], "b": one[:900]},
        "quadprog": {"H": [], "f": -one, "A": eye, "b": one, "lb": 0 * one},
        "lsqlin": {"C": eye, "d": 2 * one, "A": eye, "b": one},
        "posipoly": {"A": eye, "f": 2 * one, "ub": one},
    }
    scipy.io.savemat(tmp_path / "p.mat", arrays[layout])
    tracemalloc.start()
    problem = read_problem(tmp_path / "p.mat")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * n
    assert solve(problem).coefficients == pytest.approx(one)


def test_a_sparse_problem_still_has_its_dense_arrays():
    problem = get_problem("limiter:n=300")
    dense = Problem(np.eye(300), problem.f, equalities=problem.equalities, bounds=(0, 1))
    for part in ("A", "B", "b"):
        np.testing.assert_array_equal(getattr(problem, part), getattr(dense, part))
    assert solve(problem).multipliers == pytest.approx(solve(dense).multipliers, abs=1e-12)


def test_a_sparse_a_of_low_rank_is_confined_as_a_dense_one_is():
    A = sparse.hstack([sparse.eye_array(150), -sparse.eye_array(150)])
    for confine, first in ((True, 0), (False, 1)):
        result = solve(Problem(A, np.ones(150), bounds=(0, None), confine=confine))
        assert result.coefficients[[0, 150]] == pytest.approx([first, 0], abs=1e-9)


@pytest.mark.parametrize("P", [np.eye(2), np.diag([1.0, 0])], ids=["definite", "singular"])
def test_an_edit_takes_effect_or_is_refused(P):
    qp = QuadraticProgram(P, [-1, 1], [[1, 1]], [0], [9], bounds=(0, 5))
    assert solve(qp).coefficients == pytest.approx([1, 0])
    qp.q[0] = -3
    assert solve(qp).coefficients == pytest.approx([3, 0])
    for array in (qp.P, qp.G, qp.l, qp.u, qp.B, qp.b, *qp.bounds):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 2


def test_an_absent_side_may_be_written_in_any_way():
    for absent in (None, np.inf, 1e20):
        assert solve(QuadraticProgram(None, [-1], bounds=(0, absent))).status == "unbounded"
        rows = QuadraticProgram(np.eye(2), [-3, -3], np.eye(2), None, [absent, 1])
        assert solve(rows).coefficients == pytest.approx([3, 1])
