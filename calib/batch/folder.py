"""A batch's folder: an index of its variants, a campaign folder for each, and the comparison."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.errors import InputError
from calib.results.files import replace_text
from calib.results.index import PROGRAM
from calib.results.locking import LOCK, has_writer, read_activity, sole_writer

if TYPE_CHECKING:
    from calib.batch.variants import Batch

BATCH_FORMAT = 1
INDEX, TABLE, PARAMETERS, PAGE = "batch.json", "comparison.csv", "comparison_parameters.csv", "comparison.html"
WAITING, RUNNING, DONE, BAD_INPUT, FAILED = "waiting", "running", "done", "bad input", "failed"
_HARMLESS = {LOCK, f".{INDEX}.draft", ".DS_Store", "Thumbs.db"}


def read_index(folder: Path) -> dict[str, Any] | None:
    """Read batch.json, or give None if this is no batch folder. Refuse a later format."""
    try:
        index = json.loads((folder / INDEX).read_text(encoding="utf-8-sig"))
        is_ours, is_newer = index["program"] == PROGRAM, index["format_version"] > BATCH_FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if is_ours and is_newer:
        cause = f"The folder has format {index['format_version']}; this release reads up to {BATCH_FORMAT}."
        raise InputError(folder, cause, "Upgrade estuary-calib.")
    return index if is_ours else None


def campaign_of(folder: Path, variant: str) -> Path:
    """Give the path of a variant's campaign folder."""
    return folder / "campaigns" / variant


def batch_status(folder: Path) -> dict[str, Any] | None:
    """Give the state of the batch and of each variant, or None if this is no batch folder."""
    if read_index(folder) is None:
        return None
    is_running, index = has_writer(folder), read_index(folder) or {}
    variants = index["variants"]
    for name, variant in variants.items():
        variant["current"] = read_activity(campaign_of(folder, name)) if variant["state"] == RUNNING else None
        if variant["state"] == RUNNING and not is_running:
            variant["state"] = "interrupted"
    state = "running" if is_running else "finished" if (folder / PAGE).exists() else "interrupted"
    return {"format_version": index["format_version"], "batch": index["name"], "state": state, "variants": variants}


class BatchFolder:
    def __init__(self, path: Path, batch: "Batch") -> None:
        self._path = path
        self._variants = {
            each.name: {"labels": each.labels, "state": WAITING, "message": ""} for each in batch.variants
        }
        self._about = {"format_version": BATCH_FORMAT, "program": PROGRAM, "name": batch.name, "command": batch.command}
        self._save()

    def record(self, variant: str, state: str, message: str = "") -> None:
        """Save a variant's state in the index."""
        self._variants[variant] |= {"state": state, "message": message}
        self._save()

    def _save(self) -> None:
        replace_text(self._path / INDEX, json.dumps(self._about | {"variants": self._variants}, indent=2) + "\n")


@contextmanager
def open_batch_folder(path: Path, batch: "Batch") -> Iterator[BatchFolder]:
    """Lock the folder, remove its old comparison and yield it. Refuse one that holds anything but this batch."""
    place, remedy, index = f"--out {path}", "Choose a new or empty folder.", read_index(path)
    if index is None and (path.is_file() or {entry.name for entry in path.glob("*")} - _HARMLESS):
        raise InputError(place, "This holds something that is no batch.", remedy)
    if index and index["name"] != batch.name:
        raise InputError(place, f'The folder holds another batch, "{index["name"]}".', remedy)
    with sole_writer(path):
        for file in (TABLE, PARAMETERS, PAGE):  # they only repeat the campaigns, which are about to change
            (path / file).unlink(missing_ok=True)
        yield BatchFolder(path, batch)
