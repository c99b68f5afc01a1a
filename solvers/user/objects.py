"""A user's class with `__init__(P, A)` and `solve(q, l, u)`, whose object serves a sequence."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from ...core import same_matrix
from ..interface import Clock, Options
from .function import UserFunction, without_parameters


def is_solver_class(solver: Any) -> bool:
    inner = without_parameters(solver)
    if not (inspect.isclass(inner) and callable(getattr(inner, "solve", None))):
        return False
    try:
        return len(names := list(inspect.signature(inner).parameters)) > 1 and names[0] == "P"
    except (TypeError, ValueError):  # a compiled class may have no signature
        return True


class UserClass(UserFunction):
    """The tolerance, the limits and its own parameters go to its constructor."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, arrays=2)
        inner = without_parameters(function)
        self.takes_qp, self.yields = True, inspect.isgeneratorfunction(inner.solve)

    def _bound(
        self, arrays: list[Any], options: Options, clock: Clock, parameters: dict[str, Any]
    ) -> Callable[[], Any]:
        P, q, A, lower, upper = arrays

        def fresh() -> Any:
            return _KeptObject(partial(self.function, P, A, **parameters), A.copy())

        # A row may have been split in two, or joined with another.
        kept = options.once(
            "solver", fresh, lambda last: last if same_matrix(last.A, A) else fresh()
        )

        def run() -> Any:
            if not kept.is_set_up:
                kept.set_up()
                clock.end_setup()
            return kept.object.solve(q, lower, upper)

        return run


class _KeptObject:
    start = "warm"

    def __init__(self, construct: Callable[[], Any], A: Any) -> None:
        self._construct, self.A, self.is_set_up = construct, A, False

    def set_up(self) -> None:
        self.object, self.is_set_up = self._construct(), True
