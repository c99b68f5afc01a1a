"""A program in any language as a solver. It reads the problem from a file and writes its answer.

Writing the problem and reading the answer are off the clock. The time is the one that the answer
claims, or else that of the whole process.
"""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...core import SCRATCH, Array, cause_of_death
from ...problems import Labels, Statement
from ...problems.files import Places, read_answer, write_arrays, write_csc, write_qps
from ..interface import (
    LARGEST_COUNT,
    MAX_ITERATIONS,
    Call,
    Clock,
    FileResult,
    Monitor,
    Options,
    Result,
    Status,
)
from ..peers import csc, seconds_left
from .answers import MalformedAnswerError, from_file
from .command import Command, Run, read_command
from .function import OFFERED, check_parameters, under_its_terms


class CrashError(ValueError):
    """A program has ended with an error code, or by a signal."""


@dataclass(frozen=True)
class UserProgram:
    """It shows what `UserFunction` does. `given` holds values for its own placeholders.

    Its two files are in a temporary folder, unless they are to be kept in `folder`.
    """

    command: Command
    name: str
    given: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    takes_qp = True
    yields = False

    @property
    def offered(self) -> list[str]:
        return [name for name in self.command.placeholders if name in OFFERED]

    @property
    def parameters(self) -> tuple[str, ...]:
        ours = ("problem", "answer", *OFFERED)
        return tuple(name for name in self.command.placeholders if name not in ours)

    def check(self, parameters: Iterable[str]) -> None:
        given = {*parameters, *self.given, *self.command.defaults}
        check_parameters(self.name, given, self.parameters, self.parameters)

    def prepare(
        self, qp: Statement, options: Options, clock: Clock, _: Monitor, /, **given: Any
    ) -> Call:
        qp = replace(qp, rows=qp.rows.uncrossed())
        scratch = tempfile.TemporaryDirectory(dir=os.environ.get(SCRATCH))
        files = {
            role: Path(self.folder or scratch.name, f"{role}.{getattr(self.command, role)}")
            for role in ("problem", "answer")
        }
        places = _write(qp, files["problem"])
        seconds = seconds_left(clock)
        offered = {
            "tolerance": options.tolerance * (options.margin or 1.0),
            "time_limit": f"{seconds:.6g}",
            "max_iterations": min(options.max_iterations or MAX_ITERATIONS, LARGEST_COUNT),
        }
        values = self.command.defaults | self.given | given
        values |= {name: offered[name] for name in self.offered}
        before = clock.seconds  # it stands until the run

        def read(run: Run) -> Result:
            """The program's time takes the place of all that the clock has counted meanwhile."""
            with scratch:
                result = _result(run, seconds, files["answer"], qp, places)
            clock.correct(before + result.solve_seconds - clock.seconds)
            return under_its_terms(values, options, result)

        return Call(partial(self.command.run, values | files, seconds), read)


def read_program(path: str) -> UserProgram:
    return UserProgram(read_command(Path(path)), Path(path).name)


def _write(qp: Statement, path: Path) -> Places:
    rows = qp.rows
    if path.suffix == ".qps":
        return write_qps(qp, path)
    if path.suffix == ".csc":
        write_csc(qp, path)
    else:
        objective = {"P": csc(qp.P), "q": qp.q, "r": qp.r}
        write_arrays(objective | {"A": csc(rows.G), "l": rows.lower, "u": rows.upper}, path)
    return Places(
        rows=np.arange(len(rows.lower)),
        bounds=np.zeros(0, np.intp),
        variables=list(Labels.numbered(len(qp.q), 0).variables),
    )


def _result(run: Run, allowed: float, file: Path, qp: Statement, places: Places) -> FileResult:
    """A program may well exit with an error code to say that it has found no optimum."""
    printed = f"; it printed: {run.output}" if run.output else "; it printed nothing"
    if run.seconds >= allowed:
        nothing: Array = np.full(len(qp.q), np.nan)
        return FileResult(
            Status.TIME_LIMIT, nothing, None, None, solve_seconds=run.seconds, printed=printed
        )
    crash = CrashError(f"crashed: {cause_of_death(run.code)}{printed}")
    notes: list[str] = []
    try:
        if not file.is_file():
            raise ValueError("it wrote none")
        answer = read_answer(file, places.variables, notes)
        result = from_file(answer, qp, places.rows, places.bounds)
    except ValueError as error:
        raise crash if run.code else MalformedAnswerError(f"no answer: {error}{printed}") from None
    if run.code < 0 or (run.code and result.status is Status.SOLVED):
        raise crash
    result.solve_seconds = (
        run.seconds if answer.seconds is None else min(answer.seconds, run.seconds)
    )
    result.message = "; ".join(filter(None, [result.message, *notes]))
    result.printed = printed
    return result
