"""Choose a fit's degree by its error on samples that it has not seen.

Each of five random folds is predicted by a fit to the others, under the same conditions. The lowest
degree whose mean squared error is within one standard error of the least is chosen. The search ends
four degrees past that choice, at degree 20, at 500 coefficients, or where the rows no longer
determine the fit.
"""

import math
from dataclasses import replace

import numpy as np

from ..core import Array
from .dispatch import choose_method
from .learnt_ridge import with_learnt_ridge
from .notices import ContradictionError, FitError, silenced
from .problem import Request
from .terms import Terms

_FOLDS = 5
_MOST_DEGREE, _MOST_COEFFICIENTS = 20, 500
_PATIENCE = 3  # degrees without a clear gain; symmetric data gain at every second one only
_EXACT = 1e-10  # an error below this share of y's range is round-off

Scores = tuple[dict[str, float], ...]


def choose_degree(request: Request) -> tuple[int, Scores]:
    """The lowest degree whose mean squared error is within one standard error of the least.

    Every fold keeps all the conditions, and the domain. The scores are each degree's root mean
    square error and the standard error of that, in the units of y.
    """
    rows = len(request.samples.y)
    if rows < 3:
        raise ValueError(f"degree='auto' needs at least 3 rows, and there are {rows}")
    folds = np.array_split(np.random.default_rng(request.seed).permutation(rows), min(_FOLDS, rows))
    errors: dict[int, tuple[float, float]] = {}
    failure = None
    for degree in range(_MOST_DEGREE + 1):
        candidate = replace(request, degree=degree)
        if errors and not _worth_trying(candidate, rows - len(folds[0]), errors):
            break
        try:
            errors[degree] = _error(candidate, folds)
        except (ContradictionError, FitError) as error:  # a higher degree may yet meet them
            failure = error
            if replace(request, degree=degree + 1).size > _MOST_COEFFICIENTS:
                break
    if not errors:
        assert failure is not None
        raise failure
    scores = tuple(
        {
            "degree": degree,
            "error": request.scale * math.sqrt(mean),
            "standard_error": request.scale * spread / (2 * math.sqrt(mean)) if mean else 0.0,
        }
        for degree, (mean, spread) in errors.items()
    )
    return _simplest(errors), scores


def _worth_trying(request: Request, rows: int, errors: dict[int, tuple[float, float]]) -> bool:
    if request.degree > request.caps.sum() or request.degree > _simplest(errors) + _PATIENCE + 1:
        return False
    if request.degree > 1 and request.size > _MOST_COEFFICIENTS:
        return False
    free = len(Terms(len(request.box), request.degree, request.caps).free)
    return bool(
        request.ridge or request.learns_ridge or free <= rows + len(request.conditions.pins)
    )


def _simplest(errors: dict[int, tuple[float, float]]) -> int:
    enough = max(sum(min(errors.values())), _EXACT**2)
    return min(degree for degree, (mean, _) in errors.items() if mean <= enough)


def _error(request: Request, folds: list[Array]) -> tuple[float, float]:
    """The mean squared error of y / scale over the folds, and its standard error."""
    samples, terms = request.samples, Terms(len(request.box), request.degree)
    means, weights = [], []
    for fold in folds:
        held_out = samples.take(fold)
        rest = samples.take(np.setdiff1d(np.arange(len(samples.y)), fold))
        share = rest.total_weight / samples.total_weight  # a ridge weighs against a sum of squares
        training = replace(request, samples=rest, ridge=share * request.ridge)
        with silenced():
            training = with_learnt_ridge(training)
            solution = choose_method(training)(training)
        fitted = terms.values(solution.scaling.points(held_out.x), solution.coefficients)
        root = held_out.root_sum_of_squares(fitted) / request.scale
        means.append(root * root / held_out.total_weight)
        weights.append(held_out.total_weight)
    spread = np.std(means, ddof=1) / math.sqrt(len(folds))
    return float(np.average(means, weights=weights)), float(spread)
