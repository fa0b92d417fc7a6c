"""A date under each order of its parts, and what a column of dates shows of that order."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_DAY = np.timedelta64(1, "D")
# The year, the month and the day, as written.
Parts = tuple[str, str, str]


def date_readings(text: str, short_years: bool = False) -> dict[str, date]:
    """Read the date under each order that gives one. A date that shows its own order reads alike under all."""
    readings = {}
    for order, (year, month, day) in _parts_by_order(text).items():
        if short_years and len(year) == 2:
            year = ("20" if year < "50" else "19") + year
        if len(year) == 4 and 1800 <= int(year) <= 2200 and 1 <= int(month) <= 12 and 1 <= int(day) <= 31:
            candidate = date(int(year), int(month), 1) + timedelta(int(day) - 1)
            if candidate.month == int(month):
                readings[order] = candidate
    return readings


def _parts_by_order(text: str) -> dict[str, Parts]:
    text = _WEEKDAY.sub("", text.casefold()).strip().removesuffix(" at")
    if re.fullmatch(r"[0-9]{8}", text):  # no century is a month, so this shows where the year is
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}" if text[4:6] < "13" else f"{text[:2]}-{text[2:4]}-{text[4:]}"
    parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    if len(parts) != 3 or len(text) > 40 or re.search(r"[^-/.,\sa-z0-9]", text):
        return {}
    named = [n + 1 for part in parts for n, name in enumerate(_MONTHS) if part[2:] and name.startswith(part)]
    digits = [part for part in parts if part.isdigit()]
    if len(named) == 1 and len(digits) == 2:
        month, (day, year) = str(named[0]), sorted(digits, key=len)
        if len(day) == len(year) and parts[0].isdigit():  # 01-Jun-20
            return {"dmy": (year, month, day), "mdy": (year, month, day), "ymd": (day, month, year)}
        return dict.fromkeys(ORDERS if len(year) == 4 else ("dmy", "mdy"), (year, month, day))
    if len(digits) != 3:
        return {}
    first, second, third = digits
    if len(first) == 4:
        return dict.fromkeys(ORDERS, (first, second, third))
    return {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}


def order_shown_by_steps(times: Mapping[str, np.ndarray]) -> str | None:
    """Find the one order under which a record runs on, given its distinct times in the file's order under each.

    A logger keeps its step through midnight. A daily record goes day by day, where other orders jump to and fro.
    """
    through_midnight, day_by_day, in_sequence = [], [], []
    for order, moments in times.items():
        steps, day_steps = np.abs(np.diff(moments)), np.diff(moments.astype("datetime64[D]"))
        changes = day_steps.astype(bool)
        if not changes.all() and (steps[changes] == np.sort(steps[~changes])[(~changes).sum() // 2]).any():
            through_midnight.append(order)
        if len(np.unique(np.sign(day_steps[changes]))) == 1:
            in_sequence.append(order)
            if np.mean(np.abs(day_steps[changes]) == _DAY) > 0.5:
                day_by_day.append(order)
    if len(through_midnight) == 1:
        return through_midnight[0]
    return day_by_day[0] if len(day_by_day) == len(in_sequence) == 1 else None
