"""Judge answers that were made elsewhere: one file, or two folders whose files match by name."""

import math
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import relative_tolerance, warn_caller
from ..problems import Labels, Problem
from ..problems.files import (
    FileNote,
    added_variables,
    bare_name,
    files_in,
    listed,
    problem_files,
    read_answer,
)
from ..solvers import FileResult, from_file, is_qp
from .inputs import open_problems
from .results import MACHINE, Row, as_columns, provenance
from .scoring import Outcome, Scorer, failed_run
from .sweep import Progress


class Checked(NamedTuple):
    rows: list[Row]
    refusals: list[str]  # of files that cannot be read with one meaning


def check_answers(
    problems: str, answers: Path, tolerances: list[float], solver: str, progress: Progress
) -> Checked:
    """`solver` is the name for its rows. A problem without a readable answer has a failed one."""
    levels = tuple(relative_tolerance("the tolerance", tolerance) for tolerance in tolerances)
    if not answers.exists():
        raise ValueError(f"{answers}: there is no such file or folder")
    if Path(problems).is_dir() != answers.is_dir():
        raise ValueError("give a problem and the file of its answer, or two folders")
    pairs = _matched(Path(problems), answers) if answers.is_dir() else {problems: [answers]}
    checked, notes, uses = Checked([], []), {}, Counter(Path(spec).name for spec in pairs)
    # The machine that made the answers is not this one, as far as we know.
    facts = as_columns(provenance()) | dict.fromkeys(MACHINE) | {"time_limit": math.nan}
    for done, (spec, files) in enumerate(pairs.items()):
        progress(done, len(pairs), spec)
        try:
            problem, *others = open_problems(spec)
        except ValueError as error:
            checked.refusals.append(str(error))
            continue
        if others:
            raise ValueError(f"{spec} names {len(others) + 1} problems, but an answer is to one")
        problem.name = spec if uses[Path(spec).name] > 1 else problem.name
        outcome = _outcome(problem, files, notes)
        if outcome.failure == "malformed":
            checked.refusals.append(outcome.result.message)
        if answers.is_dir() or not outcome.failure:
            timed_by = "claim" if outcome.result.seconds >= 0 else "none"
            rows = Scorer(problem).rows(solver, outcome, levels)
            checked.rows.extend(row | {"timed_by": timed_by} | facts for row in rows)
    for note, files in notes.items():
        warn_caller(f"{listed(files, 3)}: {note}", FileNote)
    return checked


def _matched(problems: Path, answers: Path) -> dict[str, list[Path]]:
    """Each problem's file, with the files of its name. The two folders may be the same."""
    with warnings.catch_warnings():
        if problems.samefile(answers):
            warnings.simplefilter("ignore", FileNote)
        files = problem_files(str(problems))
    by_name: dict[str, list[Path]] = {}
    stated = {file.resolve() for file in files}
    for file in (file for file in files_in(answers) if file.resolve() not in stated):
        by_name.setdefault(bare_name(file.relative_to(answers).with_suffix("")), []).append(file)
    names = {str(file): bare_name(file.relative_to(problems)) for file in files}
    if not by_name.keys() & names.values():
        raise ValueError(f"no file in {answers} has the name of a problem in {problems}")
    if strays := [str(file) for name in by_name.keys() - names.values() for file in by_name[name]]:
        note = f"not checked, since no problem has their names: {listed(sorted(strays))}"
        warn_caller(note, FileNote)
    return {file: by_name.get(name, []) for file, name in names.items()}


def _outcome(problem: Problem, files: list[Path], notes: dict[str, list[str]]) -> Outcome:
    if not files:
        return failed_run("no answer", "no answer has this problem's name")
    if len(files) > 1:
        return failed_run("malformed", f"{listed(map(str, files))} answer one problem; keep one")
    try:
        result = _result(problem, files[0], said := [])
    except (ValueError, OSError) as error:
        return failed_run("malformed", f"{files[0]}: {error}")
    for note in said:
        notes.setdefault(note, []).append(str(files[0]))
    return Outcome(result)


def _result(problem: Problem, file: Path, notes: list[str]) -> FileResult:
    labels = problem._labels or Labels.numbered(problem.shape[1], 0)
    answer = read_answer(file, labels.variables, notes, added_variables(problem))
    if is_qp(problem):
        statement = problem.statement()
        places = np.arange(len(statement.rows.lower))
        named = len(labels.rows) if problem._labels else len(places)
        result = from_file(answer, statement, places[:named], places[named:])
    else:
        result = from_file(answer, problem.statement())
    result.solve_seconds = math.nan if answer.seconds is None else answer.seconds
    return result
