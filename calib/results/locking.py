"""One writer to a folder, and what it is doing. The system frees the lock however its holder ends."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from calib.errors import InputError
from calib.execution.options import Progress

LOCK, ACTIVITY = ".calib.lock", ".calib-activity.json"
# `calib status` holds the lock for an instant, which must not turn a writer away.
_SECONDS_FOR_LOCK = 1.0
_SECONDS_BETWEEN_NOTES = 1.0


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and hold its lock for the block. Refuse if another writer holds it."""
    lock = FileLock(folder / LOCK, timeout=_SECONDS_FOR_LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(folder, "Another calib is writing here.", "Wait for it to end.") from None
    except OSError as error:
        cause = f"The folder cannot be written ({error.strerror})."
        raise InputError(folder, cause, "Choose another.") from None
    try:
        yield
    finally:
        lock.release()


def has_writer(folder: Path) -> bool:
    """Say whether some process holds the folder's lock."""
    if not (folder / LOCK).exists():
        return False
    try:
        with FileLock(folder / LOCK, timeout=0.2):  # long enough for another `calib status` to let go
            return False
    except Timeout:
        return True
    except OSError:  # a folder that may only be read: go by how fresh the writer's note is
        return (folder / ACTIVITY).exists() and time.time() - (folder / ACTIVITY).stat().st_mtime < 60


def announcing(folder: Path, stage: str, shown: Progress) -> Progress:
    """Note the stage for `calib status`, and wrap `shown` so that progress renews the note. It outlasts a kill."""
    last = -_SECONDS_BETWEEN_NOTES

    def progress(done: float, total: float, note: str) -> None:
        nonlocal last
        shown(done, total, note)
        if time.monotonic() - last >= _SECONDS_BETWEEN_NOTES:
            last, now = time.monotonic(), datetime.now(UTC).isoformat(timespec="seconds")
            activity = {"stage": stage, "progress": round(done / total, 3), "note": note, "updated": now}
            (draft := folder / f"{ACTIVITY}.draft").write_text(json.dumps(activity))
            draft.replace(folder / ACTIVITY)

    progress(0, 1, "")
    return progress


def clear_activity(folder: Path) -> None:
    """Remove the writer's note, to show that the command has finished."""
    (folder / ACTIVITY).unlink()


def read_activity(folder: Path) -> dict[str, Any] | None:
    """Read the writer's last note of its stage and progress, or give None if there is none."""
    with suppress(OSError, ValueError):
        return json.loads((folder / ACTIVITY).read_text())
    return None
