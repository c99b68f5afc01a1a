"""The page that ranks solvers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...harness.results import (
    credited,
    duration,
    passes_qpbenchmark,
    shift,
    standings,
    taken_by_all,
)
from ..style import embedded, styled, write_page
from . import figures, sequences
from .method import ORDER, VERDICT, level, marks, method, provenance_of, symbols
from .scaling import scalings


def by_tolerance(table: pd.DataFrame) -> figures.Levels:
    return {
        t: table[table["tolerance"] == t] for t in sorted(set(table["tolerance"]), reverse=True)
    }


def write_comparison(
    path: Path,
    table: pd.DataFrame,
    curves: pd.DataFrame,
    tolerance: float,
    mine: str = "",
    warnings: Sequence[str] = (),
) -> None:
    """`table` has a row for each problem, solver and tolerance. The solver `mine` is highlighted.

    The table of times and the growth laws are those at `tolerance`.
    """
    levels, notes = by_tolerance(table), marks(table)
    styles = figures.styles_of([*table["solver"], *curves["solver"]], notes)
    common = taken_by_all(levels[tolerance])
    with styled():
        pictures = {
            "profiles": embedded(figures.profiles(levels, styles)),
            "accuracy": embedded(figures.accuracy(levels, styles)),
            "sequences": [
                (name, sequences.summary(rows, notes), embedded(figures.steps(name, rows, styles)))
                for name, rows in sequences.sequences_in(levels[tolerance])
            ],
            "curves": [
                (problem, embedded(figures.convergence(points, styles)))
                for problem, points in curves.groupby("problem", sort=False)
            ],
            "scalings": [
                (each, [embedded(figure) for _, figure in figures.growth(each)])
                for each in scalings(levels[tolerance])
            ],
        }
    write_page(
        path,
        "comparison.html",
        mine=mine,
        warnings=warnings,
        problems=list(table["problem"].unique()),
        solvers=list(levels[tolerance]["solver"].unique()),
        marks=notes,
        symbols=symbols,
        verdict=VERDICT,
        order=ORDER,
        of_sequences=(sequences.HEADER, sequences.COLUMNS),
        method=method(table),
        tolerance=tolerance,
        level=level,
        time_limit=table["time_limit"].min(),
        levels=[(t, *_standings(rows)) for t, rows in levels.items()],
        common=_standings(common) if 0 < len(common) < len(levels[tolerance]) else None,
        verdicts=_two_verdicts(table),
        times=_times(levels[tolerance]),
        failures=_failures(table, mine),
        provenance=provenance_of(table),
        **pictures,
    )


def _standings(rows: pd.DataFrame) -> tuple[float, list[dict[str, Any]]]:
    return shift(rows), standings(rows, rows["time_limit"].min()).to_dict("records")


def _two_verdicts(table: pd.DataFrame) -> dict[str, Any] | None:
    """Ours beside qpbenchmark's, over the answers to QPs that have its three residuals."""
    rows = table[table["duality_gap"].notna() & (table["status"] == "solved")]
    if rows.empty:
        return None
    rows = rows.assign(theirs=passes_qpbenchmark(rows))
    rows = rows.assign(
        only_ours=rows["passed"] & ~rows["theirs"], only_theirs=rows["theirs"] & ~rows["passed"]
    )
    counts = rows.groupby(["tolerance", "solver"])[
        ["passed", "theirs", "only_ours", "only_theirs"]
    ].sum()
    differing = rows[rows["passed"] != rows["theirs"]]
    return {
        "counts": counts.sort_index(ascending=[False, True]).reset_index().to_dict("records"),
        "rows": differing.sort_values(["passed", "error"], ascending=[True, False]).to_dict(
            "records"
        ),
    }


def _times(rows: pd.DataFrame) -> dict[str, dict[str, tuple[str, str]]]:
    """By problem and solver: the text of a cell, and whether it is the best, a pass or a miss."""
    rows = rows.assign(own=credited(rows))
    best = rows[rows["own"]].groupby("problem")["seconds"].min()
    cells: dict[str, dict[str, tuple[str, str]]] = {}
    for row in rows.to_dict("records"):
        if row["own"]:
            cell = (
                duration(row["seconds"]) if row["seconds"] >= 0 else "passed",
                "best" if row["seconds"] == best[row["problem"]] else "",
            )
            cell = cell[0] + " ‡" * bool(row["started_from"]), cell[1]
        else:
            cell = row["finding"] or f"left to {row['found_by']}", "missed"
        cells.setdefault(row["problem"], {})[row["solver"]] = cell
    return cells


def _failures(table: pd.DataFrame, mine: str) -> list[dict[str, Any]]:
    """Each at the loosest tolerance that shows it, and those of `mine` first."""
    failures = table[~credited(table)].sort_values("tolerance", ascending=False, kind="stable")
    failures = failures.drop_duplicates(["problem", "solver"])
    failures = failures.sort_values(["solver", "problem"], kind="stable")
    return sorted(failures.to_dict("records"), key=lambda row: row["solver"] != mine)
