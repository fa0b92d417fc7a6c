"""A table of the user's own: long, with a row for each value, or wide, with a column for each variable."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.blocks import Batch, drop_rows, read_depths, read_samples
from calib.data.formats.roles import ROLES, TIME_ROLES, renamed, role_of
from calib.data.formats.wide import check_no_flags_are_lost, wide_batches
from calib.data.labels import as_labels, each, first_rows, from_codes, group_codes, relabel
from calib.data.options import Log, ReadOptions
from calib.data.proposals import propose_mapping
from calib.data.selection import chosen_rows
from calib.data.tables.cells import Header
from calib.data.tables.table import Table, find_header, tabulate
from calib.data.values.numbers import parse_number
from calib.data.values.times import is_time
from calib.data.values.zones import ZONE_REMEDY, fixed_offset
from calib.errors import InputError

_QUALITY_CONTROL = re.compile(r"blank|spike|^(?:fb|eb|tb|qc)$", re.IGNORECASE)
_NOT_WATER = re.compile(r"sediment|soil|tissue", re.IGNORECASE)


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterable[Batch]:
    """Read a long table as one batch, or a wide one as a batch for each column of values."""

    def has_time(names: list[str]) -> bool:
        return any(ROLES.get(role_of(renamed(name, options))[0]) in TIME_ROLES for name in names)

    # A title such as "Date, 2020-01-31" is no header.
    header = find_header(text, lambda names: 2 * any(map(is_time, names[:20])) + (not has_time(names)))
    if not has_time(header.names):
        raise _no_time_column(path, header)
    table = tabulate(path, text, header, key_of=lambda name: " ".join(name.casefold().split()))
    log.names_seen.update(table.headers.values())
    roles, _, _ = _roles(table, options)
    time_columns = [roles["datetime"]] if "datetime" in roles else [roles[r] for r in ("date", "time") if r in roles]
    table, units_below = _without_unit_row(_without_remarks(table, time_columns[0], log), time_columns[0])
    table = chosen_rows(table, options, log)
    roles, extras, flags = _roles(table, options)
    extras = units_below | {key: extra for key, extra in extras.items() if extra}
    table = drop_rows(table, _not_samples(table, roles), log)

    series = tuple(roles[role] for role in ("station", "variable", "unit", "layer") if role in roles)
    zone = _zone_in_header(table, time_columns, extras)
    samples = read_samples(
        table, time_columns, options, zone_column=roles.get("zone"), zone=zone, series_columns=series
    )
    is_long = "variable" in roles and ("value" in roles or {"low", "upper"} <= roles.keys())
    if key := roles.get("depth"):
        unit = table.cells[roles["depth_unit"]] if "depth_unit" in roles else extras.get(key, "")
        # Metres are part of the definition of the tidy table.
        is_tidy = is_long and table.headers[key].casefold() == "depth" and isinstance(unit, str) and not unit
        samples["depth"] = read_depths(table, key, "m" if is_tidy else unit, options.decimal)

    batch = Batch(table, samples, roles)
    if len(flags) > 1:
        batch.given["flag"] = _joined_flags(table, flags)
    if "basis" in roles:
        batch.given["basis"] = relabel(batch.text("basis"), lambda text: text.casefold().removeprefix("as").strip())
    _check_stations(batch)
    if not is_long:
        return wide_batches(batch, extras, options, log)
    for role, unit_role in (("low", "unit"), ("value", "unit"), ("limit", "limit_unit")):
        if unit_role not in roles and roles.get(role) in extras:
            batch.given[unit_role] = extras[roles[role]]
    unread = [key for key, name in table.headers.items() if key not in (*roles.values(), *flags)]
    if unread := [key for key in unread if not options.ignores(table.headers[key])]:
        check_no_flags_are_lost(table, unread)
        log.note(f"These columns were not read: {', '.join(table.headers[key] for key in unread)}.")
    return [batch]


def _check_stations(batch: Batch) -> None:
    blank = np.asarray(batch.text("station") == "")
    if blank.any() and not blank.all():
        remedy = "Give it on every row: a merged cell holds its text in its first row only."
        raise InputError(batch.place(int(np.argmax(blank)), "station"), "The station is missing.", remedy)


def _roles(table: Table, options: ReadOptions) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """Find the key of the column in each role, the unit or zone in each such header, and every column of flags."""
    found = {key: role_of(renamed(header, options)) for key, header in table.headers.items()}
    playing = [key for key, (spelling, _) in found.items() if spelling]
    playing.sort(key=lambda key: (options.mapped(table.headers[key]) is None, list(ROLES).index(found[key][0])))
    roles: dict[str, str] = {}
    for key in playing:
        first = roles.setdefault(ROLES[found[key][0]], key)
        rivals = (table.headers[first], table.headers[key])
        is_tied = found[first][0] == found[key][0] and len({options.mapped(name) is None for name in rivals}) == 1
        if first != key and is_tied and ROLES[found[key][0]] in ("value", "station", "variable", "limit"):
            cause = f'"{rivals[0]}" and "{rivals[1]}" play the same part.'
            raise InputError(table.path, cause, 'Remove one, or map it to "ignore" under "columns".')
    flags = [key for key in playing if ROLES[found[key][0]] == "flag"]
    return roles, {key: found[key][1] for key in playing}, flags


def _joined_flags(table: Table, keys: list[str]) -> pd.Categorical:
    codes = group_codes(*(table.cells[key] for key in keys))
    return from_codes(codes, ["; ".join(filter(None, row)) for row in table.cells[keys].to_numpy()[first_rows(codes)]])


def _no_time_column(path: Path, header: Header) -> InputError:
    names = [name for name in header.names if name and not role_of(name)[0]]
    guesses = {name: "date" for name in names if re.search(r"date|day|time|when|dt", name, re.IGNORECASE)}
    guesses |= {name: "station" for name in names if re.search(r"sta|site|loc", name, re.IGNORECASE)}
    proposal = propose_mapping([name for name in names if name not in guesses], guesses)
    remedy = f'Start the table with a row of headers, or map a column to "date". {proposal}'
    return InputError(f"{path}, line {header.line}", 'There is no column "date" or "time".', remedy)


def _without_remarks(table: Table, time_column: str, log: Log) -> Table:
    """Drop the lines of text and the totals that people write below a table."""
    cells, remarks = table.cells, np.zeros(len(table.cells), bool)
    for row in range(len(cells) - 1, max(len(cells) - 30, 0), -1):
        filled = [cell for cell in cells.iloc[row] if cell]
        if is_time(cells[time_column].iloc[row]) or not _is_remark(filled):
            break
        remarks[row] = True
    return drop_rows(table, {"remark or total below the table": remarks}, log)


def _is_remark(filled: list[str]) -> bool:
    if not filled:  # its only text is in a column without a header
        return True
    is_total = filled[0].casefold().rstrip(":") in ("total", "totals", "sum", "mean", "average")
    return is_total or (len(filled) == 1 and filled[0][0].isalpha())


def _without_unit_row(table: Table, time_column: str) -> tuple[Table, dict[str, str]]:
    if table.cells.empty:
        return table, {}
    first = table.cells.iloc[0]
    if re.search(r"\d", first[time_column]) or any(parse_number(cell.lstrip("<> ")) is not None for cell in first):
        return table, {}
    units = {key: re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for key, cell in first.items() if cell.strip("-")}
    return replace(table, cells=table.cells.iloc[1:]), units


def _not_samples(table: Table, roles: dict[str, str]) -> dict[str, np.ndarray]:
    rules = {"sample_type": ("quality-control sample", _QUALITY_CONTROL), "medium": ("not a water sample", _NOT_WATER)}
    return {
        reason: each(as_labels(table.cells[roles[role]], 0), pattern.search)
        for role, (reason, pattern) in rules.items()
        if role in roles
    }


def _zone_in_header(table: Table, time_columns: list[str], extras: dict[str, str]) -> str | None:
    for key in time_columns:
        extra = extras.get(key, "")
        if fixed_offset(extra) is not None:
            return extra
        if re.fullmatch(r"[A-Z]{1,3}T|(?:UTC|GMT).+", extra) and extra not in ("LST", "LT"):
            raise InputError(table.place(column=key), f'"{extra}" is not a known time zone.', ZONE_REMEDY)
    return None
