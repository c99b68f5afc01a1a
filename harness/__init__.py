"""Ground truth, judging, timing in worker processes, and stored results."""

from .store import load_results
from .truth import NoGroundTruthError, ground_truth
from .validation import assert_valid_solver

__all__ = ["NoGroundTruthError", "assert_valid_solver", "ground_truth", "load_results"]
