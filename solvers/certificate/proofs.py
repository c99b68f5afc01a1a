"""Proofs that a problem has no optimum: a Farkas vector, or a ray.

Both are vectors v for which some sums Mv vanish. Each sum is measured against its own terms |M||v|
and against nothing else, so a proof is exact for a matrix whose entries differ in their last two
digits. A solver's vector seldom passes as it is, because it has round-off where the exact one has
zeros. It is therefore corrected first.
"""

from collections.abc import Callable

import numpy as np

from ...core import Array, Matrix, by_rows, dense, is_sparse, stack_rows
from ...problems import Statement
from .settings import PROOF_LEVEL

_CORRECTIONS = 8
_CANCELLED = 1e-3  # an entry that one correction shrinks to this share of itself was round-off
_DENSE_UP_TO = 10**5  # entries


def without_noise(v: Array, sizes: Matrix, failing: Callable[[Array], Array]) -> Array | None:
    """v with zeros for all its entries in the sums that fail, if in the end no sum does.

    A sum of nothing but round-off never cancels, and is exact once its terms are 0. `sizes` is |M|,
    and `failing` marks the rows of M whose sums are too large.
    """
    for _ in range(_CORRECTIONS):
        if not (fails := failing(v)).any():
            return v
        noise = (fails @ sizes > 0) & (v != 0)
        if not noise.any():
            break
        v = np.where(noise, 0.0, v)
    return None


def relative_correction(M: Matrix, v: Array, residual: Array) -> Array:
    """The shortest δ with M(v∘δ) = -residual. Neither the rows' units nor those of v affect it."""
    terms = abs(M) @ np.abs(v)
    rows, columns, change = np.flatnonzero(terms), np.flatnonzero(v), np.zeros(len(v))
    if not len(rows):
        return change
    W = M[rows][:, columns] * v[columns] / terms[rows, None]
    right = -residual[rows] / terms[rows]
    if is_sparse(W) and len(rows) * len(columns) > _DENSE_UP_TO:
        change[columns] = _damped_least_squares(W, right)
    else:
        from scipy.linalg import lstsq

        change[columns] = lstsq(dense("", W), right, 8 * PROOF_LEVEL, lapack_driver="gelsy")[0]
    return change


def _damped_least_squares(W: Matrix, right: Array) -> Array:
    from scipy.sparse import block_array, eye_array
    from scipy.sparse.linalg import splu

    (m, n), damping = W.shape, 64 * PROOF_LEVEL
    system = block_array([[damping * eye_array(n), W.T], [W, -damping * eye_array(m)]])
    return splu(system.tocsc()).solve(np.append(np.zeros(n), right))[:n]


def _corrected(
    M: Matrix,
    v: Array,
    wanted: Callable[[Array], bool],
    level: float,
    may_rise: Array | bool = False,
) -> Array | None:
    """A `wanted` vector with the signs of v and Mv = 0, or Mv >= 0 in the rows that `may_rise`."""
    sizes, held = abs(M), np.zeros(M.shape[0], bool) | np.logical_not(may_rise)

    def failing(v: Array) -> Array:
        sums = M @ v
        return ~(np.where(may_rise, -sums, np.abs(sums)) <= level * (sizes @ np.abs(v)))

    for _ in range(_CORRECTIONS):
        if not wanted(v):
            break
        if (cleared := without_noise(v, sizes, failing)) is not None and wanted(cleared):
            return cleared
        held |= failing(v)
        factors = 1 + relative_correction(M[held], v, (M @ v)[held])
        v = v * np.where(factors > _CANCELLED, factors, 0.0)
    return None


def _is_positive(weights: Array, v: Array) -> bool:
    """Whether their product is, by more than round-off in either could change."""
    return bool(weights @ v > PROOF_LEVEL * (np.abs(weights) @ np.abs(v)))


@np.errstate(all="ignore")
def farkas_vector(B: Matrix, b: Array, y: Array, level: float = PROOF_LEVEL) -> Array | None:
    """From a guess, a y >= 0 with B'y = 0 and b'y > 0. Then no x has Bx >= b."""
    rows = np.flatnonzero(y > 0)
    if not (len(rows) and np.isfinite(y).all()):
        return None
    M = by_rows(B[rows].T) if is_sparse(B) else B[rows].T
    found = _corrected(M, y[rows] / y.max(), lambda v: _is_positive(b[rows], v), level)
    if found is None:
        return None
    proof = np.zeros(len(y))
    proof[rows] = found
    return proof


@np.errstate(all="ignore")
def ray(statement: Statement, d: Array, level: float = PROOF_LEVEL) -> Array | None:
    """From a guess, a d with Pd = 0 and q'd < 0 along which no row ever meets a side."""
    if not (d.any() and np.isfinite(d).all()):
        return None
    M = stack_rows([statement.P, statement.rows.inequalities()[0]])
    may_rise = np.arange(M.shape[0]) >= len(d)
    found = _corrected(
        M, d / np.abs(d).max(), lambda v: _is_positive(-statement.q, v), level, may_rise
    )
    return None if found is None else found / np.abs(found).max()


@np.errstate(all="ignore")
def feasible_point(B: Matrix, b: Array, x: Array, level: float) -> Array | None:
    """x, cleared of its noise, if it then meets each row of Bx >= b to that share of its terms."""
    sizes = abs(B)
    return without_noise(x, sizes, lambda x: ~(b - B @ x <= level * (sizes @ np.abs(x))))
