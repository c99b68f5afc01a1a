"""Sort a fit's inequalities into groups that share a cone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....core import Array
from ...inequalities import Inequality
from ...terms import Terms
from .cone import Cone, Group


class Grouping(NamedTuple):
    groups: list[Group]
    members: list[list[int]]  # the places of each group's inequalities in the given list
    bound_sign: int  # that of a first bound whose squares can define c, or 0


def grouped(inequalities: list[Inequality], terms: Terms, box: Array) -> Grouping:
    """By the degree of their sides. A bound that can define c is a group of its own."""
    top_degree = int(terms.powers[terms.free].sum(axis=1).max())
    covers_cube = bool((np.abs(box) >= 1).all() and (np.diff(box) >= 2).all())
    # A bound's side has the coefficients of c itself, unless it is cut to a lower degree or box.
    defines_c = inequalities[0].order == 0 and covers_cube and top_degree == terms.degree

    by_degree: dict[int, list[int]] = {}
    for place in range(int(defines_c), len(inequalities)):
        by_degree.setdefault(top_degree - inequalities[place].order, []).append(place)
    plan = [(top_degree, [0])] * defines_c + list(by_degree.items())
    cones = {degree: Cone(terms.dimension, degree) for degree, _ in plan}

    groups = []
    for degree, places in plan:
        cone, chosen = cones[degree], [inequalities[place] for place in places]
        matrices = [inequality.matrix(terms)[: cone.terms.size] for inequality in chosen]
        if not covers_cube:
            restriction = cone.terms.on_box(box, sparse.eye_array(cone.terms.size, format="csr"))
            matrices = [restriction @ matrix for matrix in matrices]
        offsets = np.array([inequality.sign * inequality.level for inequality in chosen])
        groups.append(Group(cone.terms, sparse.vstack(matrices, format="csr"), offsets, cone))
    return Grouping(groups, [places for _, places in plan], inequalities[0].sign * defines_c)
