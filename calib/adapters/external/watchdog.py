"""Outlives its parent just long enough to end the parent's programs and remove their folders, even after SIGKILL.

It runs as a script, and reads "+PID" and "-PID" lines until the pipe closes.
"""

import os
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path

import psutil


def kill_family(pid: int, is_running: bool = True) -> None:
    """Kill a program that leads a process group, with all that it started."""
    family = []
    if is_running:  # once it has been waited for, its number may be another's
        with suppress(psutil.Error):
            family = [leader := psutil.Process(pid), *leader.children(recursive=True)]
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def _strays(scratch: Path) -> list[int]:
    """Find programs in the work folders, including any that were not yet reported or have detached themselves.

    Those with a terminal are spared, since a person's shell has one.
    """
    found = []
    for process in psutil.process_iter() if os.name == "posix" else ():
        with suppress(psutil.Error):
            if scratch in Path(process.cwd()).parents and process.terminal() is None:
                found.append(process.pid)
    return found


def _guard(scratch: Path) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # a batch system signals every process of a job at once
        signal.signal(number, signal.SIG_IGN)
    running: set[int] = set()
    for line in sys.stdin:
        (running.add if line[0] == "+" else running.discard)(int(line[1:]))
    for pid in [*running, *_strays(scratch)]:
        kill_family(pid)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _guard(Path(sys.argv[1]))
