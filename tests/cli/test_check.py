import gzip
import json
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

from posipoly.problems import get_problem
from posipoly.solvers import solve

# Every point with 3 a + 7 b = 1 and a, b >= 0 is optimal, and c is at its bound.
MPS = """NAME
ROWS
 N cost
 G demand
COLUMNS
 a cost 3 demand 3
 b cost 7 demand 7
 c cost -1
RHS
 side demand 1
BOUNDS
 UP bound c 2
ENDATA
"""


@pytest.fixture
def check(posipoly):
    Path("p.mps").write_text(MPS)

    def run(answer, *flags):
        name = "a.txt" if isinstance(answer, str) else "a.json"
        Path(name).write_text(answer if isinstance(answer, str) else json.dumps(answer))
        code, out, err = posipoly("check", "p.mps", name, *flags)
        return code, out + err

    return run


@pytest.mark.parametrize(
    ("answer", "code", "words"),
    [
        ("0.1\n0.1\n2", 0, "1 of 1 passed"),
        ("0.1000\n0.0500\n2.0000", 1, "row 'demand' is broken by 0.35"),
        ("0.1000\n0.1000\n2.5000", 1, "a bound of variable 'c' is broken by 0.5"),
        ("0.1000\n0.1000\n1.0000", 1, "variable 'c' differs most from the reference, by -1"),
        ("0.1\nnan\n2", 1, "from variable 'b' on"),
        ("0.3333\n0\n2", 1, "too few digits"),
        ("0.2000\n0.0571\n2.0000", 1, "too few digits"),  # near no vertex
        ("0.2000\n0.0570\n2.0000", 1, "p.mps: infeasible by"),
        ("infeasible", 1, "has a certified solution"),
        ("0.1\n0.1", 2, "a.txt: it has 2 values"),
        ({"x": [0.1, 0.1, 2], "y": [-1]}, 0, "passed"),
        ({"x": [0.1, 0.1, 2], "y": [-1, 0, 0, 1]}, 0, "passed"),
        ({"x": [0.1, 0.1, 2], "y": [-1, 0, 0, 0]}, 1, "wrong multipliers"),
        ({"x": [0.1, 0.1, 2], "y": [1]}, 1, "wrong multipliers"),
        ({"x": [0.1, 0.1, 2], "y": [1, 2]}, 2, "y has 2 values"),
    ],
)
def test_findings_use_the_files_names(check, answer, code, words):
    found, printed = check(answer)
    assert (found, words in printed) == (code, True), printed


def test_a_list_of_tolerances(check):
    code, printed = check("0.3333\n0\n2", "--tolerance", "1e-3,1e-6")
    assert code == 1
    assert "1 of 1 passed at 0.001" in printed
    assert "0 of 1 passed at 1e-06" in printed


def test_least_squares_in_single_precision(posipoly):
    result = solve(get_problem("runge-n10"))
    np.savez("double.npz", x=result.coefficients, y=result.multipliers)
    np.savez("single.npz", x=result.coefficients.astype(np.float32))
    assert posipoly("check", "runge-n10", "double.npz", "--tolerance", 1e-10)[0] == 0
    assert "too few digits" in posipoly("check", "runge-n10", "single.npz", "--tolerance", 1e-10)[1]


def test_two_folders(posipoly):
    for folder in ("problems", "mine"):
        Path(folder).mkdir()
    for name in ("right", "Timed", "absent", "damaged", "twice"):
        Path(f"problems/{name}.mps.gz").write_bytes(gzip.compress(MPS.encode()))
    for name in ("right.mps.sol", "twice.sol", "twice.txt", "stray.sol"):
        Path("mine", name).write_text("0.1 0.1 2")
    Path("mine/timed.json").write_text('{"x": [0.1, 0.1, 2], "seconds": 3}')
    Path("mine/damaged.json").write_text('{"x": [0.1')
    code, _, err = posipoly("check", "problems", "mine", "--out", "t.csv")
    table = pd.read_csv("t.csv", keep_default_na=False).set_index("problem")
    assert (code, "stray.sol" in err, "2 files were refused" in err) == (2, True, True)
    assert table["finding"].tolist() == ["", "no answer", "malformed", "", "malformed"]
    assert table.loc["Timed.mps.gz", ["solver", "seconds", "timed_by"]].tolist() == [
        "mine",
        "3.0",
        "claim",
    ]
    assert posipoly("check", "problems", "mine/twice.sol")[0] == 2


@pytest.mark.parametrize("style", [0, 1, 4], ids=["raw", "pretty", "sparse"])
@pytest.mark.parametrize("name", ["afiro", "forplan"])
def test_what_highs_writes_for_netlib(posipoly, outside_data, name, style):
    packed = outside_data / "lp" / "feasible" / f"{name}.mps.gz"
    Path("p.mps").write_bytes(gzip.decompress(packed.read_bytes()))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("p.mps")
    highs.run()
    highs.writeSolution("p.sol", style)
    code, out, err = posipoly("check", packed, "p.sol", "--tolerance", 1e-9)
    assert (code, "too few digits" in out) == ((1, True) if style == 1 else (0, False)), out + err
    if name == "afiro" and style != 1:
        Path("p.sol").write_text(Path("p.sol").read_text().replace("X02 25.5", "X02 26.5"))
        assert "row 'R09' is broken by 1" in posipoly("check", packed, "p.sol")[1]
