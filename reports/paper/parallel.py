"""Work whose time is not reported, spread over single-threaded processes.

There is one for each core, up to eight, with 2 GB of memory allowed for each. The times in the
sweeps' tables are taken beside such work, and no verdict uses them.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ...core import available_cores, usable_memory

T = TypeVar("T")
_MEMORY_EACH = 2 * 10**9  # bytes that the largest measurement may need
_MOST_PROCESSES = 8


def _end_with(parent: int) -> None:
    """Have this worker exit once its parent is gone, as after `kill -9`."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _numbered(index: int, work: Callable[[T], None], item: T) -> int:
    with threadpool_limits(1):  # so that round-off is the same with any number of processes
        work(item)
    return index


def side_by_side(work: Callable[[T], None], items: Sequence[T], least: int) -> Iterator[int]:
    """Call `work` on every item, in order of starting, and yield each index as it ends.

    Fewer than `least` items are not worth starting processes for.
    """
    from joblib import Parallel, delayed, parallel_config

    most = min(available_cores(), usable_memory() // _MEMORY_EACH, _MOST_PROCESSES)
    start = {"initializer": _end_with, "initargs": (os.getpid(),)}
    with parallel_config("loky", inner_max_num_threads=1, **start):
        processes = max(most, 1) if len(items) >= least else 1
        pool = Parallel(processes, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(delayed(_numbered)(index, work, item) for index, item in enumerate(items))
