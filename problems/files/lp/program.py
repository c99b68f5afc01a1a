"""The QP that an LP file states."""

import math

import numpy as np

from ....core import decode
from ...labels import Labels
from ...quadratic import QuadraticProgram
from ..constraints import matrix_of, rows_and_bounds
from ..notes import listed
from .sections import Sections


def read_lp(raw: bytes, notes: list[str]) -> QuadraticProgram:
    file = Sections(decode(raw)[0])
    notes += file.notes
    n = len(file.variables)
    if n == 0:
        raise ValueError("it has no variables")
    labels = Labels(
        variables=list(file.variables),
        rows=[row.label or f"c{i}" for i, row in enumerate(file.rows, 1)],
    )
    entries = {(i, j): value for i, row in enumerate(file.rows) for j, value in row.linear.items()}
    G = matrix_of({place: value for place, value in entries.items() if value}, len(file.rows), n)
    lower = [row.sides.get("lower", -math.inf) for row in file.rows]
    upper = [row.sides.get("upper", math.inf) for row in file.rows]
    lower += [file.bounds.get((j, "lower"), 0.0) for j in range(n)]
    upper += [file.bounds.get((j, "upper"), math.inf) for j in range(n)]
    _note_negative_upper_bounds(file, notes)
    rows = rows_and_bounds(G, np.array(lower), np.array(upper), labels, notes)

    objective = file.objective
    products = matrix_of(objective.products, n, n)
    problem = QuadraticProgram(
        (products + products.T) / 2,
        np.array([objective.linear.get(j, 0.0) for j in range(n)]),
        *rows,
        r=objective.constant,
        maximise=file.maximise,
    )
    problem._labels = labels
    return problem


def _note_negative_upper_bounds(file: Sections, notes: list[str]) -> None:
    """In an MPS file they would lift the lower bound."""
    names = [
        repr(name)
        for name, j in file.variables.items()
        if file.bounds.get((j, "upper"), 0) < 0 and (j, "lower") not in file.bounds
    ]
    if names:
        notes.append(
            f"the lower bound stays 0 beside the negative upper bound of {listed(names)}, "
            "so the problem is infeasible"
        )
