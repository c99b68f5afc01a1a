"""One way to compile a numerical kernel."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, overload

F = TypeVar("F", bound=Callable[..., Any])


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(*, internal: bool = False, inline: bool = False) -> Callable[[F], F]: ...


def compiled(function: Any = None, /, *, internal: bool = False, inline: bool = False) -> Any:
    """Compile with numba at the first call, and keep the machine code where a folder allows it.

    Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning, division
    by zero gives them, and the interpreter's lock is released.

    An `internal` kernel is called by other kernels only, and allocates nothing. It then needs no
    wrapper for Python and counts no references, which makes it quicker to compile and to call.
    `inline` also has it compiled into each caller.
    """
    if function is None:
        return lambda function: compiled(function, internal=internal, inline=inline)  # type: ignore[call-overload]
    from numba import config, njit

    from .code_cache import attach_cache

    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options: dict[str, Any] = {
        "fastmath": {"reassoc", "contract"},
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
    }
    if internal or inline:
        bare: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": inline}
        return njit(**options, **bare)(function)
    kernel = attach_cache(njit(nogil=True, **options)(function))
    kernel.compile = _collector_paused()(kernel.compile)
    return kernel


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes so many objects that looking through them slows it noticeably."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
