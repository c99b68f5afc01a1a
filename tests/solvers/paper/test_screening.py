import math
from itertools import islice

import numpy as np
import pytest

from posipoly.problems import get_problem
from posipoly.solvers.paper import dense_dual as dual_module
from posipoly.solvers.paper import methods


def textbook_restarted_fista(W, r, L, steps):
    """With every row at every step, and the gradient taken at the extrapolated point itself."""
    u, p, t = np.zeros(len(r)), np.zeros(len(r)), 1.0
    for _ in range(steps):
        u_next = np.maximum(p - (W @ (p @ W) - r) / L, 0)
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        p = u_next + (t - 1) / t_next * (u_next - u)
        rose = (u_next - u) @ (W @ ((u_next + u) @ W) - 2 * r) > 0
        u, t = u_next, 1.0 if rose else t_next
        yield u


@pytest.mark.parametrize(
    "spec", ["gaussian-10d-n3:K=60,C=400,basis=classical", "gaussian-10d-n3-wide:n=2,C=600"]
)
def test_screening_leaves_the_iterates_as_they_are(spec, monkeypatch):
    monkeypatch.setattr(dual_module, "SCREEN_FROM", 0)
    dual = dual_module.DenseDual(get_problem(spec).canonical())
    ours = islice(methods.restarted_fista(dual, np.zeros(len(dual.r))), 1, None)
    computed, by_block = [], 0
    for expected in textbook_restarted_fista(dual.W, dual.r, dual.lipschitz, 1500):
        assert np.abs(next(ours).multipliers - expected).max() <= 1e-9 * expected.max()
        computed.append(dual._screen._current.mean())
        by_block += dual._screen._y is None
    assert np.mean(computed) < 0.5
    assert by_block > 100
