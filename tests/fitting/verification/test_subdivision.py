from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import chebyshev

from posipoly.fitting.terms import Terms
from posipoly.fitting.verification.subdivision import lower_bounds, prove_above


def terms_and_series(function, d, degree):
    terms = Terms(d, degree)
    t = np.random.default_rng(0).uniform(-1, 1, (20 * terms.size, d))
    return terms, np.linalg.lstsq(terms.matrix(t), function(t))[0]


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("lift", [1e-9, -1e-9])
def test_a_dip_too_narrow_for_any_grid_is_found(d, lift):
    spot, box = np.array([0.3137, -0.7071, 0.123])[:d], np.tile([-1.0, 1.0], (d, 1))
    terms, q = terms_and_series(lambda t: ((t - spot) ** 2).sum(1) * (2 + t[:, 0]) + lift, d, 4)
    proof = prove_above(terms, q, box, 0.0, 1e-9)
    assert proof.proved == (lift > 0)
    if lift < 0:
        assert np.abs(proof.suspects - spot).max() < 1e-3
        box[0, 1] = 0.3
        assert prove_above(terms, q, box, 0.0, 1e-9).proved


def test_running_out_of_budget_is_no_proof(monkeypatch):
    monkeypatch.setattr("posipoly.fitting.verification.subdivision._BUDGET", 1e4)
    terms, q = terms_and_series(lambda t: ((t * t).sum(1) - 0.5) ** 2 + 1e-9, 2, 4)
    assert not prove_above(terms, q, np.tile([-1.0, 1.0], (2, 1)), 0.0, 1e-9).proved


@pytest.mark.parametrize("decay", [1.0, 0.1, 1e-3])
def test_cell_bounds_never_exceed_the_minimum(decay):
    orders = np.indices((4, 4, 4)).sum(axis=0)
    cells = np.random.default_rng(1).normal(size=(300, 4, 4, 4)) * decay ** np.maximum(
        orders - 2, 0
    )
    cells[:, 0, 0, 0] = 1
    s = np.linspace(-1, 1, 21)
    minima = np.array([chebyshev.chebgrid3d(s, s, s, cell).min() for cell in cells])
    assert (lower_bounds(cells) <= minima).all()


def test_the_bound_on_evaluation_error_holds_against_exact_arithmetic():
    degree, rng = 60, np.random.default_rng(0)
    terms, c = Terms(1, degree), rng.normal(size=degree + 1)
    c[0] = 0
    for t in (1.0, 1 - 1e-9, -0.999, 0.3):
        x, P = Fraction(t), [Fraction(1), Fraction(t)]
        for m in range(1, degree):
            P.append(((2 * m + 1) * x * P[m] - m * P[m - 1]) / (m + 1))
        exact = sum(Fraction(c[m]) * Fraction(np.sqrt(2 * m + 1)) * P[m] for m in range(degree + 1))
        error = abs(Fraction(terms.values(np.array([[t]]), c)[0]) - exact)
        assert error < terms.evaluation_error(c) < 1e-8
