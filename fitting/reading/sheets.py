"""Columns of numbers, by name, from CSV files as people save them."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core import Array, decode, unknown
from .body import Row, data_rows
from .calendars import date_order
from .cells import Kind, figures, is_missing, is_value, kind_of, value
from .numerals import decimal_mark
from .tables import Table

_DELIMITERS = "\t|;, "  # in a tie the earlier wins, so that a lone column keeps decimal commas
_CODE_PAGES = ("cp1250", "cp1251", "mac_roman", "cp850", "cp1253", "cp1254", "cp932", "gb18030")
_HEADER_WITHIN = 200  # rows
_DATE_NAME = re.compile(
    r"(?i)(?<![^\W\d_])(date(time)?s?|time(stamp)?|day|datum|fecha)(?![^\W\d_])"
)
_SERIAL = re.compile(r"[1-6]\d{4}([.,]\d*)?")  # the days from 1927 to 2091
_READINGS = {
    Kind.DATE: "which count in seconds from 1970",
    Kind.TRUTH: "which count as 1 and 0",
    Kind.PERCENT: "so 12% counts as 0.12",
    Kind.MONEY: "which count without their currency",
}


def _tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").strip()


def _key(name: str) -> str:
    return " ".join(_tidy(name).casefold().split())


@dataclass
class Sheet:
    """A header and the rows below it. Blank rows and lines that begin with # are gone.

    `notes` says what else was left out, and how cells that are not bare numbers were read.
    """

    path: str
    header: list[str]
    rows: list[Row]
    delimiter: str
    decimal: str | None
    date_order: str | None
    notes: list[str]

    @property
    def names(self) -> list[str]:
        """A column without a name, such as a saved index, cannot be chosen."""
        return [name for name in self.header if name]

    def resolve(self, name: str) -> str:
        """The header's own spelling of `name`. Case and spacing count only to break a tie."""
        matches = [cell for cell in self.names if cell == _tidy(name)]
        matches = matches or [cell for cell in self.names if _key(cell) == _key(name)]
        if len(matches) > 1:
            raise ValueError(f"{self.path}: {len(matches)} columns are named {name!r}")
        if not matches:
            raise ValueError(f"{self.path}: {unknown('column', name, self.names)}")
        return matches[0]

    def cells(self, name: str) -> list[str]:
        place = self.header.index(self.resolve(name))
        return [row[place] for _, row in self.rows]

    def kind(self, name: str) -> Kind:
        """That of the first value, so that a stray word among numbers is an error, not a label."""
        found = set()
        for kind in map(kind_of, self.cells(name)):
            if kind not in (Kind.TEXT, Kind.MISSING, Kind.TRUTH):
                return kind
            found.add(kind)
        return next(kind for kind in (Kind.TEXT, Kind.TRUTH, Kind.MISSING) if kind in found)

    def holds_serial_dates(self, name: str) -> bool:
        """Whether it is named like a date, and has a spreadsheet's serial numbers of days."""
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
        cells = [cell for cell in self.cells(name) if not is_missing(cell)]
        return bool(_DATE_NAME.search(words) and cells and all(map(_SERIAL.fullmatch, cells)))

    def table(self, names: Sequence[str], *, gaps: bool = False) -> Table:
        """These columns. With `gaps`, a cell that is empty or marked as missing is NaN."""
        kinds = {name: self.kind(name) for name in map(self.resolve, names)}
        try:
            self.decimal = self.decimal or decimal_mark(
                self._figures(kinds), self.delimiter, remedy="give --decimal . or --decimal ,"
            )
            self.date_order = self.date_order or date_order(self._lined(kinds, Kind.DATE))
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None
        columns = {name: self._column(name, kind, gaps) for name, kind in kinds.items()}
        numbers = np.column_stack([columns[self.resolve(name)] for name in names])
        self.notes += [
            f"column {name!r} holds {kind}, {_READINGS[kind]}"
            for name, kind in kinds.items()
            if kind in _READINGS
        ]
        self.notes += [
            f"column {name!r} seems to hold a spreadsheet's dates, which count in days as they are"
            for name in kinds
            if self.holds_serial_dates(name)
        ]
        self._note_an_unlabelled_total(numbers)
        dates = tuple(j for j, name in enumerate(names) if kinds[self.resolve(name)] is Kind.DATE)
        return Table(numbers, tuple(map(self.resolve, names)), dates, numbers.shape)

    def _lined(self, kinds: dict[str, Kind], *wanted: Kind) -> list[tuple[int, str]]:
        places = [self.header.index(name) for name, kind in kinds.items() if kind in wanted]
        return [(line, row[place]) for line, row in self.rows for place in places]

    def _figures(self, kinds: dict[str, Kind]) -> list[tuple[int, str]]:
        signed = self._lined(kinds, Kind.PERCENT, Kind.MONEY)
        return self._lined(kinds, Kind.NUMBER) + [(line, figures(text)) for line, text in signed]

    def _column(self, name: str, kind: Kind, gaps: bool) -> Array:
        cells, decimal, order = self.cells(name), self.decimal or ".", self.date_order or "dmy"
        if kind is Kind.MISSING:
            raise ValueError(f"{self.path}: column {name!r} has no values")
        if kind is Kind.TEXT:  # name the first cell that is no truth value
            kind = Kind.TRUTH if kind_of(cells[0]) is Kind.TRUTH else Kind.NUMBER
        column = [value(cell, kind, decimal, order) for cell in cells]
        for index in (index for index, found in enumerate(column) if found is None):
            if not (gaps and is_missing(cells[index])):
                raise self._unreadable(index, name, kind)
            column[index] = math.nan
        return np.array(column)

    def _unreadable(self, index: int, name: str, kind: Kind) -> ValueError:
        cell = self.cells(name)[index]
        wanted = "a number" if kind is Kind.NUMBER else f"like its column's {kind}"
        fault = f"is {cell[:40]!r}, not {wanted}" if cell else "is empty"
        if is_missing(cell):
            fault += "; --missing drop leaves out such rows"
        elif kind_of(cell) is kind is Kind.DATE:
            fault += f", whose order is {self.date_order}"
        elif kind_of(cell) is kind:
            fault += f" with the decimal mark {self.decimal!r} of the other cells"
        where = f"row {self.rows[index][0]} of the file (data row {index + 1}), column {name!r}"
        return ValueError(f"{self.path}: {where} {fault}")

    def _note_an_unlabelled_total(self, numbers: Array) -> None:
        """It stays, for 1, 2, 3, 6 may well be data."""
        sums = np.nansum(numbers[:-1], axis=0)
        if len(numbers) > 3 and sums.all() and np.allclose(numbers[-1], sums, 1e-4, 0):
            self.notes.append(
                f"row {self.rows[-1][0]} is the sum of the rows above, but counts as data; "
                "if it is a total, delete it or label it Total"
            )


def read_sheet(
    path: str | os.PathLike[str],
    wanted: Sequence[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> Sheet:
    """The header is the row that holds the `wanted` names, and that row settles the delimiter."""
    try:
        delimiter, header, below = read_cells(path, wanted, encoding)
        rows, notes = data_rows(below, header)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return Sheet(str(path), header, rows, delimiter, decimal, dates, notes)


def read_cells(
    path: str | os.PathLike[str], wanted: Sequence[str], encoding: str | None = None
) -> tuple[str, list[str], list[Row]]:
    """The delimiter, the header, and every row below it that is not blank."""
    raw = Path(path).read_bytes()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the sheet as CSV")
    text, assumed = decode(raw, encoding)
    if assumed:  # the code page in which the wanted names appear is the right one
        readings = [text, *(raw.decode(page, "replace") for page in _CODE_PAGES)]
        found = (r for r in readings if all(_key(name) in _key(r[:65536]) for name in wanted))
        text = re.sub("\r\n?", "\n", next(found, text))
    try:
        delimiter, line, header = _find_header(text, wanted)
        rows = [row for row in _rows(text, delimiter) if row[0] > line]
    except csv.Error as error:
        raise ValueError(str(error)) from None
    if assumed and not {_key(name) for name in wanted} <= set(map(_key, header)):
        raise ValueError(
            f"it is not UTF-8, and its header reads {header}, without all of {list(wanted)}; "
            "if those letters are wrong, give --encoding"
        )
    return delimiter, header, rows


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [_tidy(cell) for cell in cells]) for cells in reader)
    return [(line, cells) for line, cells in rows if any(cells)]


def _find_header(text: str, wanted: Sequence[str]) -> tuple[str, int, list[str]]:
    head, keys = (
        "\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]),
        set(map(_key, wanted)),
    )
    best: tuple[tuple[int, ...], str, int, list[str]] | None = None
    for delimiter in _DELIMITERS:
        rows = _rows(head, delimiter)
        filled = [any(map(is_value, cells)) for _, cells in rows]
        for place, (line, cells) in enumerate(rows):
            cells = (
                [cells[0].removeprefix("#").strip(), *cells[1:]] if cells[0][:2] == "# " else cells
            )
            named = len(keys & set(map(_key, cells)))
            if not named and filled[place]:
                continue
            # A title may mention a wanted name, but it has no values in the next two rows.
            below = filled[place + 1 : place + 3]
            score = (
                named,
                any(below),
                delimiter != " ",
                sum(map(bool, cells)),
                below[:1] == [bool(named)],
            )
            if best is None or score > best[0]:
                best = score, delimiter, line, cells
    if best is None or not (best[0][0] or best[0][1]):
        raise ValueError(
            "no header row with numbers below it was found" if text.strip() else "it is empty"
        )
    return best[1:]
