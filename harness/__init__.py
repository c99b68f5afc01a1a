"""Ground truth, judging, timing in worker processes, and stored results.

The path of one judgement:

1. workers/ runs and times the solver.
2. references/ searches for a proof. It may call any solver, and nothing in it is trusted.
3. judging/ accepts a proof or refuses it, measures the solver's answer against it, and gives the
   finding. A contract keeps it from importing the solvers or their factored form.
4. scoring/ adds what needs a solver, such as "too few digits", and chooses the time from the
   repeats that were right.
5. results/ stores and ranks the rows. It grades each from its columns alone, so that a report can
   do so again.

faults/ uses the first three to find a solver's bugs.
"""

from .checking import check_answers as check_answers
from .comparison import SECONDS as SECONDS
from .comparison import TOLERANCE as TOLERANCE
from .comparison import compare, convergence
from .comparison import curves_table as curves_table
from .comparison import open_for_a_sweep as open_for_a_sweep
from .comparison import planned_sweep as planned_sweep
from .comparison import results_table as results_table
from .inputs import open_problems as open_problems
from .references import NoGroundTruthError, ground_truth
from .results import load_results
from .sequences import open_sequences as open_sequences
from .solver_inputs import open_solvers as open_solvers
from .sweep import Progress as Progress
from .sweep import Sweep as Sweep
from .sweep import Validation as Validation
from .tracking import asv_benchmarks
from .validation import SMALL_CASES as SMALL_CASES
from .validation import SUITE as SUITE
from .validation import SUITE_SECONDS as SUITE_SECONDS
from .validation import SUITE_TOLERANCE as SUITE_TOLERANCE
from .validation import assert_valid_solver
from .validation import default_suite as default_suite
from .validation import one_solver as one_solver
from .validation import solvable as solvable

__all__ = [
    "NoGroundTruthError",
    "assert_valid_solver",
    "asv_benchmarks",
    "compare",
    "convergence",
    "ground_truth",
    "load_results",
]
