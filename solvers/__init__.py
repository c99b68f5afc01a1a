"""Solvers for constrained least squares and convex QPs, behind one function.

The path of one solve:

1. solve.py checks the arguments, and makes the options and the clock. The harness enters here too.
   For a sequence, prepare.py adds a memory, in which each later stage keeps what it has made of the
   matrices.
2. route.py chooses the form in which the solver gets the problem. If `auto` fails on one form, it
   gets the next.
3. transforms/ has a file for each step that may come before the method. Each hands on a changed
   problem, and knows the way back. For a solver that takes only QPs, the last step forms A'A.
4. The method is one of the paper's in paper/, a user's in user/, our own in auto/, or an outside
   solver in peers/. Each method of `auto` has its settings, with their reasons, in a settings.py.
5. Our methods ask certificate/ before they say `solved`, `infeasible` or `unbounded`.
6. The answer is a `Result`. That is defined in problems/, so that the judge needs no solver.
"""

from .auto import exact_normal_equations, fits_exact_arithmetic, solve_exactly
from .certificate import KKTSystem, relative_correction
from .confinement_warning import ConfinementWarning, warn_if_changed
from .interface import (
    NO_ITERATION_LIMIT,
    SHORT,
    Acceptance,
    Call,
    Clock,
    FileResult,
    Hooks,
    Options,
    Result,
    Status,
    Step,
    rescaled,
)
from .many import solve_many
from .paper import trajectory
from .prepare import PreparedSolver, prepare
from .registry import SOLVERS, find_solver, parse_solver, register_solver, solver_names
from .route import as_qp, factors_first, is_qp, solve_factored
from .solve import prepare_solve, solve
from .user import (
    CrashError,
    MalformedAnswerError,
    UserProgram,
    from_file,
    read_program,
    without_parameters,
)

__all__ = [
    "ConfinementWarning",
    "Result",
    "Status",
    "prepare",
    "register_solver",
    "solve",
    "solve_many",
    "solver_names",
]
