"""Give A full column rank: by a ridge, by confining c to its row space, or by a proximal term.

The rank is that of A with unit columns. If their lengths differ by more than a factor of 100,000,
the norm that a proximal term keeps small is also the one in those units.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...core import EPS, Array, inner, matvec, norm, require_memory, row_norms, scaled_row_norms
from .form import FactoredProblem, Projection, Proximal, factored_form, triangular_form

# The proximal term beside A's least singular value. Its square is about the relative distance of
# the answer from the minimiser of least norm.
PROXIMAL_WEIGHT = 1e-4
_FAINTEST = 1e-9  # beside A's largest singular value
_COMPARABLE_UNITS = 1e5  # the ratio of columns' lengths up to which |c| is a fair measure of c


class _RowSpace(NamedTuple):
    """Of A with unit columns, so that the rank does not depend on the columns' units."""

    basis: Array  # orthonormal rows
    singular: Array  # the values above round-off
    lengths: Array  # of A's columns

    @property
    def condition(self) -> float:
        return float(self.singular[0] / self.singular[-1]) if len(self.singular) else 1.0


def canonical_form(
    A: Array, f: Array, B: Array, b: Array, ridge: float = 0.0, confine: bool = True
) -> FactoredProblem:
    if ridge:
        A = np.vstack([A, math.sqrt(ridge) * np.eye(A.shape[1])])
        f = np.concatenate([f, np.zeros(A.shape[1])])
    K, N = A.shape
    if K >= N:
        form = factored_form(A, f, B, b)
        if form.condition * EPS * K < 1e-2 and (not N or 1e-100 < form.column_norms[0] < 1e100):
            return form
    largest = np.abs(A).max()
    if largest and not 1e-100 < largest < 1e100:
        raise ValueError(f"the entries of A reach {largest:.1e}; rescale it to within 1e±100")
    confine = confine or not B.any()  # without constraints, the least norm lies in the row space
    if not confine and max(200, 2 * (K + len(b))) < N:
        return _in_the_span_of_all_rows(A, f, B, b)
    space = _row_space(A)
    if len(space.basis) == N:
        return factored_form(A, f, B, b)
    return (_confined_form if confine else _proximal_form)(A, f, B, b, space)


def _row_space(A: Array) -> _RowSpace:
    lengths = row_norms(A.T)
    _, singular, V = scipy.linalg.svd(
        A / np.where(lengths > 0, lengths, 1.0), full_matrices=False, check_finite=False
    )
    rank = int(np.sum(singular > singular[0] * EPS * max(A.shape)))
    return _RowSpace(V[:rank], singular[:rank], lengths)


def _orthonormal(rows: Array, mode: str) -> Array:
    """Rows that span `rows`. In the mode "full" those of the complement follow."""
    if len(rows) == 0:
        return rows if mode == "economic" else np.eye(rows.shape[1])
    return scipy.linalg.qr(rows.T, mode=mode, check_finite=False)[0].T


def _confined_form(A: Array, f: Array, B: Array, b: Array, space: _RowSpace) -> FactoredProblem:
    V = _orthonormal(space.basis * space.lengths, "economic")
    projected, error = inner(B, V), 8 * EPS * space.condition
    lengths = scaled_row_norms(B)
    lost = (scaled_row_norms(projected) <= error * lengths) & (lengths > 0)
    projected[lost] = 0.0  # nothing is left of these rows but round-off,
    form = factored_form(inner(A, V), f, projected, b)
    form.confined, form.projection = True, Projection(B, error)
    if lost.any():  # and their sides may be no more than that
        seen = ~lost & (lengths > 0)
        size = norm(f) / form.column_norms.max() if len(V) else 0.0
        size = max(size, (b[seen] / lengths[seen]).max(initial=0.0))
        form.b = np.where(lost & (np.abs(b) <= 30 * error * lengths * size), 0.0, b)
    return form.within(lambda w: matvec(V.T, w), lambda c: matvec(V, c))


def _proximal_form(A: Array, f: Array, B: Array, b: Array, space: _RowSpace) -> FactoredProblem:
    """A with a faint multiple of a basis of its null space below it. B is left as it is.

    Any rows that complete the rank lead to a minimiser, so the basis need not be accurate. Where
    the columns' units differ widely it is the null space of A with unit columns, and the norm
    that is kept small is the one in those units.
    """
    (K, N), rank = A.shape, len(space.basis)
    require_memory(5 * (K + N) * N, f"solving for {N:,} coefficients with confine=False")
    units = np.where(space.lengths > 0, space.lengths, space.lengths.max() or 1.0)
    weakest, strongest = space.singular[[-1, 0]] if rank else (1.0, 1.0)
    weight = max(PROXIMAL_WEIGHT * weakest, _FAINTEST * strongest)
    if units.max() <= _COMPARABLE_UNITS * units.min():
        weight = max(weight * units.min(), _FAINTEST * strongest * units.max())
        P = weight * _orthonormal(space.basis * space.lengths, "full")[rank:]
    else:
        P = weight * _orthonormal(space.basis, "full")[rank:] * units
    form = factored_form(np.vstack([A, P]), np.concatenate([f, np.zeros(len(P))]), B, b)
    return replace(form, proximal=Proximal(len(P), space.condition))


def _in_the_span_of_all_rows(A: Array, f: Array, B: Array, b: Array) -> FactoredProblem:
    """A part of c that no row of A or B sees would only add to its norm."""
    Q, R = scipy.linalg.qr(np.vstack([A, B]).T, mode="economic", check_finite=False)
    rows = np.ascontiguousarray(R.T)
    form = canonical_form(rows[: len(A)], f, rows[len(A) :], b, confine=False)
    return form.within(lambda w: matvec(Q, w), lambda c: matvec(Q.T, c))


def proximal_triangular_form(U: Array, f: Array, B: Array, b: Array) -> FactoredProblem:
    """The form of a problem whose A is U' followed by columns of zeros, with no factoring."""
    (K, _), n = U.shape, B.shape[1]
    own = triangular_form(U, f, B[:0, :K], b[:0])
    weight = PROXIMAL_WEIGHT * float(np.median(own.column_norms)) / own.condition
    whole = np.zeros((n, n), order="F")
    whole[:K, :K], whole[range(K, n), range(K, n)] = U, weight
    form = triangular_form(whole, np.concatenate([f, np.zeros(n - K)]), B, b)
    return replace(form, proximal=Proximal(n - K, own.condition))
