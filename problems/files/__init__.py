"""Problem files: named arrays in `.npz` and `.mat`, and MPS."""

from .notes import FileNote
from .reading import is_problem_file, open_problem, problem_files, read_problem
from .writing import write_problem
