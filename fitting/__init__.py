"""Fit your own samples with a polynomial whose bounds hold everywhere.

`PolynomialRegressor`, for scikit-learn, is imported when it is first asked for.
"""

from typing import Any

from . import moved_modules as moved_modules
from .fit import fit
from .model import Guarantee, Series
from .notices import (
    AmbiguousInputWarning,
    ContradictionError,
    DroppedRowsWarning,
    FitError,
    NonUniqueFitWarning,
    OutsideDomainWarning,
    RoundOffWarning,
    SuboptimalFitWarning,
)
from .notices import silenced as silenced
from .polynomial import FittedPolynomial

__all__ = [
    "AmbiguousInputWarning",
    "ContradictionError",
    "DroppedRowsWarning",
    "FitError",
    "FittedPolynomial",
    "Guarantee",
    "NonUniqueFitWarning",
    "OutsideDomainWarning",
    "RoundOffWarning",
    "Series",
    "SuboptimalFitWarning",
    "fit",
]


def __getattr__(name: str) -> Any:
    if name != "PolynomialRegressor":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .regressor import PolynomialRegressor

    return PolynomialRegressor
