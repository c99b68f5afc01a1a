"""By how much each constraint is tightened.

With a margin, a finite set of points is enough to lift the polynomial clear of its bound between
them, and clear of its own round-off.

It is 1e-12 of the data's range in one input, 1e-9 in two, 1e-8 in three and 1e-6 in more. Where the
polynomial runs very flat along a bound it grows, up to 1e-3.
"""

from typing import NamedTuple

import numpy as np

from ....core import EPS, Array, norm
from ...inequalities import Inequality
from ...problem import Touch
from ...verification import Shells

LARGEST_SHARE = 1e-3
_FIRST_SHARE = {1: 1e-12, 2: 1e-9, 3: 1e-8}
_TAPER = 0.1  # the distance from a given point on a bound within which its margin shrinks


def first_share(moving: int) -> float:
    """Of the data's range. A proof in more inputs needs more room."""
    return _FIRST_SHARE.get(moving, 1e-6)


class Margins(NamedTuple):
    wanted: Array  # for each condition
    noise: Array  # for each shell and condition: what round-off calls for

    @property
    def largest(self) -> Array:
        return np.maximum(self.wanted, self.noise)


class Tightening:
    """Margins are in the units of y, for derivatives too, since those are taken in t."""

    def __init__(
        self,
        conditions: list[Inequality],
        shells: Shells,
        limits: Array,
        touches: list[Touch],
        level: float,
        scale: float,
    ) -> None:
        self.near = np.array([not c.is_far(level, scale) for c in conditions], dtype=bool)
        self.conditions, self.shells, self.limits, self.scale = conditions, shells, limits, scale
        share = first_share(len(shells.terms[0].moving))
        self.degree = max(shells.terms[0].degree, 1)
        self.least_taper = _FIRST_SHARE[1] / share
        self.touches = [t for t in touches if t.clearance < share * scale * self.degree]

    def none(self) -> Margins:
        count = len(self.conditions)
        return Margins(np.zeros(count), np.zeros((len(self.shells.terms), count)))

    def needed(self, coefficients: Array, share: float) -> Margins:
        """That share of the range, but enough for the round-off of these coefficients."""
        wanted, noise = self.none()
        for owner, condition in enumerate(self.conditions):
            gain = self.degree**condition.order
            wanted[owner] = share * min(self.scale * gain, 4 * gain * self.limits[owner])
            for shell, terms in enumerate(self.shells.terms):
                q, floor = condition.polynomial(terms, coefficients)
                proof = 16 * (self.degree + 4) * EPS * float(terms.peaks @ np.abs(q))
                # A solver's error in the smallest coefficient is set by the largest.
                solver = 8 * EPS * terms.peaks.max() * norm(q) if shell else 0.0
                constant = 0.0 if condition.order else 2 * EPS * abs(coefficients[0])
                noise[shell, owner] = 4 * floor + proof + solver + constant
        return Margins(np.minimum(wanted, self.limits), np.minimum(noise, self.limits))

    def at(self, margins: Margins, owners: Array, points: Array) -> Array:
        """Towards a given point on its bound a margin shrinks, so that the fit can pass closer."""
        taper = np.ones(len(points))
        for touch in self.touches:
            near = ((points - touch.point) ** 2).sum(axis=1) / _TAPER**2
            taper = np.where(owners == touch.owner, np.clip(near, self.least_taper, taper), taper)
        noise = margins.noise[self.shells.of(points), owners]
        return np.maximum(margins.wanted[owners] * taper, noise)

    def least(self, margins: Margins, shell: int, owner: int) -> float:
        taper = self.least_taper if any(touch.owner == owner for touch in self.touches) else 1.0
        return max(margins.wanted[owner] * taper, margins.noise[shell, owner])

    def in_units_of_y(self, margins: Margins) -> float:
        """The largest near the data. That of a derivative is divided by the degree to its order.

        A bound that is far from the data has a margin of its own size, which costs the fit nothing.
        """
        gains = [self.degree**condition.order for condition in self.conditions]
        return float((margins.largest[0] / gains)[self.near].max(initial=0.0))
