"""How far a fit's conditions are known to hold."""

from enum import StrEnum


class Guarantee(StrEnum):
    """Where a fit's conditions are known to hold.

    Examples
    --------
    >>> Guarantee.PROVED == "proved"
    True
    """

    PROVED = "proved"  # everywhere in the domain
    SAMPLED = "sampled"  # at nearly all of some fresh random points
    POINTS = "points"  # at the points `at`
    UNCONSTRAINED = "unconstrained"  # there are none
