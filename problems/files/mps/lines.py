"""The syntax of MPS: headings, and the fields of a line in the free and the fixed format."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..notes import LineError

QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_TITLED = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION")  # their headings may carry a value
_SECTIONS = {*_TITLED, *QUADRATIC, "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "cuts",
}
_NUMBER = re.compile(r"[+-]?((\d++\.?+\d*+|\.\d++)([ed][+-]?\d++)?|inf|infinity)", re.I | re.A)
_SENSE = re.compile(r"\*\s*SENSE\s*:\s*((?:min|max)(?:imi[sz]e)?)", re.I)
_FILLED = re.compile(r"\S.*")
# Names are in columns 5-12, 15-22 and 40-47. A number may spill into the blanks after its field.
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{14}) (.{8})  (.*)")


class Line(NamedTuple):
    """A line of data, or a heading, whose fields are what follows the section's name."""

    number: int
    section: str
    fields: list[str]
    is_heading: bool

    def error(self, fault: str) -> LineError:
        return LineError(self.number, fault)

    def value(self, word: str, finite: bool = True) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.error(f"{word[:40]!r} is not a number")
        value = float(word.lower().replace("d", "e"))
        if finite and math.isinf(value):
            raise self.error(f"{word[:40]!r} is infinite, which only a side or a bound may be")
        return value


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. One search skips any run of blanks."""
    number, end = 1, 0
    while found := _FILLED.search(text, end):
        start = text.rfind("\n", end, found.start()) + 1
        number, end = number + text.count("\n", end, start), found.end()
        yield number, text[start:end]


def has_end(text: str) -> bool:
    return any(line.strip().upper() == "ENDATA" for _, line in _filled_lines(text))


def remarked_sense(text: str) -> Line | None:
    """A comment such as *SENSE:Maximize above the first heading, as if it were OBJSENSE."""
    for number, line in _filled_lines(text):
        if found := _SENSE.fullmatch(line.strip()):
            return Line(number, "OBJSENSE", [found[1]], False)
        if not line.lstrip().startswith("*"):
            break
    return None


def mps_lines(text: str, fixed: bool) -> Iterator[Line]:
    """Every line but comments and blanks. Only in the fixed format may names hold spaces."""
    section = ""
    for number, line in _filled_lines(text):
        words = line.split()
        if line.startswith("*") or words[0] == "*":
            continue
        keyword = words[0].upper()
        if _is_heading(line, words, section):
            if keyword in _UNSUPPORTED:
                raise LineError(number, f"{keyword} gives {_UNSUPPORTED[keyword]}: not supported")
            section, title = keyword, line.strip()[len(keyword) :].strip()
            if title and section not in _TITLED:
                raise LineError(number, f"{title!r} follows the heading {section}")
            yield Line(number, section, [title] if title else [], True)
        elif section in ("OBJSENSE", "OBJNAME", "ENDATA"):
            yield Line(number, section, [line.strip()], False)
        elif section in ("", "NAME") or (len(words) == 1 and not line[0].isspace()):
            raise LineError(number, f"{words[0][:40]!r} is not a section of an MPS file")
        else:
            fields = _fixed_fields(number, line) if fixed else words
            yield Line(number, section, fields, False)


def _is_heading(line: str, words: list[str], section: str) -> bool:
    """Data may start in the first column too, and a row, column or set may be called RHS."""
    keyword = words[0].upper()
    if keyword not in _SECTIONS and keyword not in _UNSUPPORTED:
        return False
    if section in ("", "NAME", "ENDATA"):
        return True
    if line[0].isspace():
        return len(words) == 1 and section != "OBJNAME"
    return len(words) <= 2 or keyword == "CSECTION"


def _fixed_fields(number: int, line: str) -> list[str]:
    match = _FIXED.fullmatch(line.ljust(61))
    if not match:
        raise LineError(number, "its fields do not start in columns 2, 5, 15, 25, 40 and 50")
    return [field.strip() for field in match.groups() if field.strip()]
