"""Inequalities, equalities and bounds: checked, and stacked into the rows of one Bc >= b."""

from typing import Any, NamedTuple

import numpy as np

from ..core import (
    Array,
    Matrix,
    dense,
    is_sparse,
    read_only,
    real_array,
    real_matrix,
    require_memory,
    stack_rows,
    unit_rows,
)

INFINITE = 1e19  # QPs write an absent side as about 1e20, or as 1e30
_DENSE_EQUALITIES = 10**7  # entries
Parts = tuple[tuple[Array, Array] | None, tuple[Array, Array] | None]  # equalities and bounds


class Multipliers(NamedTuple):
    """A'(Ac - f) + ridge c = B'inequalities + E'equalities + lower - upper.

    Only those of the equalities may be negative. `lower` and `upper` have one entry for each
    coefficient, which is 0 where it has no such bound.
    """

    inequalities: Array
    equalities: Array
    lower: Array
    upper: Array


def checked_rows(
    names: str, matrix: Any, side: Any, columns: int, sparse: bool = False
) -> tuple[Matrix, Array]:
    """A matrix and its right side, whose one-letter `names` the errors use.

    With `sparse`, a sparse matrix stays one.
    """
    M, s = names
    if (matrix is None) != (side is None):
        raise ValueError(f"give both {M} and {s}, or neither")
    if matrix is None or (isinstance(matrix, (list, tuple, np.ndarray)) and _is_empty(matrix)):
        matrix = np.zeros((0, columns))
    matrix = real_matrix(M, matrix) if sparse else real_array(M, matrix, 2)
    side = real_array(s, () if side is None else side, 1)
    if matrix.shape[1] != columns:
        raise ValueError(f"A has {columns} columns but {M} has {matrix.shape[1]}")
    if len(side) != matrix.shape[0]:
        raise ValueError(f"{M} has {matrix.shape[0]} rows but {s} has {len(side)} entries")
    return matrix, side


def _is_empty(rows: Any) -> bool:
    return getattr(rows, "ndim", 1) > 0 and len(rows) == 0


def _pair(name: str, value: Any, form: str) -> tuple[Any, Any]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise ValueError(f"{name} must be a pair {form}")
    return value[0], value[1]


def checked_parts(equalities: Any, bounds: Any, columns: int, huge: float = np.inf) -> Parts:
    return (
        None if equalities is None else _checked_equalities(equalities, columns),
        None if bounds is None else checked_bounds(bounds, columns, huge),
    )


def _checked_equalities(equalities: Any, columns: int) -> tuple[Matrix, Array]:
    """A sparse E stays sparse where a dense one would be large."""
    E, e = checked_rows("Ee", *_pair("equalities", equalities, "(E, e), for Ec = e"), columns, True)
    large = is_sparse(E) and len(e) * columns > _DENSE_EQUALITIES
    return frozen(E if large else dense("E", E)), frozen(e)


def frozen(array: Matrix) -> Matrix:
    """A copy that refuses edits, for what is stacked into B and b, where none would reach it."""
    return read_only(array.copy())


def checked_side(name: str, value: Any, rows: int) -> Array:
    """l or u of l <= Ax <= u, which is infinite where it is absent."""
    absent = -np.inf if name == "l" else np.inf
    return _side(name, value, absent, (rows, "rows"), INFINITE, "in row {}")


def checked_bounds(bounds: Any, columns: int, huge: float = np.inf) -> tuple[Array, Array]:
    """Two vectors, which are infinite where there is no bound, or one of size `huge` or more."""
    lower, upper = _pair("bounds", bounds, "(lower, upper), each a number, a vector or None")
    if isinstance(bounds, list) and all(isinstance(s, tuple) and len(s) == 2 for s in bounds):
        raise ValueError(
            f"bounds={bounds} could be one pair for each coefficient; "
            "give a tuple (lower, upper) of all the lower and all the upper bounds"
        )
    terms = (columns, "columns"), huge, "for c[{}]"
    return (
        _side("the lower bound", lower, -np.inf, *terms),
        _side("the upper bound", upper, np.inf, *terms),
    )


def _side(
    name: str, value: Any, absent: float, length: tuple[int, str], huge: float, place: str
) -> Array:
    """A checked side, from a vector or one number for all. None stands for an absent side."""
    if np.ndim(value) == 0:
        value = np.full(length[0], absent if value is None else value)
    elif np.asarray(value).dtype == object:
        value = [absent if entry is None else entry for entry in value]
    side = real_array(name, value, 1, infinite=True)
    if len(side) != length[0]:
        raise ValueError(f"A has {length[0]} {length[1]} but {name} has {len(side)} entries")
    outwards = side * np.sign(absent)
    if (outwards <= -huge).any():
        where = place.format(np.argmin(outwards))
        raise ValueError(f"{name} is infinite on the wrong side {where}")
    return frozen(np.where(outwards >= huge, absent, side))


def stacked(
    inequalities: tuple[Matrix, Array],
    equalities: tuple[Matrix, Array] | None,
    bounds: tuple[Array, Array] | None,
) -> tuple[Matrix, Array]:
    """The inequalities; E; -E; the finite lower bounds; and the finite upper bounds, negated.

    The matrix is sparse if that of the inequalities is.
    """
    blocks, columns, sparse = [inequalities], inequalities[0].shape[1], is_sparse(inequalities[0])
    if equalities is not None:
        E = equalities[0] if sparse else dense("E", equalities[0])
        blocks += [(E, equalities[1]), (-E, -equalities[1])]
    for sign, bound in zip((1.0, -1.0), bounds or (), strict=False):
        places = np.flatnonzero(np.isfinite(bound))
        if sparse:
            rows = sign * unit_rows(places, columns)
        else:
            require_memory(3 * len(places) * columns, f"{len(places):,} bounds as dense rows")
            rows = np.zeros((len(places), columns))
            rows[np.arange(len(places)), places] = sign
        blocks.append((rows, sign * bound[places]))
    matrices, sides = zip(*blocks, strict=True)
    return stack_rows(list(matrices)), np.concatenate(sides)


def with_sides(
    sides: Array, equalities: tuple[Array, Array] | None, bounds: tuple[Array, Array] | None
) -> Parts:
    """The equalities and bounds whose stacked rows have these right sides."""
    if equalities is not None:
        count = len(equalities[1])
        e, negated, sides = np.split(sides, [count, 2 * count])
        if not np.array_equal(e, -negated):
            raise ValueError("b must give each equality one side, as e and -e; or set equalities")
        equalities = equalities[0], frozen(e)
    if bounds is not None:
        lower, upper = bounds[0].copy(), bounds[1].copy()
        below, above = np.isfinite(lower), np.isfinite(upper)
        lower[below], upper[above] = sides[: below.sum()], -sides[below.sum() :]
        bounds = frozen(lower), frozen(upper)
    return equalities, bounds


def unstacked(
    multipliers: Array, inequalities: int, equalities: int, bounds: tuple[Array, Array]
) -> Multipliers:
    """Split the multipliers of the stacked rows by the constraints that they belong to."""
    below, above = np.isfinite(bounds[0]), np.isfinite(bounds[1])
    ends = np.cumsum([inequalities, equalities, equalities, below.sum()])
    lower, upper = np.zeros((2, len(below)))
    own, plus, minus, lower[below], upper[above] = np.split(multipliers, ends)
    return Multipliers(own, plus - minus, lower, upper)
