"""The commands that fit a user's data."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

SHAPES = ("increasing", "decreasing", "convex", "concave")


def _sheet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or , if unclear")
    parser.add_argument("--encoding", help="such as cp1251, if the file does not show it")
    parser.add_argument(
        "--dates", choices=("dmy", "mdy"), help="how to read 01/02/2024, if unclear"
    )
    parser.add_argument(
        "--missing",
        choices=("raise", "drop"),
        default="raise",
        help="stop at a missing cell (the default), or leave out its row",
    )


def _or_auto(read: Callable[[str], float], wanted: str) -> Callable[[str], float | str]:
    def parse(text: str) -> float | str:
        try:
            return text if text == "auto" else read(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"give {wanted} or auto, not {text!r}") from None

    return parse


def _fit(parser: argparse.ArgumentParser) -> None:
    add: Any = parser.add_argument
    add("data", metavar="DATA.csv")
    add("--target", required=True, metavar="COLUMN")
    add(
        "--degree",
        required=True,
        type=_or_auto(int, "a whole number"),
        metavar="N|auto",
        help="the total degree; auto chooses it by cross-validation",
    )
    add("--max-degree", action="append", metavar="[INPUT=]N", help="the top degree in one input")
    add("--inputs", action="append", metavar="A,B", help="default: all other columns of numbers")
    add("--lower", type=float, metavar="L", help="the least value that the fit may take")
    add("--upper", type=float, metavar="U", help="the greatest")
    for shape in SHAPES:
        along = "along these inputs, or along all"
        add(f"--{shape}", action="append", nargs="?", const="", metavar="A,B", help=along)
    add("--slope", action="append", metavar="[INPUT=]LOW:HIGH", help="an end may be left empty")
    add("--through", action="append", metavar="X,Y", help="pass through this point")
    add("--slope-at", action="append", metavar="[INPUT:]X,SLOPE", help="the slope at this point")
    add("--integral", type=float, metavar="I", help="over the domain; 1 for a density")
    add("--domain", action="append", metavar="[INPUT=]LOW:HIGH", help="default: the data's box")
    add("--at", metavar="data|POINTS.csv", help="constrain at these points only")
    add("--guarantee", choices=("proved",), help="prove the conditions in any number of inputs")
    add("--weights", metavar="COLUMN", help="factors on the squared residuals")
    add(
        "--ridge",
        type=_or_auto(float, "a number"),
        default=0.0,
        metavar="R|auto",
        help="a penalty on the fit's variance; auto learns one for each term",
    )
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
    add(
        "--outside",
        choices=("warn", "nearest"),
        default="warn",
        help="outside the domain: extrapolate with a warning, or take the nearest point inside",
    )
    add("--out", type=Path, metavar="CSV", help="default: standard output")
    _sheet(parser)


COMMANDS = (
    ("fit", "fit", _fit, "fit a CSV file with a polynomial that keeps its bounds"),
    ("predict", "fit", _predict, "evaluate a saved fit on a CSV file"),
)
