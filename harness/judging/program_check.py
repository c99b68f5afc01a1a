"""The harness's own checks of a QP's optimum, Farkas vector and ray, on the data as given.

They share no code with the solvers. Each row and each variable is measured against its own terms.
Sums that cancel are formed in the platform's long double.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import EPS, Array
from ...problems import Program
from .kkt import ratio

_LONG = np.longdouble
_SHARE = 1e-3  # of its terms, that a sum counts as at least
_NOISE = 1e-12  # beside the largest entry of a vector, below which an entry says nothing of sizes


def typical(values: Array) -> float:
    """The lower median of the sizes that are clearly not 0, or 0."""
    sizes = np.abs(values[np.isfinite(values)])
    sizes = sizes[sizes > _NOISE * sizes.max(initial=0.0)]
    return float(np.quantile(sizes, 0.5, method="lower")) if len(sizes) else 0.0


def _largest(values: Array) -> float:
    largest = float(np.max(values, initial=0.0))
    return largest if largest < np.inf else np.inf


class AbsoluteResiduals(NamedTuple):
    """qpbenchmark's, which are absolute. Each is the largest entry of its vector."""

    primal_residual: float
    dual_residual: float
    duality_gap: float


class ProgramCheck:
    def __init__(self, program: Program) -> None:
        self.P, self.q, self.r, self.rows, _ = program
        self.G, self.lower, self.upper = self.rows[:3]
        self.abs_P, self.abs_G = abs(self.P), abs(self.G)

    @cached_property
    def _long(self) -> tuple[Array, Array]:
        return self.P.astype(_LONG), self.G.astype(_LONG)

    def shortfalls(self, x: Array) -> Array:
        values = self.G @ x
        return np.maximum(np.maximum(self.lower - values, values - self.upper), 0.0)

    def unit(self, x: Array) -> float:
        """A size for the entries of x that are 0: that of the others, or what the data suggest."""
        lengths, curvatures = self.abs_G.sum(axis=1), self.P.diagonal()
        with np.errstate(all="ignore"):
            suggested = np.append(self.lower / lengths, self.upper / lengths), self.q / curvatures
        return typical(x) or min(filter(None, map(typical, suggested)), default=1.0)

    def row_sizes(self, x: Array) -> Array:
        return self.abs_G @ (np.abs(x) + self.unit(x))

    def objective_size(self, x: Array) -> float:
        """The objective, unless its terms cancel. At x = 0, what a step of one unit changes."""
        x = x if x.any() or self.r else np.full(len(x), self.unit(x))
        terms = np.abs(x) @ (self.abs_P @ np.abs(x) / 2 + np.abs(self.q)) + abs(self.r)
        if not terms:  # only variables without a cost are not 0
            terms = self.unit(x) * (typical(self.q) + self.unit(x) * typical(self.P.diagonal()))
        return float(max(abs(x @ (self.P @ x / 2 + self.q) + self.r), _SHARE * terms))

    def _lagrangian(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """Its gradient, the terms of that, and each row's distance from the side that y presses."""
        P, G = self._long
        gradient = P @ x.astype(_LONG) + self.q + y.astype(_LONG) @ G
        terms = self.abs_P @ np.abs(x) + np.abs(self.q) + np.abs(y) @ self.abs_G
        values = G @ x.astype(_LONG)
        distances = np.where(y > 0, self.upper - values, np.where(y < 0, values - self.lower, 0.0))
        return gradient.astype(float), terms, distances.astype(float)

    def optimality_residual(self, x: Array, y: Array) -> float:
        """The worst of the KKT conditions. It is for an answer that claims to be at round-off."""
        gradient, terms, distances = self._lagrangian(x, y)
        rows = self.row_sizes(np.abs(x) + _SHARE * np.abs(x).max())
        columns = terms + min(_SHARE * terms.max(), typical(terms) / _SHARE)
        gap = (
            abs(gradient @ x) + abs(np.abs(y) @ distances)
            if np.isfinite(distances).all()
            else np.inf
        )
        return max(
            _largest(ratio(self.shortfalls(x) + np.abs(distances), rows)),
            _largest(ratio(np.abs(gradient), columns)),
            _largest(ratio(gap, np.abs(x) @ terms + self.objective_size(x) / _SHARE)),
        )

    def objective_round_off(self, x: Array, y: Array) -> float:
        """How far rounding the entries of x can move the objective, relative to it."""
        forces = self._lagrangian(x, y)[1]
        return float(ratio(16 * EPS * float(np.linalg.norm(x * forces)), self.objective_size(x)))

    def dual_error(self, x: Array, y: Array, optimum: Array) -> float:
        """Stationarity, sign and complementarity, of an answer that claims only a tolerance."""
        absent = np.where(y > 0, self.upper, np.where(y < 0, self.lower, 0.0))
        absent = ~np.isfinite(absent)
        gradient, terms, distances = self._lagrangian(x, np.where(absent, 0.0, y))
        terms = terms + self.abs_P @ np.full(len(x), self.unit(optimum))
        forces = terms + terms.mean()
        if not (self.q.any() or self.P.nnz):  # with no objective, any y is only noise
            return 0.0
        work = (np.abs(optimum) + self.unit(optimum)) @ forces
        gap = np.abs(y) @ np.abs(distances)
        return max(_largest(ratio(np.abs(gradient), forces)), _largest(ratio(gap, work)))

    def residuals(self, x: Array, y: Array | None) -> AbsoluteResiduals:
        primal = _largest(self.shortfalls(x))
        if y is None:
            return AbsoluteResiduals(primal, np.nan, np.nan)
        sides = np.where(y > 0, self.upper, np.where(y < 0, self.lower, 0.0))
        long_x, finite = x.astype(_LONG), np.isfinite(sides)
        gap = long_x @ (self._long[0] @ long_x + self.q) + sides[finite] @ y[finite].astype(_LONG)
        dual = np.append(np.abs(self._lagrangian(x, y)[0]), np.abs(y[~finite]))
        return AbsoluteResiduals(primal, _largest(dual), float(abs(gap)))

    def farkas_error(self, multipliers: Array) -> tuple[float, float]:
        """How far they are from y >= 0 and B'y = 0, and b'y, each beside its terms."""
        rows, padded = self.rows, np.append(multipliers, 0.0)
        padded = padded / (np.abs(padded).max() or 1.0)
        kept = np.maximum(padded, 0.0)
        below, above = kept[rows.lower_rows], kept[rows.upper_rows]
        support = np.append(
            below[below > 0] * self.lower[below > 0], -above[above > 0] * self.upper[above > 0]
        )
        terms = (np.abs(padded[rows.lower_rows]) + np.abs(padded[rows.upper_rows])) @ self.abs_G
        left = ratio(
            np.abs((above - below) @ self.G), terms + terms.max(initial=0.0) * _SHARE * 100
        )
        return _largest(left), float(ratio(support.sum(), np.abs(support).sum()))

    def ray_error(self, d: Array) -> tuple[float, float]:
        """How far Pd is from 0 and Gd from staying clear of every side, and the descent -q'd."""
        sizes, values = np.abs(d) + 0.1 * np.abs(d).max(), self.G @ d
        towards = np.maximum(values * np.isfinite(self.upper), -values * np.isfinite(self.lower))
        left = np.append(
            ratio(np.abs(self.P @ d), self.abs_P @ sizes), ratio(towards, self.abs_G @ sizes)
        )
        return _largest(left), float(ratio(-self.q @ d, np.abs(self.q) @ np.abs(d)))
