"""The exchange method as a whole: which runs it makes, and what it says of the best.

One run is nearly always enough, and its dual bound shows that it is the best fit. Where the
domain is much wider than the data, or the data cluster, round-off may keep it from that. Then the
other scaling and lower degrees are tried too, and a fit that is still not shown to be best says so.

A run imposes the inequalities at a few points, adds the worst violations as further points, and
solves again until none is left. Violations are found from the roots of the derivative in one input,
and by Newton's method in more. A fit within 0.01% of the dual bound, or as near as its margins
allow, counts as the best.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....core import EPS
from ...model import Guarantee
from ...notices import ContradictionError, FitError, NonUniqueFitWarning, SuboptimalFitWarning, warn
from ...problem import Request
from ...terms import InputScaling, Terms, bounding_box
from ...verification import PROOF_UP_TO, shell_count
from ..solution import Solution
from .margins import first_share
from .run import ExchangeRun

_MOST_SHELLS, _MOST_SUSPECTS = 24, 8
_CLOSE = 5e-5  # the share by which the root of an objective may pass its bound and count as best


@dataclass
class Best:
    """The best fit so far, and the root of its objective."""

    provable: bool  # the inputs are few enough
    solution: Solution | None = None
    root: float = math.inf
    degree: int = 0
    allowance: float = 0.0  # what the margins and the round-off in y may add to the root

    def reaches(self, bound: float) -> bool:
        return self.root <= bound * (1 + _CLOSE) + self.allowance

    def try_all(self, runs: list[ExchangeRun]) -> tuple[float, Exception | None]:
        """A lower bound on the root at their degree, and why they failed, if they all did."""
        if runs[-1].bounded:  # its coefficients in the domain's own basis are then small
            runs = runs[-1:]
        failures = {}
        for run in runs:
            try:
                solution, root = run.solve(self.root)
            except (FitError, ContradictionError) as error:
                failures[run] = error
            else:
                if self._merit(solution, root) < self._merit(self.solution, self.root):
                    self.solution, self.root, self.degree = solution, root, run.request.degree
            if self.reaches(run.lower_bound):
                break
        bound = max(run.lower_bound for run in runs)
        return bound, failures[runs[-1]] if len(failures) == len(runs) else None

    def _merit(self, solution: Solution | None, root: float) -> tuple[int, float]:
        """Lower is better: any fit comes before none, and a proof first where one is promised."""
        if solution is None:
            return 2, root
        return self.provable and solution.guarantee is Guarantee.SAMPLED, root


def by_exchange(request: Request) -> Solution:
    runs = _runs(request)
    finest = runs[0]
    best = Best(len(finest.terms.moving) <= PROOF_UP_TO)
    margin = first_share(len(finest.all_terms.moving))
    noise = 100 * margin * finest.scale + 8 * EPS * abs(request.level)
    best.allowance = noise * math.sqrt(request.samples.total_weight)
    bound, failure = best.try_all(runs)
    if isinstance(failure, ContradictionError):
        raise _in_context(failure, runs[-1])
    if not best.reaches(bound):
        _try_lower_degrees(best, request)
    if best.solution is None:
        assert failure is not None
        raise failure
    _warn_of_doubts(best, bound, finest)
    coefficients = np.zeros(request.size)  # a lower degree's terms come first
    coefficients[: len(best.solution.coefficients)] = best.solution.coefficients
    plain = finest.plain_sum_of_squares
    return replace(best.solution, coefficients=coefficients, plain_sum_of_squares=plain)


def _runs(request: Request) -> list[ExchangeRun]:
    """Scaled to the data, if the domain is much wider than they are; and scaled to the domain."""
    data = bounding_box(request.samples.x)
    on_data = InputScaling.onto(np.where(np.diff(data) > 0, data, request.hull))
    with np.errstate(over="ignore"):
        reach = np.clip(on_data.box(request.hull), -1e100, 1e100)
    wide = not request.ridge and 1 < shell_count(reach, request.degree) <= _MOST_SHELLS
    return [ExchangeRun(request, scaling) for scaling in [on_data] * wide + [request.scaling]]


def _try_lower_degrees(best: Best, request: Request) -> None:
    """Down to one that cannot do better, for then no lower one can."""
    for degree in reversed(range(request.degree)):
        try:
            bound, failure = best.try_all(_runs(replace(request, degree=degree)))
        except ContradictionError:
            return
        if best.reaches(bound) or isinstance(failure, ContradictionError):
            return


def _in_context(error: ContradictionError, run: ExchangeRun) -> ContradictionError:
    request = run.request
    limits = [
        f"degree {most} in {request.samples.inputs.name(axis)}"
        for axis, most in sorted(request.max_degrees.items())
        if most < request.degree
    ]
    qualifier = f" at degree {request.degree}" + (f" ({', '.join(limits)})" if limits else "")
    names = _fewest(list(dict.fromkeys([*error.names, *run.presolved.causes])), run)
    return ContradictionError(names, error.qualifier or qualifier)


def _fewest(names: list[str], run: ExchangeRun) -> list[str]:
    """A conflict at finitely many points may involve bystanders. Leave each out in turn."""
    for name in names if 2 < len(names) <= _MOST_SUSPECTS else ():
        others = [other for other in names if other != name]
        try:
            ExchangeRun(run.request, run.scaling, others).solve(math.inf)
        except ContradictionError:
            names = others
        except FitError:
            continue
    return names


def _warn_of_doubts(best: Best, bound: float, run: ExchangeRun) -> None:
    assert best.solution is not None
    request = run.request
    if best.solution.guarantee is Guarantee.SAMPLED and request.must_prove:
        return  # sums of squares take over
    if best.solution.guarantee is Guarantee.SAMPLED and len(run.terms.moving) <= PROOF_UP_TO:
        warn("the proof ran out of its budget; the guarantee is sampled")
    _warn_unless_unique(run, best.reaches(bound))
    if not best.reaches(bound):
        what = "objective" if request.ridge else "sum of squares"
        warn(
            f"this fit may not be the best of degree {request.degree}, because of round-off or the "
            f"room that its proof needs: its {what} is {best.root * best.root:.6g}"
            + (f", and the best is at least {bound * bound:.6g}" if bound else "")
            + (f". It is the fit of degree {best.degree}" if best.degree < request.degree else "")
            + ". Lower the degree, or narrow the domain",
            SuboptimalFitWarning,
        )


def _warn_unless_unique(run: ExchangeRun, is_best: bool) -> None:
    request, terms = run.request, run.all_terms
    tops = [request.max_degrees.get(axis, request.degree) for axis in range(len(request.box))]
    asked = Terms(terms.dimension, terms.degree, np.array(tops))  # with the constant inputs
    wanted = len((terms if request.ridge else asked).free)
    if run.rank == wanted or not (is_best or run.resolves_the_data):
        return
    constant = np.flatnonzero(np.diff(request.hull)[:, 0] == 0).tolist()
    names = ", ".join(repr(request.samples.inputs.name(axis)) for axis in constant)
    warn(
        f"the fit is not unique: the data determine {run.rank} of {wanted} coefficients"
        + (f" (constant column {names})" if names else "")
        + ("; this is one of the best fits" if is_best else "")
        + '. Lower the degree, or pass ridge="auto"',
        NonUniqueFitWarning,
    )
