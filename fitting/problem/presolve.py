"""Opposite inequalities at one level leave no room for a margin, so they are met exactly.

At level 0 that drops terms. At another it fixes a slope, which is an equality.
"""

from dataclasses import dataclass

from ...core import Array
from ..inequalities import Inequality, opposed
from ..notices import ContradictionError


@dataclass(frozen=True)
class Presolved:
    caps: Array
    inequalities: list[Inequality]  # those that do not hold by themselves within the caps
    fixed_slopes: list[Inequality]
    causes: list[str]  # the names of the conditions that lowered the caps


def presolve(inequalities: list[Inequality], caps: Array, narrowest: float) -> Presolved:
    """Between bounds closer than `narrowest`, round-off could not tell a fit from a constant."""
    caps, fixed, causes = caps.copy(), [], []
    for low, high in opposed(inequalities):
        if low.level > high.level:
            raise ContradictionError([low.name, high.name])
        if high.level - low.level > (0.0 if low.order else narrowest):
            continue
        causes += [low.name, high.name]
        if low.order == 0:
            caps[:] = 0
        else:
            caps[low.axis] = min(caps[low.axis], low.order - (low.level == 0))
            fixed += [low] if low.level else []
    idle = [c for c in inequalities if c.order > caps[c.axis]]
    for condition in idle:
        if condition.sign * condition.level > 0:
            raise ContradictionError([condition.name, *causes], " in a fit that is constant there")
    settled = {c.along for c in [*idle, *fixed]}
    return Presolved(caps, [c for c in inequalities if c.along not in settled], fixed, causes)
