"""Write a fault as a problem's file and a page of Markdown, for the solver's maintainer."""

import re
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Array, atomic_writer, write_text
from ...problems import Labels, read_problem, write_problem
from ...solvers import Status, UserProgram, solve
from ..results import digest
from .exact import decimal, exact_answer
from .model import Model
from .structures import STRUCTURES, Structure, oddities
from .trial import Failure, Trial

_WRITTEN_OUT = 150  # numbers, up to which a problem is shown in the page
_LONGEST_FRACTION = 60  # characters
_TITLES = {
    "infeasible": "The solution breaks a row",
    "not optimal": "The solution is not optimal",
    "wrong multipliers": "The multipliers are wrong",
    "wrongly infeasible": "A feasible problem is called infeasible",
    "wrongly unbounded": "A problem that is not unbounded is called so",
    "missed infeasibility": "An infeasible problem is called solved",
    "missed unboundedness": "An unbounded problem is called solved",
    "raised": "The solver raises an exception",
    "gave up": "The solver gives up",
}


def write_fault(
    folder: Path,
    trial: Trial,
    failure: Failure,
    cure: Structure | None,
    replay: Callable[[Path], str],
    can_run: bool = True,
) -> Path:
    """Returns the page. `replay` gives the command for a problem's file.

    The files are named by the problem's content too, so that none of another is overwritten.
    """
    case = failure.case
    stem = f"{failure.kind.replace(' ', '-')}-{digest(case.problem.fingerprint())[:6]}"
    file = _write_problem(folder / stem, trial, failure, can_run)
    kept = folder / f"{stem}.zip"
    has_files = can_run and _keep_a_programs_files(trial, failure, kept)
    lines = [
        f"# {_TITLES.get(failure.kind) or f'The finding: {failure.kind}'}",
        f"This is what happens to the solver below, at the tolerance {trial.tolerance:g}.",
        _fenced(" ".join(filter(None, [trial.spec.name, _version(trial)]))),
        "## The problem",
        _fenced("\n".join(_written_out(case.model, file))),
        " ".join(_special(case.model, cure)),
        f"QPS cannot hold this case, so {file.name} has its arrays." * (file.suffix == ".npz"),
        "## Its answer",
        *_answer(failure),
        "## What the solver said",
        _fenced("\n".join(_said(failure))),
        *([f"{kept.name} has the files that it read and wrote."] if has_files else []),
        "## To replay it",
        _fenced(replay(file)),
    ]
    write_text(page := folder / f"{stem}.md", "\n\n".join(filter(None, lines)) + "\n")
    return page


def _version(trial: Trial) -> str:
    return f"({trial.traits.version})" if trial.traits.version else ""


def _fenced(text: str) -> str:
    """As a block that no text within it can end."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"


def _write_problem(stem: Path, trial: Trial, failure: Failure, can_run: bool) -> Path:
    """Returns a file that replays it.

    In QPS, a row with one entry becomes a bound, unless it has a name. QPS has no least squares
    and no row without a side. If the fault depends on those, the arrays are saved as they are.
    A QP that is read has a row for each variable's bounds, even for a free one. Only a run can
    show that those do not matter, so without `can_run` that is assumed.
    """
    model = failure.case.model
    problem = copy(failure.case.problem)
    qps = stem.with_suffix(".qps")
    named = Labels.numbered(len(model.q), len(model.G))
    for labels in () if model.is_least_squares else (None, named):
        problem._labels = labels
        with warnings.catch_warnings(action="ignore"):
            write_problem(problem, qps)
            read = Model.of(read_problem(qps))._replace(units=model.units)
        if not can_run:
            read = read.without_free_rows()
        if read.is_the_same(model) or (can_run and trial.again(failure, trial.case(read))):
            return qps
        qps.unlink()
    arrays = stem.with_suffix(".npz")
    write_problem(failure.case.problem, arrays)
    return arrays


def _keep_a_programs_files(trial: Trial, failure: Failure, path: Path) -> bool:
    """A program runs once more, with its files in a folder of ours. Returns whether it is one."""
    if not trial.spec.source.endswith(".toml"):
        return False
    program, _ = trial.spec.load()
    assert isinstance(program, UserProgram)
    limits = trial.limits
    with tempfile.TemporaryDirectory() as folder:
        with suppress(ValueError):  # a crash is what we came for
            keeping: Any = replace(program, folder=Path(folder))
            problem = failure.case.problem
            solve(
                problem, keeping, trial.tolerance, limits.seconds, max_iterations=limits.iterations
            )
        with atomic_writer(path) as stream, zipfile.ZipFile(stream, "w") as archive:
            for file in sorted(Path(folder).iterdir()):
                archive.write(file, file.name)
    return True


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _sum(terms: list[tuple[float, str]]) -> str:
    """As in "x0 - 2 x1". A term's name may be empty."""
    text = ""
    for factor, name in terms:
        if factor:
            size = "" if abs(factor) == 1 and name else _number(abs(factor))
            text += f" {'-' if factor < 0 else '+'} {' '.join(filter(None, [size, name]))}"
    return re.sub(r"^ (?:\+ |(-) )", r"\1", text) or "0"


def _linear(row: Array) -> list[tuple[float, str]]:
    return [(entry, f"x{j}") for j, entry in enumerate(row)]


def _written_out(model: Model, file: Path) -> Iterator[str]:
    n = len(model.q)
    if len(model.numbers()) > _WRITTEN_OUT:
        yield f"{file.name} has {n:,} variables and {len(model.G):,} rows."
        return
    if model.is_least_squares:
        misfits = (_sum([*_linear(row), (-f, "")]) for row, f in zip(model.A, model.f, strict=True))
        yield f"minimise    ({' + '.join(f'({misfit})^2' for misfit in misfits)}) / 2"
    else:
        squares = [
            (model.P[i, j] / 2, f"x{i}^2") if i == j else (model.P[i, j], f"x{i} x{j}")
            for i, j in zip(*np.triu_indices(n), strict=True)
        ]
        yield f"minimise    {_sum(squares + _linear(model.q))}"
    for k, (row, lower, upper) in enumerate(zip(model.G, model.lower, model.upper, strict=True)):
        text = _sum(_linear(row))
        if lower == upper:
            text = f"{text} = {_number(lower)}"
        elif np.isfinite(lower) == np.isfinite(upper):
            text = f"{_number(lower)} <= {text} <= {_number(upper)}"
        else:
            text += f" >= {_number(lower)}" if np.isfinite(lower) else f" <= {_number(upper)}"
        yield f"{'' if k else 'subject to':12}{text}"
    yield f"over        {', '.join(f'x{j}' for j in range(n))}, with no other bounds"


def _special(model: Model, cure: Structure | None) -> Iterator[str]:
    is_linear = not (model.P.any() or model.is_least_squares)
    only_equalities = len(model.G) > 0 and bool((model.lower == model.upper).all())
    said = {"a singular P"} if is_linear else set()
    said |= {"an equality", "a bound"} if only_equalities else set()
    names = [each.name for each in STRUCTURES if each.name not in said and each.is_in(model)]
    names += sorted(oddities(model) - set(names))
    if is_linear:
        yield "It is a linear program." if model.q.any() else "It has no objective."
    if only_equalities:
        yield "It has only equalities."
    if names:
        yield f"It has {', '.join(names[:-1])}{' and ' * (len(names) > 1)}{names[-1]}."
    if cure is not None:
        same = "leaves the problem as it is" if cure.keeps_the_problem else "changes the problem"
        yield f"The cause may be {cure.name}: the solver is right once {cure.remedy}, which {same}."


def _fraction(value: Fraction) -> str:
    return str(value) if len(str(value)) <= _LONGEST_FRACTION else f"about {float(value)!r}"


def _vector(values: Array, spelt: Callable = _fraction) -> str:
    shown = ", ".join(map(spelt, values[:_WRITTEN_OUT]))
    return f"({shown}{', ...' * (len(values) > _WRITTEN_OUT)})"


def _answer(failure: Failure) -> list[str]:
    case = failure.case
    if case.exact is None:
        truth = case.reference
        known = "The problem is too large or too finely balanced for exact arithmetic."
        if truth is None:
            return [f"{known} It has no reference."]
        value = "" if truth.objective is None else f", with the objective {truth.objective:.15g}"
        return [f"{known} Its reference has the status {case.status}{value}."]
    printed = exact_answer(case.model, read=decimal)
    answer = printed if printed and printed.status is case.exact.status else case.exact
    if answer.status is Status.INFEASIBLE:
        claim = "It is infeasible: these multiples of its rows add up to a contradiction."
        B, b = case.model.inequalities()
        lines = [
            f"{_fraction(weight)} times  {_sum(_linear(row))} >= {_number(side)}"
            for weight, row, side in zip(answer.multipliers, B, b, strict=True)
            if weight
        ]
    elif answer.status is Status.UNBOUNDED:
        claim = "It is unbounded: x is feasible, and the objective falls without end along d."
        lines = [f"x = {_vector(answer.x)}", f"d = {_vector(answer.ray)}"]
    else:
        assert answer.objective is not None
        claim = "It has this optimum, where y > 0 would press on a row's upper side."
        lines = [
            f"x = {_vector(answer.x)}",
            f"y = {_vector(case.model.by_row(answer.multipliers))}",
            f"objective = {_fraction(answer.objective)}",
        ]
    doubt = "" if case.is_well_posed else " Its status may hang on the last digits of its data."
    return [f"{claim} Exact arithmetic has confirmed that.{doubt}", _fenced("\n".join(lines))]


def _said(failure: Failure) -> Iterator[str]:
    result = failure.result
    if failure.sort != "error":
        yield f"status = {result.status}"
    if result.message and result.message not in failure.detail:
        yield f"message = {result.message}"
    if result.status is Status.SOLVED:
        yield f"x = {_vector(result.coefficients, _number)}"
    if result.multipliers is not None and failure.sort == "wrong":
        y = failure.case.model.by_row(result.multipliers)
        if result._stray is not None:  # on the rows that have no side
            y = y + result._stray[: len(y)]
        yield f"y = {_vector(y, _number)}"
    if result.ray is not None:
        yield f"d = {_vector(result.ray, _number)}"
    yield failure.detail
