import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import sparse

from posipoly.harness import compare
from posipoly.harness.scoring import Outcome, Scorer
from posipoly.problems import QuadraticProgram, get_problem, read_problem
from posipoly.solvers import solve

SIMPLE = QuadraticProgram([[1]], [-3], [[1]], 0, 2)


def described(folder, script, *words, problem="qps", answer="json", more=""):
    """A TOML file for a shell script, in which $1 is the problem and $2 the answer."""
    (folder / "mine.sh").write_text(script)
    command = json.dumps(["sh", "mine.sh", "{problem}", "{answer}", *words])
    text = f'command = {command}\nproblem = "{problem}"\nanswer = "{answer}"\n{more}'
    (folder / "mine.toml").write_text(text)
    return str(folder / "mine.toml")


def test_words_are_filled_in_and_meet_no_shell(tmp_path):
    words = "{tolerance}", "{max_iterations}", "{step}/{other}", "{{kept}} $(true); *"
    script = 'shift; printf "%s\\n" "$@" > words; echo 2 > "$1"'
    mine = described(tmp_path, script, *words, answer="txt", more="[parameters]\nother = 5")
    assert solve(SIMPLE, mine, 1e-4, max_iterations=10**10, step=0.5).coefficients == [2]
    given = (tmp_path / "words").read_text().splitlines()
    assert given[1:] == ["0.0001", str(2**31 - 1), "0.5/5", "{kept} $(true); *"]
    assert not Path(given[0]).parent.exists()
    with pytest.raises(ValueError, match="needs a value for its parameter 'step'"):
        solve(SIMPLE, mine)
    with pytest.raises(ValueError, match=r"unknown parameter of mine\.toml 'stp'"):
        solve(SIMPLE, mine, step=1, stp=1)


@pytest.mark.parametrize(
    ("claim", "least", "most"),
    [
        (', "seconds": 0.001', 0.001, 0.002),
        (', "seconds": 0', 0.2, 30),
        ("", 0.2, 30),
        (', "seconds": 1000', 0.2, 30),
    ],
)
def test_a_claimed_time_is_never_more_than_the_wall_time(tmp_path, claim, least, most):
    mine = described(tmp_path, f"""sleep 0.2; echo '{{"x": [2]{claim}}}' > "$2" """)
    result = solve(SIMPLE, mine)
    assert least * 0.999 <= result.seconds < most + 0.05
    assert result.claims_its_time == ("1" in claim)
    assert ("0 seconds" in result.message) == claim.endswith(" 0")


def test_nothing_is_added_to_a_claimed_time(tmp_path):
    mine = described(tmp_path, """echo '{"x": [2], "seconds": 1e-7, "gap": 0, "z": [1]}' > "$2" """)
    result = solve(SIMPLE, mine)
    assert result.seconds == pytest.approx(1e-7, rel=1e-6)
    assert (result.numbers, result.message[:13]) == ({"gap": 0}, "not used: 'z'")


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("maximum iterations reached", "iteration_limit"),
        ("Status: MAX_ITER_REACHED", "iteration_limit"),
        ("Maximum number of iterations exceeded.", "iteration_limit"),
        ("run time limit reached", "time_limit"),
        ("did not converge", "failed"),
        ("solved inaccurate", "failed"),
        ("Model status: Optimal", "solved"),
    ],
)
def test_a_line_above_the_numbers_says_how_it_has_ended(tmp_path, line, status):
    mine = described(tmp_path, f"""printf '{line}\\n2\\n' > "$2" """, answer="txt")
    assert solve(SIMPLE, mine).status == status


def test_no_other_line_is_skipped_in_silence(tmp_path):
    def answered(line):
        script = f"""printf '{line}\\n2\\n' > "$2" """
        return solve(SIMPLE, described(tmp_path, script, answer="txt"))

    assert "'values' holds no number, and is skipped" in answered("values").message
    for line in ("converged slowly", "no solution found", "status: bad", "line search failed"):
        with pytest.raises(ValueError, match="unknown status"):
            answered(line)
    with pytest.raises(ValueError, match="two statuses"):
        answered("optimal\\ntime limit")


@pytest.mark.parametrize(
    ("words", "upper", "finding"),
    [
        ("dual infeasible", 0, "gave up"),
        ("unbounded", 0, "wrongly unbounded"),
        ("dual infeasible", 2, ""),
    ],
)
def test_dual_infeasible_is_no_claim_that_the_rows_can_be_met(tmp_path, words, upper, finding):
    qp = QuadraticProgram(None, [0, -1], [[1, 0], [1, 0]], [1, None], [None, upper])
    result = solve(qp, described(tmp_path, f'echo {words} > "$2"', answer="txt"))
    assert Scorer(qp).rows("", Outcome(result), (1e-6,))[0]["finding"] == finding


FAULTS = {
    "crash": ("echo last words; kill -SEGV $$", "crashed", "signal 11"),
    "code": ("""echo last words; echo '[2]' > "$2"; exit 3""", "crashed", "code 3"),
    "hang": ("echo last words; sleep 60 & echo $! > child; wait", "timed out", "timed out"),
    "silent": ("echo last words >&2", "malformed", "it wrote none"),
    "cut": ("""seq 9999; echo last words; printf '{"x": [2' > "$2" """, "malformed", "cut off"),
    "says": ("""echo last words; echo '{"status": "failed"}' > "$2"; exit 1""", "gave up", "says"),
}


def test_a_fault_is_a_finding_with_the_end_of_the_output(tmp_path, shared_workers):
    cases = "".join(f"{name}) {script};;\n" for name, (script, *_) in FAULTS.items())
    mine = described(
        tmp_path, f'[ -n "$(grep x1 "$1")" ] && exit\ncase $3 in\n{cases}esac', "{fault}"
    )
    table = compare(SIMPLE, f"{mine}:fault=[{','.join(FAULTS)}]", time_limit=1)
    for row, (_, finding, words) in zip(table.to_dict("records"), FAULTS.values(), strict=True):
        assert (row["finding"], words in row["detail"]) == (finding, True), row["detail"]
        assert row["detail"].endswith("last words")
        assert len(row["detail"]) < 400
    assert has_ended(int((tmp_path / "child").read_text()))


def has_ended(pid):
    for _ in range(100):
        if not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie":
            return True
        time.sleep(0.05)
    return False


def test_the_memory_limit_holds_for_an_orphaned_child(tmp_path):
    hog = f"{sys.executable} -c 'import time; x = b\"x\" * 1_500_000_000; time.sleep(60)'"
    script = (
        f'[ -n "$(grep x1 "$1")" ] && exit\necho "$1" > file; ({hog} & echo $! > child); sleep 60'
    )
    table = compare(SIMPLE, described(tmp_path, script), time_limit=30, memory_limit=1)
    assert table["finding"].tolist() == ["out of memory"]
    assert has_ended(int((tmp_path / "child").read_text()))
    assert not Path((tmp_path / "file").read_text().strip()).exists()


@pytest.mark.parametrize("problem", ["qps", "mat", "npz"])
def test_each_format_holds_the_problem(tmp_path, problem):
    given = get_problem("planted-equalities")
    mine = described(tmp_path, 'cp "$1" .; echo infeasible > "$2"', problem=problem, answer="txt")
    assert solve(given, mine).status == "infeasible"
    written = read_problem(tmp_path / f"problem.{problem}")
    assert solve(written).coefficients == pytest.approx(given.optimum)
    assert written.objective(given.optimum) == pytest.approx(given.objective(given.optimum))


GOOD = 'command = ["true", "{problem}", "{answer}"]\nproblem = "qps"\nanswer = "txt"\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["true", "{problem}", "{answer}"]', '"true {problem}"', "list of words"),
        ('"true"', '"./absent"', "no such program"),
        ('"true"', '"absent-program"', "not on the PATH"),
        (', "{answer}"', "", "has no {answer}"),
        ('"qps"', '"lp"', "qps, mat, npz"),
        ("answer =", "anwser =", "did you mean answer"),
        ('"txt"', '"txt"\n[parameters]\nrho = 1', "has no {rho}"),
        ("]", "", "mine.toml: "),
    ],
)
def test_a_bad_description_is_refused_at_once(posipoly, old, new, message):
    Path("mine.toml").write_text(GOOD.replace(old, new))
    code, _, err = posipoly("run", "sine-n5", "--solver", "mine.toml")
    assert (code, message in err) == (2, True), err


@pytest.mark.parametrize(
    ("name", "tool", "timed_by"),
    [("admm", "cc", "claim"), ("clp", "clp", "process"), ("octave", "octave-cli", "claim")],
)
def test_the_examples(name, tool, timed_by, root, tmp_path, shared_workers):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    folder = shutil.copytree(root / "examples" / "programs", tmp_path / "programs")
    if tool == "cc":
        subprocess.run(["cc", "-O2", "admm.c", "-o", "admm", "-lm"], cwd=folder, check=True)
    # Clp's simplex method is 1e-5 off on about one in twenty copies of planted-plain.
    solver = f"{folder}/{name}.toml" + (":method=barrier" if name == "clp" else "")
    table = compare(["planted-qp-equalities", "planted-plain"], solver, 1e-6)
    assert table["passed"].all(), table["detail"].tolist()
    assert set(table["timed_by"]) == {timed_by}
    if name == "admm":
        assert (table["dual_error"] < 1e-6).all()
    if name == "clp":
        strict = compare("planted-qp-linear", f"{folder}/clp.toml", 1e-11)
        assert strict["finding"].tolist() == ["too few digits"]


BOX_IN_C = """#define POSIPOLY_INT long long
#include <math.h>
#include "posipoly.h"
int main(int count, char **words) {
    posipoly_problem qp = posipoly_read(words[count - 2]);
    posipoly_keep_upper_triangle(&qp);
    double *x = posipoly_zeros(qp.n);
    for (long long j = 0; j < qp.n; j++) {
        long long row = qp.A.rows[qp.A.starts[j]];
        double unbounded = -qp.q[j] / qp.P.values[qp.P.starts[j + 1] - 1];
        x[j] = fmin(fmax(unbounded, qp.l[row]), qp.u[row]);
    }
    posipoly_answer answer = {.x = x, .iterations = qp.P.starts[qp.n]};
    posipoly_write(words[count - 1], qp, answer);
}
"""


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_a_solver_in_c_reads_100000_variables(root, tmp_path):
    (tmp_path / "box.c").write_text(BOX_IN_C)
    flags = ["-Wall", "-Wextra", "-Werror", f"-I{root}/examples/programs"]
    subprocess.run(["cc", *flags, "box.c", "-o", "box", "-lm"], cwd=tmp_path, check=True)
    mine = described(tmp_path, './box "$@"', problem="csc")
    q = np.random.default_rng(0).normal(size=100_000)
    identity = sparse.eye_array(len(q))
    large = QuadraticProgram(2 * identity, q, identity, -np.inf, 0.25)
    assert np.array_equal(solve(large, mine).coefficients, np.minimum(-q / 2, 0.25))
    full = QuadraticProgram(np.eye(3) + 1, [-2, -4, -6], np.eye(3), 0, 9)
    upper = solve(full, mine)  # which takes the last entry of each column for the diagonal
    assert (upper.coefficients.tolist(), upper.iterations) == ([1, 2, 3], 6)
