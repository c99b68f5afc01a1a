"""Generated QPs whose optimal value, infeasibility or unboundedness is known by construction."""

from functools import partial
from typing import Any

import numpy as np

from ...core import positive_number, real_number, require_memory, whole_number
from ..quadratic import QuadraticProgram
from ..registry import PROBLEMS, Entry


class PlantedProgram(QuadraticProgram):
    """`outcome` is the right status. If that is "solved", `value` is the least objective."""

    outcome: str
    value: float


def planted_program(
    *,
    n: int = 12,
    m: int = 24,
    rank: int | None = None,
    active: int = 5,
    weak: int = 0,
    equalities: int = 0,
    gap: float = 0.0,
    slope: float = 0.0,
    condition: float = 10.0,
    scale: float = 1.0,
    spread: float = 1.0,
    density: float = 1.0,
    seed: int = 0,
) -> PlantedProgram:
    """Choose x and y first, and then the q and the sides that make them optimal.

    P has that `rank`. `active` rows are tight with a multiplier, of which the first `equalities`
    are equalities, and `weak` more are tight without one. A positive `gap` adds a row that
    contradicts the active ones. A positive `slope` opens a ray along which the objective falls by
    that share of |q|. x is of size `scale`, and rows and variables get factors up to `spread`.
    """
    n, m = whole_number("n", n, 1), whole_number("m", m, 0)
    rank = n if rank is None else whole_number("rank", rank, 0)
    tight = whole_number("active", active, 0) + whole_number("weak", weak, 0)
    if rank > n or not whole_number("equalities", equalities, 0) <= active <= tight <= m:
        raise ValueError("need rank <= n, equalities <= active and active + weak <= m")
    if real_number("gap", gap, 0.0) and not active:
        raise ValueError("a gap needs at least one active row to contradict")
    if real_number("slope", slope, 0.0) and (rank == n or n == 1):
        raise ValueError("a slope needs rank < n and n > 1")
    require_memory(6 * (n + m) * n, "this planted problem")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    basis = np.linalg.qr(rng.standard_normal((n, n)))[0]
    curvatures = np.geomspace(1, 1 / real_number("condition", condition, 1.0), rank)
    P, ray = basis[:, :rank] * curvatures @ basis[:, :rank].T, basis[:, -1]
    G = rng.standard_normal((m, n)) * (rng.random((m, n)) < positive_number("density", density))
    G[np.arange(m), rng.integers(0, n, m)] += rng.choice([-1, 1], m)
    place, x = np.arange(m), rng.standard_normal(n)
    two_sided = (place < equalities) | (rng.random(m) < 0.3)
    if slope:  # rows with a multiplier or two sides run along the ray, and the others leave it
        along = two_sided | (place < active)
        for _ in range(2):  # a row that nearly cancels is still off the ray after one pass
            G -= np.outer(along * (G @ ray), ray)
        G[~along & (G @ ray < 0)] *= -1
    y = np.where(place < active, rng.uniform(0.5, 1.5, m), 0.0)
    lower = G @ x - np.where(place < tight, 0.0, rng.uniform(0.1, 1, m))
    upper = np.where(two_sided, G @ x + (place >= equalities) * rng.uniform(0.1, 1, m), np.inf)
    q = y @ G - P @ x
    q -= slope * (np.linalg.norm(q) or 1.0) * ray
    if gap:
        weights = (place < active) / active
        against = weights @ lower - gap * np.linalg.norm(x) * np.abs(G).max()
        G, lower, upper = (
            np.vstack([G, weights @ G]),
            np.append(lower, -np.inf),
            np.append(upper, against),
        )
    value = float(x @ (P @ x / 2 + q)) * positive_number("scale", scale) ** 2
    rows = rng.choice([-1, 1], len(G)) * real_number("spread", spread, 1.0) ** rng.uniform(
        -1, 1, len(G)
    )
    columns, order = spread ** rng.uniform(-1, 1, n), rng.permutation(len(G))
    ends = scale * rows * lower, scale * rows * upper
    sides = np.where(rows > 0, ends, ends[::-1])[:, order]
    P, G = (P + P.T) / 2 * np.outer(columns, columns), (G * rows[:, None] * columns)[order]
    problem = PlantedProgram(P, scale * q * columns, G, *sides)
    problem.outcome = "infeasible" if gap else "unbounded" if slope else "solved"
    problem.value = value
    return problem


_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "plain": ("a strictly convex QP", {}),
    "equalities": ("a QP with equalities", {"equalities": 3}),
    "singular": ("P of rank 6 in 12 variables", {"rank": 6, "active": 8}),
    "flat": ("singular, with many optima", {"rank": 4, "active": 3}),
    "linear": ("a linear program with one optimum", {"rank": 0, "active": 12}),
    "linear-flat": ("a linear program with an optimal face", {"rank": 0}),
    "degenerate": ("more tight rows than variables", {"rank": 6, "active": 10, "weak": 8}),
    "linear-degenerate": ("the same in a linear program", {"rank": 0, "active": 14, "weak": 6}),
    "scaled": ("rows and variables of size 1e-2 to 1e2", {"rank": 6, "spread": 100}),
    "large": (
        "80 variables, and sparse rows",
        {"n": 80, "m": 160, "rank": 40, "active": 50, "density": 0.05},
    ),
    "infeasible": ("no feasible point", {"rank": 6, "gap": 0.2}),
    "linear-infeasible": ("the same in a linear program", {"rank": 0, "gap": 0.2}),
    "unbounded": ("singular, with a ray", {"rank": 6, "slope": 0.5}),
    "linear-unbounded": ("the same in a linear program", {"rank": 0, "slope": 0.5}),
    "infeasible-with-ray": ("a ray, but no feasible point", {"rank": 6, "slope": 0.5, "gap": 0.2}),
}
PROGRAM_NAMES = tuple(f"planted-qp-{case}" for case in _CASES)
for _name, (_description, _settings) in zip(PROGRAM_NAMES, _CASES.values(), strict=True):
    PROBLEMS.add(_name, Entry(partial(planted_program, **_settings), _description, "ours"))
