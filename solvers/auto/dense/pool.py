"""The rows that the routes have whitened so far. The others are only priced, as they are."""

import numpy as np

from ....core import Array, norm, row_norms
from ....problems.canonical import FactoredProblem
from .goldfarb_idnani import FEASIBILITY_TOLERANCE


def _normalise_rows(W: Array, b: Array) -> tuple[Array, Array]:
    """Scale W's rows to unit length in place. Returns the b that matches, and the factors."""
    lengths = row_norms(W)
    factors = 1 / np.where(lengths > 0, lengths, 1.0)
    W *= factors[:, None]
    return b * factors, factors


class RowPool:
    """`W` and `b` hold the rows `rows` of Bc >= b, whitened and at unit length, as they came."""

    def __init__(self, form: FactoredProblem) -> None:
        self.form, self.rows = form, np.zeros(0, np.intp)
        self._storage = np.empty(form.B.shape)
        self.W, self.b, self._factors = self._storage[:0], np.zeros(0), np.zeros(0)
        self._priced_at, self._violations = np.zeros(0), np.empty(len(form.b))

    def add(self, rows: Array) -> None:
        self.W = self._storage[: len(self.rows) + len(rows)]
        new = self.W[len(self.rows) :]
        self.form.B.take(rows, axis=0, out=new, mode="clip")  # the default mode would copy twice
        self.form.whiten(new, in_place=True)
        b, factors = _normalise_rows(new, self.form.b[rows])
        self.rows, self.b = np.concatenate([self.rows, rows]), np.concatenate([self.b, b])
        self._factors = np.concatenate([self._factors, factors])

    def add_all(self) -> None:
        """Whiten all rows in one call, unless they are all here."""
        if len(self.rows) == len(self.form.b):
            return
        self.rows, self.W = np.arange(len(self.form.b)), self.form.whiten(self.form.B)
        self.b, self._factors = _normalise_rows(self.W, self.form.b)
        self._storage = self.W

    def violations(self, v: Array) -> Array:
        """By how much each row outside the pool, at unit length, is broken beyond round-off."""
        if not np.array_equal(v, self._priced_at):
            form, c, self._priced_at = self.form, self.form.unwhiten(v), v.copy()
            with np.errstate(all="ignore"):
                distances = -form.slack(c) / np.maximum(form.row_lengths, 1e-300)
            self._violations = distances - FEASIBILITY_TOLERANCE * norm(c)
        self._violations[self.rows] = -np.inf
        return self._violations

    def gather(self, multipliers: Array) -> Array:
        """From multipliers for the rows of B to those for the pool's."""
        return multipliers[self.rows] / self._factors

    def scatter(self, multipliers: Array) -> Array:
        """From multipliers for the pool's rows to those for all rows of B."""
        every = np.zeros(len(self.form.b))
        every[self.rows] = multipliers * self._factors
        return every
