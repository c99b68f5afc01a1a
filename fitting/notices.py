"""What a fit may warn of or fail with."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..core import warn_caller


class FitError(RuntimeError):
    """The constraints could not be met to round-off."""


class ContradictionError(ValueError):
    """No polynomial of the degree meets all the conditions. `names` are some that conflict."""

    def __init__(self, names: Iterable[str], qualifier: str = "") -> None:
        self.names, self.qualifier = list(dict.fromkeys(names)), qualifier
        super().__init__(self.names, qualifier)

    def __str__(self) -> str:
        many = len(self.names) > 1
        fault = "these conditions contradict each other" if many else "this condition cannot be met"
        return f"{fault}{self.qualifier}: {'; '.join(self.names)}"


class NonUniqueFitWarning(UserWarning):
    """The data do not determine every coefficient."""


class SuboptimalFitWarning(UserWarning):
    """The fit meets its conditions, but round-off may have kept it from the best that does."""


class OutsideDomainWarning(UserWarning):
    """A polynomial was evaluated where its guarantee does not reach."""


class AmbiguousInputWarning(UserWarning):
    """An argument has two readings. The message says which was taken."""


class DroppedRowsWarning(UserWarning):
    """Rows with a missing value were left out, as asked."""


class RoundOffWarning(UserWarning):
    """A formula in powers of the inputs loses the accuracy or the guarantee of its fit."""


_silenced = ContextVar("silenced", default=False)


@contextmanager
def silenced() -> Iterator[None]:
    """Without warnings. Unlike `warnings.catch_warnings`, this leaves other threads alone."""
    token = _silenced.set(True)
    try:
        yield
    finally:
        _silenced.reset(token)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into this folder, however deep the cause lies."""
    if not _silenced.get():
        warn_caller(message, category, of=str(__package__))
