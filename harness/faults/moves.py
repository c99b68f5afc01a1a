"""The ways in which a model can be made smaller.

Each takes a model and a set of places in it, such as some of its rows. As in SCIP's delta debugger
MIP-DD, a variable is fixed at its optimal value, so that the rest of the optimum stays. Likewise a
row is taken into the objective at the price of its multiplier.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...core import Array
from .case import Case
from .model import INF, Model


class Move(NamedTuple):
    """`places` lists where it applies, and `changed` gives the models to try for some of those."""

    places: Callable[[Model], Array]
    changed: Callable[[Case, Array], Iterator[Model]]


def size(model: Model) -> tuple[int, ...]:
    """Every accepted move lowers this, so that shrinking ends."""
    numbers = model.numbers()
    sides = int(np.isfinite([model.lower, model.upper]).sum())
    rough = sum(int((_rounded(numbers, digits) != numbers).sum()) for digits in (1, 2, 3, 6))
    from_one = round(9 * float(np.abs(np.log10(np.abs(numbers))).sum()))  # in ninths of a decade
    return len(model.q), len(model.G) + len(model.f), len(numbers) + sides, rough, from_one


def _rounded(values: Array, digits: int) -> Array:
    if values.size > 1000:  # nearly the same, and far quicker
        with np.errstate(all="ignore"):
            unit = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(values))))
            return np.where(np.isfinite(unit * values), np.round(values * unit) / unit, values)
    return np.array([float(f"{v:.{digits}g}") for v in values.ravel()]).reshape(values.shape)


def _variables(model: Model) -> Array:
    return np.arange(len(model.q))


def _rows(model: Model) -> Array:
    return np.arange(len(model.G))


def _without_emptied_rows(model: Model, before: Model) -> Model:
    return model.only_rows(np.flatnonzero(model.G.any(axis=1) | ~before.G.any(axis=1)))


def _fewer_variables(case: Case, gone: Array) -> Iterator[Model]:
    model = case.model
    if len(gone) == len(model.q):
        return
    truth = case.truth
    if truth is not None and truth.feasible and truth.coefficients[gone].any():
        yield _without_emptied_rows(model.with_fixed(gone, truth.coefficients[gone]), model)
    yield _without_emptied_rows(model.with_fixed(gone, np.zeros(len(gone))), model)


def _fewer_rows(case: Case, gone: Array) -> Iterator[Model]:
    model = case.model
    rest = model.only_rows(np.setdiff1d(_rows(model), gone))
    if case.truth is not None and case.truth.has_optimum and not model.is_least_squares:
        price = model.by_row(case.truth.multipliers)[gone] @ model.G[gone]
        if price.any():
            yield rest._replace(q=rest.q + price)
    yield rest


def _equalities(model: Model) -> Array:
    return np.flatnonzero((model.lower == model.upper) & model.G.any(axis=1))


def _eliminated(case: Case, rows: Array) -> Iterator[Model]:
    """Each of these equalities gives one variable in terms of the others."""
    model = case.model
    n = len(model.q)
    R, order = scipy.linalg.qr(model.G[rows], mode="r", pivoting=True)
    if len(rows) >= n or abs(R[-1, len(rows) - 1]) < 1e-8 * abs(R[0, 0]):
        return
    gone = order[: len(rows)]
    kept = np.sort(order[len(rows) :])
    pivots = model.G[np.ix_(rows, gone)]
    # x = Z w + start, where w holds the variables that are kept.
    Z = np.eye(n)[:, kept]
    Z[gone] = -np.linalg.solve(pivots, model.G[np.ix_(rows, kept)])
    start = np.zeros(n)
    start[gone] = np.linalg.solve(pivots, model.lower[rows])
    rest = model.only_rows(np.setdiff1d(_rows(model), rows))
    P = Z.T @ model.P @ Z
    smaller = rest._replace(
        P=(P + P.T) / 2,
        q=(model.q + model.P @ start) @ Z,
        G=rest.G @ Z,
        lower=rest.lower - rest.G @ start,
        upper=rest.upper - rest.G @ start,
        units=model.units[kept],
    )
    if model.is_least_squares:
        smaller = smaller._replace(A=model.A @ Z, f=model.f - model.A @ start)
    yield _without_emptied_rows(smaller, rest)


def _fewer_samples(case: Case, gone: Array) -> Iterator[Model]:
    model = case.model
    if len(model.f) - len(gone) >= len(model.q):
        yield model._replace(A=np.delete(model.A, gone, axis=0), f=np.delete(model.f, gone))


def _curved(model: Model) -> Array:
    return np.flatnonzero(model.P.diagonal())


def _less_curvature(case: Case, some: Array) -> Iterator[Model]:
    """Whole rows and columns go, so that P stays semidefinite."""
    model = case.model
    is_kept = np.isin(_variables(model), some, invert=True)
    rest = model.P * np.outer(is_kept, is_kept) + 0.0
    yield model._replace(P=rest)
    yield model._replace(P=rest + np.diag(model.P.diagonal() * ~is_kept))
    yield model._replace(P=rest + np.diag(1.0 * ~is_kept))


def _entries(name: str, unless: float) -> Callable[[Model], Array]:
    """The places of an array's finite entries, other than those that have that value already."""

    def places(model: Model) -> Array:
        part = getattr(model, name)
        return np.flatnonzero(np.isfinite(part) & (part != unless))

    return places


def _with_entries(model: Model, name: str, places: Array, values: Array | float) -> Model:
    """An equality stays one if its lower side is given a number."""
    part = getattr(model, name).copy()
    part.ravel()[places] = values
    if name == "P":
        part = np.triu(part) + np.triu(part, 1).T
    if name == "lower" and np.isfinite(values).all():
        return model._replace(
            lower=part, upper=np.where(model.lower == model.upper, part, model.upper)
        )
    return model._replace(**{name: part})


def _set_to(name: str, value: float, case: Case, places: Array) -> Iterator[Model]:
    yield _with_entries(case.model, name, places, value)


def _simpler(name: str, case: Case, places: Array) -> Iterator[Model]:
    """1 or 2 with their signs, then whole numbers, and then ever more of their digits."""
    values = getattr(case.model, name).ravel()[places]
    small = (np.sign(values), 2 * np.sign(values), np.round(values) + 0.0)
    for simple in (*small, *(_rounded(values, digits) for digits in (1, 2, 3))):
        yield _with_entries(case.model, name, places, simple)


def _all_rounded(case: Case, _: Array) -> Iterator[Model]:
    for digits in (1, 2, 3, 6):
        yield Model(*(_rounded(part, digits) for part in case.model))


_NAMES = ("q", "f", "lower", "upper", "G", "A", "P")
_ABSENT = {"lower": -INF, "upper": INF}
# Each stage starts once those before it can do no more.
STAGES = (
    (
        Move(_variables, _fewer_variables),
        Move(_rows, _fewer_rows),
        Move(_equalities, _eliminated),
        Move(lambda model: np.arange(len(model.f)), _fewer_samples),
    ),
    (
        Move(lambda _: np.zeros(1, int), _all_rounded),
        Move(_curved, _less_curvature),
        *(Move(_entries(k, side), partial(_set_to, k, side)) for k, side in _ABSENT.items()),
        *(Move(_entries(name, 0), partial(_set_to, name, 0.0)) for name in _NAMES),
    ),
    tuple(Move(_entries(name, 0), partial(_simpler, name)) for name in _NAMES),
)
