"""One line on a terminal that says how a long computation is doing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[str], None]
_QUIET, _EVERY = 2.0, 0.2  # seconds before the first line, and between lines


@contextmanager
def progress_line() -> Iterator[Report]:
    """Nothing is written unless standard error is a terminal, and the line is wiped at the end."""
    stream, started = sys.stderr, time.monotonic()
    shown, due, width = stream is not None and stream.isatty(), started + _QUIET, 0

    def report(text: str) -> None:
        nonlocal due, width
        if shown and (now := time.monotonic()) >= due:
            line = f"posipoly: {now - started:.0f} s, {text}"
            due, width = now + _EVERY, max(width, len(line))
            print("\r" + line.ljust(width), end="", file=stream, flush=True)

    try:
        yield report
    finally:
        if width:
            print("\r" + " " * width, end="\r", file=stream, flush=True)
