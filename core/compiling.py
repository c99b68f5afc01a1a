"""Numerical kernels: loops that Python interprets until compiling them is worth the wait."""

import math
import os
import threading
import time
from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, overload

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_PATIENCE = 2.0  # seconds that a process spends in interpreted kernels before it compiles them
_OPERATION = 2e-7  # seconds that the interpreter takes for one pass of an innermost loop
# With NumPy's scalars, a division by zero or an overflow gives what it gives in compiled code.
_MATH = SimpleNamespace(sqrt=np.sqrt, hypot=np.hypot, copysign=np.copysign, inf=math.inf)


def _patience() -> float:
    given = os.environ.get("POSIPOLY_INTERPRET_SECONDS") or _PATIENCE
    try:
        if float(given) >= 0:
            return float(given)
    except ValueError:
        pass
    raise ValueError(f"POSIPOLY_INTERPRET_SECONDS must be a number, at least 0, not {given!r}")


class _Waiting(threading.local):
    seconds = 0.0  # that this thread has waited for machine code
    compiling = False


class Compiler:
    """Decides, for the whole process, when kernels stop being interpreted."""

    def __init__(self) -> None:
        self.interpreted = 0.0  # seconds so far
        self.examples: list[Callable[[], None]] = []  # which between them call every kernel
        self.entries: list[Kernel] = []
        self.waited, self._lock, self.done = _Waiting(), threading.RLock(), False

    def is_due(self, seconds: float = 0.0) -> bool:
        """Whether interpreting for that much longer would be the worse choice."""
        return self.done or self.waited.compiling or self.interpreted + seconds >= _patience()

    def compile_all(self) -> None:
        """All at once, so that nobody waits twice and shared kernels are compiled only once."""
        if self.done or self.waited.compiling:
            return
        before, started = self.waited.seconds, time.perf_counter()
        with self._lock:
            self.waited.compiling = True
            try:
                for example in () if self.done else self.examples:
                    example()
                self.done = bool(self.examples)
            finally:
                self.waited.compiling = False
        self.waited.seconds = before + time.perf_counter() - started

    def has_stored_all(self) -> bool:
        """Whether the next process will find every kernel on disk."""
        from .machine_code import machine_code

        return all(
            code is not None and code.has_files() for code in map(machine_code, self.entries)
        )


COMPILER = Compiler()


class Kernel:
    def __init__(
        self,
        function: Any,
        kind: str,
        work: Callable[..., float] | None,
        in_numpy: Callable[..., Any] | None,
    ) -> None:
        self.__name__, self.__doc__ = function.__name__, function.__doc__
        self.function, self.kind, self._work, self._in_numpy = function, kind, work, in_numpy
        self._run = self._choose if kind == "entry" else function
        if kind == "entry":
            COMPILER.entries.append(self)

    __call__ = property(attrgetter("_run"))  # without the cost of a frame of its own

    @cached_property
    def callees(self) -> dict[str, "Kernel"]:
        named = {
            name: self.function.__globals__.get(name) for name in self.function.__code__.co_names
        }
        return {name: value for name, value in named.items() if isinstance(value, Kernel)}

    def copy(self, replacements: dict[str, Any]) -> Any:
        """The function, with other values for these global names."""
        copy = FunctionType(self.function.__code__, self.function.__globals__ | replacements)
        copy.__module__, copy.__qualname__ = self.function.__module__, self.function.__qualname__
        return copy

    @cached_property
    def interpreted(self) -> Callable[..., Any]:
        callees = {name: kernel.interpreted for name, kernel in self.callees.items()}
        return self._in_numpy or self.copy(callees | {"math": _MATH, "float": np.float64})

    def _choose(self, *arguments: Any) -> Any:
        """Machine code if it is on disk or due, and otherwise the interpreter."""
        started, before = time.perf_counter(), COMPILER.waited.seconds
        from .machine_code import machine_code

        code = machine_code(self)
        due = COMPILER.is_due(_OPERATION * self._work(*arguments) if self._work else 0.0)
        if code is not None and not code.is_stored and due:
            COMPILER.compile_all()
        usable = code is not None and (code.is_stored or due) and code.prepare(arguments)
        COMPILER.waited.seconds = before + time.perf_counter() - started
        if code is not None and usable:
            self._run = code.dispatcher
            return self._run(*arguments)
        started = time.perf_counter()
        try:
            with np.errstate(all="ignore"):
                return self.interpreted(
                    *(np.float64(a) if type(a) is float else a for a in arguments)
                )
        finally:
            COMPILER.interpreted += time.perf_counter() - started


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(
    *,
    kind: str = "entry",
    work: Callable[..., float] | None = None,
    in_numpy: Callable[..., Any] | None = None,
) -> Callable[[F], F]: ...


def compiled(
    function: Any = None, /, *, kind: str = "entry", work: Any = None, in_numpy: Any = None
) -> Any:
    """Make a function a kernel, which numba compiles once that pays.

    Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning, division
    by zero gives them, and compiled code releases the interpreter's lock.

    An "entry" kernel is for Python to call. The other kinds are for kernels to call, and run as
    they are if Python does. An "inner" one allocates nothing, so it counts no references, and an
    "allocating" one may make arrays.

    Where one call can be long, `work` estimates its passes of innermost loops from its arguments.
    `in_numpy` is what the interpreter runs in place of a loop over one vector.
    """
    if function is None:
        return lambda function: Kernel(function, kind, work, in_numpy)
    return Kernel(function, kind, work, in_numpy)
