"""Tidy records as CSV that reads back the same, and in which no text can become a formula."""

from collections.abc import Sequence
from itertools import groupby
from typing import TextIO

import numpy as np
import pandas as pd

from calib.data.duplicates import codes_of
from calib.data.labels import first_rows, group_codes
from calib.data.tables.text import guard_formula

TIDY_COLUMNS = (
    *("station", "time", "variable", "value", "unit", "censored"),
    *("upper", "depth", "layer", "statistic", "fraction", "flag"),
)
_TIMES = ("time", "date")
_ROWS_AT_ONCE = 500_000


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = guard_formula(value)
        return '"{}"'.format(text.replace('"', '""')) if any(mark in text for mark in ',;"\t\n') else text
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if pd.isna(value):
        return ""
    return f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else f"{value:.10g}"


def _offset(hours: float) -> str:
    minutes = 0 if np.isnan(hours) else round(abs(hours) * 60)
    return "" if np.isnan(hours) else f"{'-' if hours < 0 else '+'}{minutes // 60:02d}:{minutes % 60:02d}"


def _iso_times(records: pd.DataFrame) -> list[str]:
    time, hours, is_day = (records[name].to_numpy() for name in ("time", "offset_hours", "is_day"))
    codes = group_codes(time, hours, is_day)
    rows = first_rows(codes)
    zone_codes, zones = pd.factorize(hours[rows], use_na_sentinel=False)
    endings = np.array([_offset(zone) for zone in zones], object)[zone_codes]
    stamps = zip(np.datetime_as_string(time[rows], "s").tolist(), endings, is_day[rows].tolist(), strict=True)
    return np.array([stamp[:10] if day else stamp + ending for stamp, ending, day in stamps], object)[codes].tolist()


def _joined_cells(records: pd.DataFrame, columns: list[str]) -> list[str]:
    """Join neighbouring columns into one text a row, formatting each distinct row once."""
    if columns[0] in _TIMES:
        return _iso_times(records)
    if columns == ["value"]:
        codes, values = pd.factorize(records["value"].to_numpy(), use_na_sentinel=False)
        return np.array([f"{value:.10g}" for value in values.tolist()], object)[codes].tolist()
    codes = codes_of(records, "is_day", *columns)
    distinct = records.iloc[first_rows(codes)].reindex(columns=columns).itertuples(index=False)
    return np.array([",".join(map(_cell, row)) for row in distinct], object)[codes].tolist()


def write_records(tables: Sequence[pd.DataFrame], columns: Sequence[str], target: TextIO) -> None:
    """Write these columns of the tables as CSV, under one header."""
    target.write(",".join(map(_cell, columns)) + "\n")
    runs = [list(run) for _, run in groupby(columns, lambda name: name if name in (*_TIMES, "value") else "")]
    for records in tables:
        for start in range(0, len(records), _ROWS_AT_ONCE):
            block = records.iloc[start : start + _ROWS_AT_ONCE]
            rows = zip(*(_joined_cells(block, run) for run in runs), strict=True)
            target.write("\n".join(map(",".join, rows)) + "\n")
