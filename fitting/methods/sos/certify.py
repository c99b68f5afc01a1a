"""Find a certificate for a given polynomial, or learn quickly that there is none."""

import numpy as np
from scipy import sparse

from ....core import Array, Report
from ...problem import LeastSquares
from .cone import Cone, Group
from .program import SemidefiniteProgram
from .strategy import answers

_CORNERS, _MOVES = 64, 10


class Distance(LeastSquares):
    """|c - target|²: the mean square, over the box, of the difference from a polynomial."""

    def __init__(self, target: Array) -> None:
        self.target, self.minimiser, self.weight = target, target, 1.0

    def apply(self, c: Array) -> Array:
        return c

    def adjoint(self, residuals: Array) -> Array:
        return residuals.copy()

    def inverse(self, r: Array) -> Array:
        return r

    def hessian(self) -> Array:
        return np.eye(len(self.target))


def dips(cone: Cone, q: Array, probes: Array) -> bool:
    """Whether q is seen to reach 0, at the probes or on a short walk from corner to corner."""
    if (clear := cone.terms.clearance(q[None])[0] > 0) or cone.terms.degree <= 1:
        return not clear
    d, basis = cone.terms.dimension, cone.terms
    corners = np.random.default_rng(0).choice([-1.0, 1.0], (_CORNERS, d))
    found = basis.evaluate(np.vstack([corners, probes]), q)
    corner = corners[found[:_CORNERS].argmin()]
    for _ in range(_MOVES):
        if found.min() <= 0:
            break
        found = basis.evaluate(corner * (1 - 2 * np.eye(d + 1, d)), q)  # its neighbours, and itself
        lower = np.count_nonzero(found[:d] < found[d])
        corner[np.argsort(found[:d])[: (lower + 1) // 2]] *= -1
    return bool(found.min() <= 0)


def certify(cone: Cone, q: Array, margin: float, report: Report) -> list[Array] | None:
    """Factors of sums of squares which show that q >= margin, if any can be found.

    q less some room is projected on the cone. If it lies inside, what is left over soon fits in
    that room. If not, the multipliers y show that q has no more room than y(q) / y(1).
    """
    size, room = cone.terms.size, float(q[0])
    if cone.terms.clearance(q[None]) >= margin:
        return [np.zeros((1, family.blocks, family.order, 1)) for family in cone.families]
    group = Group(cone.terms, sparse.eye_array(size, format="csr"), np.zeros(1), cone)
    while room > 2 * margin:
        room /= 2
        target = Distance(q - room * np.eye(1, size)[0])
        program = SemidefiniteProgram(
            target, cone.terms, [group], np.zeros((0, size)), np.zeros(0), margin / 4, 1
        )
        for answer in answers(program, report):
            report("looking for a certificate of the unconstrained fit")
            if cone.terms.clearance(q - cone.polynomials(answer.factors[0])) >= margin:
                return answer.factors[0]
            y = answer.duals[0][0]
            if y @ q < room * y[0]:
                room = min(float(y @ q / y[0]), room / 8)
                break
        else:
            return None
    return None
