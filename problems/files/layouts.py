"""What the names of a file's arrays mean.

The names of the objective tell the layouts apart, and the layout decides what A and b are: a design
matrix in posipoly, equalities in qpsolvers, and Ax <= b in MATLAB.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core import Array, Matrix, by_rows, is_sparse, stack_rows, unit_rows
from ..problem import Problem
from ..quadratic import QuadraticProgram
from .arrays import Arrays, Constraints
from .constraints import FileRows
from .containers import Loaders
from .notes import listed

# Version 1 lacks equalities, bounds, `confine` and `maximise`. Versions 1 and 2 lack sparse
# matrices and singular QPs.
FORMAT_VERSION = 3
Reader = Callable[[Arrays, list[str]], Problem]


def from_arrays(loaders: Loaders, notes: list[str]) -> Problem:
    file = Arrays(loaders)
    version = file.number("posipoly_format", FORMAT_VERSION)
    if version > FORMAT_VERSION:
        raise ValueError(f"it has format {version:g}; upgrade posipoly to read it")
    problem = _layout(file)(file, notes)
    if unused := file.unused():
        used = listed((name for name in file.used() if name != "posipoly_format"), 20)
        notes.append(f"not used: {listed(unused, 100)}; the problem is made of {used}")
    return problem


def _layout(file: Arrays) -> Reader:
    if file.has("P", "q", "A", "l", "u"):
        return _quadratic
    if file.has("A", "f", "B", "b"):
        return _least_squares
    objectives = {"P q": _quadratic, "C d": _lsqlin, "H f": _quadprog}
    found = [names for names in objectives if file.has(*names.split())]
    if len(found) > 1:
        both = " as well as ".join(listed(names.split()) for names in found)
        raise ValueError(f"it holds more than one objective, {both}; keep one")
    if found:
        return objectives[found[0]]
    if file.has("A", "f"):
        return _least_squares
    halves = [names.split() for names in (*objectives, "A f")]
    missing = next((b for a, b in halves if a in file), None)
    raise ValueError(
        (f"missing key {missing!r}: " if missing else "")
        + "an objective is given by A and f, P and q, C and d, or H and f, "
        f"and it holds {listed(file.names(), 20) or 'nothing'}"
    )


def _least_squares(file: Arrays, notes: list[str]) -> Problem:
    """posipoly: |Ac - f|² / 2 with Bc >= b. Only an infinite bound is absent; 1e20 is a number."""
    A, f = _design(file, "A", "f")
    parts = Constraints(file, A.shape[1], notes, huge=math.inf)
    rows = parts.rows("B b", sign=-1)
    finite = np.isfinite(rows.lower)
    return Problem(
        A,
        f,
        rows.G if finite.all() else rows.G[finite],
        rows.lower[finite],
        file.number("ridge", 0.0),
        equalities=parts.equalities("Aeq beq"),
        bounds=parts.bounds(),
        confine=file.flag("confine"),
    )


def _lsqlin(file: Arrays, notes: list[str]) -> Problem:
    """MATLAB: |Cx - d|² / 2 with Ax <= b. It never confines x to the row space of C."""
    C, d = _design(file, "C", "d")
    parts = Constraints(file, C.shape[1], notes)
    B, b = parts.rows("A b", "Aineq bineq", sign=1).one_sided()
    equalities, bounds = parts.equalities("Aeq beq"), parts.bounds(spread=False)
    solver = _matlab_solver(file, "lsqlin", "lsqnonneg")
    if solver == "lsqnonneg":
        lower, upper = bounds or (0.0, math.inf)
        bounds = np.maximum(lower, 0.0), upper
    elif not (solver or len(b) or equalities or bounds):
        notes.append("it has no constraints; for the x >= 0 of lsqnonneg, add lb = zeros(n, 1)")
    ridge, confine = file.number("ridge", 0.0), bool(file.flag("confine"))
    return Problem(C, d, B, b, ridge, equalities=equalities, bounds=bounds, confine=confine)


def _quadprog(file: Arrays, notes: list[str]) -> Problem:
    """MATLAB: x'Hx / 2 + f'x with Ax <= b."""
    H, f = _objective(file, "H", "f")
    if abs(H - H.T).max() > 1e-10 * abs(H).max():
        notes.append("H is not symmetric, so (H + H')/2 takes its place, as in quadprog")
    _matlab_solver(file, "quadprog")
    parts = Constraints(file, len(f), notes)
    rows = parts.rows("A b", "Aineq bineq", sign=1)
    equalities, bounds = parts.equalities("Aeq beq"), parts.bounds(spread=False)
    return _program(file, (H + H.T) / 2, f, 0.0, rows, equalities=equalities, bounds=bounds)


def _quadratic(file: Arrays, notes: list[str]) -> Problem:
    """x'Px / 2 + q'x with OSQP's l <= Ax <= u, or with qpsolvers' Gx <= h and Ax = b."""
    P, q = _objective(file, "P", "q")
    parts = Constraints(file, len(q), notes)
    blocks, equalities = [], ["Aeq beq"]
    if "l" in file or "u" in file:
        blocks.append(parts.two_sided("A l u"))
    elif "B" in file and "A" not in file:
        blocks.append(parts.rows("B b", sign=-1))
    else:
        equalities.insert(0, "A b")
        if "G" not in file and file.given("A b"):
            notes.append("A and b mean Ax = b, as in qpsolvers; for Ax <= b, call them G and h")
    if file.has("G", "h") or not blocks:
        blocks.append(parts.rows("G h", sign=1))
    matrices, *sides = zip(*blocks, strict=True)
    rows = FileRows(stack_rows(list(matrices)), *map(np.concatenate, sides))
    for name, size in (
        ("n", len(q)),
        ("m", len(rows.lower)),
    ):  # the Maros-Meszaros files state these
        if file.equals(name, size):
            file.take(name)
    return _program(
        file,
        P,
        q,
        file.number("r", 0.0),
        rows,
        equalities=parts.equalities(*equalities),
        bounds=parts.bounds(),
    )


def _design(file: Arrays, matrix: str, vector: str) -> tuple[Matrix, Array]:
    A, f = file.matrix(matrix), file.vector(vector)
    if A.shape[0] != len(f):
        raise ValueError(f"{matrix} has {A.shape[0]} rows but {vector} has {len(f)} entries")
    return A, f


def _objective(file: Arrays, matrix: str, vector: str) -> tuple[Matrix, Array]:
    """Either term is zero if it is empty."""
    if file.take(matrix) is None:
        q = file.vector(vector)
        return by_rows((len(q), len(q))), q
    n = max(np.shape(file.take(matrix)), default=1)
    P = file.matrix(matrix, 1 if n == 1 else None)
    q = np.zeros(n) if file.take(vector) is None else file.vector(vector)
    if P.shape != (len(q), len(q)):
        raise ValueError(f"{vector} has {len(q)} entries but {matrix} has shape {P.shape}")
    return P, q


def _program(
    file: Arrays, P: Matrix, q: Array, r: float, rows: FileRows, **constraints: Any
) -> Problem:
    """A ridge is a penalty of ridge |x|² / 2, so it lowers an objective that is maximised."""
    ridge, maximise = file.number("ridge", 0.0), bool(file.flag("maximise"))
    if ridge < 0:
        raise ValueError(f"ridge must be at least 0, not {ridge:g}")
    if ridge:
        identity = unit_rows(np.arange(len(q)), len(q)) if is_sparse(P) else np.eye(len(q))
        P = P + (-ridge if maximise else ridge) * identity
    return QuadraticProgram(P, q, *rows, r=r, maximise=maximise, **constraints)


def _matlab_solver(file: Arrays, *known: str) -> str:
    """The function that a MATLAB problem struct names, if it is one of `known`."""
    solver = next((name for name in known if file.equals("solver", name)), "")
    if solver:
        file.take("solver")
    return solver
