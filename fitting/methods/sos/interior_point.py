"""A primal-dual interior-point method, for programs whose Newton systems can be factored.

It takes the direction of Helmberg, Rendl, Vanderbei and Wolkowicz, Kojima, Shindoh and Hara, and
Monteiro, with Mehrotra's corrector. Its speed does not depend on the data's conditioning. Each
condition's multipliers y are eliminated on their own, so the work is linear in their number.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.linalg import lapack

from ....core import Array, lifted_cholesky
from .cone import Family, Group
from .program import Answer, SemidefiniteProgram

_STEPS = 80
_CHUNK = 2**20  # numbers in hand while a Schur complement is formed


def work(program: SemidefiniteProgram) -> float:
    """About the flops of one step."""
    total = float(program.terms.is_free.sum()) ** 3
    for group in program.groups:
        size = group.terms.size
        squares = sum(2.0 * f.blocks * f.order**3 for f in group.cone.families)
        total += len(group.offsets) * (size * (size**2 + squares) + 1e7)
    return total


class _Step(NamedTuple):
    c: Array
    nu: Array
    y: list[Array]
    X: list[list[Array]]
    S: list[list[Array]]


@dataclass
class _Iterate:
    """Lists go by group, and then by family. S is always the moments of y."""

    c: Array
    nu: Array
    y: list[Array]
    X: list[list[Array]]


def interior_point(program: SemidefiniteProgram) -> Iterator[Answer]:
    """One answer for each step, until round-off stops the method, perhaps by a LinAlgError."""
    objective, now = program.objective, _start(program)
    H = objective.hessian()
    for _ in range(_STEPS):
        gap = _advance(now, _Newton(program, H, now))
        factors = [[np.linalg.cholesky(X) for X in group] for group in now.X]
        answer = program.answer(now.c, factors, now.y, now.nu)
        yield answer
        if gap < 1e-11 * answer.bound + 1e-16 * objective.weight:
            return


def _start(program: SemidefiniteProgram) -> _Iterate:
    """y is the uniform distribution, and X as large as the sides at the start."""
    objective, groups = program.objective, program.tightened
    sides = [np.abs(group.sides(program.start)).max() for group in groups]
    size = max(*sides, 1.0)
    y = [objective.weight * np.eye(1, g.terms.size).repeat(len(g.offsets), 0) for g in groups]
    centre = size * objective.weight / program.terms.size**0.5
    X = [
        [centre * np.linalg.inv(S) for S in _moments(g, v)] for g, v in zip(groups, y, strict=True)
    ]
    return _Iterate(np.zeros(program.terms.size), np.zeros(len(program.e)), y, X)


def _moments(group: Group, y: Array) -> list[Array]:
    return [family.moments(y) for family in group.cone.families]


def _flat(nested: list[list[Array]]) -> list[Array]:
    return [array for group in nested for array in group]


def _advance(now: _Iterate, newton: "_Newton") -> float:
    """Take a step. Returns Σ <X, S> from before it."""
    X, S = _flat(now.X), _flat(newton.S)
    order = sum(x.size // x.shape[-1] for x in X)
    gap = sum(np.vdot(x, s) for x, s in zip(X, S, strict=True))
    roots = [np.linalg.inv(np.linalg.cholesky(matrix)) for matrix in X + S]

    def reach(step: _Step) -> float:
        changes = zip(roots, _flat(step.X) + _flat(step.S), strict=True)
        lowest = min(np.linalg.eigvalsh(L @ change @ L.mT).min() for L, change in changes)
        return 1 / max(-lowest, 1e-9)

    guess = newton.step(0.0, None)
    length = min(reach(guess), 1.0)
    moved = zip(X, _flat(guess.X), S, _flat(guess.S), strict=True)
    left = sum(np.vdot(x + length * dx, s + length * ds) for x, dx, s, ds in moved)
    step = newton.step(float(max(left / gap, 0.03) ** 2 * gap / order), guess)
    length = min((0.9 + 0.08 * length) * reach(step), 1.0)
    if not length > 1e-6:
        raise np.linalg.LinAlgError("no step is possible")
    now.c, now.nu = now.c + length * step.c, now.nu + length * step.nu
    now.y = [y + length * dy for y, dy in zip(now.y, step.y, strict=True)]
    for matrix, change in zip(X, _flat(step.X), strict=True):
        matrix += length * change
    return float(gap)


class _Newton:
    """The factored Newton system at an iterate.

    With Z = S⁻¹, a condition's row reads MΔc + GΔy = h, where G = 𝒜(X ⊗ Z)𝒜' is its Schur
    complement and 𝒜 takes Gram matrices to polynomials. That leaves H + Σ M'G⁻¹M for Δc.
    """

    def __init__(self, program: SemidefiniteProgram, H: Array, now: _Iterate) -> None:
        self.program, self.groups, self.now = program, program.tightened, now
        self.S = [_moments(group, y) for group, y in zip(self.groups, now.y, strict=True)]
        self.Z = [[_symmetric(np.linalg.inv(S)) for S in group] for group in self.S]
        self.schur: list[list[Array]] = []
        reduced, free = H.copy(), program.terms.free
        for group, Xs, Zs in zip(self.groups, now.X, self.Z, strict=True):
            self.schur.append([])
            for k in range(len(group.offsets)):
                blocks = zip(group.cone.families, Xs, Zs, strict=True)
                first, *others = (_schur(f, X[k], Z[k]) for f, X, Z in blocks)
                U = _cholesky(sum(others, first))
                self.schur[-1].append(U)
                M = group.rows(k)[:, free]
                used = np.unique(M.indices)
                inverse, M = lapack.dpotri(U)[0], M[:, used].T.tocsr()
                inverse += np.triu(inverse, 1).T
                place = np.s_[:] if len(used) == len(free) else np.ix_(used, used)
                reduced[place] += M @ (M @ inverse.T).T
        self.U, self.E = _cholesky(reduced), program.E[:, free]
        self.cheapest_moves = _solve(self.U, self.E.T)

    def _linear(self, r: Array, h: list[Array], miss: Array) -> tuple[Array, Array, list[Array]]:
        """Solve HΔc - Σ M'Δy - E'Δν = r, MΔc + GΔy = h and EΔc = miss."""

        def divided(group: int, sides: Array) -> Array:
            return np.array([_solve(U, q) for U, q in zip(self.schur[group], sides, strict=True)])

        free, groups = self.program.terms.is_free, list(enumerate(self.groups))
        right = r + sum(divided(i, h[i]).ravel() @ group.matrix for i, group in groups)
        moved = _solve(self.U, right[free])
        nu = np.linalg.lstsq(self.E @ self.cheapest_moves, miss - self.E @ moved)[0]
        c = np.zeros(len(free))
        c[free] = moved + self.cheapest_moves @ nu
        return c, nu, [divided(i, h[i] - (g.matrix @ c).reshape(h[i].shape)) for i, g in groups]

    def step(self, centre: float, guess: _Step | None) -> _Step:
        """Towards XS = centre I. Each pass solves for what the one before left unmet."""
        now, program = self.now, self.program
        dX = [
            [centre * Z - X for X, Z in zip(Xs, Zs, strict=True)]
            for Xs, Zs in zip(now.X, self.Z, strict=True)
        ]
        if guess is not None:
            for change, x, s, Z in zip(*map(_flat, (dX, guess.X, guess.S, self.Z)), strict=True):
                change -= _symmetric(x @ s @ Z)
        c, nu, y = now.c, now.nu, now.y
        for _ in range(1 if guess is None else 3):
            r, h = nu @ program.E, []
            r -= program.objective.value_and_half_gradient(c)[1]  # Hc would square the conditioning
            for group, dual, Xs, changes in zip(self.groups, y, now.X, dX, strict=True):
                r += dual.ravel() @ group.matrix
                blocks = zip(group.cone.families, Xs, changes, strict=True)
                h.append(sum(f.polynomials(X + dx) for f, X, dx in blocks) - group.sides(c))
            dc, dnu, dy = self._linear(r, h, program.e - program.E @ c)
            c, nu, y = c + dc, nu + dnu, [a + b for a, b in zip(y, dy, strict=True)]
            dS = [_moments(group, dual) for group, dual in zip(self.groups, dy, strict=True)]
            for change, X, s, Z in zip(*map(_flat, (dX, now.X, dS, self.Z)), strict=True):
                change -= _symmetric(X @ s @ Z)
        dy = [a - b for a, b in zip(y, now.y, strict=True)]
        dS = [_moments(group, dual) for group, dual in zip(self.groups, dy, strict=True)]
        return _Step(c - now.c, nu - now.nu, dy, dX, dS)


def _symmetric(matrices: Array) -> Array:
    return (matrices + matrices.mT) / 2


def _schur(family: Family, X: Array, Z: Array) -> Array:
    """𝒜(X ⊗ Z)𝒜' over one condition's blocks of this family."""
    pairs, m = family.pairs, family.order
    size, height = pairs.shape[0], max(_CHUNK // m**2, 1)
    blocks = np.empty((family.blocks, size, size))
    if m == 1:
        blocks[:] = X * Z
    else:
        for start, rows in family.pair_matrices(height):
            for block, x, z in zip(blocks, X, Z, strict=True):
                products = x @ (rows @ z).reshape(-1, m, m)
                block[:, start : start + height] = pairs @ products.reshape(-1, m * m).T
    if family.weight == "1":
        return blocks[0]
    places = np.arange(family.blocks + 1)
    diagonal = sparse.bsr_array((blocks, places[:-1], places)).tocsr()
    return (family.weighting @ diagonal @ family.weighting.T).toarray()


def _cholesky(matrix: Array) -> Array:
    """Near the optimum round-off can make the matrix indefinite; its diagonal is then raised."""
    U = lifted_cholesky(matrix.T, matrix.diagonal().copy(), (0.0, 1e-14, 1e-12, 1e-10))
    if U is None:
        raise np.linalg.LinAlgError("the Newton system is not positive definite")
    return U


def _solve(U: Array, b: Array) -> Array:
    return scipy.linalg.cho_solve((U, False), b, check_finite=False) if b.size else b
