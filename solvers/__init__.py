"""Solvers for least squares under linear inequalities, behind one function."""

from .registry import register_solver, solver_names
from .result import Result, Status
from .solve import solve

__all__ = ["Result", "Status", "register_solver", "solve", "solver_names"]
