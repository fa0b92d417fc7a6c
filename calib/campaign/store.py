"""A campaign folder: which stages it holds, and from which inputs.

summary.json is the index, and a stage exists once the index names it. Results that new inputs make stale
are moved to superseded/, never overwritten and never mixed with the new ones.
"""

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
from calib.campaign.locking import LOCK, sole_writer
from calib.campaign.migration import migrate
from calib.errors import InputError
from calib.execution.code_hash import code_hash
from calib.execution.whole_files import write_to_disk
from calib.results.files import (
    CAMPAIGN_FORMAT,
    FAILED_RUNS,
    PROGRAM,
    SUMMARY,
    as_bytes,
    is_campaign,
    read_summary,
    replace_text,
)
from calib.results.integrity import checksum, fault_in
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


def _code() -> str:
    return code_hash()[:16]


class Store:
    def __init__(self, folder: Path, study: Study, parts: dict[str, str]) -> None:
        self.folder = folder
        self.archive: Path | None = None  # where this command has moved earlier results
        self.summary: dict[str, Any] = read_summary(folder) if (folder / SUMMARY).exists() else {"stages": {}}
        self.notices: list[str] = []  # of files that this command found changed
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

    def holds(self, name: str, key: str) -> bool:
        """Whether the stage was computed under this key, and its files are as it wrote them."""
        if (record := self.stages.get(name)) is None or record["key"] != key:
            return False
        paths = [self.folder / file for file in record["files"]]
        return all(path.is_file() and not fault_in(path, record) for path in paths)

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
            hashes, earlier = {file: checksum(Path(staging, file)) for file in results}, self.stages.get(name, {})
            faults = {file: fault_in(self.folder / file, earlier) for file in earlier.get("files", ())}
            # Where a lost or edited file has only been restored, what was made from it still holds.
            if (earlier.get("key"), earlier.get("sha256")) != (record["key"], hashes):
                self.supersede(name)
            # A kill may have come between placing these same files and indexing them.
            present = [file for file in results if (self.folder / file).is_file()]
            self._move_aside([file for file in present if checksum(self.folder / file) != hashes[file]])
            self.notices += [
                f"{file} {fault}, so it was computed again. Your copy is in {self.archive}."
                for file, fault in faults.items()
                if fault
            ]
            for file in results:
                os.replace(Path(staging, file), self.folder / file)
        self.summary["versions"] = {PROGRAM: __version__, "python": python_version()}
        self.summary["versions"] |= {library: version(library) for library in _LIBRARIES}
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        self.stages[name] = record | {"files": list(results), "sha256": hashes, "code": _code(), "finished": finished}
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

    def _warnings(self) -> Iterator[str]:
        yield from self.summary["study"].get("warnings", ())
        for record in self.stages.values():
            yield from record["warnings"]
        if older := [name for name, record in self.stages.items() if record.get("code") != _code()]:
            yield (
                f"These stages come from another release, whose results may differ from this one's: "
                f"{', '.join(older)}. Repeat their commands to bring them up to date."
            )

    def _save(self) -> None:
        records = list(self.stages.values())
        leading = self.stages.get("sample") or self.stages.get("coverage") or (records[-1] if records else {})
        self.summary |= {
            "seed": leading.get("seed"),
            "quick": any(record["quick"] for record in records),
            "approximate": any(record.get("approximate", False) for record in records),
            "converged": leading.get("converged"),
            "warnings": list(dict.fromkeys(self._warnings())),
        }
        replace_text(self.folder / SUMMARY, json.dumps(self.summary, indent=2, allow_nan=False) + "\n")
