"""What an answer's file states, and how its numbers and its status are spelt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core import Array
from ..notes import listed

NUMBER = re.compile(
    r"[-+\u2212]?(?:(?=[.,]?\d)(\d*)(?:[.,](\d*))?(?:[ed]([-+]?\d{1,4}))?|nan|inf|infinity)", re.I
)
# How solvers word each status, as patterns for a whole line in lower case.
_LIMIT = r"(?:max(?:imum)?\.? ?(?:number of )?(?:{0})|(?:{0}) limit)(?: (?:reached|exceeded|hit))?"
_DUAL_INFEASIBLE = r"dual infeasible|infeasible or unbounded|unbounded or infeasible"
_STATUSES = {
    "solved": r"solved|optimal|optimal solution(?: found)?|converged|success|ok",
    "infeasible": r"(?:primal )?infeasible",
    "unbounded": rf"unbounded|{_DUAL_INFEASIBLE}",
    "iteration_limit": _LIMIT.format("iter(?:ation)?s?") + "|stopped on iterations or time",
    "time_limit": _LIMIT.format("(?:run )?time") + "|stopped on time|timed? ?out",
    "failed": r"fail(?:ed|ure)|diverged|(?:did )?not converged?|numerical (?:error|difficulties)"
    r"|insufficient progress|almost .*|.* inaccurate",
}
# A line with one of these tells how a solve has ended, even if we cannot tell what it says.
_OF_AN_OUTCOME = re.compile(
    r"\bstatus\s*[:=]|feasib|unbounded|fail|converg|diverg|limit|reached|exceeded|accura|stopp|abort"
    r"|interrupt|^error\b|error$|\bnot\b|\bno \w|suboptimal|unsolved|stall|too many",
    re.I,
)


@dataclass
class Answer:
    """`rounding` is how far printing may have moved each entry of x, if it has cut any digits."""

    x: Array | None = None
    rounding: Array | None = None
    status: str | None = None
    y: Array | None = None
    ray: Array | None = None
    iterations: int | None = None
    seconds: float | None = None
    numbers: dict[str, float] | None = None  # any others that it gives by name
    may_be_infeasible: bool = False  # it has said of an unbounded problem only that it has a ray

    def with_status(self, words: str) -> "Answer":
        if (status := status_of(words)) is None:
            raise ValueError(f"unknown status {words[:60]!r}; use one of {listed(_STATUSES)}")
        if self.status not in (None, status):
            raise ValueError(f"it has two statuses, {self.status} and {status}")
        self.status = status
        self.may_be_infeasible = bool(re.fullmatch(_DUAL_INFEASIBLE, _spelt(words)))
        return self

    def with_x(self, numerals: Sequence[str]) -> "Answer":
        values = [numeral.lower().replace("d", "e").replace(",", ".") for numeral in numerals]
        self.x = np.array([float(value.replace("\u2212", "-")) for value in values])
        self.rounding = _rounding(self.x, numerals)
        return self


def _rounding(x: Array, numerals: Sequence[str]) -> Array | None:
    """Half a unit of the last place, for a format of fixed digits and for one of fixed decimals.

    Trailing zeros may have been dropped, so the entries that show most tell the format.
    """
    found = (NUMBER.fullmatch(numeral) for numeral in numerals)
    parts = [match.groups("") for match in found if match]
    digits = max((len((whole + fraction).lstrip("0")) for whole, fraction, _ in parts), default=0)
    finest = min((int(power or 0) - len(fraction) for _, fraction, power in parts), default=0)
    if finest >= 0 or not np.isfinite(x).all():  # whole numbers are taken as meant
        return None
    with np.errstate(divide="ignore"):
        rounding = 10.0 ** np.maximum(np.floor(np.log10(np.abs(x))) - digits + 1, finest) / 2
    return rounding if rounding.max() > np.spacing(np.abs(x).max()) else None


def _spelt(words: str) -> str:
    """In lower case, with single spaces, and without a label before it or a stop after it."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", words)  # as in PrimalInfeasible
    plain = " ".join(words.lower().replace("_", " ").split())
    return re.sub(r"^(?:\w+ )?status\W+|[.!]$", "", plain)


def status_of(words: str) -> str | None:
    spelt = _spelt(words)
    return next((name for name, form in _STATUSES.items() if re.fullmatch(form, spelt)), None)


def tells_an_outcome(line: str) -> bool:
    """Whether it must not be skipped as a heading, which would make a claim of `solved` of it."""
    return status_of(line) is not None or _OF_AN_OUTCOME.search(line) is not None
