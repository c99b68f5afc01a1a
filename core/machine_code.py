"""A loop's machine code, by numba, and its cache on disk.

The name of a loop's files holds a digest of all that its code depends on. So whatever fails while
they are written, a file never holds the code of other sources. What is not in numba's documented
interface is in numba_internals.py. If that is refused, or the cache fails, the loop does without.
"""

import gc
import hashlib
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

_DOCUMENTED = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "nogil": True}


class LoopSource:
    """A Python function that numba can compile, and the others of its kind that it calls."""

    def __init__(self, function: Any, kind: str) -> None:
        self.function, self.kind = function, kind

    @cached_property
    def callees(self) -> dict[str, Any]:
        named = {
            name: self.function.__globals__.get(name) for name in self.function.__code__.co_names
        }
        return {name: value for name, value in named.items() if isinstance(value, LoopSource)}

    def copy(self, replacements: dict[str, Any]) -> Any:
        """The function, with other values for these global names."""
        copy = FunctionType(self.function.__code__, self.function.__globals__ | replacements)
        copy.__module__, copy.__qualname__ = self.function.__module__, self.function.__qualname__
        return copy


@cache
def _numba() -> Any:
    """None if it is switched off."""
    import numba

    return None if numba.config.DISABLE_JIT else numba  # type: ignore[attr-defined]


@cache
def machine_code(loop: LoopSource) -> "MachineCode | None":
    return MachineCode(loop) if _numba() else None


@cache
def _say_why_we_wait(kept: bool) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        after = "once" if kept else "at every start, until NUMBA_CACHE_DIR names a writable folder"
        print(f"posipoly: compiling for this machine takes some seconds, {after}.", file=sys.stderr)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _sources(loop: LoopSource) -> str:
    """A digest of its file, of the numbers that it takes from others, and of its callees."""
    code, names = loop.function.__code__, loop.function.__globals__
    numbers = [names[name] for name in code.co_names if isinstance(names.get(name), int | float)]
    files = [Path(code.co_filename), Path(__file__), Path(__file__).with_name("numba_internals.py")]
    texts = [(file.read_bytes(), file.stat().st_mtime) for file in files if file.is_file()]
    return _digest(texts, code.co_code, numbers, [*map(_sources, loop.callees.values())])


@cache
def _machine() -> str:
    from llvmlite import binding

    config = _numba().config
    chosen = getattr(config, "CPU_NAME", None), getattr(config, "CPU_FEATURES", None)
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return _digest(_numba().__version__, chosen, host)


def _dispatcher(loop: LoopSource, function: Any, **options: Any) -> Any:
    from .numba_internals import quick_options

    return _numba().njit(**_DOCUMENTED, **quick_options(loop.kind), **options)(function)


@cache
def _for_callers(loop: LoopSource) -> Any:
    code = machine_code(loop) if loop.kind == "entry" else None
    return code.dispatcher if code else _dispatcher(loop, _linked(loop, _for_callers))


@cache
def _plain(loop: LoopSource) -> Any:
    """A dispatcher with numba's documented options alone, and no cache."""
    return _numba().njit(**_DOCUMENTED)(_linked(loop, _plain))


def _linked(loop: LoopSource, dispatcher: Callable[[LoopSource], Any]) -> Any:
    return loop.copy({name: dispatcher(callee) for name, callee in loop.callees.items()})


class MachineCode:
    """The machine code of one entry loop, and its files."""

    def __init__(self, loop: LoopSource) -> None:
        self.loop, self.folder = loop, None
        self.name = f"{loop.function.__name__}-{_sources(loop)}-{_machine()}"
        self.broken = False
        try:
            from .numba_internals import cache_folder, wrap_compile

            function = _linked(loop, _for_callers)
            function.__qualname__ = self.name
            self.dispatcher = _dispatcher(loop, function, cache=True)
            self.folder = cache_folder(self.dispatcher)
            wrap_compile(self.dispatcher, self._compile)
        except Exception:  # no folder can be written, or this numba differs
            self.dispatcher = _plain(loop)
        self.is_stored = self.has_files()  # when this process first looked

    def has_files(self) -> bool:
        return any(file.suffix == ".nbc" for file in self._files(self.name))

    def _files(self, name: str) -> list[Path]:
        module = Path(self.loop.function.__code__.co_filename).stem
        return list(self.folder.glob(f"{module}.{name}-*")) if self.folder else []

    def prepare(self, arguments: tuple) -> bool:
        """Load or compile the code for these arguments. Returns False if numba cannot."""
        if self.broken:
            return False
        if not self.is_stored:
            _say_why_we_wait(self.folder is not None)
        signature, collecting = tuple(map(_numba().typeof, arguments)), gc.isenabled()
        gc.disable()  # the compiler makes so many objects that looking through them slows it
        try:
            for plain in (False, True):
                dispatcher = _plain(self.loop) if plain else self.dispatcher
                try:
                    dispatcher.compile(signature)
                except Exception as error:
                    fault = error
                else:
                    self.dispatcher = dispatcher
                    return True
        finally:
            if collecting:
                gc.enable()
        warnings.warn(f"numba cannot compile {self.name}, so it is slow: {fault}", stacklevel=2)
        self.broken = True
        return False

    def _compile(self, compile: Callable[[Any], Any], signature: Any) -> Any:
        """numba's own, but for a cache that cannot be read or written, or that holds other code."""
        for _ in range(2):
            with suppress(Exception):  # a damaged file can raise nearly anything
                compile(signature)
            if tuple(signature) in self.dispatcher.signatures:  # even if it could not be saved
                if not self.is_stored:
                    self._remove(lambda file: _sources(self.loop) not in file.name)
                return compile(signature)
            self._remove(lambda file: self.name in file.name)
        raise RuntimeError(f"{self.name} could not be compiled with its cache")

    def _remove(self, chosen: Callable[[Path], bool]) -> None:
        for file in filter(chosen, self._files(self.loop.function.__name__)):
            with suppress(OSError):
                file.unlink()
