"""The registered sequences. Each step is a problem of its own, as in "masses:step=7"."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..core import Array, require_memory, whole_number
from .polynomial import Approximation, point_set, truncated_sine
from .quadratic import QuadraticProgram
from .registry import PROBLEMS, Entry

STEPS = 100  # of each, when it is run as a sequence
_MASSES, _SAMPLING_TIME = 6, 0.5
_FORCE, _TRAVEL, _KICK = 0.5, 4.0, 0.5  # the bounds on forces, positions and disturbances


class _Plant(NamedTuple):
    """The state goes from s to Fs + Eu. With a plan x, the positions ahead are Gx + free @ s."""

    F: Array
    E: Array
    P: Array
    gradient: Array  # q is this times the state
    G: Array
    free: Array


@lru_cache(maxsize=4)
def _plant(horizon: int) -> _Plant:
    """Unit masses in a row between two walls, joined by unit springs. Forces act within pairs."""
    n, inputs = _MASSES, _MASSES // 2
    rates = np.zeros((2 * n + inputs, 2 * n + inputs))
    rates[:n, n : 2 * n] = np.eye(n)
    rates[n : 2 * n, :n] = np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n)
    rates[n : 2 * n, 2 * n :] = np.kron(np.eye(inputs), [[1.0], [-1.0]])
    F, E = np.split(scipy.linalg.expm(_SAMPLING_TIME * rates)[: 2 * n], [2 * n], axis=1)
    powers = [np.linalg.matrix_power(F, k) for k in range(horizon + 1)]
    free, ahead = np.vstack(powers[1:]), range(horizon)
    forced = np.block([[powers[i - j] @ E if j <= i else 0 * E for j in ahead] for i in ahead])
    P, positions = forced.T @ forced + np.eye(inputs * horizon), np.arange(len(free)) % (2 * n) < n
    return _Plant(F, E, (P + P.T) / 2, forced.T @ free, forced[positions], free[positions])


def _program(plant: _Plant, state: Array) -> QuadraticProgram:
    drift = plant.free @ state
    sides = -_TRAVEL - drift, _TRAVEL - drift
    return QuadraticProgram(
        plant.P, plant.gradient @ state, plant.G, *sides, bounds=(-_FORCE, _FORCE)
    )


def _plan(qp: QuadraticProgram) -> Array:
    """The optimum by Lawson and Hanson's NNLS, so that no solver under test shapes the data."""
    from scipy.optimize import nnls

    W = scipy.linalg.solve_triangular(qp.A, qp.B.T, trans="T")
    M, last = np.vstack([W, qp.b - qp.f @ W]), np.eye(len(W) + 1)[-1]
    residual = M @ nnls(M, last)[0] - last
    if not residual[-1] < -1e-9:  # no plan keeps the masses within their travel
        return np.zeros(len(W))
    return scipy.linalg.solve_triangular(qp.A, qp.f - residual[:-1] / residual[-1])


def _closed_loop(horizon: int, seed: int) -> Iterator[Array]:
    plant, rng, state = _plant(horizon), np.random.default_rng(seed), np.zeros(2 * _MASSES)
    while True:
        state = state + np.append(np.zeros(_MASSES), rng.uniform(-_KICK, _KICK, _MASSES))
        yield state
        state = plant.F @ state + plant.E @ _plan(_program(plant, state))[: _MASSES // 2]


@lru_cache(maxsize=4)
def _states(horizon: int, seed: int) -> tuple[list[Array], Iterator[Array]]:
    """Those that have been simulated so far, and the loop that goes on from them."""
    return [], _closed_loop(horizon, seed)


def masses(*, step: int = 0, horizon: int = 10, seed: int = 0) -> QuadraticProgram:
    """Plan three forces for `horizon` steps, to calm six masses that are kicked at every step.

    The model is that of Wang and Boyd, "Fast model predictive control using online optimization",
    with the states eliminated. The first forces of each plan are applied.
    """
    require_memory(200 * whole_number("horizon", horizon, 1) ** 2, "this horizon")
    states, loop = _states(horizon, whole_number("seed", seed, 0))
    states.extend(islice(loop, max(whole_number("step", step, 0) + 1 - len(states), 0)))
    return _program(_plant(horizon), states[step])


def _moved_sine(centre: float, x: Array) -> Array:
    return truncated_sine(x - centre)


def moving_sine(*, step: int = 0, n: int = 20, K: int = 50, C: int = 201) -> Approximation:
    """The paper's truncated sine. Its centre swings between -1/2 and 1/2 in 200 steps."""
    centre = math.sin(math.pi * whole_number("step", step, 0) / STEPS) / 2
    samples = point_set("chebyshev", whole_number("K", K, 1), 1, (0, 0))
    points, tests = (
        point_set("equidistant", count, 1, (0, 0)) for count in (whole_number("C", C, 0), 10_000)
    )
    target = partial(_moved_sine, centre)
    return Approximation(target, whole_number("n", n, 0), samples, points, tests, margin=1e-5)


PROBLEMS.add(
    "masses", Entry(masses, "sequence: a controller of six masses in closed loop", "ours", STEPS)
)
PROBLEMS.add(
    "moving-sine",
    Entry(moving_sine, "sequence: the truncated sine, as its centre moves", "ours", STEPS),
)
