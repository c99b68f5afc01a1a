"""An answer as plain text: a column or a row of numbers, with or without names.

Names stand beside the numbers or above them. Places that count from 0 or from 1 may stand beside
them instead, as pandas and R write those. A status may come first. Comments start with # or %, and
any other heading is noted.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .answer import NUMBER, Answer, status_of, tells_an_outcome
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
    headings: list[str] = field(default_factory=list)


def read_plain(lines: list[str], variables: Variables, notes: list[str]) -> Answer:
    answer = Answer()
    n = len(variables.names)
    splitter = _Splitter(variables.names)
    lines = _without_an_index(lines)
    # In a single column, pandas writes NaN as two quotes.
    lines = ["nan" if line == '""' else _unquoted(line).rstrip(_EDGES) for line in lines]
    lines = [line for line in lines if line]
    first = next((k for k, line in enumerate(lines) if splitter.holds_a_value(line)), len(lines))
    body = [line.lstrip(_EDGES) for line in lines[first:] if not splitter.is_a_comment(line)]
    if body and body[0].startswith("[") and body[-1].endswith("]"):  # as NumPy prints an array
        body = [re.sub(r"[][]", " ", " ".join(body)).strip()]
    top = _top(lines[:first], body, splitter, answer)
    skipped = [f"{line[:60]!r} holds no number, and is skipped" for line in top.headings]
    if _is_a_series(body, n):
        skipped.append(f"the {body.pop(0)} above its {n} values is taken for the heading of pandas")
    notes += skipped
    if not body and answer.status not in (None, "solved"):
        return answer
    try:
        pairs = _pairs(body, top, variables.names, splitter)
        variables.put_in(answer, pairs)
        _check_commas([numeral for _, numeral in pairs])
        return answer
    except ValueError as error:
        raise ValueError("; ".join([str(error), *skipped[-1:]])) from None


def _without_an_index(lines: list[str]) -> list[str]:
    """pandas and R put an unnamed column before a table. Beside a single column it is of use."""
    for place, line in enumerate(lines):
        if start := re.match(r'(?:"")?([,;])', line):
            separator = start[1]
            heads = next(csv.reader([line], delimiter=separator))
            rows = lines[place + 1 :]
            if sum(map(bool, heads)) > 1 and not any(row.startswith(separator) for row in rows):
                return lines[:place] + [row.partition(separator)[2] for row in lines[place:]]
            break
    return lines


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
        elif is_a_comment:
            if status_of(line[1:]):
                answer.with_status(line[1:])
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
    """The numbers stand alone, in a row or a column, or else each has a label beside it."""
    n = len(variables)
    beside = [splitter.pair(line) for line in body]
    labels = [label for label, rest in beside if rest]
    are_labels = len(body) == n and (set(labels) == splitter.known or bool(_places(labels, n)))
    if len(body) == 2 and not are_labels and _row(body[0]) == [str(j) for j in range(n)]:
        body = body if NUMBER.fullmatch(body[1]) else body[1:]  # pandas's 0,1,2 above a row
    cells = _row(body[0]) if len(body) == 1 and n > 1 else body
    if all(map(NUMBER.fullmatch, cells)):
        heads_two_columns = any(re.search(r",\S", line) for line in top.headings[-1:])
        if len(labels) == n and (are_labels or heads_two_columns):
            raise ValueError(
                f"{body[0]!r} may be one number with a decimal comma, or a name and a value; "
                "write a decimal point"
            )
        if heads_two_columns and _places(body, n):
            raise ValueError("it has the places of the variables, and no values beside them")
        return _in_order(cells, top.names, variables)
    if top.names:
        raise ValueError("below a heading of names it must have one row of numbers, and no more")
    if 2 * len(labels) < len(body):
        odd = next(cell for cell in cells if not NUMBER.fullmatch(cell))
        raise ValueError(f"{odd[:60]!r} is not a number")
    return _by_their_labels(beside, variables)


def _in_order(numerals: list[str], heading: list[str], variables: Sequence[str]) -> Pairs:
    """That of the names in the heading, or else that of the problem."""
    names = heading or variables
    if len(numerals) != len(names):
        whose = "its heading names" if heading else "the problem has"
        raise ValueError(f"it has {len(numerals)} values, but {whose} {len(names)} variables")
    return list(zip(names, numerals, strict=True))


def _by_their_labels(lines: Pairs, variables: Sequence[str]) -> Pairs:
    """Lines such as "a 1.5", or else "1.5 a", or else "0 1.5" with the variable's place."""
    firsts = [first for first, _ in lines]
    seconds = [second for _, second in lines]
    if set(firsts) == set(variables):
        return lines
    if set(seconds) == set(variables):
        return list(zip(seconds, firsts, strict=True))
    if places := _places(firsts, len(variables)):
        return [(variables[j], numeral) for j, numeral in zip(places, seconds, strict=True)]
    return lines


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
