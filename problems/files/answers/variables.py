"""Match the names in an answer with the problem's variables.

Programs add variables of their own, when they write a problem and when they read one. So a
problem's file and a solution of it need not list quite the same ones.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....core import Array, by_rows
from ...problem import Problem
from ..notes import listed
from .answer import NUMBER, Answer

# Gurobi's for a range in an MPS file, and SCIP's for a quadratic objective.
_OF_THE_SOLVER = re.compile(r"MPS_Rg.+|qmatrixvar|quadobjvar")
_OF_A_RANGE = re.compile(r"(?:MPS_)?Rg(.+)")  # as CPLEX and Gurobi call it, after its row
_OF_THE_CONSTANT = ("Constant", "ONE_VAR_CONSTANT")


class Equality(NamedTuple):
    """The sum of `entries` times the variables in `places` is `side`."""

    places: Array
    entries: Array
    side: float

    def solved_for(self, place: int, x: Array) -> float:
        is_other = self.places != place
        rest = self.entries[is_other] @ x[self.places[is_other]]
        return float((self.side - rest) / self.entries[~is_other].sum())


def added_variables(problem: Problem) -> dict[str, Equality]:
    """Those that stand for a range or for the constant, each with the equality that gives it."""
    if (labels := problem._labels) is None:
        return {}
    place_of_row = {name: i for i, name in enumerate(labels.rows)}
    candidates = {}  # the row of each
    for j, name in enumerate(labels.variables):
        if name in _OF_THE_CONSTANT:
            candidates[j] = len(labels.rows) + j  # that of its bounds
        elif (found := _OF_A_RANGE.fullmatch(name)) and found[1] in place_of_row:
            candidates[j] = place_of_row[found[1]]
    if not candidates:
        return {}
    rows = problem.statement().rows
    G = by_rows(rows.G)
    added = {}
    for j, i in candidates.items():
        if i < len(rows.lower) and rows.lower[i] == rows.upper[i] and G[i, j]:
            span = slice(G.indptr[i], G.indptr[i + 1])
            side = float(rows.lower[i])
            added[labels.variables[j]] = Equality(G.indices[span], G.data[span], side)
    return added


@dataclass
class Variables:
    """An answer may leave out those that are `added`, since they follow from the others."""

    names: Sequence[str]
    added: Mapping[str, Equality]
    notes: list[str]

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.names)}

    def put_in(
        self, answer: Answer, pairs: Iterable[tuple[str, str]], zeros_left_out: bool = False
    ) -> Answer:
        """The answer, with an x from these names and numerals."""
        given = self._checked(pairs)
        left_out = [name for name in self.names if name not in given]
        implied = [name for name in left_out if name in self.added]
        missing = [repr(name) for name in left_out if name not in self.added]
        if missing and not zeros_left_out:
            raise ValueError(
                f"it has {len(given)} of the problem's {len(self.names)} variables, so it may be "
                f"cut off: it lacks {listed(missing, 3)}"
            )
        x = answer.with_x([given.get(name, "0") for name in self.names]).x
        assert x is not None
        with np.errstate(all="ignore"):
            for name in implied:
                x[self.places[name]] = self.added[name].solved_for(self.places[name], x)
        if implied:
            self.notes.append(
                "left out, and worked out from the range or the constant that each stands for: "
                + listed(map(repr, implied), 3)
            )
        return answer

    def _checked(self, pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
        given = {}
        of_the_solver = []
        for name, numeral in pairs:
            if name not in self.places and _OF_THE_SOLVER.fullmatch(name):
                of_the_solver.append(repr(name))
                continue
            if name not in self.places:
                some = listed(map(repr, self.names), 3)
                raise ValueError(f"unknown variable {name[:60]!r}; the problem's are {some}")
            if name in given:
                raise ValueError(f"variable {name!r} is given twice")
            if not NUMBER.fullmatch(numeral):
                raise ValueError(f"the value of {name!r}, {numeral[:40]!r}, is not a number")
            given[name] = numeral
        if of_the_solver:
            self.notes.append(f"not used, as the solver has added them: {listed(of_the_solver, 3)}")
        return given
