"""Ground truth, and the judging of answers and of iterates against it."""

from .curves import CURVE_COLUMNS, Curve, StoppingRule, retimed
from .ground_truth import ground_truth
from .reference import make_reference
from .sequence import ProblemSequence, SequenceJudge
from .truth import NoGroundTruthError, Truth
from .verdict import REPEAT_SEED, Judge, Outcome, failed_run
