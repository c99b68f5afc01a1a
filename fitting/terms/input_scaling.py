"""From a user's inputs x to the variables t of the polynomial."""

from typing import NamedTuple, Self

import numpy as np

from ...core import Array


class InputScaling(NamedTuple):
    """The polynomial's variables are t = (x - centre) / half_width."""

    centre: Array
    half_width: Array

    @classmethod
    def onto(cls, box: Array) -> Self:
        """That which takes the box to [-1, 1]^d. An input that does not vary goes to 0."""
        low, high = box.T
        centre = low / 2 + high / 2
        return cls(centre, np.where(high > low, np.maximum(high - centre, centre - low), 1.0))

    def points(self, x: Array) -> Array:
        return (x - self.centre) / self.half_width

    def box(self, box: Array) -> Array:
        return self.points(box.T).T


def bounding_box(*groups: Array) -> Array:
    """One (low, high) row for each input, round all the points of all the groups."""
    ends = np.vstack([end(axis=0) for x in groups if len(x) for end in (x.min, x.max)])
    return np.column_stack([ends.min(axis=0), ends.max(axis=0)])
