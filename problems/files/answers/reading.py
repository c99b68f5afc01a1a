"""Open an answer's file, and choose its reader."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....core import Array, decode, double_array, real_number, whole_number
from ..containers import mat_arrays, npy_array, npz_arrays
from ..notes import listed
from .answer import Answer
from .listings import listing_in, of_gurobi
from .plain import read_plain
from .variables import Equality, Variables

ANSWER_FORMATS = ("txt", "json", "mat", "npz", "npy")
_KEYS = ("x", "y", "ray", "status", "iterations", "seconds", "converged", "success")
# A string, which is passed over, or else what C prints for a number that is not finite.
_NOT_FINITE = re.compile(r'"(?:[^"\\]|\\.)*+"?|(-?)\b(?:(nan)(?:\(\w*\))?|inf(?:inity)?\b)', re.I)


class _Numeral(str):
    """A number of a JSON file, as it was printed."""


def read_answer(
    path: Path, names: Sequence[str], notes: list[str], added: Mapping[str, Equality] | None = None
) -> Answer:
    """A file with any suffix but those of the other formats is text. A fault raises ValueError.

    `names` are those of the problem's variables, and `added` is as for `Variables`.
    """
    variables = Variables(names, added or {}, notes)
    suffix = path.suffix.lower()
    if not (size := path.stat().st_size):
        raise ValueError("it is empty")
    if suffix == ".npy":
        x = npy_array(partial(path.open, "rb"), size, name="x")
        return _from_fields({"x": x}, variables, notes)
    if suffix in (".mat", ".npz"):
        with path.open("rb") as stream:
            loaders = (mat_arrays if suffix == ".mat" else npz_arrays)(stream)
            fields = {key: _loaded(key, loaders[key]) for key in loaders}
        return _from_fields(fields, variables, notes)
    text = decode(path.read_bytes())[0]
    if suffix == ".json":
        fields = _json_fields(text)
        if "SolutionInfo" in fields:
            return of_gurobi(fields).answer(variables, notes)
        return _from_fields(fields, variables, notes)
    lines = [line.strip() for line in text.split("\n") if line.strip()] or [""]
    if listing := listing_in(lines):
        return listing.answer(variables, notes)
    return read_plain(lines, variables, notes)


def _loaded(key: str, load: Callable[[], Any]) -> Any:
    """What has no use may be anything, and is then None."""
    try:
        return load()
    except ValueError:
        if key in _KEYS:
            raise
        return None


def _json_fields(text: str) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise ValueError(
                f"{next(key for key in fields if keys.count(key) > 1)!r} is given twice"
            )
        return fields

    def as_json(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        return "NaN" if found[2] else f"{found[1]}Infinity"

    try:
        numbers: Any = dict.fromkeys(("parse_float", "parse_int", "parse_constant"), _Numeral)
        fields = json.loads(
            _NOT_FINITE.sub(as_json, text), object_pairs_hook=without_repeats, **numbers
        )
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"it is cut off, or is not JSON: {error}") from None
    return fields if isinstance(fields, dict) else {"x": fields}


def _from_fields(fields: dict[str, Any], variables: Variables, notes: list[str]) -> Answer:
    others = {key: _as_number(value) for key, value in fields.items() if key not in _KEYS}
    numbers = {key: number for key, number in others.items() if number is not None}
    unused = [repr(key) for key in others if key not in numbers]
    given = {key: value for key, value in fields.items() if key in _KEYS and _has_entries(value)}
    answer = Answer(numbers=numbers or None)
    if "status" in given:
        answer.with_status(str(_single("status", given["status"])))
    flags = [_flag(key, given[key]) for key in ("converged", "success") if key in given]
    if not all(flags) and answer.status in (None, "solved"):
        answer.status = "failed"
    codes = [repr(key) for key in numbers if re.search("flag|code|status", key, re.I)]
    if codes and answer.status is None and not flags:
        notes.append(f"it has no status, so it claims a solution, whatever {listed(codes)} means")
    if "iterations" in given:
        steps = _number("iterations", given["iterations"])
        answer.iterations = whole_number("iterations", int(steps) if steps % 1 == 0 else steps, 0)
    if "seconds" in given:
        answer.seconds = _number("seconds", given["seconds"]) or None
        if answer.seconds is None:
            notes.append("its time of 0 seconds is too coarse to rank it by, and is not used")
    answer.y, answer.ray = (_vector(k, given[k]) if k in given else None for k in ("y", "ray"))
    if "x" in given:
        _take_x(answer, given["x"], variables)
    elif answer.status in (None, "solved"):
        only = f", only {listed(map(repr, others))}" if others else ""
        raise ValueError(f"it has no x{only}")
    if unused:
        notes.append(f"not used: {listed(unused)}; an answer has {listed(_KEYS)}, or numbers")
    return answer


def _as_number(value: Any) -> float | None:
    """None unless it is one real number."""
    is_single = isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf"
    return float(np.ravel(value)[0]) if is_single or isinstance(value, _Numeral) else None


def _has_entries(value: Any) -> bool:
    """MATLAB and Octave write an empty array for what is absent."""
    return value is not None and (
        bool(value) if isinstance(value, list) else 0 not in np.shape(value)
    )


def _take_x(answer: Answer, x: Any, variables: Variables) -> None:
    if isinstance(x, dict):
        variables.put_in(answer, [(name, str(value)) for name, value in x.items()])
    elif isinstance(x, list | str | bool):
        answer.with_x(_numerals("x", x))
    else:
        answer.x = _vector("x", x)
        if x.dtype.kind == "f" and x.dtype.itemsize < 8:
            answer.rounding = np.abs(answer.x) * np.finfo(x.dtype).eps / 2
    assert answer.x is not None
    if len(answer.x) != (n := len(variables.names)):
        raise ValueError(f"x has {len(answer.x)} values, but the problem has {n} variables")


def _numerals(name: str, value: Any) -> list[str]:
    """The numbers in a JSON array, which may be a matrix's column or row. null stands for NaN."""
    items = value if isinstance(value, list) else [value]
    if all(isinstance(item, list) for item in items) and 1 in (len(items), max(map(len, items))):
        items = [entry for item in items for entry in item]
    for item in items:
        if not (item is None or isinstance(item, _Numeral)):
            raise ValueError(f"{name} must be a list of numbers, but holds {repr(item)[:40]}")
    return ["nan" if item is None else item for item in items]


def _vector(name: str, value: Any) -> Array:
    if isinstance(value, list | str | dict | bool):
        return np.array([float(numeral) for numeral in _numerals(name, value)])
    array = double_array(name, value)
    if max(array.shape, default=1) != array.size:
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}")
    return array.ravel()


def _single(name: str, value: Any) -> Any:
    if np.size(value) != 1:
        raise ValueError(f"{name} must be one value, but has {np.size(value)}")
    item = np.ravel(value).tolist()[0]
    return item.decode("utf-8", "replace") if isinstance(item, bytes) else item


def _flag(name: str, value: Any) -> bool:
    item = _single(name, value)
    if item not in (0, 1, "0", "1"):
        raise ValueError(f"{name} must be true or false, not {str(item)[:40]!r}")
    return item in (1, "1")


def _number(name: str, value: Any) -> float:
    return real_number(name, _single(name, _vector(name, value)), 0.0)
