"""The samples of a fit: x, y and their weights, row by row."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...core import Array, norm
from ..notices import AmbiguousInputWarning, DroppedRowsWarning, warn
from .columns import spell
from .tables import Names, label, read_table, read_vector


@dataclass(frozen=True)
class Inputs:
    """What the columns of x are."""

    count: int
    names: Names = None
    dates: tuple[int, ...] = ()  # the inputs that hold dates

    def name(self, axis: int) -> str:
        if self.names:
            return self.names[axis]
        return "x" if self.count == 1 else f"x{axis}"

    def listed(self, axes: tuple[int, ...]) -> str:
        return "every input" if len(axes) == self.count > 3 else ", ".join(map(self.name, axes))

    def spell(self, point: Any) -> str:
        return ", ".join(spell(value, axis in self.dates) for axis, value in enumerate(point))


@dataclass(frozen=True)
class Samples:
    """Finite numbers in the user's units, with positive weights if any."""

    x: Array
    y: Array
    weights: Array | None
    inputs: Inputs
    target_name: str | None
    rows_dropped: int  # for a missing value
    x_given: Array  # with the rows of weight zero, where at="data" constrains the fit too

    @property
    def total_weight(self) -> float:
        return len(self.y) if self.weights is None else float(self.weights.sum())

    @property
    def mean_weight(self) -> float:
        return self.total_weight / len(self.y)

    def take(self, rows: Array) -> Self:
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, x=self.x[rows], y=self.y[rows], weights=weights)

    def root_sum_of_squares(self, fitted: Array) -> float:
        """Of the weighted residuals. Unlike the sum itself it neither overflows nor underflows."""
        residuals = fitted - self.y
        return norm(residuals if self.weights is None else residuals * np.sqrt(self.weights))

    def sum_of_squares(self, fitted: Array) -> float:
        root = self.root_sum_of_squares(fitted)
        return root * root


def read_samples(x: Any, y: Any, weights: Any, missing: str) -> Samples:
    """Rows of weight zero are dropped, so they do not widen the domain either."""
    if not isinstance(missing, str) or missing not in ("raise", "drop"):
        raise ValueError(f"missing must be 'raise' or 'drop', not {missing!r}")
    gaps = missing == "drop"
    table = read_table("x", x, gaps=gaps)
    rows, count = table.numbers.shape
    target = read_vector("y", y, rows, gaps=gaps)
    if not rows:
        raise ValueError("there are no samples to fit")
    check_alignment(x, y=y, weights=weights)
    if weights is not None:
        weights = read_vector("weights", weights, rows, gaps=gaps)
        if (weights < 0).any():
            raise ValueError(f"row {(weights < 0).argmax()} of weights is negative")
    inputs = Inputs(count, table.names, table.dates)
    samples = Samples(table.numbers, target, weights, inputs, label(y), 0, table.numbers)
    samples = _complete_rows(samples) if gaps else samples
    if samples.weights is None:
        return samples
    if not samples.weights.any():
        raise ValueError("every weight is zero")
    return samples.take(samples.weights > 0)


def _complete_rows(samples: Samples) -> Samples:
    gone = np.isnan(samples.x).any(axis=1) | np.isnan(samples.y)
    if samples.weights is not None:
        gone |= np.isnan(samples.weights)
    if gone.all():
        raise ValueError("every row has a missing value, so none is left to fit")
    if not gone.any():
        return samples
    warn(f"dropped {gone.sum():,} of {len(gone):,} rows for a missing value", DroppedRowsWarning)
    kept = samples.take(~gone)
    return replace(kept, rows_dropped=int(gone.sum()), x_given=kept.x)


def check_alignment(x: Any, **others: Any) -> None:
    """Rows pair up by position. Warn if pandas' labels would pair them otherwise."""
    for what, other in others.items():
        if not (hasattr(x, "iloc") and hasattr(other, "iloc")) or x.index.equals(other.index):
            continue
        if x.index.is_unique and len(x) == len(other) and x.index.isin(other.index).all():
            warn(
                f"x and {what} have the same row labels in different orders, and are paired by "
                f"position; pass {what}.loc[x.index] to pair them by label",
                AmbiguousInputWarning,
            )
