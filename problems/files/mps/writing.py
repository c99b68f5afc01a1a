"""Write a QP as free-format QPS, from which a reader gets back every digit."""

import math
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....core import Array, by_rows, write_text
from ...labels import Labels
from ...statement import Statement

_PLAIN = re.compile(r"(?![*$']|[-+]$)[!-~]{1,100}")  # Clp joins a lone sign to the next field
# HiGHS takes a line that starts with one of these for a heading, wherever it stands.
_HEADINGS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}


class Places(NamedTuple):
    """The row of the statement behind each row of the file, and each variable's bounds, or -1."""

    rows: Array
    bounds: Array
    variables: list[str]  # their names in the file


class _Row(NamedTuple):
    place: int
    name: str
    kind: str
    side: float
    width: float = 0.0


def is_plain(labels: Labels) -> bool:
    """Whether every reader takes these names, which must not hold a space or open a comment."""
    return _HEADINGS.isdisjoint(map(str.upper, labels.variables)) and all(
        len(set(names)) == len(names) and all(_PLAIN.fullmatch(name) for name in names)
        for names in labels
    )


def write_qps(qp: Statement, path: str | os.PathLike[str], labels: Labels | None = None) -> Places:
    """A row that is just one variable becomes its bounds, and a row with no side is left out."""
    G, lower, upper = by_rows(qp.rows.G), qp.rows.lower, qp.rows.upper
    numbered = Labels.numbered(*G.shape[::-1])
    variables, names = map(list, labels or numbered)
    single = np.flatnonzero((np.diff(G.indptr) == 1) & (lower <= upper))
    single = single[G.data[G.indptr[single]] == 1]
    single = single[single >= (len(labels.rows) if labels else 0)]  # a named row stays a row
    bounds = np.full(len(variables), -1)
    np.maximum.at(bounds, G.indices[G.indptr[single]], single)
    general = np.setdiff1d(np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)), bounds).tolist()
    taken = set(names if labels else ())
    rows = [
        _Row(i, _unused(names[i] if i < len(names) else f"r{i}", taken, k or i >= len(names)), *row)
        for i in general
        for k, row in enumerate(_as_rows(float(lower[i]), float(upper[i])))
    ]
    places = Places(np.array([row.place for row in rows], np.intp), bounds, variables)
    lines = _lines(qp, rows, places)
    write_text(path, "\n".join(lines) + "\n")
    return places


def _unused(name: str, taken: set[str], is_new: int) -> str:
    while is_new and name in taken:
        name += "_"
    taken.add(name)
    return name


def _as_rows(lower: float, upper: float) -> list[tuple[str, float, float]]:
    """A reader adds a range to the side. Where that would round, the row is written twice."""
    width = upper - lower
    if width == 0:
        return [("E", lower, 0.0)]
    if 0 < width < math.inf and lower + width == upper:
        return [("G", lower, width)]
    if 0 < width < math.inf and upper - width == lower:
        return [("L", upper, width)]
    return [(kind, side, 0.0) for kind, side in (("G", lower), ("L", upper)) if math.isfinite(side)]


def _lines(qp: Statement, rows: list[_Row], places: Places) -> Iterator[str]:
    from scipy.sparse import tril

    variables = places.variables
    G = by_rows(qp.rows.G)[places.rows].tocsc()
    # The name of a set may be left out, so HiGHS takes it for a row or a variable if it can.
    taken = {*variables, *(row.name for row in rows)}
    objective = _unused("objective", taken, is_new=True)
    sides = _unused("rhs", taken, is_new=True)
    widths = _unused("range", taken, is_new=True)
    bounds = _unused("bound", taken, is_new=True)
    yield from ("NAME problem FREE", "ROWS", f" N {objective}")  # Clp needs the word FREE
    yield from (f" {row.kind} {row.name}" for row in rows)
    yield "COLUMNS"
    starts, indices, values = G.indptr.tolist(), G.indices.tolist(), G.data.tolist()
    for j, (name, cost) in enumerate(zip(variables, qp.q.tolist(), strict=True)):
        yield f" {name} {objective} {cost!r}"
        for k in range(starts[j], starts[j + 1]):
            yield f" {name} {rows[indices[k]].name} {values[k]!r}"
    yield from ("RHS", f" {sides} {objective} {0.0 - float(qp.r)!r}")
    yield from (f" {sides} {row.name} {row.side!r}" for row in rows if row.side)
    if ranges := [f" {widths} {row.name} {row.width!r}" for row in rows if row.width]:
        yield from ("RANGES", *ranges)
    yield "BOUNDS"
    lowers = np.append(qp.rows.lower, -np.inf)[places.bounds].tolist()
    uppers = np.append(qp.rows.upper, np.inf)[places.bounds].tolist()
    for name, lower, upper in zip(variables, lowers, uppers, strict=True):
        yield from _bound_lines(f"{bounds} {name}", lower, upper)
    if (P := tril(by_rows(qp.P), format="csc").tocoo()).nnz:
        yield "QUADOBJ"
        for i, j, value in zip(P.row.tolist(), P.col.tolist(), P.data.tolist(), strict=True):
            yield f" {variables[j]} {variables[i]} {value!r}"
    yield "ENDATA"


def _bound_lines(names: str, lower: float, upper: float) -> list[str]:
    """`names` are those of the set and of the variable."""
    if lower == upper:
        return [f" FX {names} {lower!r}"]
    if (lower, upper) == (-math.inf, math.inf):
        return [f" FR {names}"]
    below = f" MI {names}" if lower == -math.inf else f" LO {names} {lower!r}"
    return [below] if upper == math.inf else [below, f" UP {names} {upper!r}"]
