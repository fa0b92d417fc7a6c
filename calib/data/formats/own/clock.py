"""The columns that say when a row was sampled, with the time zone and the order of dates that the file states."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.data.formats.own.counted_times import from_counts, from_parts
from calib.data.formats.own.layout import Layout
from calib.data.options import WHERE_TO_SET, Log, ReadOptions
from calib.data.proposals import propose_for_table
from calib.data.tables.table import Table, cells_in
from calib.data.values.clock_words import order_in, zone_in
from calib.data.values.dates import ORDERS, date_readings
from calib.data.values.roles import TIME_PARTS, TIME_ROLES, renamed, role_of
from calib.data.values.times import days_meant, is_clock, is_time
from calib.data.values.zones import ZONE_REMEDY
from calib.errors import InputError

_ROWS_SAMPLED = 300
_OF_THE_ZONE = re.compile(r"time[ _]?zone|\btz\b|(?:time|utc|gmt)[ _]offset|\btimes? (?:are|is|in)\b", re.IGNORECASE)
_NAMES_NO_ZONE = ("LST", "LT", "LDT", "DT")


@dataclass(frozen=True)
class Clock:
    table: Table  # with any time that stands in parts, or as a count, spelt out
    columns: list[str]  # a date, and perhaps a clock time
    zone: str | None
    order: str | None


def find_clock(layout: Layout, options: ReadOptions, log: Log) -> Clock:
    """Choose the columns of the time of sampling. Refuse a table with none, or with two that disagree."""
    table = _with_time_of_cast(layout, options)
    sample = table.cells.iloc[:: max(len(table.cells) // _ROWS_SAMPLED, 1)]
    roles = {key: role_of(renamed(header, options)) for key, header in table.headers.items()}
    # All that the file and the mapping say of a column.
    said = {
        key: f"{text} | {renamed(text, options)} | {layout.units.get(key, '')}" for key, text in table.headers.items()
    }
    keys = [key for key, role in roles.items() if role.name in TIME_ROLES]
    keys.sort(key=lambda key: (not options.mapped(table.headers[key]), not zone_in(said[key]), roles[key].rank))
    parts = {role.name: key for key, role in reversed(roles.items()) if role.name in TIME_PARTS and not role.unit}

    for key in keys:
        table, said[key] = from_counts(table, key, said[key], is_alone=keys == [key] or roles[key].name != "time")
    sample = table.cells.loc[sample.index]
    dated = [key for key in keys if any(map(is_time, sample[key]))]
    clocks = [key for key in keys if key not in dated and roles[key].name == "time" and _holds_clocks(sample[key])]
    clocks += [key for key in dated if roles[key].name == "time" and len(dated) > 1]
    unread = [key for key in keys if key not in dated and roles[key].name != "time"]
    if not dated and "year" in parts and not {"month", "day_of_year"}.isdisjoint(parts):
        table, day = from_parts(table, ({"day": unread[0]} if unread else {}) | parts, log)
    elif dated or unread or (keys and not any(map(is_clock, sample[keys[0]]))):
        # Where no cell reads as a date, reading them gives the message.
        day = min(dated, key=lambda key: _standing(table, sample, key, options)) if dated else (unread or keys)[0]
        for rival in dated:
            _check_they_agree(table, sample, day, rival, said, options)
    else:
        remedy = (
            f'Start the table with a row of headers, or map a column to "date". {propose_for_table(table, options)}'
        )
        cause = "No column gives the date." if keys else 'There is no column "date" or "time".'
        raise InputError(f"{table.path}, line {layout.header_line}", cause, remedy)

    columns, zones = [day], {key: zone_in(said.get(key, "")) for key in (day, *clocks)}
    clocks = [key for key in clocks if key != day and zones[day] in (None, zones[key])] or clocks
    if (clocks := [key for key in clocks if key != day]) and not _has_own_clock(sample.get(day), roles.get(day)):
        columns.append(clocks[0])
        for rival in clocks[1:]:
            _check_they_agree(table, sample, clocks[0], rival, said, options)
    elif "hour" in parts and not _has_own_clock(sample.get(day), None):
        table, clock = from_parts(table, {part: key for part, key in parts.items() if part in TIME_PARTS[4:]}, log)
        columns.append(clock)
    described = " | ".join(said.get(key, "") for key in (*columns, parts.get("hour", "")))
    zone = _zone_in_headers(table, columns, described) or _zone_in_title(layout.title, options, log)
    order = order_in(described) or _order_in_title(layout.title) or _order_of_other_dates(table, sample, day)
    return Clock(table, columns, zone, order)


def _holds_clocks(cells: pd.Series) -> bool:
    """Tell a column of clock times from one of elapsed time, such as "Time (Fract. Sec)"."""
    return any(re.search(r":|^\d{3,6}(?:\.0)?$", cell) for cell in cells) or not any(
        re.search(r"\d\.\d", c) for c in cells
    )


def _has_own_clock(cells: pd.Series | None, role: object) -> bool:
    timed = cells is not None and any(re.search(r"\d:\d\d|\d[ T]\d{4}$", cell) for cell in cells)
    only_midnights = cells is not None and all(re.search(r"\b0?0:00|12:00(:00)? AM|^[^:]*$", cell) for cell in cells)
    return timed and not only_midnights and getattr(role, "name", "") != "date"


def _standing(table: Table, sample: pd.DataFrame, key: str, options: ReadOptions) -> tuple[bool, bool, bool]:
    """Rank a column of dates: a mapped one first, then one with clock times, and not one that is only a clock."""
    header = table.headers[key]
    is_timed = any(re.search(r"\d:\d\d|\d[ T]\d{4}$", cell) for cell in sample[key])
    is_mapped_date = bool(options.mapped(header)) and role_of(renamed(header, options)).name != "time"
    return not is_mapped_date, all(is_clock(cell) for cell in sample[key] if cell), not is_timed


def _check_they_agree(
    table: Table, sample: pd.DataFrame, chosen: str, rival: str, said: dict[str, str], options: ReadOptions
) -> None:
    names = [table.headers[key] for key in (chosen, rival)]
    if rival == chosen or (options.mapped(names[0]) and not options.mapped(names[1])):
        return
    other_zone = zone_in(said[chosen]) != zone_in(said[rival])
    for line, one, other in sample[[chosen, rival]].itertuples():
        days, other_days = days_meant(one), set() if is_clock(other) else days_meant(other)
        if days and other_days:
            # The same moment may fall on two days by two clocks.
            slack = other_zone or (":" in one + other and not any(map(options.mapped, names)))
            differ = min(abs(day - other_day).days for day in days for other_day in other_days) > slack
        else:
            differ = is_clock(one) and is_clock(other) and not other_zone and one != other
        if differ:
            cause = f'"{names[0]}" is {one} and "{names[1]}" is {other}, and either could be the time of sampling.'
            raise InputError(table.place(line), cause, 'Map the other one to "ignore" under "columns".')


def _with_time_of_cast(layout: Layout, options: ReadOptions) -> Table:
    """Give a profile the time that stands above it, as in "% Cast time (UTC),2017-08-22 02:39"."""
    table = layout.table
    roles = {role_of(renamed(header, options)).name for header in table.headers.values()}
    if "depth" not in roles or not roles.isdisjoint((*TIME_ROLES, "year")) or table.cells.empty:
        return table
    if any(map(is_time, table.cells.iloc[0])):
        return table
    for line in layout.title:
        label, stamp, *_ = [*cells_in(line.lstrip("%#* "), table.delimiter), "", ""]
        if role_of(renamed(label, options)).name in TIME_ROLES and (is_time(stamp) or is_clock(stamp)):
            table = replace(table, cells=table.cells.assign(**{label: stamp}), headers=table.headers | {label: label})
    return table


def _zone_in_headers(table: Table, columns: list[str], described: str) -> str | None:
    if zone := zone_in(described):
        return zone
    unknown = re.search(r"[(\[]([A-Z]{1,3}T)[)\]]|((?:UTC|GMT) ?[-+]\S+)", described)
    if unknown and unknown[1] not in _NAMES_NO_ZONE:
        cause = f'"{unknown[1] or unknown[2]}" is not a known time zone.'
        remedy = f'{ZONE_REMEDY} Or map the column under "columns", like "time (UTC+01:00)".'
        raise InputError(table.place(column=columns[-1]), cause, remedy)
    return zone_in(" ".join(re.findall(r"[(\[][-+][\d:]+[)\]]", described)), bare_offsets=True)


def _zone_in_title(title: list[str], options: ReadOptions, log: Log) -> str | None:
    """Read a zone that is stated above the table. The user's `time_zone` goes before it."""
    lines = [line.strip(",;\t") for line in title if _OF_THE_ZONE.search(line)]
    if options.time_zone or not lines:
        return None
    zones = {zone_in(_OF_THE_ZONE.sub(" ", line), bare_offsets=True) for line in lines} - {None}
    if len(zones) != 1:
        log.warn(f'The time zone above the table was not understood: {lines[0][:100]}. Set "time_zone" {WHERE_TO_SET}.')
        return None
    log.note(
        f'Times are in {min(zones, key=str)}, as stated above the table. If the clock kept another, set "time_zone".'
    )
    return zones.pop()


def _order_in_title(title: list[str]) -> str | None:
    orders = {order_in(line) for line in title if re.search("date|format", line, re.IGNORECASE)} - {None}
    return orders.pop() if len(orders) == 1 else None


def _order_of_other_dates(table: Table, sample: pd.DataFrame, day: str) -> str | None:
    """Find the order that the table's other dates show, such as those of analysis: one program wrote them all."""
    possible = set(ORDERS)
    for key in sample:
        if key != day and "date" in table.headers[key].casefold():
            readings = (date_readings(cell.split()[0], short_years=True) for cell in np.unique(sample[key]) if cell)
            possible.intersection_update(*filter(None, readings))
    return possible.pop() if len(possible) == 1 else None
