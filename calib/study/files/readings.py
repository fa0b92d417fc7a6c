"""The files of dated values that a study has read, and the records of several files as one table."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.derived import derived_records, with_ingredients
from calib.data.labels import as_labels, joined
from calib.data.options import Log, ReadOptions
from calib.data.reading import Reading, read_with_faults, stack
from calib.data.values.variables import VARIABLES
from calib.errors import InputError

_OPTIONAL = {"end": np.datetime64("NaT", "s"), "weight": np.nan}


class Readings:
    """Reads each file once for all who ask with the same settings."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Path, ReadOptions], Reading] = {}

    def of(self, path: Path, options: ReadOptions) -> Reading:
        """Read a file, or give the reading at hand. A table that names its stations is the same for any station."""
        for_any_station = (path, replace(options, station=None))
        known = self._kept.get((path, options)) or self._kept.get(for_any_station)
        if known is None or ((path, options) not in self._kept and not _names_stations(known)):
            known = read_with_faults(path, options)
        self._kept[path, options] = known
        if _names_stations(known):
            self._kept[for_any_station] = known
        return known

    def with_derived(self, path: Path, options: ReadOptions, variable: str) -> Reading | None:
        """Read one variable with those of its values that derive from others. Give None if there are no such values."""
        ingredients = sorted(with_ingredients([variable]))
        if len(ingredients) == 1:
            return None
        reading = self._if_readable(path, replace(options, only=None, unit=None))
        is_unsound = reading is None or not reading.faults.keys().isdisjoint(ingredients)
        if is_unsound and len({VARIABLES[name].unit for name in ingredients}) == 1:
            # The table may lack units, and then the series' own serves for what it is a sum of.
            parts = [self._if_readable(path, replace(options, only=name)) for name in ingredients]
            reading = _combined([part for part in parts if part])
        elif reading and variable in reading.faults:
            return None
        if reading and (reading.records["is_derived"] & (reading.records["variable"] == variable)).any():
            return reading
        return None

    def _if_readable(self, path: Path, options: ReadOptions) -> Reading | None:
        try:
            return self.of(path, options)
        except InputError:  # the file need not hold more than the series asks for
            return None


def _combined(parts: list[Reading]) -> Reading | None:
    """Join readings of single variables of one file, and add what can be derived from them."""
    if not parts:
        return None
    log = Log()
    for part in parts:
        log.dropped |= Counter(part.dropped)
        log.notes += part.notes
        log.warnings += part.warnings
        log.faults |= part.faults
    records = stack([part.records.copy() for part in parts])
    records = stack([records, *derived_records(records, log)])
    return Reading(records, dict(log.dropped), log.notes, log.warnings, log.faults, set())


def _names_stations(reading: Reading) -> bool:
    return bool((reading.records["station"] != "").any())


def as_one_table(tables: list[pd.DataFrame], paths: list[Path]) -> pd.DataFrame:
    """Join the records of several files. Each row gets its `file`, and an `end` and a `weight` if it has none."""
    parts = [
        records.assign(
            file=as_labels(str(path), len(records)), **{k: v for k, v in _OPTIONAL.items() if k not in records}
        )
        for records, path in zip(tables, paths, strict=True)
    ]
    if len(parts := [part for part in parts if len(part)] or parts[:1]) == 1:
        return parts[0]
    columns = {}
    for name, kind in parts[0].dtypes.items():
        pieces = [part[name] for part in parts]
        is_text = isinstance(kind, pd.CategoricalDtype)
        columns[name] = joined([piece.array for piece in pieces]) if is_text else np.concatenate(pieces)
    return pd.DataFrame(columns, copy=False)


def place_of(records: pd.DataFrame, among: pd.Series | None = None) -> str:
    """Name the file and line of the first of these records, for a message."""
    first = (records if among is None else records[among]).iloc[0]
    return f"{first['file']}, line {first['line']}"
