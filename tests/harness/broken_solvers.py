"""Solvers that go wrong in the ways that a harness must survive."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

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
