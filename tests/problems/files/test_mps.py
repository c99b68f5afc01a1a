import bz2
import contextlib
import gzip
import lzma
import re
import warnings

import numpy as np
import pytest
from scipy import sparse

from posipoly.problems import read_problem, write_problem
from posipoly.problems.files import FileNote
from posipoly.solvers import solve

pytestmark = pytest.mark.filterwarnings("error::posipoly.problems.files.FileNote")

# Minimise x² + xy + y² + z² - 6x + 2y + 7 with x + y = 1, 1 <= z - y <= 3, x <= 2, y free.
# Then y = 1 - x and z = 2 - x at best, which leaves 2x² - 13x + 14: x = 2, and the value is -4.
QPS = """NAME SMALL
ROWS
 N cost
 E sum
 G gap
COLUMNS
 x cost -6 sum 1
 y cost 2 sum 1
 y gap -1
 z gap 1
RHS
 rhs cost -7 sum 1
 rhs gap 1
RANGES
 rng gap 2
BOUNDS
 UP bnd x 2
 FR bnd y
QUADOBJ
 x x 2
 x y 1
 y y 2
 z z 2
ENDATA
"""
FIXED = """NAME          WITH SPACES
ROWS
 N  the cost
 E  x plus y
 G  gap 1
COLUMNS
    var x     the cost            -6   x plus y             1
    var y     the cost             2   x plus y             1
    var y     gap 1               -1
    var z     gap 1                1
RHS
              the cost            -7   x plus y             1
              gap 1                1
RANGES
    set 1     gap 1                2
BOUNDS
 UP set 1     var x                2
 FR set 1     var y
QUADOBJ
    var x     var x                2   var y                1
    var y     var y                2
    var z     var z                2
ENDATA
"""
NEGATED = [
    *[("cost -6", "cost 6"), ("cost 2", "cost -2"), ("cost -7", "cost 7")],
    *[("x x 2", "x x -2"), ("x y 1", "x y -1"), ("y y 2", "y y -2"), ("z z 2", "z z -2")],
]
BOTH_TRIANGLES = (" x y 1\n", " x y 1\n y x 1\n")


@pytest.fixture
def read(tmp_path):
    def read(*changes, text=QPS):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "p.qps").write_text(text, "utf-8")
        return read_problem(tmp_path / "p.qps")

    return read


def assert_optimum(problem, optimum=(2, -1, 0), value=-4):
    result = solve(problem)
    assert result.status == "solved"
    np.testing.assert_allclose(result.coefficients, optimum, atol=1e-13)
    assert problem.objective(result.coefficients) == pytest.approx(value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_equality_range_bounds_and_constant(tmp_path, encoding):
    (tmp_path / "small.QPS").write_bytes(QPS.replace("\n", "\r\n").encode(encoding))
    problem = read_problem(tmp_path / "small.QPS")
    assert_optimum(problem)
    # The lower sides of sum, gap, x and z, and then the upper sides of sum, gap and x.
    assert problem.b.tolist() == [1, 1, 0, 0, -1, -3, -2]


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("p.qps.gz", gzip.compress),
        ("P.MPS.BZ2", bz2.compress),
        ("p.mps.xz", lzma.compress),
        ("p.gz", gzip.compress),
        ("p.qps", gzip.compress),
        ("p.qps.gz", bytes),
    ],
)
def test_packed_files(tmp_path, name, pack):
    (tmp_path / name).write_bytes(pack(QPS.encode()))
    assert_optimum(read_problem(tmp_path / name))
    (tmp_path / name).write_bytes(pack(QPS.encode())[:-9])
    with pytest.raises(ValueError, match="truncated"):
        read_problem(tmp_path / name)


@pytest.mark.parametrize(
    "changes",
    [
        [("\n ", "\n")],
        [(" ", "\t")],
        [("\n rhs", "\nRHS")],
        [(" rhs ", " "), (" rng ", " "), (" bnd ", " ")],
        [("ROWS", "OBJSENSE\n MIN\nrows"), ("\nRHS", "\n* a comment\n\n RHS")],
        [("gap 2", "gap -.2D+1 $ a comment"), (" z ", " $z "), (" $z z", " $z $z")],
        [("FR bnd y", "FR bnd y 0")],
        [("FR bnd y", "MI bnd y\n UP bnd y 1e30\n UP bnd x 2.0")],
        [("UP bnd x 2", "FX bnd x 2")],
        [("FR bnd y", "UP bnd y -0.5\n LO bnd y -9")],
        [(" G gap", " L gap"), ("rhs gap 1", "rhs gap 3")],
        [(" G gap", " E gap")],
        [(" G gap", " E gap"), ("rhs gap 1", "rhs gap 3"), ("gap 2", "gap -2")],
        [(" x y 1", " y x 1")],
        [("QUADOBJ", "QMATRIX"), BOTH_TRIANGLES],
        [("QUADOBJ", "QSECTION cost")],
        [("QUADOBJ", "QSECTION cost"), BOTH_TRIANGLES],
        [(" x cost -6 sum 1", " x cost -6"), (" z gap 1", " z gap 1\n x sum 1")],
    ],
)
def test_other_spellings(read, changes):
    assert_optimum(read(*changes))


def test_fixed_format_with_spaces_in_names(read):
    assert_optimum(read(text=FIXED))
    with pytest.raises(ValueError, match="line 18: column 'var w' is not declared"):
        read(("FR set 1     var y", "FR set 1     var w"), text=FIXED)
    with pytest.raises(ValueError, match="line 10: its fields do not start in columns"):
        read(("    var z     gap 1", "    var z  gap 1"), text=FIXED)


@pytest.mark.parametrize("sense", ["OBJSENSE MAXIMIZE", "OBJSENSE\n    MAX", "objsense\nmax"])
def test_maximising_reports_the_files_own_value(read, tmp_path, sense):
    problem = read(("ROWS", f"{sense}\nROWS"), *NEGATED)
    assert_optimum(problem, value=4)
    assert problem.fingerprint() != read().fingerprint()
    write_problem(problem, tmp_path / "p.mat")
    assert_optimum(read_problem(tmp_path / "p.mat"), value=4)


OTHER_COST = (" z gap 1", " z gap 1 other -50")


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ([(" N cost", " N cost\n N other"), OTHER_COST], "row 'cost'; not used.*'other'"),
        ([("ROWS", "OBJNAME cost\nROWS\n N other"), OTHER_COST], "not used.*'other'"),
        ([("ROWS", "OBJNAME\n  cost\nROWS\n N other"), OTHER_COST], "not used.*'other'"),
        ([("RANGES", " two gap 2\nRANGES")], "line 14: the RHS set 'two' is not used"),
        ([("BOUNDS", " two sum 9\nBOUNDS")], "line 16: the RANGES set 'two' is not used"),
        ([(" FR", " LO two z 5\n FR")], "line 18: the BOUNDS set 'two' is not used"),
        ([("FR bnd y", "UP bnd y -0.5")], r"-infinity, not 0, for 'y' \(line 18\)"),
        ([("ENDATA\n", "ENDATA\nsent from my desk\n")], "line 25: the text after ENDATA"),
        ([(" G gap", " G gap\n E void"), ("rhs gap 1", "rhs gap 1 void 1e-17")], "'void'.*dropped"),
    ],
)
def test_conventions_come_with_a_note(read, changes, note):
    with pytest.warns(FileNote, match=f"p.qps: .*{note}") as notes:
        assert_optimum(read(*changes))
    assert len(notes) == 1


def test_a_negative_upper_bound_keeps_a_lower_bound_that_is_given(read):
    assert solve(read(("FR bnd y", "UP bnd y -1\n LO bnd y 0"))).status == "infeasible"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" z z 2\nENDATA\n", "", "truncated"),
        (" x y 1\n", " x y 5\n", "indefinite"),
        (" z z 2\n", " z z -2\n", "indefinite"),
        (" rng gap 2", " rng gap 2,5", "line 15: '2,5' is not a number"),
        (" z gap 1", " z gap nan", "line 10: 'nan' is not a number"),
        (" z gap 1", " z gap 1e999", "line 10: '1e999' is infinite"),
        (" z gap 1", " z gap 1 nowhere 1", "line 10: row 'nowhere' is not declared"),
        (" z gap 1", " z gap 1 sum", "line 10: a line of COLUMNS holds"),
        (" z gap 1", " z gap 1\n z gap 1", "line 11: .* already given on line 10"),
        (" z gap 1", " m 'MARKER' 'INTORG'\n z gap 1", "line 10: .*integer"),
        (" G gap", " G gap\n L gap", "line 6: row 'gap' is declared twice"),
        (" G gap", " X gap", "line 5: a line of ROWS"),
        (" rhs gap 1", " rhs gap 1 sum 2", "line 13: .* already given on line 12"),
        (" rhs gap 1", " gap 1", "line 13: some lines of RHS name their set"),
        (" rhs gap 1", " rhs gap 1e30", "line 13: .*infinite right-hand side"),
        (" rng gap 2", " rng cost 2", "line 15: .*cannot have a range"),
        (" FR bnd y", " BV bnd y", "line 18: .*integer"),
        (" FR bnd y", " SC bnd y 4", "line 18: .*semi-continuous"),
        (" FR bnd y", " XX bnd y 4", "line 18: 'XX' is not a type of bound"),
        (" FR bnd y", " FR bnd w", "line 18: column 'w' is not declared"),
        (" FR bnd y", " LO bnd y", "line 18: LO needs"),
        (" FR bnd y", " LO bnd y 1e30", "line 18: .*wrong side"),
        (" FR bnd y", " FR bnd x", "line 18: the upper bound of 'x' was already given on line 17"),
        (" z z 2", " z z 2\n w w 2", "line 24: column 'w' is not declared"),
        (" z z 2", " z z 1\n z z 1", "line 24: .* already given on line 23"),
        (*BOTH_TRIANGLES, "line 22: QUADOBJ lists one triangle.* line 21"),
        (" x y 1\n y y 2", " y y 2 x 1\n x y 1", "line 22: QUADOBJ lists one triangle"),
        ("QUADOBJ", "QMATRIX", "line 21: QMATRIX lists both triangles"),
        ("QUADOBJ", "QSECTION gap", "line 19: .*constraints must be linear"),
        ("ENDATA", "QMATRIX\n z z 2\nENDATA", "line 24: QMATRIX repeats what line 19"),
        ("ENDATA", "QCMATRIX gap\n z z 2\nENDATA", "line 24: .*quadratic constraints"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 24: .*special ordered sets"),
        ("QUADOBJ", "ENDATA\nNAME SMALL\nQUADOBJ", "line 20: NAME comes after ENDATA"),
        ("RANGES", "RANGE", "line 14: 'RANGE' is not a section"),
        ("ROWS", "OBJSENSE MAXIMIZE\nROWS", "line 2: it maximises"),
        ("ROWS", "OBJSENSE UP\nROWS", "line 2: OBJSENSE is MIN or MAX"),
        ("ROWS", "OBJSENSE\nROWS", "line 2: OBJSENSE has no value"),
        ("ROWS", "OBJSENSE MIN\n MAX\nROWS", "line 3: OBJSENSE repeats"),
        ("ROWS", "OBJNAME gap\nROWS", "line 2: OBJNAME is 'gap'"),
    ],
)
def test_refusals(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read((old, new))


@pytest.mark.parametrize("text", [QPS, FIXED], ids=["free", "fixed"])
def test_no_number_is_ignored(read, text):
    numbers = list(re.finditer(r"(?<= )-?\d(?=$|  | sum)", text, re.MULTILINE))
    assert len(numbers) >= 15
    original = read(text=text).fingerprint()
    for number in numbers:
        changed = text[: number.end() - 1] + "9" + text[number.end() :]
        with contextlib.suppress(ValueError, FileNote):  # it was in a name, or P is indefinite now
            same = read(text=changed).fingerprint() == original
            assert not same or text[: number.start()].endswith("set "), changed


def as_highs_reads(path):
    highs = pytest.importorskip("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.readModel(str(path))
    model = highs.getModel()
    lp, n = model.lp_, model.lp_.num_col_

    def dense(M, rows):
        return sparse.csc_array((M.value_, M.index_, M.start_), (rows, n)).toarray()

    half, G = dense(model.hessian_, n), np.vstack([dense(lp.a_matrix_, lp.num_row_), np.eye(n)])
    sides = [*lp.row_lower_, *lp.col_lower_], [*lp.row_upper_, *lp.col_upper_]
    return highs, (half + np.tril(half, -1).T, lp.col_cost_, lp.offset_, G, *sides)


def parts(problem):
    P, G = (sparse.csr_array(matrix).toarray() for matrix in (problem.P, problem.G))
    return P, problem.q, problem.r, G, problem.l, problem.u


def assert_same_program(problem, arrays):
    for ours, theirs in zip(parts(problem), arrays, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-13, atol=1e-12)


def random_qps(rng):
    """Every type of row, range and bound, in the forms that all readers agree on."""
    n, m = rng.integers(1, 6, 2)

    def some(count):
        return np.flatnonzero(rng.random(count) < 0.6)

    lines = ["NAME", "ROWS", " N o", *(f" {rng.choice([*'ELG'])} r{i}" for i in range(m))]
    lines.append("COLUMNS")
    for j in range(n):
        lines += [f" x{j} {row} {rng.normal()}" for row in ["o", *(f"r{i}" for i in some(m))]]
    lines += ["RHS", f" s o {rng.normal()}", *(f" s r{i} {rng.normal()}" for i in some(m))]
    lines += ["RANGES", *(f" s r{i} {rng.normal()}" for i in some(m)), "BOUNDS"]
    for j in range(n):
        for kind in rng.choice(["", "LO", "UP", "FX", "FR", "MI", "PL", "MI UP", "LO UP"]).split():
            value = {"LO": -rng.random(), "UP": rng.random(), "FX": rng.normal()}.get(kind, "")
            lines.append(f" {kind} s x{j} {value}")
    lines.append("QUADOBJ")
    for j in range(n):
        lines += [f" x{j} x{j} {n}", *(f" x{i} x{j} {rng.random()}" for i in some(j))]
    return "\n".join([*lines, "ENDATA", ""])


def test_random_files_agree_with_highs_as_reader_and_writer(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "p.mps"
    warnings.filterwarnings("ignore", ".*all zeros")
    for _ in range(60):
        path.write_text(random_qps(rng))
        highs, arrays = as_highs_reads(path)
        assert_same_program(read_problem(path), arrays)
        highs.writeModel(str(path))
        assert_same_program(read_problem(path), arrays)


def test_public_files_agree_with_highs_and_with_their_twins(outside_data, tmp_path):
    files = list(outside_data.glob("qp/*.QPS"))
    assert "KSIP" in [file.stem for file in files]
    for file in files:
        problem, twin = read_problem(file), read_problem(file.with_suffix(".mat"))
        (tmp_path / "p.mps").write_bytes(file.read_bytes())
        assert_same_program(problem, as_highs_reads(tmp_path / "p.mps")[1])
        assert_same_program(problem, parts(twin))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            QPS.replace("z gap 1", "z gap " + "1" * 300_000 + "x"),
            "line 10: '1{40}' is not a number",
        ),
        ("\n \n" * 10**6, "ENDATA line is missing"),
        ("\n" * 10**8, "unpacks to over 200 times its size"),
        (QPS.replace("RHS\n", "\n" * 10**7 + "RHS\n rhs nowhere 1\n"), "line 10000012: row"),
    ],
    ids=["digits", "blank", "padding", "blank, then a fault"],
)
def test_long_stretches_are_read_in_one_pass(tmp_path, text, message):
    """Each would take minutes or gigabytes if it were backtracked through, or split into lines."""
    (tmp_path / "long.qps.gz").write_bytes(gzip.compress(text.encode(), 1))
    with pytest.raises(ValueError, match=message):
        read_problem(tmp_path / "long.qps.gz")


def test_pulps_comment_on_the_sense_is_honoured_with_a_note(tmp_path):
    def read_with(top):
        body = "ROWS\n N gain\nCOLUMNS\n a gain 3\nBOUNDS\n UP b a 2\nENDATA"
        (tmp_path / "p.mps").write_text(top + body)
        return solve(read_problem(tmp_path / "p.mps")).coefficients.tolist()

    with pytest.warns(FileNote, match="line 1: it is maximised"):
        assert read_with("*SENSE:Maximize\nNAME m\n") == [2]
    assert read_with("*SENSE:Minimize\nNAME m\n") == [0]
    assert read_with("*SENSE:Maximize\nNAME m\nOBJSENSE\n MAX\n") == [2]
    with pytest.raises(ValueError, match="line 4: OBJSENSE contradicts"):
        read_with("*SENSE:Maximize\nNAME m\nOBJSENSE\n MIN\n")
