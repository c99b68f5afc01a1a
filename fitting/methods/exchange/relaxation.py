"""The fit with its inequalities imposed at finitely many points: a least-squares problem."""

import math

import numpy as np

from ....core import Array, require_memory
from ....problems import Problem
from ....solvers import Result, Status, solve
from ...notices import ContradictionError, FitError
from ...problem import ByQR, Equality, SlaterPoint
from ...terms import Terms
from .margins import Margins, Tightening


class Relaxation:
    """The constraints so far, and the best fit under them. Its solver sees (y - level) / scale.

    Where an equality leaves no room for a margin it is the equality that gives way, by about that
    margin, so that the inequalities hold without exception. At first only a given value on a bound
    moves. If that is not enough, every equality takes a step θ towards the value that the Slater
    point s has. If a polynomial p meets the stated conditions, then (1 - θ) p + θ s meets the moved
    equalities and the tightened inequalities. So if the moved problem is infeasible, the stated
    problem is infeasible too.
    """

    def __init__(
        self,
        terms: Terms,
        objective: ByQR,
        tightening: Tightening,
        equalities: list[Equality],
        slater_point: SlaterPoint | None,
        level: float,
    ) -> None:
        self.terms, self.objective, self.tightening = terms, objective, tightening
        self.conditions, self.equalities = tightening.conditions, equalities
        self.slater_point = slater_point
        self.level, self.scale = level, tightening.scale
        self.points = np.zeros((0, terms.dimension))
        self.owners = np.zeros(0, np.intp)  # the condition of each point
        self.B = np.zeros((0, len(terms.free)))
        self.E = np.array([e.row for e in equalities]).reshape(-1, len(terms.free))
        self.multipliers, self._of_equalities = np.zeros(0), np.zeros(2 * len(equalities))
        self.coefficients, self.margins = np.zeros(terms.size), tightening.none()
        self.stepped = False  # towards the Slater point
        self.lower_bound = 0.0  # on the scaled objective, under the conditions as stated
        self.ceiling = math.inf  # the root of that bound past which the fit is of no use
        if not self.solve(self.margins):
            raise FitError("the least-squares fit could not be certified; lower the degree")

    @property
    def scaled_coefficients(self) -> Array:
        """The free ones, as the solver sees them."""
        free = self.terms.free
        return (self.coefficients[free] - self.level * (free == 0)) / self.scale

    def add(self, owner: int, points: Array) -> None:
        rows = len(self.B) + len(points)
        require_memory(4 * rows * self.terms.size, f"constraints at {rows:,} points")
        self.B = np.vstack([self.B, self.conditions[owner].rows(self.terms, points)])
        self.points = np.vstack([self.points, points])
        self.owners = np.append(self.owners, np.full(len(points), owner))
        self.multipliers = np.append(self.multipliers, np.zeros(len(points)))

    def solve(self, margins: Margins) -> bool:
        """Whether a fit was found. If the stated conditions conflict, an error names them."""
        if self.lower_bound > self.ceiling * self.ceiling:
            raise FitError("another fit is better")
        if self.tightening.in_units_of_y(margins) > self.scale:
            raise FitError("round-off outweighs the data; lower the degree or add a ridge")
        self.margins = margins
        problem, result = self._attempt(margins)
        if result.status is not Status.SOLVED and self._can_step() and not self.stepped:
            self.stepped = True
            problem, result = self._attempt(margins)
        if result.status is Status.INFEASIBLE:
            self._name_any_conflict(result)
        if result.status is not Status.SOLVED or result.multipliers is None:
            self.multipliers[:], self._of_equalities[:] = 0.0, 0.0
            return False
        self.multipliers, self._of_equalities = np.split(result.multipliers, [len(self.B)])
        c = result.coefficients
        self.coefficients[self.terms.free] = self.scale * c
        self.coefficients[0] += self.level
        # The dual function at these multipliers, with the margins and the steps taken back.
        b, e = self._sides(self.tightening.none())
        price = 2 * result.multipliers @ (problem.b - np.concatenate([b, e, -e]))
        bound = self.objective.from_data(c) - self.objective.from_ties(c) - price
        self.lower_bound = max(self.lower_bound, bound)
        return True

    def _attempt(self, margins: Margins) -> tuple[Problem, Result]:
        b, e = self._sides(margins)
        equalities = (self.E, e) if len(e) else None
        problem = Problem(self.objective.A, self.objective.f, self.B, b, equalities=equalities)
        return problem, solve(problem, warm_start=np.append(self.multipliers, self._of_equalities))

    def _sides(self, margins: Margins) -> tuple[Array, Array]:
        """b and e, as the solver sees them."""
        levels = [c.sign * (c.level - (0.0 if c.order else self.level)) for c in self.conditions]
        b = np.array(levels)[self.owners] + self.tightening.at(margins, self.owners, self.points)
        e = np.array([equality.value for equality in self.equalities]) - self.level * self.E[:, 0]
        if self.stepped and self.slater_point is not None:
            inside = self.E @ self.slater_point.coefficients - self.level * self.E[:, 0]
            e += min(self._step(margins), 1.0) * (inside - e)
        else:
            e += [self.lift(equality, margins) for equality in self.equalities]
        return b / self.scale, e / self.scale

    def lift(self, equality: Equality, margins: Margins) -> float:
        """What takes a given value on a bound just clear of the margin there."""
        lift = 0.0
        for owner, point, clearance in equality.touches:
            margin = self.tightening.at(margins, np.array([owner]), point[None])[0]
            lift += self.conditions[owner].sign * max(1.01 * margin - clearance, 0.0)
        return lift

    def _can_step(self) -> bool:
        return bool(self.equalities and len(self.B) and self.slater_point is not None)

    def _step(self, margins: Margins) -> float:
        assert self.slater_point is not None
        return float(1.25 * (margins.largest / self.slater_point.clearances).max())

    def _name_any_conflict(self, result: Result) -> None:
        """The rows with weight in a Farkas vector are those that conflict."""
        if not (self.stepped and self._step(self.margins) < 1):
            result = self._attempt(self.tightening.none())[1]
        if result.status is not Status.INFEASIBLE or result.multipliers is None:
            return
        weights = result.multipliers * np.linalg.norm(np.vstack([self.B, self.E, self.E]), axis=1)
        count, involved = len(self.B), weights > 1e-9 * weights.max()
        names = [self.conditions[owner].name for owner in np.unique(self.owners[involved[:count]])]
        for place in np.flatnonzero(involved[count:].reshape(2, -1).any(axis=0)):
            names += self.equalities[place].names
        raise ContradictionError(names)
