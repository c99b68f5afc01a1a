"""Where there is no proof: how much of the domain breaks a condition."""

import numpy as np

from ....core import Array
from ...inequalities import Inequality
from ...terms import Terms

_FRESH_POINTS, _CONFIDENCE = 100_000, 0.95


def sample_violations(
    terms: Terms, conditions: list[Inequality], c: Array, box: Array, rng: np.random.Generator
) -> dict[str, float]:
    """The share of fresh uniform points that break a condition, with its Clopper-Pearson bound."""
    from scipy.special import betaincinv

    sides = [condition.polynomial(terms, c)[0] for condition in conditions]
    broken, batch = 0, 10_000
    for _ in range(_FRESH_POINTS // batch):
        t = rng.uniform(box[:, 0], box[:, 1], (batch, len(box)))
        broken += int(np.any([terms.values(t, q) < 0 for q in sides], axis=0).sum())
    kept = _FRESH_POINTS - broken
    return {
        "points": _FRESH_POINTS,
        "share": broken / _FRESH_POINTS,
        "bound": float(betaincinv(broken + 1, kept, _CONFIDENCE)) if kept else 1.0,
        "confidence": _CONFIDENCE,
    }
