import gzip
import json
import warnings
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

from posipoly.problems import get_problem, read_problem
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
        ("c,a,b\n2.0,0.1,0.1", 0, "1 of 1 passed"),
        ("c,a,b\n0.1,0.1,2.0", 1, "variable 'c' differs most"),
        ({"x": [0.1, float("nan"), 2]}, 1, "NaN"),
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


@pytest.mark.parametrize("cost", [1, -1], ids=["at 0", "at its bound"])
def test_every_style_of_highs_is_read_or_refused_by_name(posipoly, cost):
    Path("p.lp").write_text(f"min\n {cost} a + b\nst\n r: a + b <= 2\nend")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("p.lp")
    highs.run()
    refused = {-1: "old raw style", 2: "GLPK", 3: "GLPK"}
    for style in range(-1, 6):
        highs.writeSolution("p.sol", style)
        code, _, err = posipoly("check", "p.lp", "p.sol")
        assert (code, refused.get(style, "") in err) == (2 * (style in refused), True), style


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        ("a 2.5\nfixed 1", 0),
        ("a 2.5\nfixed 1\nRgspan 1.5\nConstant 1", 0),
        ("a 2.5\nfixed 1\nRgspan 0", 1),
        ("a 3\nfixed 1", 1),
        ("a 2.5", 2),
        ("objective value: 1\na 2.5 (obj:1)", 1),
    ],
)
def test_only_variables_that_a_writer_has_added_may_be_left_out(posipoly, answer, code):
    bounds = "Rgspan <= 1.5\n Constant = 1\n fixed = 1"
    Path("p.lp").write_text(
        f"max\n a + 7 Constant\nst\n span: a - Rgspan = 1\nbounds\n {bounds}\nend"
    )
    Path("p.sol").write_text(answer)
    assert posipoly("check", "p.lp", "p.sol")[0] == code


def test_what_nine_tools_have_written(posipoly, outside_data):
    files = sorted((outside_data / "written").iterdir())
    models = [file for file in files if file.suffix in (".lp", ".mps")]
    checked = set()
    for model in models:
        with warnings.catch_warnings(action="ignore"):
            problem = read_problem(model)
        linear = 12.5 if model.name.startswith(("glpk", "pulp")) else 19.5
        optimum = 681 / 56 if model.stem.endswith("qp") else linear
        assert problem.objective(solve(problem).coefficients) == pytest.approx(optimum), model
        for answer in (file for file in files if file.stem == model.stem and file not in models):
            assert posipoly("check", model, answer)[0] == 0, answer
            checked.add(answer)
    assert checked == set(files) - set(models)
