"""Constraints as files state them: lower <= Gx <= upper, where a side may be infinite."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core import EPS, Array, Matrix, is_sparse, stack_rows, unit_rows
from ..constraints import INFINITE
from ..labels import Labels
from .notes import listed

_ROUND_OFF = 100 * EPS  # of a side that was computed, relative to the numbers around it


class FileRows(NamedTuple):
    """lower <= Gx <= upper."""

    G: Matrix
    lower: Array
    upper: Array

    def one_sided(self) -> tuple[Matrix, Array]:
        """B and b of Bx >= b: the finite lower sides, then the negatives of the finite upper."""
        below, above = self.lower > -INFINITE, self.upper < INFINITE
        B = stack_rows([self.G[below], -self.G[above]])
        return B, np.concatenate([self.lower[below], -self.upper[above]])


def matrix_of(entries: dict[tuple[int, int], float], rows: int, columns: int) -> Matrix:
    from scipy.sparse import csr_array

    places = np.array(list(entries), np.intp).reshape(-1, 2).T
    return csr_array((np.fromiter(entries.values(), float), places), shape=(rows, columns))


def rows_and_bounds(
    G: Matrix, lower: Array, upper: Array, labels: Labels, notes: list[str]
) -> FileRows:
    """The rows of an MPS or LP file, and then one row for the bounds of each variable."""
    n = G.shape[1]
    rows = FileRows(stack_rows([G, unit_rows(np.arange(n), n)]), lower, upper)
    return settle_zero_rows(rows, lambda i: f"row {labels.rows[i]!r}", notes)


def settle_zero_rows(rows: FileRows, name: Callable[[int], str], notes: list[str]) -> FileRows:
    """Drop each row of zeros that misses its side by round-off, and name those that miss by more.

    A dropped row stays as 0 >= 0, so that the multipliers of the others keep their places. Medians
    set the scale of round-off, so that one huge side cannot excuse a real conflict.
    """
    G, lower, upper = rows
    zero = abs(G).sum(axis=1) == 0
    miss = np.where(zero, np.maximum(lower, -upper), 0.0)
    if not (miss > 0).any():
        return rows
    entries, sides = G.data if is_sparse(G) else G, np.concatenate([lower[~zero], upper[~zero]])
    scale = max(_typical(entries), _typical(sides)) or 1.0
    slight = (miss > 0) & (miss <= _ROUND_OFF * scale)
    for chosen, verdict in (
        (slight, "which is round-off, so it is dropped"),
        ((miss > 0) & ~slight, "so the problem is infeasible"),
    ):
        if chosen.any():
            names = listed(map(name, np.flatnonzero(chosen).tolist()))
            subject, by = (names, "by") if chosen.sum() == 1 else (f"each of {names}", "by up to")
            worst = miss[chosen].max()
            notes.append(f"{subject} is all zeros and misses its side {by} {worst:.2g}, {verdict}")
    lower, upper = (
        np.where(slight & (lower > 0), 0, lower),
        np.where(slight & (upper < 0), 0, upper),
    )
    return FileRows(G, lower, upper)


def _typical(numbers: Array) -> float:
    sizes = np.abs(numbers[numbers != 0])
    sizes = sizes[sizes < INFINITE]
    return float(np.median(sizes)) if sizes.size else 0.0
