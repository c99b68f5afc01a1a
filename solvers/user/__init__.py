"""A user's own function, generator, class or program as a solver."""

from .answers import MalformedAnswerError, from_file
from .function import UserFunction, without_parameters
from .objects import UserClass, is_solver_class
from .program import CrashError, UserProgram, read_program
