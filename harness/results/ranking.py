"""Rank solvers from a results table. A wrong answer is a failure, however fast it came."""

from typing import TYPE_CHECKING

import numpy as np

from ...core import Array

if TYPE_CHECKING:
    import pandas as pd

LEVELS = (1e-3, 1e-6, 1e-9)
CANNOT_TAKE = "cannot take"  # the finding of a problem that a solver was never given


def credited(rows: "pd.DataFrame") -> "pd.Series":
    """The passes that are a solver's own. An answer that another solver found for it is none."""
    if "found_by" not in rows:
        return rows["passed"]
    return rows["passed"] & (rows["found_by"].fillna("") == "")


def _times(rows: "pd.DataFrame") -> "pd.DataFrame":
    """Problems by solvers, with infinity for a failure. A solver with an untimed pass has none."""
    untimed = rows["solver"][rows["passed"] & rows["seconds"].isna()]
    times = rows.assign(time=rows["seconds"].where(credited(rows), np.inf))
    times = times[~times["solver"].isin(untimed)]
    return times.pivot(index="problem", columns="solver", values="time").fillna(np.inf)


def false_claims(rows: "pd.DataFrame", status: str) -> "pd.Series":
    """It is none to give up on a timed repeat, or to print a right answer with too few digits."""
    excused = rows["finding"].isin(["unjudged", "gave up", "timed out", "too few digits"])
    return (rows["status"] == status) & ~rows["passed"] & ~excused


def performance_ratios(rows: "pd.DataFrame") -> dict[str, Array]:
    """Dolan and Moré's ratios at one tolerance: each time over the best time on its problem."""
    times = _times(rows)
    ratios = times.div(times.min(axis=1), axis=0).fillna(np.inf)
    return {str(solver): np.sort(ratios[solver].to_numpy()) for solver in ratios}


def shift(rows: "pd.DataFrame") -> float:
    """The median over the problems of the best time: it damps the jitter of the quickest only."""
    best = _times(rows).min(axis=1).astype(float)
    return float(best[np.isfinite(best)].median()) if np.isfinite(best).any() else 0.0


def standings(rows: "pd.DataFrame", time_limit: float) -> "pd.DataFrame":
    """Solvers at one tolerance, best first: by problems passed, then by shifted geometric mean.

    In that mean a failure counts as the time limit. So does a problem that a solver cannot take,
    or it would gain by refusing the hard ones. `taken_by_all` gives the other view.
    """
    s, times = shift(rows), _times(rows).clip(upper=time_limit)
    counted = rows.assign(
        passed=credited(rows),
        false_solved=false_claims(rows, "solved"),
        false_infeasible=false_claims(rows, "infeasible") | false_claims(rows, "unbounded"),
        taken=rows["finding"] != CANNOT_TAKE,
    )
    table = counted.groupby("solver")[["passed", "false_solved", "false_infeasible", "taken"]].sum()
    table["problems"] = rows["problem"].nunique()
    table["success_percent"] = 100 * table["passed"] / table["problems"]
    table["mean_seconds"] = np.exp(np.log(times + s).mean()) - s
    table["relative"] = table["mean_seconds"] / table["mean_seconds"].min()
    return table.sort_values(["passed", "mean_seconds"], ascending=[False, True]).reset_index()


def taken_by_all(rows: "pd.DataFrame") -> "pd.DataFrame":
    """The rows of the problems that every solver takes."""
    return rows[~rows["problem"].isin(rows["problem"][rows["finding"] == CANNOT_TAKE])]


def passes_qpbenchmark(rows: "pd.DataFrame") -> "pd.Series":
    """Its test: a claim of `solved`, and three absolute residuals within the tolerance."""
    residuals = rows[["primal_residual", "dual_residual", "duality_gap"]].astype(float)
    return (rows["status"] == "solved") & residuals.le(rows["tolerance"], axis=0).all(axis=1)
