"""Small problems with planted answers, and `auto`'s outcome on each.

Those of `case` are mostly rank-deficient, and mix ill-conditioned A, degenerate and single feasible
points, conflicts down to 1e-9, and data and rows of very different sizes. Those of `far_case` have
their unconstrained optimum up to 1e16 away from an answer that is known in closed form. The
programs are singular QPs and linear programs, of which many are infeasible or unbounded, down to
1e-6.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from posipoly.problems import Problem, get_problem
from posipoly.problems.planted import FAR_KINDS
from posipoly.solvers import solve

TOLERANCE = 1e-9


class Case(NamedTuple):
    kind: str
    problem: Problem
    optimum: np.ndarray | None  # None if no c meets the constraints
    condition: float


def _orthonormal(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    return np.linalg.qr(rng.standard_normal((rows, columns)))[0]


def case(seed: int) -> Case:
    """Choose c and λ first, and then the f and b for which they meet the KKT conditions."""
    rng = np.random.default_rng(seed)
    kind = ("full rank", "confine=True", "confine=False")[seed % 3]
    N = int(rng.integers(2, 16))
    rank = N if kind == "full rank" else int(rng.integers(1, N))
    K, condition = rank + int(rng.integers(0, 20)), 10.0 ** rng.choice([0, 1, 2, 4, 6, 8])
    U, V = _orthonormal(rng, K, rank), _orthonormal(rng, N, rank)
    singular = np.geomspace(1, 1 / condition, rank)
    free = N if kind == "confine=False" else rank  # the dimension that c moves in
    active = int(rng.integers(1, free + 3))
    tight = active + int(rng.choice([0, 0, 3]))
    B = rng.standard_normal((tight + int(rng.integers(0, 25)), N))
    multipliers = np.where(np.arange(len(B)) < active, rng.uniform(0.5, 1.5, len(B)), 0.0)
    if kind == "confine=False":  # the rows' force must be one that A can balance
        force = multipliers @ B
        B[0] -= (force - V @ (V.T @ force)) / multipliers[0]
    c = rng.standard_normal(N) if kind == "confine=False" else V @ rng.standard_normal(rank)
    b = B @ c - np.where(np.arange(len(B)) < tight, 0.0, rng.uniform(0.1, 1, len(B)))
    A, pull = U * singular @ V.T, U @ (V.T @ (multipliers @ B) / singular)
    noise = 0.1 * rng.standard_normal(K) * np.linalg.norm(A @ c)
    f = A @ c - rng.choice([0, 0.7, 0.7]) * np.linalg.norm(A @ c) * pull / np.linalg.norm(pull)
    f += noise - U @ (U.T @ noise)

    # A row against the active ones: with no gap it pins them, and with one it contradicts them.
    gap = rng.choice([np.nan, np.nan, 0, 0, 1e-9, 1e-6, 0.1])
    if not np.isnan(gap):
        y = (multipliers > 0) / active
        B, b = np.vstack([B, -y @ B]), np.append(b, -y @ b + gap * np.linalg.norm(c))
    order = rng.permutation(np.tile(np.arange(len(b)), rng.choice([1, 1, 2])))
    factors = rng.choice([1.0, 1e6]) ** rng.uniform(-1, 1, len(order))
    scale = rng.choice([1e-12, 1.0, 1e12])
    rows = B[order] * factors[:, None], scale * b[order] * factors
    problem = Problem(A, scale * f, *rows, confine=kind != "confine=False")
    return Case(kind, problem, None if gap > 0 else scale * c, condition)


def far_case(seed: int) -> Case:
    rng, kind = np.random.default_rng([seed, 1]), list(FAR_KINDS)[seed % len(FAR_KINDS)]
    sizes = {"distance": 10 ** rng.uniform(1, 16), "N": int(rng.integers(2, 16))}
    given = get_problem(f"planted-far-{kind}", seed=seed, **sizes)
    factors = rng.choice([1.0, 1e6]) ** rng.uniform(-1, 1, len(given.b))
    scale = 2.0 ** rng.choice([-40, 0, 40])
    rows = given.B * factors[:, None], scale * given.b * factors
    return Case(f"far, {kind}", Problem(given.A, scale * given.f, *rows), scale * given.optimum, 0)


def program_outcome(seed: int) -> tuple[str, str]:
    """A singular QP or a linear program. It may be infeasible, have a ray, or both."""
    rng, kind = np.random.default_rng([seed, 2]), ("singular QP", "linear program")[seed % 2]
    n = int(rng.integers(2, 16))
    active, weak = int(rng.integers(1, n + 3)), int(rng.choice([0, 0, 3]))
    problem = get_problem(
        "planted-qp-plain",
        seed=seed,
        n=n,
        m=active + weak + int(rng.integers(0, 20)),
        rank=0 if seed % 2 else int(rng.integers(1, n)),
        active=active,
        weak=weak,
        equalities=int(rng.integers(0, active + 1) * rng.choice([0, 1])),
        gap=rng.choice([0, 0, 0, 0, 0, 1e-6, 1e-3, 0.1]),
        slope=rng.choice([0, 0, 0, 0, 0, 1e-6, 1e-3, 0.5]),
        condition=10.0 ** rng.choice([0, 2, 4, 6]),
        scale=rng.choice([1e-9, 1.0, 1e9]),
        spread=rng.choice([1.0, 1e3]),
        density=rng.choice([0.3, 1.0]),
    )
    result = solve(problem, tolerance=TOLERANCE)
    if result.status not in ("solved", "infeasible", "unbounded"):
        return kind, "failed"
    if result.status != problem.outcome:
        return kind, f"wrongly {result.status}"
    if result.status != "solved":
        return kind, "right"
    x, size = result.coefficients, np.abs(result.coefficients)
    if (-problem.slack(x) > TOLERANCE * (np.abs(problem.B) @ size + np.abs(problem.b))).any():
        return kind, "wrongly solved"
    terms = size @ (np.abs(problem.P) @ size + np.abs(problem.q))
    accurate = (
        abs(problem.objective(x) - problem.value) <= TOLERANCE * abs(problem.value) + 1e-14 * terms
    )
    return kind, "right" if accurate else "inaccurate"


def outcome(seed: int, family: Callable[[int], Case] = case) -> tuple[str, str]:
    """A broken row makes a status wrong. A fit that is off by more than round-off is inaccurate."""
    kind, problem, optimum, condition = family(seed)
    result = solve(problem, tolerance=TOLERANCE)
    if result.status not in ("solved", "infeasible"):
        return kind, "failed"
    if (result.status == "infeasible") != (optimum is None):
        return kind, f"wrongly {result.status}"
    if optimum is None:
        return kind, "right"
    c, norm = result.coefficients, np.linalg.norm
    if max((problem.b - problem.B @ c) / norm(problem.B, axis=1)) > TOLERANCE * norm(optimum):
        return kind, "wrongly solved"
    allowed = TOLERANCE * norm(problem.A @ optimum) + 4e-13 * condition * norm(problem.f)
    return kind, "right" if norm(problem.A @ (c - optimum)) <= allowed else "inaccurate"


def far_outcome(seed: int) -> tuple[str, str]:
    return outcome(seed, far_case)
