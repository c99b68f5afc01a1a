"""The verdicts, with what each owes to the reading of the paper and to a thinner plan.

Each claim is measured again under every reading that touches it, with one choice changed at a time.
Where K >= N the two bases give the same fit and the same dual iterates, so they share their
measurements. Convergence curves are always run again, since their errors are in the coefficients.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from . import claims_high, claims_low  # noqa: F401  (they register claims)
from .plan import FULL, Plan
from .readings import MAIN, OTHERS, Reading
from .studies import Point, Studies, claimed
from .verdicts import CLAIMS, Claim, Verdict


@dataclass(frozen=True)
class Ruling:
    reading: Reading
    verdict: Verdict
    measured: str


@dataclass(frozen=True)
class Judged:
    claim: Claim
    main: Ruling
    others: list[Ruling]  # under each reading that changes one of its measurements
    thinned: list[str]  # how its measurements fall short of the full plan's

    @property
    def depends_on(self) -> str:
        """The choices that change the verdict, or "not run" for lack of another reading's data."""
        if self.main.verdict is Verdict.NOT_RUN:
            return ""
        if any(other.verdict is Verdict.NOT_RUN for other in self.others):
            return str(Verdict.NOT_RUN)
        topics = (o.reading.topic for o in self.others if o.verdict is not self.main.verdict)
        return "; ".join(dict.fromkeys(topics))


def _differs(points: list[Point], main: list[Point]) -> bool:
    shared = {repr(point.arguments) for point in main}
    return any(repr(point.arguments) not in shared for point in points)


def other_readings(main: Studies, under: Callable[[Reading], Studies]) -> Studies:
    """Each other reading's version of the tables that it changes."""
    return {
        reading.table(name): points
        for reading in OTHERS
        for name, points in under(reading).items()
        if _differs(points, main[name])
    }


def judge(plan: Plan, wanted: Studies, tables: dict[str, pd.DataFrame]) -> list[Judged]:
    """`wanted` lists every table of every reading, and `tables` holds those that were measured."""
    full = claimed(FULL, MAIN)
    thinner = [
        (note, claimed(replace(FULL, **{field: getattr(plan, field)}), MAIN))
        for field, note in plan.thinned().items()
    ]

    def outcome(claim: Claim, reading: Reading) -> Ruling:
        names = [reading.table(n) if reading.table(n) in wanted else n for n in claim.tables]
        return Ruling(reading, *claim.judge([tables.get(name) for name in names]))

    def affects(reading: Reading, claim: Claim) -> bool:
        if reading.topic in claim.regardless_of:
            return False
        theirs = {name: wanted.get(reading.table(name), wanted[name]) for name in claim.tables}
        return _differs(claim.points(theirs), claim.points(wanted))

    return [
        Judged(
            claim,
            outcome(claim, MAIN),
            [outcome(claim, reading) for reading in OTHERS if affects(reading, claim)],
            [note for note, thin in thinner if claim.points(thin) != claim.points(full)],
        )
        for claim in CLAIMS
    ]


def claims_table(judged: list[Judged]) -> pd.DataFrame:
    rows = [
        (
            *(j.claim.claim, j.claim.paper, j.main.measured, str(j.main.verdict), j.depends_on),
            *(j.claim.rule, "; ".join(j.thinned)),
        )
        for j in judged
    ]
    columns = ["claim", "paper", "measured", "verdict", "depends_on", "rule", "thinned"]
    return pd.DataFrame(rows, columns=columns)


def readings_table(judged: list[Judged]) -> pd.DataFrame:
    rows = [
        (j.claim.claim, o.reading.topic, o.reading.text, o.measured, str(o.verdict))
        for j in judged
        for o in j.others
    ]
    return pd.DataFrame(rows, columns=["claim", "topic", "reading", "measured", "verdict"])
