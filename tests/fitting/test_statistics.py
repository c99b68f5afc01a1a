"""The mean, the variance and Sobol's indices, against known values and quadrature."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss

from posipoly.fitting import Series, fit


def test_ishigamis_function():
    x = np.random.default_rng(0).uniform(-np.pi, np.pi, (3000, 3))
    y = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    p = fit(x, y, 13, domain=(-np.pi, np.pi))
    first, second, both = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * np.pi**8 / 22500
    variance = first + second + both
    assert (p.mean(), p.variance()) == pytest.approx((3.5, variance), rel=1e-4)
    known = np.array([[first, first + both], [second, second], [0, both]]) / variance
    assert list(p.sobol().columns) == ["first_order", "total"]
    assert p.sobol().to_numpy() == pytest.approx(known, abs=1e-4)


@pytest.mark.parametrize(
    "domain", [[(0, 1), (0.2, 0.3)], [(-50, 70), (-40, 40)], [(0.5, 0.5), (-3, 1)], (0.1, 0.1001)]
)
@pytest.mark.parametrize("unit", [1, 1e-120])
def test_a_domain_that_is_not_the_datas_box(domain, unit):
    x = np.random.default_rng(0).uniform(-1, 1, (80, 2))
    p = fit({"a": x[:, 0], "b": x[:, 1]}, unit * np.exp(x[:, 0] * (1 + x[:, 1])), 5, domain=domain)
    nodes, w = leggauss(6)
    a, b = np.meshgrid(*(np.interp(nodes, (-1, 1), side) for side in p.domain), indexing="ij")
    values, w = p(np.column_stack([a.ravel(), b.ravel()])).reshape(6, 6) / unit, w / 2
    mean = w @ values @ w
    variance = w @ (values - mean) ** 2 @ w
    first = np.array([w @ (values @ w - mean) ** 2, w @ (w @ values - mean) ** 2]) / variance
    assert (p.mean() / unit, p.variance() / unit**2) == pytest.approx((mean, variance), rel=1e-8)
    assert list(p.sobol().index) == ["a", "b"]
    assert p.sobol().to_numpy() == pytest.approx(
        np.column_stack([first, 1 - first[::-1]]), abs=1e-8
    )


def test_many_inputs():
    """On [0, 1], t_0 t_299 has the mean 1/4 and the variance 7/144, with 3/144 from t_0."""
    like = fit(
        np.array([[-1.0] * 300, [1.0] * 300]), [0, 1], 2, max_degree=2, ridge=1, domain=(0, 1)
    )
    c = np.zeros(len(like.coefficients))
    c[-300] = 1 / 3
    p = Series(like, c)
    assert (p.mean(), p.variance()) == pytest.approx((1 / 4, 7 / 144))
    assert p.sobol().iloc[[0, 1, 299]].to_numpy() * 7 == pytest.approx(
        np.array([[3, 4], [0, 0], [3, 4]])
    )


def test_a_constant_has_no_shares():
    p = fit([0, 1], [2, 4], 0)
    assert (p.mean(), p.variance(), p.sobol().to_numpy().tolist()) == (3, 0, [[0, 0]])
