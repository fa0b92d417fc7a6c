"""What every part of loading shares: the parsed study file, its tables, and a log of what was read."""

import filecmp
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from calib.cautions import Caution, Topic
from calib.data.formats.own.unit_rows import with_units_in_headers
from calib.data.labels import each
from calib.data.options import Log
from calib.data.selection import chosen_rows, warn_of_idle_rules
from calib.data.stations import each_at_station, plain_station
from calib.data.tables.table import Table, read_table
from calib.errors import InputError, suggest
from calib.study.daily_extremes import measured_as
from calib.study.files.daily import day_meant, stands_for_a_day
from calib.study.files.document import Document
from calib.study.files.readings import Readings, as_one_table, place_of
from calib.study.schema.study import CommonKeys
from calib.study.schema.tables import File, Files


class InputFile(NamedTuple):
    path: Path
    # Observations and priors are not, so an edit to them leaves a simulation as it is.
    is_for_model: bool = True


def _sha256(path: Path) -> str:
    with path.open("rb") as file:  # which may be larger than memory
        return hashlib.file_digest(file, "sha256").hexdigest()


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
    stations_read: set[str] = field(default_factory=set)  # those that a series or a gauge was picked by
    # All that was found and read is kept, so that a finer grid can be built later without the files.
    _found: dict[tuple[Path, str], Path] = field(default_factory=dict)
    _tables: dict[tuple[object, ...], Table] = field(default_factory=dict)
    _readings: Readings = field(default_factory=Readings)
    _as_written: dict[str, str] = field(default_factory=dict)  # the study's name for each file of records, by path

    def place(self, *keys: str) -> str:
        """Name the file, line and key of a setting, for a message."""
        return self.document.place(*keys)

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning about the inputs, which goes with every result."""
        if (warning := Caution(Topic.INPUTS, text)) not in self.warnings:
            self.warnings.append(warning)

    def count_dropped(self, records: pd.DataFrame, reason: str) -> None:
        """Count these records as left out, each under its own file."""
        for path, count in records["file"].value_counts(sort=False).items():
            if count:
                self.dropped.append((self.name_of(path), reason, count))

    def name_of(self, path: str) -> str:
        """Give the name by which the study knows the `file` of a record."""
        return self._as_written[path]

    def require(self, name: str, known: Iterable[str], what: str, *keys: str) -> None:
        """Refuse a `name` that is not among the `known`, as a fault of the setting at `keys`."""
        if name not in (known := list(known)):
            raise InputError(self.place(*keys), f'"{name}" is not {what}.', suggest(name, known, "Declare it."))

    def find_file(self, name: str, *keys: str) -> Path:
        """Find the file named at `keys`, beside the YAML file or in the data folder, and record it as an input."""
        self.files_read.append(InputFile(self.locate(name, *keys), is_for_model=keys[0] != "observations"))
        return self.files_read[-1].path

    def locate(self, name: str, *keys: str) -> Path:
        """Find a file without recording it yet. The order of the records counts in the hashes of stored campaigns."""
        if (home := self.document.folder(*keys), name) not in self._found:
            self._found[home, name] = self._search(home, name, *keys)
        return self._found[home, name]

    def can_download(self, name: str) -> bool:
        """Say whether `calib data fetch` can supply this file. Only the built-in model's context says yes."""
        return False

    def table(self, path: Path, columns: list[str], sheet: str | None) -> Table:
        """Read a table that must have these columns, or give the one already read."""
        if (key := (path, sheet, *columns)) not in self._tables:
            self._tables[key] = with_units_in_headers(read_table(path, columns, sheet))
        if self._tables[key].cells.empty:
            raise InputError(path, "The table has a header and no rows.", "Add its rows, or check the file's name.")
        return self._tables[key]

    def chosen_rows(self, table: Table, source: File) -> Table:
        """Keep the rows of a plain table that the source's `where` and `leave_out` choose."""
        log = Log()
        table = chosen_rows(table, source.options(), log)
        warn_of_idle_rules(source.options(), log)
        if table.cells.empty and log.warnings:
            raise InputError(table.path, log.warnings[0], "Correct the rule.")
        for warning in log.warnings:
            self.warn(f"{source.file}: {warning}")
        return table

    def _search(self, home: Path, name: str, *keys: str) -> Path:
        folders = [home, *([self.data_folder] if self.data_folder else [])]
        found = [path for folder in folders if (path := folder / name.replace("\\", "/")).is_file()]
        if not found:
            cause = f'The file "{name}" is not in {" or ".join(map(str, folders))}.'
            remedy = "Name the folder that holds it with --data."
            if self.can_download(name):
                remedy += ' "calib data fetch STUDY --data DIR" downloads it.'
            raise InputError(self.place(*keys), cause, remedy)
        if len(found) > 1 and not filecmp.cmp(found[0], found[1], shallow=False):
            cause = f"{found[0]} and {found[1]} differ, and either could be meant."
            raise InputError(self.place(*keys), cause, "Rename or remove one.")
        return found[0]

    def read(
        self,
        source: File | Files,
        *keys: str,
        only: str | None = None,
        unit: str | None = None,
        variables: list[str] | None = None,
    ) -> tuple[Path, pd.DataFrame]:
        """Read a source's files as one table of records with categorical text. Give it with the first file's path.

        `only` is the one column or variable to read, and `unit` its unit. A bad row is refused if it is one of
        `variables`, which are all unless given. The index is unique; `file` and `line` say where each record stands.
        """
        names = source.file.each if isinstance(source, Files) else (source.file,)
        paths, tables = [self.find_file(name, *keys) for name in names], []
        for name, path in zip(names, paths, strict=True):
            options = replace(source.options(), only=only, unit=unit)
            derived = self._readings.with_derived(path, options, variables[0]) if only and variables else None
            reading, part = derived or self._readings.of(path, options), f" ({only})" if only and not derived else ""
            reading.require_sound(None if part else variables)
            dropped = [(name, reason + part, count) for reason, count in reading.dropped.items()]
            self.dropped += [entry for entry in dropped if entry not in self.dropped]
            for note in reading.notes:
                self.note(f"{name}: {note}")
            for warning in reading.warnings:
                self.warn(f"{name}: {warning}")
            self._as_written[str(path)] = name
            tables.append(reading.records)
        if source.station and keys[0] != "observations":
            self.stations_read.add(plain_station(source.station))
        return paths[0], as_one_table(each_at_station(tables, source.station, self.place(*keys, "station")), paths)

    def tidy(self, source: Files, *keys: str) -> pd.DataFrame:
        """Read observations as records with plain text and the study's station names. Each needs a station."""
        scored = measured_as(self.spec.errors)
        _, records = self.read(source, *keys, variables=scored)
        # A derived value that is not scored would count as a dropped row that the file does not have.
        records = records[~records["is_derived"] | records["variable"].isin(scored)]
        if (unplaced := records["station"] == "").any():
            remedy = 'Give it in a column "station", or set "station" beside the file\'s name.'
            raise InputError(place_of(records, unplaced), "The value has no station.", remedy)
        texts = {name: records[name].astype(object) for name in records.select_dtypes("category")}
        declared = {plain_station(name): name for name in self.spec.stations}

        def as_declared(name: str) -> str:
            return name if name in self.spec.stations else declared.get(plain_station(name), name)

        texts["station"] = pd.Series(each(records["station"].array, as_declared, object), records.index, dtype=object)
        return records.assign(**texts)

    def on_study_clock(self, records: pd.DataFrame, path: Path | None = None) -> pd.Series:
        """Give the records' times, moving those with an offset to the study's clock. Days stay as they are.

        `path` is for records that do not name their `file`.
        """
        zoned = records["offset_hours"].notna() & ~records["is_day"]
        if not zoned.any():
            return records["time"]
        if self.spec.site.utc_offset_hours is None:
            cause = "The time has a UTC offset, and the study does not say what its own clock is."
            place = place_of(records if "file" in records else records.assign(file=str(path)), zoned)
            raise InputError(place, cause, "Set site.utc_offset_hours.")
        shift = (self.spec.site.utc_offset_hours - records["offset_hours"]).where(zoned, 0.0)
        moved = records["time"] + pd.to_timedelta(shift, "h")
        if "statistic" in records and (daily := zoned & stands_for_a_day(records)).any():
            return moved.mask(daily, day_meant(records["time"], moved, shift))
        return moved

    def hashes(self) -> dict[str, str]:
        """Give the SHA-256 of every file read, by its name alone, so that a moved study is the same study."""
        return {name: _sha256(path) for name, path in self._files_by_name().items()}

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
