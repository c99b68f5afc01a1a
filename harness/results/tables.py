"""Tables as CSV files, which a spreadsheet opens as data, and which we read back."""

import os
from typing import TYPE_CHECKING, Any

from ...core import write_text

if TYPE_CHECKING:
    import pandas as pd


KEYS = ["problem", "solver", "tolerance"]  # of a row of results
_GUARD = r"^'(?= *[-=+@\t\r])"  # the apostrophe that `_inert` adds


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if risky else value


def csv_text(table: "pd.DataFrame") -> str:
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]).columns:
        safe[name] = safe[name].map(_inert)
    return safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def write_csv(table: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    write_text(path, csv_text(table))


def read_csv(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The table, with every cell as text."""
    import pandas as pd

    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    except ValueError as error:
        raise ValueError(f"{path} is not a results table: {str(error).strip()}") from None
    return table.replace(_GUARD, "", regex=True)


def results_in(table: "pd.DataFrame", path: str | os.PathLike[str]) -> "pd.DataFrame":
    """Checked, and with its verdicts, tolerances and times no longer as text."""
    import pandas as pd

    if missing := [name for name in (*KEYS, "passed", "seconds") if name not in table]:
        raise ValueError(f"{path} is not a results table: it has no column {', '.join(missing)}")
    passed = table["passed"].str.lower().map({"true": True, "false": False})
    numbers = table[["tolerance", "seconds"]].apply(pd.to_numeric, errors="coerce")
    unreadable = passed.isna() | numbers["tolerance"].isna()
    unreadable |= passed.eq(True) & ~(numbers["seconds"] >= 0) & (table.get("timed_by") != "none")
    table = table.assign(passed=passed.eq(True), **numbers)
    for faulty, fault in (
        (unreadable, "has no readable tolerance, verdict or time"),
        (table.duplicated(KEYS), "repeats an earlier row's problem, solver and tolerance"),
    ):
        if faulty.any():
            raise ValueError(f"{path}: row {faulty.argmax() + 1} {fault}")
    return table


def read_table(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """A table that a command has written, or one from `compare` saved as CSV."""
    return results_in(read_csv(path), path)


def duration(seconds: float) -> str:
    """Three digits, in the unit that suits them."""
    if not seconds < float("inf"):
        return "-"
    factor, unit = (
        (1e6, "µs") if seconds < 0.9995e-3 else (1e3, "ms") if seconds < 0.9995 else (1, "s")
    )
    return f"{seconds * factor:.3g} {unit}" if seconds < 999 else f"{seconds:.0f} s"
