"""Dates and times in a column, in any usual spelling, and never a guess between day and month."""

import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from calib.data.labels import as_labels, first_rows, group_codes, relabel
from calib.data.options import WHERE_TO_SET
from calib.data.tables.table import BadRows, Table
from calib.data.values.dates import ORDERS, date_readings, order_shown_by_steps
from calib.data.values.numbers import MISSING
from calib.data.values.zones import fixed_offset
from calib.errors import InputError

_CLOCK = re.compile(r"[t\s_](\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b\.?)?\s*\(?([^()]*)\)?$")
# 20200601 0930, 20200601T093000Z, 2020060109 and 6/1/2020 930.
_COMPACT = re.compile(r"(\d{8}|\d{4}-\d\d-\d\d(?!\d))[T _-]?(\d\d)(\d\d)?(\d\d)?(?:\.0)?(Z| ?[-+]\d{4}| [A-Z]+)?")
_BEFORE_COMPACT_CLOCK = re.compile(r"(\S{6,11}) (\d{1,2})(\d\d)()()")
_MIDNIGHT = re.compile(r"[T\s](?:0?0:00(?::00(?:\.0+)?)?(?:Z| UTC)?|12:00(?::00)? AM)$", re.IGNORECASE)
# What spreadsheets and R put before a clock time that has no date.
_NO_DAY = re.compile(r"^(?:1899-12-3[01]|1900-01-0[01]|12/3[01]/1899|1/0/1900|1970-01-01)[T ]([\d:]+)(?:Z| UTC)?")
_LONGEST_LOGGER_STEP = np.timedelta64(3, "h")
_ISO_REMEDY = "Write it as 2019-07-31 or 2019-07-31T14:30."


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


def _with_colons(text: str) -> str:
    """Spell out a compact date and time."""
    match = _COMPACT.fullmatch(text) or _BEFORE_COMPACT_CLOCK.fullmatch(text)
    if not match or not date_readings(match[1], short_years=True):
        return text.removesuffix(".0") if len(text) == 10 and text[:8].isdigit() else text
    return f"{match[1]} {match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5] or ''}"


def days_meant(text: str) -> set[date]:
    """Give each day that a text could name, with or without a clock time."""
    if len(text) > 60:
        return set()
    return set(date_readings(_split_clock(text if ":" in text else _with_colons(text))[0], short_years=True).values())


def is_time(text: str) -> bool:
    """Say whether the text reads as a date, with or without a clock time."""
    return bool(days_meant(text))


def is_clock(text: str) -> bool:
    """Say whether the text is a clock time alone, such as 12:50."""
    return ":" in text and not _split_clock(" " + _NO_DAY.sub(r"\1", text))[0]


def _clock_speller(texts: list[str]) -> Callable[[str], str]:
    """Make the function that puts colons into a column's clock times. Spreadsheets turn 0005 into 5."""
    longest = max((len(text.removesuffix(".0")) for text in texts if re.fullmatch(r"\d+(?:\.0)?", text)), default=0)

    def spelt(text: str) -> str:
        if longest in (3, 4, 5, 6) and re.fullmatch(r"\d+(?:\.0)?", text):
            digits = text.removesuffix(".0").zfill(longest + longest % 2)
            return ":".join(re.findall(r"\d\d", digits))
        return "" if text.casefold() in MISSING else _NO_DAY.sub(r"\1", text)

    return spelt


def _join(day: str, clock: str) -> str:
    if len(clock) > 12 and days_meant(clock) & days_meant(day):  # the time column repeats the date
        return clock
    if ":" in day and _split_clock(day)[1] == _split_clock(f" {clock}")[1]:
        return day
    return f"{day} {clock}" if clock else day


def _joined(days: pd.Series, clocks: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Join dates with their clock times. Give a number for each row, and the distinct texts."""
    day = relabel(as_labels(days, len(days)), lambda text: _MIDNIGHT.sub("", text))
    clock = as_labels(clocks, len(days))
    clock = relabel(clock, _clock_speller(list(clock.categories)))
    codes = group_codes(day, clock)
    return codes, list(map(_join, *(column[first_rows(codes)].tolist() for column in (day, clock))))


def read_times(
    table: Table, columns: list[str], date_order: str | None = None, usual_order: str | None = None
) -> pd.DataFrame:
    """Read `time` as written, `offset_hours` and `is_day` from one column, or from a date and a time column.

    `usual_order` is the order that the file's format or header gives, which the dates themselves may overrule.
    """
    cells = [table.cells[key] for key in columns]
    codes, texts = _joined(*cells) if len(cells) > 1 else pd.factorize(cells[0].to_numpy())
    days, clocks = [], []
    for text in texts:
        spelt = text if ":" in text else _with_colons(text)
        cut = max(spelt.find(":") - 3, 0)  # clocks repeat from day to day, so each is parsed once
        clocks.append(clock := _split_clock(spelt[cut:]))
        days.append(spelt[:cut] + clock[0])
    seconds, offsets = (np.array([clock[part] for clock in clocks], float) for part in (1, 2))
    day_codes, distinct = pd.factorize(np.array(days, object))
    if date_order or usual_order:  # six digits could be any number, unless they are said to be a date
        distinct = [re.sub(r"^(\d?\d)(\d\d)(\d\d)$", lambda m: f"{m[1]:0>2}/{m[2]}/{m[3]}", day) for day in distinct]
    readings = [date_readings(day, short_years=True) for day in distinct]

    def about(day: int) -> tuple[str, str]:
        index = int(np.argmax(day_codes == day))
        return table.place(table.cells.index[np.argmax(codes == index)], columns[0]), texts[index]

    if (unreadable := np.array([not options for options in readings], bool)).any():
        raise _not_dates(*about(int(np.argmax(unreadable))), table.cells.index[unreadable[day_codes][codes]])

    def times_under(order: str) -> np.ndarray:
        midnights = np.array([options[order] for options in readings], "datetime64[s]")
        return midnights[day_codes] + np.nan_to_num(seconds).astype("timedelta64[s]")

    times = times_under(_order(readings, times_under, about, date_order, usual_order))
    is_day = np.isnan(seconds)
    _restore_midnights(times, offsets, is_day)
    columns_read = {"time": times[codes], "offset_hours": offsets[codes], "is_day": is_day[codes]}
    return pd.DataFrame(columns_read, index=table.cells.index)


def _not_dates(place: str, text: str, lines: pd.Index) -> BadRows:
    remedy = _ISO_REMEDY
    if re.fullmatch(r"\d{5,9}(?:[.,]\d+)?(?: [\d:]+)?", text):
        remedy += (
            ' Or map the column under "columns" to what it counts: "time (seconds since 1970-01-01 UTC)", or for a'
            ' spreadsheet\'s day numbers "time (days since 1899-12-30)". Six digits, such as 190731, need "date_order".'
        )
    elif text:
        remedy += ' Or drop such rows with "leave_out".'
    cause = f'"{text}" is not a date, or a date and a time.' if text else "The date is missing."
    return BadRows(place, cause, remedy).on(lines, "no date")


def _order(
    readings: list[dict[str, date]],
    times_under: Callable[[str], np.ndarray],
    about: Callable[[int], tuple[str, str]],
    stated: str | None,
    usual: str | None,
) -> str:
    """Settle the order of day, month and year. `about` gives the place and the text of a day that is in the way."""

    def refusal(day: int, cause: str, remedy: str) -> InputError:
        place, text = about(day)
        return InputError(place, f'"{text}" {cause}', remedy)

    orders = list(ORDERS)
    for day, options in enumerate(readings):
        orders = [order for order in orders if order in options]
        if not orders or (stated and stated not in orders):
            other = "the date_order that is set" if stated else "the dates above it"
            raise refusal(day, f"has day and month the other way round from {other}.", _ISO_REMEDY)
    orders.sort(key=lambda order: order != (stated or usual))
    orders = list({tuple(options[order] for options in readings): order for order in reversed(orders)}.values())
    if len(orders) == 1:
        return orders[0]
    shown = order_shown_by_steps({order: times_under(order) for order in orders})
    day = next(day for day, options in enumerate(readings) if len({options[order] for order in orders}) > 1)
    if stated and shown and shown != stated:
        cause = f'is {readings[day][stated]:%d %B %Y} by "date_order: {stated}", under which the record jumps about.'
        raise refusal(day, cause, f'It runs on steadily with "date_order: {shown}". Set that, or remove the key.')
    if chosen := stated or shown or (usual if usual in orders else None):
        return chosen
    orders.sort()
    meanings = " or ".join(dict.fromkeys(f"{readings[day][order]:%d %B %Y}" for order in orders))
    settings = " or ".join(f'"date_order: {order}"' for order in orders)
    raise refusal(day, f"could be {meanings}: its parts are ambiguous.", f"Set {settings} {WHERE_TO_SET}.")


def _restore_midnights(times: np.ndarray, offsets: np.ndarray, is_day: np.ndarray) -> None:
    """Take a bare date that keeps a logger's step as midnight, whose clock R and spreadsheets drop."""
    if len(times) < 3 or is_day.all():
        return
    for row in np.flatnonzero(is_day).tolist():
        middle = min(max(row, 1), len(times) - 2)
        others = [other for other in (middle - 1, middle, middle + 1) if other != row]
        before, after = np.diff(times[middle - 1 : middle + 2])
        if before == after and abs(after) <= _LONGEST_LOGGER_STEP and not is_day[others].any():
            is_day[row], offsets[row] = False, offsets[others[1]]


def midnights_as_days(times: pd.DataFrame) -> pd.DataFrame:
    """Mark the times as days if all are midnights, which spreadsheets add to plain dates."""
    if (times["time"] == times["time"].dt.floor("D")).all():
        return times.assign(is_day=True, offset_hours=np.nan)
    return times
