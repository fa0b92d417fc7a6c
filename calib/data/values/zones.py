"""Time zones as hours east of UTC, through the clock changes."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from calib.data.options import WHERE_TO_SET
from calib.data.tables.table import Table
from calib.errors import InputError

# The abbreviations of North America, and those others that have one meaning in the world.
OFFSETS = {
    "z": 0, "utc": 0, "gmt": 0, "nst": -3.5, "ndt": -2.5, "ast": -4, "adt": -3, "est": -5, "edt": -4,
    "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8,
    "hst": -10, "hast": -10, "hadt": -9, "sst": -11, "chst": 10, "hdt": -9, "ahst": -10, "yst": -9,
    "wet": 0, "west": 1, "cet": 1, "cest": 2, "met": 1, "mest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3,
    "sast": 2, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11,
    "nzst": 12, "nzdt": 13,
}  # fmt: skip
# The rest of the lists of WQX and NWIS. Where the two differ, on BST and SST, the Portal follows WQX. NWIS also has DST
# for Denmark and MT for the Moluccas, but those who write them mean daylight saving and Mountain Time.
_AGENCY_CODES = {
    -12: "idlw", -11: "bst zp-11", -3.5: "nft", -3: "zp-3", -2: "zp-2", -1: "wat",
    1: "dnt fst mewt nor set swt wetdst", 2: "cetdst fwt ist metdst", 3: "bt eetdst", 3.5: "it", 4: "zp4", 4.5: "aft",
    5: "zp5", 6: "zp6", 7: "wast", 7.5: "jt", 8: "cct wadt wst", 9: "awsst wdt", 9.5: "cast sat", 10: "east gst ligt",
    10.5: "acsst cadt sadt", 11: "aesst easst zp11", 12: "idle nzt",
}  # fmt: skip
_AGENCY_OFFSETS = {code: hours for hours, codes in _AGENCY_CODES.items() for code in codes.split()}
# These are also regions of the time zone database, with summer time.
_REGIONS = ("CET", "EET", "MET", "WET")
ZONE_REMEDY = "Write it like EST, CET, UTC or -05:00. A code with several meanings, such as BST, needs its offset."


def fixed_offset(zone: str) -> float | None:
    """Read a zone such as "EST" or "-05:00" as hours east of UTC, or give None."""
    zone = zone.strip().casefold()
    if match := re.fullmatch(r"(?:utc|gmt)?\s*([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", zone):
        return int(match[1] + "1") * (int(match[2]) + int(match[3] or 0) / 60)
    return OFFSETS.get(zone)


def agency_offset(zone: str) -> float | None:
    """Read a zone as the Water Quality Portal and the USGS mean it, or give None if it fixes no offset."""
    return _AGENCY_OFFSETS.get(zone.strip().casefold(), fixed_offset(zone))


def offsets_in_zone(
    table: Table, times: pd.Series, zone: str, series: np.ndarray, is_setting: bool = True
) -> np.ndarray:
    """Give the UTC offset of each clock reading. `series` numbers the rows that one instrument wrote in turn.

    CET is a fixed offset where a file states it. As the setting `time_zone`, it names a region with summer time.
    """
    if is_setting and zone.upper() in _REGIONS:
        zone = zone.upper()
    elif (fixed := fixed_offset(zone)) is not None:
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
