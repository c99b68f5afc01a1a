"""Least-squares problems under linear inequalities: the type, the registry and the files."""

from . import paper as _paper  # noqa: F401  (importing these two registers their problems)
from . import planted as _planted  # noqa: F401
from .files import read_problem, write_problem
from .problem import Problem
from .registry import get_problem, problem_names, register_problem

__all__ = [
    "Problem",
    "get_problem",
    "problem_names",
    "read_problem",
    "register_problem",
    "write_problem",
]
