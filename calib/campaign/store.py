"""A campaign folder: which stages it holds, and from which inputs.

summary.json is the index, and a stage exists once the index names it. Results that new inputs make stale
are moved to superseded/, never overwritten and never mixed with the new ones.
"""

import filecmp
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from platform import python_version
from typing import Any

from calib._version import __version__
from calib.campaign.files import (
    CAMPAIGN_FORMAT,
    FAILED_RUNS,
    PROGRAM,
    SUMMARY,
    as_bytes,
    is_campaign,
    read_summary,
    replace_text,
)
from calib.campaign.locking import LOCK, sole_writer
from calib.campaign.migration import migrate
from calib.errors import InputError
from calib.execution.whole_files import write_to_disk
from calib.study.description import describe
from calib.study.study import Study

_STAGING = ".calib-staging-"
_HARMLESS = {LOCK, f".{SUMMARY}.draft", ".DS_Store", "Thumbs.db"}
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "emcee", "arviz", "SALib", "xarray")
# Made from the stages' results, and so superseded with any of them.
_REPORT_FILES = ("report.html", "figures", FAILED_RUNS)


def check_out_folder(folder: Path, study_name: str) -> None:
    remedy = "Choose a new or empty folder."
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder}", "This is a file.", remedy)
    others = sorted(path.name for path in folder.glob("*") if path.name not in _HARMLESS)
    if not others:
        return
    if not is_campaign(folder):
        raise InputError(f"--out {folder}", f'The folder holds something else, such as "{others[0]}".', remedy)
    if (owner := read_summary(folder)["study"]["name"]) != study_name:
        raise InputError(f"--out {folder}", f'The folder holds a campaign of another study, "{owner}".', remedy)


@contextmanager
def open_store(folder: Path, study: Study, parts: dict[str, str]) -> Iterator["Store"]:
    """`parts` are the hashes that stages depend on."""
    check_out_folder(folder, study.name)
    with sole_writer(folder):
        check_out_folder(folder, study.name)  # another writer may have come and gone
        for leftover in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(leftover)
        yield Store(folder, study, parts)


def _same(new: Path, old: Path) -> bool:
    return old.is_file() and filecmp.cmp(new, old, shallow=False)


class Store:
    def __init__(self, folder: Path, study: Study, parts: dict[str, str]) -> None:
        self.folder = folder
        self.archive: Path | None = None  # where this command has moved earlier results
        self.summary: dict[str, Any] = read_summary(folder) if (folder / SUMMARY).exists() else {"stages": {}}
        migrate(self.summary, study)

        def is_stale(record: dict[str, Any]) -> bool:
            if "uses" not in record:  # without this entry, a stage is taken to depend on every file
                return self.summary["input_hashes"] != study.hashes
            return not record["uses"].items() <= parts.items()

        self.supersede(*(name for name, record in self.stages.items() if is_stale(record)))
        self.summary = {
            "format_version": CAMPAIGN_FORMAT,
            "program": PROGRAM,
            **self.summary,
            "study": describe(study),
            "input_hashes": study.hashes,
        }
        self._save()

    @property
    def stages(self) -> dict[str, dict[str, Any]]:
        return self.summary["stages"]

    def supersede(self, *names: str) -> None:
        """Moves these stages aside, with every stage that was made from them."""
        stale = [name for name in names if name in self.stages]
        for name, record in self.stages.items():  # a stage is recorded after those it needs
            if name not in stale and set(record["needs"]) & set(stale):
                stale.append(name)
        if stale:
            # Files go first: a stage whose files are missing is simply run again.
            self._move_aside([*_REPORT_FILES, *(file for name in stale for file in self.stages[name]["files"])])
            for name in stale:
                del self.stages[name]
            self._save()

    def commit(self, name: str, record: dict[str, Any], results: dict[str, Any]) -> None:
        with tempfile.TemporaryDirectory(prefix=_STAGING, dir=self.folder) as staging:
            for file, result in results.items():
                write_to_disk(Path(staging, file), as_bytes(result))
            self.supersede(name)
            # A kill may have come between placing these same files and indexing them.
            self._move_aside([file for file in results if not _same(Path(staging, file), self.folder / file)])
            for file in results:
                os.replace(Path(staging, file), self.folder / file)
        self.summary["versions"] = {PROGRAM: __version__, "python": python_version()}
        self.summary["versions"] |= {library: version(library) for library in _LIBRARIES}
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        self.stages[name] = record | {"files": list(results), "finished": finished}
        self._save()

    def _move_aside(self, files: list[str]) -> None:
        # Path(...).name: an edited index must not be able to move files from elsewhere.
        present = [self.folder / Path(file).name for file in files if (self.folder / Path(file).name).exists()]
        if present and self.archive is None:
            self.archive = next(path for n in count(1) if not (path := self.folder / "superseded" / str(n)).exists())
            self.archive.mkdir(parents=True)
            shutil.copy(self.folder / SUMMARY, self.archive)
        for path in present:
            assert self.archive is not None
            os.replace(path, self.archive / path.name)

    def _save(self) -> None:
        records = list(self.stages.values())
        leading = self.stages.get("sample") or self.stages.get("coverage") or (records[-1] if records else {})
        self.summary |= {
            "seed": leading.get("seed"),
            "quick": any(record["quick"] for record in records),
            "approximate": any(record.get("approximate", False) for record in records),
            "converged": leading.get("converged"),
            "warnings": [warning for record in records for warning in record["warnings"]],
        }
        replace_text(self.folder / SUMMARY, json.dumps(self.summary, indent=2, allow_nan=False) + "\n")
