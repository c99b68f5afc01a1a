"""Measure, save the tables, and from the saved tables draw the figures and judge the claims."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..harness.sweep import Progress
from ..harness.tables import write_csv
from . import claims_high, claims_low, splitting  # noqa: F401  (the first two register claims)
from .figures import PLATES
from .notebook import Notebook
from .page import embedded, write_page
from .plan import Plan
from .studies import Point, studies
from .style import save, styled
from .verdicts import CLAIMS, Verdict


@dataclass(frozen=True)
class Reproduction:
    claims: pd.DataFrame
    measured: int
    reused: int


def reproduce(
    plan: Plan, out: Path, figures: Sequence[int] = (), progress: Progress = lambda *_: None
) -> Reproduction:
    """With `figures`, measure only what those need. The page also keeps what is already known."""
    for number in set(figures) - PLATES.keys():
        raise ValueError(f"there is no figure {number}; they go from 1 to {len(PLATES)}")
    out.mkdir(parents=True, exist_ok=True)
    notebook, wanted = Notebook(out / "cache"), studies(plan)
    missing = {name: [p for p in points if not notebook.has(p)] for name, points in wanted.items()}
    if figures:
        needed = {table for number in figures for table in PLATES[number].tables}
        wanted = {name: p for name, p in wanted.items() if name in needed or not missing[name]}
    todo = [(name, point) for name in wanted for point in missing[name]]
    total = sum(map(len, wanted.values()))
    for done, (name, point) in enumerate(todo, total - len(todo)):
        progress(done, total, f"{name}: {_describe(point)}")
        notebook.take(point)

    tables = {}
    for name, points in wanted.items():
        write_csv(notebook.table(points), out / "data" / f"{name}.csv")
        tables[name] = pd.read_csv(out / "data" / f"{name}.csv")
    claims = judge_claims(tables)
    write_csv(claims[["claim", "paper", "measured", "verdict"]], out / "claims.csv")
    write_csv(claims[["claim", "rule"]], out / "data" / "claim-rules.csv")
    times = tables.get("wall-times")
    write_page(
        out / "index.html",
        "reproduction.html",
        plan=plan,
        claims=claims.to_dict("records"),
        counts={verdict: Counter(claims["verdict"])[verdict] for verdict in Verdict},
        plates=_draw(tables, out / "figures", progress, total),
        times=None if times is None else times.set_index(["problem", "solver"]).to_dict("index"),
        rivals=splitting.RIVALS,
        splitting=None if times is None else splitting.answer(times),
        provenance=max(notebook.provenance, key=lambda facts: facts["date"]),
    )
    return Reproduction(claims, len(todo), total - len(todo))


def _describe(point: Point) -> str:
    return " ".join(f"{k}={v}" if k != "problem" else str(v) for k, v in point.labels.items())


def judge_claims(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for claim in CLAIMS:
        verdict, measured = claim.judge(tables)
        rows.append((claim.claim, claim.paper, measured, str(verdict), claim.rule))
    return pd.DataFrame(rows, columns=["claim", "paper", "measured", "verdict", "rule"])


def _draw(
    tables: dict[str, pd.DataFrame], folder: Path, progress: Progress, total: int
) -> list[dict]:
    drawn = []
    for number, plate in PLATES.items():
        if not all(name in tables for name in plate.tables):
            continue
        progress(total, total, f"drawing figure {number}")
        with styled():
            figure = plate.draw(*(tables[name] for name in plate.tables))
            for suffix in ("png", "pdf"):
                save(figure, folder / f"{number:02}-{plate.name}.{suffix}")
            drawn.append({"number": number, "image": embedded(figure), **plate._asdict()})
    return drawn
