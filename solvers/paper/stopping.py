"""When a first-order method stops: on a certificate, by the paper's rule, or by the monitor's."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...core import Array, norm
from ..certificate import at_round_off, certified_zero, error_bound, meeting_each_row, residuals
from ..interface import Acceptance, Clock
from .dense_dual import DenseDual
from .dual import Dual
from .methods import Iterate

CHECK_EVERY = 10
Rule = Callable[[int, Iterate, Iterate], bool]  # of the step, its iterate and the one before


def coefficients(dual: Dual, iterate: Iterate) -> Array:
    own = iterate.coefficients
    return dual.coefficients(iterate.multipliers) if own is None else own


class Certificate(Protocol):
    def certified(self, c: Array, lam: Array, slack: Array | None) -> tuple[Array, Array] | None:
        """The answer and the multipliers of B's rows, if they are within the tolerance."""


class DenseCertificate:
    """Its costlier parts wait until the cheap ones promise success."""

    def __init__(self, dual: DenseDual, tolerance: float) -> None:
        self.dual, self.tolerance, self.worth_a_witness = dual, tolerance, tolerance

    def certified(self, c: Array, lam: Array, slack: Array | None) -> tuple[Array, Array] | None:
        form, multipliers = self.dual.form, lam * self.dual.factors
        if (of_zero := certified_zero(form, c, multipliers, self.tolerance)) is not None:
            return np.zeros(len(c)), of_zero
        if slack is not None:  # the method's own slacks spare a pass over A and B
            violation = -float((slack / np.maximum(self.dual.row_lengths, 1e-300)).min())
            if violation > (2 * self.worth_a_witness + 1e-11) * norm(c):
                return None
        found = residuals(form, c, multipliers)
        if at_round_off(found, self.tolerance):
            return c, multipliers
        if found.worst > self.worth_a_witness:
            return None
        bound = error_bound(form, c, multipliers, found)
        shrink = min(max(self.tolerance / bound, 0.1), 0.7) if bound else 0.0
        self.worth_a_witness = found.worst * shrink
        if not bound <= self.tolerance:
            return None
        cleared = meeting_each_row(form, c, multipliers, self.tolerance)
        return None if cleared is None else (cleared, multipliers)


class CertificateRule:
    def __init__(self, dual: Dual, certificate: Certificate) -> None:
        self.dual, self.certificate = dual, certificate
        self.answer: tuple[Array, Array] | None = None

    def __call__(self, k: int, iterate: Iterate, previous: Iterate) -> bool:
        if k % CHECK_EVERY == 0:
            c = coefficients(self.dual, iterate)
            self.answer = self.certificate.certified(c, iterate.multipliers, iterate.slack)
        return self.answer is not None


class PaperRule:
    """|c_k - c_(k-1)| <= 1e-14, and Bc >= b but for what a change of that size can do."""

    def __init__(self, dual: Dual, threshold: float) -> None:
        self.dual, self.threshold, self.allowance = dual, threshold, threshold * dual.row_lengths

    def __call__(self, k: int, iterate: Iterate, previous: Iterate) -> bool:
        dual, slack = self.dual, iterate.slack
        if k == 0 or (slack is not None and (slack < -self.allowance).any()):
            return False
        if iterate.coefficients is not None and previous.coefficients is not None:
            change = iterate.coefficients - previous.coefficients
        else:
            change = dual.change_of_coefficients(iterate.multipliers - previous.multipliers)
        if norm(change) > self.threshold:
            return False
        slack = dual.slack(coefficients(dual, iterate)) if slack is None else slack
        return bool((slack >= -self.allowance).all())


class MonitorRule:
    """Stop as a user's generator is stopped: c is formed on the clock, and judged off it."""

    def __init__(self, dual: Dual, accepts: Acceptance, clock: Clock) -> None:
        self.dual, self.accepts, self.clock = dual, accepts, clock

    def __call__(self, k: int, iterate: Iterate, previous: Iterate) -> bool:
        c = coefficients(self.dual, iterate)
        accepted = self.accepts(k, self.clock.stop(), c)
        self.clock.start()
        return accepted
