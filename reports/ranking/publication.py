"""A folder with all that a paper needs of a ranking: the page, the standings, the method, plots."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ...core import write_text
from ..style import save, styled
from . import figures
from .comparison import by_tolerance, write_comparison
from .method import level, marks, method
from .scaling import scalings
from .sequences import sequences_in
from .standings import as_latex, as_markdown, latex, markdown

_PREVIEW = r"""\documentclass[twocolumn]{article}
\usepackage{graphicx}
\begin{document}
\section*{Method}
\input{method}
\input{standings}
%s
\end{document}
"""
_FIGURE = r"\par\bigskip\noindent\includegraphics[width=\columnwidth]{%s}"


def write_publication(
    folder: Path, table: pd.DataFrame, curves: pd.DataFrame, warnings: Sequence[str]
) -> list[str]:
    """Returns the names of its files. preview.tex shows how a paper takes in the others."""
    tolerance, plots = table["tolerance"].min(), []
    write_comparison(folder / "index.html", table, curves, tolerance, warnings=warnings)
    with styled():
        for name, figure in _plots(table, curves, tolerance):
            stem = re.sub(r"[^A-Za-z0-9+-]+", "-", name).strip("-")[:100]
            plots.append(f"{stem}-{len(plots)}.pdf" if f"{stem}.pdf" in plots else f"{stem}.pdf")
            save(figure, folder / plots[-1])
    texts = {
        "standings.tex": as_latex(table),
        "standings.md": as_markdown(table)
        + "".join(f"\n{text}\n" for text in map(markdown, warnings)),
        "method.tex": latex(" ".join([method(table), *warnings])) + "\n",
        "preview.tex": _PREVIEW % "\n".join(_FIGURE % plot for plot in plots),
    }
    for name, text in texts.items():
        write_text(folder / name, text)
    return ["index.html", *texts, *plots]


def _plots(
    table: pd.DataFrame, curves: pd.DataFrame, tolerance: float
) -> Iterator[tuple[str, Figure]]:
    levels = by_tolerance(table)
    styles = figures.styles_of([*table["solver"], *curves["solver"]], marks(table))
    for each, rows in levels.items():
        yield f"profile-{level(each)}", figures.profiles({each: rows}, styles, narrow=True)
        yield f"accuracy-{level(each)}", figures.accuracy({each: rows}, styles, narrow=True)
    for name, rows in sequences_in(levels[tolerance]):
        yield f"steps-{name}", figures.steps(name, rows, styles, narrow=True)
    for scaling in scalings(levels[tolerance]):
        for problem, figure in figures.growth(scaling, narrow=True):
            yield f"growth-{problem}-{scaling.parameter.key}", figure
    for problem, points in curves.groupby("problem", sort=False):
        yield f"convergence-{problem}", figures.convergence(points, styles, narrow=True)
