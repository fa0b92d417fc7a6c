"""The station of a table's records."""

import re
from collections.abc import Sequence

import pandas as pd

from calib.data.labels import as_labels
from calib.errors import InputError, suggest


def plain_station(name: str) -> str:
    """Give a station's name without the agency's prefix, or the ".0" that programs add to a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", name.removeprefix("USGS-"))


def at_station(records: pd.DataFrame, station: str | None, place: object) -> pd.DataFrame:
    """Name the station of a table that has none, or pick one from a table that has."""
    return each_at_station([records], station, place)[0]


def each_at_station(tables: Sequence[pd.DataFrame], station: str | None, place: object) -> list[pd.DataFrame]:
    """Do as `at_station` for several tables, of which only one has to hold the station."""
    if station is None or all(records.empty for records in tables):
        return list(tables)
    picked = [_rows_at(records, station) for records in tables]
    if all(records.empty for records in picked):
        present = sorted({name for records in tables for name in records["station"].unique()})
        raise InputError(place, f'The table has no values at station "{station}".', suggest(station, present))
    return picked


def _rows_at(records: pd.DataFrame, station: str) -> pd.DataFrame:
    present = list(records["station"].unique())
    if present == [""]:
        return records.assign(station=as_labels(station, len(records)))
    spellings = [name for name in present if plain_station(name) == plain_station(station)]
    rows = records[records["station"].isin(spellings)]
    written = station if station in present else station.removeprefix("USGS-")
    return rows.assign(station=as_labels(written, len(rows)))
