"""The ratios that sum up the race, as one table and one plot."""

import statistics
from collections.abc import Iterable
from pathlib import Path

from .timing import head, row

_RATIOS: dict[str, list[float]] = {}


def headline(work: str, ratios: Iterable[float]) -> None:
    """Each ratio is the peer's time over ours, on one case."""
    _RATIOS[work] = list(ratios)


def show_headlines(plot: Path | None) -> None:
    if not _RATIOS:
        return
    head("work", "cases", "auto is faster by", "least", "most")
    for work, ratios in _RATIOS.items():
        figures = statistics.geometric_mean(ratios), min(ratios), max(ratios)
        row(work, str(len(ratios)), *(f"{x:.2f}" if x < 1 else f"{x:.1f}" for x in figures))
    if plot is not None:
        _draw(plot)


def _draw(path: Path) -> None:
    from posipoly.reports.style import CONSTRAINED, UNCONSTRAINED, panels, save, styled

    with styled():
        figure, (axes,) = panels(1, 1, 0.9 + 0.28 * len(_RATIOS), 8)
        for place, ratios in enumerate(_RATIOS.values()):
            colours = [CONSTRAINED if ratio >= 1 else UNCONSTRAINED for ratio in ratios]
            axes.scatter(ratios, [place] * len(ratios), c=colours, alpha=0.6, linewidths=0)
        axes.axvline(1, color="black", linewidth=0.9)
        axes.set(xscale="log", xlabel="the peer's time over auto's, for each case")
        axes.set_xticks(ticks := (0.2, 0.5, 1, 2, 5, 10), map(str, ticks))
        axes.set_xticks([], minor=True)
        axes.set_yticks(range(len(_RATIOS)), _RATIOS)
        axes.invert_yaxis()
        save(figure, path)
