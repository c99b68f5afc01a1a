"""The standings as text for a paper: LaTeX that needs no package, and Markdown."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from ...harness.results import duration, standings
from . import sequences
from .method import Mark, level, marks, method, symbols

_HEADER = ("Solver", "Passed", "Wrong", "Time", "Ratio")
_COLUMNS = (
    "Wrong counts false claims to have solved a problem, or that it has no optimum. Time is the "
    "shifted geometric mean, and Ratio is that over the least."
)
_LATEX = {sign: rf"\{sign}" for sign in "%&#${}_"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "`": "{`}",
    "-": "{-}",
    '"': "''",
    "µ": r"$\mu$",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    "§": r"$^\S$",
    "¶": r"$^\P$",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030c"  # that LaTeX's default fonts can set


class Block(NamedTuple):
    """The standings at one tolerance: on single problems, or on one sequence."""

    title: str
    header: Sequence[str]
    legend: str  # what the columns mean
    rows: list[list[str]]
    notes: list[Mark]


def blocks(table: pd.DataFrame) -> Iterator[Block]:
    for tolerance in sorted(set(table["tolerance"]), reverse=True):
        rows = table[table["tolerance"] == tolerance]
        for name, steps in sequences.sequences_in(rows):
            title, notes = f"The sequence {name} at tolerance {level(tolerance)}", marks(steps)
            yield Block(
                title, sequences.HEADER, sequences.COLUMNS, sequences.summary(steps, notes), notes
            )
            rows = rows.drop(steps.index)
        if rows.empty:
            continue
        notes, count = marks(rows), rows["problem"].nunique()
        cells = [
            [
                f"{row['solver']} {symbols(row['solver'], notes)}".strip(),
                str(row["passed"]),
                str(row["false_solved"] + row["false_infeasible"]),
                duration(row["mean_seconds"]),
                f"{row['relative']:,.1f}" if row["relative"] > 0 else "-",
            ]
            for row in standings(rows, rows["time_limit"].min()).to_dict("records")
        ]
        title = f"Standings at tolerance {level(tolerance)} on {count} problem{'s' * (count > 1)}"
        yield Block(title, _HEADER, _COLUMNS, cells, notes)


def latex(text: str) -> str:
    """Text that stays text. A letter that pdflatex may lack is shown as its code point."""

    def spelt(sign: str) -> str:
        base, *accents = unicodedata.normalize("NFD", sign)
        is_set = " " <= base <= "~" and len(accents) < 2 and "".join(accents) in _ACCENTS
        return _LATEX.get(sign) or (sign if is_set else f"{{[}}U+{ord(sign):04X}]")

    return "".join(map(spelt, unicodedata.normalize("NFC", text)))


def _pieces(name: str) -> list[str]:
    """Between which a long name may go on in the next line."""
    return re.split(r"(?<=[^\w .-])(?=\S)|(?<=_)(?=\S)", name)


def as_latex(table: pd.DataFrame) -> str:
    """A table for each tolerance, as wide as a column. That of a sequence spans the page."""
    lines = []
    for number, (title, header, legend, rows, notes) in enumerate(blocks(table), 1):
        kind, width = (
            ("table", r"0.34\columnwidth") if header is _HEADER else ("table*", r"0.2\textwidth")
        )
        caption = " ".join([f"{title}.", legend, *(f"{m.symbol}{m.text}" for m in notes)])
        body = [
            " & ".join([r"\allowbreak{}".join(map(latex, _pieces(name))), *map(latex, figures)])
            for name, *figures in rows
        ]
        lines += [
            rf"\begin{{{kind}}}[htbp]\centering\small\setlength{{\tabcolsep}}{{4pt}}",
            rf"\caption{{{latex(caption)}}}\label{{tab:standings-{number}}}\smallskip",
            rf"\begin{{tabular}}{{@{{}}p{{{width}}}{'r' * (len(header) - 1)}@{{}}}}\hline",
            " & ".join(map(latex, header)) + r" \\ \hline",
            *(rf"\raggedright {row} \\" for row in body),
            r"\hline\end{tabular}",
            rf"\end{{{kind}}}",
        ]
    return "\n".join(lines) + "\n"


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", " ".join(text.split()))


def as_markdown(table: pd.DataFrame) -> str:
    lines = []
    for title, header, legend, rows, notes in blocks(table):
        body = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
        lines += [f"## {title}", "", *(f"| {' | '.join(map(markdown, row))} |" for row in body), ""]
        lines += [legend, ""]
        lines += [line for m in notes for line in (f"{m.symbol} {markdown(m.text)}", "")]
    return "\n".join([*lines, "## Method", "", markdown(method(table)), ""])
