import shlex
import sys
import zipfile
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

from posipoly.cli import faults
from posipoly.harness import assert_valid_solver
from posipoly.harness.faults import Campaign, Shrinker
from posipoly.problems import QuadraticProgram, read_problem, write_problem

# Its optimum is 2 in every entry, with each range at its upper side.
RANGES = QuadraticProgram(np.eye(30), np.full(30, -5.3), np.eye(30) + np.eye(30, k=1), -1.7, 4)
LEAST_SQUARES = """
from posipoly import problems, solvers
def square_only(A, f, B, b):
    found = solvers.solve(problems.Problem(A[: A.shape[1]], f[: A.shape[1]], B, b, confine=False))
    return found.coefficients if found.status == "solved" else str(found.status)
def blind(A, f, B, b):
    found = solvers.solve(problems.Problem(A, f, B, b))
    return found.coefficients if found.status == "solved" else "iteration_limit"
calls = []
def once(A, f, B, b):
    import pathlib
    seen = pathlib.Path(str(hash((A.tobytes(), f.tobytes(), B.tobytes(), b.tobytes()))))
    is_new = not seen.exists()
    seen.touch()
    return "infeasible" if is_new else solvers.solve(problems.Problem(A, f, B, b))
def near(A, f, B, b):
    found = solvers.solve(problems.Problem(A, f, B, b))
    return found.coefficients * (1 + 1e-5) if found.status == "solved" else str(found.status)
"""
RECORDS_ITS_LIMITS = """
def solve(P, q, A, l, u, time_limit):
    with open({log!r}, "a") as log:
        print(time_limit, file=log)
    return "infeasible"
"""


@pytest.fixture(autouse=True)
def workers_that_stay(runner, monkeypatch):
    """Workers take seconds to start, so these tests share some."""

    class Kept:
        load, run, close = runner.load, runner.run, staticmethod(lambda: None)

    monkeypatch.setattr(faults, "Runner", Kept)


@pytest.fixture(scope="module")
def mine(tmp_path_factory):
    path = tmp_path_factory.mktemp("solver") / "mine.py"
    path.write_text(LEAST_SQUARES)
    return path


def bug(root, name):
    return f"{root}/benchmarks/seeded_bugs.py:solve:bug={name}"


def replayed(posipoly, page):
    command = page.read_text().split("```text\n")[-1].partition("\n")[0]
    return posipoly(*shlex.split(command)[1:])[0]


def test_a_bug_is_found_shrunk_explained_and_replayed(posipoly, root, shared_workers):
    code, out, _ = posipoly("fuzz", bug(root, "range_as_one_side"), "--count", 40)
    (page,) = Path("found").glob("*.md")
    problem = read_problem(page.with_suffix(".qps"))
    assert (code, problem.shape[1], len(problem.b), "1 fault was found" in out) == (1, 1, 2, True)
    assert "the solver is right once each range is written as two rows" in page.read_text()
    assert "Exact arithmetic has confirmed that" in page.read_text()
    assert replayed(posipoly, page) == 1
    code, _, err = posipoly("validate", "auto", "found", "--against", "none")
    assert (code, "not problem files" in err) == (0, False)


def test_groups_that_shrink_to_one_case_are_one_fault(posipoly, root, monkeypatch):
    def twice(self):
        (group,) = self.groups.values()
        self.groups["copy"] = deepcopy(group)

    monkeypatch.setattr(Campaign, "join_groups", twice)
    out = posipoly("fuzz", bug(root, "range_as_one_side"), "--count", 40)[1]
    assert (out.count(".md"), "1 fault was found" in out) == (1, True)


def test_a_smaller_case_is_first_tried_under_a_shorter_limit(posipoly):
    Path("limits.py").write_text(RECORDS_ITS_LIMITS.format(log=str(Path("limits").resolve())))
    write_problem(QuadraticProgram(np.eye(4), np.ones(4), np.eye(4), 1, 2), "p.npz")
    assert posipoly("shrink", "limits.py:solve", "p.npz", "--time-limit", 1e4)[0] == 1
    limits = np.loadtxt("limits")
    assert limits.min() < 1e3 and limits.max() == pytest.approx(1e4, rel=0.01)


@pytest.mark.parametrize("solver", ["auto", "r-fista"])
def test_a_right_solver_has_no_fault(posipoly, solver):
    family = "scaled" if solver == "auto" else "whole"
    code, out, _ = posipoly("fuzz", solver, "--count", 25, "--family", family, "--solvable-only")
    assert (code, "right on 25 of 25" in out, Path("found").exists()) == (0, True, False)


def test_a_function_of_least_squares_gets_tall_matrices(posipoly, mine):
    assert posipoly("fuzz", f"{mine}:square_only", "--count", 15)[0] == 1
    shapes = {read_problem(file).shape[:2] for file in Path("found").glob("*.npz")}
    assert (2, 1) in shapes


@pytest.mark.parametrize(
    ("name", "words"), [("once", "not happen twice running"), ("near", "was not gross")]
)
def test_what_is_no_fault_is_only_counted(posipoly, mine, name, words):
    code, out, _ = posipoly("fuzz", f"{mine}:{name}", "--count", 10)
    assert (code, words in out) == (0, True)


def test_giving_up_stands_apart_and_can_be_left_out(posipoly, mine, shared_workers):
    blind = f"{mine}:blind"
    code, out, _ = posipoly("fuzz", blind, "--count", 20)
    assert (code, "Gave up or ran out" in out, "Wrong claims" in out) == (1, True, False)
    assert "add --solvable-only" in out
    assert posipoly("fuzz", blind, "--count", 20, "--solvable-only")[0] == 0
    problems = ["sine-n5", "planted-infeasible"]
    assert posipoly("validate", blind, *problems, "--against", "none", "--solvable-only")[0] == 0
    assert_valid_solver(blind, problems, solvable_only=True)
    with pytest.raises(AssertionError, match="planted-infeasible"):
        assert_valid_solver(blind, problems)


def test_shrink_takes_a_users_file(posipoly, root):
    write_problem(RANGES, "p.qps")
    code, out, _ = posipoly("shrink", bug(root, "range_as_one_side"), "p.qps")
    small = read_problem(next(Path("found").glob("*.qps")))
    assert (code, small.shape[1], {abs(side) for side in small.b} <= {0, 1}) == (1, 1, True)
    code, out, _ = posipoly("shrink", "daqp", "p.qps", "--out", "none")
    assert (code, "daqp passes" in out, Path("none").exists()) == (0, True, False)


def test_an_interrupt_keeps_the_best_so_far(posipoly, root, monkeypatch):
    accepts = Shrinker._accepts

    def interrupted(self, model):
        if len(self.best.case.model.q) < 30:
            raise KeyboardInterrupt
        return accepts(self, model)

    monkeypatch.setattr(Shrinker, "_accepts", interrupted)
    write_problem(RANGES, "p.npz")
    assert posipoly("shrink", bug(root, "range_as_one_side"), "p.npz")[0] == 130
    (kept,) = (file for file in Path("found").iterdir() if file.suffix != ".md")
    assert read_problem(kept).shape[1] == 15


def test_an_interrupted_fuzz_still_writes_qps_and_the_cause(posipoly, root, monkeypatch):
    def interrupted(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(Campaign, "join_groups", interrupted)
    code, out, _ = posipoly("fuzz", bug(root, "range_as_one_side"), "--count", 40)
    assert (code, "a range" in out) == (130, True)
    assert {file.suffix for file in Path("found").iterdir()} == {".md", ".qps"}


def test_a_programs_files_are_kept_and_its_words_stay_text(posipoly):
    Path("p.py").write_text(
        "import sys; print('``` # boom'); open(sys.argv[2], 'w').write('1 2 3')"
    )
    words = [sys.executable, "-S", "p.py", "{problem}", "{answer}"]
    Path("p.toml").write_text(f'command = {words}\nproblem = "qps"\nanswer = "txt"')
    write_problem(QuadraticProgram([[1]], [1], [[1]], 0, None), "one.qps")
    assert posipoly("shrink", "p.toml", "one.qps")[0] == 1
    (kept,) = Path("found").glob("malformed-*.zip")
    with zipfile.ZipFile(kept) as archive:
        assert (archive.read("answer.txt"), archive.read("problem.qps")[:4]) == (b"1 2 3", b"NAME")
    assert "\n````text\nno answer" in kept.with_suffix(".md").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fuzz auto --count 0", "--count must be"),
        ("fuzz auto --family hole", "did you mean whole"),
        ("fuzz auto,daqp", "one solver"),
        ("fuzz auto --shrink-limit 0", "must be positive"),
        ("shrink auto sine-n5:C=10,20", "names 2 problems"),
        ("shrink auto isotonic:n=6000", "the most that can be shrunk is 5,000"),
    ],
)
def test_refusals(posipoly, words, message):
    code, _, err = posipoly(*words.split())
    assert (code, message in err) == (2, True), err
