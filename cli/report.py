"""`posipoly report`."""

from argparse import Namespace

from ..core import positive_number
from ..harness.results import join_tables
from ..reports.ranking import write_publication
from .display import check_writable, note, printable
from .sweeps import show_standings


def report_command(arguments: Namespace) -> int:
    check_writable(arguments.out / "index.html")
    asked = arguments.time_limit
    limit = None if asked is None else positive_number("the time limit", asked)
    table, curves, warnings = join_tables(arguments.tables, arguments.tolerance or (), limit)
    names = write_publication(arguments.out, table, curves, warnings)
    show_standings(table)
    for warning in warnings:
        note(f"posipoly: warning: {warning}")
    print(printable(f"Wrote to {arguments.out}: {', '.join(names)}"))
    return 0
