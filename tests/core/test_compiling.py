import os
import subprocess
import sys

import pytest

KERNEL = """
from posipoly.core import compiled
from helper import twice

@compiled
def kernel(x):
    return twice(x) + 1
"""
HELPER = "from posipoly.core import compiled\n@compiled(inline=True)\ndef twice(x): return {} * x\n"


def run(folder, setup=""):
    (folder / "mine.py").exists() or (folder / "mine.py").write_text(KERNEL)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(folder / "home"), "XDG_CACHE_HOME": str(folder / "home")}
    program = f"import sys; {setup}\nimport mine; print(mine.kernel(3))"
    done = subprocess.run(
        [sys.executable, "-B", "-c", program],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr


def test_the_cache_survives_damage_and_sees_an_edit_to_a_callee(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    assert run(tmp_path) == (7, "")
    (tmp_path / "helper.py").write_text(HELPER.format(5))
    assert run(tmp_path)[0] == 16
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert run(tmp_path)[0] == 16


@pytest.mark.skipif(os.name != "posix", reason="the home folder is set through HOME")
def test_with_nowhere_to_write_it_compiles_and_says_why_on_a_terminal(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    for name in ("__pycache__", "home"):  # a file in a folder's place stops even root
        (tmp_path / name).touch()
    terminal = "import io; sys.stderr = type('T', (io.TextIOWrapper,), {'isatty': lambda _: True})"
    value, said = run(tmp_path, terminal + "(open(2, 'wb'), line_buffering=True)")
    assert value == 7
    assert "compiling" in said
    assert "NUMBA_CACHE_DIR" in said


@pytest.mark.parametrize("enabled", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(tmp_path, enabled):
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    switch = f"import gc, mine; {enabled} or gc.disable(); mine.kernel(1)"
    assert run(tmp_path, f"{switch}; assert gc.isenabled() is {enabled}")[0] == 7
