"""What every part of loading shares: the parsed study file, its tables, and a log of what was read."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.data.labels import each
from calib.data.options import ReadOptions
from calib.data.reading import read_records
from calib.data.stations import at_station
from calib.data.tables.table import Table, read_table
from calib.errors import InputError, suggest
from calib.study.files.document import Document
from calib.study.schema.study import CommonKeys
from calib.study.schema.tables import File


class InputFile(NamedTuple):
    path: Path
    # Observations and priors are not, so an edit to them leaves a simulation as it is.
    is_for_model: bool = True


@dataclass(kw_only=True)
class Context:
    document: Document
    spec: CommonKeys
    data_folder: Path | None
    files_read: list[InputFile] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)  # unlike notes, they go with every result
    # By campaign folder, the observations that a prior has already learnt from.
    earlier_observations: dict[str, pd.DataFrame] = field(default_factory=dict)
    dropped: list[tuple[str, str, int]] = field(default_factory=list)  # file, reason, rows
    # All that was found and read is kept, so that a finer grid can be built later without the files.
    _found: dict[tuple[Path, str], Path] = field(default_factory=dict)
    _tables: dict[tuple[object, ...], Table] = field(default_factory=dict)
    _tidy: dict[tuple[Path, ReadOptions], pd.DataFrame] = field(default_factory=dict)

    def place(self, *keys: str) -> str:
        """Name the file, line and key of a setting, for a message."""
        return self.document.place(*keys)

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning about the inputs, which goes with every result."""
        self.warnings.append(Caution(Topic.INPUTS, text))

    def require(self, name: str, known: Iterable[str], what: str, *keys: str) -> None:
        """Refuse a `name` that is not among the `known`, as a fault of the setting at `keys`."""
        if name not in (known := list(known)):
            raise InputError(self.place(*keys), f'"{name}" is not {what}.', suggest(name, known, "Declare it."))

    def find_file(self, name: str, *keys: str) -> Path:
        """Find the file named at `keys`, beside the YAML file or in the data folder, and record it as an input."""
        if (home := self.document.folder(*keys), name) not in self._found:
            self._found[home, name] = self._search(home, name, *keys)
        self.files_read.append(InputFile(self._found[home, name], is_for_model=keys[0] != "observations"))
        return self._found[home, name]

    def can_download(self, name: str) -> bool:
        """Say whether `calib data fetch` can supply this file. Only the built-in model's context says yes."""
        return False

    def table(self, path: Path, columns: list[str], sheet: str | None) -> Table:
        """Read a table that must have these columns, or give the one already read."""
        if (key := (path, sheet, *columns)) not in self._tables:
            self._tables[key] = read_table(path, columns, sheet)
        return self._tables[key]

    def _search(self, home: Path, name: str, *keys: str) -> Path:
        folders = [home, *([self.data_folder] if self.data_folder else [])]
        found = [path for folder in folders if (path := folder / name.replace("\\", "/")).is_file()]
        if not found:
            cause = f'The file "{name}" is not in {" or ".join(map(str, folders))}.'
            remedy = "Name the folder that holds it with --data."
            if self.can_download(name):
                remedy += ' "calib data fetch STUDY --data DIR" downloads it.'
            raise InputError(self.place(*keys), cause, remedy)
        if len(found) > 1 and found[0].read_bytes() != found[1].read_bytes():
            cause = f"{found[0]} and {found[1]} differ, and either could be meant."
            raise InputError(self.place(*keys), cause, "Rename or remove one.")
        return found[0]

    def read(
        self, source: File, *keys: str, only: str | None = None, unit: str | None = None
    ) -> tuple[Path, pd.DataFrame]:
        """Find a file, and read it as records with categorical text.

        `only` is the one column or variable to read, and `unit` its unit.
        """
        path, options = self.find_file(source.file, *keys), replace(source.options(), only=only, unit=unit)
        if (path, options) not in self._tidy:
            reading, part = read_records(path, options), f" ({only})" if only else ""
            self._tidy[path, options] = reading.records
            dropped = [(source.file, reason + part, count) for reason, count in reading.dropped.items()]
            self.dropped += [entry for entry in dropped if entry not in self.dropped]
            for note in reading.notes:
                self.note(f"{source.file}: {note}")
        return path, at_station(self._tidy[path, options], source.station, self.place(*keys, "station"))

    def tidy(self, source: File, *keys: str) -> tuple[Path, pd.DataFrame]:
        """Read a file as tidy records with plain text, and refuse a value without a station.

        The index is unique; `line` is where each stands in the file.
        """
        path, records = self.read(source, *keys)
        # A derived value that is not scored would count as a dropped row that the file does not have.
        records = records[~records["is_derived"] | records["variable"].isin(self.spec.errors)]
        if records["line"].is_unique:
            records = records.set_axis(records["line"].to_numpy(int))
        if (unplaced := records["station"] == "").any():
            remedy = 'Give it in a column "station", or set "station" beside the file\'s name.'
            raise InputError(f"{path}, line {records['line'][unplaced].iloc[0]}", "The value has no station.", remedy)
        texts = {name: records[name].astype(object) for name in records.select_dtypes("category")}
        # Readers drop the agency's prefix, which a study may have kept.
        prefixed = {name.removeprefix("USGS-"): name for name in self.spec.stations}
        stations = each(records["station"].array, lambda name: prefixed.get(name, name), object)
        texts["station"] = pd.Series(stations, records.index, dtype=object)
        optional = {"end": np.datetime64("NaT", "s"), "weight": np.nan}
        return path, records.assign(**texts, **{name: v for name, v in optional.items() if name not in records})

    def on_study_clock(self, records: pd.DataFrame, path: Path) -> pd.Series:
        """Give the records' times, moving those with an offset to the study's clock. Days stay as they are."""
        zoned = records["offset_hours"].notna() & ~records["is_day"]
        if not zoned.any():
            return records["time"]
        if self.spec.site.utc_offset_hours is None:
            cause = "The time has a UTC offset, and the study does not say what its own clock is."
            line = records["line"][zoned].iloc[0]
            raise InputError(f"{path}, line {line}", cause, "Set site.utc_offset_hours.")
        shift = (self.spec.site.utc_offset_hours - records["offset_hours"]).where(zoned, 0.0)
        moved = records["time"] + pd.to_timedelta(shift, "h")
        if "statistic" in records and (daily := zoned & _stands_for_a_day(records)).any():
            return moved.mask(daily, _day_meant(records["time"], moved, shift))
        return moved

    def hashes(self) -> dict[str, str]:
        """Give the SHA-256 of every file read, by its name alone, so that a moved study is the same study."""
        return {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in self._files_by_name().items()}

    def files_beside_the_model(self) -> frozenset[str]:
        """Name those among the `hashes` that the model does not read: the study's own, observations and priors."""
        for_model = {file.path for file in self.files_read if file.is_for_model}
        return frozenset(name for name, path in self._files_by_name().items() if path not in for_model)

    def _files_by_name(self) -> dict[str, Path]:
        named: dict[str, Path] = {}
        for path in dict.fromkeys([*self.document.files, *(file.path for file in self.files_read)]):
            name = path.name
            while name in named:
                name = f"../{name}"
            named[name] = path
        return named


def _stands_for_a_day(records: pd.DataFrame) -> pd.Series:
    """Mark values over several days, and means or extremes with one time stamp in their day, unlike hourly ones."""
    is_summary = records["statistic"].isin(("mean", "min", "max", "median"))
    if is_summary.any():
        series = [records[name] for name in ("station", "variable", "statistic")]
        times = records["time"].groupby([*series, records["time"].dt.floor("D")], observed=True)
        is_summary &= times.transform("nunique") == 1
    return is_summary | records["end"].notna() if "end" in records else is_summary


def _day_meant(written: pd.Series, moved: pd.Series, shift: pd.Series) -> pd.Series:
    """Find the day that a daily value's time stamp names. Midnight in summer time is 23:00 on the study's clock."""
    as_written = shift.isin((0, -1)) | (written == written.dt.floor("D"))  # a local clock, or a plain midnight
    is_summer_midnight = moved - moved.dt.floor("D") == pd.Timedelta(hours=23)
    return written.where(as_written, moved + pd.to_timedelta(1 * is_summer_midnight, "h")).dt.floor("D")
