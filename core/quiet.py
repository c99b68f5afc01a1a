"""Silence a talkative library in one thread, and leave the process as it was found.

`redirect_stdout` and `catch_warnings` each put back what they saw at their start. Used from several
threads, they put back one another's stand-ins, which then stay for good.
"""

import sys
import threading
import warnings
from contextlib import suppress
from typing import Any


class _Quiet:
    """Drops what the threads within it print or warn of. The last to leave cleans up."""

    def __init__(self) -> None:
        self._lock, self._threads = threading.Lock(), []
        self._filter: Any = ("ignore", None, Warning, self, 0)
        self._stdout = _Stdout(self, None)

    def match(self, _: str = "") -> bool:
        """Whether this thread is within. A filter of warnings calls it as it would a pattern."""
        return threading.get_ident() in self._threads

    def __enter__(self) -> None:
        with self._lock:
            if not self._threads:
                sys.stdout = self._stdout = _Stdout(self, sys.stdout)
                warnings.filters.insert(0, self._filter)  # type: ignore[attr-defined]
            self._threads.append(threading.get_ident())

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._threads.remove(threading.get_ident())
            if not self._threads:
                if sys.stdout is self._stdout:
                    sys.stdout = self._stdout.stream
                with suppress(ValueError):
                    warnings.filters.remove(self._filter)  # type: ignore[attr-defined]


class _Stdout:
    def __init__(self, quiet: _Quiet, stream: Any) -> None:
        self._quiet, self.stream = quiet, stream

    def write(self, text: str) -> int:
        return len(text) if self._quiet.match() or self.stream is None else self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


QUIET = _Quiet()
