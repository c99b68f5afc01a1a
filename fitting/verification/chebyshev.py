"""Chebyshev series in many inputs, for checking certificates.

The solver works in Legendre terms, by other code. Here every term is at most 1 in magnitude, a
product of terms is an average of terms, and the only inexact tables are rounded from fractions.
Each coefficient is therefore a sum of products of given numbers, and a series counts the roundings
that any one of those products can have met.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations_with_replacement
from typing import Self

import numpy as np

from ...core import Array, require_memory

BASE = 1024  # a factor of degree m in input i has the code i · BASE + m, and no factor has 0


@dataclass(frozen=True)
class Chebyshev:
    """Row j is values[j] times the product of the factors codes[j]. Terms may repeat.

    `values` has one column for each of several series with the same terms.
    """

    codes: Array
    values: Array
    roundings: int = 0

    def collected(self) -> Self:
        """With each term once. The constant, if there is one, comes first."""
        codes = np.sort(self.codes, axis=1)
        codes = codes[:, -max(np.count_nonzero(codes, axis=1).max(), 1) :]
        order = np.lexsort(codes.T)
        codes = codes[order]
        starts = np.flatnonzero(np.append(True, (codes[1:] != codes[:-1]).any(axis=1)))
        longest = int(np.diff(starts, append=len(codes)).max())
        sums = np.add.reduceat(self.values[order], starts, axis=0)
        return type(self)(codes[starts], sums, self.roundings + longest)

    def substituted(self, tables: Array) -> Self:
        """Each factor of degree m in input i becomes Σ_k tables[i, m, k] T_k."""
        codes, values = self.codes, self.values
        for slot in range(codes.shape[1]):
            inputs, degrees = np.divmod(codes[:, slot], BASE)
            # An absent factor is 1, whatever table input 0 has.
            entries = np.where(degrees[:, None], tables[inputs, degrees], np.eye(1, len(tables[0])))
            rows, k = np.nonzero(entries)
            _check_size(len(rows), codes, values)
            codes, values = codes[rows], values[rows] * entries[rows, k, None]
            codes[:, slot] = np.where(k, inputs[rows] * BASE + k, 0)
        return type(self)(codes, values, self.roundings + 4 * codes.shape[1])

    def multiplied_out(self) -> Self:
        """Where a term has two factors in one input: T_a T_b = (T_(a+b) + T_|a-b|) / 2."""
        codes, values = np.sort(self.codes, axis=1), self.values.copy()
        for slot in range(1, codes.shape[1]):
            left, right = codes[:, slot - 1], codes[:, slot]
            twice = np.flatnonzero((left > 0) & (left // BASE == right // BASE))
            _check_size(len(codes) + len(twice), codes, values)
            smaller, lower = left[twice] % BASE, codes[twice]
            lower[:, slot] = np.where(left[twice] == right[twice], 0, right[twice] - smaller)
            codes[twice, slot] += smaller
            codes[twice, slot - 1] = lower[:, slot - 1] = 0
            values[twice] /= 2
            codes, values = np.vstack([codes, lower]), np.vstack([values, values[twice]])
        return type(self)(codes, values, self.roundings)


def _check_size(rows: int, codes: Array, values: Array) -> None:
    require_memory(3 * rows * (codes.shape[1] + values.shape[1]), "checking this certificate")


def joined(parts: list[Chebyshev]) -> Chebyshev:
    width = max(part.codes.shape[1] for part in parts)
    codes = [np.pad(part.codes, ((0, 0), (width - part.codes.shape[1], 0))) for part in parts]
    values = np.vstack([part.values for part in parts])
    return Chebyshev(np.vstack(codes), values, max(part.roundings for part in parts))


def term_codes(inputs: tuple[int, ...], degree: int) -> Array:
    """The terms of a model in these inputs, in the order of its coefficients.

    That order is by total degree, then by the degree in the last input, then in the one before it,
    and so on. It is the reverse of the order in which itertools picks from the inputs backwards.
    """
    if 2 * degree + 2 >= BASE:
        raise ValueError(f"a polynomial of degree {degree} is past what can be verified")
    width = max(min(degree, len(inputs)), 1)
    blocks = [np.zeros((1, width), dtype=np.int32)]
    for total in range(1, degree + 1):
        picks = chain.from_iterable(combinations_with_replacement(inputs[::-1], total))
        picked = np.fromiter(picks, np.int32).reshape(-1, total)[::-1]
        slots = np.cumsum(np.diff(picked, axis=1, prepend=picked[:, :1]) != 0, axis=1)
        codes, rows = np.zeros((len(picked), width), dtype=np.int32), np.arange(len(picked))
        codes[rows[:, None], slots] = picked * BASE
        for slot in slots.T:
            codes[rows, slot] += 1
        blocks.append(codes)
    return np.vstack(blocks)


@lru_cache(maxsize=4096)
def legendre_table(degree: int, low: float, high: float, order: int = 0) -> Array:
    """Row m: this derivative of √(2m + 1) P_m(t), as a Chebyshev series on low <= t <= high.

    Each entry has three roundings: of a fraction, of the root, and of their product.
    """
    middle, half = (Fraction(high) + Fraction(low)) / 2, (Fraction(high) - Fraction(low)) / 2
    rows = np.zeros((degree + 2, degree + 2), dtype=object)  # the last row stays 0, as P_-1
    rows[0, 0] = Fraction(1)
    for m in range(degree):  # (m + 1) P_(m+1) = (2m + 1) t P_m - m P_(m-1)
        product = middle * rows[m]
        for k in range(m + 1):
            product[k + 1] += half * rows[m, k] / 2
            product[abs(k - 1)] += half * rows[m, k] / 2
        rows[m + 1] = ((2 * m + 1) * product - m * rows[m - 1]) / Fraction(m + 1)
    for _ in range(order):  # P'_(m+1) = (2m + 1) P_m + P'_(m-1)
        slopes = np.zeros_like(rows)
        for m in range(degree):
            slopes[m + 1] = (2 * m + 1) * rows[m] + slopes[m - 1]
        rows = slopes
    return rows[:-1, :-1].astype(float) * np.sqrt(2.0 * np.arange(degree + 1) + 1)[:, None]
