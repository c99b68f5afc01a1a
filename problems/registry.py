"""Problems by name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..core import Registry, format_spec, parse_spec, unknown
from .problem import Problem


@dataclass(frozen=True)
class Entry:
    build: Callable[..., Problem]
    description: str = ""
    origin: str = "plug-in"
    steps: int = 0  # of a sequence, whose `build` then takes the number of one as `step`


PROBLEMS: Registry[Entry] = Registry("problem", "posipoly.problems", Entry)


def register_problem(name: str, build: Callable[..., Problem], description: str = "") -> None:
    """Make a problem available by name.

    Parameters
    ----------
    name : str
    build : function
        It returns a Problem. Its keyword arguments are open to override.
    description : str
        What `posipoly list` says of it.

    Examples
    --------
    >>> register_problem("one-value", lambda value=1.0: Problem([[1.0]], [value]))
    >>> get_problem("one-value:value=3").f
    array([3.])
    """
    PROBLEMS.add(name, Entry(build, description))


def problem_names() -> list[str]:
    """The names that `get_problem` takes.

    Returns
    -------
    list of str

    Examples
    --------
    >>> "sine-n5" in problem_names()
    True
    """
    return PROBLEMS.names()


def get_problem(spec: str, **overrides: Any) -> Problem:
    """Build a registered problem.

    Parameters
    ----------
    spec : str
        Its name, and perhaps parameters, as in "sine-n5:C=400".
    **overrides
        Parameters as keywords, such as `C=400`.

    Returns
    -------
    Problem

    Examples
    --------
    >>> get_problem("sine-n5", C=400).B.shape
    (400, 6)
    """
    name, settings = parse_spec(spec)
    settings |= overrides
    build = PROBLEMS[name].build
    parameters = inspect.signature(build).parameters
    if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        for key in settings.keys() - parameters.keys():
            raise unknown(f"parameter of {name}", key, parameters)
    problem = build(**settings)
    if not isinstance(problem, Problem):
        raise ValueError(f"{name} built a {type(problem).__name__}, not a Problem")
    problem.name = format_spec(name, settings)
    return problem
