"""The parts of a fitted polynomial: its values and calculus, its formula, and its file."""

from .guarantee import Guarantee
from .powers import Powers, in_powers
from .series import Series, check_outside
from .storage import read_model, write_model
