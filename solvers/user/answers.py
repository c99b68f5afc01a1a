"""What a user's solver returns or yields, as a Result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core import Array
from ...problems import Statement
from ...problems.files import Answer
from ..interface import FileResult, Result, Status

Fields = dict[str, Any]
_FIELDS = ("coefficients", "multipliers", "iterations", "status", "converged", "success", "ray")


class MalformedAnswerError(ValueError):
    """A solver returned something that is not an answer to its problem."""


def in_memory(returned: Any) -> Fields:
    """Its parts by name, as our own arrays. A lazy array computes here, so this is timed."""
    if type(returned) is np.ndarray:
        return {"coefficients": returned.copy()}
    if isinstance(returned, str):
        return {"status": returned}
    if isinstance(returned, Mapping):
        fields = {name: returned.get(name) for name in _FIELDS}
        fields["coefficients"] = returned.get("coefficients", returned.get("c", returned.get("x")))
        fields["multipliers"] = returned.get("multipliers", returned.get("y"))
    elif hasattr(returned, "coefficients"):
        fields = {name: getattr(returned, name, None) for name in _FIELDS}
    elif isinstance(returned, tuple) and returned and isinstance(returned[0], str):
        return _by_type(None, *returned)  # as in ("infeasible", y)
    elif isinstance(returned, tuple) and returned and not np.isscalar(returned[0]):
        return _by_type(*returned)
    else:
        fields = {"coefficients": returned}
    return {name: _computed(value) for name, value in fields.items() if value is not None}


def _computed(value: Any) -> Any:
    """An array of numbers. Anything else is left as it is, for a message to show."""
    if value is None or isinstance(value, str):
        return value
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return value
    return array.copy() if array.dtype.kind in "biuf" else value


def _by_type(coefficients: Any, *others: Any) -> Fields:
    """The items after the first are told apart by their types, so any order will do."""
    fields = {"coefficients": _computed(coefficients)}
    for item in map(_computed, others):
        if item is None:
            continue
        scalar = item.dtype.kind if isinstance(item, np.ndarray) and item.ndim == 0 else ""
        by_kind = {"b": "converged", "i": "iterations", "u": "iterations"}
        name = "status" if isinstance(item, str) else by_kind.get(scalar, "multipliers")
        if name in fields:
            raise MalformedAnswerError(
                f"wrong type: two items of the tuple would both be its {name!r}; return a dict"
            )
        fields[name] = item
    return fields


def not_converged(fields: Fields) -> bool:
    """Whether a flag says so. Such an answer has no other status."""
    flags = [fields[name] for name in ("converged", "success") if name in fields]
    return not all(np.all(flag) for flag in flags) and fields.get("status") in (None, "solved")


def interpret(fields: Fields, variables: int, rows: int) -> Result:
    word = fields.get("status")
    try:
        status = Status.SOLVED if word is None else Status(str(word))
    except ValueError:
        raise MalformedAnswerError(
            f"unknown status {str(word)[:60]!r}; use one of {', '.join(Status)}"
        ) from None
    message = "" if status is Status.SOLVED else f"the solver says: {status}"
    if not_converged(fields):
        status, message = Status.FAILED, "the solver says that it has not converged"
    c, multipliers, steps = (fields.get(name) for name in _FIELDS[:3])
    ray = fields.get("ray")
    if status is Status.UNBOUNDED and ray is None:  # as in ("unbounded", d)
        ray, multipliers = multipliers, None
    if c is None and status is Status.SOLVED:
        raise MalformedAnswerError(
            "returned no coefficients; to say that there is no solution, return 'infeasible'"
        )
    counted = isinstance(steps, np.ndarray) and steps.ndim == 0 and steps.dtype.kind in "iu"
    return Result(
        status,
        np.full(variables, np.nan) if c is None else _vector("coefficients", c, variables),
        None if multipliers is None else _vector("multipliers", multipliers, rows),
        int(steps) if counted else None,  # type: ignore[arg-type]
        message,
        ray=None if ray is None else _vector("entries of the ray", ray, variables),
    )


def from_file(
    answer: Answer, statement: Statement, rows: Array | None = None, bounds: Array | None = None
) -> FileResult:
    """A QP's y has an entry for each of the statement's `rows`. Least squares has none of those.

    It may go on with one for each variable, whose row is in `bounds`, or is -1. If it does not,
    those are what makes the gradient vanish.
    """
    status, n, y = Status(answer.status or "solved"), len(statement.q), answer.y
    has_no_optimum = status in (Status.INFEASIBLE, Status.UNBOUNDED)
    x = np.full(n, np.nan) if answer.x is None or has_no_optimum else answer.x
    if y is not None and rows is not None and bounds is not None:
        if len(y) not in (len(rows), len(rows) + len(bounds)):
            more = f", and may go on with {len(bounds)} for the bounds" if len(bounds) else ""
            raise ValueError(
                f"y has {len(y)} values, but needs one for each of {len(rows)} rows{more}"
            )
        signed = np.zeros(len(statement.rows.lower) + 1)  # the last takes what belongs to no row
        np.add.at(signed, rows, y[: len(rows)])
        gradient = 0.0 if has_no_optimum else statement.P @ x + statement.q
        implied = -(gradient + signed[:-1] @ statement.rows.G)[: len(bounds)]
        signed[bounds] = implied if len(y) == len(rows) else y[len(rows) :]
        y = statement.rows.one_sided(signed[:-1])
    return FileResult(
        status,
        x,
        None if y is None else _vector("multipliers", y, statement.rows.size),
        answer.iterations,
        "" if status is Status.SOLVED else f"the solver says: {status}",
        ray=None if answer.ray is None else _vector("entries of the ray", answer.ray, n),
        rounding=answer.rounding,
        claims_its_time=answer.seconds is not None,
    )


def _vector(name: str, value: Any, length: int) -> Array:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
        raise MalformedAnswerError(
            f"wrong type: the {name} must be real numbers, but got {repr(value)[:60]}"
        )
    if value.shape not in ((length,), (length, 1)):
        raise MalformedAnswerError(
            f"wrong shape: the {name} have shape {value.shape}, not {(length,)}"
        )
    return value.astype(float).ravel()
