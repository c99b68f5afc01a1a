"""A domain that reaches beyond [-1, 1]^d, cut into shells round that cube.

Outside the cube a term of degree n grows like ρⁿ, where |t| = (ρ + 1/ρ) / 2, and its round-off
grows with it. One bound on round-off for the whole domain would drown the fit near the data, so
each shell has its own, and spans a fixed factor of that growth.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ..terms import Terms


class Piece(NamedTuple):
    shell: int
    box: Array
    terms: Terms  # with the peaks of that shell


def shell_count(box: Array, degree: int) -> int:
    """1 means that the box is not much wider than the cube."""
    growth = degree * math.acosh(max(np.abs(box).max(), 1.0))
    return max(math.ceil(growth / math.log(_growth_in_a_shell(len(box)))), 1)


def _growth_in_a_shell(d: int) -> float:
    return 1e3 if d == 1 else 1e5  # in more inputs, margins are larger and pieces cost more


class Shells:
    def __init__(self, terms: Terms, box: Array) -> None:
        count, reach = shell_count(box, terms.degree), max(np.abs(box).max(), 1.0)
        self.radii = np.cosh(math.acosh(reach) * np.arange(1, count) / count)  # between shells
        outer = [*self.radii, math.inf]
        self.terms = [terms.over(np.clip(box, -radius, radius)) for radius in outer]
        self.pieces = [
            Piece(shell, part, self.terms[shell])
            for shell, radius in enumerate(outer)
            for part in _parts(box, outer[shell - 1] if shell else None, radius)
        ]

    def of(self, points: Array) -> Array:
        """The shell of each point. One between two shells takes the outer."""
        return np.searchsorted(self.radii, np.abs(points).max(axis=1), side="right")


def _parts(box: Array, inner: float | None, outer: float) -> list[Array]:
    """Boxes that cover the part of `box` where inner <= max |t| <= outer."""
    d, frames = len(box), []
    for axis in range(d if inner else 0):
        assert inner is not None
        for side in ([-outer, -inner], [inner, outer]):
            frames.append([[-inner, inner]] * axis + [side] + [[-outer, outer]] * (d - axis - 1))
    parts = [
        np.column_stack([np.maximum(frame[:, 0], box[:, 0]), np.minimum(frame[:, 1], box[:, 1])])
        for frame in np.array(frames or [[[-outer, outer]] * d])
    ]
    return [part for part in parts if (part[:, 0] <= part[:, 1]).all()]
