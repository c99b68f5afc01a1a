"""Ground truth, and the judging of answers and of iterates against it."""

from .curves import CURVE_COLUMNS, Curve, StoppingRule, retimed
from .ground_truth import ground_truth
from .judge import Judge, Outcome, failed_run
from .truth import NoGroundTruthError, Truth
