"""`ground_truth`: a problem's reference, from the cache if it has been made before."""

from decimal import Decimal

from ...problems import Problem
from ...solvers import warn_if_changed
from ..results import cache_folder, digest, load_arrays, save_arrays, source_digest
from .reference import make_reference
from .truth import NoGroundTruthError, Truth
from .views import View, view_of


def ground_truth(problem: Problem) -> Truth:
    """The proved answer, from the cache if this code has proved it for this content before.

    Parameters
    ----------
    problem : Problem

    Returns
    -------
    Truth
        It has `feasible`, `coefficients` and `multipliers`, which are a Farkas vector if the
        problem is infeasible, and `ray` if it is unbounded. `objective` is the optimal value as a
        Decimal, or None. `residual` is the backward error, and `source` the solver whose answer
        was refined. If the data conflict by their round-off, `distance` says how far they had to
        move.

    Raises
    ------
    NoGroundTruthError
        If no answer passes the independent check.

    Examples
    --------
    >>> truth = ground_truth(Problem([[3.0], [0.0]], [1.0, 1.0], [[3.0]], [2.0]))
    >>> print(truth.coefficients, round(truth.objective, 20))
    [0.66666667] 1.00000000000000000000
    """
    return cached_reference(view_of(problem))


def cached_reference(view: View) -> Truth:
    problem, code = view.problem, source_digest("core", "problems", "solvers", "harness")
    key = digest(problem.fingerprint(), type(problem).__name__, code)
    path = cache_folder() / "truth" / f"{key}.npz"
    if (saved := load_arrays(path)) is not None:
        objective = saved.pop("objective")
        truth = Truth(**saved, objective=Decimal(objective) if objective else None)
    elif (truth := make_reference(problem, view)) is not None:
        objective = "" if truth.objective is None else str(truth.objective)
        save_arrays(path, vars(truth) | {"objective": objective})
    else:
        raise NoGroundTruthError(f"no answer to {problem.name} passed the check of a reference")
    if problem.confine is None and view.projection is not None:
        warn_if_changed(problem, view.form)
    return truth
