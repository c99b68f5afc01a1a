"""Single measurements. Each takes simple values and returns the rows that it adds to a table."""

import time
from typing import Any

import numpy as np

from ...core import Array, norm
from ...fitting import fit
from ...harness import Sweep, ground_truth
from ...harness.results import Store
from ...harness.workers import Limits, solver_spec
from ...problems import get_problem
from ...problems.polynomial import Approximation, point_set
from ...solvers import solve

Rows = list[dict[str, Any]]
PAPER_RULE_TOLERANCE = 1e-6  # an answer that the paper's rule stops on must be certified to this


def approximation(name: str, **settings: Any) -> Approximation:
    problem = get_problem(name, **settings)
    assert isinstance(problem, Approximation)
    return problem


def _unconstrained_fit(problem: Approximation) -> Array:
    form = problem.canonical()
    return form.lift(form.unwhiten(form.g))


def _columns(**columns: Any) -> Rows:
    lists = [np.asarray(column).tolist() for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def fitted_values(name: str, side: int, **settings: Any) -> Rows:
    """The target, the unconstrained fit and the certified optimum on a grid."""
    problem = approximation(name, **settings)
    basis = problem.basis
    grid = point_set("equidistant", side**basis.dimension, basis.dimension)
    return _columns(
        **dict(zip("xy", grid.T, strict=False)),
        target=problem.target(grid),
        plain=basis.evaluate(grid, _unconstrained_fit(problem)),
        constrained=basis.evaluate(grid, ground_truth(problem).coefficients),
    )


def constraint_points(name: str, **settings: Any) -> Rows:
    return _columns(x=approximation(name, **settings).points[:, 0])


def fit_quality(name: str, against: str | None = None, **settings: Any) -> Rows:
    """The unconstrained fit beside the optimum, and the optimum's L2 distance from another's."""
    problem = approximation(name, **settings)
    optimum, row = ground_truth(problem).coefficients, {}
    for prefix, c in (("plain_", _unconstrained_fit(problem)), ("", optimum)):
        at_points = 100 * float(np.mean(problem.basis.evaluate(problem.points, c) < 0))
        measures = problem.quality(c) | {"negative_at_points_percent": at_points}
        row |= {prefix + key: value for key, value in measures.items()}
    if against is not None:
        shared = {key: value for key, value in settings.items() if key != "points"}
        other = ground_truth(approximation(against, **shared)).coefficients
        ours, theirs = (problem.basis.evaluate(problem.test_points, c) for c in (optimum, other))
        row["difference_percent"] = 100 * norm(ours - theirs) / norm(theirs)
    return [row]


def beside_the_mean(name: str, **settings: Any) -> Rows:
    """The certified optimum's quality, if there is one, and the error of the samples' mean."""
    problem = approximation(name, **settings)
    misses = problem.target(problem.test_points) - problem.f.mean()
    truth, row = ground_truth(problem), dict.fromkeys(("l2_error", "negative_percent"), np.nan)
    if truth.feasible:
        row = problem.quality(truth.coefficients)
    return [row | {"mean_l2_error": float(np.sqrt(np.mean(misses**2)))}]


def dual_condition(name: str, **settings: Any) -> Rows:
    """κ of BK†B', as floating point computes it."""
    form = approximation(name, **settings).canonical()
    W = form.whiten(form.B)
    return [{"condition": float(np.linalg.cond(W @ W.T)), "rank": min(W.shape), "order": len(W)}]


def everywhere(name: str, steps: int, **settings: Any) -> Rows:
    """The paper's way, with its points and its solver, beside `fit` on the same samples."""
    problem = approximation(name, **settings)
    d, degree = problem.basis.dimension, problem.basis.degree
    grid = point_set("equidistant", 250_000, d)

    def row(way: str, values: Array, constraints: int, seconds: float, status: str) -> dict:
        outside = (values < 0) | (values > (np.inf if problem.upper is None else problem.upper))
        return {
            "way": way,
            "status": status,
            "negative_percent": 100 * float(np.mean(values < 0)),
            "out_of_bounds_percent": 100 * float(np.mean(outside)),
            "constraints": constraints,
            "l2_error": float(np.sqrt(np.mean((values - problem.target(grid)) ** 2))),
            "seconds": seconds,
        }

    values = problem.basis.evaluate(grid, ground_truth(problem).coefficients)
    paper = solve(problem, "r-fista", PAPER_RULE_TOLERANCE, max_iterations=steps, stop="paper")
    fit([0, 1, 2], [0, -1, 1], 2, lower=0)  # a warm-up
    started = time.perf_counter()
    ours = fit(problem.samples, problem.f, degree, lower=0, upper=problem.upper, domain=(-1, 1))
    seconds = time.perf_counter() - started
    return [
        row("points", values, len(problem.b), paper.seconds, str(paper.status)),
        row("everywhere", ours(grid), ours.constraints_used, seconds, str(ours.guarantee)),
    ]


def wall_times(
    name: str, solvers: list[str], time_limit: float, store: Store, **settings: Any
) -> Rows:
    """Every solver to 1e-9 in a worker process, as `posipoly run` does it."""
    specs = [solver_spec(solver) for solver in solvers]
    sweep = Sweep([get_problem(name, **settings)], specs, (1e-9,), Limits(time_limit), store)
    return [row | {"problem": name} for row in sweep.run()]
