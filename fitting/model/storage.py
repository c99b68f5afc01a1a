"""A fitted model as versioned JSON, with one key for each field of `FittedPolynomial`.

Format 2 adds keys to format 1, and leaves out the table of exponents where it would be large.
"""

import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...core import decode, real_array, real_number, whole_number, write_text
from ...problems.polynomial import Basis
from ..reading import Conditions, Inputs
from ..verification import Certificate
from .guarantee import Guarantee

FORMAT, FORMAT_VERSION = "posipoly-polynomial", 2
_MOST_EXPONENTS = 100_000  # entries of the table; the order of the terms is fixed without it

Reader = Callable[[Any], Any]


def _or_none(read: Reader) -> Reader:
    return lambda value: None if value is None else read(value)


def _squares(value: Any) -> float:
    """A sum of squares may overflow, and is then stored as null."""
    return math.inf if value is None else float(value)


def _constraints(stored: Any) -> dict[str, Any]:
    """JSON turns the positions that key a dict into text."""
    return {
        name: {int(axis): v for axis, v in value.items()} if isinstance(value, dict) else value
        for name, value in dict(stored).items()
    }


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
        return _fields(json.loads(decode(Path(path).read_bytes())[0]))
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}: it is truncated, or not JSON ({error})") from None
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
    Conditions.from_arguments(fields["constraints"], Inputs(len(fields["domain"])))  # or it raises
    return fields


def _consistent(fields: dict[str, Any], exponents: Any) -> bool:
    d, names = len(fields["centre"]), fields["input_names"]
    basis = Basis(d, fields["degree"])
    return bool(
        fields["domain"].shape == (d, 2)
        and (np.diff(fields["domain"]) >= 0).all()
        and fields["half_width"].shape == (d,)
        and (fields["half_width"] > 0).all()
        and (names is None or len(names) == d)
        and all(axis < d for axis in fields.get("dates") or ())
        and (fields["sampling"] is not None) == (fields["guarantee"] is Guarantee.SAMPLED)
        and len(fields["coefficients"]) == basis.size
        and (exponents is None or basis.exponents().tolist() == exponents)
    )
