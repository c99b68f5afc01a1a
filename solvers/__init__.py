"""Solvers for least squares under linear inequalities, behind one function."""

from .clock import SHORT as SHORT
from .clock import Call as Call
from .clock import Clock as Clock
from .confinement_warning import ConfinementWarning
from .confinement_warning import warn_if_changed as warn_if_changed
from .many import solve_many
from .options import NO_ITERATION_LIMIT as NO_ITERATION_LIMIT
from .options import Acceptance as Acceptance
from .options import Options as Options
from .options import Referee as Referee
from .paper import trajectory as trajectory
from .pipeline import solve_form as solve_form
from .pipeline import solve_program as solve_program
from .proofs import relative_correction as relative_correction
from .rational import BRIEF_WORK as BRIEF_WORK
from .rational import fits_exact_arithmetic as fits_exact_arithmetic
from .rational import normal_equations as normal_equations
from .rational import solve_exactly as solve_exactly
from .registry import SOLVERS as SOLVERS
from .registry import find_solver as find_solver
from .registry import parse_solver as parse_solver
from .registry import register_solver, solver_names
from .result import Result, Status
from .solve import prepare_solve as prepare_solve
from .solve import solve
from .user_answers import MalformedAnswerError as MalformedAnswerError

__all__ = [
    "ConfinementWarning",
    "Result",
    "Status",
    "register_solver",
    "solve",
    "solve_many",
    "solver_names",
]
