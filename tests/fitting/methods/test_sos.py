"""`guarantee="proved"` in many inputs."""

import contextlib
import io
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from posipoly.core import TooLargeError, progress
from posipoly.fitting import (
    ContradictionError,
    FitError,
    FittedPolynomial,
    NonUniqueFitWarning,
    RoundOffWarning,
    SuboptimalFitWarning,
    fit,
)
from posipoly.fitting.methods.exchange import cuts
from posipoly.fitting.methods.sos import cone, strategy
from posipoly.fitting.terms import Terms
from posipoly.problems.polynomial import Basis
from posipoly.reports.paper.ramps import ramps

pytestmark = pytest.mark.filterwarnings("error::posipoly.fitting.SuboptimalFitWarning")
CUBE = (-1, 1)


def proved(x, y, degree, **asked):
    p = fit(x, y, degree, guarantee="proved", **asked)
    assert p.guarantee == "proved"
    assert p.verify()
    return p


def objective(p, ridge):
    return p.sum_of_squares + ridge * p.coefficients[1:] @ p.coefficients[1:]


@pytest.fixture
def low_rank_only(monkeypatch):
    monkeypatch.setattr(strategy, "work", lambda program: 1e30)


@pytest.mark.parametrize(("d", "K", "known"), [(10, 300, 77.7429593), (30, 1000, 286.095989)])
def test_known_optima_lie_within_the_stated_gap(d, K, known):
    p = proved(*ramps(d, K), 2, lower=0, ridge=10, domain=CUBE)
    assert known * (1 - 1e-8) <= objective(p, 10) <= known * (1 + 1e-8) + p.optimality_gap
    assert p.optimality_gap <= 1e-5 * known
    assert p.plain_sum_of_squares < p.sum_of_squares


CASES = {
    "lower, even": (4, {"lower": 0}),
    "upper, odd": (3, {"upper": 2}),
    "both bounds": (2, {"lower": 0, "upper": 2, "weights": np.linspace(0.5, 9, 120)}),
    "monotone": (3, {"increasing": {0}, "decreasing": {2}}),
    "curved": (4, {"convex": {1}, "concave": {3}}),
    "together": (3, {"lower": 0.1, "upper": 3, "increasing": {1}, "convex": {1}}),
    "slope": (2, {"lower": 0, "slope": {0: (0.2, 0.4)}}),
    "a smaller domain": (2, {"lower": 0.5, "domain": [(-0.5, 1), (0, 0.2), CUBE, (-3, 2)]}),
    "top degrees": (2, {"lower": 0, "max_degree": {0: 1, 2: 0}}),
    "equalities": (
        2,
        {
            "lower": 0,
            "through": [((0,) * 4, 1)],
            "slope_at": {1: [((0.5,) * 4, 0)]},
            "integral": 18,
        },
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_condition_agrees_with_cvxpy(name, best_certified):
    (x, y), (degree, asked) = ramps(5 if name == "top degrees" else 4, 120), CASES[name]
    asked = {"domain": CUBE, **asked}
    p, best = proved(x, y, degree, **asked), best_certified(x, y, degree, **asked)
    assert p.sum_of_squares == pytest.approx(best, rel=1e-5)
    assert p.sum_of_squares - p.optimality_gap <= best * (1 + 1e-7)
    assert best > 1.01 * p.plain_sum_of_squares  # so the conditions matter


@pytest.mark.parametrize("name", ["slope", "a smaller domain", "top degrees", "equalities"])
def test_the_two_solvers_agree(name, request):
    (x, y), (degree, asked) = ramps(5 if name == "top degrees" else 4, 120), CASES[name]
    best = proved(x, y, degree, **asked).sum_of_squares
    request.getfixturevalue("low_rank_only")
    assert proved(x, y, degree, **asked).sum_of_squares == pytest.approx(best, rel=1e-5)


def test_the_two_solvers_agree_at_an_odd_degree(request):
    x, y = ramps(4, 400)
    best = proved(x, y, 3, upper=2, ridge=100)
    request.getfixturevalue("low_rank_only")
    assert objective(proved(x, y, 3, upper=2, ridge=100), 100) == pytest.approx(
        objective(best, 100), rel=1e-5
    )


def test_the_rank_rises_to_what_the_optimum_needs(low_rank_only):
    rng = np.random.default_rng(0)
    x, roots = rng.uniform(-1, 1, (500, 12)), rng.normal(size=(12, 9))
    p = proved(x, ((x @ roots) ** 2).sum(axis=1) - 1, 2, lower=0)
    assert p.certificate.sums[1, 0, 0][0].factors.shape[2] >= 9
    assert p.optimality_gap <= 1e-5 * p.sum_of_squares


def test_a_fit_that_is_cut_short_is_still_proved_and_says_how_far_off_it_may_be(
    monkeypatch, low_rank_only, best_certified, worst_violation
):
    monkeypatch.setattr(strategy, "_STEPS", 5)
    (x, y), asked = ramps(4, 120), {"lower": 0, "upper": 2, "increasing": {0}, "domain": CUBE}
    with pytest.warns(SuboptimalFitWarning, match="proved, but .* may be lower"):
        p = proved(x, y, 2, **asked)
    assert (
        p.sum_of_squares - p.optimality_gap <= best_certified(x, y, 2, **asked) < p.sum_of_squares
    )
    assert worst_violation(p, np.random.default_rng(0)) <= 0


@pytest.mark.filterwarnings("ignore::posipoly.fitting.NonUniqueFitWarning")
@pytest.mark.parametrize("seed", range(8))
def test_no_search_finds_a_violation(seed, worst_violation):
    rng = np.random.default_rng(seed)
    d, degree, K = 4 + seed % 3, (2, 3, 1, 4)[seed % 4], int(rng.choice([15, 150]))
    u, unit = rng.uniform(-1, 1, (K, d)), 10.0 ** rng.integers(-20, 20)
    x = u * 10.0 ** rng.integers(-3, 4, d) + rng.choice([0, 1e4], d)
    x[:, -1] = x[:, -1] > np.median(x[:, -1]) if seed % 2 else x[:, -1]
    level = unit * rng.choice([0, 1e6])
    y = level + unit * (np.sin(3 * u @ rng.normal(size=d)) + rng.normal(size=K) / 5)
    options = {"upper": level + unit / 2, "increasing": {0}, "decreasing": {1}, "convex": {0, 2}}
    asked = {name: value for name, value in options.items() if rng.random() < 0.5}
    p = proved(x, y, degree, lower=level, ridge=float(rng.choice([0, 1])), **asked)
    assert worst_violation(p, rng, starts=2) <= 0


def test_a_hundred_inputs(tmp_path, worst_violation):
    (x, y), (fresh, truth) = ramps(100, 1000), ramps(100, 1000, seed=2)
    p = proved(x, y, 2, lower=0, ridge=30, domain=CUBE)
    assert np.mean((p(fresh) - truth) ** 2) < np.var(truth)
    assert worst_violation(p, np.random.default_rng(0), starts=2) <= 0
    p.save(tmp_path / "model.json")
    for copy in (FittedPolynomial.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(p))):
        assert copy.verify()
        assert (copy(fresh) == p(fresh)).all()
        assert copy.optimality_gap == p.optimality_gap


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_a_certifiable_plain_fit_comes_back_unchanged(degree):
    x = np.random.default_rng(0).uniform(-1, 1, (200, 4))
    y = (x.sum(axis=1) + 4.1) ** 2 + np.sin(5 * x[:, 0]) / 1000
    p = proved(x, y, degree, lower=0, increasing=True, domain=CUBE)
    assert p.coefficients == pytest.approx(fit(x, y, degree, domain=CUBE).coefficients, abs=1e-12)
    assert (p.sum_of_squares, p.optimality_gap, p.margin) == (p.plain_sum_of_squares, 0, 0)


@pytest.mark.parametrize("degree", [2, 3])
def test_the_yacht_is_non_negative_and_increasing(degree, outside_data, worst_violation):
    data = pd.read_csv(outside_data / "measured" / "yacht.csv")
    x, y = data.drop(columns="resistance"), data["resistance"]
    with pytest.warns(NonUniqueFitWarning) if degree == 3 else contextlib.nullcontext():
        p = proved(x, y, degree, lower=0, increasing="froude")
    assert p.optimality_gap <= 1e-5 * p.sum_of_squares
    assert p.sum_of_squares >= {2: 6078.36, 3: 625.0}[degree]  # those of a bound at the data only
    assert worst_violation(p, np.random.default_rng(0)) <= 0


@pytest.mark.filterwarnings("ignore::posipoly.fitting.NonUniqueFitWarning")
def test_conditions_that_leave_no_room_are_met_exactly():
    x, y = ramps(5, 60)
    x[:, 1] = 7.0
    assert (proved(x, y, 2, lower=1, upper=1)(x) == 1).all()
    assert (proved(x, 0 * y, 2, lower=0, increasing=True)(x) == 0).all()
    assert (proved(x, -y - 1, 2, lower=0)(x) >= 0).all()
    p = proved(x, y, 3, lower=0, increasing={0, 1}, decreasing={0}, convex={2}, concave={2})
    assert not p.derivative(0).coefficients.any()
    assert not p.derivative(2).derivative(2).coefficients.any()
    assert proved(x, y, 2, lower=0, domain={0: (0.25, 0.25)}).optimality_gap < 1e-4


def test_conditions_far_from_the_data_change_nothing():
    x, y = ramps(4, 60)
    best = proved(x, y, 2, lower=0).sum_of_squares
    for far in ({"upper": 1e300}, {"upper": 1e3}, {"slope": {1: (-1e9, 1e9)}}):
        assert proved(x, y, 2, lower=0, **far).sum_of_squares == pytest.approx(best, rel=1e-5)


def test_few_inputs_pay_no_price_unless_their_proof_runs_out(monkeypatch):
    x, y = ramps(2, 80)
    p = proved(x, y, 4, lower=0)
    assert p.certificate is None
    assert (p.coefficients == fit(x, y, 4, lower=0).coefficients).all()
    real = cuts.prove_above
    monkeypatch.setattr(cuts, "prove_above", lambda *a: real(*a)._replace(proved=False))
    fallback = proved(x, y, 4, lower=0)
    assert fallback.certificate is not None
    assert fallback.sum_of_squares == pytest.approx(p.sum_of_squares, rel=0.05)


@pytest.mark.filterwarnings("error")
def test_a_formula_warns_only_where_it_may_pass_the_certificates_room():
    x, y = ramps(4, 60)
    for shift in (0, 9):  # the second is the plain fit, which has no margin
        assert "x3**2" in proved(x, y + shift, 2, lower=0).formula()
    with pytest.warns(RoundOffWarning, match="may break lower 0"):
        proved(x, y, 2, lower=0).formula(digits=3)


def test_a_sampled_result_mentions_the_proof():
    p = fit(*ramps(4, 40), 1, lower=0)
    assert p.guarantee == "sampled"
    assert 'guarantee="proved"' in p.describe_guarantee()
    assert p.certificate is None


@pytest.mark.parametrize(
    ("asked", "error", "message"),
    [
        ({"guarantee": "sampled"}, ValueError, 'guarantee is "proved" or None'),
        ({"at": "data"}, ValueError, "whole domain"),
        ({"through": [((0,) * 4, 0)]}, ValueError, r"through \(.*\) lies on lower 0"),
        ({"slope": {1: (2, 2)}}, ValueError, "cannot fix a slope .* in x1"),
        ({"upper": 1, "slope": {0: (1, 2)}}, ContradictionError, "upper 1; slope at least 1 in x0"),
        ({"integral": -1}, FitError, "lower 0; integral -1"),
    ],
)
def test_what_cannot_be_proved_is_refused_by_name(asked, error, message):
    with pytest.raises(error, match=message):
        fit(*ramps(4, 40), 2, **{"lower": 0, "guarantee": "proved", **asked})


@pytest.mark.parametrize(
    ("d", "degree", "K", "message"),
    [
        (300, 3, 5, "limit of 510,000"),
        (10, 10, 5, "limit of 6,000,000"),
        (4, 20, 5, "limit of 6,000,000"),
        (8, 8, 10_001, "limit of 10,000"),
    ],
)
def test_sizes_are_refused_before_memory_is_allocated(d, degree, K, message):
    x, y = ramps(d, K)
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match=message):
            fit(x, y, degree, lower=0, guarantee="proved")
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(progress, "_QUIET", 0.0)
    with contextlib.redirect_stderr(stream):
        proved(*ramps(4, 40), 2, lower=0)
    assert ("of the best certified fit" in stream.getvalue()) == terminal
    assert stream.getvalue().endswith(" \r") if terminal else not stream.getvalue()


@pytest.mark.parametrize(("d", "degree"), [(1, 6), (3, 4), (7, 2)])
def test_the_algebra_on_terms_agrees_with_their_values(d, degree):
    rng, terms, basis = np.random.default_rng(0), Terms(d, degree), Basis(d, degree)
    s, c = rng.uniform(-1, 1, (20, d)), rng.normal(size=basis.size)
    box = np.sort(rng.uniform(-3, 3, (d, 2)))
    t = box.mean(axis=1) + np.diff(box)[:, 0] / 2 * s
    assert basis.evaluate(s, terms.on_box(box, c)) == pytest.approx(basis.evaluate(t, c))
    step = 1e-6 * np.eye(d)[-1]
    slopes = (basis.evaluate(s + step, c) - basis.evaluate(s - step, c)) / 2e-6
    found = Basis(d, degree - 1).evaluate(s, terms.derivative_into_lower(d - 1) @ c)
    assert found == pytest.approx(slopes, abs=1e-6)
    assert cone.Cone(d, degree).families[0].pairs.nnz == cone.product_count(d, degree // 2)
