"""The search for a reference, against exact arithmetic, on the badly scaled models of `fuzz`.

Sizes are those that the model itself names, and not the harness's.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from posipoly.harness.faults import Model, scaled
from posipoly.harness.faults.exact import ExactAnswer, exact_answer
from posipoly.harness.judging import Truth
from posipoly.harness.references import View, find_reference
from posipoly.harness.scoring import Outcome, Scorer
from posipoly.solvers import Result, Status

from .planted import TOLERANCE

_DIGITS = 1e-20  # of the objective's terms, to which a reference must be right


def of_kind(kind: Callable[[np.random.Generator], Model], seed: int) -> Model:
    """One model of that kind. If its P is the identity, it is least squares."""
    model = kind(np.random.default_rng([seed, 3]))
    if np.array_equal(model.P, np.eye(len(model.q))):
        return model._replace(A=model.P, f=-model.q, P=0 * model.P, q=0 * model.q)
    return model


def drawn(seed: int) -> tuple[str, Model]:
    """The name of the seed's kind, and its model.

    The kinds take turns, so a new kind gives most seeds another model. A test that needs one
    particular model gets it from `of_kind`.
    """
    kinds = (*scaled.MODELS, scaled.monomial_fit)
    kind = kinds[seed % len(kinds)]
    return kind.__name__.replace("_", " "), of_kind(kind, seed)


def objective_terms(model: Model, x: np.ndarray) -> float:
    """Where each variable has its usual size, on top of its size in x."""
    sizes = np.abs(x.astype(float)) + model.units
    P, q = (model.A.T @ model.A, model.f @ model.A) if model.is_least_squares else model[:2]
    return float(sizes @ (np.abs(P) @ sizes / 2 + np.abs(q)))


def _is_right(model: Model, answer: ExactAnswer, truth: Truth) -> bool:
    """Data that have no optimum only by their round-off may have moved."""
    if answer.objective is None or truth.objective is None:
        status = "unbounded" if len(truth.ray) else "solved" if truth.feasible else "infeasible"
        return answer.status == status or (answer.objective is None and truth.distance > 0)
    error = abs(Fraction(truth.objective) - answer.objective)
    return error <= _DIGITS * objective_terms(model, answer.x)


def outcome(seed: int) -> tuple[str, str]:
    kind, model = drawn(seed)
    problem = model.problem()
    if (answer := exact_answer(model, work=np.inf)) is None:
        return kind, "no exact answer"
    if (reference := find_reference(View(problem))) is None:
        return kind, "no reference"
    if not _is_right(model, answer, reference.truth):
        return kind, "wrong reference"
    right = Result(answer.status, answer.x.astype(float), None, 0)
    (row,) = Scorer(problem, reference.truth).rows("", Outcome(right), (TOLERANCE,))
    is_judged = answer.status is Status.SOLVED
    return kind, "right answer refused" if is_judged and not row["passed"] else "right"
