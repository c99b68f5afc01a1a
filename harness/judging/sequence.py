"""A sequence of problems, and the judging of each of its steps."""

import math
from dataclasses import dataclass

from ...problems import Problem
from ..results import Row, digest
from .verdict import Judge, Outcome


@dataclass(eq=False)
class ProblemSequence:
    name: str
    steps: list[Problem]

    def fingerprint(self) -> str:
        return digest([(problem.name, problem.fingerprint()) for problem in self.steps])


class SequenceJudge:
    """Its `view` is that of the first step."""

    def __init__(self, problem: ProblemSequence) -> None:
        self.problem, self.judges = problem, [Judge(step) for step in problem.steps]
        self.view = self.judges[0].view

    def rows(self, solver: str, outcome: Outcome, tolerances: tuple[float, ...]) -> list[Row]:
        """If the whole run has failed, so has each step."""
        rows, steps = [], outcome.steps or [outcome] * len(self.judges)
        for k, (judge, step) in enumerate(zip(self.judges, steps, strict=True)):
            facts = {"sequence": self.problem.name, "step": k, "start": step.start}
            facts["cold_seconds"] = step.cold.seconds if step.cold else math.nan
            facts["cold_iterations"] = step.cold.iterations if step.cold else None
            rows += [row | facts for row in judge.rows(solver, step, tolerances)]
        return rows
