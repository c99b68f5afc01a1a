"""Problem files: named arrays in `.npz` and `.mat`, MPS, LP and csc. And the files of answers."""

from .answers import ANSWER_FORMATS, Answer, added_variables, read_answer
from .csc import write_csc
from .mps import Places, write_qps
from .notes import FileNote, listed
from .reading import (
    bare_name,
    files_in,
    has_problem_suffix,
    is_problem_file,
    problem_files,
    read_problem,
)
from .writing import write_arrays, write_problem
