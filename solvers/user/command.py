"""The TOML file that describes a program, and one run of its command."""

import os
import re
import shutil
import threading
import time
import tomllib
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...core import ProcessGroup, decode, unknown
from ...problems.files import ANSWER_FORMATS

_PLACEHOLDER = re.compile(r"\{(\{[A-Za-z_]\w*\})\}|\{([A-Za-z_]\w*)\}")  # {{x}} stands for {x}
_FORMATS = {"problem": ("qps", "mat", "npz", "csc"), "answer": ANSWER_FORMATS}
_KEPT_BYTES, _SHOWN_LINES = 600, 5  # of the end of its output


class Run(NamedTuple):
    code: int
    seconds: float
    output: str  # its last lines


@dataclass(frozen=True)
class Command:
    """It runs in the folder of its TOML file, so relative paths start from there."""

    words: tuple[str, ...]
    folder: Path
    problem: str  # the formats of its two files
    answer: str
    defaults: dict[str, Any]  # of its own placeholders

    @property
    def placeholders(self) -> list[str]:
        found = (name for word in self.words for _, name in _PLACEHOLDER.findall(word))
        return [name for name in dict.fromkeys(found) if name]

    def files(self) -> list[Path]:
        """Those that it names, such as the program itself if that is given by its path."""
        return [self.folder / word for word in self.words if os.path.isfile(self.folder / word)]

    def run(self, values: dict[str, Any], seconds: float) -> Run:
        """It is killed after `seconds`, and its children as soon as it ends. No shell sees it."""
        words = [_PLACEHOLDER.sub(lambda m: m[1] or str(values[m[2]]), w) for w in self.words]
        with closing(ProcessGroup()) as group, closing(_Output()) as output:
            alarm = threading.Timer(seconds, group.kill)
            streams = {"stdout": output.descriptor, "stderr": output.descriptor}
            started = time.perf_counter()
            program = group.start(words, cwd=self.folder, **streams)
            try:
                alarm.start()
                code, taken = program.wait(), time.perf_counter() - started
            finally:
                alarm.cancel()
                group.kill()
        return Run(code, taken, output.last_lines())


class _Output:
    """Keeps the end of what is printed. On a terminal, C prints each line before it can hang."""

    def __init__(self) -> None:
        try:
            self._source, self.descriptor = os.openpty()
        except OSError:
            self._source, self.descriptor = os.pipe()
        self._end, self._reader = b"", threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        with (
            suppress(OSError),
            open(self._source, "rb", 0) as stream,
        ):  # a terminal ends in an error
            while block := stream.read(2**16):
                self._end = (self._end + block)[-_KEPT_BYTES:]

    def close(self) -> None:
        os.close(self.descriptor)
        self._reader.join(1.0)

    def last_lines(self) -> str:
        text = re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", self._end.decode("utf-8", "replace"))
        lines = [" ".join(line.split()) for line in text.splitlines() if line.strip()]
        return " | ".join(lines[-_SHOWN_LINES:])


def read_command(path: Path) -> Command:
    try:
        if not path.is_file():
            raise ValueError("there is no such file")
        return _checked(tomllib.loads(decode(path.read_bytes())[0]), path.absolute().parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _checked(table: dict[str, Any], folder: Path) -> Command:
    keys = ("command", *_FORMATS, "parameters")
    for key in table.keys() - set(keys):
        raise unknown("key", key, keys)
    words, defaults = table.get("command"), table.get("parameters", {})
    if not (isinstance(words, list) and words and all(type(w) in (str, int, float) for w in words)):
        raise ValueError(
            'command must be a list of words, as in ["./mine", "{problem}", "{answer}"]; '
            "no shell splits it"
        )
    for key, formats in _FORMATS.items():
        if str(table.get(key)).lower() not in formats:
            raise ValueError(f"{key} must name the format of its file: {', '.join(formats)}")
    if not isinstance(defaults, dict):
        raise ValueError("parameters must be a table of the placeholders' default values")
    formats = (table[key].lower() for key in _FORMATS)
    command = Command(tuple(map(str, words)), folder, *formats, defaults=defaults)  # type: ignore[misc]
    for name in (*_FORMATS, *defaults):
        if name not in command.placeholders:
            raise ValueError(f"its command has no {{{name}}}")
    program = command.words[0]
    if not (
        _PLACEHOLDER.search(program)
        or shutil.which(folder / program if "/" in program else program)
    ):
        where = (
            f"there is no such program in {folder}" if "/" in program else "it is not on the PATH"
        )
        raise ValueError(f"cannot run {program}: {where}")
    return command
