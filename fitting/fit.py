"""`fit`: read what is asked, choose a method, and return the polynomial."""

from dataclasses import replace
from typing import Any, Literal

from .cross_validation import choose_degree
from .dispatch import choose_method
from .learnt_ridge import with_learnt_ridge
from .polynomial import FittedPolynomial
from .problem import read_request
from .reading import read_conditions, read_samples


def fit(
    x: Any,
    y: Any,
    degree: int | Literal["auto"],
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
    weights: Any = None,
    missing: str = "raise",
    ridge: float | Literal["auto"] = 0.0,
    seed: int = 0,
    guarantee: Literal["proved"] | None = None,
) -> FittedPolynomial:
    """The polynomial p that minimises Σ weights (p(x) - y)² + ridge Var(p), under conditions.

    Parameters
    ----------
    x : array or table
        One row for each sample, and one column for each input.
    y : array
    degree : int or "auto"
        The total degree. "auto" chooses it by cross-validation.
    lower, upper : float, optional
        Bounds on the value.
    increasing, decreasing, convex, concave : bool, or positions or names of inputs
        True means every input. Convexity is along each input, not joint.
    slope : (low, high), or a dict of such pairs by input, optional
        Bounds on the derivative. An end may be None.
    through : list of (point, value), optional
    slope_at : list of (point, slope), or a dict of such lists by input, optional
    integral : float, optional
        The integral over the domain.
    max_degree : int, or a list or dict of them by input, optional
        The top degree in each input.
    domain : (low, high), or a list or dict of such pairs by input, optional
        The box on which the conditions hold. By default it is the smallest round the data.
    at : points or "data", optional
        The inequalities then hold at these points only.
    weights : array, optional
        Factors on the squared residuals.
    missing : "raise" or "drop"
        What to do with a row that has a missing value.
    ridge : float or "auto"
        The penalty on the variance of p over the box round the domain and the data. "auto" learns
        one for each term, from weights for the degree, for interactions and for each input.
    seed : int
        For cross-validation, and for the search and the sample behind a sampled guarantee.
    guarantee : "proved", optional
        Prove the conditions in any number of inputs. By default they are proved in up to three,
        and sampled in more.

    Returns
    -------
    FittedPolynomial

    Raises
    ------
    ContradictionError
        If no polynomial of this degree meets the conditions.
    FitError
        If round-off keeps the fit from them.

    Examples
    --------
    >>> p = fit([0, 1, 2, 3], [0, 0, 0, 3], degree=2, lower=0)
    >>> print(p.guarantee, p(1.0) >= 0)
    proved True
    """
    samples = read_samples(x, y, weights, missing)
    shapes = dict(increasing=increasing, decreasing=decreasing, convex=convex, concave=concave)
    equalities = dict(through=through, slope_at=slope_at, integral=integral)
    stated = dict(lower=lower, upper=upper, slope=slope) | shapes | equalities
    conditions = read_conditions(samples.inputs, samples.target_name, **stated)
    automatic, scores = isinstance(degree, str) and degree == "auto", None
    n = 0 if automatic else degree
    request = read_request(samples, n, conditions, max_degree, domain, at, ridge, seed, guarantee)
    if automatic:
        chosen, scores = choose_degree(request)
        request = replace(request, degree=chosen)
    if request.learns_ridge:
        choose_method(request)  # which refuses a size before any time goes into learning
        request = with_learnt_ridge(request)
    learnt = request.learnt and request.learnt._asdict() | {
        "inputs": request.learnt.inputs.tolist()
    }
    found = dict(vars(choose_method(request)(request)))
    return FittedPolynomial(
        **found.pop("scaling")._asdict(),
        **found,
        degree=request.degree,
        constraints=conditions.as_arguments(),
        input_names=samples.inputs.names,
        target_name=samples.target_name,
        domain=request.box,
        dates=samples.inputs.dates,
        rows_dropped=samples.rows_dropped,
        cross_validation=scores,
        learnt_ridge={"ridge": request.ridge, **learnt} if learnt else None,
    )
