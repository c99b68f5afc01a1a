"""What a file or a model calls a problem's variables and rows."""

from collections.abc import Sequence
from typing import NamedTuple


class Labels(NamedTuple):
    """In a file, the named rows are followed by one for the bounds of each variable."""

    variables: Sequence[str]
    rows: Sequence[str]

    @staticmethod
    def numbered(variables: int, rows: int) -> "Labels":
        """The names that we write for a problem that has none."""
        return Labels([f"x{j}" for j in range(variables)], [f"r{i}" for i in range(rows)])

    def of_row(self, row: int) -> str | None:
        if row < len(self.rows):
            return f"row {self.rows[row]!r}"
        variable = row - len(self.rows)
        is_bound = variable < len(self.variables)
        return f"a bound of variable {self.variables[variable]!r}" if is_bound else None
