"""Work folders, and programs that run in them under a time limit and leave no process behind."""

import atexit
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO

from calib.adapters.external import watchdog
from calib.adapters.external.runs import ModelFile
from calib.execution.stopping import stop_if_asked

_SECONDS_BETWEEN_LOOKS = 0.1  # at the clock, and at whether to stop
# A program that is still open for writing cannot be started, and a child being started holds all open files.
_writing_or_starting = threading.RLock()


class _Watchdog:
    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="calib-runs-")).resolve()
        command = [sys.executable, "-P", watchdog.__file__, str(self.scratch)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)
        atexit.register(self._process.communicate)

    def tell(self, line: str) -> None:
        """Send the watchdog a line: "+PID" when a program starts, and "-PID" when it has ended."""
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # it is only the last resort
            self._process.stdin.write(f"{line}\n".encode())


_watchdogs: list[_Watchdog] = []


def _watchdog() -> _Watchdog:
    with _writing_or_starting:
        if not _watchdogs:
            _watchdogs.append(_Watchdog())
        return _watchdogs[0]


def new_folder(files: Mapping[str, ModelFile]) -> Path:
    """Make a folder that holds these files, and is removed when this process ends, if not before."""
    folder = Path(tempfile.mkdtemp(prefix="run-", dir=_watchdog().scratch))
    for name, file in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            if file.is_executable:
                with _writing_or_starting:
                    path.write_bytes(file.content)
                path.chmod(0o755)
            else:
                path.write_bytes(file.content)
        except OSError as error:
            error.filename = str(path)
            raise
    return folder


def run_program(arguments: list[str], folder: Path, log: IO[bytes], seconds: float) -> int | None:
    """Run a program in `folder`, and give its exit status, or None if it ran out of time. Kill all that it leaves."""
    watcher = _watchdog()
    with _writing_or_starting:
        process = subprocess.Popen(
            arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
    deadline = time.monotonic() + seconds
    try:
        watcher.tell(f"+{process.pid}")
        while time.monotonic() < deadline:
            with suppress(subprocess.TimeoutExpired):
                return process.wait(_SECONDS_BETWEEN_LOOKS)
            stop_if_asked()
        return process.poll()
    finally:
        watchdog.kill_family(process.pid, is_running=process.returncode is None)
        process.wait()
        watcher.tell(f"-{process.pid}")
