"""The problem type: minimise |Ac - f|² / 2 + ridge |c|² / 2 subject to Bc >= b."""

import hashlib
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ..core import (
    Array,
    matvec,
    norm,
    real_array,
    real_number,
    require_memory,
    scaled_row_norms,
    truth_value,
)
from .canonical import Canonical, canonical_form
from .constraints import (
    Multipliers,
    checked_bounds,
    checked_equalities,
    checked_rows,
    stacked,
    unstacked,
    with_sides,
)


class Problem:
    """Least squares under linear inequalities.

    A is K x N and B is C x N. Leave B and b out for no inequalities. `equalities=(E, e)` adds
    Ec = e, and `bounds=(lower, upper)` bounds each coefficient. Both become further rows of the
    attributes `B` and `b`; `split_multipliers` tells their multipliers apart.

    Where A lacks full column rank and there is no ridge, `confine=True` confines c to A's row
    space, as the paper does, and `confine=False` solves the problem as stated. Left unsaid, c is
    confined, and `solve` warns if that has changed the answer.

    Arrays of doubles are shared with the caller, not copied, and are never written to. `f`, `b`,
    `ridge`, `equalities`, `bounds` and `confine` may be assigned anew.
    """

    name = "problem"
    f: Array
    b: Array
    ridge: float
    shape: tuple[int, int, int]
    equalities: tuple[Array, Array] | None = None
    bounds: tuple[Array, Array] | None = None
    confine: bool | None = None
    _A: Array
    _B: Array
    _added_rows = 0  # of B, by the equalities and bounds
    _FIXED: ClassVar[tuple[str, ...]] = ("A", "B", "inequalities", "shape")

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
        A, f = real_array("A", A, 2), real_array("f", f, 1)
        K, N = A.shape
        if K == 0 or N == 0:
            raise ValueError(f"A must have at least one row and one column, but has shape {K, N}")
        if len(f) != K:
            raise ValueError(f"A has {K} rows but f has {len(f)} entries")
        B, b = checked_rows("Bb", B, b, N)
        ridge = real_number("ridge", ridge, 0.0)
        vars(self).update(_A=A, f=f, _B=B, b=b, ridge=ridge, shape=(K, N, len(b)))
        if equalities is not None or bounds is not None:
            self._stack(equalities, bounds)
        if confine is not None:
            self.confine = confine

    def _stack(self, equalities: Any, bounds: Any) -> None:
        """Put these below the inequalities, in place of any earlier ones."""
        (K, N, _), own = self.shape, self.inequalities
        equalities = None if equalities is None else checked_equalities(equalities, N)
        bounds = None if bounds is None else checked_bounds(bounds, N)
        B, b = stacked(own, equalities, bounds)
        vars(self).update(_B=B, b=b, equalities=equalities, bounds=bounds, shape=(K, N, len(b)))
        self._added_rows = len(b) - len(own[1])

    def __setattr__(self, name: str, value: Any) -> None:
        """Once the problem has its shape, a new value either takes effect or is refused."""
        if "shape" not in vars(self):
            return super().__setattr__(name, value)
        if name in self._FIXED:
            raise AttributeError(f"the {name} of {self!r} cannot be changed; make a new problem")
        if name in ("equalities", "bounds"):
            return self._stack(
                **{"equalities": self.equalities, "bounds": self.bounds, name: value}
            )
        if name in ("f", "b"):
            value, length = real_array(name, value, 1), self.shape[0 if name == "f" else 2]
            if len(value) != length:
                raise ValueError(f"{name} must keep its {length} entries, but has {len(value)}")
            if name == "b" and self._added_rows:
                added = value[length - self._added_rows :]
                equalities, bounds = with_sides(added, self.equalities, self.bounds)
                vars(self).update(equalities=equalities, bounds=bounds)
        elif name == "ridge":
            value = real_number(name, value, 0.0)
        elif name == "confine" and value is not None:
            value = truth_value(name, value)
        return super().__setattr__(name, value)

    @property
    def A(self) -> Array:
        return self._A

    @property
    def B(self) -> Array:
        return self._B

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
        return matvec(self.A, coefficients)

    def slack(self, coefficients: Array) -> Array:
        """Bc - b."""
        return matvec(self.B, coefficients) - self.b

    def row_lengths(self) -> Array:
        """The length of each row of B."""
        return scaled_row_norms(self.B)

    def prepare(self) -> None:
        """Form whatever counts as the problem's data, so that no solver's clock pays for it."""

    def from_arrays(self) -> Callable[[], "Problem"]:
        """The call with which a user would state this problem, to be timed with a solve."""
        arrays = self.A, self.f, self.B, self.b
        return partial(Problem, *arrays, self.ridge, confine=self.confine)

    def scaled(self, optimum: float, objective: float, rows: float) -> "Problem":
        """An equivalent problem with A times `objective` and B times `rows`.

        Its optimum is this one's times `optimum`.
        """
        other = copy(self)
        vars(other).update(_A=self.A * objective, f=self.f * (objective * optimum))
        vars(other).update(_B=self.B * rows, b=self.b * (rows * optimum))
        vars(other).update(ridge=self.ridge * objective**2, equalities=None, bounds=None)
        other._added_rows = 0
        return other

    def least_flops(self) -> float:
        """What any solve costs: a few passes over the data, and unless A is square its factor."""
        K, N, C = self.shape
        side = min(K, N)
        return 100.0 * (K + C) * side + (0.0 if K == N else max(K, side) * side * side)

    def canonical(self) -> Canonical:
        """Factor the problem. This is part of every solve's time, so it is never cached."""
        K, N, C = self.shape
        rows = K + N if self.ridge else K
        require_memory(3 * rows * N + 2 * C * N, f"solving a problem with K={K}, N={N}, C={C}")
        return canonical_form(self.A, self.f, self.B, self.b, self.ridge, self.confine is not False)

    def _content(self) -> tuple[Array, ...]:
        return self.A, self.f, self.B, self.b

    def fingerprint(self) -> str:
        """A digest of everything that the optimum depends on."""
        digest = hashlib.sha256(repr((self.shape, self.ridge, self.confine is False)).encode())
        for array in self._content():
            digest.update(repr(array.shape).encode())
            digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return digest.hexdigest()
