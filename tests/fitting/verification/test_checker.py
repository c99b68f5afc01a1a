"""A false "proved" is the worst fault there is, so most of these try to get one."""

import json
import re
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest

from posipoly.fitting import FittedPolynomial, fit
from posipoly.fitting.verification import Certificate, Checker, Squares
from posipoly.fitting.verification.chebyshev import BASE, term_codes
from posipoly.problems.polynomial import Basis
from posipoly.reports.paper.ramps import ramps


@pytest.fixture(scope="module")
def model():
    x, y = ramps(4, 100)
    return fit(10 + 3 * x, y, 3, lower=0, upper=3, increasing={0}, guarantee="proved")


def failures(model):
    return [check.condition for check in model.verify().checks if not check.holds]


@pytest.mark.parametrize(("d", "degree"), [(1, 5), (2, 7), (5, 4), (30, 2), (3, 0)])
def test_it_orders_terms_as_the_model_does(d, degree):
    codes = term_codes(tuple(range(d)), degree)
    exponents = np.zeros((len(codes), d), int)
    np.add.at(exponents, (np.arange(len(codes))[:, None], codes // BASE), codes % BASE)
    assert (exponents == Basis(d, degree).exponents()).all()


def exact_value(coefficients, exponents, t):
    """To 60 digits."""
    total = Decimal(0)
    for c, degrees in zip(coefficients.tolist(), exponents.tolist(), strict=True):
        term = Decimal(c)
        for m, x in zip(degrees, map(Decimal, t.tolist()), strict=True):
            before, now = Decimal(0), Decimal(1)
            for k in range(m):
                before, now = now, ((2 * k + 1) * x * now - k * before) / (k + 1)
            term *= now * Decimal(2 * m + 1).sqrt()
        total += term
    return total


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_true_and_tight_for_a_square_that_touches_zero(seed):
    """(u'v)² is computed with round-off, so at a root of u'v it is negative half of the time."""
    rng, d, half = np.random.default_rng(seed), 2 + seed % 3, 1 + seed % 4
    roots, basis = Basis(d, half), Basis(d, 2 * half)
    root, u = rng.uniform(-1, 1, (1, d)), rng.normal(size=roots.size) * 10.0 ** rng.integers(-9, 9)
    u[0] -= roots.evaluate(root, u)[0]
    nodes = np.cos(rng.uniform(0, np.pi, (3 * basis.size, d)))
    c = np.linalg.lstsq(basis.matrix(nodes), roots.evaluate(nodes, u) ** 2)[0]
    cube = np.tile([-1.0, 1.0], (d, 1))
    certificate = Certificate(
        cube, (*range(d),), {(1, 0, 0): [Squares("1", half, u[None, :, None])]}
    )
    checker = Checker(2 * half, cube, np.zeros(d), np.ones(d))
    (found,) = checker.check(c, {"lower": 0}, certificate)
    with localcontext(prec=60):
        exact = exact_value(c, basis.exponents(), root[0])
    assert found.least - found.round_off <= min(exact, basis.evaluate(root, c)[0])
    assert not found.proved
    assert checker.check(c, {"lower": -1e-8 * c[0]}, certificate)[0].proved


def test_round_off_cannot_hide_a_dip_between_large_squares():
    """K(1 + s) + K(1 - s) is 2K. Beside that, the -1 of the bound is lost in floating point."""
    cube, root = np.array([[-1.0, 1.0]]), np.full((1, 1, 1), 2.0**30)
    certificate = Certificate(cube, (0,), {(1, 0, 0): [Squares("1+s", 0, root)]})
    c = np.array([2.0**60, np.nextafter(2.0**60 / np.sqrt(3), 0)])
    checker = Checker(1, cube, np.zeros(1), np.ones(1))
    found = [
        checker.check(c + np.array([0, k * np.spacing(c[1])]), {"lower": 1}, certificate)[0]
        for k in range(3)
    ]
    assert any(f.least >= 0 for f in found)  # a check without a bound on round-off is fooled
    assert not any(f.proved for f in found[1:])


@pytest.mark.parametrize("seed", range(6))
def test_changed_coefficients_that_break_a_condition_are_rejected(model, seed, worst_violation):
    rng = np.random.default_rng(seed)
    c = model.coefficients + 10.0 ** -(1 + seed // 2) * rng.normal(size=len(model.coefficients))
    changed = replace(model, coefficients=c)
    assert worst_violation(changed, rng, starts=2) > 0
    assert not changed.verify()


def test_each_claim_is_checked_as_the_model_states_it(model):
    assert failures(model) == []
    lowered = model.coefficients - 1e-5 * np.eye(len(model.coefficients))[0]
    assert failures(replace(model, coefficients=lowered)) == ["lower 0"]
    for extra, name in [
        ({"upper": 2.9999}, "upper 2.9999"),
        ({"increasing": [0, 2]}, "increasing in x2"),
        ({"decreasing": [0]}, "decreasing in x0"),
        ({"slope": {0: [1e-4, None]}}, "slope at least 0.0001 in x0"),
        ({"integral": 1.0}, "integral 1"),
        ({"through": [[10, 10, 10, 10, 3]]}, "through (10, 10, 10, 10, 3)"),
    ]:
        assert failures(replace(model, constraints=model.constraints | extra)) == [name]


def test_the_certificate_must_cover_the_domain(model):
    wider = model.domain + np.array([0, 1e-9]) * np.eye(4)[:, [2]]
    assert len(failures(replace(model, domain=wider))) == 3
    assert len(failures(replace(model, half_width=model.half_width * (1 - 1e-12)))) == 3
    assert not replace(model, certificate=replace(model.certificate, box=wider)).verify()
    assert not replace(model, certificate=None).verify()
    assert replace(model, domain=model.domain + np.array([1, -1])).verify()


@pytest.mark.parametrize("size", [1e160, 1e-170])
def test_overflow_and_underflow_prove_nothing(model, size):
    sums = {
        key: [one._replace(factors=size * one.factors) for one in squares]
        for key, squares in model.certificate.sums.items()
    }
    assert len(failures(replace(model, certificate=replace(model.certificate, sums=sums)))) == 3


def test_the_command(model, posipoly, tmp_path):
    model.save("model.json")
    code, out, _ = posipoly("verify", "model.json")
    assert (code, out.count("holds"), "Verified" in out) == (0, 3, True)

    def after(change):
        record = json.loads((tmp_path / "model.json").read_text())
        change(record)
        (tmp_path / "changed.json").write_text(json.dumps(record))
        return posipoly("verify", "changed.json")

    code, out, _ = after(lambda record: record["coefficients"].__setitem__(7, 0.5))
    assert (code, "NOT PROVED" in out) == (1, True)

    def squares(record):
        return record["certificate"]["conditions"][0]["squares"][0]

    for change, message in [
        (lambda record: squares(record).update(weight="-1"), "unknown weight"),
        (lambda record: squares(record)["factors"].pop(), "do not fit"),
        (lambda record: squares(record).update(degree=10**9), "do not fit"),
        (lambda record: record["certificate"].update(inputs=[0, 0, 1, 2]), "do not agree"),
        (lambda record: record["certificate"].pop("box"), "lacks the key"),
        (lambda record: record["constraints"].update(symmetric=[0]), "symmetric"),
    ]:
        code, _, err = after(change)
        assert (code, message in err) == (2, True)
    assert posipoly("verify", "absent.json")[0] == 2


def test_the_command_reruns_a_proof_in_few_inputs(posipoly):
    x = np.linspace(-1, 1, 41)
    p = fit(x, np.maximum(x, 0), 6, lower=0, through=[(1, 1)], integral=0.5)
    p.save("model.json")
    code, out, _ = posipoly("verify", "model.json")
    assert (code, "by subdivision" in out) == (0, True)
    replace(p, coefficients=p.coefficients - 1e-9 * np.eye(7)[0]).save("model.json")
    assert posipoly("verify", "model.json")[0] == 1
    assert "lower 0" in failures(FittedPolynomial.load("model.json"))


def test_a_model_without_a_proof_is_not_verified(posipoly):
    x, y = ramps(4, 40)
    for asked, words in (({"lower": 0, "at": "data"}, "--guarantee proved"), ({}, "no conditions")):
        fit(x, y, 2, **asked).save("model.json")
        code, out, _ = posipoly("verify", "model.json")
        assert (code, words in out) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"upper": 3.0', '"upper": 0.5, "upper": 3.0', "repeats the key 'upper'"),
        ('"upper": 3.0', '"slope": {"0": [9, null], "00": [null, 1e9]}', "repeats the key 0"),
        ('"degree": 3,', '"degree": 2, "degree": 3,', "repeats the key 'degree'"),
        ('"sign": -1', '"sign": 1', "repeats a condition"),
        ('"sampling": null', '"sampling": ' + "[" * 100_000 + "]" * 100_000, "nested"),
        ('"upper": 3.0', f'"upper": {10**400}', "upper|too large"),
        (r'"sum_of_squares": [^,]*', f'"sum_of_squares": {10**400}', "too large"),
        (r'"centre": \[[^,]*', '"centre": [1e300', "far from its domain"),
        (r'"half_width": \[[^,]*', '"half_width": [1e-320', "far from its domain"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_file_is_refused(model, posipoly, tmp_path, old, new, message):
    model.save("model.json")
    text = re.sub(old, new, (tmp_path / "model.json").read_text(), count=1)
    (tmp_path / "model.json").write_text(text)
    code, _, err = posipoly("verify", "model.json")
    assert (code, bool(re.search(message, err))) == (2, True)


@pytest.mark.parametrize(("unit", "level"), [(1, 0), (1e-30, 0), (1, 1e9)])
@pytest.mark.parametrize("kind", ["through", "slope_at", "integral"])
def test_a_model_cannot_excuse_a_large_miss(kind, unit, level):
    def asked(shift):
        value = unit * (0.5 + shift)
        given = {"through": [[0.5, level + value]], "slope_at": {0: [[0.5, value]]}}
        return {kind: given.get(kind, 2 * level + value)}

    x = np.linspace(-1, 1, 41)
    p = fit(x, level + unit * np.maximum(x, 0), 6, **asked(0))
    assert p.verify()
    assert not replace(p, constraints=asked(0.01), misses={kind: unit}, margin=unit).verify()


@pytest.mark.filterwarnings("ignore::posipoly.fitting.SuboptimalFitWarning")
@pytest.mark.parametrize("d", [1, 2])
def test_a_flat_model_may_miss_by_its_margins(d):
    x, y = ramps(d, 40)
    ends = [((-1,) * d, 0), ((1,) * d, 0)]
    assert fit(x, y, 3, lower=0, increasing=True, through=ends).verify()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("d", [1, 4])
def test_no_change_to_one_value_ends_in_a_traceback(d, posipoly, tmp_path):
    asked = {"lower": 0, "slope": {0: (-9, 9)}, "through": [((0,) * d, 1)], "integral": 2**d}
    fit(*ramps(d, 40), 2, domain=(-1, 1), guarantee="proved", ridge="auto", **asked).save("m.json")
    record = json.loads((tmp_path / "m.json").read_text())

    def places(holder):
        for key in list(holder) if isinstance(holder, dict) else range(len(holder))[-1:]:
            yield holder, key
            yield from places(holder[key]) if isinstance(holder[key], dict | list) else ()

    for holder, key in places(record):
        kept = holder[key]
        for holder[key] in (None, -1, 1e300, 1e30, 10**400, float("nan"), "a", [], {}):
            (tmp_path / "m.json").write_text(json.dumps(record))
            try:
                FittedPolynomial.load("m.json").verify()
            except ValueError as error:
                assert "m.json" in str(error) or "model" in str(error), (key, holder[key])
        holder[key] = kept
