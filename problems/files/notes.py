"""What a reader has to tell about a file."""

from collections.abc import Iterable


class FileNote(UserWarning):
    """Part of a problem file was left out, or was read by a convention that could surprise."""


class LineError(ValueError):
    """A fault in one line of a file."""

    def __init__(self, line: int, fault: str) -> None:
        super().__init__(f"line {line}: {fault}")
        self.line = line


def listed(names: Iterable[str], most: int = 8) -> str:
    """The names as a phrase: "a, b and c", or "a, b and 5 more"."""
    shown = list(names)
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
