"""The fitting problem that every method solves."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from ...core import EPS, Array
from ..inequalities import inequalities
from ..notices import FitError
from ..terms import InputScaling, Terms
from .equalities import Equality, equalities_of
from .objective import ScaledSamples
from .presolve import presolve
from .request import Request
from .slater import Ranges


class FitProblem:
    """A request in the variables t of one scaling. Solvers work on (y - level) / scale.

    With `only`, the conditions of other names are left out.
    """

    def __init__(
        self, request: Request, scaling: InputScaling, only: Collection[str] | None = None
    ) -> None:
        self.request, self.scaling, self.only = request, scaling, only
        self.box, self.level = scaling.box(request.box), request.level
        stated = inequalities(request.conditions, request.samples.inputs, scaling)
        furthest = abs(self.level) + 1e150 * request.scale  # so that it can be scaled and squared
        stated = [one.within(furthest) for one in stated if only is None or one.name in only]
        narrowest = 1e-10 * request.scale + 64 * EPS * abs(self.level)
        self.presolved = presolve(stated, request.caps, narrowest)
        self.inequalities = self.presolved.inequalities
        self.ranges = Ranges(self.inequalities, self.presolved.fixed_slopes, self.box)
        # The fit without conditions may use terms that opposite inequalities rule out.
        self.terms = self.all_terms = Terms(len(self.box), request.degree, request.caps)
        if not np.array_equal(self.presolved.caps, request.caps):
            self.terms = Terms(len(self.box), request.degree, self.presolved.caps)

    @cached_property
    def equalities(self) -> list[Equality]:
        found = equalities_of(self.request, self.scaling, self.terms, self.presolved)
        return [one for one in found if self.only is None or one.names[0] in self.only]

    @cached_property
    def scale(self) -> float:
        """The range of the data, unless the conditions force the fit to range more widely."""
        forced = [abs(one.value - self.level * one.row[0]) for one in self.equalities]
        return max([self.request.scale, self._range_forced_by_slopes(), *forced])

    def _range_forced_by_slopes(self) -> float:
        return self.ranges.least_rise / 2

    @cached_property
    def t(self) -> Array:
        return self.scaling.points(self.request.samples.x)

    def scaled_samples(
        self, terms: Terms, inputs: Array | slice = slice(None), unit_weight: float = 1.0
    ) -> ScaledSamples:
        """`terms` are in these of the inputs."""
        y, weights = self.request.samples.y, self.request.samples.weights
        weights = np.ones(len(y)) if weights is None else weights / unit_weight
        t, ridge = np.ascontiguousarray(self.t[:, inputs]), self.request.ridge / unit_weight
        prior = self.request.learnt and self.request.learnt.table(terms.degree)[inputs]
        return ScaledSamples(terms, t, (y - self.level) / self.scale, weights, ridge, prior)

    def sum_of_squares(self, coefficients: Array) -> float:
        return self.request.samples.sum_of_squares(self.terms.values(self.t, coefficients))

    def misses(
        self, coefficients: Array, share: float = 1e-8, lifts: Sequence[float] = ()
    ) -> dict[str, float] | None:
        """How far a fit is from each kind of equality, at most, in the user's units.

        Round-off may take it off an equality by this share of the scale, and by as much again as
        the method has lifted that equality on purpose.
        """
        misses: dict[str, float] = {}
        for place, equality in enumerate(self.equalities):
            if equality.kind is None:
                continue
            products = equality.row * coefficients[self.terms.free]
            miss = abs(math.fsum(products) - equality.value) + 4 * EPS * np.abs(products).sum()
            lift = min(abs(lifts[place]), 1e-6 * self.scale) if lifts else 0.0
            if miss > share * self.scale + 64 * EPS * abs(self.level) + lift:
                raise FitError(
                    f"round-off keeps the fit from {equality.names[0]}; "
                    "lower the degree or add a ridge"
                )
            misses[equality.kind] = max(float(miss * equality.unit), misses.get(equality.kind, 0.0))
        return misses or None
