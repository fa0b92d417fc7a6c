"""Time zones as hours east of UTC, through the clock changes."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from calib.data.options import WHERE_TO_SET
from calib.data.tables.table import Table
from calib.errors import InputError

# The abbreviations of the United States' agencies.
OFFSETS = {
    "z": 0, "utc": 0, "gmt": 0, "nst": -3.5, "ndt": -2.5, "ast": -4, "adt": -3, "est": -5, "edt": -4,
    "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8,
    "hst": -10, "hast": -10, "hadt": -9, "sst": -11, "chst": 10,
}  # fmt: skip
ZONE_REMEDY = "Write it like EST, UTC or -05:00."


def fixed_offset(zone: str) -> float | None:
    """Read a zone such as "EST" or "-05:00" as hours east of UTC, or give None."""
    zone = zone.strip().casefold()
    if match := re.fullmatch(r"(?:utc|gmt)?\s*([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", zone):
        return int(match[1] + "1") * (int(match[2]) + int(match[3] or 0) / 60)
    return OFFSETS.get(zone)


def offsets_in_zone(table: Table, times: pd.Series, zone: str, series: np.ndarray) -> np.ndarray:
    """Give the UTC offset of each clock reading. `series` numbers the rows that one instrument wrote in turn."""
    if (fixed := fixed_offset(zone)) is not None:
        return np.full(len(times), float(fixed))
    try:
        rules = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        remedy = "Write it like America/New_York, EST, UTC or -05:00."
        raise InputError(table.path, f'The time_zone "{zone}" is not known.', remedy) from None

    def offsets(summer: bool) -> np.ndarray:
        local = pd.DatetimeIndex(times).tz_localize(rules, ambiguous=np.full(len(times), summer), nonexistent="NaT")
        return ((local.tz_localize(None) - local.tz_convert(None)) / pd.Timedelta(hours=1)).to_numpy(copy=True)

    earlier, later = offsets(summer=True), offsets(summer=False)
    remedy = f'Give the time its offset; or, if the clock never changed, set "time_zone: EST" or such {WHERE_TO_SET}.'
    if (skipped := np.isnan(earlier)).any():
        cause = f"{times[skipped].iloc[0]} does not exist in {zone}: the clocks went forward."
        raise InputError(table.place(times.index[skipped][0]), cause, remedy)
    if (twice := earlier != later).any():
        repeats = times[twice].groupby([series[twice], times[twice].to_numpy()])
        if (unclear := repeats.transform("size") != 2).any():
            cause = f"{times[unclear.idxmax()]} came twice in {zone}, and the file does not show which is meant."
            raise InputError(table.place(unclear.idxmax()), cause, remedy)
        runs = times.groupby(series)
        newest_first = (runs.transform("first") > runs.transform("last")).to_numpy()[twice]
        is_later = (repeats.cumcount().to_numpy() == 1) != newest_first
        earlier[twice] = np.where(is_later, later[twice], earlier[twice])
    return earlier
