"""The one loop behind every first-order method: limits, history and the stopping rules."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import Array, matvec, norm, restore_threads_for, row_norms
from ...problems.canonical import Canonical
from ..auto import auto
from ..certificate import at_round_off, certified_zero, certifies, error_bound, residuals
from ..clock import Clock
from ..options import MAX_ITERATIONS, Acceptance, Monitor, Options
from ..result import Result, Status
from .dual import SCREEN_FROM, Dual
from .methods import Iterate
from .screening import compile_screening

Method = Callable[..., Iterator[Iterate]]
_CHECK_EVERY = 10
_FLOPS_PER_ENTRY = 1500  # of B: what the set-up and the first steps of any run come to
_FOUND_BY_AUTO = (
    "the solver 'auto' found, off the method's clock, that no c meets Bc >= b; "
    "the rows with positive multipliers conflict"
)


def _coefficients(dual: Dual, iterate: Iterate) -> Array:
    own = iterate.coefficients
    return dual.coefficients(iterate.multipliers) if own is None else own


class _CertificateRule:
    """Stop on a certificate. Its costlier parts wait until the cheap ones promise success."""

    def __init__(self, dual: Dual, tolerance: float) -> None:
        self.dual, self.tolerance, self.worth_a_witness = dual, tolerance, tolerance
        self.lengths = np.maximum(row_norms(dual.form.B) * dual.factors, 1e-300)

    def __call__(self, k: int, iterate: Iterate, previous: Iterate) -> bool:
        if k % _CHECK_EVERY:
            return False
        dual, form = self.dual, self.dual.form
        c, multipliers = _coefficients(dual, iterate), iterate.multipliers * dual.factors
        if certified_zero(form, c, multipliers, self.tolerance) is not None:
            return True
        if iterate.slack is not None:  # the method's own slacks spare a pass over A and B
            violation = -float((iterate.slack / self.lengths).min())
            if violation > (2 * self.worth_a_witness + 1e-11) * norm(c):
                return False
        found = residuals(form, c, multipliers)
        if at_round_off(found, self.tolerance):
            return True
        if found.worst > self.worth_a_witness:
            return False
        bound = error_bound(form, c, multipliers, found)
        self.worth_a_witness = (
            found.worst * min(max(self.tolerance / bound, 0.1), 0.7) if bound else 0
        )
        return bound <= self.tolerance


class _PaperRule:
    """|c_k - c_(k-1)| <= 1e-14, and Bc >= b but for what a change of that size can do."""

    def __init__(self, dual: Dual, threshold: float) -> None:
        self.dual, self.threshold = dual, threshold
        self.allowance = self.threshold * row_norms(dual.form.B) * dual.factors

    def __call__(self, k: int, iterate: Iterate, previous: Iterate) -> bool:
        dual = self.dual
        if k == 0 or (iterate.slack is not None and (iterate.slack < -self.allowance).any()):
            return False
        if iterate.coefficients is not None and previous.coefficients is not None:
            change = iterate.coefficients - previous.coefficients
        else:
            move = iterate.multipliers - previous.multipliers
            change = dual.form.unwhiten(dual.combine(move))
        if norm(change) > self.threshold:
            return False
        slack = iterate.slack
        if slack is None:
            slack = matvec(dual.form.B, _coefficients(dual, iterate)) * dual.factors - dual.b
        return bool((slack >= -self.allowance).all())


class _MonitorRule:
    """Stop as a user's generator is stopped: c is formed on the clock, and judged off it."""

    def __init__(self, dual: Dual, accepts: Acceptance, clock: Clock) -> None:
        self.dual, self.accepts, self.clock = dual, accepts, clock

    def __call__(self, k: int, iterate: Iterate, previous: Iterate) -> bool:
        c = _coefficients(self.dual, iterate)
        accepted = self.accepts(k, self.clock.stop(), c)
        self.clock.start()
        return accepted


class _FeasibilityTest:
    """Put a slow run's constraints, once, to `auto`, for a Farkas vector.

    A first-order method finds such a vector only in the limit. The test waits until it is cheap
    beside the steps already taken, or until the time is up. It runs off the method's clock, with
    half the time limit to itself, and nothing else of its answer is used.
    """

    def __init__(self, dual: Dual, tolerance: float, clock: Clock, limit: int) -> None:
        self.form, self.options, self.clock = dual.form, Options(tolerance), clock
        self.limit, self.side = limit, min(dual.W.shape)
        self.size, self.done = 0.0, False

    def _due(self, k: int, multipliers: Array, late: bool) -> bool:
        if late or k == min(16 * self.side + 1024, max(self.limit, self.side // 8)):
            return True
        if k & (k - 1):
            return False
        before, self.size = self.size, norm(multipliers)  # k has doubled; are they running off?
        return k >= max(32, self.side // 8) and self.size > 1.8 * before

    def farkas_vector(self, k: int, multipliers: Array, late: bool) -> Array | None:
        if self.done or not self._due(k, multipliers, late):
            return None
        with self.clock.paused():
            found = auto(self.form, self.options, Clock(self.clock.limit / 2).start())
        self.done = True
        return found.multipliers if found.status is Status.INFEASIBLE else None


def drive(
    method: Method,
    form: Canonical,
    options: Options,
    clock: Clock,
    monitor: Monitor,
    **parameters: Any,
) -> Result:
    if form.B.size > SCREEN_FROM:
        with clock.paused():
            compile_screening()
    with restore_threads_for(_FLOPS_PER_ENTRY * form.B.size):
        dual = Dual(form)
        start = np.zeros(len(form.b)) if options.warm_start is None else options.warm_start
        iterates = method(dual, start / dual.factors, **parameters)
        result = _iterate(iterates, dual, options, clock, monitor)
    if result.status is not Status.SOLVED:
        return result
    if monitor.accepts is not None:
        return replace(result, multipliers=None)  # the monitor has vouched for c alone
    c, multipliers = result.coefficients, result.multipliers
    assert multipliers is not None
    if (of_zero := certified_zero(form, c, multipliers, options.tolerance)) is not None:
        return replace(result, coefficients=np.zeros(len(c)), multipliers=of_zero)
    if options.paper_threshold and not certifies(form, c, multipliers, options.tolerance):
        message = "the paper's rule fired on an answer that is not certified to the tolerance"
        return replace(result, status=Status.FAILED, message=message)
    return result


def _iterate(
    iterates: Iterator[Iterate], dual: Dual, options: Options, clock: Clock, monitor: Monitor
) -> Result:
    if monitor.accepts is not None:
        stop = _MonitorRule(dual, monitor.accepts, clock)
    elif options.paper_threshold is not None:
        stop = _PaperRule(dual, options.paper_threshold)
    else:
        stop = _CertificateRule(dual, options.tolerance)
    limit = options.max_iterations or MAX_ITERATIONS
    previous = iterate = next(iterates)
    clock.end_setup()
    test, k, message = _FeasibilityTest(dual, options.tolerance, clock, limit), 0, ""
    while True:
        if monitor.callback is not None:
            monitor.callback(k, _coefficients(dual, iterate))
        if stop(k, iterate, previous):
            status = Status.SOLVED
            break
        if k % _CHECK_EVERY == 0 and not np.isfinite(iterate.multipliers).all():
            status, message = Status.FAILED, "the iteration diverged: take a smaller step"
            break
        late = clock.late
        if (ray := test.farkas_vector(k, iterate.multipliers, late)) is not None:
            c = _coefficients(dual, iterate)
            return Result(Status.INFEASIBLE, c, ray, k, _FOUND_BY_AUTO, found_by="auto")
        if k == limit or late:
            status = Status.ITERATION_LIMIT if k == limit else Status.TIME_LIMIT
            break
        k, previous, iterate = k + 1, iterate, next(iterates)
    multipliers = iterate.multipliers * dual.factors
    return Result(status, _coefficients(dual, iterate), multipliers, k, message)
