"""Save a problem as named arrays or as QPS, for `read_problem` and for other programs."""

import os
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import TooLargeError, atomic_writer, is_sparse, warn_caller
from ..definiteness import is_definite, unit_diagonal
from ..problem import Problem
from ..quadratic import QuadraticProgram
from ..statement import Statement, two_sided_rows
from .containers import SPARSE_PARTS
from .csc import write_csc
from .layouts import FORMAT_VERSION
from .mps import is_plain, write_qps
from .notes import FileNote

_MAT_LIMIT = 2**31  # bytes in one variable


def write_problem(problem: Problem, path: str | os.PathLike[str], *, reduced: bool = False) -> None:
    """Save a problem, with its equalities, its bounds and `confine`.

    Parameters
    ----------
    problem : Problem
    path : path
        A `.npz`, `.mat`, `.qps`, `.mps` or `.csc` file. The last three hold a QP that is minimised,
        so least squares is saved with A'A, and an objective that is maximised is negated.
    reduced : bool
        Save the equivalent problem in the coordinates of A's row space, which has the same optimal
        value and multipliers, and no more columns than A has rows. That is refused where
        confine=False lets c leave the row space. A QP is saved as it is.

    Examples
    --------
    >>> from posipoly.problems import get_problem, read_problem
    >>> write_problem(get_problem("sine-n5:C=40"), "sine.mat")
    >>> read_problem("sine.mat").B.shape
    (40, 6)
    """
    suffix = Path(path).suffix.lower()
    if suffix in (".qps", ".mps", ".csc"):
        return _write_as_a_minimised_qp(problem, path, reduced)
    if suffix not in (".npz", ".mat"):
        raise ValueError(f"{path}: a problem is saved as .npz, .mat, .qps, .mps or .csc")
    if not isinstance(problem, QuadraticProgram):
        arrays = _reduced(problem, path) if reduced else _least_squares(problem, suffix)
    else:
        arrays = _named_arrays(problem)
    return write_arrays(arrays | {"posipoly_format": FORMAT_VERSION}, path)


def write_arrays(arrays: dict[str, Any], path: str | os.PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    _check_fits(suffix, max(map(np.size, arrays.values())))
    with atomic_writer(path) as stream:
        if suffix == ".npz":
            np.savez(stream, **_in_parts(arrays))
        else:
            import scipy.io

            scipy.io.savemat(stream, arrays, oned_as="column")


def _write_as_a_minimised_qp(problem: Problem, path: str | os.PathLike[str], reduced: bool) -> None:
    notes = []
    if not isinstance(problem, QuadraticProgram):
        qp = _as_qp(Problem(**_reduced(problem, path)) if reduced else problem, path)
        notes.append("its format holds no least squares, so it has A'A and A'f, which are rounded")
    else:
        qp = problem.statement()
        if problem.maximise:
            notes.append("its objective is negated, since some readers only minimise")
    labels = problem._labels
    if Path(path).suffix.lower() == ".csc":
        write_csc(qp, path)
    elif labels is None or is_plain(labels):
        write_qps(qp, path, labels)
    else:
        write_qps(qp, path)
        notes.append("not every reader would take its names, so they are numbered instead")
    for note in notes:
        warn_caller(f"{path}: {note}", FileNote)


def _as_qp(problem: Problem, path: str | os.PathLike[str]) -> Statement:
    (B, b), (K, N, C) = problem.stated_inequalities(), problem.shape
    rows = two_sided_rows(B, b, np.full(len(b), np.inf), problem.equalities, problem.bounds)
    may_confine = C and problem.confine is not False and not problem.ridge
    qp = None if may_confine and K < N else replace(problem.statement(), rows=rows).as_quadratic()
    if qp is None or (may_confine and not is_definite(unit_diagonal(qp.P)[0])):
        raise ValueError(
            f"{path}: a QP cannot confine c to the row space of A, which (nearly) lacks full rank; "
            "save the reduced problem (--reduced), or set confine=False"
        )
    return qp


def _in_parts(arrays: dict[str, Any]) -> dict[str, Any]:
    """With each sparse matrix as the arrays of its coordinate form, since nothing is pickled."""
    parts = {name: value for name, value in arrays.items() if not is_sparse(value)}
    for name in arrays.keys() - parts.keys():
        matrix = arrays[name].tocoo()
        parts |= {f"{name}.{part}": getattr(matrix, part) for part in SPARSE_PARTS}
    return parts


def _check_fits(suffix: str, entries: int) -> None:
    if suffix == ".mat" and 8 * entries >= _MAT_LIMIT:
        raise TooLargeError("a .mat file holds at most 2 GB in one array")


def _least_squares(problem: Problem, suffix: str) -> dict[str, Any]:
    """Its size is checked before its arrays are formed."""
    K, N, C = problem.shape
    try:
        _check_fits(suffix, 0 if problem.sparse else max(K, C) * N)
        return _named_arrays(problem)
    except TooLargeError as error:
        if problem.confine is False:
            raise
        raise TooLargeError(f"{error}; save the reduced problem instead (--reduced)") from None


def _named_arrays(problem: Problem) -> dict[str, Any]:
    arrays = problem._arguments()
    for part, names in (("equalities", ("Aeq", "beq")), ("bounds", ("lb", "ub"))):
        arrays |= zip(names, arrays.pop(part) or (), strict=False)
    return {name: value for name, value in arrays.items() if value is not None}


def _reduced(problem: Problem, path: str | os.PathLike[str]) -> dict[str, Any]:
    """Every constraint becomes a row of B, in the order of the multipliers."""
    confined = copy(problem)
    confined.confine = True
    form = confined.canonical()
    rank, (K, N, C) = form.A.shape[1], problem.shape
    if rank == 0:
        raise ValueError("A is all zeros, so its row space has no coordinates; save it unreduced")
    if C and rank < min(N, K + 1):  # more than K coordinates mean that a ridge has freed c
        if problem.confine is False:
            raise ValueError(
                f"with confine=False, c may leave the row space of A (rank {rank} of {N}), so "
                "a problem reduced to that space is not equivalent; save it unreduced"
            )
        if problem.confine is None:
            note = f"{path}: the saved problem confines c to A's row space (rank {rank} of {N})"
            warn_caller(note, FileNote)
    return {"A": form.A, "f": form.f, "B": form.B, "b": form.b}
