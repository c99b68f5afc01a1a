"""A solver's answer in a file: plain text, the solution files of other programs, or arrays."""

from .answer import Answer
from .reading import ANSWER_FORMATS, read_answer
from .variables import added_variables
