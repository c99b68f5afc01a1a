"""An answer as plain text: a column or a row of numbers, with or without names.

Names stand beside the numbers or above them. Places that count from 0 or from 1 may stand beside
them instead, as pandas and R write those. A status may come first. Comments start with # or %, and
any other heading is noted.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .answer import NUMBER, Answer, tells_an_outcome
from .variables import Variables

_SEPARATOR = re.compile(r"(\s*[,;=|]\s*|\s+)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_WHOLE = re.compile(r"[-+]?\d+")
_EDGES = " \t,;|"
_COMMENT_MARKS = "#%"
Pairs = list[tuple[str, str]]  # names and numerals


class _Splitter:
    """Splits a line into cells. A variable's name is one cell, whatever separators it holds."""

    def __init__(self, names: Sequence[str]) -> None:
        self.known = set(names)
        self._most_parts = max((len(_SEPARATOR.split(name)) for name in names), default=1)

    def cells(self, line: str) -> list[str]:
        parts = _SEPARATOR.split(line)  # every other one is a separator
        cells = []
        start = 0
        while start < len(parts):
            ends = range(min(start + self._most_parts, len(parts)), start, -2)
            end = next((k for k in ends if "".join(parts[start:k]) in self.known), start + 1)
            cells.append("".join(parts[start:end]))
            start = end + 1
        return cells

    def pair(self, line: str) -> tuple[str, str]:
        """Its first cell, and the rest."""
        first = self.cells(line)[0]
        return first, _SEPARATOR.sub("", line[len(first) :], count=1)

    def is_a_comment(self, line: str) -> bool:
        return line[0] in _COMMENT_MARKS and self.cells(line)[0] not in self.known

    def holds_a_value(self, line: str) -> bool:
        """pandas heads a column with ",0"."""
        if line in (",0", ", 0", ";0") or self.is_a_comment(line):
            return False
        return any(map(NUMBER.fullmatch, self.cells(line.lstrip("[("))))


@dataclass
class _Top:
    """What the lines above the numbers say."""

    names: list[str] = field(default_factory=list)
    has_an_index: bool = False  # an empty cell before the names, as pandas writes above its index
    headings: list[str] = field(default_factory=list)


def read_plain(lines: list[str], variables: Variables, notes: list[str]) -> Answer:
    answer = Answer()
    n = len(variables.names)
    splitter = _Splitter(variables.names)
    # In a single column, pandas writes NaN as two quotes.
    lines = ["nan" if line == '""' else _unquoted(line).rstrip(_EDGES) for line in lines]
    lines = [line for line in lines if line]
    first = next((k for k, line in enumerate(lines) if splitter.holds_a_value(line)), len(lines))
    body = [line.lstrip(_EDGES) for line in lines[first:] if not splitter.is_a_comment(line)]
    top = _top(lines[:first], body, splitter, answer)
    skipped = [f"{line[:60]!r} holds no number, and is skipped" for line in top.headings]
    if _is_a_series(body, n):
        skipped.append(f"the {body.pop(0)} above its {n} values is taken for the heading of pandas")
    notes += skipped
    if not body and answer.status not in (None, "solved"):
        return answer
    try:
        pairs = _pairs(body, top, variables.names, splitter)
        _check_commas([numeral for _, numeral in pairs])
        return variables.put_in(answer, pairs)
    except ValueError as error:
        raise ValueError("; ".join([str(error), *skipped[-1:]])) from None


def _unquoted(line: str) -> str:
    """Quotes in a row of numbers tell its commas apart, so semicolons take over between cells."""
    if re.search(r'(?:^|,)"[-+\d.]*\d,[-+\deE]+"', line):
        line = re.sub(r'("[^"]*")|,', lambda found: found[1] or ";", line)
    return line.replace('"', "")


def _top(lines: list[str], body: list[str], splitter: _Splitter, answer: Answer) -> _Top:
    """A status goes into the answer. Names may stand in a comment too, where NumPy puts them."""
    top = _Top()
    width = len(_row(body[0])) if len(body) == 1 else 0
    in_any_case = {name.casefold() for name in splitter.known}
    for line in lines:
        is_a_comment = splitter.is_a_comment(line)
        cells = splitter.cells(line[1:].strip() if is_a_comment else line)
        names = [cell for cell in cells if cell]
        is_all_names = splitter.known.issuperset(names)
        is_some_names = len(cells) == width and not in_any_case.isdisjoint(map(str.casefold, names))
        if len(names) > 1 and (is_all_names or is_some_names):
            top.names += names
            top.has_an_index = len(names) < width and not cells[0]
        elif is_a_comment:
            continue
        elif tells_an_outcome(line):
            answer.with_status(line)
        else:
            top.headings.append(line)
    return top


def _is_a_series(body: list[str], n: int) -> bool:
    """Whether pandas has headed a column with 0. It writes no other float without a point."""
    values = body[1:]
    return body[:1] == ["0"] and len(values) == n and not any(map(_WHOLE.fullmatch, values))


def _row(line: str) -> list[str]:
    """Commas separate its cells only if nothing else does, or if a space follows them."""
    row = line.strip("[]() ")
    return re.split(r"\s*[;|]\s*|,?\s+" if re.search(r"[\s;|]", row) else ",", row)


def _pairs(body: list[str], top: _Top, variables: Sequence[str], splitter: _Splitter) -> Pairs:
    n = len(variables)
    cells = _row(body[0])[top.has_an_index :] if len(body) == 1 and n > 1 else body
    beside = [splitter.pair(line) for line in body]
    labels = [label for label, rest in beside if rest]
    are_names = len(labels) == n and set(labels) == splitter.known
    places = _places(labels, n)
    if all(map(NUMBER.fullmatch, cells)):
        has_two_heads = any(re.search(r",\S", line) for line in top.headings[-1:])
        if len(labels) == len(body) == n and (are_names or places or has_two_heads):
            raise ValueError(
                f"{body[0]!r} may be one number with a decimal comma, or a name and a value; "
                "write a decimal point"
            )
        if has_two_heads and _places(body, n):
            raise ValueError("it has the places of the variables, and no values beside them")
        names = top.names or variables
        if len(cells) != len(names):
            whose = "its heading names" if top.names else "the problem has"
            raise ValueError(f"it has {len(cells)} values, but {whose} {len(names)} variables")
        return list(zip(names, cells, strict=True))
    if top.names:
        raise ValueError("below a heading of names it must have one row of numbers, and no more")
    if {rest for _, rest in beside} == splitter.known and not are_names:  # the names come second
        return [(name, numeral) for numeral, name in beside]
    if places and not are_names and len(body) == n:
        return [(variables[j], numeral) for j, (_, numeral) in zip(places, beside, strict=True)]
    if 2 * len(labels) < len(body):
        odd = next(cell for cell in cells if not NUMBER.fullmatch(cell))
        raise ValueError(f"{odd[:60]!r} is not a number")
    return beside


def _places(labels: list[str], n: int) -> list[int]:
    """Those of the variables, if the labels count them from 0 or from 1, in any order."""
    for first in (0, 1):
        if len(labels) == n and set(labels) == {str(first + k) for k in range(n)}:
            return [int(label) - first for label in labels]
    return []


def _check_commas(numerals: list[str]) -> None:
    """A comma is a decimal mark only if no number has a point, and if it cannot group thousands."""
    commas = [numeral for numeral in numerals if "," in numeral and NUMBER.fullmatch(numeral)]
    if commas and (any("." in x for x in numerals) or all(map(_GROUPED.fullmatch, commas))):
        raise ValueError(
            f"the comma in {commas[0]!r} may mark decimals or thousands; "
            "write decimal points, and no separators of thousands"
        )
