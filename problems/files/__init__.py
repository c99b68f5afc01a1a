"""Problem files: named arrays in `.npz` and `.mat`, and MPS."""

from .notes import FileNote
from .quadratic import QuadraticProgram
from .reading import is_problem_file, open_problem, read_problem
from .writing import write_problem

__all__ = [
    "FileNote",
    "QuadraticProgram",
    "is_problem_file",
    "open_problem",
    "read_problem",
    "write_problem",
]
