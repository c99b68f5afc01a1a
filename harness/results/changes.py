"""What has changed between two results tables: passes lost and gained, and clear slow-downs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .ranking import credited
from .tables import KEYS

if TYPE_CHECKING:
    import pandas as pd

SLOWER_BY = 1.5
JITTER = 1e-4  # seconds by which two measurements of a quick solve can differ, whatever their ratio


@dataclass
class Changes:
    """Rows of both tables side by side, with columns such as seconds_before and seconds_after."""

    common: "pd.DataFrame"
    timed: "pd.DataFrame"  # those that passed in both
    lost: "pd.DataFrame"
    gained: "pd.DataFrame"
    slower: "pd.DataFrame"
    faster: "pd.DataFrame"
    dropped: "pd.DataFrame"  # rows of the first table only
    added: "pd.DataFrame"
    remarks: list[str]


def changes(before: "pd.DataFrame", after: "pd.DataFrame", factor: float = SLOWER_BY) -> Changes:
    """A time has clearly changed if the longer exceeds `factor` times the shorter, plus JITTER."""
    remarks = []
    old, new = before["solver"].unique(), after["solver"].unique()
    gone, come = [s for s in old if s not in new], [s for s in new if s not in old]
    if len(old) == len(new) == len(gone) == len(come) == 1:
        remarks.append(f"Each table has one solver, so {gone[0]} is compared with {come[0]}.")
        before = before.assign(solver=come[0])
    sides = [
        table.assign(passed=credited(table), detail=_details(table)) for table in (before, after)
    ]
    both = sides[0].merge(sides[1], "outer", KEYS, suffixes=("_before", "_after"), indicator=True)
    common = both[both["_merge"] == "both"]
    if common.empty:
        raise ValueError("the tables have no row with the same problem, solver and tolerance")
    for fact in ("cpu", "threads", "stopped_by"):
        if f"{fact}_before" in common:
            differing = common[common[f"{fact}_before"] != common[f"{fact}_after"]]
            if len(differing):
                was, now = differing.iloc[0][[f"{fact}_before", f"{fact}_after"]]
                remarks.append(f"Times may not be comparable: {fact} was {was}, and is {now}.")
    passed_before, passed_after = common["passed_before"].eq(True), common["passed_after"].eq(True)
    timed = common[passed_before & passed_after]
    earlier, later = timed["seconds_before"], timed["seconds_after"]
    return Changes(
        common,
        timed,
        lost=common[passed_before & ~passed_after],
        gained=common[~passed_before & passed_after],
        slower=timed[later > factor * earlier + JITTER],
        faster=timed[earlier > factor * later + JITTER],
        dropped=both[both["_merge"] == "left_only"],
        added=both[both["_merge"] == "right_only"],
        remarks=remarks,
    )


def _details(table: "pd.DataFrame") -> "pd.Series":
    """Why each row has no pass of its own."""
    filled = table.reindex(columns=["detail", "found_by"], fill_value="").fillna("")
    return filled["detail"].mask(filled["found_by"] != "", "left to " + filled["found_by"])
