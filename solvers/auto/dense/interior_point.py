"""An interior-point method in single precision, to find the active rows where they are many.

Mehrotra's predictor and corrector, for the point v nearest to g with Wv >= b and unit rows in W.
About ten steps tell the active rows from the others, and each is a matrix product and a Cholesky
factor, at twice the speed of double precision. Rows that are clearly slack leave the working set
as it goes, and come back if they near their bound. Nothing here is exact, and nothing needs to be:
the answer is made from the active set alone, in double precision.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ....core import EPS, Array, matvec, norm
from .settings import InteriorPoint

SETTINGS = InteriorPoint()


def _times(M: Array, x: Array) -> Array:
    return matvec(M, x.astype(np.float32)).astype(float)


class NewtonSystem:
    """Δv - W'Δλ = -dual and WΔv + Δλ / weights = -primal, factored on its smaller side.

    `gram` is the upper triangle of WW', if the side is that of the multipliers.
    """

    def __init__(self, W: Array, weights: Array, gram: Array | None = None) -> None:
        self.W, self.weights, self.by_rows = W, weights, gram is not None
        if gram is not None:
            matrix, diagonal = gram.copy(order="F"), 1 / weights + SETTINGS.noise
        else:
            scaled = W * np.sqrt(weights).astype(np.float32)[:, None]
            matrix, diagonal = blas.ssyrk(1.0, scaled.T), 1.0
        matrix[np.diag_indices_from(matrix)] += diagonal
        self.factor, self.failed = lapack.spotrf(matrix, overwrite_a=1, clean=0)

    def _inverse(self, x: Array) -> Array:
        half = blas.strsv(self.factor, x.astype(np.float32), trans=1)
        return blas.strsv(self.factor, half).astype(float)

    def least_multipliers(self, gradient: Array) -> Array:
        """Nearly the least λ with W'λ = gradient, given large weights and a factor on v's side."""
        return self.weights * _times(self.W, self._inverse(gradient))

    def solve(self, dual: Array, primal: Array) -> tuple[Array, Array]:
        """Δv and Δλ."""
        if self.by_rows:
            change = self._inverse(_times(self.W, dual) - primal)
            return _times(self.W.T, change) - dual, change
        move = self._inverse(-dual - _times(self.W.T, self.weights * primal))
        return move, -self.weights * (_times(self.W, move) + primal)


class Estimate(NamedTuple):
    """The working set when the method stopped, its likeliest active rows first."""

    rows: Array
    multipliers: Array  # 0 on the rows that do not look active
    steps: int
    settled: bool
    # On `rows`, for refining a degenerate vertex if settled, and a Farkas vector if not.
    system: NewtonSystem | None = None


class _Path:
    """The iterate, with g at the origin and at unit size, and the working set that it lives on."""

    def __init__(self, W: Array, b: Array) -> None:
        """Start, as Mehrotra does, from least squares on all rows, shifted into the interior."""
        self.every_row, self.b, self.W = W, b, W
        self.rows, self.came_back = np.arange(len(b)), np.zeros(len(b), bool)
        self.gram: Array | None = None
        self.system = NewtonSystem(W, np.full(len(b), SETTINGS.start_weight))
        origin = np.zeros(W.shape[1])
        self.v = self.system.solve(origin, -b)[0]
        self.slack = _times(W, self.v) - b  # of every row, whether it is at work or not
        multipliers = self.system.least_multipliers(self.v)
        self.all_tight = len(b) > len(origin) and norm(self.slack) < SETTINGS.all_tight * norm(b)
        self.active, self.undecided, self.may_shrink = multipliers > 0, len(b), not self.all_tight
        self.s = np.maximum(self.slack, 0) + _typical(self.slack) + SETTINGS.noise * _typical(b)
        self.lam = np.maximum(multipliers, 0) + 0.3 * _typical(multipliers)
        if self.all_tight and (positive := self._reflect(multipliers)) is not None:
            self.lam, self.active, self.undecided = positive, positive > 0, 0

    def _reflect(self, multipliers: Array) -> Array | None:
        """If all rows meet in v, only a positive λ with W'λ = v is wanted.

        Motzkin and Schoenberg's relaxation looks for one with the factor at hand: it reflects λ
        well into the orthant, and projects it back on the equations.
        """
        for _ in range(max(SETTINGS.reflections, len(self.v) // SETTINGS.reflection_per)):
            if multipliers.min() > 0:
                return multipliers
            multipliers = np.maximum(
                -3 * multipliers, np.maximum(multipliers, 0.2 * multipliers.mean())
            )
            multipliers += self.system.least_multipliers(self.v - _times(self.W.T, multipliers))
        return None

    @property
    def gap(self) -> float:
        return float(self.s @ self.lam / (self.v @ self.v))

    def step(self) -> float:
        """Returns its length, which is 0 if the system could not be factored."""
        W, s, lam = self.W, self.s, self.lam
        if self.gram is None and len(W) <= SETTINGS.few_rows * W.shape[1]:
            self.gram = blas.ssyrk(1.0, W.T, trans=1)
        self.system = system = NewtonSystem(W, lam / s, self.gram)
        if system.failed:
            return 0.0
        dual, primal = self.v - _times(W.T, lam), self.slack[self.rows] - s

        def direction(wanted: Array) -> tuple[Array, Array, Array, float]:
            """For λΔs + sΔλ = wanted, with the step at which s or λ would reach zero."""
            dv, dlam = system.solve(dual, primal - wanted / lam)
            ds = (wanted - s * dlam) / lam
            return dv, ds, dlam, 1 / max((-ds / s).max(), (-dlam / lam).max(), 1e-9)

        _, ds, dlam, reach = direction(-s * lam)
        lead = dlam / lam - ds / s  # Tapia's indicators: 1 on an active row, -1 on a slack one
        self.active, self.undecided = lead > 0, int(np.count_nonzero(np.abs(lead) < 0.5))
        t = min(reach, 1.0)
        centring = ((s + t * ds) @ (lam + t * dlam) / (s @ lam)) ** 3 * (s @ lam) / len(s)
        wanted = centring - s * lam - ds * dlam
        dv, ds, dlam, reach = direction(wanted)
        # Gondzio's correctors pull in the products sλ that would block a longer step.
        for _ in range(min(len(system.factor) // SETTINGS.corrector_per, SETTINGS.correctors)):
            if reach > SETTINGS.long_length:
                break
            t = min(reach + SETTINGS.corrector_reach, 1.0)
            products = (s + t * ds) * (lam + t * dlam)
            low, high = centring / SETTINGS.corrector_box, centring * SETTINGS.corrector_box
            wanted = wanted + np.maximum(np.clip(products, low, high) - products, -high) / t
            corrected = direction(wanted)
            if not corrected[3] > reach:
                break
            dv, ds, dlam, reach = corrected
        t = min(SETTINGS.to_boundary * reach, 1.0)
        self.v, self.s, self.lam = self.v + t * dv, s + t * ds, lam + t * dlam
        self.slack = _times(self.every_row, self.v) - self.b
        if t < SETTINGS.blocked_length and self.gap > SETTINGS.far_gap:
            self.s, self.lam = SETTINGS.growth * self.s, SETTINGS.growth**2 * self.lam
        return t

    def conflict(self) -> Array | None:
        """A rough Farkas vector y, if projecting λ on W'y = 0 leaves it positive.

        It is looked for only if λ is spread over more rows than there are variables. A conflict
        of a few rows is left to the active-set method, which names just those.
        """
        spread = np.count_nonzero(self.lam > 1e-3 * self.lam.max()) > len(self.v)
        if self.gap < SETTINGS.far_gap or self.system.by_rows or not spread:
            return None
        y = refined_conflict(self.W, self.lam, self.system, 3)
        return y if self.b[self.rows] @ y > SETTINGS.conflict * norm(_times(self.W.T, y)) else None

    def violated_outside(self) -> int:
        broken = self.slack < -SETTINGS.noise * norm(self.v)
        return int(np.count_nonzero(broken) - np.count_nonzero(broken[self.rows]))

    def settled(self) -> bool:
        if self.violated_outside():
            return False
        decided, degenerate, surely = (self.gap < gap for gap in SETTINGS.settled_gaps)
        if np.count_nonzero(self.active) > SETTINGS.few_rows * len(self.v):
            return degenerate and self.undecided <= len(self.s) / 10
        return surely or (decided and self.undecided <= 2)

    def renew_working_set(self) -> None:
        """Keep the rows of largest λ / s. A row that has had to come back stays for good."""
        m, n = self.W.shape
        if self.gap > SETTINGS.far_gap and self.active.mean() > 0.5:
            return  # nothing tells the rows apart yet
        self.may_shrink &= self.violated_outside() < SETTINGS.outside * m
        active = np.count_nonzero(self.active)
        count = max(SETTINGS.spare * min(active, n) + 20, SETTINGS.shrink * m)
        trusted = self.gap < SETTINGS.near_gap and active <= n and not self.all_tight
        keep = self.came_back[self.rows] | (not (self.may_shrink or trusted))
        keep[np.argsort(self.s / self.lam)[: int(count)]] = True
        kept, (near, far) = np.flatnonzero(keep), np.quantile(self.s[keep], [0.3, 0.7])
        outside = np.ones(len(self.b), bool)
        outside[self.rows] = False
        new = np.flatnonzero(outside & (self.slack < near))
        if len(kept) == m and len(new) == 0:
            return
        s_new = np.maximum(np.abs(self.slack[new]), far)
        self.lam = np.concatenate([self.lam[kept], self.s @ self.lam / m / s_new])
        self.s, self.came_back[new] = np.concatenate([self.s[kept], s_new]), True
        self.active = np.concatenate([self.active[kept], np.zeros(len(new), bool)])
        self.rows = np.concatenate([self.rows[kept], new])
        self.W = self.every_row[self.rows]
        if self.gram is not None:
            self.gram = _renewed_gram(self.gram, kept, self.W)


def _typical(x: Array) -> float:
    return norm(x) / np.sqrt(len(x))


def _renewed_gram(gram: Array, kept: Array, W: Array) -> Array:
    """The upper triangle of WW', whose first rows are those `kept`, in their order."""
    renewed, old = np.zeros((len(W), len(W)), np.float32), len(kept)
    renewed[:old, :old] = gram.T if old == len(gram) else gram.T[kept].take(kept, axis=1)
    if len(W) > old:
        renewed[old:] = blas.sgemm(1.0, W.T, W[old:].T, trans_a=1).T
    return renewed.T


def estimate_active_set(W: Array, b: Array, g: Array, deadline: float, max_steps: int) -> Estimate:
    """It gives up, unsettled, on a conflict, or where the steps become short."""
    sides = b - matvec(W, g)
    size = sides.max()
    with np.errstate(all="ignore"):
        path = _Path(W.astype(np.float32), np.maximum(sides / size, -1e6))
        steps, short, settled = 1, 0, path.undecided == 0
        # If all rows meet in one point, the path starts there with slacks of almost 0. Where most
        # rows hold at g, the answer is far from that point, and every step would be blocked.
        if path.all_tight and not settled and np.median(sides) < 0:
            return Estimate(path.rows, np.zeros(len(b)), steps, False)
        most = min(SETTINGS.steps, max_steps)
        while not settled and steps < most and time.perf_counter() < deadline:
            length, steps = path.step(), steps + 1
            short = 0 if length > SETTINGS.short_length else short + 1
            settled = length > 0 and path.settled()
            stalled = not length > 0 or short == SETTINGS.short_steps
            if settled or stalled or not np.isfinite(path.gap):
                break
            if (y := path.conflict()) is not None:
                return Estimate(path.rows, y, steps, False, path.system)
            path.renew_working_set()
        multipliers = size * np.where(path.active & np.isfinite(path.lam), path.lam, 0.0)
        if settled and np.count_nonzero(path.active) > len(g):
            active, system = path.active, path.system
            if not active.all():
                system = NewtonSystem(path.W[active], (path.lam / path.s)[active])
            return Estimate(path.rows[active], multipliers[active], steps, True, system)
        order = np.lexsort((path.s / path.lam, ~path.active))
    return Estimate(path.rows[order], multipliers[order], steps, settled)


def degenerate_vertex(
    W: Array, b: Array, g: Array, multipliers: Array, system: NewtonSystem
) -> tuple[Array, Array]:
    """v and λ with Wv = b and v - g = W'λ, by iterative refinement.

    The rows outnumber the variables. Whether they do meet in one point, and whether λ stays
    positive, is for the certificate.
    """
    v, dual, sizes = g + matvec(W.T, multipliers), np.zeros(len(g)), [np.inf, np.inf]
    for k in range(SETTINGS.refinements):
        dual, primal = v - g - matvec(W.T, multipliers) if k else dual, matvec(W, v) - b
        size = max(np.abs(dual).max(), np.abs(primal).max())
        if not EPS * norm(v) < size < sizes[-2]:  # the two residuals shrink by turns
            break
        move, change = system.solve(dual / size, primal / size)
        v, multipliers = v + size * move, multipliers + size * change
        sizes.append(size)
    return v, multipliers


def refined_conflict(
    W: Array, y: Array, system: NewtonSystem, rounds: int = SETTINGS.refinements
) -> Array:
    """The nearby y >= 0 with W'y = 0, by iterative refinement in W's precision, if there is one."""
    last = np.inf
    for _ in range(rounds):
        gradient = matvec(W.T, y.astype(W.dtype)).astype(float)
        size = norm(gradient)
        if not 0 < size < last / 2:
            break
        y, last = np.maximum(y - size * system.least_multipliers(gradient / size), 0.0), size
    return y
