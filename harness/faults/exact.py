"""A small model's answer in fractions.

It comes from Lemke's method, and counts only once its proof has been checked here.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...core import EPS, Array, norm
from ...solvers import Clock, Status, solve_exactly
from ..judging import Truth
from .model import Model

_WORK = 1e6  # operations, which take about a fifth of a second
_SHORT_BITS = 24  # of a number that is meant exactly, as a whole number or a power of two is
_DISTURBANCES = 3  # random changes of the last digits, each tried in both directions


class ExactAnswer(NamedTuple):
    """The multipliers are those of the model's `inequalities`, or a Farkas vector for them."""

    status: Status
    x: Array
    multipliers: Array
    ray: Array
    objective: Fraction | None

    def truth(self) -> Truth:
        """It has no allowance for ill-conditioning, which `Case` adds where it matters."""
        x = self.x.astype(float)
        return Truth(
            feasible=self.status is not Status.INFEASIBLE,
            coefficients=x,
            multipliers=self.multipliers.astype(float),
            source="exact arithmetic",
            residual=0.0,
            size=norm(x) or 1.0,
            ray=self.ray.astype(float),
        )


def _binary(value: float) -> Fraction | int:
    """A whole number is far quicker as an int."""
    return int(value) if value.is_integer() else Fraction(value)


def decimal(value: float) -> Fraction:
    """The number that is printed, as 1/10 for 0.1."""
    return Fraction(repr(value))


def exact_answer(
    model: Model, read: Callable[[float], Fraction | int] = _binary, work: float = _WORK
) -> ExactAnswer | None:
    """None if it takes too much work, or if rounding has left P indefinite."""
    exact: Any = np.frompyfunc(read, 1, 1)
    B, b = map(exact, model.inequalities())
    if model.is_least_squares:
        A = exact(model.A)
        f = exact(model.f)
        P = A.T @ A
        q = -(f @ A)
        constant = Fraction(f @ f) / 2
    else:
        P = exact(model.P)
        q = exact(model.q)
        constant = 0
    if not _is_semidefinite(P) or (found := solve_exactly(P, q, B, b, Clock(), work)) is None:
        return None
    status, x, y, d, _ = found
    objective = None
    if status is Status.INFEASIBLE:
        is_proved = all(y >= 0) and not any(y @ B) and y @ b > 0
    elif status is Status.UNBOUNDED:
        is_proved = all(B @ x >= b) and not any(P @ d) and all(B @ d >= 0) and q @ d < 0
    else:
        slack = B @ x - b
        gradient = P @ x + q
        is_proved = all(slack >= 0) and all(y >= 0) and y @ slack == 0 and all(gradient == y @ B)
        objective = Fraction(1, 2) * np.dot(x, gradient + q) + constant
    return ExactAnswer(status, x, y, d, objective) if is_proved else None


def _is_semidefinite(P: Array) -> bool:
    """By Bareiss's elimination in whole numbers, whose pivots are the leading minors."""
    unit = math.lcm(*(entry.denominator for entry in P.flat))
    P = P * unit // 1
    last = 1
    while len(P):
        pivot = P[0, 0]
        if pivot < 0 or (pivot == 0 and any(P[0])):
            return False
        rest = P[1:, 1:]
        if pivot:
            rest = (rest * pivot - np.outer(P[0, 1:], P[0, 1:])) // last
            last = pivot
        P = rest
    return True


def keeps_its_status(model: Model, status: Status) -> bool:
    """Whether changes in the last digits of its data leave it as it is.

    A short number, such as 3 or 1/1024, has no last digits in doubt. Otherwise no model could have
    a repeated equality, or a singular P.
    """
    rng = np.random.default_rng(0)
    for _ in range(_DISTURBANCES):
        shares = {name: 8 * EPS * rng.uniform(-1, 1, part.shape) for name, part in _data(model)}
        shares["P"] = (shares["P"] + shares["P"].T) / 2
        shares["upper"] = np.where(model.lower == model.upper, shares["lower"], shares["upper"])
        for sign in (1, -1):
            changed = model._replace(
                **{k: part * (1 + sign * shares[k] * _is_long(part)) for k, part in _data(model)}
            )
            if changed.is_the_same(model):
                continue
            answer = exact_answer(changed)
            if answer is None and status is not Status.UNBOUNDED:
                # P may now be indefinite. But these two statuses hold for every P if they do for 0.
                answer = exact_answer(changed._replace(P=0 * changed.P))
            if answer is None or answer.status is not status:
                return False
    return True


def _data(model: Model) -> list[tuple[str, Array]]:
    return [(name, part) for name, part in model._asdict().items() if name != "units"]


def _is_long(values: Array) -> Array:
    mantissas = np.frexp(np.where(np.isfinite(values), values, 0.0))[0]
    return np.ldexp(mantissas, _SHORT_BITS) % 1 != 0
