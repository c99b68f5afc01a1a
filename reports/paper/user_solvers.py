"""A user's solvers on the problems of the convergence and scaling figures.

The harness runs and judges them. No claim reads these tables, so they change no verdict.

They run to an error of 1e-9, not to the paper's stopping rule, so the scaling figures draw r-FISTA
a second time, held to that error. Figure 13 uses degree 8. A run that fails, or takes over 15 s (60
s in the full plan), is marked with a cross.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...harness import (
    TOLERANCE,
    Progress,
    curves_table,
    ground_truth,
    open_solvers,
    planned_sweep,
)
from ...problems import Problem, get_problem
from ..laws import exponent
from .plan import LAW_COUNTS, Plan
from .readings import MAIN

CURVES, SWEEPS = "user-curves", "user-sweeps"
REFERENCE = "r-fista"  # runs beside them in the sweeps, stopped in the same way
_CURVE_PROBLEMS = {5: "sine-n20", 12: "gaussian-10d-n3"}  # by figure
_ROUND_OFF = 1e-14  # the harness raises this to what the optimum itself resolves


class _Panel(NamedTuple):
    figure: int
    panel: int
    problem: str
    parameter: str
    values: Sequence[int]


def _panels(plan: Plan) -> list[_Panel]:
    return [
        _Panel(6, 0, "sine-n5", "C", LAW_COUNTS[::3]),
        _Panel(6, 2, "sine-n5", "K", (20, 100, 300, 1000)),
        _Panel(6, 3, "sine-n5", "n", (3, 10, 20, 30, 40)),
        _Panel(13, 0, "gaussian-10d-n8", "C", (*plan.ten_counts, *plan.large_stepped_counts[:1])),
        _Panel(16, 0, f"{MAIN.target}-100d", "C", plan.hundred_counts),
        _Panel(16, 1, f"{MAIN.target}-200d", "C", plan.hundred_counts),
        _Panel(17, 0, f"{MAIN.target}-sweep", "d", plan.dimensions),
    ]


def measure_solvers(
    solvers: Sequence[Any], plan: Plan, figures: Collection[int], store: Path, progress: Progress
) -> dict[str, pd.DataFrame]:
    """Their curves and their sweeps, for those of `figures` that have any."""
    specs, tables = open_solvers(solvers), {}
    curves = {n: name for n, name in _CURVE_PROBLEMS.items() if n in figures}
    panels = [panel for panel in _panels(plan) if panel.figure in figures]
    if not (curves or panels):
        shown = sorted({*_CURVE_PROBLEMS, *(panel.figure for panel in _panels(plan))})
        raise ValueError(f"--solver adds to figures {', '.join(map(str, shown))}; ask for one")
    if curves:
        problems = {n: get_problem(name, basis=MAIN.basis) for n, name in curves.items()}
        options = {"store": store, "curves_of": list(problems.values())}
        sweep = planned_sweep([], specs, [_ROUND_OFF], plan.user_time_limit, **options)
        sweep.run(progress)
        tables[CURVES] = _curves(curves_table(sweep.curves), problems)
    if panels:
        cells = [
            (panel, value, get_problem(panel.problem, basis=MAIN.basis, **{panel.parameter: value}))
            for panel in panels
            for value in panel.values
        ]
        specs += open_solvers(REFERENCE)
        chosen = [problem for *_, problem in cells]
        sweep = planned_sweep(chosen, specs, [TOLERANCE], plan.user_time_limit, store=store)
        tables[SWEEPS] = _sweeps(sweep.run(progress), cells)
    return tables


def _curves(points: pd.DataFrame, problems: dict[int, Problem]) -> pd.DataFrame:
    """In the measure of the paper's figures, |c - c*|."""
    figures = {problem.name: number for number, problem in problems.items()}
    sizes = {p.name: ground_truth(p).size for p in problems.values()}
    relative, problem = points["coefficient_error"], points["problem"]
    return points[["problem", "solver", "step", "stepwise"]].assign(
        figure=problem.map(figures), error=relative * problem.map(sizes), relative_error=relative
    )


def _sweeps(rows: list[dict[str, Any]], cells: list[tuple[_Panel, int, Problem]]) -> pd.DataFrame:
    kept = ("solver", "passed", "finding", "detail", "iterations", "seconds")
    return pd.DataFrame(
        {key: getattr(panel, key) for key in ("figure", "panel", "problem", "parameter")}
        | {"value": value}
        | {key: row[key] for key in kept}
        for panel, value, problem in cells
        for row in rows
        if row["problem"] == problem.name
    )


def summary(sweeps: pd.DataFrame) -> list[dict[str, Any]]:
    """For each sweep and solver: how many runs passed, and how those grow with the parameter."""
    rows = []
    for _, runs in sweeps.groupby(["figure", "panel", "solver"], sort=False):
        passed, failed = runs[runs["passed"]], runs[~runs["passed"]]
        row = runs.iloc[0][["figure", "problem", "parameter", "solver"]].to_dict()
        row["passed"] = f"{len(passed)} of {len(runs)}"
        row["failure"] = str(failed["detail"].iloc[0]) if len(failed) else ""
        for column in ("iterations", "seconds"):
            known = passed[passed[column] > 0]
            row[column] = str(exponent(known["value"], known[column])) if len(known) > 2 else "-"
        rows.append(row)
    return rows
