"""Join saved tables into one in which every solver has met the same problems under one limit."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...problems.files import listed
from .parameters import with_parameters
from .provenance import MACHINE, RELEASE
from .specs import split_spec
from .tables import KEYS, duration, read_csv, results_in

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = ("iterations", "error", "violation", "negative_percent", "time_limit", *"KNC")
_OF_STEPS = ("step", "setup_seconds", "solve_seconds", "cold_seconds")
_RESIDUALS = ("primal_residual", "dual_residual", "duality_gap")
_TEXTS = ("finding", "detail", "found_by", "started_from", "stopped_by", "timed_by", "date")
_OF_CURVES = ("step", "seconds", "error", "violation", "tolerance")


class Joined(NamedTuple):
    table: "pd.DataFrame"
    curves: "pd.DataFrame"
    warnings: list[str]


def join_tables(
    paths: Sequence[Path], tolerances: Sequence[float] = (), time_limit: float | None = None
) -> Joined:
    """Join tables of results, and any of curves. A column that a release lacked is empty."""
    import pandas as pd

    tables, curves, warnings = {}, [pd.DataFrame(columns=[*KEYS[:2], "stepwise", *_OF_CURVES])], []
    for path in paths:
        table = read_csv(path)
        if {"stepwise", *KEYS, *_OF_CURVES} <= set(table):
            stepwise = table["stepwise"].str.lower() == "true"
            curves.append(_with_numbers(table, _OF_CURVES).assign(stepwise=stepwise))
        else:
            tables[path] = _typed(results_in(table, path), path)
    if not tables:
        raise ValueError("name a results table too: curves alone rank no solver")
    table = _told_apart(tables, warnings)
    if absent := [f"{t:g}" for t in tolerances if t not in set(table["tolerance"])]:
        present = listed(f"{t:g}" for t in table["tolerance"].unique())
        raise ValueError(f"no row has the tolerance {listed(absent)}; the tables have {present}")
    table = table[table["tolerance"].isin(tolerances)] if tolerances else table
    table = _under_one_limit(_on_common_problems(table, warnings), time_limit, warnings)
    for what, rows, facts in (
        ("machines or settings", table[table["timed_by"] != "none"], MACHINE),
        ("releases", table, RELEASE),
    ):
        if differing := [_values(rows, fact) for fact in facts if rows[fact].nunique() > 1]:
            warnings.append(f"The tables come from different {what}: {'; '.join(differing)}.")
    points = pd.concat(curves[1:] or curves, ignore_index=True)
    return Joined(with_parameters(table), points, warnings)


def _values(rows: "pd.DataFrame", fact: str) -> str:
    """The fact's values in these rows. Of the libraries' versions, only those that differ."""
    values = [value or "not recorded" for value in rows[fact].unique()]
    if fact == "versions":
        counts = Counter(item for value in values for item in value.split(", "))
        values = sorted(item for item, count in counts.items() if count < len(values))
    return f"{fact} {listed(values)}"


def _with_numbers(table: "pd.DataFrame", columns: Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    return table.assign(**{name: pd.to_numeric(table[name], errors="coerce") for name in columns})


def _typed(table: "pd.DataFrame", path: Path) -> "pd.DataFrame":
    if table.empty or "status" not in table:
        raise ValueError(f"{path} is not a results table: it has no rows, or no column status")
    columns = [*KEYS, "status", "passed", "seconds", *_NUMBERS, *_RESIDUALS, *_OF_STEPS]
    columns += ["sequence", "start"]
    table = table.reindex(columns=[*columns, *_TEXTS, *MACHINE, *RELEASE], fill_value="")
    return _with_numbers(table, _NUMBERS + _RESIDUALS + _OF_STEPS)


def _told_apart(tables: dict[Path, "pd.DataFrame"], warnings: list[str]) -> "pd.DataFrame":
    """A solver that has run a problem in several tables is ranked once for each of them."""
    import pandas as pd

    stems = Counter(path.stem for path in tables)
    tags = [path.stem if stems[path.stem] == 1 else str(path) for path in tables]
    table = pd.concat(tables.values(), keys=tags, names=["table", None]).reset_index("table")
    table = table.reset_index(drop=True)
    twice = table.duplicated(KEYS, keep=False)
    copied = table.duplicated([*KEYS, "passed", "seconds", "date"], keep=False)
    if not (again := list(table["solver"][twice & ~copied].unique())):
        return table.drop_duplicates(KEYS)
    warnings.append(f"{listed(again)} ran in several tables, whose names now tell the runs apart.")
    names = [
        f"{split_spec(solver)[0]} ({tag}):{split_spec(solver)[1]}".removesuffix(":")
        for solver, tag in zip(table["solver"], table["table"], strict=True)
    ]
    return table.assign(
        solver=table["solver"].mask(table["solver"].isin(again), names)
    ).drop_duplicates(KEYS)


def _on_common_problems(table: "pd.DataFrame", warnings: list[str]) -> "pd.DataFrame":
    """A problem that a solver has never met must not count against it."""
    sizes = table.groupby("problem")[[*"KNC"]].nunique().max(axis=1)
    if len(clashing := sizes.index[sizes > 1]):
        raise ValueError(f"the tables' problems differ in size, under one name: {listed(clashing)}")
    ran = table.groupby(["tolerance", "problem"])["solver"].transform("size")
    common = ran == table.groupby("tolerance")["solver"].transform("nunique")
    if not common.any():
        raise ValueError("at no tolerance have all the solvers run a problem in common")
    for tolerance, rows in table[~common].groupby("tolerance"):
        problems = listed(rows["problem"].unique(), 5)
        warnings.append(
            f"Left out at {tolerance:g}, since not every solver has run them: {problems}."
        )
    return table[common]


def _under_one_limit(
    table: "pd.DataFrame", asked: float | None, warnings: list[str]
) -> "pd.DataFrame":
    recorded = sorted(table["time_limit"].dropna().unique())
    limit = asked or (recorded[0] if recorded else table["seconds"].max())
    if recorded and limit > recorded[0]:
        raise ValueError(f"the time limit can only be lowered: some runs had {recorded[0]:g} s")
    if not (asked or recorded or math.isnan(limit)):
        warnings.append(
            f"No table records a time limit, so a failure counts as the longest run, "
            f"{duration(limit)}. --time-limit sets it."
        )
    elif not asked and len(recorded) > 1:
        warnings.append(f"The tables' time limits differ, so all are held to {duration(limit)}.")
    table, late = table.assign(time_limit=limit), table["passed"] & (table["seconds"] > limit)
    verdict = "time_limit", False, "timed out", f"took over {duration(limit)}"
    table.loc[late, ["status", "passed", "finding", "detail"]] = verdict
    return table
