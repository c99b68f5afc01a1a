"""Enforce conditions on a whole box: add the worst violations as constraints, and solve again."""

import numpy as np

from ....core import Array
from ...notices import FitError
from ...verification import PROOF_UP_TO, Proof, prove_above
from .margins import LARGEST_SHARE, Margins, first_share
from .relaxation import Relaxation
from .search import lowest_points

_PATIENCE = 50  # rounds at the first margin
_SEARCH_ROUNDS = 60  # where no proof will follow

Proofs = dict[tuple[int, int], Proof]  # by condition and piece of the box


def enforce_at(fit: Relaxation, points: Array) -> None:
    """The paper's way: at these points only."""
    for attempt in range(8):
        needed = fit.tightening.needed(fit.coefficients, 1e-14 * 10.0**attempt)
        if _hold_at(fit, points) and _not_far_above(fit.margins, needed):
            return
        if not len(fit.points):
            for owner in range(len(fit.conditions)):
                fit.add(owner, points)
        fit.solve(needed)
    raise FitError("the constraints could not be met to round-off; lower the degree or add a ridge")


def _hold_at(fit: Relaxation, points: Array) -> bool:
    shells = fit.tightening.shells
    return all(
        (terms.values(points[shells.of(points) == shell], q) >= 2 * floor).all()
        for shell, terms in enumerate(shells.terms)
        for q, floor in (c.polynomial(terms, fit.coefficients) for c in fit.conditions)
    )


def _not_far_above(margins: Margins, needed: Margins) -> bool:
    """Margins that suited earlier, larger coefficients would cost the fit for nothing."""
    return bool((margins.largest <= 8 * needed.largest).all())


def enforce_everywhere(fit: Relaxation, rng: np.random.Generator) -> bool:
    """Returns whether the conditions are proved on the box."""
    provable = len(fit.terms.moving) <= PROOF_UP_TO
    share, waited, solved = first_share(len(fit.terms.moving)), 0, True
    for rounds in range(400):
        needed = fit.tightening.needed(fit.coefficients, share)
        cuts = _violations(fit, needed, rng)
        clear = solved and not any(map(len, cuts)) and _not_far_above(fit.margins, needed)
        if not provable and solved and (clear or rounds >= _SEARCH_ROUNDS):
            return False
        if clear:
            proofs = _prove(fit, needed)
            if all(proof.proved for proof in proofs.values()):
                return True
            cuts = _violations(fit, needed, rng, proofs)
            if not any(map(len, cuts)):  # too flat to prove this close to the bound
                if share >= LARGEST_SHARE:
                    return False
                share, waited = min(30 * share, LARGEST_SHARE), _PATIENCE - 10
        waited += 1
        if waited > _PATIENCE or not solved:
            share, waited = min(10 * share, LARGEST_SHARE), _PATIENCE - 5
        for owner, points in enumerate(cuts):
            fit.add(owner, points)
        solved = fit.solve(fit.tightening.needed(fit.coefficients, share))
        if not solved and share >= LARGEST_SHARE:
            break
    raise FitError("the constraints could not be met everywhere; lower the degree or add a ridge")


def _prove(fit: Relaxation, margins: Margins) -> Proofs:
    proofs = {}
    for owner, condition in enumerate(fit.conditions):
        for place, (shell, box, terms) in enumerate(fit.tightening.shells.pieces):
            q, floor = condition.polynomial(terms, fit.coefficients)
            margin = fit.tightening.least(margins, shell, owner)
            proofs[owner, place] = prove_above(terms, q, box, floor, margin)
    return proofs


def _violations(
    fit: Relaxation, margins: Margins, rng: np.random.Generator, proofs: Proofs | None = None
) -> list[Array]:
    """For each condition, the local minima that have used up over half of their margin."""
    cuts = []
    for owner, condition in enumerate(fit.conditions):
        found = [fit.points[:0]]
        for place, (_, box, terms) in enumerate(fit.tightening.shells.pieces):
            q, floor = condition.polynomial(terms, fit.coefficients)
            if not q[1:].any() and q[0] >= floor:
                continue
            hints = proofs[owner, place].suspects if proofs else _tight(fit, owner, box)
            points, lows = lowest_points(terms, q, box, hints, rng)
            allowed = fit.tightening.at(margins, np.full(len(points), owner), points)
            found.append(points[lows < allowed / 2])
        cuts.append(np.vstack(found))
    return cuts


def _tight(fit: Relaxation, owner: int, box: Array) -> Array:
    """The active points, near which a search in several inputs should start."""
    inside = ((box[:, 0] <= fit.points) & (fit.points <= box[:, 1])).all(axis=1)
    active = (fit.owners == owner) & (fit.multipliers > 0)
    return fit.points[inside & active & (len(fit.terms.moving) > 1)]
