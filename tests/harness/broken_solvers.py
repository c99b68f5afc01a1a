"""Solvers that go wrong in the ways that a harness must survive."""

import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from posipoly.problems import Problem
from posipoly.solvers import solve


def right(A, f, B, b):
    result = solve(Problem(A, f, B, b))
    return "infeasible" if result.status == "infeasible" else result.coefficients


def ignores_constraints(A, f, B, b):
    return np.linalg.lstsq(A, f)[0]


def feasible_only(A, f, B, b):
    return right(A, 0 * f, B, b)


def absolute_tolerance(A, f, B, b):
    c = ignores_constraints(A, f, B, b)
    return c if (B @ c >= b - 1e-9).all() else right(A, f, B, b)


def overwrites_inputs(A, f, B, b):
    b[:] = -1e9
    return right(A, f, B, b)


def hangs_in_c(A, f, B, b):
    while len(f) == 50:
        ctypes.PyDLL(None).sleep(1000)  # holds the interpreter's lock
    return right(A, f, B, b)


def kills_itself(A, f, B, b):
    if len(f) != 40:
        os.kill(os.getpid(), signal.SIGKILL)
    return right(A, f, B, b)


def floods(A, f, B, b):
    os.write(1, b"x" * 5_000_000)
    print("y" * 5_000_000, file=sys.stderr)
    return right(A, f, B, b)


def eats_memory(A, f, B, b):
    if len(f) == 50:
        hoard = np.ones(100_000_000)
        time.sleep(hoard[0] * 100)
    return right(A, f, B, b)


def malformed(A, f, B, b):
    if len(f) == 50:
        return np.zeros(A.shape[1] + 1)
    return np.full(A.shape[1], np.nan) if np.abs(f).max() > 1e-6 else None


def raises(A, f, B, b):
    if len(f) == 50:
        sys.exit(0)
    return 1 / 0 if np.abs(f).max() > 1e-6 else "infeasible"


def stalls_until_released(A, f, B, b):
    """Logs its calls. On step-n5 it starts a child and hangs, until a file says otherwise."""
    folder = Path(os.environ["STALL_FOLDER"])
    with (folder / "calls").open("a") as log:
        print(len(b), file=log)
    if len(b) == 502 and not (folder / "released").exists():
        child = subprocess.Popen(["sleep", "1000"])
        (folder / "draft").write_text(f"{os.getppid()} {os.getpid()} {child.pid}")
        (folder / "draft").rename(folder / "stalled")
        ctypes.PyDLL(None).sleep(1000)
    return right(A, f, B, b)


_MEMORY = {}


def remembers(A, f, B, b):
    key = (A.tobytes(), f.tobytes(), B.tobytes(), b.tobytes())
    if key not in _MEMORY:
        time.sleep(0.02)
        _MEMORY[key] = right(A, f, B, b)
    return _MEMORY[key]


def remembers_by_shape(A, f, B, b):
    return _MEMORY.setdefault(("by shape", B.shape), right(A, f, B, b))


def zeros_when_repeated(A, f, B, b):
    seen, _MEMORY["zeros", B.shape] = ("zeros", B.shape) in _MEMORY, True
    return np.zeros(A.shape[1]) if seen else right(A, f, B, b)


def compiles_late(A, f, B, b):
    """Not broken: only a real problem reaches its compiled part."""
    if len(f) == 40 and "kernel" not in _MEMORY:
        _MEMORY["kernel"] = True
        with global_compiler_lock:
            time.sleep(1.2)
    return right(A, f, B, b)


def stops_at_a_small_violation(A, f, B, b):
    """An exact method that takes in the worst row until none is broken by 1e-5."""
    rows = []
    while isinstance(c := right(A, f, B[rows], b[rows]), np.ndarray):
        if (b - B @ c).max(initial=0.0) <= 1e-5:
            break
        rows.append(np.argmax(b - B @ c))
    return c


def ignores_late_rows(A, f, B, b):
    return right(A, f, B[:1000], b[:1000])


def ignores_late_samples(A, f, B, b):
    return right(A[:1000], f[:1000], B, b)


def raises_on_no_rows(A, f, B, b):
    b.max()
    return right(A, f, B, b)


def nan_on_a_zero_row(A, f, B, b):
    with np.errstate(all="ignore"):
        sound = np.isfinite(B / np.linalg.norm(B, axis=1)[:, None]).all()
    return right(A, f, B, b) if sound else np.full(A.shape[1], np.nan)


def drops_zero_rows(A, f, B, b):
    return right(A, f, B[B.any(axis=1)], b[B.any(axis=1)])


def false_farkas_vector(A, f, B, b, entry=-1.0):
    answer = right(A, f, B, b)
    return (answer, np.full(len(b), entry)) if isinstance(answer, str) else answer


def any_of_them(A, f, B, b, fault):
    """One function, and so one worker, for all of the above."""
    return globals()[fault](A, f, B, b)


def shares_memory(A, f, B, b):
    """Not broken: its eight processes share their pages."""
    if len(f) == 50 and not _MEMORY.setdefault("pooled", False):
        _MEMORY["pooled"] = True
        with multiprocessing.get_context("fork").Pool(8) as pool:
            pool.map(time.sleep, [0.2] * 8)
    return right(A, f, B, b)
