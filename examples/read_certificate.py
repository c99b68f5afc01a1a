"""Read a model's certificate, by the rules below and those of docs/formats.md alone.

Each inequality of `constraints` says that a polynomial q = sign (d^k p / dt_i^k - level) is
non-negative. The derivative is along t and not x, so a slope's bound is times `half_width`[i].

    condition                       sign    order k   input i           level
    lower, upper                    1, -1   0         0                 the bound
    increasing, decreasing          1, -1   1         each one listed   0
    the low and high end of slope   1, -1   1         its key           that end * half_width[i]
    convex, concave                 1, -1   2         each one listed   0

`certificate` has three keys.

- `box` has a pair [a, b] for each of the model's inputs. It defines s by
  t = (a + b)/2 + s (b - a)/2, and must cover the domain as s covers [-1, 1].
- `inputs` has the rising positions of the inputs that occur in the squares.
- `conditions` is a list of objects with `sign`, `order`, `input` and `squares`. It is not in the
  order of `constraints`, so match them by sign, order and input. Two inequalities that agree in all
  three share an entry. One without an entry has no squares.

Each item of `squares` has a `weight`, a `degree` and `factors`, and stands for

    Σ over blocks b and columns r of weight(s of inputs[b]) (Σ_j factors[b][j][r] v_j(s))².

The weight is `1`, `1+s`, `1-s` or `1-s^2`. The weight `1` has one block, and the others have one
for each entry of `inputs`. The v_j are the orthonormal Legendre terms up to that `degree`, in the
model's order of terms, in the variables s of `inputs` only. So both b and j count within `inputs`.

The remainder is an inequality's polynomial q less all its squares. The inequality is proved if the
remainder's constant term outweighs its other terms on the cube. This example only looks at each
remainder at some points, where a real checker would bound it.
"""

import itertools
import json
from collections.abc import Iterator

import numpy as np
from numpy.polynomial.legendre import Legendre

from posipoly.fitting import fit

x = np.random.default_rng(0).uniform(0, 10, (80, 5))
x[:, 1] = 7  # a constant input, which does not occur in the squares
fit(x, np.abs(x[:, 2] - 4), 2, lower=1, slope={2: (0.1, None)}, guarantee="proved").save("m.json")
with open("m.json") as file:
    model = json.load(file)
proof, asked = model["certificate"], model["constraints"]


def terms(points: np.ndarray, degree: int, order: int = 0, along: int = 0) -> Iterator[np.ndarray]:
    """The terms (rows), or a derivative of them, at the points (columns)."""
    every = itertools.product(range(degree + 1), repeat=points.shape[1])
    for term in sorted((m for m in every if sum(m) <= degree), key=lambda m: (sum(m), m[::-1])):
        factors = [np.sqrt(2 * m + 1) * Legendre.basis(m) for m in term]
        factors[along] = factors[along].deriv(order)
        yield np.prod(
            [factor(column) for factor, column in zip(factors, points.T, strict=True)], axis=0
        )


s = np.random.default_rng(1).uniform(-1, 1, (200, 5))
a, b = np.transpose(proof["box"])
t, inner = (a + b) / 2 + s * (b - a) / 2, s[:, proof["inputs"]]
weights = {"1": inner**0, "1+s": 1 + inner, "1-s": 1 - inner, "1-s^2": 1 - inner**2}
levels = {(1, 0, 0): asked["lower"], (1, 1, 2): asked["slope"]["2"][0] * model["half_width"][2]}
for entry in proof["conditions"]:
    sign, order, i = key = entry["sign"], entry["order"], entry["input"]
    derivative = np.dot(model["coefficients"], list(terms(t, model["degree"], order, i)))
    remainder = sign * (derivative - levels[key])
    for squares in entry["squares"]:
        v = np.array(list(terms(inner, squares["degree"])))
        for block, weight in zip(squares["factors"], weights[squares["weight"]].T, strict=False):
            remainder -= weight * ((np.transpose(block) @ v) ** 2).sum(axis=0)
    print(key, remainder.min() > 0 and remainder.max() < 1e-6)
