"""BLAS threads only where they pay.

A threaded call waits for its slowest thread. Where another process holds a core, that is a whole
tick of the scheduler, some 8 ms, however small the call. So short work runs on one thread, and the
user's own setting comes back as soon as it ends.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any

_WORTH_THREADS = 1.5e9  # flops: some 30 ms on one core


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def blas_libraries() -> list[Any]:
    """NumPy's and SciPy's. Finding them takes milliseconds, so call this before a clock starts."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


class _OneThread:
    """The setting belongs to the whole process, so the first to enter saves it for the last."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._saved: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                counts = [(library, library.num_threads) for library in blas_libraries()]
                self._saved = [(library, count) for library, count in counts if count != 1]
            self._set(limited=True, everywhere=self._users == 1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            self._set(limited=False, everywhere=self._users == 0)

    def _set(self, limited: bool, everywhere: bool = True) -> None:
        """Without `everywhere`, only in libraries that may keep a setting for each thread."""
        for library, count in self._saved:
            if everywhere or getattr(library, "threading_layer", "") != "pthreads":
                # From 3.8 on, threadpoolctl ignores all threads but the first that has asked.
                setter = getattr(library, "_real_set_num_threads", library.set_num_threads)
                setter(1 if limited else count)

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """The user's threads, unless another Python thread is at short work too."""
        with self._lock:
            alone = self._users == 1
            if alone:
                self._set(limited=False)
        try:
            yield
        finally:
            with self._lock:
                if alone:
                    self._set(limited=True)


ONE_THREAD = _OneThread()


def limit_threads_unless(flops: float) -> AbstractContextManager[None]:
    """One thread, unless the work is sure to take this many flops and they are worth more."""
    return ONE_THREAD if flops < _WORTH_THREADS else nullcontext()


def restore_threads_for(flops: float) -> AbstractContextManager[None]:
    """Within a limit: the user's threads again, for a part that has turned out to be long."""
    return nullcontext() if flops < _WORTH_THREADS else ONE_THREAD.lifted()
