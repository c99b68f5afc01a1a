"""From the problems and solvers that a user names, to each one opened under a name of its own."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..core import format_spec, warn_caller
from ..problems import PROBLEMS, Problem
from ..problems.files import FileNote, is_problem_file, open_problem, problem_files
from .results import expand, settings_of, split_solvers, split_spec
from .workers import SolverSpec, solver_spec

GivenProblem = str | os.PathLike[str] | Problem
Function = Callable[..., Any]
GivenSolver = str | Function | SolverSpec | tuple[str | Function, str | Mapping[str, Any]]


def open_problems(
    given: GivenProblem | Iterable[GivenProblem], refusals: list[str] | None = None
) -> list[Problem]:
    """Each problem once, with ranges and lists expanded.

    Given a list for `refusals`, a file that cannot be read adds its message there, and no more.
    """
    unique: dict[tuple[str, str], tuple[Problem, GivenProblem]] = {}
    for item in [given] if isinstance(given, str | os.PathLike | Problem) else given:
        for problem in opened(item, refusals):
            unique.setdefault((problem.name, problem.fingerprint()), (problem, item))
    if not unique:
        raise ValueError("\n".join(refusals) if refusals else "no problem is named")
    uses = Counter(name for name, _ in unique)
    for number, (problem, item) in enumerate(unique.values(), 1):
        if uses[problem.name] > 1:
            problem.name = f"{item.name}-{number}" if isinstance(item, Problem) else os.fspath(item)
    return [problem for problem, _ in unique.values()]


def opened(item: GivenProblem, refusals: list[str] | None) -> list[Problem]:
    if isinstance(item, Problem):
        return [copy(item)]
    if not isinstance(item, str | os.PathLike):
        raise ValueError(f"a problem is a name, a file or a Problem, not {type(item).__name__}")
    spec = os.fspath(item)
    if Path(spec).is_dir() and spec not in PROBLEMS:
        refused = [] if refusals is None else refusals
        found = [problem for file in problem_files(spec) for problem in opened(file, refused)]
        for refusal in refused if refusals is None else ():  # one file must not bar its folder
            warn_caller(f"left out: {refusal}", FileNote)
        return found
    if not (is_problem_file(spec) or (Path(spec).suffix and Path(spec).is_file())):
        return [open_problem(each) for each in expand(spec)]
    try:
        return [open_problem(spec)]
    except ValueError as error:
        if refusals is None:
            raise
        refusals.append(str(error))
        return []


def open_solvers(given: GivenSolver | Iterable[GivenSolver]) -> list[SolverSpec]:
    """Each solver once, with ranges and lists expanded. Text may name several, between commas."""
    single = isinstance(given, str | SolverSpec) or callable(given) or _is_pair(given)
    items: Any = [given] if single else given
    unique = list(dict.fromkeys(found for item in items for found in _specs(item)))
    if not unique:
        raise ValueError("no solver is named; see posipoly list")
    uses: Counter[str] = Counter(found.name for found in unique if not found.pickled)
    for place, found in enumerate(unique):
        if found.pickled:  # functions may share a name, with each other or with a built-in solver
            uses[found.name] += 1
            if uses[found.name] > 1:
                head, settings = split_spec(found.name)
                name = f"{head}-{uses[found.name]}:{settings}".removesuffix(":")
                unique[place] = replace(found, name=name)
    return unique


def _is_pair(item: Any) -> bool:
    """A solver with its parameters, as in (mine, "step=0.1..1") or (mine, {"step": [0.1, 1]})."""
    if not (isinstance(item, tuple) and len(item) == 2):
        return False
    return isinstance(item[1], Mapping) or (
        isinstance(item[1], str) and split_spec(f"solver:{item[1]}")[0] == "solver"
    )


def _specs(item: Any) -> list[SolverSpec]:
    if isinstance(item, SolverSpec):
        return [item]
    if isinstance(item, str):
        return [solver_spec(spec) for listed in split_solvers(item) for spec in expand(listed)]
    if not _is_pair(item):
        return [solver_spec(item)]
    solver, settings = item
    if isinstance(settings, str):
        combinations = [settings_of(spec)[1] for spec in expand(f"solver:{settings}")]
    else:
        several = list | range | np.ndarray
        choices = [value if isinstance(value, several) else [value] for value in settings.values()]
        combinations = [dict(zip(settings, values, strict=True)) for values in product(*choices)]
    if isinstance(solver, str):
        return [solver_spec(format_spec(solver, parameters)) for parameters in combinations]
    return [solver_spec(solver, parameters) for parameters in combinations]
