"""The files of dated values that a study has read, and the records of several files as one table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.derived import with_ingredients
from calib.data.labels import as_labels, joined
from calib.data.options import ReadOptions
from calib.data.reading import Reading, read_with_faults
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

    def options_for(self, path: Path, options: ReadOptions, variable: str) -> ReadOptions:
        """Widen `options` to the whole file if some values of `variable` have to be derived from others in it."""
        ingredients = with_ingredients([variable])
        if options.only is None or len(ingredients) == 1:
            return options
        share_a_unit = len({VARIABLES[name].unit for name in ingredients}) == 1
        whole = replace(options, only=None, unit=options.unit if share_a_unit else None)
        try:
            reading = self.of(path, whole)
        except InputError:  # the rest of the file need not be readable
            return options
        records = reading.records
        is_derived = (records["is_derived"] & (records["variable"] == variable)).any()
        return whole if is_derived and variable not in reading.faults else options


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
