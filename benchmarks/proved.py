"""Race `fit(guarantee="proved")`, and measure the largest fits. Prints Markdown tables.

    python -m benchmarks.proved [scs] [sampled] [sizes] [points] [sparse] [wide] [alike]

With no names it runs them all. Every case has its own process and one thread, and two run at a
time. Times are CPU seconds of the whole call, after a warm-up, so ours include the verification.
"""

import math
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations_with_replacement
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from posipoly.core import available_cores
from posipoly.fitting import FittedPolynomial, fit
from posipoly.problems.polynomial import Basis
from posipoly.reports.paper.ramps import ramps

from . import surrogates

AGREEMENT = 1e-5  # relative, between objectives
SCS_TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
SCS_CASES = ((30, 1000), (50, 2000))  # d and K, at degree 2 with ridge 10
SIZES = ((100, 2, 30), (200, 2, 30), (1000, 2, 30), (10, 4, 0), (10, 6, 30))  # d, degree, ridge
POINTS = ((100, 2), (1000, 2), (10, 8))  # d and degree, with ridge 30 and 2,000 points
SAMPLES, FRESH = 3000, 5000


def timed(call: Callable[[], Any], seconds: float = 2.0) -> tuple[float, Any]:
    """The least CPU time of as many calls as fit in about that long, and the last result."""
    times = []
    while not times or sum(times) < seconds:
        started = time.process_time()
        result = call()
        times.append(time.process_time() - started)
    return min(times), result


def objective(p: FittedPolynomial, ridge: float) -> float:
    return p.sum_of_squares + ridge * float(p.coefficients[1:] @ p.coefficients[1:])


def proved(x: Any, y: Any, degree: int, ridge: Any) -> FittedPolynomial:
    return fit(x, y, degree, lower=0, domain=(-1, 1), ridge=ridge, guarantee="proved")


def by_scs(x: Any, y: Any, ridge: float, form: str, tolerance: float) -> float:
    """The objective of the best quadratic v'Qv + Σ μ_i (1 - x_i²), where v = (1, x).

    `form` poses the objective by its residuals, as one would write it, or by its Hessian.
    """
    import cvxpy as cp

    d, v = x.shape[1], np.column_stack([np.ones(len(x)), x])
    i, j = np.array(list(combinations_with_replacement(range(d + 1), 2))).T
    square = (i == j) & (i > 0)
    # The terms are orthonormal, so that the ridge is a plain norm and the data well-conditioned.
    norms = np.where(square, math.sqrt(45 / 4), math.sqrt(3) ** (np.sign(i) + np.sign(j)))
    A = (v[:, i] * v[:, j] - square / 3) * norms
    Q, mu, c = (
        cp.Variable((d + 1, d + 1), PSD=True),
        cp.Variable(d, nonneg=True),
        cp.Variable(len(i)),
    )
    rows, places = np.arange(len(i)), (np.flatnonzero(square), np.arange(d))
    picks = sparse.csr_array((2.0 - (i == j), (rows, i * (d + 1) + j)), (len(i), (d + 1) ** 2))
    powers = picks @ cp.vec(Q, order="C") - sparse.csr_array((np.ones(d), places), (len(i), d)) @ mu
    ties = [c[1:] == cp.multiply(1 / norms[1:], powers[1:])]
    ties.append(c[0] == powers[0] + cp.sum(mu) + square @ powers / 3)
    if form == "residuals":
        loss = (cp.sum_squares(A @ c - y) + ridge * cp.sum_squares(c[1:])) / len(y)
    else:
        H = A.T @ A + np.diag(np.append(0, np.full(len(i) - 1, ridge)))
        loss = cp.quad_form(c, cp.psd_wrap(H / len(y))) - 2 * (y @ A / len(y)) @ c
    problem = cp.Problem(cp.Minimize(loss), ties)
    problem.solve(solver=cp.SCS, eps_abs=tolerance, eps_rel=tolerance)
    found = np.asarray(c.value)
    return float(((A @ found - y) ** 2).sum() + ridge * found[1:] @ found[1:])


def against_scs(d: int, K: int, form: str) -> list[str]:
    """SCS gets the loosest tolerance that, in hindsight, is accurate enough."""
    x, y = ramps(d, K)
    ours, p = timed(lambda: proved(x, y, 2, 10))
    best, case = objective(p, 10), [str(d), f"{K:,}", form]
    by_scs(*ramps(3, 30), 10, form, 1e-3)
    for tolerance in SCS_TOLERANCES:
        seconds, value = timed(partial(by_scs, x, y, 10, form, tolerance))
        if abs(value - best) <= AGREEMENT * best:
            cells = [f"{best:.5f}", f"{value:.5f}", f"{ours:.3f}", f"{seconds:.2f}"]
            return [*case, f"{tolerance:.0e}", *cells, f"{seconds / ours:.1f}"]
    return [*case, "none is accurate enough", f"{best:.5f}", "", f"{ours:.3f}", "", ""]


def against_sampled() -> list[str]:
    x, y = ramps(10, 2000)
    ours, p = timed(lambda: proved(x, y, 4, 0))
    theirs, q = timed(lambda: fit(x, y, 4, lower=0, domain=(-1, 1)))
    sums = [f"{value:.4f}" for value in (p.sum_of_squares, q.sum_of_squares)]
    excess = f"{p.sum_of_squares / q.sum_of_squares - 1:.1%}"
    return [*sums, excess, f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.1f}"]


def _error(values: Any, truth: Any) -> float:
    return math.sqrt(np.mean((values - truth) ** 2))


def _quality(p: FittedPolynomial, x: Any, y: Any, seconds: float) -> list[str]:
    values = p(x)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    error = _error(values, y)
    return [f"{error:.3f}", f"{np.mean(values < 0):.1%}", f"{seconds:.1f}", f"{peak / 1e9:.2f}"]


def size(d: int, degree: int, ridge: float) -> list[str]:
    x, y = ramps(d, SAMPLES)
    seconds, p = timed(lambda: proved(x, y, degree, ridge), 0.0)
    gap = f"{(p.optimality_gap or 0) / objective(p, ridge):.0e}"
    shape = [str(d), str(degree), f"{len(p.coefficients):,}", f"{ridge:g}"]
    return [
        *shape,
        "yes" if p.verify() else "NO",
        gap,
        *_quality(p, *ramps(d, FRESH, seed=2), seconds),
    ]


def at_points(d: int, degree: int) -> list[str]:
    (x, y), points = ramps(d, SAMPLES), ramps(d, 2000, seed=3)[0]
    seconds, p = timed(lambda: fit(x, y, degree, lower=0, at=points, ridge=30), 0.0)
    shape = [str(d), str(degree), f"{len(p.coefficients):,}"]
    return [*shape, f"{p(points).min():.0e}", *_quality(p, *ramps(d, FRESH, seed=2), seconds)]


def _learnt(case: surrogates.Case) -> tuple[float, FittedPolynomial]:
    asked: dict[str, Any] = {"lower": 0, "domain": case.box, "ridge": "auto", "guarantee": "proved"}
    seconds, p = timed(lambda: fit(case.x, case.y, case.degree, **asked), 0.0)
    assert p.verify()
    return seconds, p


def _inputs_kept(p: FittedPolynomial) -> str:
    return f"{np.count_nonzero((p.learnt_ridge or {})['inputs'])} of {len(p.domain):,}"


def against_sparse(name: str) -> list[str]:
    """They get the same orthonormal terms. OMP counts at the better of two limits on its size."""
    from sklearn.linear_model import LassoLarsCV, OrthogonalMatchingPursuitCV

    case = surrogates.CASES[name]()
    seconds, p = _learnt(case)
    basis = Basis(len(case.box), case.degree)
    seen, fresh = (basis.matrix(p.scaling.points(x))[:, 1:] for x in (case.x, case.fresh))
    most = min(seen.shape[1], int(0.7 * len(seen)))
    peers = OrthogonalMatchingPursuitCV(), OrthogonalMatchingPursuitCV(max_iter=most), LassoLarsCV()
    *omp, lars = (_error(peer.fit(seen, case.y).predict(fresh), case.truth) for peer in peers)
    ours = _error(p(case.fresh), case.truth)
    errors = [f"{error:.3g}" for error in (ours, min(omp), lars)]
    shape = [name, str(case.degree), _inputs_kept(p), f"{seconds:.1f}"]
    return [*shape, *errors, f"{ours / min(*omp, lars):.2f}"]


def wide(function: Callable[[Any], Any]) -> list[str]:
    case = surrogates.sampled(function, [(-1, 1)] * 1000, 2, 1000)
    seconds, p = _learnt(case)
    of_mean = f"{_error(case.y.mean(), case.truth):.3f}"
    return [
        function.__name__,
        _inputs_kept(p),
        of_mean,
        *_quality(p, case.fresh, case.truth, seconds),
    ]


def alike(d: int, K: int) -> list[str]:
    """The best fixed ridge is chosen in hindsight, by its error at the fresh points."""
    (x, y), (fresh, truth) = ramps(d, K), ramps(d, FRESH, seed=2)
    seconds, p = _learnt(surrogates.Case(x, y, fresh, truth, np.tile([-1.0, 1.0], (d, 1)), 2))
    best, ridge = min((_error(proved(x, y, 2, r)(fresh), truth), r) for r in (1, 3, 10, 30, 100))
    ours = _error(p(fresh), truth)
    errors = [f"{ours:.3f}", f"{best:.3f}", str(ridge), f"{ours / best:.2f}"]
    return [str(d), f"{K:,}", _inputs_kept(p), f"{seconds:.1f}", *errors]


def _alone(measure: Callable[..., list[str]], case: tuple) -> list[str]:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        x, y = ramps(4, 40)
        proved(x, y, 2, 1), fit(x, y, 2, lower=0, at="data")  # imports, and compiling
        return measure(*case)


_QUALITY = ("error", "negative", "seconds", "peak GB")
TABLES = {
    "scs": (
        "A proved lower bound at degree 2 with ridge 10, against CVXPY with SCS",
        ("d", "K", "SCS's form", "tolerance", "objective", "SCS's", "seconds", "SCS's", "ratio"),
        against_scs,
        [(*case, form) for case in SCS_CASES for form in ("residuals", "Hessian")],
    ),
    "sampled": (
        "A proved lower bound against a sampled one, at d = 10, degree 4 and K = 2,000",
        ("sum of squares", "sampled", "excess", "seconds", "sampled", "ratio"),
        against_sampled,
        [()],
    ),
    "sizes": (
        f"Proved lower bounds with K = {SAMPLES:,}",
        ("d", "degree", "coefficients", "ridge", "verified", "relative gap", *_QUALITY),
        size,
        SIZES,
    ),
    "points": (
        f"A lower bound at 2,000 points, with K = {SAMPLES:,} and ridge 30",
        ("d", "degree", "coefficients", "least at the points", *_QUALITY),
        at_points,
        POINTS,
    ),
    "sparse": (
        'A proved lower bound with ridge="auto", against sparse regression',
        ("case", "degree", "inputs kept", "seconds", "error", "OMP", "LARS", "over the better"),
        against_sparse,
        [(name,) for name in surrogates.CASES],
    ),
    "wide": (
        "The same in 1,000 inputs, with 1,000 samples at degree 2",
        ("target", "inputs kept", "error of the mean", *_QUALITY),
        wide,
        [(surrogates.ramp,), (surrogates.decay,)],
    ),
    "alike": (
        "The same on the three ramps, against the best fixed ridge",
        ("d", "K", "inputs kept", "seconds", "error", "fixed", "its ridge", "ratio"),
        alike,
        [(30, 250), (100, 1000), (100, SAMPLES), (200, SAMPLES)],
    ),
}


def main(names: Sequence[str] = ()) -> None:
    if unknown := set(names) - TABLES.keys():
        raise SystemExit(f"there is no table {min(unknown)!r}; they are {', '.join(TABLES)}")
    tables, workers = [TABLES[name] for name in names or TABLES], min(available_cores(), 2)
    # A spawned process would report this one's peak of memory, if that is higher than its own.
    with ProcessPoolExecutor(workers, get_context("forkserver"), max_tasks_per_child=1) as pool:
        rows = [
            [pool.submit(_alone, measure, case) for case in cases] for *_, measure, cases in tables
        ]
        for (title, header, *_), pending in zip(tables, rows, strict=True):
            print(f"\n{title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
            for row in pending:
                print(f"| {' | '.join(row.result())} |", flush=True)
            if header[-1] == "over the better":
                mean = statistics.geometric_mean(float(row.result()[-1]) for row in pending)
                print(f"| geometric mean |{' |' * (len(header) - 2)} {mean:.2f} |")


if __name__ == "__main__":
    main(sys.argv[1:])
