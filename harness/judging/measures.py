"""What is measured of a solver's answer.

Sizes come from the optimum, so that a huge answer cannot make its own faults look small.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Array, matvec, norm
from ...problems.canonical import FactoredProblem
from .backward_error import largest, ratio
from .residuals import Evaluator, Exact
from .sizes import Sizes, sizes_at
from .truth import Truth
from .views import View


class Violation(NamedTuple):
    relative: float
    text: str = ""  # which row, and by how much


class Measures:
    """The errors and violations of answers to one problem."""

    def __init__(self, view: View, truth: Truth | None) -> None:
        self.view, self.problem = view, view.problem
        self.truth = truth if truth and truth.has_optimum else None

    @cached_property
    def _sizes(self) -> Sizes:
        """At the optimum, or at 0 if there is none.

        The variables of a reduced problem are coordinates that have no units of their own, so
        lengths take the place of terms.
        """
        n, truth = len(self.view.statement.q), self.truth
        if not self.view.reduced:
            return sizes_at(self.view.statement, truth.coefficients if truth else np.zeros(n))
        size = truth.size if truth else norm(sizes_at(self.view.statement, np.zeros(n)).variables)
        objective = truth.scale * truth.scale if truth else 0.0
        rows = self.problem.row_lengths() * size + np.abs(self.problem.b)
        return Sizes(np.full(n, size), rows, np.full(n, objective), objective)

    def error(self, c: Array) -> float:
        assert self.truth is not None
        return share(self.view.distance(c, self.truth.coefficients), self.truth.scale)

    def violation(self, c: Array) -> Violation:
        shortfalls = np.maximum(-self.problem.slack(c), 0.0)
        if not shortfalls.any():
            return Violation(0.0)
        shares = ratio(shortfalls, self._sizes.rows)
        worst, rows = int(shares.argmax()), self.view.statement.rows
        row = np.argmax((rows.lower_rows == worst) | (rows.upper_rows == worst))
        name = self.problem._labels and self.problem._labels.of_row(int(row))
        broken = f"{name} is broken" if name else f"row {row} of {self.view.violation}"
        return Violation(float(shares[worst]), f"{broken} by {shortfalls[worst]:.3g}")

    def variable(self, place: int | np.integer) -> str:
        labels = self.problem._labels
        return f"variable {labels.variables[int(place)]!r}" if labels else f"entry {place}"

    def dual_error(self, c: Array, multipliers: Array) -> float:
        """Stationarity, sign and complementarity, by what they could do to the objective."""
        assert self.truth is not None
        if self.view.in_rounds:
            return math.nan
        data, sizes, x = self.view.statement, self._sizes, self.view.restrict(c)
        if not (sizes.objective or len(data.f)):  # with no objective, any y is only noise
            return 0.0
        G, lower, upper = data.rows[:3]
        y = data.rows.signed(multipliers)
        y = np.where(np.isfinite(np.where(y > 0, upper, lower)), y, 0.0)  # an absent side has none
        gradient = (data.A @ x - data.f) @ data.A + data.P @ x + data.q + y @ G
        terms = data.gradient_terms(self.view.restrict(self.truth.coefficients), y)
        distances = np.where(y != 0, np.where(y > 0, upper, lower) - G @ x, 0.0)
        unit = sizes.variables.max(initial=0.0)  # so that no product of two sizes overflows
        work = sizes.variables / unit @ terms + (sizes.objective + sizes.at_rest) / unit
        return largest(
            ratio(np.abs(gradient), terms + (sizes.objectives + sizes.at_rest) / sizes.variables),
            ratio(np.abs(y) @ np.abs(distances / unit), work),
        )

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.view.statement)

    def absolute_residuals(self, x: Array, multipliers: Array | None) -> dict[str, float]:
        """qpbenchmark's, for a QP. Each is the largest entry of its vector."""
        if not self.view.has_qpbenchmark_residuals:
            return {}
        rows = self.view.statement.rows
        usable = multipliers is not None and np.isfinite(multipliers).all()
        y = rows.signed(multipliers if multipliers is not None and usable else np.zeros(rows.size))
        point = Exact.of(x), Exact.of(y)
        found = self._evaluator.residuals(*point)
        residuals = {"primal_residual": largest(found.below, found.above)}
        if usable:
            absent = ~np.isfinite(np.where(y > 0, rows.upper, rows.lower))
            residuals["dual_residual"] = largest(np.abs(found.gradient), np.abs(y[absent]))
            gap = min(abs(self._evaluator.duality_gap(*point)), np.finfo(float).max)
            residuals["duality_gap"] = float(gap)
        return residuals

    def farkas_error(self, y: Array) -> float:
        """The miss of y >= 0 and B'y = 0, at the variables' sizes. Infinite unless b'y > 0."""
        (B, b), usual = self.view.statement.rows.inequalities(), self._sizes.variables
        y = y / np.abs(y).max(initial=0.0)
        kept, weights = np.maximum(y, 0.0), abs(B) @ usual + np.maximum(b, 0.0)
        if not kept @ b > 0:
            return math.inf
        return share(max(np.abs(kept @ B) @ usual, (kept - y) @ weights), np.abs(y) @ weights)

    def ray_error(self, d: Array) -> float:
        """The miss of Pd = 0 and Bd >= 0, at the variables' sizes. Infinite unless q'd < 0."""
        data, usual = self.view.statement, self._sizes.variables
        if not data.q @ d < 0:
            return math.inf
        B, reach = data.rows.inequalities()[0], usual * np.abs(d / usual).max()
        return largest(
            ratio(np.abs(data.P @ d), data.curvature_terms(reach)),
            ratio(np.maximum(-(B @ d), 0.0), abs(B) @ reach),
        )

    def of_iterates(self) -> "Measures | _InForm":
        """For a solver's iterates, which are in the variables of the form if there is one."""
        assert self.truth is not None
        return _InForm(self.view.form, self.truth, self._sizes.rows) if self.view.factored else self

    @property
    def optimum(self) -> Array:
        assert self.truth is not None
        return self.truth.coefficients


class _InForm:
    """The same measures in a solver's variables, where they cost about one of its steps."""

    def __init__(self, form: FactoredProblem, truth: Truth, row_sizes: Array) -> None:
        self.form, self.truth, self.optimum = form, truth, form.restrict(truth.coefficients)
        self._row_sizes = np.where(row_sizes > 0, row_sizes, 1.0)

    def error(self, c: Array) -> float:
        return share(norm(matvec(self.form.A, c - self.optimum)), self.truth.scale)

    def violation(self, c: Array) -> Violation:
        shares = (self.form.b - matvec(self.form.B, c)) / self._row_sizes
        return Violation(float(shares.max(initial=0.0)))


def share(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.inf if part else 0.0
