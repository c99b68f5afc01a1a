"""How time and memory grow, and what the paper's own method costs at its largest."""

import math
import subprocess
import sys

import numpy as np

from posipoly.fitting import fit
from posipoly.harness.results import duration
from posipoly.problems import Problem, get_problem
from posipoly.solvers import solve
from posipoly.solvers.paper.dense_dual import DenseDual

from .peers import PLANAR, reduced
from .timing import Race, head, interleaved, rates, row, seconds

LARGE = ("gaussian-100d", "gaussian-1000d", "gaussian-200d-n3")
_PEAK = """
import sys
from pathlib import Path
from posipoly.problems import get_problem
from posipoly.solvers import solve

assert solve(get_problem(sys.argv[1]), sys.argv[2]).status == "solved"
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def peak_memory(name: str, solver: str = "auto") -> float:
    """Resident bytes of a fresh process that builds and solves the problem. Linux only."""
    command = [sys.executable, "-P", "-c", _PEAK, name, solver]
    return 1024 * float(subprocess.run(command, capture_output=True, check=True).stdout)


def screening(_: Race, name: str = "gaussian-10d-n5:basis=classical,C=12000") -> None:
    """A whole run of r-FISTA to a certificate, against the two products of a step on all rows."""
    problem = reduced(name)
    W, ones = DenseDual(problem.canonical()).W, np.ones(problem.shape[2])
    before = interleaved([lambda: W @ (ones @ W)], 20)
    result = solve(problem, "r-fista", max_iterations=10**6)
    assert result.status == "solved"
    unscreened = min(before + interleaved([lambda: W @ (ones @ W)], 20))
    step, active = result.solve_seconds / result.iterations, np.count_nonzero(result.multipliers)
    floor = 8 * active * active / 2 / rates()[1]  # to read the active rows' block of H once
    head("problem", "steps", "a step", "a step on all rows", "faster by", "over the limit")
    cells = duration(step), duration(unscreened), f"{unscreened / step:.1f}", f"{step / floor:.1f}"
    row(name, f"{result.iterations:,}", *cells)


def formed(race: Race) -> None:
    """Against Algorithm 1's set-up alone, with K† by the symmetric eigensolver."""
    problem = get_problem("gaussian-100d")
    A, B = problem.A, problem.B
    forming = seconds(lambda: B @ np.linalg.pinv(A.T @ A, hermitian=True) @ B.T)
    head("gaussian-100d", "time", "faster than forming by")
    row("forming K† and BK†B'", duration(forming), "")
    for solver in ("auto", "r-fista"):
        time = race.time(problem, solver)
        row(f"{solver}, from the points", duration(time), f"{forming / time:.1f}")


def large(race: Race) -> None:
    head("problem", "N", "auto", "against d=100", "peak memory", "auto over the limit")
    base = 0.0
    for name in LARGE:
        problem = get_problem(name)
        time = race.time(problem)
        base = base or time
        cells = [f"{problem.shape[1]:,}", duration(time), f"{time / base:.2f}"]
        floor = _matrix_flops(problem) / rates()[0]
        row(name, *cells, f"{peak_memory(name) / 1e9:.2f} GB", f"{time / floor:.1f}")


def tall(race: Race) -> None:
    head("problem", "C=3,000", "C=30,000", "ratio", "peak memory", "ratio")
    for name in PLANAR:
        specs = (name, f"{name}:C=30000")
        few, many = (race.time(get_problem(spec)) for spec in specs)
        small, large = (peak_memory(spec) / 1e6 for spec in specs)
        memory = f"{small:.0f} MB, {large:.0f} MB", f"{large / small:.1f}"
        row(name, duration(few), duration(many), f"{many / few:.1f}", *memory)


def memory(_: Race) -> None:
    head("problem", "r-FISTA's peak memory")
    for name in ("gaussian-200d", "gaussian-10d-n8"):
        row(name, f"{peak_memory(name, 'r-fista') / 1e9:.2f} GB")


def rows(_: Race) -> None:
    """A fit whose bound is active, against NumPy's unconstrained one."""
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 1, 10**6)
    y = np.maximum(np.sin(9 * x), 0) + 0.1 * rng.standard_normal(len(x))
    ours, numpy = interleaved(
        [lambda: fit(x, y, 20, lower=0), lambda: np.polynomial.Legendre.fit(x, y, 20)], 5
    )
    head("a million rows, degree 20", "time", "against NumPy")
    row("`fit` with `lower=0`", duration(ours), f"{ours / numpy:.2f}")
    row("`numpy.polynomial.Legendre.fit`", duration(numpy), "")


def _matrix_flops(problem: Problem) -> float:
    """Of the kernel, its Cholesky factor, two triangular solves, the dual matrix and the lift."""
    (K, _, C), d, n = problem.shape, problem.basis.dimension, problem.basis.degree
    features = d * sum((m + 1) // 2 for m in range(1, n + 1))
    lift = 2 * K * d * sum(math.comb(d + m, m) for m in range(n))
    return (K * K + 2 * K * C) * features + K**3 / 3 + 2 * C * K * K + C * C * K + lift
