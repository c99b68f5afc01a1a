"""`fit` as a scikit-learn regressor."""

from contextlib import nullcontext
from typing import Any, Literal, Self

import numpy as np

from ..core import Array
from .fit import fit
from .model import Guarantee, check_outside
from .notices import AmbiguousInputWarning, silenced, warn
from .reading import Table, check_alignment, read_table

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError("the regressor needs the extra: pip install 'posipoly[sklearn]'") from error


class PolynomialRegressor(RegressorMixin, BaseEstimator):
    """`fit` as a scikit-learn regressor. The fitted polynomial is its attribute `polynomial_`.

    Parameters
    ----------
    degree, lower, upper, increasing, decreasing, convex, concave, slope, through, slope_at
        As for `fit`.
    integral, max_degree, domain, at, missing, ridge, seed, guarantee
        As for `fit`.
    outside : "warn" or "nearest"
        Outside the domain, extrapolate with a warning, or take the nearest point inside.

    Examples
    --------
    >>> PolynomialRegressor(1, lower=0).fit([[0], [2]], [1, 3]).predict([[1]])
    array([2.])
    """

    # A regressor that was pickled before these parameters existed takes them from here.
    slope = through = slope_at = integral = max_degree = guarantee = None
    missing, outside = "raise", "warn"

    def __init__(
        self,
        degree: int | Literal["auto"] = 2,
        *,
        lower: float | None = None,
        upper: float | None = None,
        increasing: Any = False,
        decreasing: Any = False,
        convex: Any = False,
        concave: Any = False,
        slope: Any = None,
        through: Any = None,
        slope_at: Any = None,
        integral: float | None = None,
        max_degree: Any = None,
        domain: Any = None,
        at: Any = None,
        missing: str = "raise",
        outside: str = "warn",
        ridge: float | Literal["auto"] = 0.0,
        seed: int = 0,
        guarantee: Literal["proved"] | None = None,
    ) -> None:
        self.degree, self.max_degree, self.lower, self.upper = degree, max_degree, lower, upper
        self.increasing, self.decreasing = increasing, decreasing
        self.convex, self.concave, self.slope = convex, concave, slope
        self.through, self.slope_at, self.integral = through, slope_at, integral
        self.domain, self.at, self.missing, self.outside = domain, at, missing, outside
        self.ridge, self.seed, self.guarantee = ridge, seed, guarantee

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        arguments, gaps = self.get_params(), self.missing == "drop"
        check_outside(arguments.pop("outside"))
        if y is None:
            validate_data(self, X, y)  # which refuses that in scikit-learn's words
        samples, target = self._read(X, reset=True, gaps=gaps), read_table("y", y, gaps=gaps)
        column_or_1d(target.numbers.reshape(target.given_shape), warn=True)
        check_alignment(X, y=y, sample_weight=sample_weight)
        if np.isscalar(sample_weight) or getattr(sample_weight, "ndim", None) == 0:
            sample_weight = np.full(len(target.numbers), sample_weight)
        self.polynomial_ = fit(samples, target, weights=sample_weight, **arguments)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        polynomial, points = self.polynomial_, self._read(X, reset=False)
        if points.dates and polynomial.dates is None:
            warn(
                "this regressor is from a release that counted dates in the unit of their type, "
                "so X must have the unit that it was fitted with; fit it again to lift that",
                AmbiguousInputWarning,
            )
            points = check_array(X, dtype=np.float64)
        with silenced() if polynomial.guarantee is Guarantee.UNCONSTRAINED else nullcontext():
            return polynomial(points, outside=self.outside)

    def _read(self, X: Any, *, reset: bool, gaps: bool = False) -> Table:
        """The values as `fit` reads them. Their shape and names are for scikit-learn to check."""
        try:
            table = read_table("X", X, gaps=gaps)
        except ValueError as error:
            if isinstance(error.__cause__, TypeError):  # which scikit-learn's users expect
                raise TypeError(f"{error}: {error.__cause__}") from None
            raise
        numbers: Any = table.numbers.reshape(table.given_shape)
        if table.names and numbers.ndim == 2:
            import pandas as pd

            numbers = pd.DataFrame(numbers, columns=list(table.names), copy=False)
        validate_data(self, numbers, reset=reset, ensure_all_finite=False)
        return table
