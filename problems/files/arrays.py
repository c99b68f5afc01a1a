"""Take checked arrays out of a file by name, and keep track of those that nobody took."""

from typing import Any

import numpy as np

from ...core import Array, Matrix, real_array, real_matrix
from ..constraints import INFINITE
from .constraints import FileRows, settle_zero_rows
from .containers import Loaders
from .notes import listed


class Arrays:
    """The named arrays of one file. An empty one, or None, counts as left out.

    Every message uses the file's own name for an array.
    """

    def __init__(self, loaders: Loaders) -> None:
        self._loaders = loaders
        self._taken: dict[str, Any] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._loaders

    def names(self) -> list[str]:
        return list(self._loaders)

    def has(self, *names: str) -> bool:
        return all(name in self for name in names)

    def _load(self, name: str) -> Any:
        """The value, or None, without counting it as used."""
        value = self._loaders[name]() if name in self else None
        return None if value is None or 0 in np.shape(value) else value

    def take(self, name: str) -> Any:
        if name not in self._taken:
            self._taken[name] = self._load(name)
        return self._taken[name]

    def used(self) -> list[str]:
        return [name for name, value in self._taken.items() if value is not None]

    def unused(self) -> list[str]:
        return [
            name
            for name in self._loaders
            if name not in self._taken and self._glance(name) is not None
        ]

    def equals(self, name: str, value: int | str) -> bool:
        """Whether the array is just that value. This does not count as using it."""
        found = self._glance(name)
        simple = isinstance(found, np.ndarray) and found.dtype.kind in "iufU" and found.size == 1
        return simple and found.item() == value

    def _glance(self, name: str) -> Any:
        """The value, or the error that loading it gives: an unused array need not be readable."""
        try:
            return self._load(name)
        except ValueError as error:
            return error

    def given(self, *choices: str) -> list[str]:
        """The one of several spellings that the file fills, as in given("A b", "Aineq bineq")."""
        groups = [choice.split() for choice in choices]
        found = [g for g in groups if any(self.take(name) is not None for name in g)]
        if len(found) > 1:
            both = " as well as ".join(listed(group) for group in found)
            raise ValueError(f"it holds {both}, which are names for the same part; keep one")
        for name in found[0] if found else []:
            if self.take(name) is None:
                others = listed(other for other in found[0] if self.take(other) is not None)
                raise ValueError(f"missing key {name!r}, which must go with {others}")
        return found[0] if found else []

    def _required(self, name: str) -> Any:
        if (value := self.take(name)) is None:
            raise ValueError(f"{name} is empty")
        return value

    def number(self, name: str, default: float) -> float:
        if self.take(name) is None:
            return default
        value = self.vector(name)
        if len(value) != 1:
            raise ValueError(f"{name} must be one number, but has {len(value)}")
        return float(value[0])

    def flag(self, name: str) -> bool | None:
        if self.take(name) is None:
            return None
        if (value := self.number(name, 0)) not in (0, 1):
            raise ValueError(f"{name} must be true or false (1 or 0), not {value:g}")
        return bool(value)

    def vector(self, name: str, infinite: bool = False) -> Array:
        value = self._required(name)
        value = np.reshape(value, 1) if np.ndim(value) == 0 else value
        return real_array(name, value, 1, infinite=infinite)

    def matrix(self, name: str, columns: int | None = None) -> Matrix:
        """Where the number of columns is known, a vector of that length is one row."""
        value = self._required(name)
        if columns is not None and np.ndim(value) < 2 and np.prod(np.shape(value)) == columns:
            value = value.reshape((1, columns))
        if columns is not None and np.ndim(value) == 2 and np.shape(value)[1] != columns:
            raise ValueError(
                f"there are {columns} variables but {name} has {np.shape(value)[1]} columns"
            )
        return real_matrix(name, value)

    def side(self, name: str, sign: int, huge: float = INFINITE) -> Array:
        """A lower (sign -1) or upper (sign 1) side, which is infinite from `huge` on."""
        side = self.vector(name, infinite=True)
        if (sign * side <= -huge).any():
            raise ValueError(
                f"{name} is infinite on the wrong side in row {np.argmin(sign * side)}"
            )
        return np.where(sign * side >= huge, sign * np.inf, side)


class Constraints:
    """Reads each kind of constraint on n variables, under whichever names the layout allows."""

    def __init__(self, file: Arrays, n: int, notes: list[str], huge: float = INFINITE) -> None:
        self.file, self.n, self.notes, self.huge = file, n, notes, huge

    def rows(self, *choices: str, sign: int) -> FileRows:
        """A matrix with a lower (sign -1) or an upper (sign 1) side."""
        names = self.file.given(*choices)
        if not names:
            return self._no_rows()
        G = self.file.matrix(names[0], self.n)
        side, free = self._side(names[1], sign, names[0], G), np.full(G.shape[0], -sign * np.inf)
        return self._settled(
            FileRows(G, side, free) if sign < 0 else FileRows(G, free, side), names[0]
        )

    def two_sided(self, choice: str) -> FileRows:
        names = self.file.given(choice)
        if not names:
            return self._no_rows()
        matrix, lower, upper = names
        G = self.file.matrix(matrix, self.n)
        rows = FileRows(G, self._side(lower, -1, matrix, G), self._side(upper, 1, matrix, G))
        return self._settled(rows, matrix)

    def equalities(self, *choices: str) -> tuple[Array, Array] | None:
        names = self.file.given(*choices)
        if not names:
            return None
        E, e = self.file.matrix(names[0], self.n), self.file.vector(names[1])
        _check_length(names[0], E, names[1], e)
        rows = self._settled(FileRows(E, e, e), names[0])
        return E, np.where(e > 0, rows.lower, rows.upper)

    def bounds(self, spread: bool = True) -> tuple[Array, Array] | None:
        """With `spread`, one number bounds every variable. In MATLAB it bounds only the first."""
        sides = []
        for name, sign in (("lb", -1), ("ub", 1)):
            side = np.full(self.n, sign * np.inf)
            if self.file.given(name):
                given = self.file.side(name, sign, self.huge)
                if len(given) != self.n and not (spread and len(given) == 1):
                    raise ValueError(
                        f"there are {self.n} variables but {name} has {len(given)} entries; "
                        "give one for each, infinite where there is no bound"
                    )
                side[:] = given
            sides.append(side)
        return (sides[0], sides[1]) if np.isfinite(sides).any() else None

    def _no_rows(self) -> FileRows:
        return FileRows(np.zeros((0, self.n)), np.zeros(0), np.zeros(0))

    def _side(self, name: str, sign: int, matrix: str, G: Matrix) -> Array:
        side = self.file.side(name, sign, self.huge)
        _check_length(matrix, G, name, side)
        return side

    def _settled(self, rows: FileRows, matrix: str) -> FileRows:
        if "posipoly_format" in self.file:  # an export must give back exactly what was saved
            return rows
        return settle_zero_rows(rows, lambda i: f"row {i} of {matrix}", self.notes)


def _check_length(matrix: str, G: Matrix, name: str, side: Array) -> None:
    if len(side) != G.shape[0]:
        raise ValueError(f"{matrix} has {G.shape[0]} rows but {name} has {len(side)} entries")
