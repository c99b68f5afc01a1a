import shutil
import subprocess

import highspy
import numpy as np
import pytest
from scipy.sparse import csc_array

from posipoly.problems import (
    Labels,
    Problem,
    QuadraticProgram,
    get_problem,
    read_problem,
    write_problem,
)
from posipoly.problems.files import FileNote
from posipoly.solvers import solve


def random_qp(rng):
    """With sides of every kind, and ranges whose width does not add up to their other side."""
    n, m = rng.integers(1, 5), rng.integers(6)
    ends = np.sort(rng.normal(size=(2, m + n)) * 10.0 ** rng.integers(-9, 9, (2, m + n)), axis=0)
    kinds = rng.integers(6, size=m + n)
    lower = np.where(np.isin(kinds, (0, 1)), -np.inf, ends[0])
    upper = np.select([np.isin(kinds, (1, 2)), kinds == 3], [np.inf, ends[0]], ends[1])
    R, A = rng.normal(size=(rng.integers(3), n)), rng.normal(size=(m, n))
    P, bounds = R.T @ R, (lower[m:], upper[m:])
    return QuadraticProgram(
        (P + P.T) / 2, rng.normal(size=n), A, lower[:m], upper[:m], r=rng.normal(), bounds=bounds
    )


def inequalities(G, lower, upper):
    rows = np.column_stack([np.vstack([G, -G]), np.append(lower, np.negative(upper))]) + 0.0
    return sorted(map(tuple, rows[np.isfinite(rows[:, -1])]))


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    return highs


@pytest.mark.parametrize("seed", range(40))
def test_every_digit_survives_for_us_and_for_highs(seed, tmp_path):
    qp, path = random_qp(np.random.default_rng(seed)), tmp_path / "p.mps"
    write_problem(qp, path)
    again, n = read_problem(path), len(qp.q)
    expected = inequalities(qp.B, qp.b, np.full(len(qp.b), np.inf))
    assert inequalities(again.G.toarray(), again.l, again.u) == expected
    assert (again.P.toarray().tolist(), again.q.tolist(), again.r) == (
        qp.P.tolist(),
        qp.q.tolist(),
        qp.r,
    )
    lp = by_highs(path).getLp()
    stored = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    G = np.vstack([csc_array(stored, (lp.num_row_, n)).toarray(), np.eye(n)])
    sides = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    assert inequalities(G, *sides) == expected
    assert (list(lp.col_cost_), lp.offset_) == (qp.q.tolist(), qp.r)


@pytest.mark.filterwarnings("ignore::posipoly.problems.files.FileNote")
@pytest.mark.parametrize("name", ["planted-qp-singular", "planted-qp-linear", "planted-equalities"])
def test_highs_and_clp_find_the_same_optimum(name, tmp_path):
    problem = get_problem(name)
    value = problem.objective(solve(problem).coefficients)
    write_problem(problem, tmp_path / "p.mps")
    highs = by_highs(tmp_path / "p.mps")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(value, rel=1e-6)
    if not shutil.which("clp"):
        pytest.skip("Clp is not installed")
    command = ["clp", tmp_path / "p.mps", "-primalSimplex"]
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    assert float(printed.split("Optimal objective ")[1].split()[0]) == pytest.approx(
        value, rel=1e-6
    )


def test_names_are_kept_and_a_split_row_gets_a_new_one(tmp_path):
    rows = "ROWS\n N cost\n G objective\n L objective_\nCOLUMNS\n a cost 1 objective 1\n"
    (tmp_path / "in.mps").write_text(
        f"NAME\n{rows} a objective_ 2\nRHS\n s objective 1 objective_ 9\nENDATA"
    )
    write_problem(read_problem(tmp_path / "in.mps"), tmp_path / "out.qps")
    again = read_problem(tmp_path / "out.qps")
    assert again._labels == (["a"], ["objective", "objective_"])
    assert solve(again).coefficients == [1]
    write_problem(QuadraticProgram(None, [1], [[2]], 1, 0), tmp_path / "crossed.qps")
    assert read_problem(tmp_path / "crossed.qps")._labels.rows == ["r0", "r0_"]


def test_what_qps_cannot_hold_is_said_or_refused(tmp_path):
    with pytest.warns(FileNote, match="negated"):
        write_problem(QuadraticProgram([[-2]], [4], r=1, maximise=True), tmp_path / "p.qps")
    assert read_problem(tmp_path / "p.qps").objective([2]) == -5
    wide = Problem([[1, -1]], [1], np.eye(2), [0, 0], confine=True)
    with pytest.raises(ValueError, match="cannot confine"):
        write_problem(wide, tmp_path / "p.qps")
    with pytest.warns(FileNote, match="A'A"):
        write_problem(wide, tmp_path / "p.qps", reduced=True)
    reduced = read_problem(tmp_path / "p.qps")
    assert reduced.objective(solve(reduced).coefficients) == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore::posipoly.problems.files.FileNote")
@pytest.mark.parametrize(
    "name", ["name", "OBJSENSE", "qsection", "bound", "rhs", "range", "objective", "RHS", "ENDATA"]
)
def test_highs_takes_names_that_look_like_words_of_the_format(name, tmp_path):
    rows = [[1, 1], [1, 0], [0, 1]]
    problem = QuadraticProgram(2 * np.eye(2), [-10, -10], rows, [1, -1, -np.inf], [3, 1, np.inf])
    for labels in (Labels([name, "w"], ["r"]), Labels(["v", "w"], [name])):
        problem._labels = labels
        write_problem(problem, tmp_path / "p.mps")
        highs = by_highs(tmp_path / "p.mps")
        highs.run()
        assert list(highs.getSolution().col_value) == pytest.approx([1, 2], abs=1e-6)
