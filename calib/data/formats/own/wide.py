"""A wide table: a batch for each column of values, with the flags, limits and units that belong to it."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from calib.data.blocks import Batch
from calib.data.faults import maps_variables, variable_of
from calib.data.formats.own.flag_columns import Columns, marks_any, with_flags_and_limits
from calib.data.formats.own.groups import Group, groups_of, owners_of
from calib.data.formats.own.headers import is_unnamed
from calib.data.formats.own.unread import check_unread
from calib.data.options import Log, ReadOptions
from calib.data.proposals import is_coordinate, propose_for_table
from calib.data.tables.table import Table, column_key, split_header
from calib.data.values.bases import is_unit
from calib.data.values.names import parse_name
from calib.data.values.numbers import parse_number
from calib.data.values.roles import OF_ONE_VALUE, renamed
from calib.errors import InputError, suggest


def wide_batches(
    shared: Batch, by_role: Columns, units: dict[str, str], timed: list[str], options: ReadOptions, log: Log
) -> Iterator[Batch]:
    """Yield a batch for each column of values that is to be read.

    `shared` and `by_role` have the columns that describe a whole row. `units` stand in a row of their own, by key.
    """
    table = shared.table
    groups = everything = groups_of(table, units, timed, options, log)
    if "unit" in shared.columns:  # which is no unit of theirs
        groups = [group for group in groups if options.mapped(group.name) or not is_coordinate(group.name)]
    if key := shared.columns.get("value"):  # values of a variable that the table does not name
        unnamed = [Group(table.headers[key], {"value": [key]}, units.get(key, ""))]
        groups = unnamed if "unit" in shared.columns else groups + unnamed
    if options.only is None:
        groups = _readable(table, groups, units, options, log, has_unit="unit" in shared.columns)
        _check_nothing_is_shared(shared, by_role, groups, log)
    else:
        _check_nothing_is_shared(shared, by_role, [group for group in groups if _holds_numbers(table, group)], log)
        groups = _only(table, groups, options)
    strays = _strays(table, [group for group in everything if group not in groups], options)
    check_unread(shared, strays, [group.name for group in groups], options, log)
    _warn_of_depth_of_bed(shared, everything, log)
    _warn_of_twins(groups, options, log)
    for group in groups:
        given = shared.given | {"variable": group.name} | group.given
        if group.unit and "unit" not in group.columns:
            given["unit"] = group.unit
        batch = replace(shared, columns=shared.columns | {r: keys[0] for r, keys in group.columns.items()}, given=given)
        columns = {role: [*group.columns.get(role, []), *by_role.get(role, [])] for role in OF_ONE_VALUE}
        batch = with_flags_and_limits(batch, columns, log)
        if (key := batch.columns.get("limit")) and (limit_unit := units.get(key) or table.unit_of(key)):
            batch.given["limit_unit"] = limit_unit
        yield batch


def _strays(table: Table, unread: list[Group], options: ReadOptions) -> list[str]:
    """List the columns that are neither read nor the values of a known variable."""
    return [group.key for group in unread if not parse_name(renamed(group.name, options)).is_known]


def _only(table: Table, groups: list[Group], options: ReadOptions) -> list[Group]:
    wanted = str(options.only)
    found = [group for group in groups if group.name.casefold() == wanted.casefold()]
    found = found or [group for group in groups if column_key(group.name) == column_key(wanted)]
    found = found or owners_of(wanted, groups, options)
    if not found:
        raise InputError(table.path, f'There is no column "{wanted}".', suggest(wanted, [g.name for g in groups]))
    return found


def _holds_numbers(table: Table, group: Group) -> bool:
    texts = table.cells[group.key].iloc[:5000].unique()
    return any(parse_number(text.lstrip("<> ").replace(",", ".")) is not None for text in texts)


def _readable(
    table: Table, groups: list[Group], units: dict[str, str], options: ReadOptions, log: Log, has_unit: bool
) -> list[Group]:
    """Keep the groups whose unit is stated. A known variable without one is a fault, and the rest are passed over."""
    readable, unread = [], []
    for group in groups:
        name = parse_name(renamed(group.name, options))
        beside = group.unit if name.is_known or is_unit(group.unit) or re.search(r"\w/\w", group.unit) else ""
        stated = name.unit or parse_name(group.name).unit or beside or has_unit or "unit" in group.columns
        if stated or name.variable == "ph" or options.mapped(group.name):
            readable.append(group)
        elif _holds_numbers(table, group) and not (
            is_unnamed(group.name) or is_coordinate(group.name) or group.name == "#"
        ):
            unread.append(group)
    known = [group for group in unread if parse_name(group.name).is_known]
    if unread or not readable:
        proposal = propose_for_table(table, options, units)
        remedy = f'Put units in the headers, as in "DO (mg/L)", or map the columns. {proposal}'
        causes = {group.name: f'"{group.name}" has no unit, and a unit is never guessed.' for group in known}
        if not readable:
            nothing = "No column is a variable with a unit, and a unit is never guessed."
            raise InputError(table.path, next(iter(causes.values()), nothing), remedy)
        for header, cause in causes.items():
            log.faults.setdefault(variable_of(header, options), InputError(table.path, cause, remedy))
            if maps_variables(options):
                log.of_no_interest.add(variable_of(header, options))
        log.note(f"Columns without a unit were not read: {', '.join(group.name for group in unread)}. {proposal}")
    return readable


def _warn_of_depth_of_bed(shared: Batch, groups: list[Group], log: Log) -> None:
    """Warn where the depth is far more than the pressure allows: a decibar is about a metre."""
    for group in groups if "depth" in shared.columns else ():
        if (split_header(group.name)[1] or group.unit).casefold() in ("dbar", "db", "decibar", "decibars"):
            pressure = pd.to_numeric(shared.table.cells[group.key].iloc[:5000], errors="coerce")
            if (shared.samples["depth"] > 1.5 * pressure + 2)[pressure.index[pressure > 0]].mean() > 0.5:
                header = shared.table.headers[shared.columns["depth"]]
                log.warn(
                    f'"{header}" is far deeper than "{group.name}" says, and may be the depth of the bed. '
                    'If so, map it to "ignore" under "columns", and the other to "depth (m)".'
                )


def _warn_of_twins(groups: list[Group], options: ReadOptions, log: Log) -> None:
    """Warn of two columns with one meaning, such as a sonde's raw and adjusted oxygen, unless both are mapped so."""
    seen: dict[object, Group] = {}
    for group in groups:
        name, target = parse_name(renamed(group.name, options)), options.mapped(group.name)
        # The same result in two units counts once anyway.
        meaning = (replace(name, spelling="", unit=(name.unit or group.unit).casefold()), *sorted(group.given.items()))
        first = seen.setdefault((meaning, target and replace(target, name="")), group)
        if first is not group and name.is_known and not (target and options.mapped(first.name)):
            log.warn(
                f'"{first.name}" and "{group.name}" are both read as {name.measured}, and count as replicates. '
                'Map one to "ignore" under "columns", or give each its layer or station.'
            )


def _check_nothing_is_shared(shared: Batch, by_role: Columns, groups: list[Group], log: Log) -> None:
    """Refuse a unit, a limit, a "<" or the like that could belong to any of several variables."""
    if len(groups) <= 1:
        return
    for role in OF_ONE_VALUE:
        for key in by_role.get(role, []) if role not in ("value", "rejected") else ():
            if role != "flag" or marks_any(with_flags_and_limits(shared, {"flag": [key]}, log).text("flag")):
                header, name = shared.table.headers[key], split_header(groups[0].name)[0]
                remedy = f'Rename it like "{name} {header}", or map it to that or to "ignore" under "columns".'
                if role == "unit":
                    remedy += ' If each row holds one result, map its name to "variable" and its number to "value".'
                place = shared.table.place(column=key)
                raise InputError(place, "The table has several variables, and this could belong to any.", remedy)
