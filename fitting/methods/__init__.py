"""Three methods that solve a fitting problem. None of them imports another."""

from .solution import Solution
