"""A fit is never worse than a simpler one, and a numerical breakdown is no traceback."""

import sys

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from posipoly.fitting import SuboptimalFitWarning, fit
from posipoly.fitting.methods.sos import interior_point, low_rank
from posipoly.reports.paper.ramps import ramps


@pytest.mark.filterwarnings("ignore::posipoly.fitting.NonUniqueFitWarning")
@pytest.mark.parametrize("seed", [7, 9])
def test_concrete_whose_terms_are_all_but_dependent(seed, outside_data):
    rows = np.loadtxt(outside_data / "measured" / "concrete.csv", delimiter=",", skiprows=1)
    rows = np.random.default_rng(seed).permutation(rows)[:659]
    asked = {"x": rows[:, :-1], "y": rows[:, -1], "degree": 4, "lower": 0, "guarantee": "proved"}
    p = fit(**asked)
    assert p.sum_of_squares <= fit(**asked, ridge=1e-6).sum_of_squares
    assert p.optimality_gap < 1e-4 * p.sum_of_squares


@pytest.mark.parametrize("fault", ["raises", "gives NaN"])
def test_when_both_solvers_break_down_the_fit_is_still_proved(fault, monkeypatch):
    def broken(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(interior_point, "_cholesky", broken)
    monkeypatch.setattr(
        low_rank, "_two_loops", broken if fault == "raises" else lambda g, *_: g * np.nan
    )
    x, y = ramps(20, 300)
    with pytest.warns(SuboptimalFitWarning, match=r"up to \d"):
        p = fit(x, y, 2, lower=0, guarantee="proved")
    assert p.verify()
    assert p.sum_of_squares <= len(y) * y.var() * (1 + 1e-6)
    assert 0 < p.optimality_gap < p.sum_of_squares


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("far", [1e14, 1e20, sys.float_info.max])
@pytest.mark.parametrize(
    ("d", "asked"),
    [
        (1, {}),
        (1, {"at": "data"}),
        (1, {"domain": (-9, 9)}),
        (2, {}),
        (4, {"guarantee": "proved"}),
        (50, {"at": "data", "ridge": 1}),
    ],
)
def test_a_bound_that_stands_for_none_changes_nothing(far, d, asked):
    x, y = ramps(d, 60)
    x, y, degree = 100 * x if not asked else x, 1e-9 * y, 6 if d == 1 else 2
    p = fit(x, y, degree, lower=0, upper=far, slope={0: (-far, far)}, **asked)
    assert p.sum_of_squares == pytest.approx(
        fit(x, y, degree, lower=0, **asked).sum_of_squares, 1e-5, 0
    )
    assert p.margin < 1e-15
    assert "at" in asked or p.verify()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("asked", [{}, {"guarantee": "proved"}, {"at": "data"}])
def test_decays_that_are_all_but_dependent(asked):
    t = np.linspace(0, 2, 120)
    X = np.exp(-t[:, None] / np.logspace(-2, 1, 20))
    y = X[:, 6] + X[:, 15] / 2 + 1e-3 * np.sin(1000 * t)
    best = lsq_linear(X - X.mean(axis=0), y - y.mean(), (0, np.inf), method="bvls", tol=1e-14)
    assert fit(X, y, 1, increasing=True, **asked).sum_of_squares == pytest.approx(
        2 * best.cost, 1e-4
    )
