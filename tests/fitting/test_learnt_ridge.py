"""`ridge="auto"`, against the same penalty written out as arrays."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial.legendre import legvander
from scipy.optimize import check_grad

from posipoly.fitting import FittedPolynomial, NonUniqueFitWarning, fit
from posipoly.fitting.learnt_ridge import evidence
from posipoly.fitting.methods.sos import strategy
from posipoly.fitting.problem import ScaledSamples
from posipoly.fitting.terms import Terms

pytestmark = pytest.mark.filterwarnings("error")


def sampled(d, K, seed=0):
    x = np.random.default_rng(seed).uniform(-1, 1, (K, d))
    return x, np.maximum(x @ np.arange(1, d + 1) ** -1.5 + 0.3, 0) ** 2


def design(t, exponents):
    degree = exponents.max()
    values = legvander(t, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)
    return np.column_stack([values[:, range(len(m)), m].prod(axis=1) for m in exponents])


def variances(exponents, degree, interaction, inputs, ridge=None):
    """As the docs state them."""
    factors = interaction * (degree * np.array(inputs)) ** exponents
    return np.where(exponents > 0, factors, 1).prod(axis=1)


def error(p, d):
    x, y = sampled(d, 1000, seed=1)
    return np.sqrt(np.mean((p(x, outside="nearest") - y) ** 2))


@pytest.mark.parametrize(("K", "by_kernel"), [(30, False), (30, True), (200, False)])
def test_the_likelihood_and_its_gradient(K, by_kernel, monkeypatch):
    monkeypatch.setattr(evidence, "prefers_kernel", lambda *_: by_kernel)
    (t, y), rng = sampled(4, K), np.random.default_rng(0)
    terms, weights = Terms(4, 4, np.array([4, 1, 4, 2])), rng.uniform(0.5, 2, K)
    found = evidence.Evidence(ScaledSamples(terms, t, y, weights, 0.0))
    exponents = terms.free_exponents[1:]
    Z, differences = design(t, exponents), np.diff(np.eye(K), axis=0)  # which have no constant
    offsets = []
    for logs in np.column_stack([rng.normal(-3, 1, 3), rng.normal(size=(3, 6)) / 2]):
        value, gradient = found.cost(logs)
        v = variances(exponents, *np.exp(logs[[2, 1]]), np.exp(logs[3:]))
        C = (
            differences
            @ (Z * v @ Z.T + found._solve(logs)[0] * np.diag(1 / weights))
            @ differences.T
        )
        misfit = np.diff(y) @ np.linalg.solve(C, np.diff(y))
        exact = ((K - 1) * np.log(misfit) + np.linalg.slogdet(C)[1]) / 2 + logs[3:] @ logs[3:] / 8
        offsets.append(value - exact)
        slip = check_grad(
            lambda x: found.cost(x)[0], lambda x: found.cost(x)[1], logs, epsilon=1e-6
        )
        assert slip < 1e-4 * np.linalg.norm(gradient)
    assert np.ptp(offsets) < 1e-7


@pytest.mark.parametrize(("d", "K", "degree"), [(1, 40, 12), (3, 500, 5), (6, 60, 3), (45, 90, 2)])
def test_the_fit_minimises_the_objective_that_the_model_records(d, K, degree):
    (x, y), weights = sampled(d, K), np.random.default_rng(1).uniform(1e3, 1e4, K)
    # A given value keeps every input, so that the largest case goes by the kernel.
    p = fit(x, y, degree, ridge="auto", weights=weights, domain=(-1, 1), through=[((0,) * d, 0.1)])
    roots = np.sqrt(variances(p.exponents, **p.learnt_ridge) / p.learnt_ridge["ridge"])[1:]
    Z = (design(x, p.exponents) - design(np.zeros((1, d)), p.exponents))[:, 1:] * roots
    A = np.vstack([Z * np.sqrt(weights)[:, None], np.eye(len(roots))])
    c = roots * np.linalg.lstsq(A, np.append(np.sqrt(weights) * (y - 0.1), 0 * roots))[0]
    assert p.coefficients[1:] == pytest.approx(c, abs=1e-6)


@pytest.mark.parametrize(
    "asked",
    [
        {"guarantee": "proved", "increasing": {0}},
        {"guarantee": "proved", "max_degree": {1: 1}, "weights": np.linspace(1, 3, 60)},
        {"at": "data"},
        {},
    ],
)
def test_it_predicts_better_than_any_fixed_ridge_under_each_guarantee(asked):
    x, y = sampled(6, 60)
    p = fit(x, y, 3, lower=0, ridge="auto", **asked)
    assert p.guarantee == {"guarantee": "proved", "at": "points"}.get(
        next(iter(asked), 0), "sampled"
    )
    assert p(x).min() >= 0
    assert error(p, 6) < min(error(fit(x, y, 3, ridge=r), 6) for r in (0.01, 1, 10)) / 2


def test_constraints_at_points_by_the_kernel_agree_with_the_arrays(monkeypatch):
    (x, y), points = sampled(45, 90), sampled(45, 200, seed=3)[0]
    asked = {"lower": 0, "at": points, "ridge": "auto", "integral": None}
    monkeypatch.setattr("posipoly.fitting.learnt_ridge.learning._SCREEN_FROM", 10**6)
    by_kernel = fit(x, y, 2, **asked)
    monkeypatch.setattr("posipoly.fitting.dispatch.prefers_kernel", lambda *_: False)
    assert by_kernel.coefficients == pytest.approx(fit(x, y, 2, **asked).coefficients, abs=1e-6)
    assert 0 <= by_kernel(points).min() < 1e-6


def test_the_two_solvers_of_sums_of_squares_agree(monkeypatch):
    x, y = sampled(12, 70)
    found = []
    for flops in (0, 1e30):
        monkeypatch.setattr(strategy, "work", lambda program, flops=flops: flops)
        found.append(fit(x, y, 2, lower=0, ridge="auto", guarantee="proved"))
    assert found[0].coefficients == pytest.approx(found[1].coefficients, abs=1e-3)


def test_a_few_inputs_are_found_among_two_hundred(tmp_path):
    x = np.random.default_rng(0).uniform(-1, 1, (1300, 200))
    y = np.maximum(x[:, [7, 50, 199]].sum(axis=1), 0) ** 2
    asked = {"lower": 0, "slope": {3: (0.01, None)}, "domain": (-1, 1), "guarantee": "proved"}
    p = fit(x[:300], y[:300], 2, ridge="auto", **asked)
    assert p.verify()
    assert np.std(p(x[300:]) - y[300:]) < 0.4 * y.std()
    assert {*p.sobol()["total"].nlargest(3).index} == {"x7", "x50", "x199"}
    assert p.learnt_ridge["inputs"][3] > 0  # which the slope needs
    assert np.count_nonzero(p.learnt_ridge["inputs"]) < 20
    p.save(tmp_path / "model.json")
    for copy in (FittedPolynomial.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(p))):
        assert copy.learnt_ridge == p.learnt_ridge
        assert copy.verify()


@pytest.mark.parametrize(("unit", "level", "weight"), [(1e-100, 0, 1e30), (1e100, 1e105, 1e-30)])
def test_units_change_nothing(unit, level, weight):
    x, y = sampled(4, 50)
    p = fit(x, y, 3, ridge="auto")
    q = fit(1e9 * x, level + unit * y, 3, ridge="auto", weights=np.full(50, weight))
    assert (q(1e9 * x) - level) / unit == pytest.approx(p(x), abs=1e-3)


@pytest.mark.parametrize("K", [1, 2, 3, 30])
def test_few_rows_and_exact_data(K):
    x = sampled(5, K)[0]
    assert fit(x, np.full(K, 3.0), 2, ridge="auto", lower=0)(x) == pytest.approx(3)
    p = fit(x, 2 + x[:, 0], 2, ridge="auto", lower=0, guarantee="proved")
    assert p(x) == pytest.approx(2 + x[:, 0], abs=1e-5 if K == 30 else 1)
    assert fit(x, 2 + x[:, 0], 0, ridge="auto")(x) == pytest.approx(2 + x[:, 0].mean())


def test_with_a_chosen_degree_in_the_regressor_and_in_the_command(posipoly):
    from posipoly.fitting import PolynomialRegressor

    x, y = sampled(5, 40)
    regressor = PolynomialRegressor("auto", ridge="auto").fit(x, y)
    assert regressor.polynomial_.degree >= 2
    assert len(regressor.polynomial_.cross_validation) > 4  # past what 32 rows determine
    pd.DataFrame(x, columns=list("abcde")).assign(y=y).to_csv("data.csv", index=False)
    words = ["fit", "data.csv", "--target", "y", "--degree", 3, "--out", "m.json", "--ridge"]
    code, out, _ = posipoly(*words, "auto")
    assert (code, "of the variance: a " in out) == (0, True)
    assert FittedPolynomial.load("m.json")(x) == pytest.approx(
        fit(x, y, 3, ridge="auto")(x), abs=1e-4
    )


def test_other_ridges_keep_their_meaning():
    x, y = sampled(5, 10)
    with pytest.warns(NonUniqueFitWarning, match='ridge="auto"'):
        assert fit(x, y, 2).learnt_ridge is None
    with pytest.raises(ValueError, match="a number or 'auto', not 'Auto'"):
        fit(x, y, 2, ridge="Auto")
