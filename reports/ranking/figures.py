"""The figures of a ranking."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from ...harness.results import credited, performance_ratios
from ...solvers import SOLVERS
from ..style import legend_below, literal, panels, solver_styles
from .method import Mark, level, symbols
from .scaling import RunSeries, ScalingStudy
from .sequences import step_seconds

Styles = dict[str, dict[str, Any]]
Levels = dict[float, pd.DataFrame]  # the rows at each tolerance
_FLOOR, _CEILING = 1e-16, 1e3
_PAGE, _COLUMN, _LETTERS_PER_INCH = 9.0, 3.4, 14.5  # the first two are widths, in inches
_FEW_GUESTS = 4
_GUIDE: Any = {"color": "#888888", "linestyle": ":", "linewidth": 0.9}
_WORST = "error or violation"
_AXIS_LABELS = {"iterations": "steps", "seconds": "time (s)", "negative_percent": "negative (%)"}


def styles_of(names: Iterable[str], notes: Sequence[Mark] = ()) -> Styles:
    """The usual ones. Many guests, such as the values of a range, get a run of colours instead."""
    solvers = list(dict.fromkeys(names))
    styles = solver_styles(solvers)
    guests = [solver for solver in solvers if solver not in SOLVERS]
    if len(guests) > _FEW_GUESTS:
        for solver, shade in zip(guests, np.linspace(0, 0.85, len(guests)), strict=True):
            styles[solver]["color"] = colormaps["plasma"](shade)
    for solver, style in styles.items():
        style["label"] = literal(f"{solver} {symbols(solver, notes)}".strip())
    return styles


def _worst(rows: pd.DataFrame) -> pd.Series:
    return rows[["error", "violation"]].max(axis=1).clip(_FLOOR, _CEILING)


def _legend_columns(labels: Sequence[str], width: float) -> int:
    """As many as the longest label leaves room for."""
    return min(max(int(_LETTERS_PER_INCH * width) // (max(map(len, labels)) + 9), 1), 5)


def _panels(count: int, height: float, styles: Styles, narrow: bool) -> tuple[Figure, Any]:
    """Side by side for a page, or `narrow`, one above another for the column of a paper."""
    width, labels = _COLUMN if narrow else _PAGE, [style["label"] for style in styles.values()]
    legend = 0.2 * math.ceil(len(labels) / _legend_columns(labels, width))
    if narrow:
        return panels(count, 1, 0.66 * width + legend / count, width)
    return panels(1, count, height + legend, width)


def _finish(figure: Figure) -> None:
    _label_logarithms(figure)
    labels = [label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]]
    if labels:
        legend_below(figure, _legend_columns(labels, figure.get_figwidth()))


def profiles(levels: Levels, styles: Styles, narrow: bool = False) -> Figure:
    figure, axes = _panels(len(levels), 3.4, styles, narrow)
    ratios = {tolerance: performance_ratios(rows) for tolerance, rows in levels.items()}
    every = np.concatenate([[], *(r for by_solver in ratios.values() for r in by_solver.values())])
    end = 2 * every[np.isfinite(every)].max(initial=5.0)
    for panel, (tolerance, by_solver) in zip(axes, ratios.items(), strict=True):
        for solver, values in by_solver.items():
            x = np.concatenate([[1.0], values[np.isfinite(values)], [end]])
            share = 100 * np.searchsorted(values, x, side="right") / len(values)
            panel.step(x, share, where="post", clip_on=False, **(styles[solver] | {"marker": ""}))
        panel.set(xscale="log", xlim=(1, end), ylim=(0, 102), title=f"tolerance {level(tolerance)}")
        panel.set_xlabel("time, as a multiple of the best")
    axes[0].set_ylabel("problems passed (%)")
    _finish(figure)
    return figure


def accuracy(levels: Levels, styles: Styles, narrow: bool = False) -> Figure:
    """A panel for each tolerance, all on the same axes."""
    figure, axes = _panels(len(levels), 3.7, styles, narrow)
    drawn = pd.concat(levels.values()).dropna(subset=["error", "seconds"])
    for panel, tolerance in zip(axes, levels, strict=True):
        panel.sharex(axes[0])
        panel.sharey(axes[0])
        for solver, runs in drawn[drawn["tolerance"] == tolerance].groupby("solver", sort=False):
            look = styles[solver] | {"linestyle": "", "alpha": 0.7, "markersize": 5}
            panel.plot(runs["seconds"], _worst(runs), **look)
        panel.axhline(tolerance, **_GUIDE)
        panel.set(xlabel="time (s)", title=f"tolerance {level(tolerance)}")
        panel.tick_params(axis="y", labelleft=panel is axes[0])
    axes[0].set(xscale="log" if len(drawn) else "linear", yscale="log", ylabel=_WORST)
    _finish(figure)
    return figure


def convergence(points: pd.DataFrame, styles: Styles, narrow: bool = False) -> Figure:
    """One problem's curves, against steps and against time."""
    figure, (by_steps, by_time) = _panels(2, 3.1, styles, narrow)
    by_time.sharey(by_steps)
    for solver, style in styles.items():
        own = points[points["solver"] == solver]
        if own.empty:
            continue
        look = style | ({"markevery": [-1]} if own["stepwise"].all() else {"linewidth": 0.7})
        by_time.plot(own["seconds"], _worst(own), **look)
        counted = own[own["step"].fillna(0) > 0]
        if len(counted):
            by_steps.plot(counted["step"].astype(float), _worst(counted), **look)
    for panel, label in ((by_steps, "steps"), (by_time, "time (s)")):
        panel.set(xscale="log" if panel.lines else "linear", yscale="log", xlabel=label)
        panel.axhline(points["tolerance"].min(), **_GUIDE)
    by_steps.set_xlim(left=0.8)
    by_steps.set_ylabel(_WORST)
    figure.suptitle(literal(points["problem"].iloc[0]), fontsize=10)
    _finish(figure)
    return figure


def steps(name: str, rows: pd.DataFrame, styles: Styles, narrow: bool = False) -> Figure:
    """Time against the step of one sequence. A hollow marker is a step that has not passed."""
    figure, (panel,) = _panels(1, 3.2, styles, narrow)
    for solver, own in rows.sort_values("step", kind="stable").groupby("solver", sort=False):
        times, failed = step_seconds(own), ~credited(own)
        panel.plot(own["step"], times, **(styles[solver] | {"marker": "", "linewidth": 1.0}))
        hollow = {"linestyle": "", "markerfacecolor": "none", "markersize": 6, "label": None}
        panel.plot(own["step"][failed], times[failed], **(styles[solver] | hollow))
    scale = "log" if (step_seconds(rows) > 0).any() else "linear"
    panel.set(xlabel="step", ylabel="time (s)", yscale=scale, title=literal(name))
    _finish(figure)
    return figure


def _label_logarithms(figure: Figure) -> None:
    """Decades, or 1, 2 and 5 on a short axis. Minor ticks and typeset powers are slow to draw."""
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            if high < 4 * low:
                axis.set_major_locator(MaxNLocator(4))
            else:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
        if axis.get_scale() != "linear":
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(lambda value, _: _short(value))


def _short(value: float) -> str:
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{value:g}"
    return np.format_float_scientific(value, 3, trim="-", exp_digits=1).replace("+", "")


def growth(scaling: ScalingStudy, narrow: bool = False) -> Iterator[tuple[str, Figure]]:
    """For each problem, the measures against the parameter."""
    styles = styles_of(series.solver for series in scaling.series)
    for problem in dict.fromkeys(series.problem for series in scaling.series):
        own = [series for series in scaling.series if series.problem == problem]
        yield problem, _growth(scaling, own, styles, narrow)


def _growth(scaling: ScalingStudy, series: list[RunSeries], styles: Styles, narrow: bool) -> Figure:
    every = pd.concat([each.rows for each in series])
    measures = [measure for measure in scaling.measures if every[measure].notna().any()]
    figure, axes = _panels(len(measures) or 1, 3.2, styles, narrow)
    for panel, measure in zip(axes, measures, strict=False):
        if scaling.numeric and (every["x"] > 0).all():
            panel.set_xscale("log")
        panel.margins(x=0.05 if scaling.numeric else 0.3)
        for each in series:
            _draw_series(panel, each, measure, styles[each.solver], scaling.numeric)
        _scale_values(panel, every[measure].astype(float))
        panel.set(xlabel=literal(scaling.parameter.key), ylabel=_AXIS_LABELS[measure])
    figure.suptitle(literal(series[0].problem), fontsize=10)
    _finish(figure)
    return figure


def _draw_series(
    panel: Axes, series: RunSeries, measure: str, style: dict[str, Any], numeric: bool
) -> None:
    """Passes are joined, through their means where seeds vary. Other runs are hollow."""
    rows = series.rows[series.rows[measure].notna()]
    x, y = rows["x"] if numeric else rows["x"].map(literal), rows[measure].astype(float)
    passed = credited(rows)
    dots: dict[str, Any] = style | {"linestyle": "", "label": None}
    means = y[passed].groupby(x[passed], sort=False).mean()
    look: dict[str, Any] = style if numeric else style | {"linestyle": ""}
    panel.plot(means.index.tolist(), means.to_numpy(), **look)
    if len(means) < passed.sum():
        panel.plot(x[passed].tolist(), y[passed], alpha=0.3, **dots)
    if not passed.all():
        panel.plot(x[~passed].tolist(), y[~passed], markerfacecolor="none", markersize=6, **dots)
    if (law := series.exponents.get(measure)) is not None:
        used = passed & (y > 0) & (x > 0)
        centre = np.log(y[used]).groupby(x[used]).mean()
        ends = np.array([centre.index.min(), centre.index.max()], float)
        line = centre.mean() + law.value * (np.log(ends) - np.log(centre.index.to_numpy()).mean())
        panel.plot(ends, np.exp(line), color=style["color"], linewidth=3.5, alpha=0.18)


def _scale_values(panel: Axes, values: pd.Series) -> None:
    """Logarithmic, but with a place for zero if there is one."""
    positive = values[values > 0]
    if positive.empty:
        panel.set_ylim(-0.05, 1)
    elif (values == 0).any():
        least = 10.0 ** np.floor(np.log10(positive.min()))
        panel.set_yscale("symlog", linthresh=least, linscale=0.4)
        panel.set_ylim(-0.2 * least, 2 * positive.max())
    else:
        panel.set_yscale("log")
