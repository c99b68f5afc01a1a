"""The commands that show, save and prove problems, and that compile the solvers."""

import argparse
from pathlib import Path


def _export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM|FILE")
    parser.add_argument("out", type=Path, metavar="OUT.npz|OUT.mat|OUT.qps|OUT.csc")
    parser.add_argument("--reduced", action="store_true", help="in coordinates of A's row space")


def _prove(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM|FILE")
    parser.add_argument(
        "--out", type=Path, metavar="PROOF.json", help="save the problem and its proof"
    )
    parser.add_argument(
        "--time-limit", type=float, metavar="S", help="for the search; default: an hour"
    )


COMMANDS = (
    ("list", "catalogue", lambda _: None, "show the registered problems and solvers"),
    ("export", "catalogue", _export, "save a problem as .npz, .mat, .qps or .csc"),
    ("prove", "prove", _prove, "prove the optimum of a problem, or that it has none"),
    ("compile", "catalogue", lambda _: None, "compile the solvers now, so that no solve waits"),
)
