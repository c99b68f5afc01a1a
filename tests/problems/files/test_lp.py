import gzip
import re

import highspy
import numpy as np
import pytest

from posipoly.problems import QuadraticProgram, read_problem, write_problem
from posipoly.problems.files import FileNote
from posipoly.solvers import solve

INF = np.inf
MODEL = """\\ The optimum is x = 1 and y = 2
Maximize
 gain: 4 x + 3 y + 7 + [ -2 x ^ 2 - 2 x * y - y ^ 2 ] / 2
Subject To
 cap: x + y <= 3
Bounds
 y free
End
"""


def read(tmp_path, text):
    (tmp_path / "p.lp").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_problem(tmp_path / "p.lp")


@pytest.mark.parametrize(
    "saved",
    [MODEL, MODEL.replace("\n", "\r\n").encode("utf-16"), gzip.compress(MODEL.encode("utf-8-sig"))],
    ids=["plain", "windows", "packed"],
)
def test_a_concave_objective_with_a_constant(tmp_path, saved):
    problem = read(tmp_path, saved)
    x = solve(problem).coefficients
    assert (*x, problem.objective(x)) == pytest.approx((1, 2, 12))
    assert problem._labels == (["x", "y"], ["cap"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End", "General\n x\nEnd", "line 8: it has integer variables, from 'x'"),
        ("End", "Binary\n y\nEnd", "integer variables, from 'y'"),
        ("End", "Semi-continuous\n y\nEnd", "semi-continuous variables, from 'y'"),
        ("End", "SOS\n s: S1:: x:1 y:2\nEnd", "special ordered sets"),
        ("Bounds", "Lazy Constraints\n x <= 1\nBounds", "lazy constraints"),
        ("Bounds", " ball: x + [ x ^ 2 ] <= 1\nBounds", "row 'ball' is a quadratic constraint"),
        ("Bounds", " if: b = 1 -> x <= 1\nBounds", "row 'if' is an indicator"),
        ("Bounds", "Bounds:", "line 6: 'Bounds' may be a heading or a label"),
        ("End", "", "line 7: it is truncated where End"),
        ("End", "End\nMinimize", "line 9: 'Minimize' stands where the end"),
        ("Maximize", "", "starts with Minimize"),
        ("Maximize", "Minimize", "not convex"),
        ("<= 3", "<= <=", "line 5: '<=' stands where a number"),
        ("<= 3", "<= 3 + y\n - x <= 9", "line 5: '.' stands where a new line"),
        ("<= 3", "<= 3,5", "line 5: ',' stands"),
        ("<= 3", ">= inf", "line 5: its side is infinite"),
        ("x + y <=", "2 (x + y) <=", "line 5: .*no parentheses"),
        ("x + y <=", "2(x+y) <=", "line 5: .*no parentheses"),
        ("x + y <=", "x y <=", "line 5: 'y' stands"),
        ("x + y <=", "x \u2212y <=", "line 5: '\u2212' stands"),
        ("x + y <=", "2 * x <=", r"line 5: '\*' stands"),
        ("x + y <=", "1e999 x <=", "line 5: '1e999' is infinite"),
        ("x + y <=", "x + nan <=", "line 5: 'nan' can be neither"),
        ("x + y <=", "1 >= x + y <=", "line 5: its two comparisons"),
        ("] / 2", "]", "line 4: 'Subject' stands where the / 2"),
        ("] / 2", "] / 4", "line 3: '4' stands"),
        ("y ^ 2", "y ^ 3", "line 3: '3' stands where the power 2"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, MODEL.replace(old, new))


def rows_of(problem):
    """Each as its entries and its sides, without those of the bounds."""
    rows = zip(problem.G.toarray().tolist(), problem.l, problem.u, strict=True)
    return list(rows)[: len(problem._labels.rows)]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("\\****** demand\n x >= 1\n\\****** supply ******\\", [([1, 0], 1, INF)]),
        ("1e-13 x >= 3e-13", [([1e-13, 0], 3e-13, INF)]),
        ("x+2y-x+.5x=<4", [([0.5, 2], -INF, 4)]),
        ("x > 5", [([1, 0], 5, INF)]),
        ("r: -1 <= x - y <= +inf", [([1, -1], -1, INF)]),
        ("4 >= x\n - - y >= 1", [([1, 1], 1, 4)]),
        ("r: <= 3\n 0 <= 1\n x <= 2", [([0, 0], -INF, 3), ([0, 0], -INF, 1), ([1, 0], -INF, 2)]),
        ("end: x = 1; \n bounds: y == 2 /* a\nb */", [([1, 0], 1, 1), ([0, 1], 2, 2)]),
    ],
)
def test_rows(tmp_path, text, rows):
    assert rows_of(read(tmp_path, f"min x +y\nst\n{text}\nbin\ngen\nsemi\nend")) == rows


@pytest.mark.parametrize(
    "name",
    [
        "x[0,a]",
        "x[-1]",
        "x[('a',1)]",
        "x(0)",
        "~r_2",
        "e1",
        "inflow",
        "é.a/b",
        "st",
        "end",
        "gen",
        "free",
    ],
)
def test_names(tmp_path, name):
    text = f"min\n {name} + [ {name}^2 ]/2\nst\n {name} >= -3\nbounds\n {name} free\nend"
    problem = read(tmp_path, text)
    assert (problem._labels.variables, solve(problem).coefficients.tolist()) == ([name], [-1])


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("x + y <=", "x + 3d_print <=", r"may be names: 3d_print \(line 5\)"),
        ("y free", "x,y free", "only the bounds name these variables: 'x,y'"),
        ("y free", "y <= -1", "lower bound stays 0"),
        ("y free", "y <= 1\n y <= 2", "line 8: the upper bound 2 of 'y' replaces"),
        ("x + y <=", "x-y + y <=", r"may be names: x-y \(line 5\)"),
    ],
)
def test_what_could_surprise_is_noted(tmp_path, old, new, note):
    with pytest.warns(FileNote, match=note):
        read(tmp_path, MODEL.replace(old, new))


def test_a_constant_among_a_rows_terms_moves_to_its_side(tmp_path):
    with pytest.warns(FileNote, match="line 5: the constant among the terms of row 'cap'"):
        assert rows_of(read(tmp_path, MODEL.replace("x + y <=", "x + 2 <="))) == [([1, 0], -INF, 1)]


@pytest.mark.parametrize("seed", range(30))
def test_what_highs_writes_is_the_problem_that_it_was_given(tmp_path, seed):
    rng = np.random.default_rng(seed)
    n = 12
    root = rng.integers(-3, 4, (seed % 3, n))
    A = np.vstack([rng.integers(-9, 10, (4, n)) * 2.0 ** rng.integers(-8, 8, n), np.eye(n)])
    lower = rng.choice([-INF, -2, 0, 1], n + 4)
    upper = rng.choice([INF, 1, 2.5], n + 4)
    given = QuadraticProgram(root.T @ root, rng.integers(1, 9, n), A, lower, upper, r=seed - 3)
    write_problem(given, tmp_path / "p.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "p.mps"))
    highs.writeModel(str(tmp_path / "p.lp"))
    found = read_problem(tmp_path / "p.lp")
    x = rng.integers(-9, 10, n)
    assert found.objective(x) == given.objective(x)
    assert sorted(found.slack(x)) == sorted(given.slack(x))


@pytest.mark.filterwarnings("ignore::posipoly.problems.files.FileNote")
def test_a_damaged_file_is_refused_with_its_line_or_keeps_its_rows(tmp_path):
    rng = np.random.default_rng(0)
    words = re.findall(r"\S+|\s", MODEL.partition("\n")[2])
    spare = [*words, *"[]():*^/.,=-", "1e400", "inf", "free", "st", "->"]
    refused = 0
    for _ in range(600):
        changed = list(words)
        changed[rng.integers(len(words))] = rng.choice(spare) if rng.random() < 0.7 else ""
        text = "".join(changed)
        try:
            problem = read(tmp_path, text)
        except ValueError as error:
            assert re.search(r"line \d|not con(vex|cave)", str(error)), text
            refused += 1
        else:
            assert len(problem._labels.rows) == len(re.findall("[<=]+", text)), text
    assert 300 < refused < 550
