import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from posipoly.fitting import fit

LAZY = "import numpy as np\n\ndef solve(A, f, B, b):\n    return np.linalg.lstsq(A, f)[0]\n"


def test_run_writes_its_table(posipoly, shared_workers):
    assert posipoly("export", "step-n5", "[b]step.mat")[0] == 0
    solvers = "r-fista,douglas-rachford:step=100,relaxation=1.5,osqp"
    flags = ["--solver", solvers, "--max-iterations", 20000, "--out", "new/r.csv"]
    code, out, _ = posipoly("run", "sine-n5:C=101", *flags, "[b]step.mat", "planted-infeasible")
    table = pd.read_csv("new/r.csv").set_index(["problem", "solver"])
    assert code == 0
    assert "[b]step.mat: K=50" in out
    assert len(table) == 9
    row = table.loc["sine-n5:C=101", "r-fista"]
    assert (row["status"], row["passed"], row["negative_percent"]) == ("solved", True, 0)
    assert row["objective"] == pytest.approx(2.251332948849e-03, 1e-9)
    assert row["seconds"] == pytest.approx(row["setup_seconds"] + row["solve_seconds"])
    assert table.loc["[b]step.mat", "r-fista"]["objective"] == pytest.approx(5.061208974323e-01)
    assert table.loc["planted-infeasible"]["passed"].all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run sine-n6", "did you mean sine-n5"),
        ("run sine-n5 --solver fsta", "did you mean fista"),
        ("run sine-n5 --solver douglas-rachford:relaxation=9", "(0, 2]"),
        ("run gaussian-200d:n=10", "GB of memory"),
        ("run absent.npz", "no such file"),
        ("run sine-n5 --tolerance -1e-3", "must be positive"),
        ("run sine-n5 --time-limit 0", "must be positive"),
        ("run sine-n5 --out .", "it is a folder"),
        ("validate absent.py:solve", "no such file"),
        ("run sine-n5:C=0..1000", "ends must be positive"),
        ("run sine-n5 --solver lazy.py:solve --max-iterations 5", "named max_iterations"),
        ("run sine-n5 --solver lazy.py:solve:step", "write a parameter as key=value"),
        ("run sine-n5 --solver lazy.py:solve --out lazy.py", "overwrite an input"),
        ("validate pdhg:alpha=1,2", "one solver is validated at a time"),
        ("validate lazy.py", "name the function"),
        ("validate lazy.py:other", "has no attribute 'other'"),
        ("export sine-n5 x.txt", ".npz, .mat, .qps, .mps or .csc"),
        ("reproduce --figure 0", "no figure 0"),
        ("fit absent.csv --target y --degree 1", "No such file"),
        ("fit d.csv --target yy --degree 1", "did you mean y"),
        ("fit d.csv --target y --degree 1", "--inputs chooses"),
        ("fit d.csv --target y --inputs x --degree 1 --lower 1 --upper -1e3", "is above upper"),
        ("fit d.csv --target y --degree 1 --out d.csv", "overwrite an input"),
        ("predict d.csv d.csv", "not JSON"),
    ],
)
def test_bad_input_exits_2_with_its_cause(posipoly, shared_workers, command, message):
    Path("lazy.py").write_text(LAZY)
    Path("d.csv").write_text("x,y,note\n0,1,a\n1,2,3\n")
    code, _, err = posipoly(*command.split())
    assert code == 2
    assert message in err


def test_validate_explains_saves_and_replays(posipoly, shared_workers):
    Path("<i>$x^$.py").write_text(LAZY)
    problems = ("sine-n5", "planted-interior")
    code, out, _ = posipoly("validate", "<i>$x^$.py:solve", *problems, "--against", "auto")
    assert code == 1
    assert "passed 1 of 2" in out
    page = Path("validation/index.html").read_text()
    assert "&lt;i&gt;$x^$.py" in page
    assert "<i>" not in page
    assert all(f"Standings at tolerance 10⁻{power}" in page for power in "³⁶⁹")
    fault, replay = (
        line for line in out.splitlines() if "infeasible by" in line or "replay:" in line
    )
    code, again, _ = posipoly(*shlex.split(replay)[2:])
    assert code == 1
    assert fault.partition(": ")[2] in again


def test_a_range_with_a_generator_gives_curves_and_laws(posipoly, shared_workers, root):
    example = f"{root}/examples/dual_fista.py:solve:step=0.5"
    outputs = ["--out", "r.csv", "--curves", "c.csv", "--html", "page.html", "--threads", 1]
    code, out, _ = posipoly("run", "sine-n5:C=10..20@3", "--solver", f"{example},daqp", *outputs)
    table, curves, page = pd.read_csv("r.csv"), pd.read_csv("c.csv"), Path("page.html").read_text()
    assert code == 0
    assert table["passed"].all()
    own = table[table["solver"] == example]
    assert own["problem_C"].tolist() == [10, 14, 20]
    ends = curves[curves["solver"] == example].groupby("problem_C")["step"].max()
    assert ends.tolist() == own["iterations"].tolist()
    slope = np.polyfit(np.log(own["problem_C"]), np.log(own["iterations"]), 1)[0]
    assert f"{slope:.2f} [" in out
    assert f"{slope:.2f} [" in page
    assert page.count("<figcaption>Convergence on") == 3
    assert posipoly("diff", "r.csv", "r.csv")[0] == 0


def test_a_refused_file_leaves_the_rest_to_run(posipoly, shared_workers):
    Path("bad.npz").write_text("not an archive")
    np.savez("good.npz", A=np.eye(2), f=[1, -1], B=np.eye(2), b=[0, 0], remark=[1])
    words = ["bad.npz", "good.npz", "absent.mat", "--solver", "auto", "--out", "r.csv"]
    code, _, err = posipoly("run", *words, "--threads", 1)
    assert code == 2
    assert pd.read_csv("r.csv")[["problem", "passed"]].values.tolist() == [["good.npz", True]]
    listing = err.partition("2 files were refused")[2]
    assert "bad.npz" in listing
    assert "absent.mat" in listing
    assert "posipoly: warning: good.npz" in err


def test_entry_points(posipoly, tmp_path, monkeypatch):
    Path("plug.py").write_text(
        f"{LAZY}\nfrom posipoly.problems import Problem\n\n"
        "def line(top=9):\n    return Problem([[1]], [5], [[-1]], [-top])\n"
    )
    Path("plug-1.dist-info").mkdir()
    Path("plug-1.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: plug\nVersion: 1\n")
    Path("plug-1.dist-info/entry_points.txt").write_text(
        "[posipoly.solvers]\nlazy = plug:solve\nbroken = absent:solve\n"
        "[posipoly.problems]\nline = plug:line\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    listing = posipoly("list")[1]
    assert all(
        word in listing for word in ("plug:solve", "plug:line", "gaussian-200d-wide", "pdhg")
    )
    assert posipoly("run", "line", "line:top=1", "--solver", "lazy", "--out", "r.csv")[0] == 0
    assert pd.read_csv("r.csv")["passed"].tolist() == [True, False]
    assert posipoly("run", "line", "--solver", "broken")[0] == 2


@pytest.mark.parametrize("inputs", [["$a^$"], ["$a^$", "b"], ["$a^$", "b", "c"]])
def test_fit_and_predict(posipoly, inputs):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.uniform(-1, 1, (60, len(inputs))), columns=inputs)
    data["=y"], data["w"] = np.maximum(data["$a^$"], 0), rng.uniform(1, 2, 60)
    data.assign(remark="fine").to_csv("d.csv", sep=";", decimal=",", encoding="utf-16")
    words = "fit d.csv --target =y --degree 3 --lower 0 --increasing $a^$ --weights w --domain -1:1"
    code, out, _ = posipoly(*words.split(), "--out", "m.json", "--plot", "p.png")
    expected = fit(
        data[inputs], data["=y"], 3, lower=0, increasing=0, weights=data["w"], domain=(-1, 1)
    )
    assert code == 0
    assert "Guarantee: proved" in out
    assert f"{expected.plain_sum_of_squares:.8g}" in out
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    code, out, err = posipoly("predict", "m.json", "d.csv")
    assert (code, err) == (0, "")
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["'=y"], expected(data), atol=1e-12)
    (2 * data).to_csv("far.csv")
    assert "guarantee does not reach" in posipoly("predict", "m.json", "far.csv")[2]
