"""Warnings that point at the user's own line."""

import inspect
import warnings


def warn_caller(message: str, category: type[Warning] = UserWarning, of: str = "posipoly") -> None:
    """At the line that called into this package, however deep the cause lies."""
    frame, level = inspect.currentframe(), 1
    while frame and (level == 1 or frame.f_globals.get("__name__", "").startswith(f"{of}.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
