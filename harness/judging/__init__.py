"""Ground truth, and the judging of answers and of iterates against it."""

from .curves import CURVE_COLUMNS, Curve, StoppingRule, retimed
from .judge import Judge, Outcome, failed_run
from .truth import NoGroundTruthError, Truth, ground_truth

__all__ = [
    "CURVE_COLUMNS",
    "Curve",
    "Judge",
    "NoGroundTruthError",
    "Outcome",
    "StoppingRule",
    "Truth",
    "failed_run",
    "ground_truth",
    "retimed",
]
