"""Constrained least squares and convex QPs: their types, the registry and the files."""

from . import polynomial, planted, sparse  # noqa: I001  (they register problems, in this order)
from .files import read_problem, write_problem
from .problem import DENSE_LIMIT as DENSE_LIMIT
from .problem import Problem
from .problem import UnsupportedProblemError as UnsupportedProblemError
from .program import Program as Program
from .program import Rows as Rows
from .program import two_sided_rows as two_sided_rows
from .quadratic import QuadraticProgram
from .registry import PROBLEMS as PROBLEMS
from .registry import get_problem, problem_names, register_problem

__all__ = [
    "Problem",
    "QuadraticProgram",
    "get_problem",
    "problem_names",
    "read_problem",
    "register_problem",
    "write_problem",
]
