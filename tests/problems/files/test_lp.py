import gzip

import pytest

from posipoly.problems import read_problem
from posipoly.problems.files import FileNote
from posipoly.solvers import solve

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
        ("End", "General\n x\nEnd", "integer or semi-continuous variables, 'x'"),
        ("End", "Binary\n y\nEnd", "integer or semi-continuous variables, 'y'"),
        ("Bounds", " ball: x + [ x ^ 2 ] <= 1\nBounds", "row 'ball' is a quadratic constraint"),
        ("End", "SOS\n s: S1:: x:1 y:2\nEnd", "special ordered sets"),
        ("End", "", "truncated"),
        ("Maximize", "", "starts with Minimize"),
        ("<= 3", "<= <=", "HiGHS cannot read it"),
        ("Maximize", "Minimize", "not convex"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, MODEL.replace(old, new))


def test_an_entry_that_highs_drops_is_named(tmp_path):
    assert read(tmp_path, MODEL.replace("x + y <=", "x + 1e-10 y <=")).G[0, 1] == 1e-10
    with pytest.warns(FileNote, match="ignored"):
        read(tmp_path, MODEL.replace("x + y <=", "x + 1e-14 y <="))
