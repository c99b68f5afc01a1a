"""The semidefinite program of a certified fit, its repair, and its dual bound.

Minimise F(c) subject to Ec = e, with each condition's polynomial q = Mc - offset in its cone.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....core import Array, norm
from ...problem import LeastSquares, SlaterPoint, slater_point_by_lp
from ...terms import Terms
from .cone import Group

_TOLERANCE, _LARGE_TOLERANCE = 1e-6, 1e-5  # of the duality gap, relative to the objective
_LARGEST_START = 30.0
_LARGE = 300  # coefficients
_NEGLIGIBLE = 1e-13  # a gap, relative to the weight of data that are scaled to 1


class Answer(NamedTuple):
    """Coefficients, and for each group and family the factors U of the Gram matrices UU'."""

    c: Array
    factors: list[list[Array]]
    value: float  # F(c), or infinity if the conditions could not be made to hold
    bound: float  # no certified polynomial has a smaller F
    duals: list[Array]  # for each group, functionals that are non-negative on its cone

    def or_better(self, other: "Answer | None") -> "Answer":
        """The lower of the two values, with the higher of the two bounds."""
        if other is None:
            return self
        best = self if self.value <= other.value else other
        dual = self if self.bound >= other.bound else other
        return best._replace(bound=dual.bound, duals=dual.duals)


@dataclass(frozen=True)
class SemidefiniteProgram:
    objective: LeastSquares
    terms: Terms
    groups: list[Group]
    E: Array
    e: Array
    margin: float  # by which the solvers tighten each condition
    bound_sign: int = 0  # if not 0, the first condition is sign · c - offset

    @cached_property
    def tightened(self) -> list[Group]:
        return [replace(group, offsets=group.offsets + self.margin) for group in self.groups]

    @property
    def start(self) -> Array:
        """The unconstrained fit, shrunk if ill-conditioning makes it far larger than the data."""
        c = self.objective.minimiser
        return c * (_LARGEST_START / max(norm(c), _LARGEST_START))

    @property
    def tolerance(self) -> float:
        return _LARGE_TOLERANCE if self.terms.size > _LARGE else _TOLERANCE

    def is_solved(self, answer: Answer, factor: float = 1.0) -> bool:
        """Whether the gap is within the tolerance, or within what the margin must cost."""
        mass = sum(float(y[:, 0].sum()) for y in answer.duals)
        mass = min(mass, 100 * np.sqrt(self.objective.weight * answer.bound))  # y may diverge
        allowed = factor * (self.tolerance * answer.bound + _NEGLIGIBLE * self.objective.weight)
        return answer.value - answer.bound <= allowed + 4 * self.margin * mass

    @cached_property
    def slater_point(self) -> SlaterPoint | None:
        return slater_point_by_lp(self.terms, self.groups, self.E, self.e)

    def towards_slater_point(
        self, c: Array, factors: list[list[Array]], deficits: list[Array]
    ) -> tuple[Array, list[list[Array]]] | None:
        """(1 - θ) c + θ s, for the Slater point s and the least θ that makes up each deficit.

        The squares shrink by 1 - θ, and what they leave over gains θ times the side of s.
        """
        if all((deficit <= 0).all() for deficit in deficits):
            return c, factors
        if self.slater_point is None:
            return None
        s, rooms = self.slater_point
        wanted = np.maximum(np.concatenate(deficits), 0.0)
        share = float((wanted / (wanted + rooms / 2)).max())  # half is left for the margin
        shrunk = [[U * np.sqrt(1 - share) for U in group] for group in factors]
        return (1 - share) * c + share * s, shrunk

    def answer(self, c: Array, factors: list[list[Array]], duals: list[Array], nu: Array) -> Answer:
        """Make a solver's iterate feasible, and bound the optimum from its multipliers."""
        c = c * self.terms.is_free
        duals = [group.cone.lifted(y) for group, y in zip(self.groups, duals, strict=True)]
        bound = float(np.fmax(self._dual_bound(c, duals, nu), self.objective.least))
        if len(self.e):
            c = c + np.linalg.lstsq(self.E, self.e - self.E @ c)[0]
        deficits = [
            self.margin / 2 - group.terms.clearance(group.sides(c) - group.cone.polynomials(U))
            for group, U in zip(self.groups, factors, strict=True)
        ]
        repaired = self.towards_slater_point(c, factors, deficits)
        if repaired is None or not np.isfinite(value := self.objective.value(repaired[0])):
            return Answer(c, factors, np.inf, bound, duals)
        return Answer(*repaired, value, bound, duals)

    def simplest_answer(self) -> Answer:
        """The best constant, moved towards the Slater point as far as the conditions need."""
        factors = [
            [np.zeros((len(g.offsets), f.blocks, f.order, 1)) for f in g.cone.families]
            for g in self.groups
        ]
        duals = [np.zeros((len(g.offsets), g.terms.size)) for g in self.groups]
        return self.answer(np.zeros(self.terms.size), factors, duals, np.zeros(len(self.e)))

    def _dual_bound(self, c: Array, duals: list[Array], nu: Array) -> float:
        """The least value of L = F - 2 Σ y(q) - 2ν'(Ec - e), at most F where c is feasible.

        L is quadratic, so its least value is L(c) - r'H⁻¹r, with r half its gradient at any c.
        """
        value, r = self.objective.value_and_half_gradient(c)
        value, r = value - 2 * nu @ (self.E @ c - self.e), r - nu @ self.E
        for group, y in zip(self.groups, duals, strict=True):
            value -= 2 * np.vdot(y, group.sides(c))
            r -= y.ravel() @ group.matrix
        return float(value - abs(r @ self.objective.inverse(r)))
