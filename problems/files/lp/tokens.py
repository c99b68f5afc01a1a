"""The words of an LP file, each with its line.

A name has letters, digits and the marks that CPLEX allows. It may go on with indices in brackets,
as Gurobi's x[0,a] and Pyomo's x(0) do. It cannot start with one, so 2 (x + y) is refused.
"""

import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ..notes import LineError

_FIRST = r"""(?:[^\W\d]|[!"#$%&?@`'{}|~])"""
_LETTER = r"""(?:[\w!"#$%&?@`'{}|~/.,\u0300-\u036f]|;(?=\S))"""
_INSIDE = r"[^\s\[\]()*^\\]"
_INDEX = rf"[\[(](?:{_INSIDE}|[\[(]{_INSIDE}*+[\])])*+[\])]"  # which may hold another
_TOKEN = re.compile(
    rf"""(?P<blank>\s+|\\.*|/\*(?s:.*?)(?:\*/|\Z)|;(?=[ \t]*$))
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>{_FIRST}(?:{_LETTER}|{_INDEX})*+)
    |(?P<comparison><=|=<|>=|=>|==|[<>=])
    |(?P<mark>->|.)""",
    re.VERBOSE | re.MULTILINE,
)
END_OF_FILE = "the end of the file"


class Token(NamedTuple):
    """The `kind` of a mark, such as + or [, is that mark."""

    kind: str
    text: str
    line: int
    starts_a_line: bool
    follows_a_blank: bool

    def error(self, fault: str) -> LineError:
        return LineError(self.line, fault)

    def unexpected(self, due: str) -> LineError:
        if self.kind == END_OF_FILE:
            return self.error(f"it is truncated where {due} is due")
        hint = "; the format has no parentheses, so multiply them out" * (self.kind in ("(", ")"))
        return self.error(f"{self.text[:40]!r} stands where {due} is due{hint}")


def _scanned(text: str) -> Iterator[Token]:
    """A comment starts with a backslash and ends with its line. The last token repeats for ever."""
    line = 1
    line_of_last = 0
    follows_a_blank = True
    for match in _TOKEN.finditer(text):
        word = match[0]
        if match.lastgroup == "blank":
            line += word.count("\n")
            follows_a_blank = True
            continue
        kind = word if match.lastgroup == "mark" else str(match.lastgroup)
        yield Token(kind, word, line, line > line_of_last, follows_a_blank)
        line_of_last = line
        follows_a_blank = False
    while True:
        yield Token(END_OF_FILE, "", max(line_of_last, 1), True, True)


class Tokens:
    """They are taken one by one, and may be looked at beforehand."""

    def __init__(self, text: str) -> None:
        self._rest = _scanned(text)
        self._ahead: deque[Token] = deque()

    def peek(self, places: int = 0) -> Token:
        while len(self._ahead) <= places:
            self._ahead.append(next(self._rest))
        return self._ahead[places]

    def take(self) -> Token:
        self.peek()
        return self._ahead.popleft()

    def take_if(self, kind: str) -> Token | None:
        return self.take() if self.peek().kind == kind else None

    def expect(self, kind: str, due: str) -> Token:
        if self.peek().kind != kind:
            raise self.peek().unexpected(due)
        return self.take()
