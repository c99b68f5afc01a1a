"""Check a certificate, with a bound on all round-off, by code that shares nothing with the solver.

A condition's side q, less its weighted sums of squares, leaves a remainder r. No Chebyshev term
passes 1 in magnitude, so on the box q >= r >= r_0 - Σ |r_j|. Each computed r_j is a sum of products
that have met at most k roundings, so together they are off by less than kε times the sum of those
products' magnitudes (Higham, "Accuracy and Stability of Numerical Algorithms", chapter 3).

Nothing is taken on trust from the certificate. Any factors at all give sums of squares, the
conditions come from the model's own list, and the box must be shown to cover the domain.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...core import Array, require_memory
from .certificate import WEIGHTS, Certificate, Key, Squares
from .chebyshev import BASE, Chebyshev, joined, legendre_table, term_codes

_EPS = 2.0**-52  # twice the unit round-off, which covers the terms of second order
_UNDERFLOW = 1e-250  # far more than all that can underflow, times any growth after it
_LARGEST = 1e303  # of a side's constant, so that the bound on round-off does not overflow
_REACH = 1 + 1e-9  # how far t may go; the bound on the round-off in values needs about [-1, 1]
_SHAPES = {"increasing": (1, 1), "decreasing": (-1, 1), "convex": (1, 2), "concave": (-1, 2)}
CONDITIONS = {"lower", "upper", *_SHAPES, "slope", "through", "slope_at", "integral"}


class Assertion(NamedTuple):
    """sign · (this derivative of the model, in the user's units - level) >= 0 on the domain."""

    name: str  # the argument of `fit`
    key: Key
    level: float = 0.0


class Finding(NamedTuple):
    """In the model's variables t, the side is at least `least - round_off`."""

    stated: Assertion
    least: float
    round_off: float  # of this check and, for a bound, of computing the model's values

    @property
    def proved(self) -> bool:
        return bool(self.least >= self.round_off and np.isfinite(self.least))


def _assertions(constraints: Mapping[str, Any]) -> Iterator[Assertion]:
    """Every inequality that a model states."""
    for name, given in constraints.items():
        if name in ("lower", "upper"):
            yield Assertion(name, (1 if name == "lower" else -1, 0, 0), float(given))
        elif name in _SHAPES:
            yield from (Assertion(name, (*_SHAPES[name], axis)) for axis in given)
        elif name == "slope":
            for axis, ends in given.items():
                sides = zip((1, -1), ends, strict=True)
                yield from (
                    Assertion(name, (s, 1, axis), float(e)) for s, e in sides if e is not None
                )
        elif name not in CONDITIONS:
            raise ValueError(f"the condition {name!r} is unknown, so it cannot be verified")


class Checker:
    """For models Σ_j coefficients[j] ψ_j((x - centre) / half_width) on this domain."""

    def __init__(self, degree: int, domain: Array, centre: Array, half_width: Array) -> None:
        self.degree, self.domain, self.centre, self.half_width = degree, domain, centre, half_width
        self.codes = term_codes(tuple(range(len(domain))), degree)

    def covers(self, box: Array) -> bool:
        """Whether the box holds every t of the domain, both exact and as it is computed."""
        if box.shape != self.domain.shape or not (np.abs(box) <= _REACH).all():
            return False
        with np.errstate(all="ignore"):  # rounding is monotone, so the ends stand for all of it
            computed = (self.domain - self.centre[:, None]) / self.half_width[:, None]
        if not ((box[:, :1] <= computed) & (computed <= box[:, 1:])).all():
            return False
        rows = np.column_stack([box, self.domain, self.centre, self.half_width]).tolist()
        return all(
            half > 0 and centre + a * half <= low <= high <= centre + b * half
            for a, b, low, high, centre, half in (map(Fraction, row) for row in rows)
        )

    def check(
        self, coefficients: Array, constraints: Mapping[str, Any], certificate: Certificate
    ) -> list[Finding]:
        assertions, box = list(_assertions(constraints)), certificate.box
        if len(coefficients) != len(self.codes) or not self.covers(box):
            return [Finding(stated, -np.inf, 0.0) for stated in assertions]
        used = np.flatnonzero(coefficients[1:]) + 1
        rest = Chebyshev(self.codes[used], coefficients[used, None])
        tables = np.array([legendre_table(self.degree, *side) for side in box.tolist()])
        with np.errstate(all="ignore"):  # what overflows proves nothing
            return [
                self._finding(stated, float(coefficients[0]), rest, tables, certificate)
                for stated in assertions
            ]

    def _finding(
        self,
        stated: Assertion,
        constant: float,
        rest: Chebyshev,
        tables: Array,
        certificate: Certificate,
    ) -> Finding:
        sign, order, axis = stated.key
        if not (isinstance(axis, int | np.integer) and 0 <= axis < len(tables)):
            raise ValueError(f"{stated.name} names the input {axis!r}, which the model lacks")
        if order:
            survive = (rest.codes >= axis * BASE + order) & (rest.codes < (axis + 1) * BASE)
            rows = np.nonzero(survive)[0]
            rest, tables = Chebyshev(rest.codes[rows], rest.values[rows]), tables.copy()
            tables[axis] = legendre_table(self.degree, *certificate.box[axis].tolist(), order)
        if not len(rest.codes):  # the side is a constant, and a difference has its sign exactly
            return Finding(stated, sign * ((0.0 if order else constant) - stated.level), 0.0)
        offset = -stated.level * float(self.half_width[axis]) if order else constant - stated.level
        offset = sign * min(sign * offset, _LARGEST)  # a smaller side is harder to prove
        side = joined([_constant(offset), rest.substituted(tables)])
        parts, mass = (
            [Chebyshev(side.codes, sign * side.values, side.roundings)],
            _total(side.values),
        )
        for squares in certificate.sums.get(stated.key, ()):
            part, size = _negated(squares, certificate.inputs)
            parts, mass = [*parts, part], mass + size
        remainder = joined(parts).collected()
        others = _total(remainder.values[1:])
        round_off = _EPS * ((remainder.roundings + 8) * mass + len(remainder.codes) * others)
        round_off += _UNDERFLOW * (1 + _total(rest.values))
        round_off += 0.0 if order else self._evaluation_error(rest)
        return Finding(stated, float(remainder.values[0, 0]) - others, round_off)

    def _evaluation_error(self, rest: Chebyshev) -> float:
        """How far the model's computed value can be off before its constant is added.

        The recurrence for P_m loses under 4(m + 2)² ε of its peak, and the sum, in any order, a
        rounding for each term. The constant is added last, and as rounding is monotone that cannot
        take the sum past a bound that it respects exactly.
        """
        degrees = rest.codes % BASE
        roundings = len(self.codes) + (4.0 * (degrees + 2) ** 2 * (degrees > 0)).sum(axis=1)
        sizes = np.abs(rest.values[:, 0]) * np.sqrt(2.0 * degrees + 1).prod(axis=1)
        return _EPS * float(roundings @ sizes)


def _total(values: Array) -> float:
    return float(np.abs(values).sum())


def _constant(value: float) -> Chebyshev:
    return Chebyshev(np.zeros((1, 1), dtype=np.int32), np.array([[value]]), 1)


def _negated(squares: Squares, inputs: tuple[int, ...]) -> tuple[Chebyshev, float]:
    """Minus the weighted sums of squares, and the sum of the magnitudes of all products in them.

    The squared polynomials are first turned into Chebyshev series. Round-off there does not count:
    whatever polynomials come out, their squares are not negative.
    """
    blocks, order, rank = squares.factors.shape
    columns = squares.factors.transpose(1, 0, 2).reshape(order, blocks * rank)
    roots = Chebyshev(term_codes(inputs, squares.degree), columns)
    table = legendre_table(squares.degree, -1.0, 1.0)
    roots = roots.substituted(np.broadcast_to(table, (max(inputs) + 1, *table.shape))).collected()
    U = roots.values.reshape(len(roots.codes), blocks, rank).transpose(1, 0, 2)
    require_memory((3 * blocks + 4 * roots.codes.shape[1]) * order**2, "checking this certificate")
    a, b = np.triu_indices(len(roots.codes))
    grams = (U @ U.mT)[:, a, b].T * np.where(a == b, 1.0, 2.0)[:, None]
    sums = Chebyshev(np.hstack([roots.codes[a], roots.codes[b]]), grams, rank)
    sums, weight, parts = sums.multiplied_out().collected(), WEIGHTS[squares.weight], []
    codes = np.tile(sums.codes, (blocks, 1))
    owners = np.repeat(np.array(inputs[:blocks], dtype=np.int32), len(sums.codes))
    for k, entry in weight.items():  # the entries are powers of 2, so these products are exact
        factor = (owners * BASE + k) * (k > 0)
        values = -entry * sums.values.T.reshape(-1, 1)
        part = Chebyshev(np.column_stack([codes, factor]), values, sums.roundings)
        parts.append(part.multiplied_out() if k else part)
    mass = float((np.abs(U).sum(axis=1) ** 2).sum()) * sum(map(abs, weight.values()))
    return joined(parts), mass
