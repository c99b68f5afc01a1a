"""`posipoly validate`."""

import re
from argparse import Namespace
from pathlib import Path

from ..harness import (
    SECONDS,
    SUITE_SECONDS,
    SUITE_TOLERANCE,
    Sweep,
    Validation,
    curves_table,
    default_suite,
    one_solver,
    open_solvers,
    results_table,
    solvable,
)
from ..harness.results import LEVELS, Row, digest, duration, write_csv
from ..problems import Problem, write_problem
from ..problems.polynomial import Approximation
from .display import check_writable, figure, note, printable, show_table, warnings_as_notes
from .sweeps import (
    for_curves,
    readable_problems,
    replay_command,
    report_refusals,
    run_sweep,
    show_notes,
    show_standings,
    tally,
)


def validate_command(arguments: Namespace) -> int:
    out: Path = arguments.out
    check_writable(out / "index.html")
    mine = one_solver(arguments.solver)
    ranked = [] if arguments.against == "none" else [mine, *open_solvers(arguments.against)]
    suite = None if arguments.problems else default_suite(mine)
    named = arguments.problems if suite is None else suite.names
    if suite is not None and arguments.max_variables is not None:
        raise ValueError("--max-variables chooses among the problems that you name")
    problems, refusals = readable_problems(named, max_variables=arguments.max_variables)
    tolerance = SUITE_TOLERANCE if arguments.tolerance is None else arguments.tolerance
    seconds = SECONDS if arguments.problems else SUITE_SECONDS
    timed = problems if suite is None else problems[: suite.ranked]
    drawn = for_curves(problems) if suite is None else problems[: suite.curves]
    if arguments.solvable_only:
        with warnings_as_notes():
            kept = solvable(problems, arguments.time_limit or seconds)
        note(f"Left out, since they have no optimum: {len(problems) - len(kept)} of the problems.")
        problems = kept
        timed = [problem for problem in timed if problem in kept]
        drawn = [problem for problem in drawn if problem in kept]
    sweep, ranking = run_sweep(
        arguments,
        timed,
        ranked,
        (tolerance, *LEVELS),
        seconds,
        curves_of=drawn,
        validation=Validation(mine, problems, tolerance),
    )
    rows = sweep.verdicts
    same = (mine.shown, tolerance)
    others = [row for row in ranking if (row["solver"], row["tolerance"]) != same]
    write_csv(results_table(rows + others), out / "results.csv")

    header = ["problem", "status", "finding", "time", "error", "violation"]
    show_table(header, map(_cells, rows), left=3)
    rescued = {
        r["problem"] for r in ranking if (r["solver"], r["tolerance"]) == same and r["passed"]
    }
    for problem, row in zip(problems, rows, strict=True):
        if not row["passed"]:
            print(printable(f"{row['problem']}: {row['detail']}"))
            if row["problem"] in rescued:
                print("  It passes on the rescaled data of the ranking.")
            saved = _save(problem, out / "failures")
            elsewhere = ("--out", str(out / "replay"))
            replay = replay_command(arguments, saved, tolerance, sweep.limits.seconds, *elsewhere)
            print(printable(f"  replay: {replay}\n"))
    show_notes(rows)
    if ranking:
        _rank(ranking, sweep, mine.shown, tolerance, out)
    print(printable(f"{mine.shown} passed {tally(rows)} problems at {tolerance:g}."))
    return report_refusals(refusals) or int(not all(row["passed"] for row in rows))


def _rank(ranking: list[Row], sweep: Sweep, mine: str, tolerance: float, out: Path) -> None:
    from ..reports.ranking import Ranking, write_comparison

    table = results_table(ranking)
    write_csv(table, out / "ranking.csv")
    curves = curves_table(sweep.curves)
    write_comparison(out / "index.html", Ranking(table, curves=curves), tolerance, mine)
    show_standings(table[table["tolerance"] == tolerance])
    on = ", which is on rescaled data," if table["rescaled"].any() else ""
    print(printable(f"More of this ranking{on} is in {out / 'index.html'}."))


def _cells(row: Row) -> list[str]:
    finding = row["finding"] or (f"left to {row['found_by']}" if row["found_by"] else "passed")
    cells = [row["problem"], row["status"], finding, duration(row["seconds"])]
    return [*cells, figure(row["error"]), figure(row["violation"])]


def _save(problem: Problem, folder: Path) -> str:
    """Named by its content too, so that no other problem's file is ever overwritten."""
    tag = digest(problem.fingerprint())[:6]
    stem = re.sub(r"[^\w=.-]", "_", problem.name.removesuffix(".npz").removesuffix(f"-{tag}"))
    path = folder / f"{stem[:100]}-{tag}.npz"
    reduced = isinstance(problem, Approximation) and problem.by_kernel
    try:
        write_problem(problem, path, reduced=reduced)
    except ValueError:
        if not reduced:
            raise
        return problem.name  # no file can hold it, but it is registered
    return str(path)
