"""The figures of the ranking page."""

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
from .scaling import RunSeries, ScalingStudy

Styles = dict[str, dict[str, Any]]
Levels = dict[float, pd.DataFrame]  # the rows at each tolerance
_FLOOR, _CEILING = 1e-16, 1e3
_FEW_GUESTS = 4
_GUIDE: Any = {"color": "#888888", "linestyle": ":", "linewidth": 0.9}
_WORST = "larger of error and violation"
_AXIS_LABELS = {"iterations": "steps", "seconds": "time (s)", "negative_percent": "negative (%)"}


def level(tolerance: float) -> str:
    return np.format_float_scientific(tolerance, trim="-")


def styles_of(solvers: list[str]) -> Styles:
    """The usual ones. Many guests, such as the values of a range, get a run of colours instead."""
    styles = solver_styles(solvers)
    guests = [solver for solver in solvers if solver not in SOLVERS]
    if len(guests) > _FEW_GUESTS:
        for solver, shade in zip(guests, np.linspace(0, 0.85, len(guests)), strict=True):
            styles[solver]["color"] = colormaps["plasma"](shade)
    return styles


def _worst(rows: pd.DataFrame) -> pd.Series:
    return rows[["error", "violation"]].max(axis=1).clip(_FLOOR, _CEILING)


def _finish(figure: Figure) -> None:
    """Its legend has as many columns as the longest name leaves room for."""
    _label_logarithms(figure)
    labels = [label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]]
    if labels:
        legend_below(figure, min(max(130 // (max(map(len, labels)) + 9), 1), 5))


def _legend_height(styles: Styles) -> float:
    return 0.2 * len(styles) * (max(map(len, styles), default=0) + 9) / 130


def profiles(levels: Levels, styles: Styles) -> Figure:
    figure, axes = panels(1, len(levels), 3.5 + _legend_height(styles))
    ratios = {tolerance: performance_ratios(rows) for tolerance, rows in levels.items()}
    every = np.concatenate([r for by_solver in ratios.values() for r in by_solver.values()])
    end = 2 * every[np.isfinite(every)].max(initial=5.0)
    for panel, (tolerance, by_solver) in zip(axes, ratios.items(), strict=True):
        for solver, look in styles.items():
            values = by_solver[solver]
            x = np.concatenate([[1.0], values[np.isfinite(values)], [end]])
            share = 100 * np.searchsorted(values, x, side="right") / len(values)
            look = look | {"marker": ""}
            panel.step(x, share, where="post", label=literal(solver), clip_on=False, **look)
        panel.set(xscale="log", xlim=(1, end), ylim=(0, 102), title=f"tolerance {level(tolerance)}")
        panel.set_xlabel("time, as a multiple of the best")
    axes[0].set_ylabel("problems passed (%)")
    _finish(figure)
    return figure


def accuracy(levels: Levels, styles: Styles) -> Figure:
    """A panel for each tolerance, all on the same axes."""
    figure, axes = panels(1, len(levels), 3.8 + _legend_height(styles))
    for panel, (tolerance, rows) in zip(axes, levels.items(), strict=True):
        panel.sharex(axes[0])
        panel.sharey(axes[0])
        for solver, style in styles.items():
            runs = rows[(rows["solver"] == solver) & rows["error"].notna()]
            look = style | {"linestyle": "", "alpha": 0.7, "markersize": 5}
            panel.plot(runs["seconds"], _worst(runs), label=literal(solver), **look)
        panel.axhline(tolerance, **_GUIDE)
        panel.set(xlabel="time (s)", title=f"tolerance {level(tolerance)}")
        panel.tick_params(axis="y", labelleft=panel is axes[0])
    drawn = any(rows["error"].notna().any() for rows in levels.values())
    axes[0].set(xscale="log" if drawn else "linear", yscale="log", ylabel=_WORST)
    _finish(figure)
    return figure


def convergence(points: pd.DataFrame, styles: Styles) -> Figure:
    """One problem's curves, against steps and against time."""
    figure, (by_steps, by_time) = panels(1, 2, 3.2 + _legend_height(styles))
    by_time.sharey(by_steps)
    for solver, style in styles.items():
        own = points[points["solver"] == solver]
        if own.empty:
            continue
        look = style | ({"markevery": [-1]} if own["stepwise"].all() else {"linewidth": 0.7})
        by_time.plot(own["seconds"], _worst(own), label=literal(solver), **look)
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


def growth(scaling: ScalingStudy, series: list[RunSeries], styles: Styles) -> Figure:
    """The measures against the parameter. `styles` is by solver, and `series` share a problem."""
    every = pd.concat([each.rows for each in series])
    measures = [measure for measure in scaling.measures if every[measure].notna().any()]
    figure, axes = panels(1, len(measures) or 1, 3.3 + _legend_height(styles))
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
    dots: dict[str, Any] = style | {"linestyle": ""}
    means = y[passed].groupby(x[passed], sort=False).mean()
    look = style if numeric else dots
    panel.plot(means.index.tolist(), means.to_numpy(), label=literal(series.solver), **look)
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
