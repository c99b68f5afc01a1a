"""The convex quadratic program (QP), which is least squares too if it is strictly convex."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg

from ..core import (
    EPS,
    Array,
    Matrix,
    by_rows,
    dense,
    entry_count,
    read_only,
    real_array,
    real_matrix,
    real_number,
    require_memory,
    truth_value,
)
from .canonical import FactoredProblem
from .constraints import INFINITE, Parts, checked_bounds, checked_parts, checked_side, frozen
from .cvxpy_model import arrays_of
from .definiteness import is_definite, negative_eigenvalue, unit_diagonal
from .problem import DENSE_LIMIT, Problem, UnsupportedProblemError, worth_keeping_sparse
from .small import DEFINITE, SINGULAR, SmallProblem, small_problem
from .statement import Rows, Statement, stacked_rows, two_sided_rows

_SMALL = 4e7  # roughly the flops of factoring P and whitening B, up to which BLAS does not pay


class QuadraticProgram(Problem):
    """Minimise x'Px / 2 + q'x + r subject to l <= Ax <= u.

    Parameters
    ----------
    P : array or sparse matrix, n x n
        Symmetric and positive semidefinite, with both triangles. None or 0 gives a linear program.
    q : array of n
    A : array or sparse matrix, m x n, optional
        The constraint matrix. It is kept as the attribute `G`.
    l, u : arrays of m, or numbers, optional
        The sides. One that is None, or of size 1e19 or more, is absent. They may be equal.
    r : float
    maximise : bool
        Maximise instead. P must then be negative semidefinite.
    equalities, bounds : optional
        As for `Problem`, except that a bound of size 1e19 or more is absent too.

    Notes
    -----
    A QP is a `Problem`. Its `B` and `b` have a row for each finite side, first the lower ones and
    then the upper, and a result has one multiplier for each; `row_multipliers` joins them. Its `A`
    and `f` state the objective as least squares, with A'A = P and A'f = -q. Those need a definite P
    and at most 5,000 variables. `A`, `f` and `B` are dense, and are made only when asked for.

    The entries of `q` may be edited in place. Every other array is a copy that refuses edits.

    Examples
    --------
    >>> from posipoly.solvers import solve
    >>> qp = QuadraticProgram([[2, 0], [0, 0]], [0, 1], [[1, 1]], [1], None)
    >>> solve(qp).coefficients
    array([0.5, 0.5])
    """

    P: Matrix
    q: Array
    r: float
    G: Matrix
    l: Array  # noqa: E741
    u: Array
    maximise: bool
    strictly_convex: bool
    ridge = 0.0
    _small: SmallProblem | None
    _FIXED = (*Problem._FIXED, "f", "b", "ridge", "maximise", "strictly_convex", *"PqrGlu")

    def __init__(
        self,
        P: Any,
        q: Any,
        A: Any = None,
        l: Any = None,  # noqa: E741
        u: Any = None,
        *,
        r: float = 0.0,
        maximise: bool = False,
        equalities: Any = None,
        bounds: Any = None,
    ) -> None:
        self.q, self.r = real_array("q", q, 1), real_number("r", r)
        self.maximise, n = truth_value("maximise", maximise), len(self.q)
        if n == 0:
            raise ValueError("q must have at least one entry")
        linear = P is None or (np.isscalar(P) and P == 0)
        self.P = frozen(by_rows((n, n)) if linear else real_matrix("P", P))
        if self.P.shape != (n, n):
            raise ValueError(f"q has {n} entries but P has shape {self.P.shape}")
        if A is None and not (l is None and u is None):
            raise ValueError("l and u are the sides of A; for the variables' own, give bounds")
        self.G = frozen(np.zeros((0, n)) if A is None else real_matrix("A", A))
        if self.G.shape[1] != n:
            raise ValueError(f"q has {n} entries but A has {self.G.shape[1]} columns")
        self.l, self.u = (checked_side(*given, self.G.shape[0]) for given in (("l", l), ("u", u)))
        self.strictly_convex = _convexity(self._minimised(self.P), self.maximise)
        entries = entry_count(self.P) + entry_count(self.G)
        self.sparse = n > DENSE_LIMIT or worth_keeping_sparse(len(self.l) + n, n, entries)
        self._stack(equalities, bounds)

    @classmethod
    def from_cvxpy(cls, model: Any) -> "QuadraticProgram":
        """The QP that a CVXPY model states.

        Parameters
        ----------
        model : cvxpy.Problem
            Integer variables, cones and quadratic constraints are refused.

        Returns
        -------
        QuadraticProgram
            Its x starts with the entries of `model.variables()`, each matrix by columns. Any
            auxiliary variables, such as CVXPY adds for a norm, follow those.

        Examples
        --------
        >>> import cvxpy as cp
        >>> from posipoly.solvers import solve
        >>> x = cp.Variable(2, nonneg=True)
        >>> qp = QuadraticProgram.from_cvxpy(cp.Problem(cp.Minimize(cp.sum_squares(x - [1, -1]))))
        >>> solve(qp).coefficients[:2]
        array([1., 0.])
        """
        arrays, labels = arrays_of(model)
        problem = cls(**arrays)
        problem._labels = labels
        return problem

    def _stack(self, equalities: Any, bounds: Any) -> None:
        self._set_parts(checked_parts(equalities, bounds, len(self.q), INFINITE))

    def _set_parts(self, parts: Parts) -> None:
        n, (equalities, bounds) = len(self.q), parts
        added = (2 * len(equalities[1]) if equalities else 0) + np.isfinite(bounds or ()).sum()
        rows = int(np.isfinite([self.l, self.u]).sum() + added)
        vars(self).update(_parts=parts, _added_rows=int(added), shape=(n, n, rows))
        for view in ("_one_sided", "_dense_B", "_small"):
            vars(self).pop(view, None)

    def _parts_with(self, b: Array) -> Parts:
        return self._parts

    def _rows(self) -> Rows:
        return two_sided_rows(self.G, self.l, self.u, *self._parts)

    @cached_property
    def _one_sided(self) -> tuple[Matrix, Array]:
        """B and b are only this view of the rows."""
        B, b = self._rows().inequalities()
        return B, np.array(b)

    @property
    def _B(self) -> Matrix:  # type: ignore[override]
        return self._one_sided[0]

    def prepare(self) -> None:
        if "_small" not in self.__dict__:
            _ = self._one_sided
            vars(self)["_small"] = self.laid_out() if self.compiled_flops() <= _SMALL else None

    def compiled_flops(self) -> float:
        n, _, C = self.shape
        return np.inf if self.sparse else (n + C) * n * n

    def small(self) -> SmallProblem | None:
        """The arrays for one compiled solve. q may have been edited since they were laid out."""
        self.prepare()
        return (
            self._small._replace(linear=-self.q) if self._small and self.maximise else self._small
        )

    def laid_out(self) -> SmallProblem:
        (equalities, bounds), P = self._parts, self._minimised(dense("P", self.P))
        parts = [(dense("A", self.G), self.l, self.u)]
        parts += [(dense("E", equalities[0]), equalities[1], equalities[1])] if equalities else []
        parts += [(np.eye(len(self.q)), *bounds)] if bounds else []
        P, q = np.ascontiguousarray((P + P.T) / 2), self._minimised(self.q)
        kind = DEFINITE if self.strictly_convex else SINGULAR
        return small_problem(P, q, stacked_rows(parts), kind)

    def slots(self, small: SmallProblem) -> dict[str, Array]:
        """The view for e has two rows, for the lower and the upper sides. A negated q has none."""
        names, sides = self.vectors(), small.sides.reshape(2, -1)
        own, e, bounds = np.split(sides, np.cumsum([len(self.l), len(names.get("e", ()))]), axis=1)
        slots = {
            "q": small.linear,
            "l": own[0],
            "u": own[1],
            "e": e,
            "lb": bounds[0],
            "ub": bounds[1],
        }
        return {name: slots[name] for name in names if name != "q" or not self.maximise}

    def vectors(self) -> dict[str, Array]:
        equalities, bounds = self._parts
        vectors = {"q": self.q, "l": self.l, "u": self.u} | (
            {"e": equalities[1]} if equalities else {}
        )
        return vectors | ({"lb": bounds[0], "ub": bounds[1]} if bounds else {})

    def with_vectors(self, vectors: dict[str, Any]) -> Problem:
        other, (equalities, bounds), n = self._twin(), self._parts, len(self.q)
        sides = {name: checked_side(name, vectors[name], len(self.l)) for name in "lu"}
        vars(other).update(sides, q=_same_length("q", vectors["q"], n))
        equalities = equalities and (
            equalities[0],
            frozen(_same_length("e", vectors["e"], len(equalities[1]))),
        )
        bounds = bounds and checked_bounds((vectors["lb"], vectors["ub"]), n, INFINITE)
        other._set_parts((equalities, bounds))
        ours, theirs = self._sides(), other._sides()
        if "_one_sided" in vars(self) and np.array_equal(np.isfinite(ours), np.isfinite(theirs)):
            vars(other)["_one_sided"] = self._B, theirs[np.isfinite(theirs)]
            vars(other).update({key: vars(self)[key] for key in vars(self).keys() & {"_dense_B"}})
        return other

    def _sides(self) -> Array:
        """b, with -infinity for each side that is absent."""
        equalities, bounds = self._parts
        pairs = [(self.l, self.u), (equalities[1],) * 2 if equalities else (), bounds or ()]
        return np.concatenate([side for pair in pairs if pair for side in (pair[0], -pair[1])])

    def _structure(self) -> dict[str, Any]:
        equalities, bounds = self._parts
        E = equalities[0] if equalities else np.zeros((0, len(self.q)))
        facts = {"its sense": self.maximise, "whether it has bounds": bounds is None}
        return {"P": self.P, "A": self.G, "its equalities' matrix": E} | facts

    def _minimised(self, part: Any) -> Any:
        return -part if self.maximise else part

    @cached_property
    def _factor(self) -> Array:
        n = len(self.q)
        if n > DENSE_LIMIT:
            raise UnsupportedProblemError(
                f"this QP has {n:,} variables, and as dense least squares its size limit is "
                f"{DENSE_LIMIT:,} variables"
            )
        require_memory(6 * (len(self.b) + n) * n, f"a dense QP with {len(self.b):,} rows")
        scaled, units = unit_diagonal(self._minimised(dense("P", self.P)))
        scaled = (scaled + scaled.T) / 2
        if not self.strictly_convex:  # that test is quick, and errs on the safe side
            values = scipy.linalg.eigvalsh(scaled)
            if (rank := np.sum(values > 4 * EPS * n * np.abs(values).max())) < n:
                raise UnsupportedProblemError(
                    f"P is singular (rank {rank} of {n}), and only strictly convex QPs can be "
                    "written as least squares"
                )
        return np.ascontiguousarray(scipy.linalg.cholesky(scaled) * units)

    def _target(self) -> Array:
        """f. It is never kept, so that it follows an edit of q."""
        return -scipy.linalg.solve_triangular(self._factor, self._minimised(self.q), trans="T")

    def dense_arrays(self) -> tuple[Array, Array, Array, Array]:
        return self._factor, self._target(), self._dense_B, self._one_sided[1]

    @property
    def A(self) -> Array:
        return read_only(self._factor)

    @property
    def f(self) -> Array:  # type: ignore[override]
        return read_only(self._target())

    @property
    def b(self) -> Array:  # type: ignore[override]
        return read_only(self._one_sided[1])

    def row_multipliers(self, multipliers: Array) -> Array:
        """A result's multipliers as y, with one entry for each row of l <= Ax <= u.

        Parameters
        ----------
        multipliers : array
            One for each row of `B`.

        Returns
        -------
        array
            Positive on an upper side and negative on a lower one, as in OSQP. Without `equalities`
            and `bounds`, Px + q + A'y = 0.

        Examples
        --------
        >>> from posipoly.solvers import solve
        >>> qp = QuadraticProgram([[1]], [-3], [[1]], 0, 1)
        >>> qp.row_multipliers(solve(qp).multipliers)
        array([2.])
        """
        own = self.split_multipliers(multipliers).inequalities
        return two_sided_rows(self.G, self.l, self.u).signed(own)

    def objective(self, coefficients: Array) -> float:
        """x'Px / 2 + q'x + r, as it was stated."""
        x = np.asarray(coefficients)
        return float(x @ (self.P @ x / 2 + self.q) + self.r)

    def fitted(self, coefficients: Array) -> Array:
        return self.A @ coefficients

    def statement(self) -> Statement:
        P, q, r = map(self._minimised, (by_rows(self.P), self.q, self.r))
        return Statement.quadratic(by_rows((P + P.T) / 2), q, r, self._rows(), self.strictly_convex)

    def from_arrays(self) -> Callable[[], Problem]:
        """No peer checks that a QP is convex, so that check is on no clock. Factoring P is."""
        self.prepare()
        fresh = copy(self)
        fresh.prepare()
        return lambda: fresh

    def _arguments(self) -> dict[str, Any]:
        named = {name: getattr(self, name) for name in (*"Pqrlu", "equalities", "bounds")}
        return named | {"A": self.G} | ({"maximise": True} if self.maximise else {})

    def plain(self) -> Problem:
        return QuadraticProgram(**self._arguments())

    def may_scale(self) -> tuple[bool, bool]:
        return True, False

    def scaled(self, optimum: float, objective: float, rows: float) -> Problem:
        assert rows == 1
        other, weight = copy(self), objective**2
        P, q, r = self.P * weight, self.q * (weight * optimum), self.r * weight * optimum**2
        vars(other).update(P=P, q=q, r=r, l=self.l * optimum, u=self.u * optimum)
        equalities, bounds = self._parts
        equalities = equalities and (equalities[0], equalities[1] * optimum)
        other._set_parts((equalities, bounds and (bounds[0] * optimum, bounds[1] * optimum)))
        return other

    def canonical(self) -> FactoredProblem:
        return replace(super().canonical(), constant=self._minimised(self.r))

    def _content(self) -> tuple[Matrix, ...]:
        """Stored results report the objective, so its constant and its sense count too."""
        return by_rows(self.P), self.q, self._B, self.b, np.array([self.r, self.maximise])


def _same_length(name: str, value: Any, length: int) -> Array:
    vector = real_array(name, value, 1)
    if len(vector) != length:
        raise ValueError(f"{name} must keep its {length} entries, but has {len(vector)}")
    return vector.copy()


def _convexity(P: Matrix, negated: bool) -> bool:
    """Whether P is definite. It is refused unless it is symmetric and semidefinite."""
    scaled = unit_diagonal(P)[0]
    if abs(scaled - scaled.T).max() > 1e-10:
        raise ValueError("P is not symmetric; if only one triangle is stored, fill in the other")
    scaled = (scaled + scaled.T) / 2
    if is_definite(scaled):
        return True
    if share := -negative_eigenvalue(scaled):
        fault = (
            "it maximises, but P has a positive"
            if negated
            else "P is indefinite: it has a negative"
        )
        advice = "; if rounded data are the cause, add a ridge" if share < 1e-4 else ""
        raise ValueError(
            f"{fault} eigenvalue, {share:.1e} times the largest in size, so the QP is not "
            f"convex{advice}"
        )
    return False
