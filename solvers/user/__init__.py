"""A user's own function, generator or program as a solver."""

from .answers import MalformedAnswerError, from_file
from .function import UserFunction
from .program import CrashError, UserProgram, read_program
