"""A peer's solver, kept from one step of a sequence to the next."""

from typing import Any

import numpy as np

from ...core import same_matrix
from ..interface import Call, Clock, Result, Status
from .adapter import Adapter
from .layout import Layout


class KeptSolver:
    """Its steps must run in the order in which they were prepared.

    After a step that it has not solved, a library may be left with NaN or with a diverging
    iterate. The next step then sets it up anew, on the clock.
    """

    def __init__(self, adapter: Adapter) -> None:
        self.adapter, self.start, self._ready = adapter, adapter.start, False
        self._first = self._last = adapter.sides(adapter.layout)

    def suits(self, layout: Layout) -> bool:
        """Whether it has the same rows, with the same kinds of sides."""
        own = self.adapter.layout
        return same_matrix(own.G, layout.G) and np.array_equal(_kinds(own), _kinds(layout))

    def set_up(self) -> None:
        self.adapter.setup(self.adapter.layout.P, self.adapter.layout.q, *self._first)
        self._ready = True

    def call(self, layout: Layout, clock: Clock) -> Call:
        """The library is told only of the sides that have changed, if it can leave others out."""
        adapter, q, sides = self.adapter, layout.q, self.adapter.sides(layout)
        pairs, self._last = zip(sides, self._last, strict=True), sides
        changed = [
            None if adapter.skips_sides and np.array_equal(*pair) else pair[0] for pair in pairs
        ]
        update, solve = adapter.update, adapter.solve

        def run() -> Result:
            if self._ready:
                self._ready = False
                update(q, *changed)
            else:
                with clock.paused():
                    adapter.lay_out()
                adapter.setup(layout.P, q, *sides)
                clock.end_setup()
            returned = solve()
            clock.stop()  # the next step overwrites the library's answer, so it is read now
            adapter.clock = clock
            result = adapter.read(returned)
            self._ready = result.status is Status.SOLVED
            return result

        return Call(run)


def _kinds(layout: Layout) -> Any:
    return np.hstack(
        [[p.lower > -np.inf, p.upper < np.inf, p.lower == p.upper] for p in layout.parts]
    )
