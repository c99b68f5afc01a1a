"""`posipoly check`."""

from argparse import Namespace
from pathlib import Path

from ..harness import SUITE_TOLERANCE, check_answers, results_table
from .display import check_writable, figure, printable, progress_bar, show_table, warnings_as_notes
from .sweeps import report_refusals, write_results

_FIGURES = {"objective": ".9e", "error": ".1e", "violation": ".1e"}


def check_command(arguments: Namespace) -> int:
    answers: Path = arguments.answer
    check_writable(arguments.out, arguments.problem, str(answers))
    tolerances, solver = arguments.tolerance or [SUITE_TOLERANCE], arguments.solver
    solver = solver or (answers.resolve().name if answers.is_dir() else answers.stem)
    with warnings_as_notes(), progress_bar() as progress:
        rows, refusals = check_answers(arguments.problem, answers, tolerances, solver, progress)
    if not rows:
        raise ValueError("\n".join(refusals))
    for tolerance in tolerances:
        judged = [row for row in rows if row["tolerance"] == tolerance]
        cells = [
            [row["problem"], row["status"], row["finding"] or "passed"]
            + [figure(row[key], style) for key, style in _FIGURES.items()]
            for row in judged
        ]
        show_table(["problem", "status", "finding", *_FIGURES], cells, left=3)
        for row in (row for row in judged if not row["passed"]):
            print(printable(f"{row['problem']}: {row['detail']}"))
        print(f"{sum(row['passed'] for row in judged)} of {len(judged)} passed at {tolerance:g}.")
    if arguments.out:
        write_results(results_table(rows), arguments.out)
        print(printable(f"Wrote {arguments.out}"))
    return report_refusals(refusals) or int(not all(row["passed"] for row in rows))
