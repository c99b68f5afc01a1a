"""What all adapters share. A peer's status is its own claim; nothing here checks it.

An adapter lays out the data as its library likes them, and returns the call that is timed. That
call forms A'A if the library needs it. A peer's tolerances bound residuals, and the harness judges
errors, so they are set tighter by the factor `margin`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import positive_number, unknown
from ...problems import Statement
from ...problems.canonical import FactoredProblem
from ..interface import Call, Clock, Monitor, Options, Result, Status
from .layout import Layout, is_factor, laid_out, least_squares_layout, mostly_zeros, stored

Adapter = Callable[..., Call]  # of a QP, the options, the clock, and any of the library's own
_SPARSE_FROM = 60  # variables
_LARGE = 200  # variables from which a dense solver gains more by BLAS than it loses in structure
WHITEN_FROM = 20  # variables, for a method that gains by it


@dataclass(frozen=True)
class Peer:
    """An outside solver, and what it can be given.

    The forms are "dense" (P = A'A and B), "sparse" (the same, as sparse matrices), and "whitened"
    (the identity and W = BR⁻¹). The default, "best", chooses among them from the problem's shape.
    """

    name: str
    adapter: Adapter
    packages: tuple[str, ...]
    storage: tuple[str, ...]  # "dense", "sparse" or both
    takes_box: bool = False
    whiten_from: float = math.inf  # variables from which the whitened form is its quicker one
    takes_tolerance: bool = True
    takes_max_iterations: bool = True
    check_options: Callable[[dict[str, Any]], None] | None = None  # if it takes any of its own

    @property
    def forms(self) -> tuple[str, ...]:
        return (
            ("dense", "whitened", "sparse") if "sparse" in self.storage else ("dense", "whitened")
        )

    def check(self, parameters: dict[str, Any]) -> None:
        own = {key: value for key, value in parameters.items() if key not in ("margin", "form")}
        if own and self.check_options is None:
            raise unknown(f"parameter of {self.name}", next(iter(own)), ("margin", "form"))
        if own and self.check_options is not None:
            self.check_options(own)
        positive_number("margin", parameters.get("margin", 1))
        if (form := str(parameters.get("form", "best"))) not in ("best", *self.forms):
            raise unknown(f"form of {self.name}", form, ("best", *self.forms))

    def layout(self, problem: FactoredProblem, parameters: dict[str, Any]) -> str:
        """Whitening fills B in, so it is not "best" where B is sparse or mostly bounds."""
        if (asked := parameters.get("form", "best")) != "best":
            return asked
        n, A, B = len(problem.g), problem.A, problem.B
        if problem.reduced:  # the factor has been paid for
            return "whitened"
        structured = mostly_zeros(B) or np.count_nonzero(B) <= 2 * len(B)
        takes_sparse = "sparse" in self.storage
        if takes_sparse and n >= _SPARSE_FROM and structured:
            return "sparse" if mostly_zeros(A) or is_factor(A) else "dense"
        if problem.diagonal or (n >= self.whiten_from and (n >= _LARGE or not structured)):
            return "whitened"
        return "dense"

    def stated_layout(self, qp: Statement, held_sparse: bool, parameters: dict[str, Any]) -> str:
        """For a problem that it gets as it was stated."""
        if (asked := parameters.get("form", "best")) != "best":
            return asked
        structured = len(qp.q) >= _SPARSE_FROM and mostly_zeros(qp.P) and mostly_zeros(qp.rows.G)
        sparse = held_sparse or structured or "dense" not in self.storage
        return "sparse" if sparse and "sparse" in self.storage else "dense"

    def _is_sparse(self, form: str) -> bool:
        return form == "sparse" or "dense" not in self.storage

    def prepare(
        self,
        problem: FactoredProblem,
        options: Options,
        clock: Clock,
        _: Monitor,
        /,
        **parameters: Any,
    ) -> Call:
        sparse = self._is_sparse(parameters.pop("form"))
        layout = least_squares_layout(problem, sparse=sparse, box=self.takes_box)
        return self._call(layout, options, clock, **parameters)

    def prepare_stated(
        self, statement: Statement, options: Options, clock: Clock, _: Monitor, /, **parameters: Any
    ) -> Call:
        sparse = self._is_sparse(parameters.pop("form", "sparse"))
        P, q, facts = stored(statement.P, sparse), statement.q, {"definite": statement.definite}
        layout = laid_out(
            lambda: (P, q), statement.rows, sparse=sparse, box=self.takes_box, **facts
        )
        return self._call(layout, options, clock, **parameters)

    def _call(
        self,
        layout: Layout,
        options: Options,
        clock: Clock,
        /,
        margin: float = 1e-3,
        **own_options: Any,
    ) -> Call:
        def by_row(result: Result) -> Result:
            if result.multipliers is not None:
                result.multipliers = layout.multipliers(result.multipliers)
            return result

        tighter = options._replace(tolerance=max(options.tolerance * margin, 1e-13))
        return self.adapter(layout, tighter, clock, **own_options).then(by_row)


def seconds_left(clock: Clock) -> float:
    return min(max(clock.seconds_left, 1e-6), 1e9)


def unfinished_status(clock: Clock, steps: int | None = None, limit: float = 0) -> Status:
    """For a peer that has no answer. Near one, a limit is often reported as an inaccuracy."""
    if clock.late:
        return Status.TIME_LIMIT
    return Status.ITERATION_LIMIT if steps is not None and steps >= limit else Status.FAILED


def peer_message(name: str, status: Status, own_status: object) -> str:
    return "" if status is Status.SOLVED else f"{name} says: {own_status}"
