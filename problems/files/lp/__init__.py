"""Files in CPLEX's LP format: tokens, then sections, then the QP that they state."""

from .program import read_lp
