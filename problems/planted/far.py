"""Problems whose unconstrained optimum is far from the answer, which is known in closed form."""

from functools import partial

import numpy as np

from ...core import Array, real_number, require_memory, unknown, whole_number
from ..registry import PROBLEMS, Entry
from .generator import Planted


def far(*, kind: str, distance: float = 1e6, N: int = 6, seed: int = 0) -> Planted:
    """The unconstrained optimum is about `distance` away, and the answer is of size 1 or 0.

    Rounding the data does not move the answer, however large the distance is.
    """
    if kind not in KINDS:
        raise unknown("kind of far problem", str(kind), KINDS)
    require_memory(12 * whole_number("N", N, 2) ** 2, "this planted problem")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    A, f, B, b, optimum, multipliers = KINDS[kind](rng, N, real_number("distance", distance, 10.0))
    order = rng.permutation(len(b))
    problem = Planted(A, f, B[order], b[order])
    problem.optimum, problem.multipliers = optimum, multipliers[order]
    return problem


def _box(rng: np.random.Generator, N: int, distance: float) -> tuple[Array, ...]:
    """The nearest point of the unit box to an f of which some entries are huge."""
    f = rng.uniform(-1, 2, N)
    huge = rng.permutation(N)[: rng.integers(1, N)]
    f[huge] = distance * rng.choice([-1, 1], len(huge)) * rng.uniform(0.5, 1, len(huge))
    c, B = np.clip(f, 0, 1), np.vstack([np.eye(N), -np.eye(N)])
    return np.eye(N), f, B, np.repeat([0.0, -1.0], N), c, np.maximum(B @ (c - f), 0)


def _soft(rng: np.random.Generator, N: int, distance: float) -> tuple[Array, ...]:
    """Rows Gx + s >= h whose slacks s >= 0 cost so much that they stay 0: an exact penalty."""
    rows, weight = N // 2, 10 ** rng.uniform(-5, 0)
    G, x = rng.standard_normal((rows, N - rows)), rng.standard_normal(N - rows)
    of_rows = np.where(np.arange(rows) < rng.integers(1, rows + 1), rng.uniform(0.1, 1, rows), 0.0)
    of_rows *= min(weight * distance, 1.0)
    h = G @ x - np.where(of_rows > 0, 0.0, rng.uniform(0.1, 1, rows))
    A = np.diag(np.repeat([1.0, weight], [N - rows, rows]))
    B = np.block([[G, np.eye(rows)], [0 * G, np.eye(rows)]])
    f, nothing = np.append(x - of_rows @ G, np.full(rows, -distance)), np.zeros(rows)
    multipliers = np.append(of_rows, weight * distance - of_rows)
    return A, f, B, np.append(h, nothing), np.append(x, nothing), multipliers


def _vertex(rng: np.random.Generator, N: int, distance: float, size: float) -> tuple[Array, ...]:
    """A linear cost with a faint quadratic term, whose optimum is a vertex."""
    A = np.eye(N) + rng.choice([0, 0.2]) * rng.standard_normal((N, N)) / np.sqrt(N)
    B, c = rng.standard_normal((3 * N, N)), size * rng.standard_normal(N)
    B[:N] = np.linalg.qr(B[:N])[0] + 0.2 * B[-N:] / np.sqrt(N)
    active = np.arange(3 * N) < N
    multipliers = np.where(active, distance * rng.uniform(0.5, 1, 3 * N), 0.0) / np.sqrt(N)
    b = B @ c - np.where(active, 0.0, rng.uniform(0.1, 1, 3 * N))
    return A, A @ c - np.linalg.solve(A.T, multipliers @ B), B, b, c, multipliers


KINDS = {
    "box": _box,
    "soft": _soft,
    "linear": partial(_vertex, size=1.0),
    "zero": partial(_vertex, size=0.0),
}
for _kind, _description in (
    ("box", "a box, and entries of f far outside it"),
    ("soft", "soft constraints with a huge penalty"),
    ("linear", "a faint quadratic on a linear cost"),
    ("zero", "the same, with its optimum at 0"),
):
    PROBLEMS.add(f"planted-far-{_kind}", Entry(partial(far, kind=_kind), _description, "ours"))
