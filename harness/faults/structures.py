"""What can be special about a model, and the model without it.

A failure's cause is taken to be the structure whose removal cures it. Most removals leave the
problem the same, and only write it in another way.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...core import Array
from .model import INF, Model
from .trial import Failure, Trial

_SPREAD = 1e4  # of the sizes of its numbers, from which a model is badly scaled


class Structure(NamedTuple):
    """The two texts go on from "it has" and from "the solver is right once"."""

    name: str
    remedy: str
    removed: Callable[[Model], Model]
    keeps_the_problem: bool = True

    def is_in(self, model: Model) -> bool:
        return not self.removed(model).is_the_same(model)


def _entries(model: Model) -> Array:
    return np.count_nonzero(model.G, axis=1)


def _without_zero_rows(model: Model) -> Model:
    """If one cannot be met, two rows that conflict take its place."""
    is_zero = _entries(model) == 0
    rest = model.only_rows(~is_zero)
    if ((model.lower > 0) | (model.upper < 0))[is_zero].any():
        first = np.eye(1, len(model.q))
        return rest.with_rows(first, 1, INF).with_rows(-2 * first, 0, INF)
    return rest


def _directions(model: Model) -> tuple[Array, Array]:
    """Each row's first entry, and the rows over that."""
    first = model.G[np.arange(len(model.G)), (model.G != 0).argmax(axis=1)]
    first = np.where(first == 0, 1.0, first)
    return first, model.G / first[:, None] + 0.0


def _with_a_variable_at_zero(model: Model, entries: Array) -> Model:
    """The same problem, with these entries in its rows for a new variable that has to be 0."""
    if not entries.any() or model.is_least_squares:
        return model
    wider = model.beside(Model.without_rows(np.eye(2), np.zeros(2)))
    wider.G[:, -1] = entries
    links = np.pad([[1.0, 1.0], [1.0, -1.0]], ((0, 0), (len(model.q), 0)))
    return wider.with_rows(links, 0, 0)


def _without_parallel_rows(model: Model) -> Model:
    """The first of them takes the tightest sides. Those that conflict are turned apart instead."""
    first, directions = _directions(model)
    ends = np.sort([model.lower / first, model.upper / first], axis=0)
    lower = model.lower.copy()
    upper = model.upper.copy()
    kept = np.ones(len(first), bool)
    turns = np.zeros(len(first))
    groups = np.unique(directions, axis=0, return_inverse=True)[1].ravel()
    for group in np.flatnonzero(np.bincount(groups) > 1):
        rows = np.flatnonzero((groups == group) & (_entries(model) > 0))
        tightest = np.array([ends[0, rows].max(initial=-INF), ends[1, rows].min(initial=INF)])
        if tightest[0] > tightest[1]:
            turns[rows] = first[rows] * np.arange(len(rows))
        elif len(rows):
            lower[rows[0]], upper[rows[0]] = np.sort(tightest * first[rows[0]])
            kept[rows[1:]] = False
    joined = model._replace(lower=lower, upper=upper).only_rows(kept)
    return _with_a_variable_at_zero(joined, turns[kept])


def _without_dependent_equalities(model: Model) -> Model:
    kept = model.lower != model.upper
    taken: list[int] = []
    for row in np.flatnonzero(~kept).tolist():
        if np.linalg.matrix_rank(model.G[[*taken, row]]) > len(taken):
            taken.append(row)
    kept[taken] = True
    return model.only_rows(kept | (_entries(model) == 0))


def _without_fixed_variables(model: Model) -> Model:
    """If no other variable would be left, the model stays as it is."""
    rows = np.flatnonzero((_entries(model) == 1) & (model.lower == model.upper))
    columns, first = np.unique(np.abs(model.G[rows]).argmax(axis=1), return_index=True)
    if len(columns) in (0, len(model.q)):
        return model
    rows = rows[first]
    others = model.only_rows(np.setdiff1d(np.arange(len(model.G)), rows))
    return others.with_fixed(columns, model.lower[rows] / model.G[rows, columns])


def _split(model: Model, rows: Array) -> Model:
    """Each of these rows as two, with a side each."""
    lower_sides = model._replace(upper=np.where(rows, INF, model.upper))
    return lower_sides.with_rows(model.G[rows], -INF, model.upper[rows])


def _without_ranges(model: Model) -> Model:
    return _split(model, np.isfinite(model.upper - model.lower) & (model.lower != model.upper))


def _without_equalities(model: Model) -> Model:
    return _split(model, model.lower == model.upper)


def _times_rows(model: Model, factors: Array) -> Model:
    lower = np.where(factors > 0, model.lower, model.upper) * factors + 0.0
    upper = np.where(factors > 0, model.upper, model.lower) * factors + 0.0
    return model._replace(G=model.G * factors[:, None] + 0.0, lower=lower, upper=upper)


def _with_plain_bounds(model: Model) -> Model:
    return _times_rows(model, np.where(_entries(model) == 1, 1 / _directions(model)[0], 1.0))


def _without_bounds(model: Model) -> Model:
    return _with_a_variable_at_zero(model, 1.0 * (_entries(model) == 1))


def _without_upper_sides(model: Model) -> Model:
    is_upper = np.isfinite(model.upper) & ~np.isfinite(model.lower)
    return _times_rows(model, np.where(is_upper, -1.0, 1.0))


def _with_every_variable_in_a_row(model: Model) -> Model:
    idle = np.count_nonzero(model.G, axis=0) == 0
    loose = 1000 * max(np.abs(model.numbers()).max(initial=0.0), 1.0)
    return model.with_rows(1.0 * idle[None], -loose, INF) if idle.any() and len(model.G) else model


def _well_scaled(model: Model) -> Model:
    """Some rounds of Ruiz's method, in powers of two."""
    sizes = np.abs(model.numbers())
    if not len(sizes) or max(sizes.max(), 1.0) < _SPREAD * min(sizes.min(), 1.0):
        return model

    def near(largest: Array) -> Array:
        return np.exp2(np.round(np.log2(np.where(largest > 0, largest, 1.0)) / 2))

    for _ in range(6):
        curvature = model.A if model.is_least_squares else model.P
        columns = np.abs(np.vstack([curvature, model.G])).max(axis=0)
        model = model.in_units(near(columns), 1 / near(np.abs(model.G).max(axis=1, initial=0.0)))
    return model


def _with_a_diagonal(model: Model) -> Model:
    return model._replace(P=np.diag(model.P.diagonal()))


def _definite(model: Model) -> Model:
    n = len(model.q)
    is_singular = not model.is_least_squares and np.linalg.matrix_rank(model.P, hermitian=True) < n
    return model._replace(P=model.P + np.eye(n)) if is_singular else model


def _padded(model: Model) -> Model:
    if model.is_least_squares:
        return model
    rows = np.array([[1.0, 1.0], [1.0, -1.0], [2.0, 1.0]])
    return model.beside(Model.without_rows(np.eye(2), np.zeros(2)).with_rows(rows, -1, INF))


# If even this cures a failure, then so may any change, and that says nothing of a structure.
_SHAPE = Structure("the problem's shape", "unrelated variables and rows are added", _padded)
# Those that a smaller case must not gain, since they tend to bring faults of their own.
ODDITIES = (
    Structure("a row without a side", "that row is left out", Model.without_free_rows),
    Structure("a row of zeros", "no row is all zeros", _without_zero_rows),
)
# The narrower ones come first, and those whose removal changes the problem come last.
STRUCTURES = (
    *ODDITIES,
    Structure(
        "a fixed variable", "that variable is replaced by its value", _without_fixed_variables
    ),
    Structure("parallel rows", "no two rows are parallel", _without_parallel_rows),
    Structure("dependent equalities", "they are independent", _without_dependent_equalities),
    Structure("a row with one entry that is not 1", "that entry is 1", _with_plain_bounds),
    Structure(
        "a variable outside all rows", "a loose row has it", _with_every_variable_in_a_row, False
    ),
    Structure("a range", "each range is written as two rows", _without_ranges),
    Structure("an equality", "each equality is written as two rows", _without_equalities),
    Structure("a row with only an upper side", "such rows are negated", _without_upper_sides),
    Structure("a bound", "no row has only one entry", _without_bounds),
    Structure("numbers of very different sizes", "it is equilibrated", _well_scaled),
    Structure("entries off the diagonal of P", "those are set to 0", _with_a_diagonal, False),
    Structure("a singular P", "the identity is added to P", _definite, False),
)


def oddities(model: Model) -> set[str]:
    found = {structure.name for structure in ODDITIES if structure.is_in(model)}
    found |= {"crossed sides"} if (model.lower > model.upper).any() else set()
    return found | (set() if len(model.G) else {"no rows"})


def cures(trial: Trial, failure: Failure, structure: Structure) -> bool:
    """Whether the solver is right without it, on a problem that has kept its status."""
    changed = structure.removed(failure.case.model)
    if changed.is_the_same(failure.case.model):
        return False
    case = trial.case(changed)
    return case.status is failure.case.status and trial.failure(case) is None


def cure_of(trial: Trial, failure: Failure, first: Iterable[Structure] = ()) -> Structure | None:
    """The first structure that cures it. Those in `first` are tried before the others."""
    candidates = dict.fromkeys([_SHAPE, *first, *STRUCTURES])
    return next((each for each in candidates if cures(trial, failure, each)), None)
