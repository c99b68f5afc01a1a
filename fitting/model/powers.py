"""A Legendre series in powers of its inputs, with a bound on what that form loses to round-off.

The change of basis is made in rational arithmetic. What is lost comes from rounding the result to
decimals, and from evaluating it: powers of x cancel heavily where the domain is far from zero.
"""

import keyword
import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from ...core import EPS, Array, TooLargeError, whole_number
from ..notices import RoundOffWarning, warn
from ..reading import Inputs
from ..terms import InputScaling, Terms

MOST_TERMS = 20_000
_ACCURATE = 1e-6  # the share of its range by which a formula may be off without remark

Monomial = tuple[tuple[int, int], ...]  # each input that occurs in it, with its power


@dataclass(frozen=True)
class Powers:
    """Σ numbers[k] monomials[k]. Each number is within `slips[k]` of the true coefficient."""

    monomials: list[Monomial]
    numbers: Array
    slips: Array
    domain: Array
    spread: float  # the largest Legendre coefficient but the constant, or else the constant
    asked_digits: int | None

    def error(self, box: Array, axis: int = 0, order: int = 0) -> float:
        """How far computed values may be off on a box; or, without evaluation, a derivative."""
        slips = self.slips
        if not order and any(self.monomials):
            steps = [2 * sum(m for _, m in monomial) for monomial in self.monomials]
            slips = slips + EPS / 2 * (np.array(steps) + len(steps)) * np.abs(self.numbers)
        return float(slips @ _largest(self.monomials, box, axis, order))

    def warn_if_inaccurate(self) -> None:
        error = self.error(self.domain)
        asked = 100 * 0.1**self.asked_digits if self.asked_digits else 0.0
        if not error <= max(_ACCURATE, asked) * self.spread:
            warn(
                f"in powers of the inputs, round-off may move the values by {error:.1e}; "
                "evaluate the model itself, or measure the inputs from the middle of their range",
                RoundOffWarning,
            )

    def spell(self, inputs: Inputs) -> str:
        text = ""
        for monomial, number in zip(self.monomials, self.numbers.tolist(), strict=True):
            factors = [_name(inputs, axis) + (f"**{m}" if m > 1 else "") for axis, m in monomial]
            size = [] if abs(number) == 1 and factors else [repr(abs(number)).removesuffix(".0")]
            text += f" {'-' if number < 0 else '+'} {'*'.join(size + factors)}" if number else ""
        return ("-" + text[3:] if text.startswith(" -") else text[3:]) or "0"


def _name(inputs: Inputs, axis: int) -> str:
    """Backticks enclose a name that is not one word, as in pandas' `eval`."""
    name = inputs.name(axis)
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"


def _largest(monomials: list[Monomial], box: Array, axis: int = 0, order: int = 0) -> Array:
    """The largest magnitude on a box of each monomial, or of its derivative along an axis."""
    reach, found = np.abs(box).max(axis=1), np.zeros(len(monomials))
    with np.errstate(over="ignore"):
        for place, monomial in enumerate(monomials):
            if factor := math.perm(dict(monomial).get(axis, 0), order):
                sizes = (reach[i] ** (m - order * (i == axis)) for i, m in monomial)
                found[place] = factor * math.prod(sizes)
    return found


def in_powers(
    terms: Terms,
    coefficients: Array,
    scaling: InputScaling,
    domain: Array,
    digits: int | None,
    spare: float = math.inf,
) -> Powers:
    """Without `digits`, rounding moves the values by the fit's round-off, or `spare` if less."""
    digits = None if digits is None else min(whole_number("digits", digits, 1), 17)
    if terms.size > MOST_TERMS:
        raise TooLargeError(f"a formula has at most {MOST_TERMS:,} terms, not {terms.size:,}")
    exact = _expanded(terms, coefficients, scaling)
    monomials = sorted(exact, key=lambda k: (sum(m for _, m in k), [(i, -m) for i, m in k]))
    sizes = _largest(monomials, domain)
    if not np.isfinite(sizes).all() or any(abs(a) > 1e300 for a in exact.values()):
        raise ValueError("in powers of the inputs this polynomial overflows; rescale the inputs")
    allowed = min(32 * EPS * float(terms.peaks @ np.abs(coefficients)), spare)
    numbers = [
        _rounded(exact[monomial], allowed / size if size else 0.0, digits)
        for monomial, size in zip(monomials, sizes.tolist(), strict=True)
    ]
    spread = float(np.abs(coefficients[1:]).max(initial=0.0)) or abs(float(coefficients[0]))
    if digits:  # a term that these digits could not show beside the others is left out
        shown = np.abs(numbers) * sizes > 0.1 ** (digits + 1) * spread
        numbers = np.where(shown, numbers, 0.0).tolist()
    slips = [float(abs(Fraction(a) - exact[k])) for a, k in zip(numbers, monomials, strict=True)]
    return Powers(monomials, np.array(numbers), np.array(slips), domain, spread, digits)


def _rounded(exact: Fraction, allowed: float, digits: int | None) -> float:
    number = float(exact)
    if abs(number) <= allowed:
        return 0.0
    shorter = (float(f"{number:.{count}g}") for count in range(1, (digits or 17) + 1))
    return next(
        (s for s in shorter if abs(s - number) <= allowed), float(f"{number:.{digits or 17}g}")
    )


def _expanded(terms: Terms, coefficients: Array, scaling: InputScaling) -> dict[Monomial, Fraction]:
    @cache
    def legendre(axis: int, m: int) -> Array:
        """P_m((x - centre) / half_width) in powers of x, by Bonnet's recurrence."""
        if m <= 0:
            return np.array([Fraction(m + 1)] * (m + 1), dtype=object)
        centre, half = Fraction(scaling.centre[axis]), Fraction(scaling.half_width[axis])
        last = legendre(axis, m - 1)
        times_t = (np.append(0, last) - centre * np.append(last, 0)) / half
        return ((2 * m - 1) * times_t - (m - 1) * np.append(legendre(axis, m - 2), [0, 0])) / m

    found: dict[Monomial, Fraction] = defaultdict(Fraction)
    variables, powers = terms.variables.tolist(), terms.powers.tolist()
    for term in np.flatnonzero(coefficients).tolist():
        factors = sorted((i, m) for i, m in zip(variables[term], powers[term], strict=True) if m)
        square = math.prod(2 * m + 1 for _, m in factors)
        weight = Fraction(coefficients[term]) * Fraction(math.isqrt(square << 400), 1 << 200)
        for choice in product(*(enumerate(legendre(i, m)) for i, m in factors)):
            monomial = tuple((i, k) for (i, _), (k, _) in zip(factors, choice, strict=True) if k)
            found[monomial] += weight * math.prod(part for _, part in choice)
    return found
