"""The commands and their flags."""

import argparse
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

SHAPES = ("increasing", "decreasing", "convex", "concave")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="posipoly",
        description="Benchmark, validate and use solvers for least squares under Bc >= b.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("posipoly"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module, add_flags, text in (
        ("list", "catalogue", lambda _: None, "show the registered problems and solvers"),
        ("run", "run", _run, "compare solvers on problems, against certified optima"),
        (
            "reproduce",
            "reproduce",
            _reproduce,
            "regenerate the paper's figures and judge its claims",
        ),
        ("validate", "validate", _validate, "check and rank your own solver"),
        ("export", "catalogue", _export, "save a problem as .npz or .mat"),
        ("fit", "fit", _fit, "fit a CSV file with a polynomial that keeps its bounds"),
        ("predict", "fit", _predict, "evaluate a saved fit on a CSV file"),
    ):
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        command.set_defaults(module=module, command=name)
        add_flags(command)
    if argv and argv[0] in commands.choices:  # so that names may come between the flags
        return commands.choices[argv[0]].parse_intermixed_args(_joined(argv[1:]))
    return parser.parse_args(argv)


def _joined(argv: Sequence[str]) -> list[str]:
    """argparse takes a value such as -1e-3 or -5:5 for a flag, unless = joins it to its own."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-(\.?\d|inf)", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _sweep(parser: argparse.ArgumentParser, tolerance: str, seconds: str) -> None:
    add: Any = parser.add_argument
    add(
        "problems", nargs="*", metavar="PROBLEM|FILE", help="as in sine-n5:C=400, or a problem file"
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
    add("--solver", action="append", metavar="NAME,NAME", help="or FILE.py:FUNCTION; default: all")
    add("--out", type=Path, metavar="CSV", help="also write the full table")
    add("--html", type=Path, metavar="PAGE", help="also run at 1e-3, 1e-6 and 1e-9, and rank")


def _validate(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("solver", metavar="FILE.py:FUNCTION", help="or MODULE:FUNCTION, or a registered name")
    _sweep(parser, "1e-6", "5 on the default suite, else 60")
    add("--against", default="auto,daqp,piqp,osqp", metavar="NAME,NAME", help="rivals, or none")
    add("--out", type=Path, default=Path("validation"), metavar="DIR", help="default: validation")


def _reproduce(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("--full", action="store_true", help="the paper's sizes, not thinner sweeps")
    add(
        "--figure", type=int, action="append", default=[], metavar="N", help="only this; repeatable"
    )
    add("--out", type=Path, default=Path("report"), metavar="DIR", help="default: report")


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM|FILE")
    parser.add_argument("out", type=Path, metavar="OUT.npz|OUT.mat")
    parser.add_argument("--reduced", action="store_true", help="in coordinates of A's row space")


def _sheet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or , if unclear")
    parser.add_argument("--encoding", help="such as cp1251, if the file does not show it")


def _fit(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("data", metavar="DATA.csv")
    add("--target", required=True, metavar="COLUMN")
    add("--degree", required=True, type=int, metavar="N", help="the total degree")
    add("--inputs", action="append", metavar="A,B", help="default: all other columns of numbers")
    add("--lower", type=float, metavar="L")
    add("--upper", type=float, metavar="U")
    for shape in SHAPES:
        along = "along these inputs, or along all"
        add(f"--{shape}", action="append", nargs="?", const="", metavar="A,B", help=along)
    add("--domain", action="append", metavar="[INPUT=]LOW:HIGH", help="default: the data's box")
    add("--at", metavar="data|POINTS.csv", help="constrain at these points only")
    add("--weights", metavar="COLUMN", help="factors on the squared residuals")
    add("--ridge", type=float, default=0.0, metavar="R")
    add("--out", type=Path, metavar="MODEL.json")
    add("--plot", type=Path, metavar="PICTURE", help="a .png, .pdf or .svg file")
    _sheet(parser)


def _predict(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("model", metavar="MODEL.json")
    add("data", metavar="NEW.csv")
    add(
        "--inputs",
        action="append",
        metavar="A,B",
        help="if the columns' names differ from the fit's",
    )
    add("--out", type=Path, metavar="CSV", help="default: standard output")
    _sheet(parser)
