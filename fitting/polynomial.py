"""A fitted polynomial, with its guarantee."""

import math
import os
from dataclasses import dataclass, field, fields
from typing import Any

from ..core import Array
from .inequalities import Inequality, inequalities
from .model import Guarantee, Powers, Series, in_powers, read_model, write_model
from .notices import RoundOffWarning, warn
from .reading import Conditions
from .verification import Certificate, Model, Verification, audit, by_subdivision, clearances

_EQUALITIES = {
    "through": "the given values",
    "slope_at": "the given slopes",
    "slope": "the fixed slope",
    "integral": "the integral",
}


@dataclass(frozen=True, eq=False)
class FittedPolynomial(Series):
    """A `Series` with the conditions that it meets. `fit` and `FittedPolynomial.load` make one.

    Attributes
    ----------
    guarantee : Guarantee
    constraints : dict
        The conditions, as arguments of `fit`.
    sum_of_squares, plain_sum_of_squares : float
        Of the weighted residuals: for this fit, and for the same fit without conditions.

    Examples
    --------
    >>> from posipoly.fitting import fit
    >>> p = fit([0, 1, 2], [1, 3, 5], degree=1, lower=0)
    >>> p.formula(), p.constraints, bool(p.verify())
    ('1 + 2*x', {'lower': 0.0}, True)
    """

    degree: int
    guarantee: Guarantee
    constraints: dict[str, Any]
    input_names: tuple[str, ...] | None
    target_name: str | None
    domain: Array = field(repr=False)  # one (low, high) row for each input
    centre: Array = field(repr=False)
    half_width: Array = field(repr=False)
    coefficients: Array = field(repr=False)
    sum_of_squares: float  # of the weighted residuals
    plain_sum_of_squares: float  # of the same fit without constraints
    constraints_used: int  # rows of B in the last solve
    margin: float  # by which they were tightened, in the units of y
    sampling: dict[str, float] | None = None  # points, share, bound and confidence, if sampled
    # A pickle from an earlier release lacks the fields below, and takes these defaults.
    dates: tuple[int, ...] | None = field(default=None, repr=False)  # inputs; None if unrecorded
    rows_dropped: int = 0  # for a missing value
    misses: dict[str, float] | None = None  # by how much, at most, each kind of equality is missed
    cross_validation: tuple[dict[str, float], ...] | None = field(default=None, repr=False)
    certificate: Certificate | None = field(default=None, repr=False)  # sums of squares
    optimality_gap: float | None = None  # no certified fit's objective is lower by more than this
    learnt_ridge: dict[str, Any] | None = field(default=None, repr=False)  # with ridge="auto"

    @property
    def conditions(self) -> Conditions:
        return Conditions.from_arguments(self.constraints, self.inputs)

    @property
    def _numbers(self) -> Model:
        series = self.degree, self.domain, self.inputs, self.scaling, self.coefficients
        return Model(*series, self.sum_of_squares, self.margin)

    def describe_guarantee(self) -> str:
        """One sentence: what holds where, and how closely the equalities are met."""
        met = [f"{_EQUALITIES[k]} to within {miss:.1e}" for k, miss in (self.misses or {}).items()]
        if not met:
            return self._describe_inequalities("constraints")
        sentence = f"the fit meets {' and '.join(met)}"
        if not inequalities(self.conditions, self.inputs, self.scaling):
            return f"{self.guarantee}: {sentence}, and there are no inequalities"
        return f"{self._describe_inequalities('inequalities')}; {sentence}"

    def _describe_inequalities(self, they: str) -> str:
        if self.sampling is not None:
            return (
                "sampled: {share:.3%} of {points:,.0f} fresh random points in the domain break a "
                "constraint; the true share is below {bound:.3%} with {confidence:.0%} confidence"
                '. guarantee="proved" gives a proof instead'
            ).format(**self.sampling)
        if self.certificate is not None and self.guarantee is Guarantee.PROVED:
            return f"proved: the {they} hold everywhere in the domain, by sums of squares"
        return {
            Guarantee.PROVED: f"proved: the {they} hold everywhere in the domain",
            Guarantee.POINTS: f"at the points only: between them the {they} may fail",
        }.get(self.guarantee, "unconstrained: a plain least-squares fit")

    def verify(self) -> Verification:
        """Check the conditions on the whole domain afresh, with a bound on round-off.

        This checks the certificate or, in up to three inputs, runs the proof again.
        """
        return audit(self._numbers, self.constraints, self.certificate, self.misses or {})

    def formula(self, digits: int | None = None) -> str:
        """In powers of the inputs, in their own units, as Python would write it.

        Each number has as few digits as leave the values the same to round-off, or `digits`.
        A `RoundOffWarning` says so if that form may lose the guarantee.
        """
        spare = self.margin / (16 * len(self.coefficients)) or math.inf
        powers = in_powers(self._terms, self.coefficients, self.scaling, self.domain, digits, spare)
        if lost := self._lost_in(powers):
            warn(
                f"the formula may break {'; '.join(lost)}: in powers of the inputs, round-off may "
                f"move the values by {powers.error(self.domain):.1e}. "
                "The guarantee is for the model itself",
                RoundOffWarning,
            )
        else:
            powers.warn_if_inaccurate()
        return powers.spell(self.inputs)

    def _lost_in(self, powers: Powers) -> list[str]:
        """The inequalities that the fit is not known to clear by as much as `powers` may be off."""

        def error(condition: Inequality, box: Array) -> float:
            in_x = self.centre[:, None] + self.half_width[:, None] * box
            unit = self.half_width[condition.axis] ** condition.order
            return powers.error(in_x, condition.axis, condition.order) * unit

        conditions = inequalities(self.conditions, self.inputs, self.scaling)
        if not conditions:
            return []
        if self.guarantee is Guarantee.PROVED:
            proved = by_subdivision(self._numbers, self.conditions, error)
            if proved is not None:
                return [name for name, holds in proved.items() if not holds]
        box, room = self.scaling.box(self.domain), self.margin / 2 or 1e-12 * powers.spread
        known = {}
        if self.certificate:
            known = clearances(self._numbers, self.constraints, self.certificate)
        return [
            condition.name
            for condition in conditions
            if error(condition, box)
            > known.get((condition.sign, condition.order, condition.axis), room)
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        write_model(path, {entry.name: getattr(self, entry.name) for entry in fields(self)})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "FittedPolynomial":
        return cls(**read_model(path))
