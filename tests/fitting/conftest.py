"""Independent answers for the fits in many inputs: powers of x, CVXPY, and local searches."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

SHAPES = {"increasing": (1, 1), "decreasing": (-1, 1), "convex": (1, 2), "concave": (-1, 2)}


def powers(d, degree):
    return [e for e in itertools.product(range(degree + 1), repeat=d) if sum(e) <= degree]


def design(x, exponents, axis=0, order=0):
    """A derivative of each monomial at each point."""
    e = np.array(exponents)
    factors = np.array([math.perm(m, order) for m in e[:, axis]])
    e[:, axis] = np.maximum(e[:, axis] - order, 0)
    return factors * (np.asarray(x, float)[:, None] ** e).prod(axis=2)


def sides(asked):
    """(sign, order, axis, level) of each inequality."""
    found = [(s, 0, 0, asked[k]) for k, s in (("lower", 1), ("upper", -1)) if k in asked]
    found += [(*SHAPES[k], axis, 0.0) for k in SHAPES for axis in asked.get(k, ())]
    for axis, ends in asked.get("slope", {}).items():
        found += [(s, 1, axis, end) for s, end in zip((1, -1), ends, strict=True)]
    return found


def certified(cp, box, degree):
    """The coefficients of a polynomial with a certificate on the box, by power."""
    d, index = len(box), {e: k for k, e in enumerate(powers(len(box), degree))}
    if degree % 2:
        weights = [(i, w) for i, (a, b) in enumerate(box) for w in ([-a, 1], [b, -1])]
    else:
        weights = [(0, [1])] + [(i, [-a * b, a + b, -1]) for i, (a, b) in enumerate(box) if degree]
    total = 0
    for axis, weight in weights:
        v = powers(d, (degree + 1 - len(weight)) // 2)
        gather = sparse.lil_array((len(index), len(v) ** 2))
        for column, (a, b) in enumerate(itertools.product(v, v)):
            for m, entry in enumerate(weight):
                gather[index[tuple(np.add(a, b) + m * (np.arange(d) == axis))], column] += entry
        gram = cp.Variable((len(v), len(v)), PSD=True)
        total = total + gather.tocsr() @ cp.vec(gram, order="C")
    return total


@pytest.fixture(scope="session")
def best_certified():
    """CVXPY's least sum of squares among the certified polynomials."""
    import cvxpy as cp

    def optimum(x, y, degree, domain, weights=1.0, max_degree=(), **asked):
        d = x.shape[1]
        box, exponents = np.broadcast_to(domain, (d, 2)), powers(d, degree)
        c, rules = cp.Variable(len(exponents)), []
        for sign, order, axis, level in sides(asked):
            lower = powers(d, degree - order)
            raised = [tuple(np.add(e, order * (np.arange(d) == axis))) for e in lower]
            factors = [math.perm(e[axis], order) for e in raised]
            side = cp.multiply(factors, c[[exponents.index(e) for e in raised]])
            side = side - level * np.eye(len(lower))[0]
            rules.append(sign * side == certified(cp, box, degree - order))
        for axis, most in dict(max_degree).items():
            rules.append(c[[k for k, e in enumerate(exponents) if e[axis] > most]] == 0)
        for point, value in asked.get("through", ()):
            rules.append(design([point], exponents) @ c == value)
        for axis, pins in asked.get("slope_at", {}).items():
            rules += [design([point], exponents, axis, 1) @ c == value for point, value in pins]
        if "integral" in asked:
            m = np.array(exponents) + 1
            rules.append(((box[:, 1] ** m - box[:, 0] ** m) / m).prod(1) @ c == asked["integral"])
        residuals = cp.multiply(np.sqrt(weights), design(x, exponents) @ c - y)
        return cp.Problem(cp.Minimize(cp.sum_squares(residuals)), rules).solve(solver=cp.CLARABEL)

    return optimum


@pytest.fixture(scope="session")
def worst_violation():
    """The most that a model is seen to break a condition by: at corners, and after descents."""

    def search(p, rng, starts=4):
        (low, high), d, worst = p.domain.T, len(p.domain), -np.inf
        every = itertools.product((0, 1), repeat=d)
        picks = np.array([*every]) if d <= 10 else rng.integers(2, size=(1000, d))
        points = np.vstack([np.where(picks, high, low), rng.uniform(low, high, (500, d))])
        for sign, order, axis, level in sides(p.constraints):
            q = p
            for _ in range(order):
                q = q.derivative(axis)

            def slack(x, q=q, sign=sign, level=level):
                return sign * (q(x, outside="nearest") - level)

            def with_slope(u, slack=slack):
                steps = 1e-7 * np.where(u < 0.5, 1, -1)
                found = slack(low + (high - low) * np.vstack([u, u + np.diag(steps)]))
                return found[0], (found[1:] - found[0]) / steps

            found = slack(points)
            chosen = np.append(found.argsort()[:starts], rng.integers(len(points), size=starts))
            for u in (points[chosen] - low) / np.where(high > low, high - low, 1):
                end = minimize(
                    with_slope, u, jac=True, bounds=[(0, 1)] * d, options={"maxiter": 20}
                )
                worst = max(worst, -end.fun, -found.min())
        return worst

    return search
