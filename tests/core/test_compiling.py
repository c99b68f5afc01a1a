import os
import subprocess
import sys

import pytest

LOOP = """
import numpy as np
from posipoly.core import compiled
from helper import twice

@compiled(work=lambda x, rounds: rounds)
def loop(x, rounds):
    total = 0
    for _ in range(rounds):
        total = twice(x) + 1
    return total

def is_compiled():
    return hasattr(loop._run, "signatures")
"""
HELPER = "from posipoly.core import compiled\n@compiled(kind='inner')\ndef twice(x): return {} * x"
TERMINAL = """
import io
terminal = type('T', (io.TextIOWrapper,), {'isatty': lambda _: True})
sys.stderr = terminal(open(2, 'wb'), write_through=True)
"""


def run(folder, program, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "POSIPOLY_INTERPRET_SECONDS"}
    environment |= {"NUMBA_CACHE_DIR": "", "HOME": str(folder / "home"), **variables}
    environment["XDG_CACHE_HOME"] = environment["HOME"]
    command = [sys.executable, "-B", "-c", f"import sys\n{program}"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def answer(folder, setup="", arguments="3, 1", patience="0"):
    """The loop's value, whether machine code gave it, and what was said."""
    program = f"{setup}\nimport mine; print(mine.loop({arguments}), mine.is_compiled())"
    return run(folder, program, POSIPOLY_INTERPRET_SECONDS=patience)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(LOOP)
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    return tmp_path


def test_short_work_is_interpreted_unless_its_code_is_on_disk(folder):
    assert answer(folder, TERMINAL, patience="") == ("7 False", "")
    assert answer(folder, arguments="3, 10**9", patience="") == ("7 True", "")
    assert answer(folder, TERMINAL, patience="") == ("7 True", "")


def test_an_entry_from_the_cache_is_linked_into_a_new_caller(folder):
    (folder / "helper.py").write_text(HELPER.format(2).replace("'inner'", "'entry'"))
    run(folder, "import helper; helper.twice(3)", POSIPOLY_INTERPRET_SECONDS="0")
    assert [answer(folder) for _ in range(2)] == [("7 True", "")] * 2
    assert len(list(folder.glob("__pycache__/*.nbc"))) == 2


def test_short_calls_add_up(folder):
    many = "import mine; assert any(mine.loop(1, 100) and mine.is_compiled() for _ in range(10**6))"
    assert answer(folder, many, patience="0.05")[0] == "7 True"


def test_the_cache_survives_damage_and_sees_an_edit_to_a_callee(folder):
    assert answer(folder) == ("7 True", "")
    (folder / "helper.py").write_text(HELPER.format(5))
    assert answer(folder)[0] == "16 True"
    for pattern in ("*.nbi", "*.nbc"):
        (file,) = folder.glob(f"__pycache__/{pattern}")  # those of the first source are gone
        file.write_bytes(file.read_bytes()[:40])
        assert answer(folder) == ("16 True", "")


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
@pytest.mark.parametrize("edited", ["mine.py", "helper.py"])
def test_old_code_never_answers_after_a_write_has_failed(folder, edited):
    assert answer(folder)[0] == "7 True"
    source = (folder / edited).read_text()
    (folder / edited).write_text(source.replace("+ 1", "+ 4").replace("2 * x", "3 * x"))
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert [answer(folder, setup)[0] for setup in (full, "")] == ["10 True"] * 2


def test_a_file_with_the_code_for_other_types_is_not_used(folder):
    """Two processes that write at once can leave that."""
    assert answer(folder, "import mine; mine.loop(1, 1)", "0.25, 1")[0] == "1.5 True"
    first, second = sorted(folder.glob("__pycache__/*.nbc"))
    second.write_bytes(first.read_bytes())
    assert answer(folder, arguments="0.25, 1")[0] == "1.5 True"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            "[delattr(c, '_nrt') for c in numba.core.cpu.CPUTargetOptions.mro() "
            "if '_nrt' in vars(c)]",
            "7 True",
        ),
        ("del numba.core.dispatcher.Dispatcher.stats", "7 True"),
        ("numba.core.caching.Cache._index_key = None", "7 True"),
        ("del numba.core.codegen.JITCodeLibrary", "7 True"),
        ("from posipoly.core import numba_internals; numba_internals._Linkage = None", "7 True"),
        ("numba.core.dispatcher.Dispatcher.compile = lambda *_: 1 / 0", "7 False"),
    ],
)
def test_a_numba_that_has_changed_still_gives_the_answer(folder, change, expected):
    printed, said = answer(folder, f"import numba; {change}")
    assert (printed, "cannot compile" in said) == (expected, "False" in expected)


def test_numba_still_has_the_private_parts_that_we_use(folder):
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    from posipoly.core import numba_internals

    advice = "numba has changed, so the solvers are slower: update core/numba_internals.py"
    for name in ("_optimize_functions", "_optimize_final_module", "_get_module_for_linking"):
        assert hasattr(JITCodeLibrary, name), f"{advice} ({name} is gone)"
    assert issubclass(numba_internals.EntryPipeline, Compiler)
    program = "import mine; mine.loop(1, 1); (code,) = mine.loop._run.overloads.values()"
    program += "; print(type(code.library))"
    assert "_EntryLibrary" in run(folder, program, POSIPOLY_INTERPRET_SECONDS="0")[0], advice


@pytest.mark.skipif(os.name != "posix", reason="the home folder is set through HOME")
def test_with_nowhere_to_write_it_compiles_and_says_why_on_a_terminal(folder):
    for name in ("__pycache__", "home"):  # a file in a folder's place stops even root
        (folder / name).touch()
    printed, said = answer(folder, TERMINAL)
    assert (printed, "compiling" in said, "NUMBA_CACHE_DIR" in said) == ("7 True", True, True)


@pytest.mark.parametrize("enabled", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(folder, enabled):
    switch = f"import gc, mine; {enabled} or gc.disable(); mine.loop(1, 1)"
    assert answer(folder, f"{switch}; assert gc.isenabled() is {enabled}")[0] == "7 True"


SOLVES = """
import warnings
from posipoly.problems import get_problem, problem_names
from posipoly.solvers import solve

warnings.simplefilter("error")
names = [name for name in problem_names() if name.startswith("planted-") and "-qp-" not in name]
for name in [*names, "sine-n20", "step-n30", "gaussian-100d:K=300,C=300"]:
    problem = get_problem(name)
    problem.confine = True
    result = solve(problem)
    print(result.status, f"{problem.objective(result.coefficients):.6e}")
"""


def test_interpreted_loops_give_the_same_answers_and_compile_nothing(tmp_path):
    cache = tmp_path / "code"
    slowly = run(tmp_path, SOLVES, POSIPOLY_INTERPRET_SECONDS="inf", NUMBA_CACHE_DIR=str(cache))
    assert not list(cache.rglob("*.nbc"))
    assert slowly == run(tmp_path, SOLVES, POSIPOLY_INTERPRET_SECONDS="0")
    assert slowly[0].count("solved") > 25


def test_after_the_command_no_route_compiles_anything(tmp_path):
    program = f"""
from numba.core import event
from posipoly.cli import main
assert main(["compile"]) == 0
with event.install_recorder("numba:compile") as recorder:
    exec({SOLVES!r})
    for name in ("gaussian-2d", "gaussian-10d-n5:K=300,C=600"):
        solve(get_problem(name), "r-fista", max_iterations=400)
        solve(get_problem(name))
    from posipoly.solvers import solve_many
    solve_many([[1.0]], [[3.0], [-2.0]], [[1.0]], [1.0], bounds=(0, 9))
    from posipoly.fitting import fit
    fit([0, 1, 2, 3], [0, 0, 0, 3], 2, lower=0, through=[(3, 3)])
assert not recorder.buffer, recorder.buffer[0][1].data
"""
    assert "compiled for this machine" in run(tmp_path, program)[0]
