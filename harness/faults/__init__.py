"""Find a solver's faults, and shrink each to a few variables.

whole.py and scaled.py draw a `Model`. case.py joins it to its answer, which exact.py gives.
trial.py runs the solver on it, and gross.py tells a real fault from a near miss.
campaign.py does that for many models, and groups the faults by the structure whose removal
cures them, as structures.py lists those. shrinking.py makes one of each group small, by the
moves of moves.py, and report.py writes it.
"""

from .campaign import FAMILIES, Campaign, Group
from .case import Case
from .model import Model
from .report import write_fault
from .shrinking import Shrinker
from .structures import cure_of
from .trial import Failure, Trial
