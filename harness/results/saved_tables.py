"""Read a table of ours back from CSV, also after a spreadsheet has saved it in its own way."""

import os
import re
from collections import Counter
from typing import TYPE_CHECKING, Any

from .columns import FLAGS, KEYS, NUMBERS, TEXTS

if TYPE_CHECKING:
    import pandas as pd

_GUARD = r"^'(?= *[-=+@\t\r])"  # the apostrophe that keeps a formula text
_AS_WE_WRITE = re.compile(r"|[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan)", re.I | re.A)


def read_csv(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The table, with every cell as text, and with numbers and flags as we spell them."""
    from ...fitting.reading import read_cells

    try:
        delimiter, header, rows = read_cells(path, wanted=KEYS)
        table = _frame(header, rows).replace(_GUARD, "", regex=True)
        return _respelt(table, delimiter).reset_index(drop=True)
    except ValueError as error:
        raise ValueError(f"{path} is not a results table: {error}") from None


def _frame(header: list[str], rows: list[tuple[int, list[str]]]) -> "pd.DataFrame":
    """Its index has the rows' lines. A column without a name, such as a saved index, is dropped."""
    import pandas as pd

    width = len(header)
    if repeated := [name for name, count in Counter(header).items() if name and count > 1]:
        raise ValueError(f"it has two columns named {repeated[0]!r}")
    for line, cells in rows:
        if any(cells[width:]):
            raise ValueError(f"line {line} has more cells than the header's {width}")
    table = pd.DataFrame(
        data=[cells[:width] + [""] * (width - len(cells)) for _, cells in rows],
        index=[line for line, _ in rows],
        columns=header,
        dtype=str,
    )
    return table.loc[:, [bool(name) for name in header]]


def _respelt(table: "pd.DataFrame", delimiter: str) -> "pd.DataFrame":
    """Our own columns of numbers settle the decimal mark, and must hold nothing else."""
    from ...fitting.reading import Kind, decimal_mark, is_missing, number, value

    ours = [name for name in ("tolerance", *NUMBERS) if name in table]
    cells: Any = [cell for name in ours for cell in table[name].drop_duplicates().items()]
    mark = decimal_mark(cells, delimiter, remedy="save it with commas between the cells")

    def as_a_number(cell: str) -> str | None:
        """Beside decimal commas, a point without an exponent may only group thousands."""
        if _AS_WE_WRITE.fullmatch(cell) and (mark == "." or "." not in cell or "e" in cell.lower()):
            return cell
        if (found := number(cell, mark)) is not None:
            return repr(found).removesuffix(".0")
        return "" if is_missing(cell) else None

    def as_a_flag(cell: str) -> str | None:
        found = value(cell, Kind.TRUTH, mark, order="")
        return None if found is None else str(bool(found))

    for name in table.columns.difference(["problem", "solver", *TEXTS]):
        is_a_flag = name in (*FLAGS, "stepwise")
        if not (is_a_flag or mark == "," or name in ours):
            continue
        given = table[name]
        respelt = given.map(as_a_flag if is_a_flag else as_a_number)
        if name in ours and respelt.isna().any():
            line = respelt.isna().idxmax()
            raise ValueError(
                f"line {line} has {str(given[line])[:40]!r} in column {name}, "
                f"which is no number with the decimal mark {mark!r}"
            )
        table[name] = respelt.where(respelt.notna(), given)
    return table
