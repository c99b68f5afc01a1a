"""Measurements of the paper's iterations: their number, their errors and the cost of one.

The paper argues that O(C) steps of O(C²) each cost O(C³). Our steps use the dual matrix's factors
where that is cheaper, so their time would not test the claim. A step is therefore also timed with
the formed matrix, on one thread, and multiplied by the steps that were counted.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from scipy.linalg import blas, eigvalsh
from threadpoolctl import threadpool_limits

from ...core import Array, matvec, norm, require_memory, upper_gram
from ...harness import NoGroundTruthError, ground_truth
from ...problems.canonical import FactoredProblem
from ...problems.polynomial import Approximation
from ...solvers import SOLVERS, solve, trajectory
from .measure import PAPER_RULE_TOLERANCE, Rows, approximation

STEP_LIMIT = 100_000
NOT_RUN = "not run"
_NO_STEPS = {"status": NOT_RUN} | dict.fromkeys(
    ("iterations", "setup_seconds", "solve_seconds"), math.nan
)
_NO_QUALITY = dict.fromkeys(("l2_error", "negative_percent", "distance"), math.nan)
_INFEASIBLE = _NO_STEPS | _NO_QUALITY | {"status": "infeasible", "optimum": "infeasible"}


def paper_run(name: str, stepped: bool = True, judged: bool = True, **settings: Any) -> Rows:
    """If `stepped`, r-FISTA under the paper's rule; if `judged`, the optimum's quality."""
    return [_run(approximation(name, **settings), stepped, judged)]


def paper_runs(name: str, counts: Sequence[int], stepped: bool = True, **settings: Any) -> Rows:
    """`paper_run` for several numbers C of random constraint points, from one factorisation.

    More random points extend fewer. So each problem has the first rows of the largest, and once
    one is infeasible, so are the rest. The shared factorisation is in no run's `setup_seconds`.
    """
    largest = approximation(name, C=max(counts), **settings)
    form, rows = largest.canonical(), []
    for C in sorted(counts):
        if rows and rows[-1]["optimum"] == "infeasible":
            rows.append(rows[-1] | {"C": C})
            continue
        problem = approximation(name, C=C, **settings)
        assert np.array_equal(problem.points, largest.points[:C])
        if form.projection is None:  # a projection holds data of its own for every row
            problem.canonical = partial(replace, form, B=form.B[:C], b=form.b[:C])
        rows.append({"C": C} | _run(problem, stepped, judged=True))
    return rows


def _run(problem: Approximation, stepped: bool, judged: bool) -> dict[str, Any]:
    row: dict[str, Any] = {"N": problem.shape[1]} | _NO_STEPS
    truth = None
    if judged:
        try:
            truth = ground_truth(problem)
        except NoGroundTruthError:
            row |= _NO_QUALITY | {"optimum": "uncertified"}
    if truth is not None:
        if not truth.feasible:
            return row | _INFEASIBLE
        row |= _NO_QUALITY | problem.quality(truth.coefficients) | {"optimum": "certified"}
    if stepped:
        result = solve(
            problem, "r-fista", PAPER_RULE_TOLERANCE, max_iterations=STEP_LIMIT, stop="paper"
        )
        row |= {"status": str(result.status), "iterations": result.iterations}
        row |= {"setup_seconds": result.setup_seconds, "solve_seconds": result.solve_seconds}
        if truth is not None:
            row["distance"] = norm(result.coefficients - truth.coefficients) / truth.size
    return row


def convergence(name: str, solver: str, steps: int, **settings: Any) -> Rows:
    """|c_k - c*| at every step up to 2,000, and then at every tenth."""
    problem = approximation(name, **settings)
    optimum, method = ground_truth(problem).coefficients, SOLVERS[solver].method
    assert method is not None
    recorded = [k for k in range(steps + 1) if k <= 2000 or k % 10 == 0]
    errors = (norm(c - optimum) for c in trajectory(method, problem.canonical(), recorded))
    size = norm(optimum)
    return [
        {"step": k, "error": error, "relative_error": error / size}
        for k, error in zip(recorded, errors, strict=True)
    ]


def formed_iterates(form: FactoredProblem) -> Iterator[Array]:
    """The multipliers of r-FISTA run as the paper describes it, on the C x C matrix BK†B'.

    The solver `r-fista` takes the same steps from the matrix's factors, at less than O(C²) each.
    """
    require_memory(len(form.b) ** 2, f"the dual matrix of {len(form.b):,} constraints")
    W = form.whiten(form.B)
    H, r = upper_gram(W), form.b - matvec(W, form.g)
    step, t = 1 / eigvalsh(upper_gram(W.T), lower=False)[-1], 1.0
    u = p = np.zeros(len(r))
    gradient = gradient_p = -r
    while True:
        yield u
        u_next = np.maximum(p - step * gradient_p, 0.0)
        gradient_next = blas.dsymv(1.0, H, u_next, beta=-1.0, y=r)
        move, t_next = u_next - u, (1 + math.sqrt(1 + 4 * t * t)) / 2
        beta = (t - 1) / t_next
        p, gradient_p = u_next + beta * move, gradient_next + beta * (gradient_next - gradient)
        t = 1.0 if move @ (gradient + gradient_next) > 0 else t_next
        u, gradient = u_next, gradient_next


def formed_step(name: str, C: int, **settings: Any) -> Rows:
    """The seconds of one step with the formed matrix, on one thread: the best of five batches.

    Every step does the same work, which depends on C alone.
    """
    iterates = formed_iterates(approximation(name, C=C, **settings).canonical())
    next(iterates)
    batch, seconds = int(np.clip(2e7 / C**2, 2, 200)), []
    with threadpool_limits(1):
        for _ in range(5):
            started = time.perf_counter()
            next(islice(iterates, batch - 1, None))
            seconds.append((time.perf_counter() - started) / batch)
    return [{"step_seconds": min(seconds)}]
