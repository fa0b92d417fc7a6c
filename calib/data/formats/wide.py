"""A wide table: a batch for each column of values, with the flags, limits and units that belong to it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from calib.data.blocks import Batch
from calib.data.formats.roles import OF_ONE_VALUE, companion_of, renamed, role_of
from calib.data.options import Log, ReadOptions
from calib.data.proposals import propose_mapping
from calib.data.tables.table import Table, column_key, split_header
from calib.data.values.flags import LEFT, RIGHT, effect_of
from calib.data.values.names import parse_name
from calib.data.values.numbers import parse_number
from calib.errors import InputError, suggest

# The name of a column of values, and the keys of the columns in each of its roles.
Groups = dict[str, dict[str, str]]
_NON_DETECT_MARKS = ("<", ">", "u", "nd", "bdl", "not detected", "non-detect")


def wide_batches(shared: Batch, units: dict[str, str], options: ReadOptions, log: Log) -> Iterator[Batch]:
    """Yield a batch for each column of values that is to be read.

    `shared` has the columns that describe a whole row. `units` stand in a row of their own, by key.
    """
    table = shared.table
    groups = everything = _groups(table, options)
    if key := shared.columns.get("value"):  # values of a variable that the table does not name
        unnamed = {table.headers[key]: {"value": key}}
        groups = unnamed if "unit" in shared.columns else groups | unnamed
    if options.only is None:
        groups = _readable(table, groups, units, options, log, has_unit="unit" in shared.columns)
        _check_nothing_is_shared(shared, groups)
    else:
        _check_nothing_is_shared(shared, {name: own for name, own in groups.items() if _holds_numbers(table, own)})
        groups = _only(table, groups, options)
    strays = [columns["value"] for name, columns in everything.items() if name not in groups and "value" in columns]
    check_no_flags_are_lost(table, strays)
    for name, columns in groups.items():
        given = shared.given | {"variable": name}
        if "flag" in columns:
            given.pop("flag", None)
        if unit := _unit_beside(table, columns, units, options):
            given["unit"] = unit
        if (key := columns.get("limit")) and (limit_unit := units.get(key) or table.unit_of(key)):
            given["limit_unit"] = limit_unit
        yield replace(shared, columns=shared.columns | columns, given=given)


def check_no_flags_are_lost(table: Table, unread: list[str]) -> None:
    """Refuse an unread column of non-detect flags: passing over it would turn limits into measurements."""
    for key in unread:
        texts = table.cells[key].unique()
        marks = [text for text in texts if text.casefold() in _NON_DETECT_MARKS]
        if marks and not any(re.search(r"\d", text) for text in texts):
            cause = f'"{marks[0]}" looks like the flag of a non-detect, in a column that is not read.'
            remedy = 'Map the column under "columns" to "flag" (in a wide table, like "NH3 flag"), or to "ignore".'
            raise InputError(table.place_of(key, marks[0]), cause, remedy)


def _unit_beside(table: Table, columns: dict[str, str], units: dict[str, str], options: ReadOptions) -> str:
    """Find a unit that is not in the group's name: in the row of units, or in a header like "NH3 low (mg/L)"."""
    key = columns.get("value") or columns["low"]
    header = renamed(table.headers[key], options)
    in_header = split_header(header)[1] if companion_of(header) else None
    return "" if "unit" in columns else in_header or units.get(key, "")


def _groups(table: Table, options: ReadOptions) -> Groups:
    headers = {key: text for key, text in table.headers.items() if not options.ignores(text)}
    headers = {key: text for key, text in headers.items() if not role_of(renamed(text, options))[0]}
    companions = {key: found for key, text in headers.items() if (found := companion_of(renamed(text, options)))}
    groups: Groups = {text: {"value": key} for key, text in headers.items() if key not in companions}
    for key, (stem, role) in sorted(companions.items(), key=lambda item: item[1][1] not in ("value", "low")):
        owners = _owners(stem, groups, options)
        is_pair = {(stem, "low"), (stem, "upper")} <= set(companions.values())
        if role in ("low", "upper") and not (is_pair or (owners and role == "upper")):
            groups[headers[key]] = {"value": key}
        elif role == "value" or (role == "low" and not owners):
            groups.setdefault(headers[key] if options.mapped(headers[key]) else stem, {})[role] = key
        elif len(owners) == 1 or (owners and role == "flag"):
            for owner in owners:
                groups[owner].setdefault(role, key)
        elif owners:
            cause = f"This could belong to {' or '.join(owners)}."
            raise InputError(table.place(column=key), cause, "Give the columns of values different names.")
        else:
            groups[headers[key]] = {"value": key}
    return groups


def _owners(stem: str, groups: Groups, options: ReadOptions) -> list[str]:
    def names(text: str) -> set[str]:
        return {column_key(text), column_key(text).removesuffix("_value"), column_key(renamed(text, options))}

    exact = [name for name in groups if column_key(stem) in names(name)]
    return exact or [name for name in groups if parse_name(stem).covers(parse_name(renamed(name, options)))]


def _only(table: Table, groups: Groups, options: ReadOptions) -> Groups:
    wanted = str(options.only)
    found = [name for name in groups if name.casefold() == wanted.casefold()]
    found = found or [name for name in groups if column_key(name) == column_key(wanted)]
    found = found or _owners(wanted, groups, options)
    if not found:
        raise InputError(table.path, f'There is no column "{wanted}".', suggest(wanted, groups))
    return {name: groups[name] for name in found}


def _holds_numbers(table: Table, columns: dict[str, str]) -> bool:
    texts = table.cells[columns.get("value") or columns["low"]].iloc[:5000].unique()
    return any(parse_number(text.lstrip("<> ").replace(",", ".")) is not None for text in texts)


def _readable(
    table: Table, groups: Groups, units: dict[str, str], options: ReadOptions, log: Log, has_unit: bool
) -> Groups:
    """Keep the groups whose unit is stated. Refuse a known variable without one, and pass over the rest."""
    readable, unread = {}, []
    for name, columns in groups.items():
        parsed = parse_name(renamed(name, options))
        stated = parsed.unit or parse_name(name).unit or _unit_beside(table, columns, units, options)
        if stated or has_unit or "unit" in columns or parsed.variable == "ph" or options.mapped(name):
            readable[name] = columns
        elif _holds_numbers(table, columns):
            unread.append(name)
    known = [name for name in unread if parse_name(name).is_known]
    if known or not readable:
        cause = f'"{known[0]}" has no unit' if known else "No column is a variable with a unit"
        remedy = f'Put units in the headers, as in "DO (mg/L)", or map the columns. {propose_mapping(unread)}'
        raise InputError(table.path, f"{cause}, and a unit is never guessed.", remedy)
    if unread:
        log.note(f"Columns without a unit were not read: {', '.join(unread)}. {propose_mapping(unread)}")
    return readable


def _check_nothing_is_shared(shared: Batch, groups: Groups) -> None:
    """Refuse a unit, a limit, a "<" or the like that could belong to any of several variables."""
    if len(groups) <= 1:
        return
    censors = any(effect_of(flag) in (LEFT, RIGHT) for flag in shared.text("flag").categories)
    for role in OF_ONE_VALUE:
        if role in shared.columns and role != "value" and (role != "flag" or censors):
            header, name = shared.table.headers[shared.columns[role]], split_header(next(iter(groups)))[0]
            remedy = f'Rename it like "{name} {header}", or map it to that or to "ignore" under "columns".'
            place = shared.table.place(column=shared.columns[role])
            raise InputError(place, "The table has several variables, and this could belong to any.", remedy)
