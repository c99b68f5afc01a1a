"""The three kinds of proof, and the checker that accepts one or refuses it.

A proof is a few exact vectors. Each condition on them is measured here by its backward error, which
has to be round-off. So what is accepted is true of data that differ in their last digits.

Computed data can conflict by their round-off, as when a side of 1e-16 stands for 0. A proof may
then be for `moved` data: each side, and each entry of q, has moved by what its equation misses. It
may carry a second proof, of what the data were `as_given`.
"""

import math
from dataclasses import dataclass, replace
from decimal import Context
from functools import cached_property

import numpy as np

from ...core import Array, dense, norm
from ...problems import DENSE_LIMIT, Problem, QuadraticProgram, is_definite, unit_diagonal
from . import backward_error, resolution
from .residuals import Evaluator, Exact
from .settings import ROUND_OFF, SHARE
from .sizes import Sizes, largest, ratio
from .subspace import Subspace, angle_error, has_arrays, is_confined, mismatch, statement_of
from .truth import Truth

_DIGITS = Context(prec=34)  # those of a quadruple, which are more than a proof's vectors give
_NOTHING = np.zeros(0)


@dataclass(frozen=True)
class FarkasProof:
    """No x has Bx >= b, because y >= 0, B'y = 0 and b'y > 0."""

    source: str
    y: Exact


@dataclass(frozen=True)
class RayProof:
    """The objective has no least value, because x is feasible, Pd = 0, Bd >= 0 and q'd < 0."""

    source: str
    x: Exact
    d: Exact
    moved: bool = False
    as_given: FarkasProof | None = None


@dataclass(frozen=True)
class OptimumProof:
    """x is optimal, because it meets the KKT conditions with the signed multipliers y."""

    source: str
    x: Exact
    y: Exact
    moved: bool = False
    as_given: FarkasProof | RayProof | None = None


Proof = OptimumProof | FarkasProof | RayProof


class ProofChecker:
    """Checks proofs for one problem. With a `subspace`, their vectors are in its coordinates."""

    def __init__(self, problem: Problem, subspace: Subspace | None = None) -> None:
        self.problem = problem
        self.subspace = subspace
        self.statement = statement_of(problem, subspace)
        self.evaluator = Evaluator(self.statement)

    @np.errstate(all="ignore")
    def checked(self, proof: Proof) -> Truth | None:
        """What the proof shows, or None if it is refused."""
        if isinstance(proof, FarkasProof):
            return self._infeasible(proof)
        truth = self._unbounded(proof) if isinstance(proof, RayProof) else self._optimal(proof)
        if truth and proof.as_given and (given := self.checked(proof.as_given)):
            return replace(truth, as_given="unbounded" if given.feasible else "infeasible")
        return truth

    def sizes(self, x: Array) -> Sizes:
        return Sizes(self.problem, self.statement, x, in_a_subspace=self.subspace is not None)

    def _unbounded(self, proof: RayProof) -> Truth | None:
        if len(self.statement.f):  # least squares is bounded below by 0
            return None
        B, b = self.statement.rows.inequalities()
        x = proof.x.rounded
        if proof.moved:
            of_point = self._largest_move(proof.x, y=None)
        else:
            of_point = backward_error.of_feasible_point(B, b, proof.x)
        error = max(of_point, backward_error.of_ray(self.statement.P, self.statement.q, B, proof.d))
        if not error <= ROUND_OFF:
            return None
        distance = of_point if proof.moved else 0.0
        return Truth(True, x, _NOTHING, proof.source, error, ray=proof.d.rounded, distance=distance)

    def _infeasible(self, proof: FarkasProof) -> Truth | None:
        used = np.flatnonzero(proof.y.whole)
        y = Exact(proof.y.whole[used], proof.y.shift)
        if self.subspace is None:
            B, b = (part[used] for part in self.statement.rows.inequalities())
            error = backward_error.of_farkas_vector(B, b, y)
        else:
            error = self._of_conflict_in_subspace(self.subspace, used, y)
        truth = Truth(False, _NOTHING, proof.y.rounded, proof.source, error)
        return truth if error <= ROUND_OFF else None

    def _of_conflict_in_subspace(self, subspace: Subspace, used: Array, y: Exact) -> float:
        """The rows conflict as given, or else on the subspace, by more than its angle error."""
        problem = self.problem
        b = problem.b[used]
        error = backward_error.of_farkas_vector(subspace.B[used], b, y)
        if has_arrays(problem):
            given = problem.B[used]
            if (as_given := backward_error.of_farkas_vector(given, b, y)) <= ROUND_OFF:
                return as_given
            if is_confined(problem):
                error = max(error, backward_error.of_confined_farkas_vector(problem.A, given, y))
        is_clear = backward_error.margin(b, y) > 10 * self._angle_error
        anywhere = np.zeros(subspace.A.shape[1])
        return error if is_clear and self._error_of_space(anywhere) < math.inf else math.inf

    def _optimal(self, proof: OptimumProof) -> Truth | None:
        x = proof.x.rounded
        y = proof.y.rounded
        if proof.moved:
            error = distance = self._largest_move(proof.x, proof.y)
            is_accepted = self._is_round_off(distance, ROUND_OFF, angles=1 / SHARE)
        else:
            error = backward_error.of_optimum(self.evaluator, proof.x, proof.y)
            distance = 0.0
            is_accepted = error <= ROUND_OFF
        if not (is_accepted and self._balances_the_gradient(proof)):
            return None
        if (of_space := self._error_of_space(x)) == math.inf:
            return None
        sizes = self.sizes(x)
        c = x if self.subspace is None else self.subspace.lift(x)
        sense = -1 if getattr(self.problem, "maximise", False) else 1
        value = sense * self.evaluator.lagrangian(proof.x, proof.y)
        return Truth(
            feasible=True,
            coefficients=c,
            multipliers=self.statement.rows.one_sided(y),
            source=proof.source,
            residual=max(error, of_space),
            size=norm(x) or sizes.extent,
            scale=sizes.fit if len(self.statement.f) else sizes.objective,
            # Data that had to move further than round-off have moved the optimum further too.
            resolution=self.resolution(sizes, y) * max(distance / ROUND_OFF, 1.0),
            objective=_DIGITS.divide(value.numerator, value.denominator),
            distance=max(distance, of_space),
            violation=largest(sizes.violations(self.problem.slack(c), x)),
        )

    def _balances_the_gradient(self, proof: OptimumProof) -> bool:
        """Whether the gradient's residual is small beside the objective's own gradient too.

        Huge entries that cancel would make any residual look like the round-off of its terms.
        """
        data = self.statement
        x = proof.x.rounded
        residual = largest(np.abs(self.evaluator.residuals(proof.x, proof.y).gradient))
        curved = (
            (data.A @ x) @ data.A + data.P @ x
            if data.linear_terms.any()
            else data.curvature_terms(x)
        )
        _, extent = self.sizes(x).of_gradient(0 * proof.y.rounded)
        noise = ROUND_OFF * min(extent, 1.0)
        return residual <= SHARE * largest(data.linear_terms, np.abs(curved)) + noise

    def _largest_move(self, x: Exact, y: Exact | None) -> float:
        """The largest relative change to a side or to q that makes x optimal.

        Without y, it need only make x feasible.
        """
        rows = self.statement.rows
        multipliers = y or Exact.of(np.zeros(len(rows.lower)))
        found = self.evaluator.residuals(x, multipliers)
        below, above = backward_error.misses(found, multipliers.rounded)
        sizes = self.sizes(x.rounded)
        of_rows = np.append(sizes.of_sides, 0.0)  # the last is for an absent side
        moves = [ratio(below, of_rows[rows.lower_rows]), ratio(above, of_rows[rows.upper_rows])]
        if y is not None:
            moves.append(ratio(np.abs(found.gradient), sizes.of_costs(y.rounded)))
        return largest(*moves) + self.evaluator.round_off

    def _is_round_off(self, share: float, limit: float, angles: float) -> bool:
        """In a subspace the limit grows by so many times its angle error."""
        return share <= limit or share <= limit + angles * self._angle_error

    @cached_property
    def _angle_error(self) -> float:
        return 0.0 if self.subspace is None else angle_error(self.problem, self.subspace)

    def _error_of_space(self, x: Array) -> float:
        """The subspace's mismatch, or infinity if the proof is on the wrong space."""
        problem = self.problem
        if len(self.statement.f) and is_confined(problem) and not self._spans_the_row_space():
            return math.inf
        if self.subspace is None:
            return 0.0
        error = mismatch(problem, self.subspace, x)
        return error if self._is_round_off(error, ROUND_OFF / SHARE, angles=1.0) else math.inf

    def _spans_the_row_space(self) -> bool:
        """Whether the proof has as many variables as A has rank, and none that A does not see."""
        variables = len(self.statement.q)
        if self._conditioning is None:
            return True
        ranks = {self._conditioning.whitening.shape[1]}
        if self.subspace is not None and has_arrays(self.problem):
            ranks.add(resolution.conditioning(self.problem.A).whitening.shape[1])
        return ranks == {variables}

    @cached_property
    def _conditioning(self) -> resolution.Conditioning | None:
        """None for a sparse A that need not be made dense to learn its rank."""
        statement = self.statement
        if self.problem.sparse and self.subspace is None:
            is_too_large = len(statement.q) > DENSE_LIMIT and not is_confined(self.problem)
            if is_too_large or statement.definite:
                return None
            if is_definite(unit_diagonal(statement.as_quadratic().P)[0]):
                return None
        A = dense("A", statement.A)
        if self.problem.ridge:
            A = np.vstack([A, math.sqrt(self.problem.ridge) * np.eye(A.shape[1])])
        return resolution.conditioning(A)

    def resolution(self, sizes: Sizes, y: Array) -> float:
        """The error that round-off may leave at an optimum with the signed multipliers y."""
        if isinstance(self.problem, QuadraticProgram):
            return resolution.of_qp(sizes, y)
        of_rows = resolution.of_active_rows(sizes, y)
        if self._conditioning is None:
            return max(resolution.FINEST, of_rows)
        return max(resolution.of_dense_least_squares(sizes, y, self._conditioning), of_rows)
