"""One run of the exchange method: in one scaling of the inputs, at one degree."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....core import norm
from ...model import Guarantee
from ...notices import ContradictionError
from ...problem import ByQR, FitProblem, Request, independent
from ...terms import InputScaling
from ...verification import Shells
from ..solution import Solution
from .cuts import enforce_at, enforce_everywhere
from .margins import Tightening, first_share
from .relaxation import Relaxation
from .sampling import sample_violations


class ExchangeRun(FitProblem):
    def __init__(
        self, request: Request, scaling: InputScaling, only: Collection[str] | None = None
    ) -> None:
        super().__init__(request, scaling, only)
        self.lower_bound = 0.0  # on the root of the objective, in the units of y

    @cached_property
    def objective(self) -> ByQR:
        """Of the fit without constraints."""
        return ByQR(self.scaled_samples(self.all_terms))

    @cached_property
    def resolves_the_data(self) -> bool:
        """Whether what round-off leaves open in this scaling is open indeed."""
        objective, moving = self.objective, self.all_terms.moving
        if len(objective.open) and len(moving) == 1:
            distinct = len(np.unique(self.request.samples.x[:, moving[0]]))
            return objective.rank >= distinct and not self.request.ridge
        return not objective.faint

    @cached_property
    def rank(self) -> int:
        """How many coefficients the data and the equalities determine."""
        objective = self.objective
        if not (len(objective.open) and self.equalities):
            return objective.rank
        rows = np.zeros((len(self.equalities), self.all_terms.size))
        rows[:, self.terms.free] = [e.row / (norm(e.row) or 1.0) for e in self.equalities]
        along_open = rows[:, self.all_terms.free] @ objective.open.T
        return objective.rank + int(np.linalg.matrix_rank(along_open, 1e-10))

    @cached_property
    def _unconstrained(self) -> Relaxation:
        nothing = Tightening(
            [], Shells(self.all_terms, self.box), np.zeros(0), [], self.level, self.scale
        )
        return Relaxation(self.all_terms, self.objective, nothing, [], None, self.level)

    @cached_property
    def plain_sum_of_squares(self) -> float:
        return self.sum_of_squares(self._unconstrained.coefficients)

    def solve(self, to_beat: float) -> tuple[Solution, float]:
        """The fit and the root of its objective, unless that is sure to pass `to_beat`."""
        constrained = bool(self.request.conditions.as_arguments())
        fit = self._relaxation() if constrained else self._unconstrained
        fit.ceiling = to_beat / self.scale
        try:
            solution = self._enforce(fit) if constrained else self._solution(fit)
        finally:
            self._bound(fit)
        fitted = self.terms.values(self.t, solution.coefficients)
        root = self.request.samples.root_sum_of_squares(fitted)
        samples = self.objective.samples
        penalty = norm(np.sqrt(samples.penalties(samples.ridge)) * solution.coefficients)
        return replace(solution, sum_of_squares=root * root), math.hypot(root, penalty)

    @cached_property
    def bounded(self) -> bool:
        """Whether a good fit is held on both sides: by the bounds, or by samples and its slope."""
        if self.request.points is not None:
            return False
        held = np.isfinite(self.ranges.values)
        if len(self.all_terms.moving) == 1:
            (axis,) = self.all_terms.moving
            x, (low, high) = self.request.samples.x[:, axis], self.request.box[axis]
            at_ends = np.array([x.min() == low, x.max() == high])
            held |= at_ends & (self.ranges.slopes[axis, 0] >= 0)
            held |= at_ends[::-1] & (self.ranges.slopes[axis, 1] <= 0)
        return bool(held.all())

    def _largest_norm(self, root: float) -> float:
        """Of the scaled coefficients of any fit whose scaled objective has at most this root.

        That norm is a root mean square over the cube, and a polynomial that is bounded on the
        domain grows beyond it no faster than Chebyshev's.
        """
        box = self.box[self.all_terms.moving]
        if not (self.bounded and np.diff(box).all()):
            return math.inf
        weights, bounds = self.request.samples.weights, self.ranges.values
        at_samples = 1 + root / (1.0 if weights is None else math.sqrt(weights.min()))
        at_bounds = np.abs(bounds[np.isfinite(bounds)] - self.level) / self.scale
        reach = np.abs(InputScaling.onto(box).points(np.array([[-1.0], [1.0]]))).max(initial=1.0)
        growth = math.cosh(min(self.request.degree * math.acosh(reach), 300))
        return growth * at_bounds.max(initial=at_samples)

    def _bound(self, fit: Relaxation) -> None:
        bound, objective = fit.lower_bound, fit.objective
        found = objective.from_data(fit.scaled_coefficients)
        if not len(self.terms.moving):
            bound = found
        elif len(objective.open) and not self.resolves_the_data:
            # The best fit may lie far out along an open direction, where the tie-break costs most.
            tie_break = norm(objective.A[-1]) * self._largest_norm(math.sqrt(found))
            bound -= tie_break * tie_break
        self.lower_bound = self.scale * math.sqrt(max(bound, 0.0))

    def _relaxation(self) -> Relaxation:
        conditions, level = self.inequalities, self.level
        equalities = independent(self.equalities, level, self.scale)
        slater_point, limits = None, np.full(len(conditions), math.inf)
        if self.ranges.leave_room:
            slater_point = self.ranges.slater_point(self.terms, level, self.scale)
            limits = self.ranges.clearances()
        elif self.request.points is None and self.ranges.least_rise:
            slopes = [c for c in conditions if c.order == 1 and c.sign * c.level > 0]
            culprits = [*conditions[:2], *slopes, *self.presolved.fixed_slopes]
            exact = self.ranges.spare >= -1e-10 * self.ranges.least_rise
            qualifier = ", or leave no room for round-off" if exact else " on this domain"
            raise ContradictionError([c.name for c in culprits], qualifier)
        touches = [touch for equality in equalities for touch in equality.touches]
        tightening = Tightening(
            conditions, Shells(self.terms, self.box), limits, touches, level, self.scale
        )
        same = self.terms is self.all_terms
        objective = self.objective if same else ByQR(self.scaled_samples(self.terms))
        return Relaxation(self.terms, objective, tightening, equalities, slater_point, level)

    def _enforce(self, fit: Relaxation) -> Solution:
        points, rng = self.request.points, np.random.default_rng(self.request.seed)
        guarantee, sampling = Guarantee.PROVED if points is None else Guarantee.POINTS, None
        if not len(self.terms.moving):
            fit.coefficients[0] = self._constant(fit)
        elif points is not None:
            enforce_at(fit, np.unique(self.scaling.points(points), axis=0))
        elif fit.conditions and not enforce_everywhere(fit, rng):
            guarantee = Guarantee.SAMPLED
            sampling = sample_violations(
                self.terms, fit.conditions, fit.coefficients, self.box, rng
            )
        return replace(self._solution(fit), guarantee=guarantee, sampling=sampling)

    def _constant(self, fit: Relaxation) -> float:
        """The given value if there is one, and otherwise the best within the bounds."""
        if not fit.equalities:
            return self.level
        (given,) = fit.equalities
        for bound in fit.conditions:
            if bound.sign * (bound.level - given.value) > 1e-10 * self.scale:
                raise ContradictionError([*given.names, bound.name])
        return float(np.clip(given.value, *self.ranges.values))

    def _solution(self, fit: Relaxation) -> Solution:
        """`solve` fills in the sum of squares, and the best scaling gives the plain one."""
        share = min(1e5 * first_share(len(self.terms.moving)), 1e-3) if fit.stepped else 1e-8
        lifts = [fit.lift(equality, fit.margins) for equality in self.equalities]
        return Solution(
            fit.coefficients,
            self.scaling,
            Guarantee.UNCONSTRAINED,
            math.nan,
            math.nan,
            len(fit.points),
            fit.tightening.in_units_of_y(fit.margins),
            misses=self.misses(fit.coefficients, share, lifts),
        )
