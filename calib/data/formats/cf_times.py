"""Times that are counted as the CF conventions say, like "hours since 2020-01-01 00:00 -05:00"."""

import re

import numpy as np

from calib.data.values.zones import fixed_offset

_SINCE = re.compile(
    r"\s*(?P<unit>\w+)\s+since\s+(?P<day>-?\d+-\d\d?-\d\d?)"
    r"(?:[T\s]+(?P<clock>\d\d?(?::\d\d?(?::\d\d?(?:\.\d*)?)?)?))?\s*(?P<zone>.*?)\s*",
    re.IGNORECASE,
)
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


class UnreadableTimes(Exception):
    """Its message is a sentence about the file."""


def is_count(unit: str | None) -> bool:
    """Say whether a unit is like "days since 2020-01-01"."""
    return bool(unit and _SINCE.fullmatch(unit))


def counted_dates(counts: np.ndarray, unit: str, calendar: str) -> tuple[np.ndarray, float]:
    """Turn counts into dates as written, and give their zone's hours east of UTC, or NaN."""
    import cftime

    if not (parts := _SINCE.fullmatch(unit)):
        raise UnreadableTimes(f'"{unit}" is no unit of time. Give one like "days since 2020-01-01".')
    offset = fixed_offset(re.sub(r"^(?=\d)", "+", parts["zone"])) if parts["zone"] else np.nan
    if offset is None:
        raise UnreadableTimes(f'"{parts["zone"]}" in "{unit}" is no known time zone.')
    if not np.isfinite(counts := counts.astype(float)).all():
        raise UnreadableTimes("A time is missing.")
    clock = parts["clock"] or "0"
    origin = f"{parts['unit']} since {parts['day']} {clock if ':' in clock else clock + ':00'}"
    distinct, places = np.unique(counts, return_inverse=True)
    return dates_of(cftime.num2date(distinct, origin, calendar.casefold()))[places].reshape(counts.shape), offset


def dates_of(stamps: np.ndarray) -> np.ndarray:
    """Turn cftime's dates into NumPy's. A model's calendar keeps its year, month and day."""
    if (calendar := stamps.flat[0].calendar) == "julian":
        raise UnreadableTimes('Its calendar is julian, 13 days behind ours. If it is not, give "units" for time.')
    try:
        return np.array([each.isoformat() for each in stamps.flat], "datetime64[us]").reshape(stamps.shape)
    except ValueError as error:
        if calendar in _REAL_CALENDARS:
            raise
        raise UnreadableTimes(f"Its calendar, {calendar}, has a day that ours lacks: {error}") from None
