"""Turn a solver's runs into rows of results: fetch the reference, and put each answer to the judge.

What needs a solver or a solver's form is here, and not in the judge: following an iteration, and
telling whether an answer only has too few digits.
"""

from .curves import Curve, StoppingRule, retimed
from .outcome import REPEAT_SEED, Outcome, Repeat, failed_run
from .remarks import remark_on_scale, with_its_doubt
from .scorer import Scorer
from .sequence import ProblemSequence, SequenceScorer
