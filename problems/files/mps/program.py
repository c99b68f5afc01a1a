"""MPS files, with or without a quadratic objective (QPS), in the free or the fixed format.

Where programs agree on what a construct means, it is read so. Where they differ, it is refused, or
read by the format's original rule with a note. Either message names the line.
"""

import math

import numpy as np

from ....core import Matrix, decode
from ...constraints import INFINITE
from ...labels import Labels
from ...quadratic import QuadraticProgram
from ..constraints import matrix_of, rows_and_bounds
from ..notes import LineError, listed
from .lines import Line, has_end
from .sections import MAXIMISES, NumberOnLine, Sections


def read_mps(raw: bytes, notes: list[str]) -> QuadraticProgram:
    text = decode(raw)[0]
    if not has_end(text):
        raise ValueError("it is truncated, or not QPS: the closing ENDATA line is missing")
    try:
        file = Sections(text, fixed=False)
    except LineError as free:
        try:
            file = Sections(text, fixed=True)
        except LineError as fixed:  # the format that gets further is the file's own
            raise (fixed if fixed.line > free.line else free) from None
    problem = _problem(file)
    notes += file.notes
    return problem


def _problem(file: Sections) -> QuadraticProgram:
    for line in file.announced:
        if line.section not in file.settings:
            raise line.error(f"{line.section} has no value")
    objective = _objective_row(file)
    places = {row: i for i, row in enumerate(r for r, k in file.rows.items() if k != "N")}
    m, n = len(places), len(file.columns)
    if n == 0:
        raise ValueError("it has no variables: its section COLUMNS is empty or missing")
    P, q, entries = _hessian(file, objective), np.zeros(n), {}
    for (row, column), entry in file.linear.items():
        if row == objective:
            q[file.columns[column]] = entry.value
        elif row in places:
            entries[places[row], file.columns[column]] = entry.value
    lower, upper = np.array([*(_row_sides(file, row) for row in places), *_column_bounds(file)]).T
    labels = Labels(list(file.columns), list(places))
    rows = rows_and_bounds(matrix_of(entries, m, n), lower, upper, labels, file.notes)
    constant = file.sides["RHS"].get(objective, NumberOnLine(0.0, 0))
    if math.isinf(constant.value):
        raise LineError(constant.line, "the objective's constant is infinite")
    sense = _sense(file)
    maximise = sense is not None and MAXIMISES[sense.fields[0].upper()]
    try:
        problem = QuadraticProgram(P, q, *rows, r=0.0 - constant.value, maximise=maximise)
    except ValueError as error:
        raise (sense.error(str(error)) if sense and maximise else error) from None
    problem._labels = labels
    return problem


def _sense(file: Sections) -> Line | None:
    """The line that says whether to maximise. PuLP says so only in a comment."""
    stated = file.settings.get("OBJSENSE")
    remarked = file.remarked_sense
    if remarked is None:
        return stated
    if stated is None:
        if MAXIMISES[remarked.fields[0].upper()]:
            file.notes.append(
                f"line {remarked.number}: it is maximised, as PuLP's comment *SENSE says; "
                "other readers skip that comment, and minimise"
            )
        return remarked
    if MAXIMISES[stated.fields[0].upper()] != MAXIMISES[remarked.fields[0].upper()]:
        raise stated.error(f"OBJSENSE contradicts the comment *SENSE on line {remarked.number}")
    return stated


def _objective_row(file: Sections) -> str:
    free = [row for row, kind in file.rows.items() if kind == "N"]
    objective = free[0] if free else ""
    if line := file.settings.get("OBJNAME"):
        objective = line.fields[0]
        if objective not in free:
            raise line.error(f"OBJNAME is {objective!r}, which is not a row of type N")
    if others := [repr(row) for row in free if row != objective]:
        file.notes.append(
            f"the objective is row {objective!r}; not used, of type N too: {listed(others)}"
        )
    return objective


def _hessian(file: Sections, objective: str) -> Matrix:
    """QUADOBJ lists one triangle of P and QMATRIX both. Programs write QSECTION either way."""
    n, P = len(file.columns), {}
    if not file.quadratic:
        return matrix_of(P, n, n)
    heading = file.settings["quadratic"]
    if heading.fields not in ([], [objective]):
        row = heading.fields[0]
        raise heading.error(f"{row!r} is not the objective; constraints must be linear")
    whole = heading.section == "QMATRIX" or (
        heading.section == "QSECTION"
        and any(a != b and (b, a) in file.quadratic for a, b in file.quadratic)
    )
    for (a, b), entry in file.quadratic.items():
        mirror = file.quadratic.get((b, a))
        if whole and not math.isclose(entry.value, mirror.value if mirror else 0, rel_tol=1e-10):
            raise LineError(
                entry.line,
                f"{heading.section} lists both triangles, but {(a, b)} has no equal entry "
                f"{(b, a)}; for one triangle, call the section QUADOBJ",
            )
        if not whole and mirror and mirror.line < entry.line:
            raise LineError(
                entry.line,
                f"QUADOBJ lists one triangle, but {(a, b)} mirrors line {mirror.line}; "
                "for both triangles, call the section QMATRIX",
            )
        i, j = file.columns[a], file.columns[b]
        P[i, j] = P[j, i] = entry.value
    return matrix_of(P, n, n)


def _row_sides(file: Sections, row: str) -> tuple[float, float]:
    """A range R makes a G row [b, b + |R|], an L row [b - |R|, b], and an E row b to b + R."""
    kind, (side, line) = file.rows[row], file.sides["RHS"].get(row, NumberOnLine(0.0, 0))
    span = file.sides["RANGES"].get(row)
    if abs(side) >= INFINITE and (span or kind != ("L" if side > 0 else "G")):
        raise LineError(line, f"row {row!r} cannot be met with an infinite right-hand side")
    if kind == "E":
        other = side + (span.value if span else 0.0)
        return min(side, other), max(side, other)
    if span is None:
        return (side, math.inf) if kind == "G" else (-math.inf, side)
    return (side, side + abs(span.value)) if kind == "G" else (side - abs(span.value), side)


def _column_bounds(file: Sections) -> list[tuple[float, float]]:
    """They are 0 and infinity unless given, but a negative upper bound alone lifts the 0."""
    bounds, lifted = [], []
    for column in file.columns:
        upper = file.bounds.get((column, "upper"), NumberOnLine(math.inf, 0))
        lower = file.bounds.get((column, "lower"))
        if lower is None and upper.value < 0:
            lower = NumberOnLine(-math.inf, upper.line)
            lifted.append(f"{column!r} (line {upper.line})")
        bounds.append((lower.value if lower else 0.0, upper.value))
    if lifted:
        file.notes.append(
            "a negative UP with no lower bound makes the lower bound -infinity, not 0, "
            f"for {listed(lifted)}"
        )
    return bounds
