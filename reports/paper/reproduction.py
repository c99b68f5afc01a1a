"""Measure, save the tables, and from the saved tables draw the figures and judge the claims."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...harness import Progress
from ...harness.results import as_columns, write_csv
from ..style import embedded_png, save, styled, write_page
from . import tuned_step, user_solvers
from .dependence import Judged, claims_table, judge, other_readings, readings_table
from .draw_user_solvers import overlay
from .figures import FIGURES
from .measurement_cache import MeasurementCache
from .parallel import side_by_side
from .plan import Plan
from .studies import Point, Studies, claimed, studies
from .verdicts import Verdict

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Reproduction:
    claims: pd.DataFrame
    measured: int
    reused: int
    solvers: list[dict[str, Any]]  # how a user's solvers did in each sweep


def every_study(plan: Plan) -> Studies:
    main = studies(plan)
    return main | other_readings(main, partial(claimed, plan))


def reproduce(
    plan: Plan,
    out: Path,
    figures: Sequence[int] = (),
    progress: Progress = lambda *_: None,
    solvers: Sequence[Any] = (),
) -> Reproduction:
    """With `figures`, measure only what those need. The page also keeps what is already known.

    A user's `solvers` are added to the convergence and scaling figures.
    """
    for number in set(figures) - FIGURES.keys():
        raise ValueError(f"there is no figure {number}; they go from 1 to {len(FIGURES)}")
    out.mkdir(parents=True, exist_ok=True)
    added = _add_solvers(solvers, plan, figures or FIGURES.keys(), out, progress)
    cache, every = MeasurementCache(out / "cache"), every_study(plan)
    needed = {table for number in figures for table in FIGURES[number].tables} or every.keys()
    wanted = {name: p for name, p in every.items() if name in needed or all(map(cache.has, p))}
    points = cache.distinct(point for points in wanted.values() for point in points)
    todo = [point for point in points if not cache.has(point)]
    total, reused = len(points), len(points) - len(todo)
    progress(reused, total, "measuring")
    for done, point in enumerate(cache.take(todo), reused + 1):
        progress(done, total, f"measured {_describe(point)}")

    tables = {}
    for name, points in wanted.items():
        write_csv(cache.table(points), out / "data" / f"{name}.csv")
        tables[name] = pd.read_csv(out / "data" / f"{name}.csv")
    judged = judge(plan, every, tables)
    claims = claims_table(judged)
    write_csv(claims.drop(columns=["rule", "thinned"]), out / "claims.csv")
    write_csv(claims[["claim", "rule", "thinned"]], out / "data" / "claim-rules.csv")
    write_csv(readings_table(judged), out / "data" / "claim-readings.csv")

    numbers = [n for n, spec in FIGURES.items() if tables.keys() >= set(spec.tables)]
    order = numbers[::-1]  # the last ones take longest
    for index in side_by_side(partial(_draw, out, added), order, least=8):
        progress(total, total, f"drew figure {order[index]}")
    latest = max(cache.provenance, key=lambda facts: facts["date"])
    _write_page(out, plan, judged, tables | added, numbers, latest)
    return Reproduction(claims, len(todo), reused, _summary(added))


def _add_solvers(
    solvers: Sequence[Any], plan: Plan, figures: Collection[int], out: Path, progress: Progress
) -> Tables:
    """They run before all else, so that one that cannot be loaded costs no waiting."""
    store, tables = out / "cache" / "user-solvers", {}
    if solvers:
        tables = user_solvers.measure_solvers(solvers, plan, figures, store, progress)
    for name in (user_solvers.CURVES, user_solvers.SWEEPS):
        path = out / "data" / f"{name}.csv"
        if name in tables:
            write_csv(tables[name], path)
        else:
            path.unlink(missing_ok=True)  # it belongs to figures that are now redrawn without it
    return tables


def _summary(tables: Tables) -> list[dict[str, Any]]:
    sweeps = tables.get(user_solvers.SWEEPS)
    return [] if sweeps is None else user_solvers.summary(sweeps)


def _describe(point: Point) -> str:
    labels = {key: value for key, value in point.labels.items() if value is not None}
    return " ".join(f"{k}={v}" if k != "problem" else str(v) for k, v in labels.items())


def _figure_file(out: Path, number: int, suffix: str) -> Path:
    return out / "figures" / f"{number:02}-{FIGURES[number].name}.{suffix}"


def _draw(out: Path, added: Tables, number: int) -> None:
    spec = FIGURES[number]
    with styled():
        figure = spec.draw(*(pd.read_csv(out / "data" / f"{name}.csv") for name in spec.tables))
        overlay(figure, {name: rows[rows["figure"] == number] for name, rows in added.items()})
        save(figure, _figure_file(out, number, "png"))
        figure.set_layout_engine(None)  # keep that layout, which costs as much as the drawing
        save(figure, _figure_file(out, number, "pdf"))


def _write_page(
    out: Path, plan: Plan, judged: list[Judged], tables: Tables, figures: list[int], made: dict
) -> None:
    times, wide = tables.get("wall-times"), tables.get("wide-fits")
    counts = Counter(row.main.verdict for row in judged)
    write_page(
        out / "index.html",
        "reproduction.html",
        plan=plan,
        claims=judged,
        counts={verdict: counts[verdict] for verdict in Verdict},
        figures=[
            {"number": n, "image": embedded_png(_figure_file(out, n, "png").read_bytes())}
            | FIGURES[n]._asdict()
            for n in figures
        ],
        wide=None if wide is None else wide.set_index(["problem", "basis"]).to_dict("index"),
        times=None if times is None else times.set_index(["problem", "solver"]).to_dict("index"),
        added=tables.keys() & {user_solvers.CURVES, user_solvers.SWEEPS},
        user_sweeps=_summary(tables),
        rivals=tuned_step.RIVALS,
        tuned_step=None if times is None else tuned_step.answer(times),
        provenance=as_columns(made),
    )
