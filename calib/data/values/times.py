"""Dates and times in a column, in any usual spelling, and never a guess between day and month."""

import re
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from calib.data.labels import as_labels, first_rows, group_codes, relabel
from calib.data.options import WHERE_TO_SET
from calib.data.tables.table import Table
from calib.data.values.zones import fixed_offset
from calib.errors import InputError

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(r"[t\s](\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b\.?)?\s*(\S*)$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_MIDNIGHT = re.compile(r"[T\s](?:0?0:00(?::00)?|12:00(?::00)? AM)$", re.IGNORECASE)
_ISO_REMEDY = "Write it as 2019-07-31 or 2019-07-31T14:30."
_ORDER_REMEDY = f'Set "date_order: dmy" or "date_order: mdy" {WHERE_TO_SET}.'


@lru_cache(maxsize=100_000)
def _split_clock(text: str) -> tuple[str, float, float]:
    """Split a text into what precedes the clock, seconds after midnight, and offset in hours; NaN if not given."""
    match = _CLOCK.search(text.casefold())
    if not match:
        return text, np.nan, np.nan
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    half, offset = match[4], fixed_offset(match[5]) if match[5] else np.nan
    too_late = hour > (12 if half else 24) or (hour == 24 and minute + second)
    if minute > 59 or second > 60 or too_late or offset is None:
        return text, np.nan, np.nan
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return text[: match.start()], 3600.0 * hour + 60 * minute + second, offset


def date_readings(text: str, short_years: bool = False) -> dict[str, date]:
    """Read the date under each order of day and month that gives one."""
    text = _WEEKDAY.sub("", text.casefold()).strip().removesuffix(" at")
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    if len(parts) != 3 or len(text) > 40 or re.search(r"[^-/.,\sa-z0-9]", text):
        return {}
    named = [n + 1 for part in parts for n, name in enumerate(_MONTHS) if part[2:] and name.startswith(part)]
    digits = [part for part in parts if part.isdigit()]
    orders = {}
    if len(named) == 1 and len(digits) == 2:
        day, year = sorted(digits, key=len)
        orders = dict.fromkeys(("dmy", "mdy"), (year, named[0], int(day)))
    elif len(digits) == 3 and len(digits[0]) == 4:
        orders = dict.fromkeys(("dmy", "mdy"), (digits[0], int(digits[1]), int(digits[2])))
    elif len(digits) == 3:
        first, second = int(digits[0]), int(digits[1])
        orders = {"dmy": (digits[2], second, first), "mdy": (digits[2], first, second)}
    readings = {}
    for order, (year, month, number) in orders.items():
        if short_years and len(year) == 2:
            year = ("20" if year < "50" else "19") + year
        if len(year) == 4 and 1800 <= int(year) <= 2200 and 1 <= month <= 12 and 1 <= number <= 31:
            candidate = date(int(year), month, 1) + timedelta(number - 1)
            if candidate.month == month:
                readings[order] = candidate
    return readings


def is_time(text: str) -> bool:
    """Say whether the text reads as a date, with or without a clock time."""
    return bool(date_readings(_split_clock(text)[0], short_years=True))


def _joined(days: pd.Series, clocks: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Join dates with their clock times. Give a number for each row, and the distinct texts."""
    day = relabel(as_labels(days, len(days)), lambda text: _MIDNIGHT.sub("", text))
    clock = relabel(as_labels(clocks, len(days)), lambda text: re.sub(r"^(\d{1,2})(\d\d)$", r"\1:\2", text))
    codes = group_codes(day, clock)
    pairs = zip(*(column[first_rows(codes)].tolist() for column in (day, clock)), strict=True)
    return codes, [f"{date} {time}" if time not in ("", "NA") else date for date, time in pairs]


def read_times(
    table: Table, columns: list[str], date_order: str | None = None, usual_order: str | None = None
) -> pd.DataFrame:
    """Read `time` as written, `offset_hours` and `is_day` from one column, or from a date and a time column.

    `usual_order` is the order that the file's format prescribes.
    """
    cells = [table.cells[key] for key in columns]
    codes, texts = _joined(*cells) if len(cells) > 1 else pd.factorize(cells[0].to_numpy())
    days, seconds, offsets = [], np.empty(len(texts)), np.empty(len(texts))
    for index, text in enumerate(texts):
        cut = max(text.find(":") - 3, 0)  # clocks repeat from day to day, so each is parsed once
        rest, seconds[index], offsets[index] = _split_clock(text[cut:])
        days.append(text[:cut] + rest)
    day_codes, distinct = pd.factorize(np.array(days, object))
    readings = {day: date_readings(day, short_years=bool(date_order or usual_order)) for day in distinct}

    def refuse(day: str, cause: str, remedy: str) -> InputError:
        index = days.index(day)
        line = table.cells.index[np.argmax(codes == index)]
        return InputError(table.place(line, columns[0]), f'"{texts[index]}" {cause}', remedy)

    orders = {date_order} if date_order else {"dmy", "mdy"}
    for day, options in readings.items():
        if not options and date_readings(day, short_years=True):
            raise refuse(day, "has a two-digit year, so its parts could stand in any order.", _ORDER_REMEDY)
        if not options:
            raise refuse(day, "is not a date, or a date and a time.", _ISO_REMEDY)
        if orders.isdisjoint(options):
            other = "the date_order that is set" if date_order else "the dates above it"
            raise refuse(day, f"has day and month the other way round from {other}.", _ISO_REMEDY)
        orders &= set(options)
    if usual_order in orders:
        orders = {usual_order}
    for day, options in readings.items():
        if len({options[order] for order in orders}) > 1:
            cause = f"could be {options['dmy']:%d %B} or {options['mdy']:%d %B}: day and month are ambiguous."
            raise refuse(day, cause, _ORDER_REMEDY)

    midnights = np.array([options[min(orders)] for options in readings.values()], "datetime64[s]")
    times = midnights[day_codes] + np.nan_to_num(seconds).astype("timedelta64[s]")
    columns_read = {"time": times[codes], "offset_hours": offsets[codes], "is_day": np.isnan(seconds)[codes]}
    return pd.DataFrame(columns_read, index=table.cells.index)


def midnights_as_days(times: pd.DataFrame) -> pd.DataFrame:
    """Mark the times as days if all are midnights, which spreadsheets add to plain dates."""
    if (times["time"] == times["time"].dt.floor("D")).all():
        return times.assign(is_day=True, offset_hours=np.nan)
    return times
