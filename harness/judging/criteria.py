"""What is measured of an answer, for each kind of problem.

Least squares has one fit, so its error is the distance from that. A QP may have many optima, so its
error is that of its objective. Sizes come from the optimum, so that a huge answer cannot make its
own faults look small.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Array, matvec, norm, scaled_row_norms
from ...problems import Problem, Program, QuadraticProgram
from ...problems.canonical import FactoredProblem
from .kkt import conditions, ratio
from .program_check import ProgramCheck
from .truth import Truth

_BADLY_SCALED = 1e3


class Violation(NamedTuple):
    relative: float
    words: str = ""  # which row, and by how much


def _worst_row(shares: Array, shortfalls: Array, fault: str) -> Violation:
    if not shares.any():
        return Violation(0.0)
    row = int(shares.argmax())
    return Violation(float(shares[row]), f"row {row} of {fault} by {shortfalls[row]:.3g}")


def criterion(problem: Problem, truth: Truth | None) -> "LeastSquaresCriterion | ProgramCriterion":
    program = problem.program()
    if program is None:
        return LeastSquaresCriterion(problem, truth)
    return ProgramCriterion(problem, program, truth)


class LeastSquaresCriterion:
    """Nothing here depends on the units of f and b, or of a row."""

    optimality = "λ >= 0 and A'(Ac - f) = B'λ"

    def __init__(self, problem: Problem, truth: Truth | None) -> None:
        self.problem, self.truth = problem, truth if truth and truth.has_optimum else None

    @cached_property
    def _form(self) -> FactoredProblem:
        return self.problem.canonical()

    @cached_property
    def _row_lengths(self) -> Array:
        return self.problem.row_lengths()

    @property
    def in_rounds(self) -> bool:
        """Whether solvers get a series of proximal problems, whose multipliers are their own."""
        return self.problem.confine is False and self._form.proximal is not None

    def error(self, c: Array) -> float:
        """In the norm in which the objective measures c: |Ac|, with the ridge's share."""
        assert self.truth is not None
        step, problem = c - self.truth.coefficients, self.problem
        length = math.hypot(norm(problem.fitted(step)), math.sqrt(problem.ridge) * norm(step))
        return float(ratio(length, self.truth.scale))

    def violation(self, c: Array) -> Violation:
        shortfalls = np.maximum(-self.problem.slack(c), 0.0)
        shares = ratio(shortfalls, self._row_lengths * (self.truth.size if self.truth else norm(c)))
        return _worst_row(shares, shortfalls, "Bc >= b falls short")

    def dual_error(self, c: Array, multipliers: Array) -> float:
        assert self.truth is not None
        if self.in_rounds:
            return math.nan
        dual = conditions(self._form, self._form.restrict(c), multipliers, self.truth.size).dual
        return dual if math.isfinite(dual) else math.inf

    def residuals(self, c: Array, multipliers: Array | None) -> dict[str, float]:
        return {}

    def farkas_error(self, y: Array) -> float:
        """How far y is from y >= 0 and B'y = 0, beside its terms. Infinite unless b'y > 0."""
        form = self._form
        B, b, lengths = form.B, form.b, scaled_row_norms(form.B)
        # A row 0 >= b has no length. It counts as one that would need a c of the usual size.
        present = lengths > 0
        size = np.abs(b[present] / lengths[present]).max(initial=norm(form.unwhiten(form.g))) or 1.0
        lengths = np.where(present, lengths, np.maximum(b, 0.0) / size)
        y = y / np.abs(y).max(initial=0.0)
        kept = np.maximum(y, 0.0)
        if not kept @ b > 0:
            return math.inf
        terms = np.abs(y) @ lengths
        return float(max(ratio(norm(kept @ B), terms), ratio((kept - y) @ lengths, terms)))

    def ray_error(self, ray: Array) -> float:
        return math.inf  # a sum of squares has a lower bound

    def remark_on_scale(self) -> str:
        """What to add to a finding on the data as given, if their sizes may be its cause."""
        form, remarks = self._form, []
        rows = self._row_lengths[self._row_lengths > 0]
        size = norm(form.f) or np.abs(form.b).max(initial=0.0) or 1.0
        if not 1 / _BADLY_SCALED < size < _BADLY_SCALED:
            remarks.append(f"the data were of size {_decade(size)}")
        for name, lengths in (("rows of B", rows), ("columns of A", form.column_norms)):
            ends = lengths.min(initial=1.0), lengths.max(initial=1.0)
            if ends[0] < 1 / _BADLY_SCALED or ends[1] > _BADLY_SCALED:
                least, most = _decade(lengths.min()), _decade(lengths.max())
                span = least if least == most else f"{least} to {most}"
                remarks.append(f"the {name} were of size {span}")
        return f" ({', and '.join(remarks)})" if remarks else ""

    def in_variables_of(self, form: FactoredProblem | None) -> "_InForm":
        assert form is not None
        assert self.truth is not None
        return _InForm(form, self.truth, self._row_lengths)


class _InForm:
    """The same measures in a solver's variables, where they cost about one of its steps."""

    def __init__(self, form: FactoredProblem, truth: Truth, row_lengths: Array) -> None:
        self.form, self.truth, self.optimum = form, truth, form.restrict(truth.coefficients)
        self._lengths = np.where(row_lengths > 0, row_lengths, 1.0)

    def error(self, c: Array) -> float:
        return share(norm(matvec(self.form.A, c - self.optimum)), self.truth.scale)

    def violation(self, c: Array) -> Violation:
        shortfalls = (self.form.b - matvec(self.form.B, c)) / self._lengths
        return Violation(share(float(shortfalls.max(initial=0.0)), self.truth.size))


class ProgramCriterion:
    """For a QP, and for sparse least squares, whose error is still the distance of its fit."""

    optimality = "Px + q + A'y = 0, and y > 0 only at an upper side and y < 0 only at a lower one"
    in_rounds = False

    def __init__(self, problem: Problem, program: Program, truth: Truth | None) -> None:
        self.problem, self.check = problem, ProgramCheck(program)
        self.optimum = truth.coefficients if truth and truth.has_optimum else np.zeros(0)
        self._by_objective = isinstance(problem, QuadraticProgram)

    @cached_property
    def _row_sizes(self) -> Array:
        return self.check.row_sizes(self.optimum)

    @cached_property
    def _scale(self) -> float:
        best, check = self.optimum, self.check
        if self._by_objective:
            return check.objective_size(best)
        best = best if best.any() else np.full(len(best), check.unit(best))
        return math.sqrt(best @ (check.P @ best))

    def error(self, x: Array) -> float:
        """It is formed from x - x*, so that nothing cancels."""
        step, P = x - self.optimum, self.check.P
        if self._by_objective:
            return share(abs(step @ (P @ (self.optimum + step / 2) + self.check.q)), self._scale)
        return share(math.sqrt(abs(step @ (P @ step))), self._scale)

    def violation(self, x: Array) -> Violation:
        shortfalls = self.check.shortfalls(x)
        shares = ratio(
            shortfalls, self._row_sizes if len(self.optimum) else self.check.row_sizes(x)
        )
        return _worst_row(shares, shortfalls, "l <= Ax <= u is broken")

    def dual_error(self, x: Array, multipliers: Array) -> float:
        return self.check.dual_error(x, self.check.rows.signed(multipliers), self.optimum)

    def residuals(self, x: Array, multipliers: Array | None) -> dict[str, float]:
        y = None if multipliers is None else self.check.rows.signed(multipliers)
        return self.check.residuals(x, y)._asdict() if self._by_objective else {}

    def farkas_error(self, multipliers: Array) -> float:
        left, conflict = self.check.farkas_error(multipliers)
        return left if conflict > 0 else math.inf

    def ray_error(self, ray: Array) -> float:
        left, descent = self.check.ray_error(ray)
        return left if descent > 0 else math.inf

    def remark_on_scale(self) -> str:
        return ""

    def in_variables_of(self, form: FactoredProblem | None) -> "ProgramCriterion":
        return self  # such a problem is never reduced


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.inf if part else 0.0


def _decade(size: float) -> str:
    return f"1e{round(math.log10(size))}"
