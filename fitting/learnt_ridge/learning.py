"""`ridge="auto"`: choose the inputs that matter, and learn the weights of the penalty in them.

Among many inputs, some fit the noise by chance. So past 1,000 coefficients a fifth of the rows is
held out at first, and the inputs are ranked by their effect. If the leading half or fewer predict
those rows within 2% of the least squared error, the others leave the fit. An input stays if a
`slope` needs it, and all stay under `through` or `slope_at`.

Learning ignores the conditions. It uses at most 2,000 random rows where the coefficients number
more than that too, and through the kernel the terms up to degree 8. The fit uses all of both. No
penalty exceeds 1e8 times the samples' total weight, which holds its term at nothing.
"""

import math
from dataclasses import replace

import numpy as np

from ...core import Array, Report, limit_threads_unless, progress_line
from ..problem import LearntWeights, Request, ScaledSamples
from ..reading import Samples
from ..terms import Terms
from .evidence import Evidence, weights_of

_MOST_ROWS = 2000  # of the covariance matrix. Past that, a random part of the samples is used.
_SCREEN_FROM = 1000  # coefficients, past which inputs that do not help are dropped
_FEWEST_HELD_OUT = 10  # rows
_SLACK = 1.02  # by which fewer inputs may raise the squared error on those rows


def with_learnt_ridge(request: Request) -> Request:
    """The request as it is, unless it asks for that."""
    if not request.learns_ridge:
        return request
    samples, inputs = request.samples, np.flatnonzero(request.caps)
    rows = np.random.default_rng(request.seed).permutation(len(samples.y))
    rows = rows[:_MOST_ROWS] if request.size > _MOST_ROWS else rows
    unit_weight, weights = samples.mean_weight, np.zeros(len(request.box))
    if not len(inputs) or _is_constant(samples.y[rows]):
        return replace(request, ridge=unit_weight, learnt=LearntWeights(1.0, 1.0, weights + 1))
    logs = np.concatenate([[-3.0, 0.0, -math.log(len(inputs)) - 1], np.zeros(len(inputs))])
    with progress_line() as report, limit_threads_unless(min(len(rows), request.size) ** 3):
        held_out, rest = np.split(rows, [len(rows) // 5])
        large = math.comb(len(inputs) + request.degree, request.degree) > _SCREEN_FROM
        if large and len(held_out) >= _FEWEST_HELD_OUT and not _is_constant(samples.y[rest]):
            inputs, logs = _screened(request, inputs, logs, rest, held_out, report)
        evidence = Evidence(_scaled(request, samples.take(np.sort(rows)), inputs))
        maximum = evidence.maximised(logs, report)
    found = weights_of(maximum.logs)
    weights[inputs] = found.inputs
    return replace(
        request, ridge=maximum.ridge * unit_weight, learnt=found._replace(inputs=weights)
    )


def _is_constant(y: Array) -> bool:
    return bool(y.min() == y.max())


def _scaled(request: Request, part: Samples, inputs: Array) -> ScaledSamples:
    """In these inputs, with y within [-1, 1] and weights of mean 1, both over all the samples."""
    whole, terms = request.samples, Terms(len(inputs), request.degree, request.caps[inputs])
    middle = whole.y.min() / 2 + whole.y.max() / 2
    weights = np.ones(len(part.y)) if part.weights is None else part.weights
    weights = weights / whole.mean_weight
    t = np.ascontiguousarray(request.scaling.points(part.x)[:, inputs])
    return ScaledSamples(terms, t, (part.y - middle) / np.abs(whole.y - middle).max(), weights, 0.0)


def _screened(
    request: Request, inputs: Array, logs: Array, rest: Array, held_out: Array, report: Report
) -> tuple[Array, Array]:
    """The fewest inputs that predict the held-out rows nearly as well as any, and their `logs`.

    Among many inputs some fit the noise by chance, and the likelihood alone cannot tell which. If
    over half are needed, the target is not one of a few inputs, and all stay.
    """
    seen, unseen = (_scaled(request, request.samples.take(r), inputs) for r in (rest, held_out))
    evidence, terms = Evidence(seen), seen.terms
    maximum = evidence.maximised(logs, report)
    logs, c = maximum.logs, evidence.coefficients(maximum)
    ranks = np.argsort(np.argsort(-terms.sums_by_input(c * c)))
    term_ranks = (ranks[terms.variables] * (terms.powers > 0)).max(axis=1)  # of its last input
    counts, errors = np.unique(np.geomspace(1, len(inputs), 30).round()), []
    for count in counts:
        residuals = unseen.y - terms.values(unseen.t, c * (term_ranks < count))
        errors.append(
            unseen.weights @ (residuals - np.average(residuals, weights=unseen.weights)) ** 2
        )
    kept = ranks < counts[np.argmax(np.array(errors) <= _SLACK * min(errors))]
    kept |= _needed_by_conditions(request)[inputs]
    if 2 * kept.sum() > len(inputs):
        return inputs, logs
    return inputs[kept], np.concatenate([logs[:3], logs[3:][kept]])


def _needed_by_conditions(request: Request) -> Array:
    """The inputs without which a given value or slope may be out of reach."""
    needed = np.full(len(request.box), bool(request.conditions.pins))
    for axis, (low, high) in request.conditions.slopes.items():
        needed[axis] |= not low <= 0 <= high
    return needed
