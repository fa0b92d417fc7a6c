"""Writing a campaign folder: which stages it holds, and from which inputs.

Results that new inputs make stale are moved to superseded/, never overwritten and never mixed with the new ones.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from itertools import count
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd
import xarray as xr

from calib._version import __version__
from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.code_hash import code_hash
from calib.execution.whole_files import write_to_disk
from calib.results.files import as_bytes, read_csv, replace_text
from calib.results.index import CAMPAIGN_FORMAT, PROGRAM, Index, is_campaign, read_summary
from calib.results.integrity import checksum, fault_in, require_intact
from calib.results.locking import LOCK, sole_writer
from calib.results.names import ResultFile, Subfolder
from calib.results.records import StageRecord, stored_warnings

_STAGING = ".calib-staging-"
_HARMLESS = {LOCK, f".{ResultFile.SUMMARY}.draft", ".DS_Store", "Thumbs.db"}
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "emcee", "arviz", "arviz-stats", "SALib", "xarray")
# Made from the stages' results, and so superseded with any of them.
_REPORT_FILES = (ResultFile.REPORT, Subfolder.FIGURES, ResultFile.FAILED_RUNS)


@dataclass(frozen=True)
class StudyInputs:
    """What a folder remembers of its study."""

    description: dict[str, Any]
    hashes: dict[str, str]  # of each input file
    parts: dict[str, str]  # hashes of the parts that stages depend on
    # Given the `hashes` that a folder has recorded: how earlier releases would have hashed the part "model".
    earlier_model_hashes: Callable[[dict[str, str]], Collection[str]]


def check_out_folder(folder: Path, study_name: str) -> None:
    """Refuse a folder for --out unless it is new, empty, or holds a campaign of this study."""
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
def open_store(folder: Path, inputs: StudyInputs) -> Iterator["Store"]:
    """Lock the folder, move aside whatever the inputs make stale, and yield it for writing."""
    check_out_folder(folder, inputs.description["name"])
    with sole_writer(folder):
        check_out_folder(folder, inputs.description["name"])  # another writer may have come and gone
        for leftover in folder.glob(f"{_STAGING}*"):
            shutil.rmtree(leftover)
        yield Store(folder, inputs)


def _code() -> str:
    return code_hash()[:16]


@cache
def _versions() -> dict[str, str]:
    return {PROGRAM: __version__, "python": python_version()} | {library: version(library) for library in _LIBRARIES}


def _as_approximate(result: Any) -> Any:
    """Mark a result that comes from an approximate posterior. Each file says so, since files travel alone."""
    if isinstance(result, pd.DataFrame):
        return result.assign(posterior="approximate")
    if not isinstance(result, Path):
        result.attrs["posterior"] = "approximate"
    return result


class Store(Index):
    """A campaign folder that this process has locked."""

    def __init__(self, folder: Path, inputs: StudyInputs) -> None:
        super().__init__(folder, read_summary(folder) if (folder / ResultFile.SUMMARY).exists() else {"stages": {}})
        self.archive: Path | None = None  # where this command has moved earlier results
        self.notices: list[Caution] = []  # of files that this command found changed
        recorded = self.summary.get("input_hashes", {})

        # An upgrade must not pass for an edit.
        earlier = inputs.earlier_model_hashes(recorded)
        for stored in self.summary["stages"].values():
            if stored.get("uses", {}).get("model") in earlier:
                stored["uses"]["model"] = inputs.parts["model"]

        def is_stale(stage: StageRecord) -> bool:
            if stage.uses is None:  # it is then taken to depend on every file
                return recorded != inputs.hashes
            return not stage.uses.items() <= inputs.parts.items()

        self.supersede(*(name for name, stage in self.stages.items() if is_stale(stage)))
        self.summary = {
            "format_version": CAMPAIGN_FORMAT,
            "program": PROGRAM,
            **self.summary,
            "study": inputs.description,
            "input_hashes": inputs.hashes,
        }
        self._save()

    def table(self, file: str) -> pd.DataFrame:
        """Read a CSV file of the folder. Refuse one that has changed since its stage wrote it."""
        require_intact(path := self.folder / file)
        return read_csv(path)

    def tree(self, file: str) -> xr.DataTree:
        """Read a NetCDF file of the folder. Refuse one that has changed since its stage wrote it."""
        require_intact(path := self.folder / file)
        return xr.load_datatree(path, engine="h5netcdf")

    def holds(self, name: str, key: str) -> bool:
        """Say whether the stage was computed under this key, and its files are as it wrote them."""
        if (stage := self.stages.get(name)) is None or stage.key != key:
            return False
        paths = [self.folder / file for file in stage.files]
        return all(path.is_file() and not fault_in(path, stage) for path in paths)

    def supersede(self, *names: str) -> None:
        """Move these stages aside, with every stage that was made from them."""
        stages = self.stages
        stale = [name for name in names if name in stages]
        for name, stage in stages.items():
            if name not in stale and set(stage.needs) & set(stale):
                stale.append(name)
        if stale:
            # Files go first: a stage whose files are missing is simply run again.
            self._move_aside([*_REPORT_FILES, *(file for name in stale for file in stages[name].files)])
            for name in stale:
                del self.summary["stages"][name]
            self._save()

    def commit(self, stage: StageRecord, facts: Mapping[str, Any], results: Mapping[str, Any]) -> None:
        """Write a stage's `results`, by file name, and then index them. `facts` are further keys for its entry."""
        entry = {
            name: getattr(stage, name) for name in ("key", "uses", "needs", "seed", "quick", "seconds", "model_runs")
        }
        entry |= {**facts, **stored_warnings(stage.name, stage.warnings)}
        if facts.get("approximate") or any(self.stages[need].approximate for need in stage.needs):
            entry["approximate"], results = True, {file: _as_approximate(each) for file, each in results.items()}
        hashes = self._place_files(stage, results)
        self.summary["versions"] = dict(_versions())
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        entry |= {"files": list(hashes), "sha256": hashes, "code": _code(), "finished": finished}
        self.summary["stages"][stage.name] = entry
        self._save()

    def _place_files(self, stage: StageRecord, results: Mapping[str, Any]) -> dict[str, str]:
        """Put the files in place, after moving aside what they replace. Give their hashes."""
        with tempfile.TemporaryDirectory(prefix=_STAGING, dir=self.folder) as staging:
            for file, result in results.items():
                if isinstance(result, Path):  # too large for memory, and so written already
                    os.replace(result, Path(staging, file))
                else:
                    write_to_disk(Path(staging, file), as_bytes(result))
            hashes, faults = {str(file): checksum(Path(staging, file)) for file in results}, {}
            if earlier := self.stages.get(stage.name):
                faults = {file: fault for file in earlier.files if (fault := fault_in(self.folder / file, earlier))}
                # Where a lost or edited file has only been restored, what was made from it still holds.
                if (earlier.key, earlier.sha256) != (stage.key, hashes):
                    self.supersede(stage.name)
            # A kill may have come between placing these same files and indexing them.
            present = [file for file in results if (self.folder / file).is_file()]
            self._move_aside([file for file in present if checksum(self.folder / file) != hashes[file]])
            for file, fault in faults.items():
                notice = f"{file} {fault}, so it was computed again. Your copy is in {self.archive}."
                self.notices.append(Caution(Topic.RESULT_FILES, notice))
            for file in results:
                os.replace(Path(staging, file), self.folder / file)
        return hashes

    def _move_aside(self, files: list[str]) -> None:
        # Path(...).name: an edited index must not be able to move files from elsewhere.
        present = [self.folder / Path(file).name for file in files if (self.folder / Path(file).name).exists()]
        if present and self.archive is None:
            archives = (self.folder / Subfolder.SUPERSEDED / str(number) for number in count(1))
            self.archive = next(path for path in archives if not path.exists())
            self.archive.mkdir(parents=True)
            shutil.copy(self.folder / ResultFile.SUMMARY, self.archive)
        for path in present:
            assert self.archive is not None
            os.replace(path, self.archive / path.name)

    def _save(self) -> None:
        stages = self.stages
        leading = stages.get("sample") or stages.get("coverage") or next(reversed(stages.values()), None)
        second = stages.get("resample")
        warnings = [*self.summary["study"].get("warnings", ())]
        warnings += [caution.text for stage in stages.values() for caution in stage.warnings]
        if older := [name for name, stage in stages.items() if stage.code != _code()]:
            warnings.append(
                f"These stages come from another release, whose results may differ from this one's: "
                f"{', '.join(older)}. Repeat their commands to bring them up to date."
            )
        self.summary |= {
            "seed": leading.seed if leading else None,
            "quick": any(stage.quick for stage in stages.values()),
            "approximate": any(stage.approximate for stage in stages.values()),
            "converged": leading and leading.converged and not (second and second.converged is False),
            "warnings": list(dict.fromkeys(warnings)),
        }
        replace_text(self.folder / ResultFile.SUMMARY, json.dumps(self.summary, indent=2, allow_nan=False) + "\n")
