"""Child processes that cannot outlive the process that started them."""

import os
import signal
import subprocess
from contextlib import suppress
from typing import Any

SCRATCH = "POSIPOLY_SCRATCH"  # the variable that names a folder which outlives no worker


class ProcessGroup:
    """A program shares a process group with a guard that waits on a pipe from us.

    However this process ends, the pipe closes and the guard kills the group. So even a program
    that hangs in C code, or its children, are not left behind.
    """

    def __init__(self) -> None:
        if os.name != "posix":
            raise ValueError("worker processes need Linux or macOS; on Windows, use WSL")
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE, process_group=0, **quiet
        )
        self._program: subprocess.Popen | None = None

    def start(self, command: list[str], **options: Any) -> subprocess.Popen:
        self._program = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, process_group=self._guard.pid, **options
        )
        return self._program

    def family(self) -> list[Any]:
        """The program and its descendants, as psutil's processes."""
        import psutil

        with suppress(psutil.Error):
            if self._program is not None and self._program.returncode is None:
                program = psutil.Process(self._program.pid)
                return [program, *program.children(recursive=True)]
        return []

    def kill(self) -> None:
        """Safe from any thread."""
        groups = {self._guard.pid} if self._guard.returncode is None else set()
        for member in self.family():  # some may have groups of their own
            with suppress(ProcessLookupError):
                groups.add(os.getpgid(member.pid))
        for group in groups - {os.getpgrp()}:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        if self._program is not None:
            self._program.wait()
        self._guard.wait()
        assert self._guard.stdin is not None
        self._guard.stdin.close()


def cause_of_death(code: int) -> str:
    if code >= 0:
        return f"its process exited with code {code}"
    return f"its process was killed by signal {-code} ({signal.strsignal(-code)})"
