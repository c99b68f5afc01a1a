"""A user's own function or generator as a solver."""

from .answers import MalformedAnswerError
from .function import UserFunction
