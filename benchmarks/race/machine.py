"""A busy machine, and a first solve."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from threadpoolctl import ThreadpoolController

from posipoly.core import available_cores
from posipoly.harness.results import duration
from posipoly.problems import get_problem
from posipoly.solvers import solve

from .timing import Race, head, row, seconds

_SHORT = (
    ("sine-n20", "auto"),
    ("step-n30", "auto"),
    ("gaussian-2d", "auto"),
    ("gaussian-10d-n3-wide", "auto"),
    ("gaussian-100d:K=200,C=200", "auto"),
    ("runge-n20", "r-fista"),
)
_SOLVING = """
from posipoly.problems import get_problem
from posipoly.solvers import solve
assert all(solve(get_problem(name)).status == "solved" for name in {})
"""
_PROGRAMS = {
    "solves the six 1-D problems": _SOLVING.format(
        ["runge-n10", "runge-n20", "sine-n5", "sine-n20", "step-n5", "step-n30"]
    ),
    "fits a curve": """
import numpy as np
from posipoly.fitting import fit
x = np.linspace(-1, 1, 41)
assert fit(x, np.maximum(x, 0), degree=6, lower=0).guarantee == "proved"
""",
    "solves gaussian-100d": _SOLVING.format(["gaussian-100d"]),
    "solves gaussian-2d": _SOLVING.format(["gaussian-2d"]),
    "runs `posipoly compile`": "from posipoly.cli import main; assert main(['compile']) == 0",
}


@contextmanager
def _spinning(count: int) -> Iterator[None]:
    program = "import time\nend = time.time() + 300\nwhile time.time() < end: pass"
    with ExitStack() as stack:
        for _ in range(count):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", program]))
            stack.callback(process.kill)
        yield


def busy(_: Race) -> None:
    """Mean times with all threads allowed, over those with one, beside processes that spin."""
    head("problem", "solver", "idle, one thread", "one busy core", "every core busy")
    pools, cores = ThreadpoolController(), available_cores()

    def mean_times(work: partial, repeats: int) -> list[float]:
        times: dict[int, list[float]] = {1: [], cores: []}
        for threads in [1, cores] * 5:
            with pools.limit(limits=threads, user_api="blas"):
                times[threads].append(seconds(work, repeats))
        return [statistics.mean(times[threads]) for threads in (1, cores)]

    for name, solver in _SHORT:
        work = partial(solve, get_problem(name), solver)
        work()
        repeats = max(int(0.1 / seconds(work)), 3)
        cells = [duration(mean_times(work, repeats)[0])]
        for count in (1, cores):
            with _spinning(count):
                one, every = mean_times(work, repeats)
            cells.append(f"{every / one:.2f}")
        row(name, solver, *cells)


def first_solve(_: Race) -> None:
    """Whole processes, as a user would start them. The last leaves all the code compiled."""
    head("a program that", "with nothing compiled", "with everything compiled", "ratio")
    with tempfile.TemporaryDirectory() as root:

        def run(program: str, cache: int) -> float:
            chosen = {"NUMBA_CACHE_DIR": f"{root}/{cache}", "POSIPOLY_INTERPRET_SECONDS": ""}
            command = [sys.executable, "-P", "-c", program]
            return seconds(partial(subprocess.check_output, command, env=os.environ | chosen))

        cold = [run(program, cache) for cache, program in enumerate(_PROGRAMS.values())]
        for (name, program), first in zip(_PROGRAMS.items(), cold, strict=True):
            later = run(program, len(_PROGRAMS) - 1)
            row(name, duration(first), duration(later), f"{first / later:.1f}")
