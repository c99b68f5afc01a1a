"""Follow an iteration: measure each iterate, record its curve, and stop it at the tolerance."""

import math

import numpy as np

from ...core import Array, matvec, norm
from ...problems import Problem
from ...problems.canonical import Canonical
from ...solvers import Acceptance
from .truth import Truth

CURVE_COLUMNS = ("step", "seconds", "error", "violation", "coefficient_error")
Curve = dict[str, list]  # by column
_SPACING = 100  # every step is recorded up to twice this, and from there on steps are 1% apart
_INSIDE = 0.999  # so that round-off cannot fail the same answer in the problem's own variables


def _share(part: float, whole: float) -> float:
    return part / whole if whole else math.inf if part else 0.0


def objective_error(form: Canonical, c: Array, optimum: Array, truth: Truth) -> float:
    """Of a QP's own objective, relative. It is formed from c - c*, so that nothing cancels."""
    step = form.A @ (c - optimum)
    change = float(step @ (form.A @ optimum - form.f + step / 2))
    return _share(abs(change), truth.objective_scale)


class StoppingRule:
    """Accepts the first iterate whose error and violation are within the tolerance.

    These are the judge's measures, taken in the solver's variables. There they cost about one
    step, however many coefficients the problem has.
    """

    def __init__(self, problem: Problem, truth: Truth, tolerance: float) -> None:
        self.truth = truth
        self.allowed, self.allowed_otherwise = (_INSIDE * x for x in truth.allowed(tolerance))
        lengths = problem.row_lengths()
        self._lengths = np.where(lengths > 0, lengths, 1.0)
        self._points: list[tuple[float, ...]] = []
        self._unrecorded: tuple[int, float, Array] | None = None
        self._due = 0

    def __call__(self, form: Canonical) -> Acceptance:
        self._form, self._optimum = form, form.restrict(self.truth.coefficients)
        return self._accepts

    def _error(self, c: Array) -> float:
        return _share(norm(matvec(self._form.A, c - self._optimum)), self.truth.scale)

    def _point(self, step: int, seconds: float, c: Array, error: float) -> tuple[float, ...]:
        shortfall = (self._form.b - matvec(self._form.B, c)) / self._lengths
        violation = _share(float(shortfall.max(initial=0.0)), self.truth.size)
        return step, seconds, error, violation, _share(norm(c - self._optimum), self.truth.size)

    def _accepts(self, step: int, seconds: float, c: Array) -> bool:
        error, self._unrecorded = self._error(c), (step, seconds, c)
        if step < self._due and not error <= self.allowed:
            return False
        point = self._point(step, seconds, c, error)
        accepted = error <= self.allowed and point[3] <= self.allowed_otherwise
        if accepted and self._form.constant is not None:
            gap = objective_error(self._form, c, self._optimum, self.truth)
            accepted = gap <= self.allowed_otherwise
        if accepted or step >= self._due:
            self._points.append(point)
            self._due, self._unrecorded = step + max(step // _SPACING, 1), None
        return accepted

    def curve(self) -> Curve | None:
        """The recorded points, and always the last one."""
        points = list(self._points)
        if self._unrecorded is not None:
            points.append(self._point(*self._unrecorded, self._error(self._unrecorded[2])))
        if not points:
            return None
        return dict(zip(CURVE_COLUMNS, map(list, zip(*points, strict=True)), strict=True))


def retimed(curve: Curve, timed: Curve) -> Curve:
    """The curve of a warm-up run, with the seconds of a timed one, which may differ by a step."""
    steps, timed_steps = np.array(curve["step"]), timed["step"]
    stretched = steps * timed_steps[-1] / max(steps[-1], 1)
    return curve | {"seconds": np.interp(stretched, timed_steps, timed["seconds"]).tolist()}
