"""`at=points` with fewer samples than coefficients, against the exchange method."""

import tracemalloc

import numpy as np
import pytest

from posipoly.fitting import FitError, FittedPolynomial, NonUniqueFitWarning, dispatch, fit
from posipoly.fitting.methods.kernel import method
from posipoly.fitting.problem import normalised
from posipoly.reports.paper.ramps import ramps

pytestmark = pytest.mark.filterwarnings("ignore::posipoly.fitting.NonUniqueFitWarning")
POINTS = ramps(6, 150, seed=3)[0]


def as_if_large(monkeypatch):
    for module in (dispatch, normalised):
        monkeypatch.setattr(module, "MAX_COEFFICIENTS", 10)
    monkeypatch.setattr(method, "_NEW_ROWS", 60)


@pytest.mark.parametrize(
    ("K", "asked"),
    [
        (40, {"lower": 0, "weights": np.geomspace(1e-2, 1e2, 40)}),
        (40, {"lower": 0.2, "upper": 2, "at": "data"}),
        (40, {"lower": 0, "increasing": {0}, "concave": {3}, "slope": {1: (-0.1, 0.3)}}),
        (40, {"lower": 0, "through": [((0,) * 6, 2)], "integral": 70, "max_degree": {2: 1, 4: 0}}),
        (15, {"lower": 0, "max_degree": {0: 3, 1: 1, 2: 1, 3: 1, 4: 0}}),
        (200, {"lower": 0, "decreasing": {5}}),
        (40, {"at": None}),
    ],
)
def test_it_gives_the_dense_fit(K, asked, monkeypatch):
    (x, y), asked = ramps(6, K), {"at": POINTS, "ridge": 0.5, **asked}
    dense = fit(x, y, 3, **asked)
    as_if_large(monkeypatch)
    p = fit(x, y, 3, **asked)
    assert p.coefficients == pytest.approx(dense.coefficients, abs=1e-6)
    assert p.plain_sum_of_squares == pytest.approx(dense.plain_sum_of_squares, rel=1e-6)
    assert p.guarantee == dense.guarantee
    if "lower" in asked:
        assert p(x if isinstance(asked["at"], str) else POINTS).min() >= asked["lower"]


def test_the_constant_is_free(monkeypatch):
    as_if_large(monkeypatch)
    x, y = ramps(6, 40)
    p, shifted = (fit(x, y + s, 3, lower=s, at=POINTS, ridge=5) for s in (0, 1e7))
    assert shifted(POINTS).min() >= 1e7
    assert shifted(POINTS) - 1e7 == pytest.approx(p(POINTS), abs=1e-6)


def test_without_a_ridge_it_is_the_best_fit_even_with_repeated_rows(monkeypatch):
    as_if_large(monkeypatch)
    x, y = ramps(6, 30)
    with pytest.warns(NonUniqueFitWarning, match="30 of 84"):
        p = fit(np.vstack([x, x]), np.append(y - 1, y), 3, lower=0, at=np.vstack([x, POINTS[:9]]))
    assert p(x) == pytest.approx(np.maximum(y - 0.5, 0), abs=1e-6)
    assert min(p(x).min(), p(POINTS[:9]).min()) >= 0


def test_conditions_that_conflict_are_named(monkeypatch):
    as_if_large(monkeypatch)
    monkeypatch.setattr(method, "_ROUNDS", 10)
    with pytest.raises(FitError, match="lower 0; upper 1; slope at least 5 in x0"):
        fit(*ramps(6, 20), 2, lower=0, upper=1, slope={0: (5, None)}, at=POINTS, ridge=1)


@pytest.mark.parametrize(("d", "degree"), [(300, 2), (10, 8)])
def test_a_large_model_never_forms_points_by_coefficients(d, degree, tmp_path):
    (x, y), points = ramps(d, 100), ramps(d, 600, seed=3)[0]
    fit(x[:, :2], y, 2, lower=0, at="data")  # compiles
    tracemalloc.start()
    try:
        p = fit(x, y, degree, lower=1.5, at=points, ridge=30)
        p.save(tmp_path / "model.json")
        values = FittedPolynomial.load(tmp_path / "model.json")(points)
        assert tracemalloc.get_traced_memory()[1] < 8 * len(points) * len(p.coefficients) / 3
    finally:
        tracemalloc.stop()
    assert 1.5 <= values.min() < 1.5 + 1e-6
    assert (values == p(points)).all()
    step = 1e-5 * np.eye(d)[1]
    slope = (p(step) - p(-step)) / 2e-5
    assert p.derivative(1)(np.zeros(d)) == pytest.approx(slope, rel=1e-5)
    assert p.integral() == pytest.approx(p.coefficients[0] * np.diff(p.domain).prod())
    with pytest.raises(ValueError, match="formula"):
        p.formula()
