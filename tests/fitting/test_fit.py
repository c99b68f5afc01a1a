import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from posipoly.fitting import FittedPolynomial, NonUniqueFitWarning, OutsideDomainWarning, fit

X = np.linspace(-1, 1, 41)
RAMP = np.maximum(X, 0)
FINE = np.linspace(-1, 1, 20_001)
pytestmark = pytest.mark.filterwarnings("error")


def squares(model, x, y):
    total = np.sum((model(x) - y) ** 2)
    assert model.sum_of_squares == pytest.approx(total, rel=1e-9, abs=1e-25)
    return total


def test_known_answers_on_made_up_data():
    """From quadprog, with the constraint at 200,001 points."""
    assert squares(fit(X, RAMP, 6, lower=0), X, RAMP) == pytest.approx(0.00927986, 1e-5)
    step = 1.0 * (np.arange(41) > 20)
    assert squares(fit(X, step, 9, increasing=True), X, step) == pytest.approx(0.920838, 1e-5)
    x = np.linspace(50, 6000, 14)
    y = 500 * (1 - np.exp(-x / 500))
    assert squares(fit(x, y, 3, increasing=True), x, y) == pytest.approx(30221.1, 1e-5)


def test_known_answers_on_measured_data(outside_data):
    yacht = pd.read_csv(outside_data / "measured" / "yacht.csv")
    x, y = yacht.drop(columns="resistance"), yacht["resistance"]
    assert squares(fit(x, y, 2, lower=0, at="data"), x, y) == pytest.approx(6078.36, 1e-5)
    with pytest.warns(NonUniqueFitWarning, match="50 of 84"):
        model = fit(x, y, 3, lower=0, at="data")
    assert squares(model, x, y) == pytest.approx(625.000, 1e-5)
    assert model.guarantee == "points"
    assert model(x).min() >= 0
    x, y = pd.read_csv(outside_data / "measured" / "sunspots.csv").to_numpy().T
    assert squares(fit(x, y, 20, lower=0), x, y) == pytest.approx(392178, 1e-5)
    x, y, _ = pd.read_csv(outside_data / "measured" / "power-curve.csv").to_numpy().T
    assert squares(fit(x, y, 9, lower=0, upper=2320), x, y) == pytest.approx(2531099, 1e-5)


@pytest.mark.parametrize(
    ("name", "degree"), [("Norris", 1), ("Filip", 10), ("Wampler1", 5), ("Wampler5", 5)]
)
def test_nist_certified_residuals(outside_data, name, degree):
    text = (outside_data / "nist" / f"{name}.dat").read_text()
    certified = float(re.search(r"^Residual +\d+ +(\S+)", text, re.MULTILINE)[1])
    y, x = np.loadtxt(text.splitlines()[60:]).T
    assert fit(x, y, degree).sum_of_squares == pytest.approx(certified, 1e-9, 1e-29 * (y @ y))


@pytest.mark.parametrize("seed", range(25))
def test_no_value_passes_a_bound_even_at_the_touching_points(seed):
    rng = np.random.default_rng(seed)
    offset, unit = rng.choice([0, 0.1, -1e6]), rng.choice([1e-3, 1, 1e9])
    y = offset + unit * np.clip(rng.normal(size=41).cumsum(), 0, 1)
    model = fit(X, y, int(rng.integers(2, 16)), lower=offset, upper=offset + unit)
    turns = (model.to_numpy() - offset).deriv().roots().real
    near = (turns[:, None] + np.linspace(-1e-7, 1e-7, 2001)).ravel()
    values = model(np.concatenate([FINE, near[np.abs(near) <= 1]]))
    assert model.guarantee == "proved"
    assert offset <= values.min() <= values.max() <= offset + unit


def test_the_bound_is_not_met_by_clipping():
    model = fit(X, RAMP, 6, lower=0)
    np.testing.assert_allclose(model(FINE), model.to_numpy()(FINE), atol=1e-14)
    low = FINE[model(FINE).argmin()]
    dip = minimize_scalar(model, bounds=(low - 1e-3, low + 1e-3), options={"xatol": 1e-12})
    assert 0 <= dip.fun < 1e-10
    assert fit(X, RAMP, 6, lower=0, at=X[::4])(FINE).min() < -1e-4


@pytest.mark.parametrize(
    ("shape", "sign", "order"),
    [("increasing", 1, 1), ("decreasing", -1, 1), ("convex", 1, 2), ("concave", -1, 2)],
)
def test_shapes_in_one_input(shape, sign, order):
    model = fit(X, np.sin(4 * X) + X * X, 8, **{shape: True})
    assert (sign * model.to_numpy().deriv(order)(FINE)).min() >= 0
    assert model.sum_of_squares > 2 * model.plain_sum_of_squares


@pytest.mark.parametrize(("d", "degree", "side"), [(2, 8, 401), (3, 4, 61)])
def test_proved_in_two_and_three_inputs(d, degree, side):
    names = list("abc"[:d])
    x = pd.DataFrame(np.random.default_rng(d).uniform(0, 5, (400, d)), columns=names)
    y = 1.0 * (x["a"] - x["b"] > 0)
    model = fit(x, y, degree, lower=0, upper=1, increasing="a", decreasing=[1], domain=(0, 5))
    grid = np.stack(np.meshgrid(*[np.linspace(0, 5, side)] * d, indexing="ij"), -1)
    values = model(grid.reshape(-1, d)).reshape(grid.shape[:-1])
    assert model.guarantee == "proved"
    assert 0 <= values.min() < 1e-4
    assert values.max() <= 1
    assert np.diff(values, axis=0).min() >= 0 >= np.diff(values, axis=1).max()
    on_grid = fit(x, y, degree, **model.constraints, at=grid[::4, ::4].reshape(-1, d))
    assert on_grid.sum_of_squares <= model.sum_of_squares <= 1.005 * on_grid.sum_of_squares
    np.testing.assert_array_equal(model(x[names[::-1]]), model(x.to_numpy()))


def test_sampled_in_more_inputs():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (500, 5))
    model = fit(x, np.maximum(x.sum(axis=1), 0), 3, lower=0, domain=(-1, 1))
    assert model.guarantee == "sampled"
    assert model.sampling["share"] == 0
    assert model.sampling["bound"] == pytest.approx(1 - 0.05 ** (1 / 100_000))
    assert model(rng.uniform(-1, 1, (50_000, 5))).min() >= 0
    assert "95% confidence" in model.describe_guarantee()


def test_sampling_reports_what_a_search_has_left(monkeypatch):
    monkeypatch.setattr("posipoly.fitting.methods.exchange.cuts._SEARCH_ROUNDS", 0)
    x = np.random.default_rng(0).uniform(-1, 1, (200, 4))
    model = fit(x, x[:, 0] + 0.5, 1, lower=0, domain=(-1, 1))
    assert model.sampling["share"] == pytest.approx(0.25, abs=0.01)
    assert model.sampling["share"] < model.sampling["bound"] < 0.26


@pytest.mark.parametrize(
    "x",
    [
        np.arange(2000, 2021),
        1_700_000_000_000_000_000 + 3_600_000_000_000 * np.arange(21),
        pd.Series(pd.date_range("2024-01-01", periods=21, tz="UTC")),
    ],
)
def test_the_units_of_x_do_not_matter(x):
    t = np.linspace(-1, 1, 21)
    expected = fit(t, np.maximum(t, 0), 7, lower=0)(t)
    np.testing.assert_allclose(fit(x, np.maximum(t, 0), 7, lower=0)(x), expected, atol=1e-9)


@pytest.mark.parametrize("unit", [1e-15, 1e15, 1e-200])
def test_the_units_of_y_do_not_matter(unit):
    expected = fit(X, RAMP, 6, lower=0.05, upper=0.8)(FINE)
    scaled = fit(X, RAMP * unit, 6, lower=0.05 * unit, upper=0.8 * unit)
    np.testing.assert_allclose(scaled(FINE) / unit, expected, atol=1e-8)


def test_repeated_constraint_points_change_nothing():
    once, twice = (fit(X, RAMP, 6, lower=0, at=np.tile(X, copies)) for copies in (1, 2))
    np.testing.assert_array_equal(once.coefficients, twice.coefficients)


@pytest.mark.parametrize(
    ("x", "y", "degree", "best"),
    [
        ([0, 1, 2, 2], [0, -1, 3, 5], 9, 1 + 4 + 2),
        ([3, 3, 3], [1, 2, 6], 2, 14),
        ([[0, 7], [1, 7], [2, 7]], [-1, 2, 3], 2, 4),
        ([[0, 0], [1, 1], [2, 2], [3, 3]], [0, 0, 0, 0], 3, 4),
        ([5], [-2], 3, 9),
    ],
)
def test_data_that_do_not_determine_the_fit(x, y, degree, best):
    with pytest.warns(NonUniqueFitWarning, match="not unique"):
        model = fit(x, y, degree, lower=1)
    assert model.guarantee == "proved"
    assert model.sum_of_squares == pytest.approx(best, rel=1e-4)
    assert model(x).min() >= 1


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ({"lower": 0.3, "upper": 0.3}, 0.3 + 0 * X),
        ({"lower": 0.3, "upper": 0.3 + 1e-13}, 0.3 + 0 * X),
        ({"lower": 5}, 5 + 0 * X),
        ({"decreasing": True}, RAMP.mean() + 0 * X),
        ({"increasing": True, "decreasing": True, "upper": 0.1}, 0.1 + 0 * X),
        ({"convex": True, "concave": True}, np.polyval(np.polyfit(X, RAMP, 1), X)),
    ],
)
def test_constraints_that_leave_little_room(constraints, expected):
    model = fit(X, RAMP, 5, **constraints)
    assert model.guarantee == "proved"
    np.testing.assert_allclose(model(X), expected, atol=1e-8)


def test_constant_data_on_the_bound():
    assert not fit(X, 0 * X, 4, lower=0, increasing=True)(FINE).any()


def test_weights_and_ridge():
    weights = np.random.default_rng(0).integers(1, 4, 41)
    repeated = fit(X.repeat(weights), RAMP.repeat(weights), 5, lower=0)
    np.testing.assert_allclose(fit(X, RAMP, 5, lower=0, weights=weights)(X), repeated(X), atol=1e-8)
    # The variance of a + sx on [-1, 1] is s² / 3.
    slope = X @ RAMP / (X @ X + 6 / 3)
    np.testing.assert_allclose(fit(X, RAMP, 1, ridge=6)(X), RAMP.mean() + slope * X, atol=1e-14)


def test_a_ridge_makes_the_fit_unique():
    with_constant = np.column_stack([X, 0 * X + 7])
    found = fit(with_constant, RAMP, 3, ridge=1)(with_constant)  # and does not warn
    np.testing.assert_allclose(found, fit(X, RAMP, 3, ridge=1)(X), atol=1e-14)


def test_the_domain():
    wide, narrow = (fit(X, -X, 3, lower=0, domain=side) for side in ((-3, 3), (-1, 0)))
    assert wide(3 * FINE).min() >= 0
    with pytest.warns(OutsideDomainWarning, match="1 of 2 points.*guarantee"):
        assert narrow([-0.5, 1]) == pytest.approx([0.5, -1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": pd.DataFrame({"a": [0, 1, 2], "b": [0, None, 2]})}, "row 1, column 'b' of x is NaN"),
        ({"x": [[0, 0], [1, 1], [2, np.inf]]}, "row 2, column 1 of x is infinite"),
        ({"y": pd.Series([1, 2, pd.NA], name="t", dtype="Float64")}, "row 2, column 't' of y"),
        ({"y": ["1", "", "3"]}, "row 1, column 0 of y is '', not a number"),
        ({"y": [1, 2]}, "x has 3 rows but y has 2"),
        ({"x": [], "y": []}, "no samples"),
        ({"lower": 2, "upper": 1}, r"lower \(2.0\) is above upper \(1.0\)"),
        ({"lower": np.nan}, "lower must be finite"),
        ({"degree": 1.5}, "whole number"),
        ({"degree": 10**9}, "past the limit"),
        ({"x": np.zeros((3, 200)), "degree": 10}, "past the limit of 510,000"),
        ({"increasing": 3}, "positions from 0 to 0"),
        ({"weights": [1, -1, 1]}, "row 1 of weights is negative"),
        ({"domain": (1, 0)}, "in that order"),
        ({"domain": (0, 1), "at": "data"}, "not both"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"x": [0, 1, 2], "y": [0, 1, 4], "degree": 2} | changes)


def test_shapes_of_calls():
    line, plane = fit(X, X, 1), fit([[0, 0], [0, 1], [1, 0]], [0, 2, 1], 1)
    assert [np.shape(line(x)) for x in (0.5, [0.5], X[:, None], np.eye(3), [])] == [
        (), (1,), (41,), (3, 3), (0,)
    ]  # fmt: skip
    assert plane([0.5, 0.5]) == pytest.approx(1.5)
    with pytest.raises(ValueError, match="has 3 columns but the fit has 2"):
        plane(np.eye(3))


def test_saved_models_come_back_exactly(tmp_path):
    model = fit(pd.DataFrame({"größe": X}), pd.Series(RAMP, name="y"), 6, lower=0, convex=True)
    model.save(tmp_path / "m.json")
    again = FittedPolynomial.load(tmp_path / "m.json")
    np.testing.assert_array_equal(again(FINE), model(FINE))
    assert repr(again) == repr(model)
    text = (tmp_path / "m.json").read_text()
    for damaged, message in [
        (text[:200], "truncated"),
        (text.replace('"version": 3', '"version": 4'), "upgrade"),
        (text.replace('"degree": 6', '"degree": 5'), "damaged"),
        (text.replace('"centre"', '"middle"'), "lacks the key 'centre'"),
        ("[]", "not a posipoly model"),
    ]:
        (tmp_path / "m.json").write_text(damaged)
        with pytest.raises(ValueError, match=message):
            FittedPolynomial.load(tmp_path / "m.json")


def test_scikit_learn_checks():
    pytest.importorskip("sklearn", "1.7")  # before that, its checks pass sparse data to everything
    checks = pytest.importorskip("sklearn.utils.estimator_checks")
    from posipoly.fitting import PolynomialRegressor

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        checks.check_estimator(PolynomialRegressor())
    frame = pd.DataFrame({"a": X})
    regressor = PolynomialRegressor(6, lower=0, increasing="a").fit(frame, RAMP)
    expected = fit(X, RAMP, 6, lower=0, increasing=True)(X)
    np.testing.assert_allclose(regressor.predict(frame), expected)
