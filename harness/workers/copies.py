"""Copies of a problem for workers, and for timing: equivalent to it, but not equal."""

import os
import secrets
from dataclasses import dataclass, replace

import numpy as np

from ...problems import Problem, QuadraticProgram
from ...problems.polynomial import Approximation
from ...solvers import Result, Status, rescaled
from ..judging import REPEAT_SEED, Truth


def portable(problem: Problem) -> Problem:
    """The problem in a class that every worker can unpickle."""
    return (
        problem if type(problem) in (Problem, Approximation, QuadraticProgram) else problem.plain()
    )


def repeat_seed() -> int:
    """The seed of one job's copies.

    It is new unless the user names one, since a solver may remember its answers on disk.
    """
    given = os.environ.get(REPEAT_SEED)
    if not given:
        return secrets.randbits(32)
    if not given.isdecimal():
        raise ValueError(f"{REPEAT_SEED} must be a whole number, at least 0, not {given!r}")
    return int(given)


@dataclass(frozen=True)
class Perturbation:
    """The problem (αA, αs f, βB, βs b), whose optimum is s times the given one's.

    An answer that a solver has remembered is then wrong by at least 3%, and no array is the same,
    so nothing that it has kept of one is found again. Yet the order of the rows, their zeros and
    their angles stay, and α and β are so near 1 that even a step of fixed length does as before.
    """

    s: float = 1.0
    alpha: float = 1.0
    beta: float = 1.0

    @staticmethod
    def drawn(problem: Problem, rng: np.random.Generator) -> "Perturbation":
        s, alpha = 1 + rng.uniform(0.03, 0.2), 1 + rng.uniform(1e-4, 1e-3)
        return Perturbation(s, *(alpha if free else 1.0 for free in problem.may_scale()))

    def of_problem(self, problem: Problem) -> Problem:
        return problem.scaled(self.s, self.alpha, self.beta)

    def of_truth(self, truth: Truth) -> Truth:
        return replace(
            truth,
            coefficients=truth.coefficients * self.s,
            size=truth.size * self.s,
            scale=truth.scale * self.s * self.alpha,
        )

    def undone(self, result: Result) -> Result:
        """An answer to the copy, as an answer to the given problem."""
        multipliers = result.multipliers
        if multipliers is not None and result.status is not Status.INFEASIBLE:
            multipliers = multipliers * (self.beta / self.alpha**2 / self.s)
        return rescaled(replace(result, multipliers=multipliers), lambda c: c / self.s)
