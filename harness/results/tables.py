"""Tables as CSV files, which a spreadsheet opens as data, and which we read back."""

import os
from typing import TYPE_CHECKING, Any

from ...core import write_text
from .columns import KEYS, NUMBERS, TEXTS, own_columns
from .criteria import CERTIFIED, regraded
from .saved_tables import read_csv
from .specs import split_spec

if TYPE_CHECKING:
    import pandas as pd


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


def results_in(table: "pd.DataFrame", path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The table that `read_csv` has given, checked and `completed`."""
    import pandas as pd

    if missing := [name for name in (*KEYS, "passed", "seconds") if name not in table]:
        raise ValueError(f"{path} is not a results table: it has no column {', '.join(missing)}")
    passed = as_flags(table["passed"])
    numbers = table[["tolerance", "seconds"]].apply(pd.to_numeric, errors="coerce")
    is_timed = passed.eq(True) & (table.get("timed_by") != "none")
    for column, is_unreadable in (
        ("tolerance", numbers["tolerance"].isna()),
        ("passed", passed.isna()),
        ("seconds", is_timed & ~(numbers["seconds"] >= 0)),
    ):
        if is_unreadable.any():
            row = is_unreadable.argmax()
            raise ValueError(
                f"{path}: row {row + 1} has no readable tolerance, verdict or time: "
                f"its column {column} holds {table[column].iloc[row][:40]!r}"
            )
    table = table.assign(passed=passed.eq(True), **numbers)
    if (repeats := table.duplicated(KEYS)).any():
        raise ValueError(
            f"{path}: row {repeats.argmax() + 1} repeats an earlier row's problem, solver and "
            "tolerance"
        )
    return completed(table)


def as_flags(column: "pd.Series") -> "pd.Series":
    """True, False, or NaN for a cell that is neither."""
    return column.astype(str).str.lower().map({"true": True, "false": False})


def with_numbers(table: "pd.DataFrame", columns: list[str]) -> "pd.DataFrame":
    """With these columns as floats. An empty cell is NaN, and so is all of a missing column."""
    import pandas as pd

    numbers = table.reindex(columns=columns).apply(pd.to_numeric, errors="coerce").astype(float)
    return pd.concat([table.drop(columns=columns, errors="ignore"), numbers], axis=1)


def completed(table: "pd.DataFrame") -> "pd.DataFrame":
    """With all our columns, each in its type. One that a release or a command lacks is empty."""
    import pandas as pd

    texts = table.reindex(columns=list(TEXTS)).astype(object).fillna("").astype(str)
    table = pd.concat([table.drop(columns=list(TEXTS), errors="ignore"), texts], axis=1)
    table = with_numbers(table, [*NUMBERS, *own_columns(table)])
    flags = table.reindex(columns=["certified", "rescaled"]).apply(as_flags)
    criterion = table["criterion"].replace("", CERTIFIED)
    families = [split_spec(name)[0] if split_spec(name)[1] else "" for name in table["problem"]]
    table = table.assign(
        criterion=criterion,
        run_for=table["run_for"].mask(table["run_for"] == "", criterion),
        certified=flags["certified"].eq(True).mask(criterion == CERTIFIED, table["passed"]),
        rescaled=flags["rescaled"].eq(True),
        **{"class": table["class"].mask(table["class"] == "", families)},
    )
    is_from_before_criteria = ((table["grade"] == "") & (criterion == CERTIFIED)).all()
    return regraded(table, CERTIFIED) if is_from_before_criteria else table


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
