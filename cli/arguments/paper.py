"""The command that reproduces the paper."""

import argparse
from pathlib import Path
from typing import Any


def _reproduce(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("--full", action="store_true", help="the paper's sizes, not thinner sweeps")
    add(
        "--figure", type=int, action="append", default=[], metavar="N", help="only this; repeatable"
    )
    add(
        "--solver",
        action="append",
        default=[],
        metavar="FILE.py:FUNCTION",
        help="or FILE.toml; add this to the convergence and scaling figures; repeatable",
    )
    add("--out", type=Path, default=Path("report"), metavar="DIR", help="default: report")


COMMANDS = (
    ("reproduce", "reproduce", _reproduce, "regenerate the paper's figures and judge its claims"),
)
