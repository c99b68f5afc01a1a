"""Growth laws and convergence rates, fitted to measurements."""

import math
from typing import Any, NamedTuple

import numpy as np


class Exponent(NamedTuple):
    """p in y ~ x^p, with its 95% confidence interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.2f} [{self.low:.2f}, {self.high:.2f}]"


def exponent(x: Any, y: Any) -> Exponent:
    """The least-squares slope in log-log, with Student's interval.

    Seeds at one x share that x's departure from the law, so they are averaged first: counting
    them as independent points would make the interval too narrow.
    """
    from scipy import stats

    levels, group = np.unique(np.asarray(x, float), return_inverse=True)
    if len(levels) < 3:
        return Exponent(math.nan, -math.inf, math.inf)
    means = np.bincount(group, np.log(np.asarray(y, float))) / np.bincount(group)
    line = stats.linregress(np.log(levels), means)
    half = stats.t.ppf(0.975, len(levels) - 2) * line.stderr
    return Exponent(float(line.slope), float(line.slope - half), float(line.slope + half))


def envelope(errors: Any) -> Any:
    """The largest error from each step on, so that a lucky dip of a ripple does not count."""
    return np.maximum.accumulate(np.asarray(errors)[::-1])[::-1]


def steps_to(steps: Any, errors: Any, level: float) -> float:
    """The step from which the error stays at or below `level`, or infinity."""
    reached = np.flatnonzero(envelope(errors) <= level)
    return float(np.asarray(steps)[reached[0]]) if len(reached) else math.inf


def rate_growth(steps: Any, errors: Any, floor: float) -> float:
    """Digits gained in the last half of a run above `floor`, over those in the quarter before.

    Linear convergence gives 2, and any power of k gives 1.
    """
    end = min(steps_to(steps, errors, floor), max(steps))
    quarter, half, last = np.interp([end / 4, end / 2, end], steps, np.log(envelope(errors)))
    return float((half - last) / (quarter - half)) if quarter > half else math.nan
