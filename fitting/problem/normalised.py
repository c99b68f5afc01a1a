"""The fitting problem for methods that scale to many inputs, with its objective factored."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core import Array, TooLargeError, norm, require_memory
from ..inequalities import Inequality
from ..notices import NonUniqueFitWarning, warn
from ..terms import Terms
from .by_coefficients import ByCoefficients, ByQR, by_normal_equations
from .by_kernel import ByKernel
from .equalities import independent
from .objective import ScaledSamples
from .request import Request
from .statement import FitProblem

MAX_COEFFICIENTS = 4000  # of a fit whose basis is held as dense arrays
MAX_TERMS = 510_000  # degree 2 in 1,000 inputs
MAX_FACTOR = 10_000  # the order of the matrix that is factored: samples or coefficients


class NormalisedProblem(FitProblem):
    """Only the inputs that vary, and weights of mean 1.

    Coefficients c here stand for level + scale · Σ c ψ(t[inputs]). `method` names what is asked
    for, in refusals.
    """

    def __init__(self, request: Request, method: str) -> None:
        super().__init__(request, request.scaling)
        self._refuse_what_leaves_no_room(method)
        self.inputs = np.flatnonzero(request.caps) if request.caps.any() else np.arange(1)
        self.scaled_inequalities = [self._scaled(inequality) for inequality in self.inequalities]
        self.unit_weight = request.samples.mean_weight
        self.samples = self.scaled_samples(
            self._in_inputs(self.terms), self.inputs, self.unit_weight
        )

    def _refuse_what_leaves_no_room(self, method: str) -> None:
        for slope in self.presolved.fixed_slopes:
            raise ValueError(f"{method} cannot fix a slope ({slope.name}); give it a range")
        for equality in self.equalities:
            for touch in equality.touches:
                if touch.clearance == 0:
                    raise ValueError(
                        f"{method} needs room for round-off, but {equality.names[0]} lies on "
                        f"{self.inequalities[touch.owner].name}; move one off the other"
                    )

    def _range_forced_by_slopes(self) -> float:
        """Coefficients must be about 1 here, so it is the range over [-1, 1] that counts."""
        return max((one.sign * one.level for one in self.inequalities if one.order), default=0.0)

    def _in_inputs(self, terms: Terms) -> Terms:
        if len(self.inputs) == terms.dimension:
            return terms
        return Terms(len(self.inputs), terms.degree, terms.caps[self.inputs])

    def points(self, x: Array) -> Array:
        return np.ascontiguousarray(self.scaling.points(x)[:, self.inputs])

    def _scaled(self, inequality: Inequality) -> Inequality:
        level = (inequality.level - (0.0 if inequality.order else self.level)) / self.scale
        axis = int(np.searchsorted(self.inputs, inequality.axis)) if inequality.order else 0
        return replace(inequality, axis=axis, level=level)

    @cached_property
    def objective(self) -> ByKernel | ByCoefficients:
        return _factored(self.samples)

    def plain_sum_of_squares(self) -> float:
        """That of the fit without conditions. It warns if that fit is not unique."""
        objective = self.objective
        if self.terms is not self.all_terms:
            objective = _factored(replace(self.samples, terms=self._in_inputs(self.all_terms)))
        free = len(objective.samples.terms.free)
        if objective.rank + len(self.equalities) < free:
            warn(
                f"the fit is not unique: the data determine {objective.rank:,} of {free:,} "
                'coefficients. Lower the degree, or pass ridge="auto"',
                NonUniqueFitWarning,
            )
        return self.sum_of_squares(self.coefficients(objective.minimiser))

    @cached_property
    def equality_rows(self) -> tuple[Array, Array]:
        """E and e of Ec = e, with independent rows of length 1."""
        kept, terms = independent(self.equalities, self.level, self.scale), self.samples.terms
        E, e = np.zeros((len(kept), terms.size)), np.zeros(len(kept))
        for i, equality in enumerate(kept):
            length = norm(equality.row)
            E[i, terms.free] = equality.row / length
            e[i] = (equality.value - self.level * equality.row[0]) / self.scale / length
        return E, e

    @cached_property
    def cheapest_moves(self) -> Array:
        """The rows of EH⁻¹: the directions that change Ec at least cost to the objective."""
        E = self.equality_rows[0]
        return np.array([self.objective.inverse(row) for row in E]).reshape(E.shape)

    def on_equalities(self, c: Array) -> Array:
        """The nearest c, in the objective's norm, with Ec = e. Later passes correct round-off."""
        (E, e), moves = self.equality_rows, self.cheapest_moves
        for _ in range(3 if len(e) else 0):
            c = c + np.linalg.lstsq(E @ moves.T, e - E @ c)[0] @ moves
        return c

    @cached_property
    def first_fit(self) -> Array:
        """The best fit without inequalities. If it can only be constant, it keeps the bounds."""
        terms = self.samples.terms
        constant = len(terms.free) == 1
        return self.on_equalities(np.zeros(terms.size) if constant else self.objective.minimiser)

    @cached_property
    def _places(self) -> Array | slice:
        if len(self.inputs) == self.terms.dimension:
            return slice(None)
        return self.samples.terms.among(self.inputs, self.terms)

    def coefficients(self, c: Array) -> Array:
        """Those of the model: in all inputs, and in the units of y."""
        coefficients = np.zeros(self.terms.size)
        coefficients[self._places] = self.scale * c
        coefficients[0] += self.level
        return coefficients


def check_size(request: Request) -> None:
    """From the request alone, before anything is allocated."""
    if request.size > MAX_TERMS:
        raise TooLargeError(
            f"degree {request.degree} in {len(request.box)} inputs has {request.size:,} "
            f"coefficients, past the limit of {MAX_TERMS:,}"
        )
    order = min(len(request.samples.y), request.size)
    if order > MAX_FACTOR:
        raise TooLargeError(
            f"the fit has {len(request.samples.y):,} samples and {request.size:,} coefficients; "
            f"one of the two must be within the limit of {MAX_FACTOR:,}"
        )
    require_memory(math.ceil(1.5 * order**2), f"a factor of order {order:,}")


def prefers_kernel(samples: int, coefficients: int, inputs: int) -> bool:
    """The kernel squares the condition number, which is large in few inputs; so it must pay."""
    return samples < coefficients and coefficients > (1000 if inputs > 3 else MAX_COEFFICIENTS)


def _factored(samples: ScaledSamples) -> ByKernel | ByCoefficients:
    """Along its shorter side."""
    free = len(samples.terms.free)
    if prefers_kernel(len(samples.y), free, samples.terms.dimension):
        return ByKernel(samples)
    exact = samples.terms.size <= MAX_COEFFICIENTS
    quick = None if exact and free < 200 else by_normal_equations(samples, exact)
    return quick or ByQR(samples)
