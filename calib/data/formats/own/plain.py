"""A table as batches: one for a long table, with a row for each value, or one for each variable of a wide table."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.blocks import Batch, drop_rows, read_depths, read_samples
from calib.data.faults import set_aside
from calib.data.formats.own.clock import Clock, find_clock
from calib.data.formats.own.flag_columns import with_flags_and_limits
from calib.data.formats.own.layout import Layout, lay_out
from calib.data.formats.own.non_samples import not_samples, without_remarks
from calib.data.formats.own.unread import check_unread
from calib.data.formats.own.wide import wide_batches
from calib.data.labels import relabel
from calib.data.options import Log, ReadOptions
from calib.data.proposals import propose_for_table
from calib.data.selection import chosen_rows
from calib.data.tables.table import BadRows, Table, split_header, squash
from calib.data.values.flags import effect_of
from calib.data.values.names import parse_name
from calib.data.values.numbers import MISSING
from calib.data.values.roles import TIME_PARTS, TIME_ROLES, companion_of, renamed, role_of
from calib.errors import InputError

_ONE_COLUMN_ONLY = ("value", "station", "variable", "limit", "depth")
_UNIT_COLUMNS = {"low": "unit", "value": "unit", "limit": "limit_unit", "depth": "depth_unit"}
_NAMES_LOOKED_AT = 1000
_PLAINLY_A_HEIGHT = -0.5  # m


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterable[Batch]:
    """Read a long table as one batch, or a wide one as a batch for each column of values."""
    return batches_of(lay_out(path, text, options, log), options, log)


def batches_of(layout: Layout, options: ReadOptions, log: Log) -> Iterable[Batch]:
    """Read a table that has been found in its file."""
    log.names_seen.update(layout.table.headers.values())
    table = chosen_rows(without_remarks(layout.table, options, log), options, log)
    columns = _columns_by_role(table, options)
    clock = find_clock(replace(layout, table=drop_rows(table, not_samples(table, columns), log)), options, log)
    table, columns = clock.table, _columns_by_role(clock.table, options)
    roles = {role: keys[0] for role, keys in columns.items() if role not in (*TIME_ROLES, *TIME_PARTS)}
    units = layout.units | {key: unit for key, text in table.headers.items() if (unit := _unit_in(text, options))}
    for role, unit_role in _UNIT_COLUMNS.items():
        if role in roles and (target := options.mapped(table.headers[roles[role]])) and target.unit:
            roles.pop(unit_role, None)  # the mapping overrules it
    is_long = "variable" in roles and ("value" in roles or {"low", "upper"} <= roles.keys())
    if {"variable", "unit"} <= roles.keys() and not is_long and options.only is None:
        remedy = f'Map it to "value". {propose_for_table(table, options)}'
        raise InputError(table.path, "The table names variables and units, and no column of values was found.", remedy)

    batch = _sound_rows(clock, roles, units, is_long, options, log)
    if "basis" in roles:
        batch.given["basis"] = relabel(batch.text("basis"), _basis)
    if not is_long:
        return wide_batches(batch, columns, units, clock.columns, options, log)
    batch = with_flags_and_limits(batch, columns, log)
    for role, unit_role in _UNIT_COLUMNS.items():
        if unit_role not in roles and batch.columns.get(role) in units:
            batch.given[unit_role] = units[batch.columns[role]]
    read = {*clock.columns, *(key for keys in columns.values() for key in keys)}
    if unread := [key for key, name in table.headers.items() if key not in read and not options.ignores(name)]:
        log.note(f"These columns were not read: {', '.join(table.headers[key] for key in unread)}.")
        check_unread(batch, unread, [], options, log)
    return [batch]


def _unit_in(header: str, options: ReadOptions) -> str:
    """Give the unit of a column that plays a role: its mapping's, or else its own header's."""
    mapped = renamed(header, options)
    companion = companion_of(mapped) if mapped != header else None
    is_limit = companion is not None and companion[1] in ("limit", "reporting_limit")
    return (split_header(mapped)[1] if is_limit else role_of(mapped).unit) or role_of(header).unit


def _basis(text: str) -> str:
    # Laboratories' "wet" and "dry" are about solids.
    return "" if text.casefold() in (*MISSING, "wet", "dry") else text.casefold().removeprefix("as").strip()


def _columns_by_role(table: Table, options: ReadOptions) -> dict[str, list[str]]:
    """List the keys of the columns in each role: a mapped one first, and then the plainest spelling."""
    roles = {key: role_of(renamed(header, options)) for key, header in table.headers.items()}
    standing = {
        key: (options.mapped(table.headers[key]) is None, role.rank) for key, role in roles.items() if role.name
    }
    columns: dict[str, list[str]] = {}
    for key in sorted(standing, key=standing.__getitem__):
        columns.setdefault(roles[key].name, []).append(key)
    for role in _ONE_COLUMN_ONLY:
        first, second, *_ = [*columns.get(role, []), "", ""]
        if second and standing[first] == standing[second] and (role != "depth" or not standing[first][0]):
            cause = f'"{table.headers[first]}" and "{table.headers[second]}" play the same part.'
            raise InputError(table.path, cause, 'Remove one, or map it to "ignore" under "columns".')
    if len(named := columns.get("variable", [])) > 1 and standing[named[0]][0]:
        # A spreadsheet strips a parameter code of its zeros, and then only the name beside it says what it is.
        named.sort(key=lambda key: not _names_a_variable(table.cells[key], options))
    return columns


def _names_a_variable(cells: pd.Series, options: ReadOptions) -> bool:
    return any(options.mapped(cell) or parse_name(cell).is_known for cell in cells.unique()[:_NAMES_LOOKED_AT])


def _sound_rows(
    clock: Clock, roles: dict[str, str], units: dict[str, str], is_long: bool, options: ReadOptions, log: Log
) -> Batch:
    """Read each row's time, depth and station. In a long table, a row that fails counts against its variable only."""
    table = clock.table
    while True:
        try:
            return Batch(table, _samples(table, clock, roles, units, is_long, options, log), roles)
        except BadRows as fault:
            bad = table.cells.index.isin(fault.lines)
            if bad.all() or not (is_long or _hold_no_value(table, bad, clock.columns)):
                raise
            if not is_long:
                table = drop_rows(table, {f"{fault.reason} and no value": bad}, log)
                continue
            rows = Batch(table, table.cells[[]], roles)
            table = table.rows(set_aside(rows, np.ones(len(bad), bool), bad, fault.reason, fault, options, log))


def _hold_no_value(table: Table, rows: np.ndarray, timed: list[str]) -> bool:
    """Say whether these rows have nothing like a result, as a logger's events have not."""
    cells = np.unique(table.cells[rows].drop(columns=timed).to_numpy())
    return not any(re.fullmatch(r"[<>]? ?[-+]?[.,]?\d[\d.,eE+-]*", cell) or effect_of(cell) for cell in cells)


def _samples(
    table: Table,
    clock: Clock,
    roles: dict[str, str],
    units: dict[str, str],
    is_long: bool,
    options: ReadOptions,
    log: Log,
) -> pd.DataFrame:
    series = tuple(roles[role] for role in ("station", "variable", "unit", "layer") if role in roles)
    samples = read_samples(
        table,
        clock.columns,
        options,
        zone_column=roles.get("zone"),
        zone=clock.zone,
        series_columns=series,
        usual_order=clock.order,
    )
    if (key := roles.get("station")) and (blank := table.cells[key].to_numpy() == "").any() and not blank.all():
        remedy = (
            "Give it on every row: a merged cell holds its text in its first row only. "
            f"Or drop such rows with leave_out: {{{table.headers[key]}: ''}}."
        )
        fault = BadRows(table.place_of(key, ""), "The station is missing.", remedy)
        raise fault.on(table.cells.index[blank], "no station")
    if key := roles.get("depth"):
        unit = table.cells[roles["depth_unit"]] if "depth_unit" in roles else units.get(key, "")
        if isinstance(unit, str) and not unit and not table.cells[key].iloc[:100].str.contains(r"\d ?[A-Za-z]").any():
            unit = _unstated_depth_unit(table, key, roles, is_long, options, log)
        samples["depth"] = _downwards(read_depths(table, key, unit, options.decimal), table.headers[key], log)
    return samples


def _downwards(depths: np.ndarray, header: str, log: Log) -> np.ndarray:
    """Turn heights below the surface into depths. A sensor in the air reads a little below zero, and stays so."""
    if (depths > 0).any() or not (depths <= _PLAINLY_A_HEIGHT).any():
        return depths
    log.note(f'"{header}" is never positive, so it is read as a height: -2 is 2 below the surface.')
    return np.abs(depths)


def _unstated_depth_unit(
    table: Table, key: str, roles: dict[str, str], is_long: bool, options: ReadOptions, log: Log
) -> str:
    """Take metres in a long table, since they are part of the definition of the tidy one. Refuse any other."""
    if is_long and table.headers[key].casefold() == "depth":
        if squash(table.headers[roles["variable"]]) != "variable":
            log.note('The depth has no unit, and is taken as metres. For feet, map the column to "depth (ft)".')
        return "m"
    if any(re.search(r"\d", cell) for cell in table.cells[key].unique()):
        remedy = (
            f"Put it in the header, or map the column. {propose_for_table(table, options, units_needed=not is_long)}"
        )
        raise InputError(table.place(column=key), "The depth has no unit.", remedy)
    return ""
