"""A worker process under hard limits, which cannot outlive the process that started it."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

import psutil

from . import alarm

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
_POLL = 0.05


class WorkerLostError(Exception):
    """The worker died, or was killed for passing a limit."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(kind, detail)
        self.kind, self.detail = kind, detail


def _total(processes: list[psutil.Process], size: Callable[[psutil.Process], int]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += size(process)
    return total


def _own_share(process: psutil.Process) -> int:
    """Its proportional set size, or where there is none (macOS), the pages that it alone has."""
    info = process.memory_full_info()
    return getattr(info, "pss", info.uss)


class WorkerProcess:
    """The worker shares a process group with a guard that waits on a pipe from us.

    However this process ends, the pipe closes and the guard kills the group, so even a solver
    that hangs in C code, or its children, are not left behind. The solver's output is discarded.
    """

    def __init__(self, threads: int) -> None:
        if os.name != "posix":
            raise ValueError("worker processes need Linux or macOS; on Windows, use WSL")
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE, process_group=0, **quiet
        )
        self._channel, theirs = Pipe()
        with tempfile.TemporaryFile() as shared:
            shared.truncate(alarm.SIZE)
            self._alarm, handed = alarm.Alarm(shared.fileno()), (theirs.fileno(), shared.fileno())
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    f"from {__package__}.worker import main; main{handed}",
                ],
                stdin=subprocess.DEVNULL,
                pass_fds=handed,
                env=os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads)),
                process_group=self._guard.pid,
                **quiet,
            )
        theirs.close()
        self._channel.send([*sys.path, os.getcwd()])

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: tuple, seconds: float, memory: float) -> Any:
        """The worker's reply. It has `seconds`, until it sets the alarm itself."""
        try:
            self._alarm.set(seconds)
            self._channel.send(request)
            return self._reply(memory)
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            lost = WorkerLostError("crashed", f"crashed: {self._cause_of_death()}")
        except WorkerLostError as error:
            lost = error
        self.close()
        raise lost

    def _reply(self, memory: float) -> Any:
        while not self._channel.poll(_POLL):
            if not self.alive:
                raise EOFError
            if self._alarm.seconds_left() < 0:
                raise WorkerLostError("timed out", "timed out")
            if self._exceeds(memory):
                detail = f"ran out of memory: killed at the limit of {memory / 1e9:.3g} GB"
                raise WorkerLostError("out of memory", detail)
        return self._channel.recv()

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            worker = psutil.Process(self._process.pid)
            return [worker, *worker.children(recursive=True)]
        return []

    def _exceeds(self, memory: float) -> bool:
        """Pages that processes share count once. That is slow to find out, so it comes second."""
        family = self._family()
        if _total(family, lambda member: member.memory_info().rss) <= memory:
            return False
        return len(family) == 1 or _total(family, _own_share) > memory

    def _cause_of_death(self) -> str:
        code = self._process.returncode
        if code is None:
            return "it closed its connection to the harness"
        if code >= 0:
            return f"its process exited with code {code}"
        return f"its process was killed by signal {-code} ({signal.strsignal(-code)})"

    def kill(self) -> None:
        """Safe from any thread: a waiting `ask` then sees a crash."""
        for member in self._family() if self.alive else ():  # some may have left the group
            with suppress(psutil.Error):
                member.kill()
        if self._guard.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._guard.wait()
        assert self._guard.stdin is not None
        self._guard.stdin.close()
        self._channel.close()
