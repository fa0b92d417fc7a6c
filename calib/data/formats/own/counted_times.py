"""Times that stand in several columns, or as a count since some moment, spelt out in one column."""

import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from calib.data.labels import first_rows, group_codes
from calib.data.options import Log
from calib.data.tables.table import Table
from calib.data.values.clock_words import zone_in
from calib.data.values.times import is_time

_SINCE = re.compile(
    r"(millisecond|second|minute|hour|day)s? since (\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d))?(Z?))?",
    re.IGNORECASE,
)
_SECONDS = {"millisecond": 1e-3, "second": 1, "minute": 60, "hour": 3600, "day": 86400}
_FURTHEST_SECONDS = 1e11


def _with_column(table: Table, key: str, cells: np.ndarray, header: str) -> Table:
    column = pd.Series(cells, table.cells.index, dtype=object)
    return replace(table, cells=table.cells.assign(**{key: column}), headers=table.headers | {key: header})


def from_counts(table: Table, key: str, said: str, is_alone: bool) -> tuple[Table, str]:
    """Spell out a column of Unix times, or of "days since" a date. `said` is what the header says, and comes back.

    Other instruments count seconds from 2000, so nine digits are Unix time only where the header says so.
    """
    first = [cell for cell in table.cells[key].iloc[:50] if re.match(r"-?\d", cell)]
    if match := _SINCE.search(said):
        unit, moment = match[1].casefold(), [int(part or 0) for part in match.groups()[1:7]]
        start = np.datetime64(f"{moment[0]:04d}-01", "M") + moment[1] - 1
        start = start.astype("datetime64[s]") + int(np.dot(moment[2:], (86400, 3600, 60, 1))) - 86400
        said = _SINCE.sub(" UTC " if match[8] else " ", said)
    elif first and is_alone and all(_is_unix_time(cell, said) for cell in first):
        unit, start = "millisecond" if len(first[0].split(".")[0]) > 11 else "second", np.datetime64(0, "s")
        said = "UTC"
    else:
        return table, said
    written = table.cells[key].to_numpy()
    seconds = _SECONDS[unit] * pd.to_numeric(table.cells[key].str.replace(",", "."), errors="coerce").to_numpy(float)
    sound = np.abs(seconds) < _FURTHEST_SECONDS
    times = start + np.round(np.where(sound, seconds, 0)).astype("timedelta64[s]")
    is_daily = unit == "day" and not zone_in(said) and (times == times.astype("datetime64[D]")).all()
    spelt = np.datetime_as_string(times, "D" if is_daily else "s").astype(object)
    return _with_column(table, key, np.where(sound, spelt, written), table.headers[key]), said


def _is_unix_time(cell: str, said: str) -> bool:
    if re.search("unix|epoch|posix", said, re.IGNORECASE):
        return re.fullmatch(r"\d{8,13}(?:[.,]\d+)?", cell) is not None
    is_count = re.search(r"\bm?s(?:ec(?:onds?)?)?\b", said, re.IGNORECASE) or not is_time(cell)  # not 2020060112
    return bool(is_count and re.fullmatch(r"[12]\d{9}(?:\d{3})?(?:[.,]\d+)?", cell))


def from_parts(table: Table, parts: dict[str, str], log: Log) -> tuple[Table, str]:
    """Join the parts of a date if there is a year, or else those of a clock time. Give the new column's key."""
    if "year" in parts:
        used = ["year", "month", "day"] if {"month", "day"} <= parts.keys() else ["year", "day_of_year"]
        used = used if set(used) <= parts.keys() else ["year", "month"]
    else:
        used = [part for part in ("hour", "minute", "second") if part in parts]
    keys = [parts[part] for part in used]
    codes = group_codes(*(table.cells[key] for key in keys))
    distinct = [
        [re.sub(r"[.,]0+$", "", cell) for cell in row] for row in table.cells[keys].to_numpy()[first_rows(codes)]
    ]
    header = " and ".join(table.headers[key] for key in keys)
    if "year" not in parts:
        # Alone, an hour of 930 is a clock time already.
        whole = len(used) > 1 or all(len(row[0]) <= 2 for row in distinct)
        spelt = [_clock(row) if whole else row[0] for row in distinct]
        return _with_column(table, "<clock>", np.array(spelt, object)[codes], header), "<clock>"
    spelt = [_date(dict(zip(used, row, strict=True))) for row in distinct]
    table = _with_column(table, "<date>", np.array(spelt, object)[codes], header)
    if used == ["year", "month"]:
        log.note("The table gives months and no days, so each value stands for its whole month.")
        ends = pd.to_datetime(spelt, format="mixed", errors="coerce") + pd.offsets.MonthEnd(0)
        table = _with_column(table, "end", np.array(ends.strftime("%Y-%m-%d").fillna(""), object)[codes], "end")
    return table, "<date>"


def _clock(parts: list[str]) -> str:
    return ":".join(part.zfill(2) for part in [*parts, "0"][: max(len(parts), 2)]) if parts[0].isdigit() else ""


def _date(parts: dict[str, str]) -> str:
    year = parts["year"]
    if re.fullmatch(r"[0-9]{1,2}", year):
        year = str(int(year) + (2000 if int(year) < 50 else 1900))
    if "day_of_year" not in parts:
        return f"{year}-{parts['month']}-{parts.get('day', 1)}" if any(parts.values()) else ""
    number = parts["day_of_year"]
    if re.fullmatch(r"[12][0-9]{3} [0-9]{1,3}", f"{year} {number}"):
        day = date(int(year), 1, 1) + timedelta(int(number) - 1)
        if day.year == int(year):
            return day.isoformat()
    return f"day {number} of {year}"  # which the reader of dates refuses
