"""The problem type: minimise |Ac - f|² / 2 + ridge |c|² / 2 subject to Bc >= b."""

import hashlib
from collections.abc import Callable
from copy import copy
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from ..core import (
    Array,
    Matrix,
    by_rows,
    dense,
    is_sparse,
    matvec,
    norm,
    read_only,
    real_array,
    real_matrix,
    real_number,
    require_memory,
    same_matrix,
    scaled_row_norms,
    truth_value,
)
from .canonical import FactoredProblem, canonical_form
from .constraints import (
    Multipliers,
    Parts,
    checked_bounds,
    checked_parts,
    checked_rows,
    stacked,
    unstacked,
    with_sides,
)
from .labels import Labels
from .small import LEAST_SQUARES, SmallProblem, small_problem
from .statement import Statement, one_sided_rows, two_sided_rows

DENSE_LIMIT = 5000  # variables of a QP, or in the harness of a sparse problem, for a dense solver


class UnsupportedProblemError(ValueError):
    """The problem is sound, but cannot be put in the form that a solver takes."""


def worth_keeping_sparse(rows: int, columns: int, entries: int) -> bool:
    return (columns > 200 or rows * columns > 10**7) and entries < 0.1 * rows * columns


def _stays_sparse(A: Any) -> bool:
    return is_sparse(A) and A.ndim == 2 and worth_keeping_sparse(A.shape[0], A.shape[1], A.nnz)


def _product(matrix: Matrix, vector: Array) -> Array:
    return matrix @ vector if is_sparse(matrix) else matvec(matrix, vector)


class Problem:
    """Minimise |Ac - f|² / 2 + ridge |c|² / 2 subject to Bc >= b.

    Parameters
    ----------
    A : array or sparse matrix, K x N
        If it is a large sparse matrix, the problem stays sparse.
    f : array of K
    B : array or sparse matrix, C x N, optional
    b : array of C, optional
    ridge : float
    equalities : (E, e), optional
        Adds Ec = e.
    bounds : (lower, upper), optional
        Bounds on each coefficient. These and the equalities become further rows of the attributes
        `B` and `b`; `split_multipliers` tells their multipliers apart.
    confine : bool, optional
        Where A lacks full column rank and there is no ridge, True confines c to A's row space, as
        the paper does, and False solves the problem as stated. Left unsaid, c is confined, and
        `solve` warns if that has changed the answer.

    Notes
    -----
    Dense arrays of doubles are shared with the caller, not copied, and are never written to. An
    edit of an attribute's entries either takes effect or raises. `f`, `b`, `ridge`, `equalities`,
    `bounds` and `confine` may be assigned anew.

    Examples
    --------
    >>> from posipoly.solvers import solve
    >>> problem = Problem([[1, 0], [0, 1]], [2, -1], B=[[0, 1]], b=[1])
    >>> c = solve(problem).coefficients
    >>> print(c, round(problem.objective(c), 9))
    [2. 1.] 2.0
    """

    name = "problem"
    f: Array
    b: Array
    ridge: float
    shape: tuple[int, int, int]
    confine: bool | None = None
    _A: Matrix
    _B: Matrix
    sparse = False  # whether it is held so. `A` and `B` are then dense copies, made on demand
    _added_rows = 0  # of B, by the equalities and bounds
    _parts: Parts = None, None  # those as they were given. Their sides now are in b
    _labels: Labels | None = None
    _FIXED: ClassVar[tuple[str, ...]] = ("A", "B", "inequalities", "shape", "sparse")

    def __init__(
        self,
        A: Any,
        f: Any,
        B: Any = None,
        b: Any = None,
        ridge: float = 0.0,
        *,
        equalities: Any = None,
        bounds: Any = None,
        confine: bool | None = None,
    ) -> None:
        sparse = type(A) is not np.ndarray and _stays_sparse(A)
        A, f = real_matrix("A", A) if sparse else real_array("A", A, 2), real_array("f", f, 1)
        K, N = A.shape
        if K == 0 or N == 0:
            raise ValueError(f"A must have at least one row and one column, but has shape {K, N}")
        if len(f) != K:
            raise ValueError(f"A has {K} rows but f has {len(f)} entries")
        B, b = checked_rows("Bb", B, b, N, sparse)
        B = by_rows(B) if sparse else B
        ridge = real_number("ridge", ridge, 0.0)
        vars(self).update(_A=A, f=f, _B=B, b=b, ridge=ridge, shape=(K, N, len(b)))
        if sparse:
            vars(self).update(sparse=True)
        if equalities is not None or bounds is not None:
            self._stack(equalities, bounds)
        if confine is not None:
            self.confine = confine

    def _stack(self, equalities: Any, bounds: Any) -> None:
        """Put these below the inequalities, in place of any earlier ones."""
        (K, N, _), own = self.shape, self.stated_inequalities()
        parts = checked_parts(equalities, bounds, N)
        B, b = stacked(own, *parts)
        vars(self).update(_B=B, b=b, _parts=parts, shape=(K, N, len(b)))
        self._added_rows = len(b) - len(own[1])
        vars(self).pop("_dense_B", None)

    def __setattr__(self, name: str, value: Any) -> None:
        """Once the problem has its shape, a new value either takes effect or is refused."""
        if "shape" not in vars(self):
            return super().__setattr__(name, value)
        if name in self._FIXED:
            raise AttributeError(f"the {name} of {self!r} cannot be changed; make a new problem")
        if name == "equalities":
            return self._stack(value, self.bounds)
        if name == "bounds":
            return self._stack(self.equalities, value)
        if name in ("f", "b"):
            value, length = real_array(name, value, 1), self.shape[0 if name == "f" else 2]
            if len(value) != length:
                raise ValueError(f"{name} must keep its {length} entries, but has {len(value)}")
            if name == "b":
                self._parts_with(value)  # refuses sides that split an equality
        elif name == "ridge":
            value = real_number(name, value, 0.0)
        elif name == "confine" and value is not None:
            value = truth_value(name, value)
        return super().__setattr__(name, value)

    def _parts_with(self, b: Array) -> Parts:
        return with_sides(b[len(b) - self._added_rows :], *self._parts)

    @property
    def equalities(self) -> tuple[Array, Array] | None:
        return self._parts_with(self.b)[0]

    @property
    def bounds(self) -> tuple[Array, Array] | None:
        return self._parts_with(self.b)[1]

    @property
    def A(self) -> Array:
        return self._A if type(self._A) is np.ndarray else read_only(self._dense_A)

    @property
    def B(self) -> Array:
        return self._B if type(self._B) is np.ndarray else read_only(self._dense_B)

    def dense_arrays(self) -> tuple[Array, Array, Array, Array]:
        """A, f, B and b for compiled loops, which cannot take an array that refuses edits."""
        A, B = (self._dense_A, self._dense_B) if self.sparse else (self.A, self.B)
        return A, self.f, B, self.b

    @cached_property
    def _dense_A(self) -> Array:
        return dense("A", self._A)

    @cached_property
    def _dense_B(self) -> Array:
        return dense("B", self._B)

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes its own dense arrays."""
        made = ("_dense_A", "_dense_B", "_factor", "_arrays", "_small")
        return {name: value for name, value in vars(self).items() if name not in made}

    def stated_matrices(self) -> tuple[Matrix, Matrix]:
        """A and B, sparse if they are held so."""
        return (self._A, self._B) if self.sparse else (self.A, self.B)

    def stated_inequalities(self) -> tuple[Matrix, Array]:
        count = len(self.b) - self._added_rows
        return self.stated_matrices()[1][:count], self.b[:count]

    @property
    def inequalities(self) -> tuple[Array, Array]:
        """B and b as they were given: without the rows of the equalities and bounds."""
        count = len(self.b) - self._added_rows
        return self.B[:count], self.b[:count]

    def split_multipliers(self, multipliers: Array) -> Multipliers:
        """A result's multipliers as `inequalities`, `equalities`, `lower` and `upper`."""
        given = real_array("multipliers", multipliers, 1)
        if len(given) != len(self.b):
            raise ValueError(f"the problem has {len(self.b)} rows, but {len(given)} multipliers")
        equalities = 0 if self.equalities is None else len(self.equalities[1])
        bounds = self.bounds or checked_bounds((None, None), self.shape[1])
        return unstacked(given, len(self.b) - self._added_rows, equalities, bounds)

    def __repr__(self) -> str:
        return "<{}: K={}, N={}, C={}>".format(self.name, *self.shape)

    def objective(self, coefficients: Array) -> float:
        residual, size = norm(self.fitted(coefficients) - self.f), norm(coefficients)
        return (residual * residual + self.ridge * size * size) / 2

    def fitted(self, coefficients: Array) -> Array:
        """Ac."""
        return _product(self._A, coefficients)

    def slack(self, coefficients: Array) -> Array:
        """Bc - b."""
        return _product(self._B, coefficients) - self.b

    def row_lengths(self) -> Array:
        """The length of each row of B."""
        return scaled_row_norms(self.B)

    def prepare(self) -> None:
        """Form whatever counts as the problem's data, so that no solver's clock pays for it."""

    def compiled_flops(self) -> float:
        """Of factoring A and whitening B in a compiled solve, or infinity if none can take it."""
        K, N, C = self.shape
        return (
            np.inf
            if self.sparse or (K < N and not self.ridge)
            else (4 * K + C + 4 * N * bool(self.ridge)) * N * N
        )

    def laid_out(self) -> SmallProblem:
        A, f, N = self.A, self.f, self.shape[1]
        if self.ridge:
            A, f = np.vstack([A, np.sqrt(self.ridge) * np.eye(N)]), np.append(f, np.zeros(N))
        return small_problem(A, f, one_sided_rows(self.B, self.b), LEAST_SQUARES)

    def slots(self, small: SmallProblem) -> dict[str, Array]:
        """The views of its arrays that hold `vectors`, as they are."""
        return {"f": small.linear[: self.shape[0]], "b": small.sides[: self.shape[2]]}

    def vectors(self) -> dict[str, Array]:
        """Those that may change from one step of a sequence to the next."""
        return {"f": self.f, "b": self.b}

    def with_vectors(self, vectors: dict[str, Any]) -> "Problem":
        """The problem with checked copies of these vectors. It shares the matrices."""
        other = self._twin()
        if not self.sparse:  # its rows no longer need to pair up as equalities
            vars(other).update(_parts=(None, None), _added_rows=0)
        other.f, other.b = vectors["f"], vectors["b"]
        vars(other).update(f=other.f.copy(), b=other.b.copy())
        return other

    def _twin(self) -> Self:
        """Unlike a copy, it shares what has been formed of the matrices."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def _structure(self) -> dict[str, Any]:
        """All but its vectors, by the names that a message uses."""
        A, B = self.stated_matrices()
        return {"A": A, "B": B, "its ridge": self.ridge, "confine": self.confine is False}

    def difference(self, other: "Problem") -> str:
        """The first part, other than a vector, in which they differ; or nothing."""
        ours, theirs = self._structure(), other._structure()
        if ours.keys() != theirs.keys():
            return "its kind"
        same = {
            name: same_matrix(part, theirs[name])
            if hasattr(part, "shape")
            else part == theirs[name]
            for name, part in ours.items()
        }
        return next((name for name in same if not same[name]), "")

    def from_arrays(self) -> Callable[[], "Problem"]:
        """The call with which a user would state this problem, to be timed with a solve."""
        if self.sparse:  # no sparse peer is timed on laying out its rows either
            return lambda: self
        arrays = self.A, self.f, self.B, self.b
        return partial(Problem, *arrays, self.ridge, confine=self.confine)

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments that would state this problem."""
        (A, _), (B, b) = self.stated_matrices(), self.stated_inequalities()
        others = {
            name: getattr(self, name) for name in ("ridge", "equalities", "bounds", "confine")
        }
        return {"A": A, "f": self.f, "B": B, "b": b} | others

    def plain(self) -> "Problem":
        """The same problem, without whatever a subclass has added."""
        return Problem(**self._arguments())

    def may_scale(self) -> tuple[bool, bool]:
        """Whether `scaled` may change A, and B. A solver for bounds may count on B = I."""
        return True, not (self.sparse or np.isin(self.B, (0, 1, -1)).all())

    def scaled(self, optimum: float, objective: float, rows: float) -> "Problem":
        """An equivalent problem with A times `objective` and B times `rows`.

        Its optimum is this one's times `optimum`.
        """
        other, (A, B) = copy(self), self.stated_matrices()
        vars(other).update(_A=A * objective, f=self.f * (objective * optimum))
        vars(other).update(
            _B=B * rows, b=self.b * (rows * optimum), ridge=self.ridge * objective**2
        )
        if rows != 1:  # its bounds and equalities become plain rows
            vars(other).update(_parts=(None, None), _added_rows=0)
        return other

    def statement(self) -> Statement:
        """Dense rows stay as they are in B, so that they are not copied."""
        if not self.sparse:
            rows = one_sided_rows(self.B, self.b)
        else:
            B, b = self.stated_inequalities()
            rows = two_sided_rows(B, b, np.full(len(b), np.inf), self.equalities, self.bounds)
        return Statement.least_squares(self.stated_matrices()[0], self.f, self.ridge, rows)

    def least_flops(self) -> float:
        """What any solve costs: a few passes over the data, and unless A is square its factor."""
        K, N, C = self.shape
        side = min(K, N)
        return 100.0 * (K + C) * side + (0.0 if K == N else max(K, side) * side * side)

    def canonical(self) -> FactoredProblem:
        """Factor the problem. This is part of every solve's time, so it is never cached."""
        K, N, C = self.shape
        rows = K + N if self.ridge else K
        what = f"solving a problem with K={K}, N={N}, C={C}"
        if is_sparse(vars(self).get("_A")):
            what += " as a dense one (a sparse A of low rank needs a ridge or confine=False)"
        require_memory(3 * rows * N + 2 * C * N, what)
        return canonical_form(*self.dense_arrays(), self.ridge, self.confine is not False)

    def _content(self) -> tuple[Matrix, ...]:
        A, B = self.stated_matrices()
        return A, self.f, B, self.b

    def fingerprint(self) -> str:
        """A digest of everything that the optimum depends on."""
        digest = hashlib.sha256(repr((self.shape, self.ridge, self.confine is False)).encode())
        for part in self._content():
            digest.update(repr(part.shape).encode())
            stored = (part.data, part.indices, part.indptr) if is_sparse(part) else (part,)
            for array in stored:
                digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return digest.hexdigest()
