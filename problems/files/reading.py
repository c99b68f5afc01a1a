"""Open a problem file: unpack it, choose its reader by the suffix, and pass on the notes."""

import importlib
import io
import math
import os
from pathlib import Path
from typing import BinaryIO

from ...core import TooLargeError, require_memory, warn_caller
from ..problem import Problem
from .containers import mat_arrays, npz_arrays
from .csc import read_csc
from .layouts import from_arrays
from .lp import read_lp
from .mps import read_mps
from .notes import FileNote, listed

_TEXT_READERS = {".qps": read_mps, ".mps": read_mps, ".lp": read_lp}
_SUFFIXES = (".npz", ".mat", *_TEXT_READERS, ".csc")
_PACKED = (".gz", ".bz2", ".xz")
_OF_A_REPORT = (".md", ".zip")  # what `fuzz` writes beside a problem, under the same name
_UNPACKERS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}  # by the first bytes
_TEXT_PACKS_BY, _ALWAYS_UNPACKED = 200, 2**24  # MPS files pack by about 5 to 50


def has_problem_suffix(path: str | Path) -> bool:
    return Path(path).suffix.lower() in _SUFFIXES + _PACKED


def is_problem_file(spec: str) -> bool:
    """Whether `spec` is spelt like a file: with a problem's suffix, or with a folder."""
    return has_problem_suffix(spec) or os.sep in spec


def bare_name(path: Path) -> str:
    """The name in lower case, without the suffixes of a problem file."""
    while has_problem_suffix(path):
        path = path.with_suffix("")
    return str(path).lower()


def files_in(folder: Path) -> list[Path]:
    """The files in a folder and its subfolders, sorted by name. Hidden ones are left out."""
    every = sorted(path for path in folder.rglob("*") if path.is_file())
    return [path for path in every if not any(p[0] == "." for p in path.relative_to(folder).parts)]


def problem_files(folder: str) -> list[Path]:
    """A note names the folder's other files, except for those that report on a problem in it."""
    every = files_in(Path(folder))
    found = [path for path in every if has_problem_suffix(path)]
    if not found:
        raise ValueError(f"{folder}: no file in this folder ends in one of {listed(_SUFFIXES)}")
    reports = {path.with_suffix(suffix) for path in found for suffix in _OF_A_REPORT}
    expected = reports.union(found)
    if others := [path.name for path in every if path not in expected]:
        warn_caller(f"{folder}: not problem files: {listed(others)}", FileNote)
    return found


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Read a least-squares problem or a convex QP. Nothing is ever unpickled.

    Parameters
    ----------
    path : path
        A `.npz`, `.mat`, `.qps`, `.mps`, `.lp` or `.csc` file, which may be gzipped. Arrays may be
        named as in posipoly, OSQP, qpsolvers, or MATLAB's lsqlin and quadprog. A part of the file
        that is not used is named in a warning.

    Returns
    -------
    Problem or QuadraticProgram

    Raises
    ------
    ValueError
        If the file cannot be read with one meaning.

    Examples
    --------
    >>> import numpy as np
    >>> np.savez("small.npz", A=np.eye(2), f=[1, -1], B=np.eye(2), b=[0, 0])
    >>> read_problem("small.npz").f
    array([ 1., -1.])
    """
    notes: list[str] = []
    try:
        problem = _read(Path(path), notes)
    except TooLargeError as error:
        raise TooLargeError(f"{path}: {error}") from None
    except (ValueError, OSError) as error:
        raise ValueError(f"{path}: {error}") from None
    for note in notes:
        warn_caller(f"{path}: {note}", FileNote)
    problem.name = Path(path).name
    problem._class_name = Path(os.path.abspath(path)).parent.name
    return problem


def _read(file: Path, notes: list[str]) -> Problem:
    if not file.is_file():
        raise ValueError("it is a folder" if file.is_dir() else "there is no such file")
    suffix = file.suffix.lower()
    if suffix in _PACKED:  # collections of MPS files often leave out the inner suffix
        suffix = Path(file.stem).suffix.lower() or ".mps"
    if suffix == ".py":
        raise ValueError(f"it is no problem file; name the function too, as in {file}:family")
    if suffix not in _SUFFIXES:
        raise ValueError(
            f"a problem file ends in one of {listed(_SUFFIXES)}, "
            f"which one of {listed(_PACKED)} may follow"
        )
    with file.open("rb") as packed:
        is_text = suffix in _TEXT_READERS
        most = max(_TEXT_PACKS_BY * file.stat().st_size, _ALWAYS_UNPACKED) if is_text else math.inf
        stream = _unpacked(packed, most)
        if is_text:
            return _TEXT_READERS[suffix](stream.read(), notes)
        if suffix == ".csc":
            return read_csc(stream.read())
        return from_arrays(npz_arrays(stream) if suffix == ".npz" else mat_arrays(stream), notes)


def _unpacked(stream: BinaryIO, most: float) -> BinaryIO:
    """The content decides, because browsers unpack a download and keep its name."""
    head = stream.read(8)
    stream.seek(0)
    module = next((name for mark, name in _UNPACKERS.items() if head.startswith(mark)), None)
    if module is None:
        return stream
    content = io.BytesIO()
    try:
        with importlib.import_module(module).open(stream) as source:
            while content.write(source.read(2**22)) and content.tell() <= most:
                require_memory(content.tell(), "reading its unpacked content")
    except TooLargeError:
        raise
    except Exception as error:  # each of the three has errors of its own
        raise ValueError(f"it is truncated or damaged, and cannot be unpacked ({error})") from None
    if content.tell() > most:
        raise TooLargeError(
            f"it unpacks to over {_TEXT_PACKS_BY} times its size, which padding does and a problem "
            "does not; if it is one, unpack it first"
        )
    content.seek(0)
    return content
