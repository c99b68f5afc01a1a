"""Join saved tables into one in which every solver has met the same problems under one limit."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...problems.files import listed
from .columns import KEYS, MACHINE, OF_A_CURVE, RELEASE, own_columns
from .criteria import under_one_criterion
from .parameters import with_parameters
from .saved_tables import read_csv
from .specs import split_spec
from .tables import as_flags, duration, results_in, with_numbers

if TYPE_CHECKING:
    import pandas as pd

_IN_EVERY_CURVE = {*KEYS, "stepwise", "step", "seconds", "error", "violation"}


class Joined(NamedTuple):
    table: "pd.DataFrame"
    curves: "pd.DataFrame"
    warnings: list[str]


def join_tables(
    paths: Sequence[Path],
    tolerances: Sequence[float] = (),
    time_limit: float | None = None,
    criterion: str | None = None,
) -> Joined:
    """Join tables of results, and any of curves. A column that a release lacked is empty."""
    import pandas as pd

    tables = {}
    curves = []
    for path in paths:
        table = read_csv(path)
        if _IN_EVERY_CURVE.issubset(table):
            curves.append(table)
        elif len(results := results_in(table, path)) and "status" in table:
            tables[path] = results
        else:
            raise ValueError(f"{path} is not a results table: it has no rows, or no column status")
    if not tables:
        raise ValueError("name a results table too: curves alone rank no solver")
    warnings: list[str] = []
    _require_the_same_problems([*tables.values(), *curves], warnings)
    table = _told_apart(under_one_criterion(tables, criterion), warnings)
    if absent := [f"{t:g}" for t in tolerances if t not in set(table["tolerance"])]:
        present = listed(f"{t:g}" for t in table["tolerance"].unique())
        raise ValueError(f"no row has the tolerance {listed(absent)}; the tables have {present}")
    table = table[table["tolerance"].isin(tolerances)] if tolerances else table
    table = _under_one_limit(_on_common_problems(table, warnings), time_limit, warnings)
    warnings += _unequal_terms(table)
    points = pd.concat(curves or [pd.DataFrame(columns=list(_IN_EVERY_CURVE))], ignore_index=True)
    points = with_numbers(points, [*OF_A_CURVE, "tolerance", *own_columns(points)])
    points = points.assign(stepwise=as_flags(points["stepwise"]).eq(True))
    return Joined(with_parameters(table), points, warnings)


def _require_the_same_problems(tables: list["pd.DataFrame"], warnings: list[str]) -> None:
    """One name must stand for one problem. Tables of earlier releases have only its sizes."""
    import pandas as pd

    parts = [table.reindex(columns=["problem", "fingerprint", *"KNC"]) for table in tables]
    facts = pd.concat(parts, keys=range(len(parts)), names=["table", None]).reset_index("table")
    facts = facts.assign(fingerprint=facts["fingerprint"].mask(facts["fingerprint"] == ""))
    by_name = facts.groupby("problem")
    for columns, what in ((["K", "N", "C"], "size"), (["fingerprint"], "their data")):
        counts = by_name[columns].nunique().max(axis=1)
        if len(clashing := counts.index[counts > 1]):
            raise ValueError(
                f"the tables' problems differ in {what}, under one name: {listed(clashing, 5)}"
            )
    results = facts[facts["N"].notna()]
    is_shared = results.groupby("problem")["table"].transform("nunique") > 1
    if (is_shared & results["fingerprint"].isna()).any():
        warnings.append(
            "A table has no fingerprints of its problems, so those were matched by name and size."
        )


def _unequal_terms(table: "pd.DataFrame") -> Iterator[str]:
    """Warnings of what was not the same for all the runs, or is not what they were made for."""
    for what, rows, facts in (
        ("machines or settings", table[table["timed_by"] != "none"], MACHINE),
        ("releases", table, RELEASE),
    ):
        if differing := [_values(rows, fact) for fact in facts if rows[fact].nunique() > 1]:
            yield f"The tables come from different {what}: {'; '.join(differing)}."
    if zeros := (table["passed"] & (table["seconds"] == 0)).sum():
        yield f"{zeros} passes took 0 seconds, as if the times were rounded."
    of_solvers = table[table["spec"] != ""].groupby("solver")[["spec", "version", "files"]]
    variants = of_solvers.nunique().max(axis=1)
    if len(mixed := variants.index[variants > 1]):
        yield f"Different code or parameters have run under one name: {listed(mixed)}."
    other = table[(table["run_for"] != table["criterion"]) & (table["stopped_by"] != "")]
    if len(other):
        yield (
            f"The runs of {listed(other['solver'].unique())} were made for the criterion "
            f"{listed(other['run_for'].unique())}, which has decided what they were asked for and "
            f"where they stopped. Here they are judged by {other['criterion'].iloc[0]}."
        )


def _values(rows: "pd.DataFrame", fact: str) -> str:
    """The fact's values in these rows. Of the libraries' versions, only those that differ."""
    values = [value or "not recorded" for value in rows[fact].unique()]
    if fact == "versions":
        counts = Counter(item for value in values for item in value.split(", "))
        values = sorted(item for item, count in counts.items() if count < len(values))
    return f"{fact} {listed(values)}"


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
    table = table.assign(time_limit=limit)
    late = (table["passed"] | table["certified"]) & (table["seconds"] > limit)
    verdict = {
        "status": "time_limit",
        "passed": False,
        "certified": False,
        "grade": "unsolved",
        "finding": "timed out",
        "detail": f"took over {duration(limit)}",
    }
    table.loc[late, list(verdict)] = list(verdict.values())
    return table
