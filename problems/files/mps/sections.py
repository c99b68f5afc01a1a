"""The sections of an MPS file, each checked line by line and kept by the names that it uses."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...constraints import INFINITE
from ..notes import listed
from .lines import QUADRATIC, Line, mps_lines, remarked_sense

MAXIMISES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
MAXIMISES |= {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_DISCRETE = {"BV": "integer", "LI": "integer", "UI": "integer", "SI": "integer"}
_DISCRETE |= {"SC": "semi-continuous"}
_BOUNDS: dict[str, dict[str, float | None]] = {  # the sides that a type sets; None takes the value
    "LO": {"lower": None},
    "UP": {"upper": None},
    "FX": {"lower": None, "upper": None},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
}


class NumberOnLine(NamedTuple):
    value: float
    line: int


class Sections:
    """What one file says. A fault in it raises LineError."""

    def __init__(self, text: str, fixed: bool) -> None:
        self.notes: list[str] = []
        self.settings: dict[str, Line] = {}  # OBJSENSE, OBJNAME and the quadratic heading
        self.remarked_sense = remarked_sense(text)
        self.announced: list[Line] = []  # headings whose value is due on the next line
        self.rows: dict[str, str] = {}  # their types: N, E, L or G
        self.columns: dict[str, int] = {}
        self.linear: dict[tuple[str, str], NumberOnLine] = {}  # by row and column
        self.quadratic: dict[tuple[str, str], NumberOnLine] = {}
        self.sides: dict[str, dict[str, NumberOnLine]] = {"RHS": {}, "RANGES": {}}
        self.bounds: dict[tuple[str, str], NumberOnLine] = {}  # by column, and "lower" or "upper"
        self.sets: dict[str, list[str]] = {"RHS": [], "RANGES": [], "BOUNDS": []}
        readers = {"ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}
        readers |= dict.fromkeys(self.sides, self._side) | dict.fromkeys(QUADRATIC, self._product)
        readers |= dict.fromkeys(("OBJSENSE", "OBJNAME"), self._setting)
        lines = mps_lines(text, fixed)
        for line in lines:
            if line.section == "ENDATA":
                self._after_the_end(lines)
            elif not line.is_heading:
                readers[line.section](self._without_comment(line))
            elif line.section in QUADRATIC or (line.fields and line.section != "NAME"):
                self._setting(line)
            elif line.section in ("OBJSENSE", "OBJNAME"):
                self.announced.append(line)

    def _without_comment(self, line: Line) -> Line:
        """From the third field on, a word that starts with $ and names nothing opens a comment."""
        for place, word in enumerate(line.fields[2:], 2):
            if word[0] == "$" and word not in self.rows and word not in self.columns:
                return line._replace(fields=line.fields[:place])
        return line

    def _after_the_end(self, lines: Iterator[Line]) -> None:
        rest = []
        for line in lines:
            if line.section != "ENDATA":
                raise line.error(f"{line.section} comes after ENDATA; a file holds one problem")
            rest += [] if line.is_heading else [line.number]
        if rest:
            self.notes.append(f"line {rest[0]}: the text after ENDATA is not read")

    def _setting(self, line: Line) -> None:
        key = "quadratic" if line.section in QUADRATIC else line.section
        if key in self.settings:
            raise line.error(f"{line.section} repeats what line {self.settings[key].number} gave")
        if key == "OBJSENSE" and line.fields[0].upper() not in MAXIMISES:
            raise line.error(f"OBJSENSE is MIN or MAX, not {line.fields[0]!r}")
        self.settings[key] = line

    def _row(self, line: Line) -> None:
        if len(line.fields) != 2 or line.fields[0].upper() not in ("N", "E", "L", "G"):
            raise line.error("a line of ROWS holds a type (N, E, L or G) and a name")
        kind, name = line.fields
        if name in self.rows:
            raise line.error(f"row {name!r} is declared twice")
        self.rows[name] = kind.upper()

    def _column(self, line: Line) -> None:
        if "'MARKER'" in map(str.upper, line.fields):
            raise line.error("a MARKER makes integer variables; only continuous QPs are supported")
        column, *pairs = line.fields
        for row, word in self._pairs(line, pairs, "a column", "row"):
            self.columns.setdefault(column, len(self.columns))
            what = f"the entry of column {column!r} in row {row!r}"
            _put(self.linear, (row, column), line.value(word), line, what)

    def _side(self, line: Line) -> None:
        named = len(line.fields) % 2  # the name of the set may be left out
        pairs = self._pairs(line, line.fields[named:], "the name of a set", "row")
        values = [(row, line.value(word, finite=False)) for row, word in pairs]
        if self._in_first_set(line, line.fields[0] if named else ""):
            for row, value in values:
                if line.section == "RANGES" and self.rows[row] == "N":
                    raise line.error(f"row {row!r} has type N, and cannot have a range")
                _put(self.sides[line.section], row, value, line, f"{line.section} of row {row!r}")

    def _bound(self, line: Line) -> None:
        kind, names = line.fields[0].upper(), line.fields[1:]
        if kind in _DISCRETE:
            fault = f"{kind} makes a variable {_DISCRETE[kind]}; only continuous QPs are supported"
            raise line.error(fault)
        if kind not in _BOUNDS:
            raise line.error(f"{line.fields[0]!r} is not a type of bound: {listed(_BOUNDS)} are")
        value = math.nan
        if None in _BOUNDS[kind].values() or len(names) == 3:  # some writers give FR a dummy value
            if len(names) not in (2, 3) or (len(names) == 2 and names[0] not in self.columns):
                raise line.error(f"{kind} needs a set, a column from COLUMNS and a value")
            value = line.value(names.pop(), finite=False)
        if len(names) not in (1, 2):
            raise line.error(f"{kind} needs a set and a column")
        column = self._declared(line, "column", names[-1])
        if self._in_first_set(line, names[0] if len(names) == 2 else ""):
            for side, fixed in _BOUNDS[kind].items():
                bound = value if fixed is None else fixed
                what = f"the {side} bound of {column!r}"
                if (bound if side == "lower" else -bound) >= INFINITE:
                    raise line.error(f"{what} is infinite on the wrong side")
                if (column, side) not in self.bounds or self.bounds[column, side].value != bound:
                    _put(self.bounds, (column, side), bound, line, what)

    def _product(self, line: Line) -> None:
        first, *pairs = line.fields
        for second, word in self._pairs(line, pairs, "a column", "column"):
            key = (self._declared(line, "column", first), second)
            _put(self.quadratic, key, line.value(word), line, f"the quadratic entry {key}")

    def _pairs(self, line: Line, words: list[str], first: str, kind: str) -> list[tuple[str, str]]:
        if len(words) not in (2, 4):
            raise line.error(
                f"a line of {line.section} holds {first}, and then one or two pairs of "
                f"a {kind} and a value"
            )
        pairs = zip(words[::2], words[1::2], strict=True)
        return [(self._declared(line, kind, name), word) for name, word in pairs]

    def _declared(self, line: Line, kind: str, name: str) -> str:
        if name not in (self.rows if kind == "row" else self.columns):
            raise line.error(f"{kind} {name!r} is not declared in {kind.upper()}S")
        return name

    def _in_first_set(self, line: Line, name: str) -> bool:
        """A file may hold several sets of sides, ranges or bounds. The first is the problem's."""
        sets = self.sets[line.section]
        if sets and name not in sets:
            if not (name and sets[0]):
                raise line.error(f"some lines of {line.section} name their set, and some do not")
            self.notes.append(
                f"line {line.number}: the {line.section} set {name!r} is not used; "
                f"only the first, {sets[0]!r}, is"
            )
        if name not in sets:
            sets.append(name)
        return name == sets[0]


def _put(table: dict, key: object, value: float, line: Line, what: str) -> None:
    """Programs add a repeated entry, or keep the first, or the last; so it is refused."""
    if key in table:
        raise line.error(f"{what} was already given on line {table[key].line}")
    table[key] = NumberOnLine(value, line.number)
