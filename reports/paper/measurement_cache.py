"""Measurements kept on disk one by one, so that a run resumes and a redraw solves nothing."""

import ast
import importlib
import inspect
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from ...core import COMPILER
from ...harness.results import Store, digest, environment, provenance, source_digest
from . import measure
from .parallel import side_by_side
from .studies import Point

_WORTH_PROCESSES = 12  # measurements


@cache
def _source(module_name: str) -> str:
    """A digest of that module and of every module of the report that it draws on."""
    found, waiting = {}, [module_name]
    while waiting:
        module = importlib.import_module(waiting.pop())
        if module.__name__ not in found:
            found[module.__name__] = source = Path(inspect.getfile(module)).read_text("utf-8")
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.ImportFrom) and node.level == 1:
                    names = [node.module] if node.module else [alias.name for alias in node.names]
                    waiting += [f"{__package__}.{name}" for name in names]
    return digest(found)


def _size(point: Point) -> int:
    """A guess at which measurements take longest. They go first, so that no core waits at last."""
    return max(point.arguments.get("counts", [0])) + 10 * point.arguments.get("d", 0)


class MeasurementCache:
    """A measurement is reused only with the same code, libraries, machine and threads."""

    def __init__(self, folder: Path) -> None:
        self._store, self._timings = Store(folder), Store(folder / "timings")
        self._now = provenance()
        self._context = digest(environment(), self._now["threads"], source_digest("fitting"))
        self.provenance: list[dict] = []  # of every measurement that went into a table

    def _key(self, point: Point) -> str:
        function, arguments = point.function, sorted(point.arguments.items())
        return digest(self._context, _source(function.__module__), function.__name__, arguments)

    def distinct(self, points: Iterable[Point]) -> list[Point]:
        """Each measurement once, however many tables or readings share it."""
        return list({self._key(point): point for point in points}.values())

    def has(self, point: Point) -> bool:
        return self._store.get(self._key(point)) is not None

    def take(self, points: list[Point]) -> Iterator[Point]:
        """Measure, and yield each point once it is stored. The timed ones go last, one by one."""
        untimed = sorted((point for point in points if not point.timed), key=_size, reverse=True)
        if points:
            COMPILER.compile_all(rarer=False)  # before any timing, and for the other processes
        for index in side_by_side(self._take, untimed, least=_WORTH_PROCESSES):
            yield untimed[index]
        for point in points:
            if point.timed:
                self._take(point)
                yield point

    def _take(self, point: Point) -> None:
        extra = {"store": self._timings} if point.function is measure.wall_times else {}
        self._store.put(self._key(point), point.function(**point.arguments, **extra), self._now)

    def table(self, points: list[Point]) -> pd.DataFrame:
        rows = []
        for point in points:
            record = self._store.get(self._key(point))
            assert record is not None
            self.provenance.append(record["provenance"])
            rows += [point.labels | row for row in record["rows"]]
        return pd.DataFrame(rows)
