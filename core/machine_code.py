"""A kernel's machine code, by numba, and its cache on disk.

The name of a kernel's files holds a digest of all that its code depends on. So whatever fails while
they are written, a file never holds the code of other sources. Only numba's documented interface
is needed: if its other options are refused, or the cache fails, the kernel is compiled without.
"""

import gc
import hashlib
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from .compiling import Kernel

_DOCUMENTED = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "nogil": True}


@cache
def _numba() -> Any:
    """None if it is switched off."""
    import numba

    return None if numba.config.DISABLE_JIT else numba  # type: ignore[attr-defined]


@cache
def machine_code(kernel: Kernel) -> "MachineCode | None":
    return MachineCode(kernel) if _numba() else None


@cache
def _say_why_we_wait(kept: bool) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        after = "once" if kept else "at every start, until NUMBA_CACHE_DIR names a writable folder"
        print(f"posipoly: compiling for this machine takes some seconds, {after}.", file=sys.stderr)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _sources(kernel: Kernel) -> str:
    """A digest of its file, of the numbers that it takes from others, and of its callees."""
    code, names = kernel.function.__code__, kernel.function.__globals__
    numbers = [names[name] for name in code.co_names if isinstance(names.get(name), int | float)]
    files = [Path(code.co_filename), Path(__file__), Path(__file__).with_name("lowering.py")]
    texts = [(file.read_bytes(), file.stat().st_mtime) for file in files if file.is_file()]
    return _digest(texts, code.co_code, numbers, [*map(_sources, kernel.callees.values())])


@cache
def _machine() -> str:
    from llvmlite import binding

    config = _numba().config
    chosen = getattr(config, "CPU_NAME", None), getattr(config, "CPU_FEATURES", None)
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return _digest(_numba().__version__, chosen, host)


def _dispatcher(kernel: Kernel, function: Any, **options: Any) -> Any:
    """With the options that save time, of which most are not documented."""
    from .lowering import EntryPipeline, InnerPipeline

    entry = kernel.kind == "entry"
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": not entry, "no_rewrites": True}
    options |= {"_nrt": kernel.kind != "inner"}
    pipeline = EntryPipeline if entry else InnerPipeline
    return _numba().njit(pipeline_class=pipeline, **_DOCUMENTED, **options)(function)


@cache
def _for_callers(kernel: Kernel) -> Any:
    code = machine_code(kernel) if kernel.kind == "entry" else None
    return code.dispatcher if code else _dispatcher(kernel, _linked(kernel, _for_callers))


@cache
def _plain(kernel: Kernel) -> Any:
    """With the documented options alone, and no cache."""
    return _numba().njit(**_DOCUMENTED)(_linked(kernel, _plain))


def _linked(kernel: Kernel, dispatcher: Callable[[Kernel], Any]) -> Any:
    return kernel.copy({name: dispatcher(callee) for name, callee in kernel.callees.items()})


class MachineCode:
    """Of an entry kernel."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.folder = kernel, None
        self.name = f"{kernel.function.__name__}-{_sources(kernel)}-{_machine()}"
        self.broken = False
        try:
            function = _linked(kernel, _for_callers)
            function.__qualname__ = self.name
            self.dispatcher = _dispatcher(kernel, function, cache=True)
            self.folder = Path(self.dispatcher.stats.cache_path)
            self.dispatcher.compile = partial(self._compile, self.dispatcher.compile)
        except Exception:  # no folder can be written, or this numba differs
            self.dispatcher = _plain(kernel)
        self.is_stored = self.has_files()  # when this process first looked

    def has_files(self) -> bool:
        return any(file.suffix == ".nbc" for file in self._files(self.name))

    def _files(self, name: str) -> list[Path]:
        module = Path(self.kernel.function.__code__.co_filename).stem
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
                dispatcher = _plain(self.kernel) if plain else self.dispatcher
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
                    self._remove(lambda file: _sources(self.kernel) not in file.name)
                return compile(signature)
            self._remove(lambda file: self.name in file.name)
        raise RuntimeError(f"{self.name} could not be compiled with its cache")

    def _remove(self, chosen: Callable[[Path], bool]) -> None:
        for file in filter(chosen, self._files(self.kernel.function.__name__)):
            with suppress(OSError):
                file.unlink()
