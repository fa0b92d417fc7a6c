"""Any file of dated values as tidy records. The format is told from the content, never from the name."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.blocks import Batch
from calib.data.derived import derived_records, with_ingredients
from calib.data.duplicates import drop_duplicates
from calib.data.formats import ndbc, nerrs, odv, portal, rdb, seabird, usgs_json
from calib.data.formats.own import plain
from calib.data.labels import joined
from calib.data.options import Log, ReadOptions
from calib.data.proposals import propose_for_near_misses, require_filled_in
from calib.data.records import records_of
from calib.data.selection import warn_of_idle_rules
from calib.data.tables.table import table_text
from calib.data.values.names import parse_name
from calib.errors import InputError, suggest

_FORMATS = (usgs_json, rdb, portal, nerrs, ndbc, odv, seabird)
_HEAD_CHARACTERS = 200_000
_FAULTS_NOTED = 3
_DEFAULTS = ReadOptions()


@dataclass(frozen=True)
class Reading:
    """The tidy records of one file, with what was dropped and noted in reading it.

    `records` are in the file's order, and their text columns are categorical. They hold line, station, time,
    offset_hours, is_day, depth, variable, value, unit, censored, upper, statistic, layer, fraction, flag, replicate and
    is_derived; and `end` and `weight` if the file does.
    """

    records: pd.DataFrame
    dropped: dict[str, int]
    notes: list[str]
    warnings: list[str]  # unlike notes, they go with every result
    faults: dict[str, InputError]  # the first bad row of each variable that has one
    of_no_interest: set[str]  # variables that are unknown, or that a mapping of a long table passes over

    def require_sound(self, variables: Iterable[str] | None = None) -> None:
        """Refuse a bad row of these variables, or of one that they derive from. None stands for all of interest."""
        needed = self.faults.keys() - self.of_no_interest if variables is None else with_ingredients(variables)
        for variable, fault in self.faults.items():
            if variable in needed:
                raise fault


def read_records(path: Path, options: ReadOptions = _DEFAULTS) -> Reading:
    """Read a file in any format as tidy records, and refuse a bad row of any known variable."""
    reading = read_with_faults(path, options)
    reading.require_sound()
    return reading


def read_with_faults(path: Path, options: ReadOptions) -> Reading:
    """Read a file, and leave it to `Reading.require_sound` to refuse the bad rows that matter.

    Derived records are added, unless `options.only` asks for one series.
    """
    log = Log()
    require_filled_in(options, path)
    records = measured_records(_batches(path, options, log), options, log)
    for name, _ in options.columns:
        if name.casefold().split() not in [seen.casefold().split() for seen in log.names_seen]:
            log.note(f'The mapped name "{name}" is not in the file. {suggest(name, sorted(log.names_seen))}')
    warn_of_idle_rules(options, log)
    if options.only is None:
        _note_near_misses(set(records["variable"].unique()), options, log)
    if records.empty and log.faults:
        raise next(iter(log.faults.values()))
    for variable in sorted(log.of_no_interest)[:_FAULTS_NOTED]:
        place = log.faults[variable].place.replace(str(path), path.name)
        log.note(f"This stops only a study that uses {variable}. {place}: {log.faults[variable].cause}")
    records["is_derived"] = False
    if options.only is None:
        records = stack([records, *derived_records(records, log)])
    if not records["line"].is_monotonic_increasing:
        order = np.argsort(records["line"].to_numpy(), kind="stable")
        records = pd.DataFrame({name: records.pop(name).array[order] for name in list(records)}, copy=False)
    return Reading(
        records.reset_index(drop=True), dict(log.dropped), log.notes, log.warnings, log.faults, log.of_no_interest
    )


def _note_near_misses(variables: set[str], options: ReadOptions, log: Log) -> None:
    """Offer a mapping for such names as "Field Dissolved Oxygen". Whether they are the same thing, the user knows."""
    names = {written: parse_name(written) for written in sorted(log.names_seen) if not options.mapped(written)}
    unknown = [written for written, name in names.items() if name.variable in variables and not name.is_known]
    if proposal := propose_for_near_misses(unknown):
        log.note(f"Some variables keep their own names, and may be known ones. {proposal}")


def _batches(path: Path, options: ReadOptions, log: Log) -> Iterable[Batch]:
    text = table_text(path, options.sheet)
    if not text.strip():
        raise InputError(path, "The file is empty.", "Save or download it again.")
    if text.lstrip()[:5].casefold() in ("<!doc", "<html", "<?xml"):
        raise InputError(path, "This is a web page or XML, not a table.", "Download the data as CSV, RDB or JSON.")
    reader = next((reader for reader in _FORMATS if reader.recognises(text[:_HEAD_CHARACTERS])), plain)
    return reader.batches(path, text, options, log)


def measured_records(batches: Iterable[Batch], options: ReadOptions, log: Log) -> pd.DataFrame:
    """Turn batches into one table of tidy records, without duplicates."""
    records = stack([records_of(batch, options, log) for batch in batches])
    return drop_duplicates(records, log).drop(columns=["sensor", "conversion"])


def stack(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate tables, keeping text categorical. The parts are emptied on the way, to halve the memory."""
    if len(parts) == 1:
        return parts[0]
    columns = {}
    for name in list(parts[0]):
        pieces = [part.pop(name) for part in parts]
        is_text = isinstance(pieces[0].dtype, pd.CategoricalDtype)
        columns[name] = joined([piece.array for piece in pieces]) if is_text else np.concatenate(pieces)
    return pd.DataFrame(columns, copy=False)
