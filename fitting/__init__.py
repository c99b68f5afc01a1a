"""Fit your own samples with a polynomial whose bounds hold everywhere.

`PolynomialRegressor`, for scikit-learn, is imported when it is first asked for.

The path of one fit:

1. fit.py has reading/ read the data and the conditions, and problem/request.py gathers them.
   cross_validation.py chooses the degree and learnt_ridge/ the penalty, if asked to.
2. dispatch.py chooses one of the three methods, by the size and by the guarantee.
3. The method states a `FitProblem`, whose parts are in problem/ and whose terms are in terms/.
4. It solves that. methods/exchange/ adds the worst violations as linear constraints,
   methods/kernel/ imposes given points at large sizes, and methods/sos/ finds sums of squares.
5. verification/ proves the result, by subdivision or from its certificate.
6. `fit` returns a `FittedPolynomial`, whose values, formula and file are in model/.

A new inequality goes in inequalities.py, as a polynomial that must not be negative, and again,
independently, in verification/checker.py. A new equality goes in problem/equalities.py, with its
check in verification/audit.py. Either is named in reading/conditions.py, in the arguments of `fit`
and of the regressor, and in the command's flags.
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
