import csv
import gzip
import pickle

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from posipoly.harness import ground_truth
from posipoly.problems import get_problem, read_problem, write_problem
from posipoly.problems.files import FileNote
from posipoly.solvers import solve

pytestmark = pytest.mark.filterwarnings("error::posipoly.problems.files.FileNote")

QP = {"P": np.eye(2), "q": [1, 1], "A": np.eye(2), "l": [0, 0], "u": [np.inf, 1e20]}

# The point nearest to TARGET with x0 <= 1, x1 = 2, x2 >= -1 and x3 <= 3, in each layout.
TARGET, OPTIMUM = np.array([5.0, 5, -5, 5]), [1, 2, -1, 3]
EYE, FIRST, SECOND = np.eye(4), np.eye(4)[:1], np.eye(4)[1:2]
BOUNDS = {"lb": [-np.inf, -9, -1, -9], "ub": [9, np.inf, 9, 3]}
REST = {"Aeq": SECOND, "beq": [2]} | BOUNDS
LAYOUTS = {
    "posipoly": {"A": EYE, "f": TARGET, "B": -FIRST, "b": [-1]} | REST,
    "osqp": {"P": EYE, "q": -TARGET, "A": EYE[:2], "l": [-1e20, 2], "u": [1, 2]} | BOUNDS,
    "qpsolvers": {"P": EYE, "q": -TARGET, "G": FIRST, "h": [1], "A": SECOND, "b": [2]} | BOUNDS,
    "vectors": {"P": EYE, "q": -TARGET, "G": EYE[0], "h": 1, "A": EYE[1], "b": 2} | BOUNDS,
    "mixed": {"P": EYE, "q": -TARGET, "B": -FIRST, "b": [-1]} | REST,
    "lsqlin": {"C": EYE, "d": TARGET, "A": FIRST, "b": [1]} | REST,
    "struct": {"C": EYE, "d": TARGET, "Aineq": EYE[:2], "bineq": [1, np.inf]} | REST,
    "quadprog": {"H": EYE, "f": -TARGET, "A": FIRST, "b": [1]} | REST,
}


@pytest.fixture(params=[".npz", ".mat"])
def read(request, tmp_path):
    def read(arrays):
        path = tmp_path / f"p{request.param}"
        np.savez(path, **arrays) if request.param == ".npz" else scipy.io.savemat(path, arrays)
        return read_problem(path)

    return read


def optimum(problem):
    result = solve(problem)
    assert result.status == "solved"
    return pytest.approx(result.coefficients, abs=1e-9)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_array_of_a_layout_is_honoured(read, layout):
    assert optimum(read(LAYOUTS[layout])) == OPTIMUM
    assert optimum(read(LAYOUTS[layout] | {"ridge": 9})) == [0.5, 2, -0.5, 0.5]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_unused_arrays_are_named(read, layout):
    with pytest.warns(FileNote, match="not used: x0, LB and n; the problem is made of .*ub"):
        problem = read(LAYOUTS[layout] | {"x0": TARGET, "LB": [7] * 4, "n": 5, "nothing": []})
    assert optimum(problem) == OPTIMUM


@pytest.mark.parametrize(
    ("layout", "extra"), [("posipoly", "Cd"), ("posipoly", "Gh"), ("osqp", "hb"), ("lsqlin", "lu")]
)
def test_names_from_another_layout_are_not_guessed_at(read, layout, extra):
    with pytest.warns(FileNote, match="not used: {} and {};".format(*extra)):
        assert optimum(read(LAYOUTS[layout] | dict.fromkeys(extra, 1))) == OPTIMUM


def test_constraints_may_be_left_out_or_empty(read):
    empty = {name: np.zeros((0, 0)) for name in ("A", "b", "Aeq", "beq", "lb", "ub")}
    assert optimum(read({"A": EYE, "f": TARGET})) == TARGET
    assert optimum(read({"A": EYE, "f": TARGET, "lb": 0, "ub": 1})) == [1, 1, 0, 1]
    assert optimum(read({"H": EYE, "f": -TARGET} | empty)) == TARGET
    assert optimum(read({"H": EYE, "f": [], "lb": TARGET})) == [5, 5, 0, 5]
    with pytest.warns(FileNote, match="lsqnonneg"):
        assert optimum(read({"C": EYE, "d": TARGET} | empty)) == TARGET


def test_p_q_a_b_says_that_it_means_equalities(read):
    with pytest.warns(FileNote, match="A and b mean Ax = b"):
        assert optimum(read({"P": EYE, "q": -TARGET, "A": FIRST, "b": [7]})) == [7, 5, -5, 5]


def test_a_ridge_makes_a_singular_p_definite(read):
    assert optimum(read({"P": np.zeros((2, 2)), "q": [-2, 4], "ridge": 2})) == [1, -2]


def test_quadprog_takes_the_symmetric_part(read):
    with pytest.warns(FileNote, match="H is not symmetric"):
        assert optimum(read({"H": [[2, 2], [0, 2]], "f": [-3, -3]})) == [1, 1]


def test_lsqlin_is_not_confined(read):
    problem = read({"C": [[1, -1]], "d": [1], "lb": [1, 1]})
    assert problem.confine is False
    assert read({"A": [[1, -1]], "f": [1], "lb": [1, 1]}).confine is None


def test_matlab_structs_sparse_matrices_and_packing(tmp_path):
    path = tmp_path / "p.mat"
    fields = LAYOUTS["struct"] | {"C": sparse.csc_array(EYE), "Aeq": sparse.csc_array(SECOND)}
    scipy.io.savemat(path, {"problem": fields | {"solver": "lsqlin", "x0": []}})
    (tmp_path / "p.mat.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert optimum(read_problem(tmp_path / "p.mat.gz")) == OPTIMUM
    scipy.io.savemat(path, {"problem": {"C": EYE, "d": TARGET, "solver": "lsqnonneg"}})
    assert optimum(read_problem(path)) == [5, 5, 0, 5]
    scipy.io.savemat(path, {"problem": fields | {"options": {"Display": "off"}}})
    with pytest.warns(FileNote, match="not used: options"):
        read_problem(path)


def test_mat_files_that_are_not_read_say_how_to_save(tmp_path):
    path = tmp_path / "p.mat"
    for content in (b"# Created by Octave\n", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"):
        path.write_bytes(content.ljust(512))
        with pytest.raises(ValueError, match="option -v7"):
            read_problem(path)
    scipy.io.savemat(path, {"problems": np.ones(2, [("C", float), ("d", float)])})
    with pytest.raises(ValueError, match="array of 2 structs"):
        read_problem(path)


def test_files_that_qpsolvers_saves(tmp_path):
    Problem, path = pytest.importorskip("qpsolvers").Problem, tmp_path / "p.npz"
    arrays = {name: np.array(value, float) for name, value in LAYOUTS["qpsolvers"].items()}
    for absent, expected in (("", OPTIMUM), ("G h ub", [5, 2, -1, 5]), ("A b lb", [1, 5, -5, 3])):
        Problem(**arrays | dict.fromkeys(absent.split())).save(path)
        assert optimum(read_problem(path)) == expected
    Problem(**arrays | {"G": sparse.csc_matrix(FIRST)}).save(path)
    with pytest.raises(ValueError, match=r"G is a pickled object.*toarray"):
        read_problem(path)


def test_nothing_is_unpickled(tmp_path, monkeypatch):
    path, nested = tmp_path / "p.npz", np.empty((), object)
    nested[()] = [None]
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("it unpickled"))
    np.savez(path, **QP, lb=None, meta={"by": "me"})
    with pytest.warns(FileNote, match="not used: meta;"):
        assert read_problem(path).bounds is None
    for value in (nested, np.array([None, None]), np.array(0, object)):
        np.savez(path, **QP, lb=value)
        with pytest.raises(ValueError, match="lb is a pickled object"):
            read_problem(path)


@pytest.mark.parametrize(
    ("layout", "matrix", "side", "sign"),
    [
        ("posipoly", "B", "b", 1),
        ("posipoly", "Aeq", "beq", 1),
        ("qpsolvers", "G", "h", -1),
        ("qpsolvers", "A", "b", -1),
        ("lsqlin", "A", "b", -1),
        ("quadprog", "Aeq", "beq", -1),
    ],
)
def test_a_row_of_zeros(read, layout, matrix, side, sign):
    def with_row(miss):
        arrays = LAYOUTS[layout]
        rows = {matrix: np.vstack([arrays[matrix], [0] * 4]), side: [*arrays[side], sign * miss]}
        return read(arrays | rows)

    with pytest.warns(FileNote, match=f"row 1 of {matrix} .* by 1e-17.*dropped"):
        problem = with_row(1e-17)
    assert optimum(problem) == OPTIMUM
    assert ground_truth(problem).coefficients == pytest.approx(OPTIMUM)
    assert problem.shape == with_row(0).shape
    with pytest.warns(FileNote, match=f"row 1 of {matrix} .* by 1e-09.*infeasible"):
        assert solve(with_row(1e-9)).status == "infeasible"


def test_a_huge_side_does_not_excuse_a_row_of_zeros(read):
    G = np.vstack([EYE, [0] * 4])
    with pytest.warns(FileNote, match="infeasible"):
        read({"P": EYE, "q": TARGET, "G": G, "h": [1, 1, 1, 1e18, -1e-3]})


def test_a_changed_constant_is_another_problem(tmp_path):
    for r in (0, 1):
        np.savez(tmp_path / f"{r}.npz", **QP, r=r)
    assert len({read_problem(path).fingerprint() for path in tmp_path.iterdir()}) == 2


def test_small_integer_types_do_not_wrap_round(tmp_path):
    arrays = {"P": [[1]], "q": [200], "A": [[1]], "l": [3], "u": [250]}
    scipy.io.savemat(tmp_path / "p.mat", {k: np.array(v, np.uint8) for k, v in arrays.items()})
    assert solve(read_problem(tmp_path / "p.mat")).coefficients == pytest.approx([3])


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"A": np.eye(2), "f": [1, 1], "B": np.eye(2)}, "missing key 'b'"),
        ({k: v for k, v in QP.items() if k != "u"}, "missing key 'u'"),
        (QP | {"P": [[1, 2], [2, 1]]}, "indefinite"),
        (QP | {"P": [[2, 1], [0, 2]]}, "not symmetric"),
        (QP | {"l": [0, np.nan]}, r"l\[1\] is NaN"),
        (QP | {"q": np.array([{}, {}])}, "pickled"),
        (QP | {"posipoly_format": 99}, "upgrade"),
        (QP | {"u": [1, -np.inf]}, "u is infinite on the wrong side in row 1"),
        (QP | {"ridge": -1}, "ridge must be at least 0"),
        (QP | {"lb": [0, 0, 0]}, "2 variables but lb has 3 entries"),
        (QP | {"Aeq": [[1, 1]]}, "missing key 'beq'"),
        (QP | {"Aeq": [[1, 1, 1]], "beq": [1]}, "2 variables but Aeq has 3 columns"),
        (QP | {"Aeq": [[1, 1]], "beq": [1, 2]}, "Aeq has 1 rows but beq has 2"),
        (QP | {"q": [1j, 1]}, "q must be an array of real numbers"),
        ({"P": EYE, "G": EYE, "h": TARGET}, "missing key 'q'"),
        ({"P": EYE, "q": TARGET, "G": EYE, "h": None}, "missing key 'h'"),
        ({"f": TARGET, "A": EYE, "b": TARGET}, "missing key 'B'"),
        ({"x": 1}, "an objective is given by .* it holds x"),
        (LAYOUTS["posipoly"] | {"confine": 2}, "confine must be true or false"),
        (LAYOUTS["lsqlin"] | {"lb": 0}, "4 variables but lb has 1"),
        (LAYOUTS["lsqlin"] | {"d": [1]}, "C has 4 rows but d has 1"),
        (LAYOUTS["lsqlin"] | LAYOUTS["quadprog"], "more than one objective"),
        (LAYOUTS["lsqlin"] | LAYOUTS["struct"], "A and b as well as Aineq and bineq"),
        (LAYOUTS["qpsolvers"] | REST, "A and b as well as Aeq and beq"),
        (LAYOUTS["quadprog"] | {"H": [], "f": []}, "f is empty"),
        ({"P.data": [1], "P.row": [5], "P.col": [0], "P.shape": [1, 1], "q": [1]}, "P is damaged"),
    ],
)
def test_bad_arrays(tmp_path, arrays, message):
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(ValueError, match=message):
        read_problem(tmp_path / "bad.npz")


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("keep", [0, 50, 1000])
def test_truncated_files(tmp_path, suffix, keep):
    path = tmp_path / f"p{suffix}"
    write_problem(get_problem("sine-n5"), path)
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(ValueError, match="truncated"):
        read_problem(path)


def test_maros_meszaros_optima(outside_data):
    with (outside_data / "qp" / "published-optima.csv").open() as stream:
        published = {row["name"]: float(row["objective"]) for row in csv.DictReader(stream)}
    published["HS268"] = 0.0  # the published value is a solver's error
    files = [*outside_data.glob("qp/*.mat"), *outside_data.glob("qp/*.QPS")]
    assert {file.stem for file in files} == set(published)
    for file in files:
        problem = read_problem(file)
        result = solve(problem)
        assert result.status == "solved", file.name
        for c in (result.coefficients, ground_truth(problem).coefficients):
            assert problem.objective(c) == pytest.approx(published[file.stem], 1e-6, 1e-9), (
                file.name
            )


def test_control_problems_as_qpsolvers_saved_them(outside_data):
    optima = {"LIPMWALK0": -2.342658377234, "LIPMWALK4": -0.437291696631}
    optima["WHLIPBAL0"] = -45.68031467749  # all three from quadprog and DAQP
    with pytest.warns(FileNote, match="LIPMWALK4.npz: row 0 of G .*dropped") as notes:
        problems = {name: read_problem(outside_data / "qp" / f"{name}.npz") for name in optima}
    assert len(notes) == 1
    for name, problem in problems.items():
        for c in (solve(problem).coefficients, ground_truth(problem).coefficients):
            assert problem.objective(c) == pytest.approx(optima[name], rel=1e-10)
