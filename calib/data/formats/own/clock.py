"""The columns that say when a row was sampled, with the time zone and the order of dates that the file states."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.data.formats.own.counted_times import from_counts, from_parts
from calib.data.formats.own.layout import Layout
from calib.data.options import WHERE_TO_SET, Log, ReadOptions
from calib.data.proposals import is_empty, propose_for_table
from calib.data.tables.table import Table, cells_in
from calib.data.values.clock_words import hints_at_a_zone, order_in, zone_in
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


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column whose header names a date or a time."""

    key: str
    header: str
    role: str
    zone: str | None
    cells: pd.Series  # some hundreds, from all over the table
    is_mapped: bool

    @property
    def holds_dates(self) -> bool:
        return any(is_time(cell) and not is_clock(cell) for cell in self.cells)

    @cached_property
    def is_timed(self) -> bool:
        """Whether its dates have clock times, other than the midnight that spreadsheets add."""
        timed = (cell for cell in self.cells if re.search(r"\d:\d\d|\d[ T]\d{4}$", cell))
        return any(not re.search(r"[ T]0?0:?00|12:00(:00)? AM", cell, re.IGNORECASE) for cell in timed)

    @property
    def holds_clocks(self) -> bool:
        """Whether it may hold clock times, unlike a column of elapsed time such as "Time (Fract. Sec)"."""
        return not re.search(r"elapsed|fract|\((?:s|sec|min|ms)\)", self.header, re.IGNORECASE)


def find_clock(layout: Layout, options: ReadOptions, log: Log) -> Clock:
    """Choose the columns of the time of sampling. Refuse a table with none, or with two that disagree."""
    table = _with_time_of_cast(layout, options)
    roles = {key: role_of(renamed(header, options)) for key, header in table.headers.items()}
    parts = {role.name: key for key, role in reversed(roles.items()) if role.name in TIME_PARTS}
    # All that the file and the mapping say of each column.
    said = {key: f"{h} | {renamed(h, options)} | {layout.units.get(key, '')}" for key, h in table.headers.items()}
    keys = [key for key, role in roles.items() if role.name in TIME_ROLES and not is_empty(table, key)]
    for key in keys:
        table, said[key] = from_counts(table, key, said[key], is_alone=keys == [key] or roles[key].name != "time")
    sample = table.cells.iloc[:: max(len(table.cells) // _ROWS_SAMPLED, 1)]
    candidates = [
        _Candidate(key, header, roles[key].name, zone_in(said[key]), sample[key], bool(options.mapped(header)))
        for key, header in sorted(table.headers.items(), key=lambda item: roles[item[0]].rank)
        if key in keys
    ]

    day = _date_among(candidates, table)
    if (day is None or not day.holds_dates) and "year" in parts and not {"month", "day_of_year"}.isdisjoint(parts):
        table, key = from_parts(table, ({"day": day.key} if day else {}) | parts, log)
        day = _Candidate(key, table.headers[key], "date", None, table.cells[key].loc[sample.index], False)
    if day is None:
        remedy = (
            f'Start the table with a row of headers, or map a column to "date". {propose_for_table(table, options)}'
        )
        cause = "No column gives the date." if keys else 'There is no column "date" or "time".'
        raise InputError(f"{table.path}, line {layout.header_line}", cause, remedy)

    columns = [day.key]
    if (day.role == "date" or not day.is_timed) and (clock := _clock_among(candidates, day, table)):
        columns.append(clock.key)
    elif "hour" in parts and not day.is_timed and not _counts_hours_elapsed(table, parts["hour"], log):
        table, key = from_parts(table, {part: parts[part] for part in TIME_PARTS[4:] if part in parts}, log)
        columns.append(key)
        said[key] = said[parts["hour"]]
    described = " | ".join(said.get(key, "") for key in columns)
    zone = _zone_in_headers(table, columns, described, options) or _zone_in_title(layout.title, options, log)
    is_zoned = zone or options.time_zone or any(role.name == "zone" for role in roles.values())
    if not is_zoned and (day.is_timed or len(columns) > 1) and hints_at_a_zone(described):
        log.warn(
            f'The time zone in the header "{table.headers[columns[-1]]}" fixes no offset, so the times are taken to be '
            f'on the study\'s clock. Set "time_zone" {WHERE_TO_SET}.'
        )
    order = order_in(described) or _order_in_title(layout.title) or _order_of_other_dates(table, sample, day.key)
    return Clock(table, columns, zone, order)


def _counts_hours_elapsed(table: Table, key: str, log: Log) -> bool:
    """Say whether a column of hours runs past 24, though not as far as clock times like 930 do."""
    is_elapsed = bool(24 < pd.to_numeric(pd.Series(table.cells[key].unique()), errors="coerce").max() < 100)
    if is_elapsed:
        log.warn(
            f'"{table.headers[key]}" runs past 24, so it is no clock, and only days are read. Map it under "columns" '
            'to "ignore"; or, if some rows have a code for no hour, drop them with "leave_out".'
        )
    return is_elapsed


def _date_among(candidates: list[_Candidate], table: Table) -> _Candidate | None:
    """Choose the column of dates. Where none holds any, give the one that should, so that reading it says why."""
    dated = [candidate for candidate in candidates if candidate.holds_dates]
    if not dated:
        others = (c for c in sorted(candidates, key=lambda c: c.role == "time") if not any(map(is_clock, c.cells)))
        return next(others, None)
    day = min(dated, key=lambda c: (not c.is_mapped or c.role == "time", not c.is_timed, not c.zone))
    for rival in dated:
        _check_they_agree(day, rival, table)
    return day


def _clock_among(candidates: list[_Candidate], day: _Candidate, table: Table) -> _Candidate | None:
    """Choose the column of clock times that goes with the date: a mapped one, or else one in the date's own zone."""
    clocks = [c for c in candidates if c is not day and c.role == "time" and c.holds_clocks]
    clocks = [c for c in clocks if c.is_mapped] or [c for c in clocks if c.zone == day.zone] or clocks
    for rival in clocks:
        _check_they_agree(clocks[0], rival, table)
    return clocks[0] if clocks else None


def _check_they_agree(chosen: _Candidate, rival: _Candidate, table: Table) -> None:
    if rival is chosen or (chosen.is_mapped and not rival.is_mapped):
        return
    # The same moment may fall on two days by two clocks.
    slack = chosen.zone != rival.zone or (chosen.is_timed != rival.is_timed and not rival.is_mapped)
    for line, one, other in zip(chosen.cells.index, chosen.cells, rival.cells, strict=True):
        if is_clock(one) and is_clock(other):
            differ = one != other
        else:
            apart = [abs(day - other_day).days for day in days_meant(one) for other_day in days_meant(other)]
            differ = min(apart, default=0) > slack
        if differ:
            cause = f'"{chosen.header}" is {one} and "{rival.header}" is {other}: either could be the time of sampling.'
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
        setting = re.fullmatch(r"([^:=,;\t]+?) *[:=] +(.+)", text := line.lstrip("%#* "))
        label, stamp, *_ = setting.groups() if setting else [*cells_in(text, table.delimiter), "", ""]
        if role_of(renamed(label, options)).name in TIME_ROLES and (is_time(stamp) or is_clock(stamp)):
            table = replace(table, cells=table.cells.assign(**{label: stamp}), headers=table.headers | {label: label})
    return table


def _zone_in_headers(table: Table, columns: list[str], described: str, options: ReadOptions) -> str | None:
    if zone := zone_in(described):
        return zone
    unknown = re.search(r"[(\[]([A-Z]{1,3}T)[)\]]|((?:UTC|GMT) ?[-+]\S+)", described)
    if unknown and unknown[1] not in _NAMES_NO_ZONE and not options.time_zone:
        cause = f'"{unknown[1] or unknown[2]}" is not a known time zone.'
        remedy = f'{ZONE_REMEDY} Or set "time_zone" {WHERE_TO_SET}.'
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
