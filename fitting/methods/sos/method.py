"""`guarantee="proved"` in any number of inputs: from a request to a fit and its certificate.

With s in the cube, a condition's polynomial q is written as σ₀ + Σ (1 - sᵢ²) σᵢ + r if its degree
is even, and as Σ (1 + sᵢ) σᵢ + Σ (1 - sᵢ) τᵢ + r if it is odd. Each σ and τ is a sum of squares,
and the remainder r takes up what the solver and round-off leave. A plain fit that has such a
certificate comes back unchanged. Where the data leave coefficients open, a faint ridge breaks the
ties.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....core import (
    Array,
    Report,
    TooLargeError,
    limit_threads_unless,
    progress_line,
    require_memory,
)
from ...model import Guarantee
from ...notices import ContradictionError, FitError, SuboptimalFitWarning, warn
from ...problem import NormalisedProblem, Request, check_size
from ...verification import Certificate, Checker, Key, Squares
from ..solution import Solution, solution_of
from .certify import certify, dips
from .cone import product_count, weights_of
from .grouping import Grouping, grouped
from .program import Answer, SemidefiniteProgram
from .strategy import minimise

MAX_ENTRIES = 6_000_000  # of all Gram matrices, and of the table of products of their terms
_MARGIN = 1e-9  # a share of the range of y
_NEARLY_WHOLE, _WIDER = 1e-6, 2.0**-48  # for the sides of the certificate's box, in t
_DOUBTFUL = 100  # times the solver's tolerance: a gap that is worth a warning
Factors = list[list[Array]]


def check_certificate_size(request: Request) -> None:
    """From the request alone, before anything is allocated."""
    check_size(request)
    d, asked = max(int(np.count_nonzero(request.caps)), 1), request.conditions
    orders = [0] * ((asked.lower is not None) + (asked.upper is not None))
    orders += [1 + (name in ("convex", "concave")) for name, on in asked.shapes.items() for _ in on]
    orders += [1 for ends in asked.slopes.values() for end in ends if math.isfinite(end)]
    kinds = [kind for order in orders for kind in weights_of(max(request.degree - order, 0))]
    entries = sum((1 if weight == "1" else d) * math.comb(d + r, r) ** 2 for weight, r in kinds)
    if entries <= MAX_ENTRIES:
        entries = max(entries, int(product_count(d, max((r for _, r in kinds), default=0))))
    if entries > MAX_ENTRIES:
        raise TooLargeError(
            f"proving these conditions at degree {request.degree} in {d} inputs needs matrices "
            f"with {entries:,} entries, past the limit of {MAX_ENTRIES:,}; lower the degree"
        )
    require_memory(40 * entries, "the sums of squares")


def by_squares(request: Request) -> Solution:
    """A condition far from the data would only spoil the scaling, and seldom needs any squares."""
    problem = NormalisedProblem(request, 'guarantee="proved" by sums of squares')
    every = range(len(problem.scaled_inequalities))
    near = [k for k, c in enumerate(problem.scaled_inequalities) if not c.is_far(0.0, 1.0)]
    with progress_line() as report, np.errstate(all="ignore"):  # the verifier has the last word
        if len(near) < len(every):
            with suppress(FitError):
                return _CertifiedFit(problem, near).solution(report)
        return _CertifiedFit(problem, every).solution(report)


class _CertifiedFit:
    """The solver gets the `chosen` conditions. The verifier checks them all."""

    def __init__(self, problem: NormalisedProblem, chosen: Sequence[int]) -> None:
        self.problem, request = problem, problem.request
        self.conditions = [problem.scaled_inequalities[k] for k in chosen]
        stated = [problem.inequalities[k] for k in chosen]  # by the model's own inputs
        self.keys = [(condition.sign, condition.order, condition.axis) for condition in stated]
        self.checker = Checker(request.degree, request.box, *request.scaling)
        # The box is a little wider than the domain, which round-off in t could otherwise leave.
        box = request.scaling.box(request.box)
        box = np.where(np.abs(box - [-1, 1]) < _NEARLY_WHOLE, [-1.0, 1.0], box)
        self.box = box + _WIDER * np.array([-1, 1])

    def solution(self, report: Report) -> Solution:
        """The objective is factored in a few long calls, but the solvers make many short ones."""
        count, size = len(self.problem.samples.y), self.problem.samples.terms.size
        with limit_threads_unless(count * size * min(count, size)):
            found = self._without_squares()
        with limit_threads_unless(count * size):
            return found or self._unchanged(report) or self._optimal(report)

    @cached_property
    def grouping(self) -> Grouping:
        return grouped(self.conditions, self.problem.samples.terms, self.box[self.problem.inputs])

    @cached_property
    def program(self) -> SemidefiniteProgram:
        problem, (groups, _, sign) = self.problem, self.grouping
        E, e = problem.equality_rows
        program = SemidefiniteProgram(
            problem.objective, problem.samples.terms, groups, E, e, _MARGIN, sign
        )
        if len(self.conditions) == 1 and not len(e):
            return program  # one condition always leaves room
        if program.slater_point is None and not len(e):
            forcing = [c.name for c in self.conditions if not c.order or c.sign * c.level > 0]
            names = forcing or [c.name for c in self.conditions]
            raise ContradictionError(names, ", or leave no room for round-off, on this domain")
        if program.slater_point is None:  # nothing can be repaired, so the margin must do
            return replace(program, margin=100 * _MARGIN)
        room = float(program.slater_point.clearances.min())
        return program if room > 8 * _MARGIN else replace(program, margin=room / 8)

    def _certificate(self, factors: Factors) -> Certificate:
        (groups, members, _), root, sums = self.grouping, math.sqrt(self.problem.scale), {}
        for group, places, arrays in zip(groups, members, factors, strict=True):
            for k, place in enumerate(places):
                sums[self.keys[place]] = [
                    Squares(family.weight, family.roots.degree, root * U[k])
                    for family, U in zip(group.cone.families, arrays, strict=True)
                    if U[k].any()
                ]
        return Certificate(self.box, tuple(self.problem.inputs.tolist()), sums)

    def _deficits(self, c: Array, certificate: Certificate) -> dict[Key, float]:
        """What each condition lacks, if anything, by the verifier's own check.

        Another machine may round differently, so a proof must clear the round-off thrice.
        """
        problem, deficits = self.problem, {}
        constraints = problem.request.conditions.as_arguments()
        for found in self.checker.check(problem.coefficients(c), constraints, certificate):
            if not (found.proved and found.least >= 3 * found.round_off):
                lack = (4 * found.round_off - found.least) / problem.scale
                lack = lack if math.isfinite(lack) else math.inf
                deficits[found.stated.key] = max(lack, deficits.get(found.stated.key, 0.0))
        return deficits

    def _solution(self, c: Array, certificate: Certificate, gap: float, margin: float) -> Solution:
        problem = self.problem
        return replace(
            solution_of(problem, c, Guarantee.PROVED),
            certificate=certificate,
            optimality_gap=gap * problem.scale * problem.scale * problem.unit_weight,
            margin=margin * problem.scale,
        )

    def _without_squares(self) -> Solution | None:
        """Where the fit is a constant, or the conditions hold by themselves."""
        problem, c = self.problem, self.problem.first_fit
        choice = bool(self.conditions) and len(problem.terms.free) > 1
        if choice and c[1:].any():
            return None
        certificate = Certificate(self.box, tuple(problem.inputs.tolist()), {})
        if not self._deficits(c, certificate):
            return self._solution(c, certificate, 0.0, 0.0)
        if not choice:
            raise self._failure()
        return None

    def _unchanged(self, report: Report) -> Solution | None:
        """The best fit without inequalities, if it has a certificate."""
        problem, groups = self.problem, self.grouping.groups
        c = problem.first_fit
        sides, probes = [group.sides(c) for group in groups], problem.samples.t[:256]
        if any(dips(g.cone, q, probes) for g, qs in zip(groups, sides, strict=True) for q in qs):
            return None
        factors: Factors = []
        for group, polynomials in zip(groups, sides, strict=True):
            found = []
            for q in polynomials:
                found.append(certify(group.cone, q, _MARGIN / 10, report))
                if found[-1] is None:
                    return None
            factors.append([_stacked(arrays) for arrays in zip(*found, strict=True)])
        certificate = self._certificate(factors)
        return None if self._deficits(c, certificate) else self._solution(c, certificate, 0.0, 0.0)

    def _optimal(self, report: Report) -> Solution:
        program, answer = self.program, minimise(self.program, report)
        if not math.isfinite(answer.value):
            raise self._failure()
        report("checking the certificate")
        answer, certificate = self._made_exact(answer)
        gap = max(answer.value - answer.bound, 0.0)
        solution = self._solution(answer.c, certificate, gap, program.margin)
        if not program.is_solved(answer, _DOUBTFUL):
            warn(
                "the conditions are proved, but the best certified fit's objective may be lower "
                f"by up to {gap / answer.value:.2%}. A lower degree or a larger ridge helps",
                SuboptimalFitWarning,
            )
        return solution

    def _made_exact(self, answer: Answer) -> tuple[Answer, Certificate]:
        """Move towards the Slater point until the checker accepts the model's coefficients."""
        c, factors = answer.c, answer.factors
        for attempt in range(8):
            certificate = self._certificate(factors)
            if not (lacks := self._deficits(c, certificate)):
                value = self.program.objective.value(c)
                return answer._replace(c=c, factors=factors, value=value), certificate
            each = np.array([lacks.get(key, 0.0) for key in self.keys])
            deficits = [each[places] for places in self.grouping.members]
            if not math.isfinite(max(lacks.values())) or lacks.keys() - self.keys:
                break
            moved = self.program.towards_slater_point(
                c, factors, [4.0**attempt * d for d in deficits]
            )
            if moved is None:
                break
            c, factors = moved
        raise self._failure()

    def _failure(self) -> FitError:
        request = self.problem.request
        names = "; ".join(request.conditions.describe(request.samples.inputs))
        return FitError(
            f"no polynomial of degree {request.degree} could be proved to meet the conditions "
            f"({names}). They may contradict each other, or leave no room for round-off"
        )


def _stacked(factors: tuple[Array, ...]) -> Array:
    """Several conditions' factors in one array, padded to one rank."""
    rank = max(U.shape[-1] for U in factors)
    return np.vstack([np.pad(U, [(0, 0)] * 3 + [(0, rank - U.shape[-1])]) for U in factors])
