"""The paper's first-order methods (methods.py), the dual that they work on, and their driver."""

from . import methods
from .driver import Method, drive_factored, drive_stated
from .screening import call_screening_loops
from .trajectory import trajectory
