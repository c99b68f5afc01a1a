"""Count `auto`'s wrong statuses on hard problems with planted answers: `make stress`.

The problems are small. Those of the family "planted" are mostly rank-deficient, and mix
ill-conditioned A, degenerate and single feasible points, conflicts down to 1e-9, and data and rows
of very different sizes. Those of "far" have their unconstrained optimum up to 1e16 away from an
answer that is known in closed form. Those of "programs" are singular QPs and linear programs, of
which many are infeasible or unbounded, down to 1e-6. Each is built from its own seed, so that
`--family F --first SEED --count 1` replays one. The exit code is 1 if any status is wrong; answers
that are `failed` or inaccurate are counted apart.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from posipoly.problems import Problem, get_problem
from posipoly.problems.planted import FAR_KINDS
from posipoly.solvers import solve

TOLERANCE = 1e-9
OUTCOMES = (
    "right",
    "failed",
    "wrongly solved",
    "wrongly infeasible",
    "wrongly unbounded",
    "inaccurate",
)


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


FAMILIES = ("planted", "far", "programs")


def outcome(seed: int, family: str = "planted") -> tuple[str, str]:
    """A broken row makes a status wrong. A fit that is off by more than round-off is inaccurate."""
    if family == "programs":
        return program_outcome(seed)
    kind, problem, optimum, condition = (far_case if family == "far" else case)(seed)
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--jobs", type=int, help="processes; default: one for each core")
    parser.add_argument("--family", action="append", choices=FAMILIES, help="default: all")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    families = arguments.family or list(FAMILIES)
    with ProcessPoolExecutor(arguments.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        found = {
            (family, seed): result
            for family in families
            for seed, result in zip(
                seeds, pool.map(partial(outcome, family=family), seeds, chunksize=100), strict=True
            )
        }
    counts = Counter(found.values())
    print("| problems | " + " | ".join(OUTCOMES) + " |")
    print("| --- " * (len(OUTCOMES) + 1) + "|")
    for kind in dict.fromkeys(kind for kind, _ in found.values()):
        print(f"| {kind} | " + " | ".join(f"{counts[kind, o]:,}" for o in OUTCOMES) + " |")
    for family, name in product(families, OUTCOMES[1:]):
        if cases := [seed for seed in seeds if found[family, seed][1] == name]:
            print(f"{family}, {name}: the seeds {cases[:10]}")
    return int(any(outcome.startswith("wrongly") for _, outcome in found.values()))


if __name__ == "__main__":
    raise SystemExit(main())
