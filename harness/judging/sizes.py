"""What a solver's violations and errors are measured against.

A reference needs no scale, but an answer that need only be near it does: where the optimum has a 0,
a solver has a small number. So each variable gets a size from the rows that hold it, and each row
from its variables. Sizes change with the units exactly as what they measure does. Each side of a
row counts by itself, so it does not matter how a bound is written, and r is never looked at.
Variables that no row or product links are different parts, and lend each other no size.

Each row with a side that is not 0 suggests, for each of its variables, the change that would move
it by as much as it is large, and so does the gradient. A variable's usual size is the least
suggestion, unless the optimum's entry is larger. A side that the optimum does not come near may
only stand for infinity, so it can only make a size smaller. The median in a row's size counts for
no more than a violation that would cost the whole objective to mend.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...core import Array, Matrix, by_rows, row_of_each_entry, stack_rows
from ...problems import Statement
from .settings import ROUND_OFF, SMALLEST_SHARE


@dataclass
class Sizes:
    variables: Array
    rows: Array  # one for each row of B
    objectives: Array  # for each variable, the objective's terms in its part
    objective: float  # the terms of the whole objective
    at_rest: float = 0.0  # if those are 0, what all the variables would cost at their sizes


@np.errstate(all="ignore")
def sizes_at(statement: Statement, optimum: Array) -> Sizes:
    B, b = statement.rows.inequalities()
    B, costs = abs(by_rows(B)), _Costs(statement)
    B.eliminate_zeros()
    x = np.abs(optimum)
    x, sides = _without_round_off(B, np.where(_unseen(statement, B, x, costs), 0.0, x), np.abs(b))
    terms = statement.objective_terms(x)
    variables = _variable_sizes(statement, B, sides, x, costs, costs.sum_by_part(terms))
    # An objective that is 0 but for round-off counts as what its cheapest variable costs.
    each = costs.of(variables)
    objectives = _unless_round_off(costs.sum_by_part(terms), costs.least_by_part(each))
    objective = float(_unless_round_off(terms.sum(), _least(each)))
    # A violation is large, whatever the sizes are, if mending it must cost the whole objective.
    worth = costs.change_for(objectives)
    usual = np.fmin(
        _medians(B, variables[B.indices] * B.data), _maxima(B, worth[B.indices] * B.data)
    )
    rows = np.maximum(B @ np.abs(optimum), np.abs(b)) + usual
    variables = np.maximum(np.fmin(variables, worth), np.abs(optimum))
    at_rest = float(each.sum()) if objective > terms.sum() else 0.0
    objectives = np.where(objectives > 0, objectives, objective)
    return Sizes(variables, rows, objectives, objective, at_rest)


def _variable_sizes(
    statement: Statement, B: Matrix, sides: Array, x: Array, costs: "_Costs", objectives: Array
) -> Array:
    """A row with a side, or an entry of the gradient with a constant, suggests a size.

    It is the change that would move that sum by as much as it is large, and the least suggestion
    counts. A constant that the optimum does not come near may only stand for infinity. It caps a
    size, but sets one only where nothing else does.
    """
    terms, curved = B @ x, statement.curvature_terms(x)
    own = np.maximum(statement.linear_terms, curved) / costs.curvatures
    caps = np.fmin(
        _least_suggestions(B, np.maximum(sides, terms) * (sides > 0)),
        np.where(statement.linear_terms > 0, own, np.inf),
    )
    reached = ((sides > 0) & (2 * terms >= sides)) @ B > 0
    reached |= (statement.linear_terms > 0) & (2 * curved >= statement.linear_terms)
    sizes = np.where(reached & (caps < np.inf), np.maximum(caps, x), 0.0)
    # Along a decaying chain, sizes would shrink without end. What the variables cost stops that.
    floors = SMALLEST_SHARE * costs.change_for(costs.least_by_part(costs.of(sizes)))
    floors = np.maximum(np.where(floors < np.inf, np.fmin(floors, caps), 0.0), x)
    sizes = _spread(B, terms, sizes, caps, floors)
    # A part with no constant at all has no size of its own, and takes that of the smallest part.
    for seeds in (x, caps, costs.change_for(_least(objectives)), np.ones(len(x))):
        seeds = np.where(seeds < np.inf, seeds, 0.0)
        sizes = _spread(B, terms, np.where(sizes > 0, sizes, seeds), caps, floors)
    return sizes


def _spread(B: Matrix, terms: Array, sizes: Array, caps: Array, floors: Array) -> Array:
    """Breadth first, a row passes its largest term on to its variables that have no size yet."""
    unsized = np.flatnonzero(sizes == 0)
    if len(unsized) in (0, len(sizes)):
        return sizes
    rest, known = B[:, unsized], _maxima(B, sizes[B.indices] * B.data)
    of_row, of_column = _entry_lists(rest), _entry_lists(by_rows(rest.T))
    # Sizes must not compound along a chain while the optimum stays small.
    limits = np.where(terms > 0, terms / SMALLEST_SHARE, np.inf).tolist()
    caps, floors, found = caps[unsized].tolist(), floors[unsized].tolist(), {}
    front = {i: known[i] for i in np.flatnonzero(known * np.diff(rest.indptr)).tolist()}
    seen = set(front)
    while front:
        suggested: dict[int, float] = {}
        for i, term in front.items():
            for j, entry in of_row[i]:
                if j not in found:
                    suggested[j] = min(suggested.get(j, caps[j]), min(term, limits[i]) / entry)
        front = {}
        for j, size in suggested.items():
            found[j] = max(size, floors[j])
            for i, entry in of_column[j]:
                if i not in seen:
                    front[i] = max(front.get(i, 0.0), entry * found[j])
        seen.update(front)
    sizes = sizes.copy()
    sizes[unsized[list(found)]] = list(found.values())
    return np.where(sizes < np.inf, sizes, 0.0)


def _unseen(statement: Statement, B: Matrix, x: Array, costs: "_Costs") -> Array:
    """The variables of each group that is round-off in the objective and in all rows but its own.

    It must be in a row of another group, which is where its round-off can have come from.
    """
    rows, entries = row_of_each_entry(B), B.data * x[B.indices]
    lost = (entries > 0) & (entries <= ROUND_OFF * (B @ x)[rows])
    if not lost.any():
        return np.zeros(len(x), bool)
    seen = B.copy()
    seen.data = np.where(lost, 0.0, entries)
    groups, terms = _components(by_rows((len(x),) * 2), seen), statement.objective_terms(x)
    cheap = np.bincount(groups, terms)[groups] < ROUND_OFF * costs.sum_by_part(terms)
    return cheap & np.isin(groups, groups[B.indices[lost]])


def _components(products: Matrix, rows: Matrix) -> Array:
    """A label for each variable, which is the same for those that products or rows link."""
    from scipy.sparse import block_array
    from scipy.sparse.csgraph import connected_components

    if ((rows != 0).sum(axis=1) == rows.shape[1]).any():  # one row links them all
        return np.zeros(rows.shape[1], int)
    graph = block_array([[products, None], [rows, by_rows((rows.shape[0],) * 2)]], format="csr")
    graph.eliminate_zeros()
    return connected_components(graph, directed=False)[1][: products.shape[0]]


def _without_round_off(B: Matrix, x: Array, sides: Array) -> tuple[Array, Array]:
    """Files have sides such as 1e-16 where 0 was meant, and the optimum then has such entries too.

    A row is of that kind if it is round-off beside what the other rows of its variables suggest.
    """
    shared, columns = np.diff(B.indptr) > 1, by_rows(B.T)
    nothing, unlimited = np.zeros(len(x)), np.full(len(x), np.inf)
    while True:
        terms = B @ x
        suggestions = (terms * shared)[columns.indices] / columns.data
        usual = np.maximum(_medians(columns, suggestions, upper=True), x)
        usual = _spread(B, terms, usual, unlimited, nothing)
        sizes = np.maximum(terms, sides)
        noise = (sizes > 0) & (sizes <= ROUND_OFF * _maxima(B, usual[B.indices] * B.data))
        if not noise.any():
            return x, sides
        x, sides = np.where(noise @ B > 0, 0.0, x), np.where(noise, 0.0, sides)


class _Costs:
    """What each variable costs by itself, and the parts that the problem falls into."""

    def __init__(self, statement: Statement) -> None:
        A, P, G = statement.magnitudes
        self.slopes = statement.linear_terms
        self.curvatures = (A * A).sum(axis=0) + P.diagonal()
        self.parts = _components(P, stack_rows([by_rows(A), G]))

    def of(self, x: Array) -> Array:
        return x * (self.curvatures * x / 2 + self.slopes)

    def change_for(self, cost: Array | float) -> Array:
        """The change in each variable that has about this cost. It is infinite if none has."""
        change = np.fmin(np.sqrt(2 * cost / self.curvatures), cost / self.slopes)
        return np.where(change > 0, change, np.inf)

    def sum_by_part(self, values: Array) -> Array:
        return np.bincount(self.parts, values)[self.parts]

    def least_by_part(self, values: Array) -> Array:
        """The least positive value in each variable's part, or 0."""
        least = np.full(len(values), np.inf)
        np.minimum.at(least, self.parts[values > 0], values[values > 0])
        return np.where(least < np.inf, least, 0.0)[self.parts]


def _unless_round_off(values: Array | float, sizes: Array | float) -> Array:
    return np.where(values > ROUND_OFF * sizes, values, sizes)


def _least(values: Array) -> float:
    """The least positive value, or 0."""
    least = float(values[values > 0].min(initial=math.inf))
    return least if least < math.inf else 0.0


def _least_suggestions(B: Matrix, sizes: Array) -> Array:
    """The least size that each variable gets from the rows whose own size is not 0."""
    suggestions, least = sizes[row_of_each_entry(B)] / B.data, np.full(B.shape[1], np.inf)
    np.minimum.at(least, B.indices, np.where(suggestions > 0, suggestions, np.inf))
    return least


def _maxima(M: Matrix, values: Array) -> Array:
    """The largest value in each row of M, where `values` stand for its entries."""
    filled, maxima = np.flatnonzero(np.diff(M.indptr)), np.zeros(M.shape[0])
    maxima[filled] = np.maximum.reduceat(values, M.indptr[filled]) if M.nnz else 0.0
    return maxima


def _medians(M: Matrix, values: Array, upper: bool = False) -> Array:
    """The median of each row's positive values. Of two it takes the lower, unless `upper`."""
    starts = np.searchsorted(np.flatnonzero(values > 0), M.indptr)
    values, counts, medians = values[values > 0], np.diff(starts), np.zeros(M.shape[0])
    for count in np.unique(counts[counts > 0]):
        rows, middle = np.flatnonzero(counts == count), (count - 1 + upper) // 2
        table = values[starts[rows, None] + np.arange(count)]
        table.partition(middle)
        medians[rows] = table[:, middle]
    return medians


def _entry_lists(M: Matrix) -> list[list[tuple[int, float]]]:
    entries, ends = list(zip(M.indices.tolist(), M.data.tolist(), strict=True)), M.indptr.tolist()
    return [entries[start:end] for start, end in pairwise(ends)]
