"""The station of a table's records."""

import pandas as pd

from calib.data.labels import as_labels
from calib.errors import InputError, suggest


def at_station(records: pd.DataFrame, station: str | None, place: object) -> pd.DataFrame:
    """Name the station of a table that has none, or pick one from a table that has."""
    if station is None or records.empty:
        return records
    present = sorted(records["station"].unique())
    if present == [""]:
        return records.assign(station=as_labels(station, len(records)))
    written = station if station in present else station.removeprefix("USGS-")
    if written not in present:
        raise InputError(place, f'The table has no values at station "{station}".', suggest(station, present))
    return records[records["station"] == written]
