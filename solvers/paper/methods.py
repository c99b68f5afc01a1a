"""The paper's first-order methods. Each is an endless iteration; the driver stops it.

A method yields its starting point first, once its set-up is done, and then one iterate a step.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ...core import Array, positive_number, real_number, whole_number
from .dual import Dual


class Iterate(NamedTuple):
    multipliers: Array
    slack: Array | None = None  # the dual gradient, where the method has it anyway
    coefficients: Array | None = None  # of a primal-dual method


Restart = Callable[[Array, Array, Array], bool]  # of u⁺ - u, ∇G(u) + ∇G(u⁺) and p - u⁺


def projected_gradient(dual: Dual, u: Array) -> Iterator[Iterate]:
    """u⁺ = max(u - ∇G(u) / L, 0)."""
    step, gradient = 1 / dual.lipschitz, dual.gradient(u)
    while True:
        yield Iterate(u, gradient)
        u_next = np.maximum(u - step * gradient, 0.0)
        u, gradient = u_next, dual.gradients(u, gradient, u_next)[1]


def _accelerated(
    dual: Dual, u: Array, restart: Restart | None = None, momentum: float | None = None
) -> Iterator[Iterate]:
    """FISTA. ∇G is affine, so it is extrapolated along with u, and a step takes one product.

    A restart sets t to 1, as in Algorithm 1: the step after the next has no momentum.
    """
    step, t = 1 / dual.lipschitz, 1.0
    gradient = dual.gradient(u)
    p, gradient_p = u, gradient
    while True:
        yield Iterate(u, gradient)
        u_next = np.maximum(p - step * gradient_p, 0.0)
        gradient, gradient_next = dual.gradients(u, gradient, u_next)
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        beta = (t - 1) / t_next if momentum is None else momentum
        move = u_next - u
        if restart is not None and restart(move, gradient + gradient_next, p - u_next):
            t_next = 1.0
        p, gradient_p = u_next + beta * move, gradient_next + beta * (gradient_next - gradient)
        u, gradient, t = u_next, gradient_next, t_next


def fista(dual: Dual, u: Array) -> Iterator[Iterate]:
    """FISTA without restart."""
    return _accelerated(dual, u)


def restarted_fista(dual: Dual, u: Array) -> Iterator[Iterate]:
    """Algorithm 1, with test (A): restart when G rises.

    G(u⁺) - G(u) is taken as (u⁺ - u)·(∇G(u⁺) + ∇G(u)) / 2, which is exact for a quadratic and,
    unlike the difference of the two values, is not lost in round-off.
    """
    return _accelerated(dual, u, lambda move, gradients, _: float(move @ gradients) > 0)


def gradient_restarted_fista(dual: Dual, u: Array) -> Iterator[Iterate]:
    """Test (B): restart when the move runs up the projected gradient, (p - u⁺)·(u⁺ - u) > 0."""
    return _accelerated(dual, u, lambda move, _, uphill: float(move @ uphill) > 0)


def fixed_restart_fista(dual: Dual, u: Array, *, period: int | None = None) -> Iterator[Iterate]:
    """Algorithm 2: start afresh every ⌈√(8κ) - 1⌉ steps, or every C steps where κ is infinite."""
    if period is None:
        finite = dual.condition < 1e15
        period = math.ceil(math.sqrt(8 * dual.condition) - 1) if finite else max(len(u), 1)
    period = whole_number("period", period, 1)
    yield next(fista(dual, u))
    while True:
        for iterate in islice(fista(dual, u), 1, period + 1):
            yield iterate
            u = iterate.multipliers


def v_fista(dual: Dual, u: Array, *, condition: float | None = None) -> Iterator[Iterate]:
    """FISTA with the constant momentum (√κ - 1) / (√κ + 1)."""
    root = math.sqrt(
        dual.condition if condition is None else real_number("condition", condition, 1)
    )
    return _accelerated(dual, u, momentum=(root - 1) / (root + 1))


def _relaxation(value: float) -> float:
    if not 0 < real_number("relaxation", value) <= 2:
        raise ValueError(f"relaxation must be in (0, 2], not {value}")
    return value


def douglas_rachford(
    dual: Dual, u: Array, *, relaxation: float = 1.0, step: float = 1.0
) -> Iterator[Iterate]:
    """p⁺ = p + relaxation (prox_γG(2u - p) - u), u⁺ = max(p⁺, 0), with γ = step / L."""
    relaxation, gamma = _relaxation(relaxation), positive_number("step", step) / dual.lipschitz
    prox, p = dual.resolvent(), u
    while True:
        yield Iterate(u)
        p = p + relaxation * (prox(2 * u - p, gamma) - u)
        u = np.maximum(p, 0.0)


def tuned_douglas_rachford(dual: Dual, u: Array, *, relaxation: float = 1.6) -> Iterator[Iterate]:
    """Douglas-Rachford that steers its step towards γ = 1 / √(μL).

    That step is the best for a μ-strongly convex, L-smooth function. H is rarely definite, so μ is
    the least positive eigenvalue of its block on the rows now active. γ moves at most tenfold at
    a time, and ever more rarely; p is rebuilt so that u and the slack it encodes carry over.
    """
    relaxation, gamma = _relaxation(relaxation), 1 / dual.lipschitz
    prox, p, due = dual.resolvent(), u, 2
    for k in count():
        yield Iterate(u)
        p = p + relaxation * (prox(2 * u - p, gamma) - u)
        u = np.maximum(p, 0.0)
        if k >= due and u.any():
            due = k + k // 2 + 5
            best = 1 / math.sqrt(dual.least_curvature(u > 0) * dual.lipschitz)
            change = min(max(best / gamma, 0.1), 10.0)
            p, gamma = u - change * (u - p), change * gamma


def pdhg(dual: Dual, u: Array, *, alpha: float = 100.0) -> Iterator[Iterate]:
    """Accelerated PDHG on the primal-dual form, from τ = η = 1 / |B|, with μ = α λ_min(K)."""
    alpha, form = positive_number("alpha", alpha), dual.saddle()
    tau = eta = 1 / math.sqrt(form.squared_norm)
    c = extrapolated = form.coordinates(dual.coefficients(u))
    u = alpha * u
    while True:
        yield Iterate(u / alpha, coefficients=form.coefficients(c))
        u = np.maximum(u - tau * (form.times_B(extrapolated) - dual.b), 0.0)
        c_next = form.prox(c + eta * form.times_B_transposed(u), eta * alpha)
        theta = 1 / math.sqrt(1 + 2 * alpha * form.convexity * eta)
        eta, tau = theta * eta, tau / theta
        c, extrapolated = c_next, c_next + theta * (c_next - c)
