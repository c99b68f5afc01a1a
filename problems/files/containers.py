"""The named arrays in an `.npz` or `.mat` file. Nothing here knows what the names mean."""

import pickletools
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any, BinaryIO

import numpy as np

from ...core import require_memory

# Each array is loaded when it is asked for, so that one which no problem uses cannot do harm.
Loaders = dict[str, Callable[[], Any]]
SPARSE_PARTS = ("data", "row", "col", "shape")  # in an .npz file, as "P.data" and so on

_PICKLED_NONE_ENDS = ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]
_PICKLE_MEMOS = ("MEMOIZE", "PUT", "BINPUT", "LONG_BINPUT")


def npz_arrays(stream: BinaryIO) -> Loaders:
    """An array that was saved as None, as qpsolvers saves an absent one, loads as None."""
    try:
        archive = zipfile.ZipFile(stream)
    except Exception as error:  # a damaged archive can raise nearly anything
        raise ValueError(f"it is truncated, damaged or not an .npz file ({error})") from None
    loaders: Loaders = {}
    for member in archive.infolist():
        name = member.filename.removesuffix(".npy")
        if name in loaders:
            raise ValueError(f"it holds two arrays called {name}")
        loaders[name] = partial(_member, archive, member, name)
    for name in [name.removesuffix(".shape") for name in loaders if name.endswith(".shape")]:
        if name not in loaders and all(f"{name}.{part}" in loaders for part in SPARSE_PARTS):
            parts = [loaders.pop(f"{name}.{part}") for part in SPARSE_PARTS]
            loaders[name] = partial(_sparse_matrix, name, *parts)
    return loaders


def _sparse_matrix(name: str, *parts: Callable[[], Any]) -> Any:
    from scipy.sparse import coo_array

    data, row, col, shape = (load() for load in parts)
    try:
        if any(index.dtype.kind not in "iu" for index in (row, col, shape)):
            raise TypeError("its row, col and shape must be integers")
        return coo_array((data, (row, col)), shape=tuple(shape.tolist()))
    except (TypeError, ValueError, AttributeError) as error:
        raise ValueError(f"its sparse matrix {name} is damaged ({error})") from None


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Any:
    return npy_array(partial(archive.open, member), member.file_size, name)


def npy_array(opened: Callable[[], IO[bytes]], size: int, name: str) -> Any:
    """The array of an `.npy` file of so many bytes."""
    require_memory(size // 8, f"its array {name}")
    try:
        with opened() as stream:
            if not _holds_objects(stream):
                stream.seek(0)
                return np.lib.format.read_array(stream, allow_pickle=False)
            if size < 1024 and _is_pickled_none(stream.read()):
                return None
    except Exception as error:
        raise ValueError(f"its array {name} is truncated or damaged ({error})") from None
    raise ValueError(
        f"{name} is a pickled object, and those are never loaded; "
        "save a sparse matrix with .toarray(), in a .mat file, or with write_problem"
    )


def _holds_objects(stream: IO[bytes]) -> bool:
    """Read the header of an `.npy` member, and no more."""
    npy = np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    return (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)[2].hasobject


def _is_pickled_none(pickled: bytes) -> bool:
    """An array's pickle ends with the list of its entries. The opcodes are listed, never run."""
    opcodes = [op.name for op, _, _ in pickletools.genops(pickled) if op.name not in _PICKLE_MEMOS]
    return opcodes[-len(_PICKLED_NONE_ENDS) :] == _PICKLED_NONE_ENDS


def mat_arrays(stream: BinaryIO) -> Loaders:
    """The variables of the file, or the fields of its struct if it holds nothing else."""
    import scipy.io

    if stream.read(1) == b"#":
        raise ValueError("it is in Octave's text format; save it with the option -v7")
    try:
        stream.seek(0)
        variables = scipy.io.loadmat(stream, spmatrix=False)
    except NotImplementedError:
        raise ValueError("it is a MATLAB 7.3 file; save it with the option -v7") from None
    except Exception as error:
        raise ValueError(f"it is truncated, damaged or not a .mat file ({error})") from None
    variables = {key: value for key, value in variables.items() if not key.startswith("__")}
    if len(variables) == 1:
        ((name, only),) = variables.items()
        if only.dtype.names and only.size > 1:
            raise ValueError(f"{name} is an array of {only.size} structs; save one to a file")
        if only.dtype.names and only.size == 1:
            variables = {field: only[field].item() for field in only.dtype.names}
    return {key: partial(variables.get, key) for key in variables}
