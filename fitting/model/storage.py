"""A fitted model as versioned JSON, with one key for each field of `FittedPolynomial`.

Each format adds keys to the one before. From format 2 a large table of exponents is left out.
"""

import json
import math
import os
from collections import Counter
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ...core import decode, real_array, real_number, whole_number, write_text
from ...problems.polynomial import Basis
from ..reading import Conditions, Inputs
from ..terms import InputScaling
from ..verification import Certificate
from .guarantee import Guarantee

FORMAT = "posipoly-polynomial"
# Version 1 lacks `dates`, `rows_dropped`, `misses`, `cross_validation`, `certificate` and
# `optimality_gap`. Versions 1 and 2 lack `learnt_ridge`.
FORMAT_VERSION = 3
_MOST_EXPONENTS = 100_000  # entries of the table; the order of the terms is fixed without it

_MOST_GROWTH = 300  # the logarithm of a term's peak

Reader = Callable[[Any], Any]


def _or_none(read: Reader) -> Reader:
    return lambda value: None if value is None else read(value)


def _squares(value: Any) -> float:
    """A sum of squares may overflow, and is then stored as null."""
    return math.inf if value is None else float(value)


def _constraints(stored: Any) -> dict[str, Any]:
    """JSON turns the positions that key a dict into text."""
    if not isinstance(stored, dict):
        raise ValueError("the model is damaged: its constraints are not an object")
    return {
        name: _without_repeats([(int(axis), v) for axis, v in value.items()])
        if isinstance(value, dict)
        else value
        for name, value in stored.items()
    }


def _learnt_ridge(stored: Any) -> dict[str, Any]:
    numbers = {k: real_number(k, stored[k], 0.0) for k in ("ridge", "degree", "interaction")}
    return numbers | {"inputs": real_array("the inputs' weights", stored["inputs"], 1).tolist()}


def _without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """Readers of JSON disagree on which of two values of one key counts."""
    for key, times in Counter(key for key, _ in pairs).items():
        if times > 1:
            raise ValueError(f"the model is damaged: it repeats the key {key!r}")
    return dict(pairs)


_SINCE_FORMAT_1: dict[str, Reader] = {
    "degree": lambda value: whole_number("degree", value, 0),
    "guarantee": Guarantee,
    "constraints": _constraints,
    "input_names": _or_none(lambda names: tuple(map(str, names))),
    "target_name": _or_none(str),
    "domain": lambda value: real_array("domain", value, 2),
    "centre": lambda value: real_array("centre", value, 1),
    "half_width": lambda value: real_array("half_width", value, 1),
    "coefficients": lambda value: real_array("coefficients", value, 1),
    "sum_of_squares": _squares,
    "plain_sum_of_squares": _squares,
    "constraints_used": lambda value: whole_number("constraints_used", value, 0),
    "margin": lambda value: real_number("margin", value),
    "sampling": _or_none(dict),
}
_SINCE_FORMAT_2: dict[str, Reader] = {  # where one is absent, its field keeps its default
    "dates": _or_none(lambda axes: tuple(whole_number("dates", axis, 0) for axis in axes)),
    "rows_dropped": lambda value: whole_number("rows_dropped", value, 0),
    "misses": _or_none(lambda misses: {str(k): float(v) for k, v in dict(misses).items()}),
    "cross_validation": _or_none(lambda rows: tuple(dict(row) for row in rows)),
    "certificate": _or_none(Certificate.from_json),
    "optimality_gap": _or_none(float),
    "learnt_ridge": _or_none(_learnt_ridge),  # since format 3
}


def _for_json(value: Any) -> Any:
    if isinstance(value, Certificate):
        return value.to_json()
    if isinstance(value, np.ndarray):
        return value.tolist()
    return None if isinstance(value, float) and math.isinf(value) else value


def write_model(path: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    record = {"format": FORMAT, "version": FORMAT_VERSION, **fields, "exponents": None}
    d = len(fields["domain"])
    if d * len(fields["coefficients"]) <= _MOST_EXPONENTS:
        record["exponents"] = Basis(d, fields["degree"]).exponents()
    lines = [f' "{key}": {json.dumps(_for_json(v), allow_nan=False)}' for key, v in record.items()]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_model(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of the model in a file of any format so far."""
    try:
        text = decode(Path(path).read_bytes())[0]
        return _fields(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}: it is truncated, or not JSON ({error})") from None
    except RecursionError:
        raise ValueError(f"{path}: the model is damaged: it is nested too deeply") from None
    except OverflowError:
        raise ValueError(f"{path}: the model is damaged: a number is too large") from None
    except KeyError as error:
        raise ValueError(f"{path}: the model lacks the key {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None


def _fields(record: Any) -> dict[str, Any]:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError("it is not a posipoly model")
    if record["version"] not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"it has format version {record['version']}; upgrade posipoly to read it")
    fields = {key: read(record[key]) for key, read in _SINCE_FORMAT_1.items()}
    fields |= {key: read(record[key]) for key, read in _SINCE_FORMAT_2.items() if key in record}
    if not _consistent(fields, record["exponents"]):
        raise ValueError("the model is damaged: its degree, inputs and coefficients do not agree")
    if not _scaled_to_its_domain(fields):
        raise ValueError("the model is damaged: its centre and half_width are far from its domain")
    Conditions.from_arguments(fields["constraints"], Inputs(len(fields["domain"])))  # or it raises
    return fields


def _scaled_to_its_domain(fields: dict[str, Any]) -> bool:
    """Whether its terms, up to the last one in use, grow no more on the domain than a fit's can."""
    d, last = len(fields["centre"]), np.flatnonzero(fields["coefficients"]).max(initial=1)
    degree = next(n for n in count(1) if math.comb(d + n, n) > last)
    with np.errstate(over="ignore"):
        t = InputScaling(fields["centre"], fields["half_width"]).box(fields["domain"])
    return degree * math.acosh(np.abs(t).max(initial=1.0)) <= _MOST_GROWTH


def _consistent(fields: dict[str, Any], exponents: Any) -> bool:
    d, names = len(fields["centre"]), fields["input_names"]
    basis = Basis(d, fields["degree"])
    return bool(
        fields["domain"].shape == (d, 2)
        and (np.diff(fields["domain"]) >= 0).all()
        and fields["half_width"].shape == (d,)
        and (fields["half_width"] > 0).all()
        and len((fields.get("learnt_ridge") or {"inputs": range(d)})["inputs"]) == d
        and (names is None or len(names) == d)
        and all(axis < d for axis in fields.get("dates") or ())
        and (fields["sampling"] is not None) == (fields["guarantee"] is Guarantee.SAMPLED)
        and len(fields["coefficients"]) == basis.size
        and (exponents is None or basis.exponents().tolist() == exponents)
    )
