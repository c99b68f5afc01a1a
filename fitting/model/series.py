"""A Legendre series in a user's inputs: its values, derivatives, integral and statistics."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import Array, norm
from ..notices import OutsideDomainWarning, warn
from ..reading import Inputs, Table, read_axis, read_box, read_points
from ..terms import InputScaling, Terms
from .powers import in_powers

if TYPE_CHECKING:
    import pandas as pd

OUTSIDE = ("warn", "nearest")


class Series:
    """Σ_j coefficients[j] ψ_j((x - centre) / half_width), in the orthonormal Legendre basis.

    Parameters
    ----------
    like : Series
        One with the same inputs, degree and domain.
    coefficients : array

    Examples
    --------
    >>> from posipoly.fitting import fit
    >>> slope = fit([0, 1, 2], [0, 1, 4], degree=2).derivative()
    >>> print(slope.formula(), round(slope(1.5), 9), round(slope.integral(), 9))
    2*x 3.0 4.0
    """

    degree: int
    input_names: tuple[str, ...] | None
    dates: tuple[int, ...] | None
    domain: Array
    centre: Array
    half_width: Array
    coefficients: Array

    def __init__(self, like: "Series", coefficients: Array) -> None:
        self.degree, self.input_names, self.dates = like.degree, like.input_names, like.dates
        self.domain, self.centre, self.half_width = like.domain, like.centre, like.half_width
        self.coefficients = coefficients

    def __repr__(self) -> str:
        return f"<polynomial in {', '.join(map(self.inputs.name, range(len(self.domain))))}>"

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds no cache, so that it names as few modules as it can."""
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    @cached_property
    def _terms(self) -> Terms:
        return Terms(len(self.domain), self.degree)

    @property
    def inputs(self) -> Inputs:
        return Inputs(len(self.domain), self.input_names, self.dates or ())

    @property
    def scaling(self) -> InputScaling:
        return InputScaling(self.centre, self.half_width)

    @property
    def exponents(self) -> Array:
        """The Legendre degree in each input (columns) of each coefficient (rows)."""
        return self._terms.exponents()

    def __call__(self, x: Any, *, outside: str = "warn") -> Any:
        """Values at the rows of x. With one input x may have any shape, and the result has it.

        With `outside="nearest"`, a point outside the domain takes the value at the nearest point
        inside it, where the bounds hold.
        """
        check_outside(outside)
        d = len(self.domain)
        grid = _grid_shape(x) if d == 1 else None
        table = read_points("x", _flat(x) if grid else x, d, self.input_names)
        points = np.clip(table.numbers, *self.domain.T)
        self._warn_of_strays(points != table.numbers, table.dates, outside)
        points = points if outside == "nearest" else table.numbers
        found = self._terms.values(self.scaling.points(points), self.coefficients)
        if grid:
            return found.reshape(grid)
        return found[0] if len(table.given_shape) < min(d, 2) else found

    def _warn_of_strays(self, strays: Array, dates: tuple[int, ...], outside: str) -> None:
        """A date given for a number, or the reverse, is a slip even where strays are expected."""
        mixed = set(dates) ^ set(dates if self.dates is None else self.dates)
        slips = [self.inputs.name(axis) for axis in sorted(mixed) if strays[:, axis].any()]
        if slips or (outside == "warn" and strays.any()):
            cause = f". Dates and numbers may be mixed up in {', '.join(slips)}"
            warn(
                f"{strays.any(axis=1).sum()} of {len(strays)} points lie outside the fit's domain; "
                f"the guarantee does not reach there{cause if slips else ''}",
                OutsideDomainWarning,
            )

    def derivative(self, along: int | str | None = None) -> "Series":
        """The derivative along an input, by name or position. A date's is per second."""
        if along is None and len(self.domain) > 1:
            raise ValueError(f"say along which of the {len(self.domain)} inputs to differentiate")
        axis = read_axis("derivative", 0 if along is None else along, self.inputs)
        slopes = self._terms.derivative_into_lower(axis) @ self.coefficients
        slopes = np.pad(slopes, (0, len(self.coefficients) - len(slopes)))
        return Series(self, slopes / self.half_width[axis])

    def integral(self, domain: Any = None) -> float:
        """Over the fit's domain, or over another box, which is given as for `fit`."""
        box = read_box(domain, self.domain, self.inputs)
        if (box[:, 0] < self.domain[:, 0]).any() or (box[:, 1] > self.domain[:, 1]).any():
            warn(
                "the integral runs outside the fit's domain; the guarantee does not reach there",
                OutsideDomainWarning,
            )
        mean = float(self._terms.means(self.scaling.box(box)) @ self.coefficients)
        return mean * math.prod(np.diff(box)[:, 0].tolist())

    def mean(self) -> float:
        """The mean value, for inputs that are uniform on the domain."""
        return float(self._terms.means(self.scaling.box(self.domain)) @ self.coefficients)

    def variance(self) -> float:
        """The variance of the value, for inputs that are uniform on the domain."""
        spread = norm(self._deviation)
        return spread * spread

    def sobol(self) -> "pd.DataFrame":
        """Each input's share of the variance, for inputs that are uniform on the domain.

        Returns
        -------
        pandas.DataFrame
            A row for each input. `first_order` is the share of the terms in that input alone, and
            `total` that of all the terms in which it occurs. Both are 0 for a constant.

        Examples
        --------
        >>> from posipoly.fitting import fit
        >>> p = fit([[0, 0], [1, 0], [0, 1]], [0, 1, 2], degree=1)
        >>> p.sobol()["total"].round(9).to_dict()
        {'x0': 0.2, 'x1': 0.8}
        """
        import pandas as pd

        terms, shares = self._terms, (self._deviation / (norm(self._deviation) or 1.0)) ** 2
        alone = np.count_nonzero(terms.powers, axis=1) == 1
        indices = {"first_order": shares * alone, "total": shares}
        names = pd.Index(map(self.inputs.name, range(terms.dimension)), name="input")
        return pd.DataFrame({key: terms.sums_by_input(v) for key, v in indices.items()}, names)

    @cached_property
    def _deviation(self) -> Array:
        """The polynomial less its mean, in the terms that are orthonormal on the domain."""
        on_domain = self._terms.on_box(self.scaling.box(self.domain), self.coefficients)
        return np.append(0.0, on_domain[1:])

    def formula(self, digits: int | None = None) -> str:
        """In powers of the inputs, in their own units, as Python would write it.

        Each number has as few digits as leave the values the same to round-off, or `digits`.
        """
        powers = in_powers(self._terms, self.coefficients, self.scaling, self.domain, digits)
        powers.warn_if_inaccurate()
        return powers.spell(self.inputs)

    def to_numpy(self) -> np.polynomial.Legendre:
        """The same polynomial of one input. `.convert(kind=Polynomial)` then gives powers of x."""
        if len(self.domain) != 1:
            raise ValueError(f"numpy.polynomial has one variable; this fit has {len(self.domain)}")
        series = self.coefficients * np.sqrt(2 * np.arange(self.degree + 1) + 1)
        return np.polynomial.Legendre(series, self.centre + np.array([-1, 1]) * self.half_width)


def check_outside(outside: Any) -> None:
    if not isinstance(outside, str) or outside not in OUTSIDE:
        raise ValueError(f"outside must be 'warn' or 'nearest', not {outside!r}")


def _grid_shape(x: Any) -> tuple[int, ...] | None:
    """The shape of values of one input that are neither a vector nor a column."""
    if isinstance(x, Table) or hasattr(x, "columns") or hasattr(x, "toarray"):
        return None
    try:
        shape = np.shape(x)
    except ValueError:  # the reader says what is wrong
        return None
    return shape if len(shape) > 1 and shape[1:] != (1,) else None


def _flat(x: Any) -> Array:
    return np.ma.ravel(x) if np.ma.isMA(x) else np.ravel(x)
