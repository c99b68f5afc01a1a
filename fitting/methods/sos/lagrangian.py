"""The augmented Lagrangian of a program, in the factors U of its Gram matrices UU'.

It is a weighted sum of squares, Σ weights (z - shifted)² / 2, where `shifted` are the values that
z should take, moved by the multipliers. The images z are quadratic in the variables, so along a
line it is a quartic. They come in four parts:

- the fitted values, or their compressed form;
- the coefficients c, for the ridge and for the terms that must vanish;
- the gaps: each condition's side, less its sums of squares;
- the left sides of the equalities.

If the first condition is a bound, its squares define c, and that condition holds by construction.
Otherwise c is a variable too.
"""

import math
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import lapack

from ....core import Array
from ...problem import ByCoefficients, ByKernel, ScaledSamples
from .cone import Family
from .program import SemidefiniteProgram

_FIRST_PENALTY = 10.0  # beside the objective's mean curvature


class Variables:
    """c, if it is a variable, and each family's factors, as views of one vector."""

    def __init__(self, flat: Array, shapes: list[tuple[int, ...]]) -> None:
        self.flat, self.shapes = flat, shapes
        ends = pairwise(accumulate(map(math.prod, shapes), initial=0))
        self.c, *self.factors = [
            flat[start:end].reshape(shape) for (start, end), shape in zip(ends, shapes, strict=True)
        ]

    @classmethod
    def of(cls, c: Array, factors: list[Array]) -> "Variables":
        arrays = [c, *factors]
        return cls(np.concatenate([a.ravel() for a in arrays]), [a.shape for a in arrays])


class _AtSamples:
    """A family's Σ weight · |U'v|² at the samples, at a cost that is linear in the rank."""

    def __init__(self, family: Family, samples: ScaledSamples) -> None:
        self.V = family.roots.matrix(samples.t)
        self.weights = family.weights_at(samples.t)

    def roots(self, U: Array) -> Array:
        """U'v for each sample, block and column."""
        _, blocks, order, rank = U.shape
        return (self.V @ U[0].transpose(1, 0, 2).reshape(order, -1)).reshape(-1, blocks, rank)

    def product(self, left: Array, right: Array) -> Array:
        return np.vecdot(np.einsum("kbr,kbr->kb", left, right), self.weights)

    def gradient(self, roots: Array, residuals: Array) -> Array:
        """Half the gradient of Σ residuals · values, in U."""
        weighted = roots * (self.weights * residuals[:, None])[:, :, None]
        flat = self.V.T @ weighted.reshape(len(roots), -1)
        return flat.reshape(-1, *roots.shape[1:]).transpose(1, 0, 2)


class _ScalarsAtSamples(_AtSamples):
    """Where v = (1), U'v is the same at every sample."""

    def roots(self, U: Array) -> Array:
        return U.ravel().copy()

    def product(self, left: Array, right: Array) -> Array:
        return self.weights @ (left * right)

    def gradient(self, roots: Array, residuals: Array) -> Array:
        return ((residuals @ self.weights) * roots)[:, None, None]


class Lagrangian:
    def __init__(self, program: SemidefiniteProgram) -> None:
        self.program, self.groups, self.sign = program, program.tightened, program.bound_sign
        objective = program.objective
        self.families = [(i, f) for i, group in enumerate(self.groups) for f in group.cone.families]
        self.penalised = range(1 if self.sign else 0, len(self.groups))  # the groups with a gap
        self.samples = _samples_if_cheaper(program) if self.sign else None
        if self.samples:
            self.at_samples = [
                (_AtSamples if family.order > 1 else _ScalarsAtSamples)(family, self.samples)
                for family in self.groups[0].cone.families
            ]
            data, targets = self.samples.weights, self.samples.y
            ridge = np.maximum(objective.penalties, self.samples.penalties(self.samples.ridge))
        else:
            self.at_samples = []
            data, targets = np.ones(len(objective.target)), objective.target
            ridge = objective.penalties
        penalty = _FIRST_PENALTY * objective.weight
        on_c = np.where(program.terms.is_free, ridge, penalty)
        on_c[0] = 0.0
        gaps = [penalty * np.repeat(_gap_scales(self, i), self._size(i)) for i in self.penalised]
        parts = [data, on_c, *gaps, penalty / (program.E**2).sum(axis=1)]
        self.weights, self.ends = np.concatenate(parts), [*accumulate(map(len, parts[:-1]))]
        self.targets = np.zeros(len(self.weights))
        self.targets[: len(targets)], self.targets[self.ends[-1] :] = targets, program.e
        self.shifted, self.growth = self.targets.copy(), 1.0
        self.enforced = np.arange(len(self.weights)) >= self.ends[1]  # by multipliers
        self.enforced[self.ends[0] : self.ends[1]] = ~program.terms.is_free

    def _size(self, group: int) -> int:
        return self.groups[group].terms.size

    def _parts(self, z: Array) -> list[Array]:
        return [z[start:end] for start, end in pairwise([0, *self.ends, len(z)])]

    def by_group(self, arrays: list[Array]) -> list[list[Array]]:
        pairs = list(zip(self.families, arrays, strict=True))
        return [[a for (i, _), a in pairs if i == group] for group in range(len(self.groups))]

    def _images(self, c: Array, grams: list[Array], values: list[Array]) -> Array:
        """The linear part of z. `values` are those of the first condition's families."""
        squares = [
            sum(f.polynomials(X) for f, X in zip(group.cone.families, Xs, strict=True))
            for group, Xs in zip(self.groups, self.by_group(grams), strict=True)
        ]
        if self.sign:
            c = self.sign * np.ravel(squares[0])
        fitted = self.sign * sum(values) if values else self.program.objective.apply(c)
        gaps = [self.groups[i].matrix @ c - np.ravel(squares[i]) for i in self.penalised]
        return np.concatenate([fitted, c, *gaps, self.program.E @ c])

    @cached_property
    def _origin(self) -> Array:
        """z where every variable is 0."""
        c = np.zeros(self.program.terms.size)
        c[0] = self.sign * self.groups[0].offsets[0]
        fitted = np.full(self.ends[0], c[0]) if self.samples else self.program.objective.apply(c)
        gaps = [self.groups[i].sides(c).ravel() for i in self.penalised]
        return np.concatenate([fitted, c, *gaps, self.program.E @ c])

    def move_to(self, x: Variables) -> None:
        self.x = x
        self.roots = [at.roots(U) for at, U in zip(self.at_samples, x.factors, strict=False)]
        values = [at.product(R, R) for at, R in zip(self.at_samples, self.roots, strict=True)]
        self.z = self._origin + self._images(x.c, [U @ U.mT for U in x.factors], values)

    def descend(self, direction: Variables) -> tuple[float, float]:
        """Move to the lowest point on this line. Returns the step's length, and the decrease."""
        pairs = list(zip(self.x.factors, direction.factors, strict=True))
        moves = [at.roots(D) for at, (_, D) in zip(self.at_samples, pairs, strict=False)]
        triples = list(zip(self.at_samples, self.roots, moves, strict=True))
        crossed = [2 * at.product(R, M) for at, R, M in triples]
        linear = self._images(direction.c, [2 * U @ D.mT for U, D in pairs], crossed)
        quadratic = self._quadratic(direction, [at.product(M, M) for at, _, M in triples])
        length, decrease = _quartic_minimum(self.z - self.shifted, linear, quadratic, self.weights)
        self.x.flat += length * direction.flat
        self.z += length * (linear + length * quadratic)
        for _, R, M in triples:
            R += length * M
        return length, decrease

    def _quadratic(self, direction: Variables, values: list[Array]) -> Array:
        grams = [D @ D.mT for D in direction.factors]
        if self.sign:
            return self._images(direction.c, grams, values)
        z = np.zeros(len(self.z))  # c is linear, so only the gaps have a quadratic part
        gaps = self._parts(z)[2:]
        for (group, family), X in zip(self.families, grams, strict=True):
            gaps[group] -= family.polynomials(X).ravel()
        return z

    def best_share(self, columns: list[Array]) -> tuple[float, float]:
        """The α >= 0 for which adding α DD' to the Gram matrices gains most, and that gain."""
        moves = [at.roots(D) for at, D in zip(self.at_samples, columns, strict=False)]
        values = [at.product(M, M) for at, M in zip(self.at_samples, moves, strict=True)]
        change = self._quadratic(Variables.of(0 * self.x.c, columns), values)
        slope = -float((self.z - self.shifted) @ (self.weights * change))
        share = slope / float(change @ (self.weights * change)) if slope > 0 else 0.0
        return share, share * slope / 2

    def _weighted_residuals(self) -> list[Array]:
        """The derivative of the Lagrangian in each part of z."""
        return self._parts(self.weights * (self.z - self.shifted))

    def _gradient_in_c(self, residuals: list[Array], with_samples: bool) -> Array:
        """The chain rule from each part of z back to c.

        Values that are taken at the samples lead to the factors more cheaply without c, so their
        part counts only `with_samples`.
        """
        of_fitted, of_c, *of_gaps, of_equalities = residuals
        gradient = of_c.copy()
        if not self.samples:
            gradient += self.program.objective.adjoint(of_fitted)
        elif with_samples:
            gradient += self.samples.terms.combine(self.samples.t, of_fitted)
        if len(of_equalities):
            gradient += of_equalities @ self.program.E
        for group, of_gap in zip(self.penalised, of_gaps, strict=True):
            gradient += self._transposes[group] @ of_gap
        return gradient

    def _gradients_in_squares(self, residuals: list[Array], in_c: Array) -> list[Array]:
        """For each group, the gradient y in the coefficients of its sums of squares."""
        pairs = zip(self.penalised, residuals[2:-1], strict=True)
        through_gaps = [-of_gap.reshape(-1, self._size(group)) for group, of_gap in pairs]
        return [self.sign * in_c[None], *through_gaps] if self.sign else through_gaps

    @cached_property
    def _transposes(self) -> dict:
        return {i: self.groups[i].matrix.T.tocsr() for i in self.penalised}

    def gradient(self) -> Array:
        """In c, if that is a variable, and in each factor U, where it is 2 moments(y) U."""
        residuals = self._weighted_residuals()
        in_c = self._gradient_in_c(residuals, with_samples=False)
        y = self._gradients_in_squares(residuals, in_c)
        in_factors = [
            2 * (family.moments(y[group]) @ U)
            for (group, family), U in zip(self.families, self.x.factors, strict=True)
        ]
        for in_U, at_samples, roots in zip(in_factors, self.at_samples, self.roots, strict=False):
            in_U += 2 * self.sign * at_samples.gradient(roots, residuals[0])
        return np.concatenate([in_c[: len(self.x.c)], *map(np.ravel, in_factors)])

    def multipliers(self) -> tuple[list[Array], Array]:
        """Each group's y, and the equalities' ν."""
        residuals = self._weighted_residuals()
        in_c = self._gradient_in_c(residuals, with_samples=True)
        return self._gradients_in_squares(residuals, in_c), -residuals[-1]

    @property
    def value(self) -> float:
        return float(self.weights @ (self.z - self.shifted) ** 2) / 2

    @property
    def coefficients(self) -> Array:
        return self.z[self.ends[0] : self.ends[1]].copy()

    def curvatures(self) -> tuple[Array, list[Array]]:
        """About the diagonal of the Hessian: in c, and in each condition's sum of squares."""
        _, on_c, *gaps, _ = self._parts(self.weights)
        weight, stiffness = self.program.objective.weight, self.program.objective.stiffness()
        in_c = on_c + weight if stiffness is None else on_c * ~self.program.terms.is_free + weight
        for i, gap in zip(self.penalised, gaps, strict=True):
            in_c += self._transposes[i].power(2) @ gap
        of_gaps = [gap[:: self._size(i)] for i, gap in zip(self.penalised, gaps, strict=True)]
        in_squares = [in_c.mean(keepdims=True)] * abs(self.sign) + of_gaps
        return in_c if stiffness is None else in_c + weight * (stiffness - 1), in_squares

    @cached_property
    def row_scales(self) -> list[Array]:
        """Factors on the rows of each U that even out a learnt ridge, if the squares define c."""
        stiffness = self.program.objective.stiffness()
        return [
            family.row_stiffness(stiffness)[None, :, :, None] ** 0.25
            if stiffness is not None and self.sign and group == 0
            else np.ones((1, 1, 1, 1))
            for group, family in self.families
        ]

    def infeasibility(self) -> float:
        """The penalty that the present residuals would pay without multipliers."""
        residuals = (self.z - self.targets)[self.enforced]
        return float(residuals @ (self.weights[self.enforced] * residuals)) / 2

    def update_multipliers(self, growth: float) -> None:
        """The multipliers are weights · (shifted - targets). The penalties grow by `growth`."""
        at = self.enforced
        self.shifted[at] = self.targets[at] + (self.shifted - self.z)[at] / growth
        self.weights[at] *= growth
        self.growth *= growth


def _samples_if_cheaper(program: SemidefiniteProgram) -> ScaledSamples | None:
    """The samples, if evaluating squares there is cheaper than going through the objective."""
    objective, families = program.objective, program.groups[0].cone.families
    if not isinstance(objective, ByCoefficients):
        return objective.samples if isinstance(objective, ByKernel) else None
    width = sum(f.blocks * (f.order + 20 * (f.order > 1)) for f in families)
    cheaper = 4 * len(objective.samples.y) * width < program.terms.size**2
    return objective.samples if cheaper else None


def _gap_scales(lagrangian: Lagrangian, group: int) -> Array:
    """For each condition, 1 over the mean square of its rows, so that derivatives weigh no more."""
    chosen = lagrangian.groups[group]
    squares = chosen.matrix.power(2).sum(axis=1).reshape(len(chosen.offsets), -1)
    return np.maximum(np.count_nonzero(squares, axis=1), 1) / np.maximum(squares.sum(axis=1), 1)


def _quartic_minimum(r: Array, a: Array, b: Array, weights: Array) -> tuple[float, float]:
    """The α that minimises Σ weights (r + αa + α²b)² / 2, and how far below α = 0 that is."""
    wa, wb = weights * a, weights * b
    c1, c2, c3, c4 = map(float, (r @ wa, a @ wa / 2 + r @ wb, a @ wb, b @ wb / 2))
    steps = [0.0, -c1 / (2 * c2) if c2 > 0 else 0.0]  # the cubic loses a root that is far the least
    cubic = [-3 * c3 / (4 * c4), -c2 / (2 * c4), -c1 / (4 * c4)] if c4 > 0 else [math.nan]
    if math.isfinite(sum(cubic)):  # its roots are the eigenvalues of its companion matrix
        steps += lapack.dgeev([cubic, [1, 0, 0], [0, 1, 0]], compute_vl=0, compute_vr=0)[0].tolist()
    gains = [(-t * (c1 + t * (c2 + t * (c3 + t * c4))), t) for t in steps]
    gain, step = max((pair for pair in gains if math.isfinite(pair[0])), default=(0.0, 0.0))
    return step, gain
