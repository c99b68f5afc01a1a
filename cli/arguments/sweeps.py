"""The commands that run solvers on problems."""

import argparse
from pathlib import Path
from typing import Any


def _sweep(parser: argparse.ArgumentParser, tolerance: str, seconds: str) -> None:
    add: Any = parser.add_argument
    add(
        "problems",
        nargs="*",
        metavar="PROBLEM|FILE",
        help="as in sine-n5, sine-n5:C=400 or sine-n5:C=10..1000; a problem file; a folder",
    )
    add("--tolerance", type=float, metavar="T", help=f"relative; default {tolerance}")
    add("--time-limit", type=float, metavar="S", help=f"seconds for each solve; default {seconds}")
    add("--max-iterations", type=int, metavar="N", help="default: each solver's own limit")
    add("--memory-limit", type=float, metavar="GB", help="for each solve; default 3/4 of memory")
    add("--threads", type=int, metavar="N", help="BLAS threads; default: the cores, over the jobs")
    add(
        "--jobs",
        type=int,
        default=1,
        metavar="N",
        help="solves at once; 1, the default, times best",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add(
        "--store", type=Path, metavar="DIR", help="where finished rows are kept; default: the cache"
    )
    add("--fresh", action="store_true", help="measure again what earlier runs have stored")


def _run(parser: argparse.ArgumentParser) -> None:
    _sweep(parser, "1e-9", "60, or 1 on the default problems")
    add: Any = parser.add_argument
    add(
        "--solver",
        action="append",
        metavar="NAME,NAME",
        help="or FILE.py:FUNCTION, each with any parameters, as in pdhg:alpha=1..100; default: all",
    )
    add("--as-given", action="store_true", help="do not rescale the data for your own functions")
    add("--out", type=Path, metavar="CSV", help="also write the full table")
    add("--curves", type=Path, metavar="CSV", help="also write error against steps and time")
    add("--html", type=Path, metavar="PAGE", help="also run at 1e-3, 1e-6 and 1e-9, rank and plot")


def _validate(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("solver", metavar="FILE.py:FUNCTION", help="or MODULE:FUNCTION, or a registered name")
    _sweep(parser, "1e-6", "5 on the default suite, else 60")
    add("--against", default="auto,daqp,piqp,osqp", metavar="NAME,NAME", help="rivals, or none")
    add("--out", type=Path, default=Path("validation"), metavar="DIR", help="default: validation")


def _diff(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("before", type=Path, metavar="BEFORE.csv", help="a table that run --out has written")
    add("after", type=Path, metavar="AFTER.csv")
    add("--factor", type=float, metavar="F", help="of a clear slow-down; default 1.5")


COMMANDS = (
    ("run", "run", _run, "compare solvers on problems, against certified optima"),
    ("validate", "validate", _validate, "check and rank your own solver"),
    ("diff", "diff", _diff, "find lost passes and slow-downs between two results tables"),
)
