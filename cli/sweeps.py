"""What the commands that judge solvers share: a sweep from the flags, and their tables."""

import shlex
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import unknown, write_text
from ..harness import Sweep, open_for_a_sweep, planned_sweep
from ..harness.results import TIME, Cost, Row, chosen_cost, own_columns, write_csv
from ..harness.workers import SolverSpec
from ..problems import Problem
from .display import note, printable, progress_bar, show_table, warnings_as_notes

if TYPE_CHECKING:
    import pandas as pd

_SHARED = ("max_iterations", "memory_limit", "threads", "jobs", "scheduler", "store", "fresh")
_MOST_CURVES = 8  # problems whose curves a page shows


def readable_problems(
    given: Iterable[str], sequence: bool = False, max_variables: int | None = None
) -> tuple[list[Any], list[str]]:
    """The problems or the sequences, and why any files among them were refused."""
    refusals: list[str] = []
    with warnings_as_notes():
        problems = list(open_for_a_sweep(given, sequence, max_variables, refusals))
    for refusal in refusals:
        note(f"posipoly: left out: {refusal}")
    return problems, refusals


def report_refusals(refusals: list[str]) -> int:
    """List them again after the results, where they are seen. Returns their exit code."""
    if refusals:
        count = "1 file was" if len(refusals) == 1 else f"{len(refusals)} files were"
        note("\n  ".join([f"posipoly: error: {count} refused:", *refusals]))
    return 2 if refusals else 0


def for_curves(problems: list[Problem]) -> list[Problem]:
    """All of a few, or a few spread evenly over many."""
    places = np.linspace(0, len(problems) - 1, min(len(problems), _MOST_CURVES))
    return [problems[round(place)] for place in places]


def replay_command(
    arguments: Namespace, problems: Path | str, tolerance: float, seconds: float, *more: str
) -> str:
    """The command that runs the solver on saved problems under the same limits."""
    words = ["posipoly", "validate", arguments.solver, str(problems)]
    words += ["--tolerance", f"{tolerance:g}", "--time-limit", f"{seconds:g}"]
    for flag in ("memory_limit", "max_iterations", "threads"):
        if getattr(arguments, flag) is not None:
            words += [f"--{flag.replace('_', '-')}", str(getattr(arguments, flag))]
    return shlex.join([*words, "--against", "none", *more])


def checked_cost(arguments: Namespace, solvers: list[SolverSpec]) -> Cost:
    """Which numbers a user's solver returns is known only after the run."""
    cost = chosen_cost(arguments.cost, arguments.shift)
    if all(solver.built_in for solver in solvers) and own_columns([cost.column]):
        raise unknown("cost", cost.column, ["seconds", "iterations"])
    return cost


def run_sweep(
    arguments: Namespace,
    problems: Sequence[Any],
    solvers: list[SolverSpec],
    tolerances: Iterable[float],
    default_seconds: float,
    **options: Any,
) -> tuple[Sweep, list[Row]]:
    seconds = default_seconds if arguments.time_limit is None else arguments.time_limit
    options |= {flag: getattr(arguments, flag) for flag in _SHARED}
    sweep = planned_sweep(problems, solvers, tolerances, seconds, **options)
    with warnings_as_notes(), progress_bar() as progress:
        rows = [row | {"max_variables": arguments.max_variables} for row in sweep.run(progress)]
    if sweep.reused:
        note(f"Resumed: {sweep.reused} of {len(rows)} rows were stored. --fresh measures anew.")
    return sweep, rows


def write_results(table: "pd.DataFrame", path: Path, cost: Cost = TIME) -> None:
    """The whole table as CSV, unless the file's name asks for standings in LaTeX or Markdown."""
    if path.suffix.lower() not in (".tex", ".md"):
        return write_csv(table, path)
    from ..reports.ranking import Ranking, standings_as_latex, standings_as_markdown

    as_text = standings_as_latex if path.suffix.lower() == ".tex" else standings_as_markdown
    return write_text(path, as_text(Ranking(table, cost)))


def show_standings(table: "pd.DataFrame", cost: Cost = TIME) -> None:
    from ..reports.ranking import Ranking, left_out, standings_tables, without_superscripts

    ranking = Ranking(table, cost)
    by = "" if ranking.is_certified else f", by the criterion {ranking.criterion}"
    for each in standings_tables(ranking):
        header = [name.lower() for name in each.header]
        cells = ([str(cell) for cell in row] for row in each.rows)
        show_table(header, cells, without_superscripts(each.title) + by)
    for mark in ranking.marks:
        print(printable(f"{mark.symbol} {mark.text}"))
    if lacking := left_out(ranking.table, cost):
        print(printable(lacking))


def show_notes(rows: list[Row]) -> None:
    """Say once for each solver what in its passing answers has had no use."""
    noted = (row for row in rows if row["certified"] and row["detail"])
    for text in dict.fromkeys(f"{row['solver']}: {row['detail']}" for row in noted):
        print(printable(text))


def tally(rows: list[Row]) -> str:
    """As in "20 of 22", with any answers that a method left to another solver."""
    passes = [row for row in rows if row["passed"]]
    helped = [row["found_by"] for row in passes if row["found_by"]]
    credit = f" ({len(helped)} of them by {helped[0]}'s test of feasibility)" if helped else ""
    return f"{len(passes)} of {len(rows)}{credit}"
