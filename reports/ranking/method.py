"""What a reader must know of how a ranking was measured. It is all read from the results table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...harness.results import MACHINE, RELEASE, duration
from ...problems.files import listed

VERDICT = (
    "An answer passes if its error and its violation of the constraints, both relative, are within "
    "the tolerance of a certified optimum, and any multipliers that it gives are as accurate; or "
    "if it rightly says that the problem is infeasible or unbounded. The error of a QP is that of "
    "its objective, and that of least squares is the distance from the optimal fit. A wrong answer "
    "is a failure, however fast."
)
ORDER = (
    "Solvers are ordered by problems passed, and then by the shifted geometric mean of their "
    "times. In that mean a failure counts as the time limit, as does a problem that a solver "
    "cannot take, and the shift is the median of the best time on each problem."
)


class Mark(NamedTuple):
    """A footnote on some solvers' times."""

    symbol: str
    solvers: set[str]
    text: str


def level(tolerance: float) -> str:
    return np.format_float_scientific(tolerance, trim="-")


def marks(table: pd.DataFrame) -> list[Mark]:
    peers = " or ".join(dict.fromkeys(table["started_from"][table["started_from"] != ""]))
    kinds = {
        "†": (
            table["stopped_by"] == "harness",
            "The harness stopped this iteration at its first step within the tolerance, and kept "
            "the judging off its clock. The other solvers had to decide when to stop.",
        ),
        "‡": (
            table["started_from"] != "",
            f"On sparse or singular problems, auto starts from the answer of a peer, here {peers}, "
            "and refines and certifies it. The peer's time is part of auto's.",
        ),
        "§": (table["timed_by"] == "claim", "The time is the solver's own claim."),
        "¶": (
            (table["timed_by"] == "process") & table["passed"],
            "The whole process was timed, with its start and its reading of the problem's file.",
        ),
    }
    found = (Mark(key, set(table["solver"][rows]), text) for key, (rows, text) in kinds.items())
    return [mark for mark in found if mark.solvers]


def symbols(solver: str, notes: Sequence[Mark]) -> str:
    return "".join(mark.symbol for mark in notes if solver in mark.solvers)


def provenance_of(table: pd.DataFrame) -> dict[str, str]:
    """Each fact, with all the values that it has."""
    facts = {
        fact: " / ".join(str(value) for value in table[fact].dropna().unique() if value != "")
        for fact in (*MACHINE, *RELEASE)
    }
    days = sorted(set(table["date"].dropna()) - {""})
    facts["date"] = " to ".join(dict.fromkeys(days[:1] + days[-1:]))
    return {fact: text or "not recorded" for fact, text in facts.items()}


def method(table: pd.DataFrame) -> str:
    """A paragraph for a paper."""
    facts, limit = provenance_of(table), table["time_limit"].min()
    tolerances = [level(tolerance) for tolerance in sorted(set(table["tolerance"]), reverse=True)]
    sentences = [
        f"We compared {_count(table['solver'].nunique(), 'solver')} on "
        f"{_count(table['problem'].nunique(), 'problem')} with posipoly "
        f"(commit {facts['commit']}), at the tolerance{'s' * (len(tolerances) > 1)} "
        f"{listed(tolerances)}"
        + (f", with {duration(limit)} for each solve." if limit > 0 else "."),
        VERDICT,
        ORDER,
    ]
    if (table["cpu"].fillna("") != "").any():
        sentences.append(
            "A time runs from the arrays, in the form that the solver takes, to an answer in "
            "memory, and a quick solve has the median time of several. The machine was "
            f"{facts['cpu']} ({facts['system']}; cores: {facts['cores']}; threads for each solve: "
            f"{facts['threads']}; BLAS: {facts['blas']})."
        )
    if elsewhere := list(table["solver"][table["cpu"].fillna("") == ""].unique()):
        sentences.append(
            f"The answers of {listed(elsewhere)} were made elsewhere, and only judged."
        )
    return " ".join([*sentences, f"The versions were {facts['versions']}."])


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
