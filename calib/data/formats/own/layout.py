"""Where a table stands in its file: the separator, the header, the rows of units, and the lines around them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.formats.own.headers import by_number, column_names, is_label, split_off_units
from calib.data.options import Log, ReadOptions
from calib.data.tables.cells import Header, lines_of
from calib.data.tables.spaces import is_even, with_tabs_for_spaces
from calib.data.tables.table import DELIMITERS, TITLE_ROWS, Table, cells_in, first_lines, is_comment, tabulate
from calib.data.values.bases import is_unit
from calib.data.values.names import parse_name
from calib.data.values.numbers import parse_number
from calib.data.values.roles import TIME_ROLES, renamed, role_of
from calib.data.values.times import is_clock, is_time
from calib.errors import InputError

_ROWS_LOOKED_AT = 30


@dataclass(frozen=True)
class Layout:
    table: Table
    units: dict[str, str]  # by key: what stands in a row of units
    title: list[str]  # the lines above the header
    header_line: int


@dataclass(frozen=True)
class _Find:
    """A row that may be the header, and how much speaks for it."""

    merit: tuple[bool, bool, bool]  # it names a time; times stand below that; it names a value
    header: Header
    text: str
    is_made_up: bool = False  # the table starts on this line, without a header


def lay_out(path: Path, text: str, options: ReadOptions, log: Log) -> Layout:
    """Find the table in a text, and give each column a name of its own."""
    find = _best_header(path, text, options)
    header, text = find.header, find.text
    lines = _top_of(text)
    if not all(find.merit):
        _refuse_dates_across(path, lines, header.delimiter)
    title = [line.strip() for number, line in lines if number < header.line]
    rows = {number: cells_in(line, header.delimiter) for number, line in lines if abs(number - header.line) < 100}
    above = [row for number, row in rows.items() if number < header.line]
    below = {number: row for number, row in rows.items() if number >= header.line + (not find.is_made_up)}
    if find.is_made_up:
        start = sum(len(line) for _, line in zip(range(header.line - 1), lines_of(text), strict=False))
        text = f"{text[:start]}{header.delimiter.join(header.names)}\n{text[start:]}"

    units, descriptions = split_off_units(header.names, below, options)
    samples = [row for number, row in below.items() if number not in descriptions]
    names, units = column_names(path, header, above, units, samples, options)
    last = next(filter(None, reversed(names)), "")
    ends_early = max(map(len, samples), default=len(names)) < len(names) and not any(
        any(row[names.index(last) :]) for row in samples
    )
    if ends_early and parse_name(renamed(last, options)).is_known:
        log.warn(f'The rows have fewer cells than the header. If "{last}" is not empty, its values stand under others.')
    table = tabulate(path, text, header, _key, names)
    if find.is_made_up:
        table = replace(table, cells=table.cells.set_axis(table.cells.index - 1))
    table = _with_stations_like_comments(table, options, log)
    table = _without_rows_like(table, [below[number] for number in descriptions])
    table = _with_limits(table, [below[number] for number in descriptions], options)
    by_key = {_key(name): unit for name, unit in zip(names, units, strict=True) if name and unit}
    return Layout(table, by_key, title, header.line)


def _refuse_dates_across(path: Path, lines: list[tuple[int, str]], delimiter: str) -> None:
    """Refuse a table with a column for each date, as a pivot table or a laboratory's report may have."""
    dated = [(number, [is_time(cell) for cell in cells_in(line, delimiter) if cell]) for number, line in lines]
    dated = [(number, marks) for number, marks in dated if any(marks)]
    if 0 < len(dated) <= 2 and sum(dated[0][1]) > max(2, len(dated[0][1]) / 2):
        remedy = "Give each date a row: in a spreadsheet, copy the table and paste it transposed."
        raise InputError(f"{path}, line {dated[0][0]}", "The dates run across the columns.", remedy)


def _top_of(text: str) -> list[tuple[int, str]]:
    return first_lines(text, TITLE_ROWS + _ROWS_LOOKED_AT)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _best_header(path: Path, text: str, options: ReadOptions) -> _Find:
    delimiters = [mark for name, mark in DELIMITERS.items() if options.separator in (None, name)]
    finds = [_header_in(text, delimiters, options)] if delimiters else []
    if options.separator == "space" or not (options.separator or finds[0].merit[1]):
        spaced = [_header_in(variant, ["\t"], options) for variant in with_tabs_for_spaces(text)]
        if not any(is_even(find.text, find.header.line) for find in spaced):  # a title may have passed for the header
            tables = [_first_table(find.text, _top_of(find.text), "\t", options) for find in spaced]
            spaced += [find for find in tables if not _follows_a_dated_row(find)]
        finds += [find for find in spaced if is_even(find.text, find.header.line)]
        best = max(finds + spaced, key=lambda find: find.merit)
        if not finds or (best.merit[1] and not any(find.merit[1] or _is_bare_table(find) for find in finds)):
            cause = "Spaces separate the cells, and the rows do not all have as many cells as the header."
            remedy = "Write NA in each empty cell, or save the table with commas or tabs."
            raise InputError(f"{path}, line {best.header.line}", cause, remedy)
    return max(finds, key=lambda find: (find.merit, len(find.header.names) > 1))


def _follows_a_dated_row(find: _Find) -> bool:
    above = [line for number, line in _top_of(find.text) if number < find.header.line]
    return bool(above) and any(map(is_time, above[-1].split()))


def _is_bare_table(find: _Find) -> bool:
    return find.is_made_up and find.header.delimiter == "\t" and not _follows_a_dated_row(find)


def _header_in(text: str, delimiters: list[str], options: ReadOptions) -> _Find:
    """Find the first row that names a time and a value, with times below it. Failing that, find the best."""
    lines = _top_of(text)
    best = None
    for finds in _rows_naming_a_time(text, lines, delimiters, options):
        find = max(finds, key=lambda find: (find.merit, sum(map(bool, find.header.names))))
        if all(find.merit):
            return find
        best = find if best is None or find.merit > best.merit else best
    if best and best.merit[1]:
        return best
    tables = [_first_table(text, lines, delimiter, options) for delimiter in delimiters]
    widest = max(tables, key=lambda find: (find.merit, sum(map(bool, find.header.names))))
    return best if best and best.merit >= widest.merit and len(best.header.names) > 1 else widest


def _rows_naming_a_time(
    text: str, lines: list[tuple[int, str]], delimiters: list[str], options: ReadOptions
) -> Iterator[list[_Find]]:
    for index, (number, line) in enumerate(lines[:TITLE_ROWS]):
        finds = []
        for delimiter in delimiters:
            names = cells_in(line, delimiter)
            roles = [role_of(renamed(name, options)).name for name in names]
            timed = [position for position, role in enumerate(roles) if role in (*TIME_ROLES, "year")]
            # A title such as "Date, 2020-01-31" is no header.
            if timed and not any(is_time(name) or is_clock(name) for name in names[:20]):
                below = [cells_in(line, delimiter) for _, line in lines[index + 1 : index + 9]]
                cells = [row[at] for row in below for at in timed if len(row) > max(at, 1)]
                has_times = len(names) > 1 and any(is_time(cell) or re.fullmatch(r"[\d:.]+", cell) for cell in cells)
                has_value = "value" in roles or any(_names_a_value(renamed(name, options)) for name in names)
                finds.append(_Find((True, has_times, has_value), Header(number, delimiter, names), text))
        if finds:
            yield finds


def _names_a_value(name: str) -> bool:
    return not role_of(name).name and (parse_name(name).is_known or bool(parse_name(name).unit))


def _first_table(text: str, lines: list[tuple[int, str]], delimiter: str, options: ReadOptions) -> _Find:
    """Find the header from the rows: it stands above the widest run of rows that hold numbers or dates."""
    rows = [cells_in(line, delimiter) for _, line in lines]
    filled = [sum(map(bool, row)) for row in rows]
    is_data = [
        any(is_time(cell) or (parse_number(cell) is not None and not is_unit(cell)) for cell in row) for row in rows
    ]
    is_data = [
        data and not line.startswith(("%", "#", "*", "//")) for data, (_, line) in zip(is_data, lines, strict=True)
    ]
    starts = [n for n, row in enumerate(rows) if is_data[n] and filled[n] > 1 and all(is_data[n : n + 3])]
    if not starts:
        widest = filled.index(max(filled))
        return _Find((False, False, False), Header(lines[widest][0], delimiter, rows[widest]), text)
    most = max(filled[n] for n in starts)
    start = next(n for n in starts if filled[n] > most / 2 and len(rows[n]) >= most)
    before = [n for n in range(max(start - 4, 0), start) if not is_data[n] and len(rows[n]) >= most and filled[n]]
    if before := [n for n in before if not any(map(is_time, rows[n]))]:
        row = max(before, key=lambda n: sum(bool(cell) and not is_unit(cell) for cell in rows[n]))
        header = Header(lines[row][0], delimiter, rows[row])
    else:
        header = Header(lines[start][0], delimiter, [by_number(n) for n in range(len(rows[start]))])
    roles = {role_of(renamed(by_number(n), options)).name for n in range(len(header.names))}
    is_mapped = not roles.isdisjoint((*TIME_ROLES, "year"))
    return _Find((is_mapped, is_mapped, any(map(_names_a_value, header.names))), header, text, not before)


def _with_stations_like_comments(table: Table, options: ReadOptions, log: Log) -> Table:
    """Take back the rows of a station such as "# 5", and count the other dated rows that are commented out."""
    if table.comments is None or table.comments.empty:
        return table
    first, rows = next(iter(table.headers)), table.comments
    rows = rows.loc[[any(is_time(cell.lstrip("# ")) for cell in row) and all(row[:2]) for row in rows.values]]
    is_station = np.zeros(len(rows), bool)
    if role_of(renamed(table.headers[first], options)).name == "station":
        others = set(table.cells[first])
        is_station[:] = [bool(re.fullmatch(r"# \d\w{0,3}", name)) and name[2:] not in others for name in rows[first]]
    log.drop(~is_station, ~is_station, 'row that starts with "# "')
    return replace(table, cells=pd.concat([table.cells, rows[is_station]]).sort_index()) if is_station.any() else table


def _without_rows_like(table: Table, descriptions: list[list[str]]) -> Table:
    """Drop the rows of units and the like, also where files that were joined repeat them."""
    for row in descriptions:
        cells = table.cells
        for key, text in zip(table.headers, row, strict=False):
            cells = cells[cells[key].to_numpy() == text]
        table = replace(table, cells=table.cells.drop(index=cells.index)) if not is_comment(row[0]) else table
    return table


def _with_limits(table: Table, descriptions: list[list[str]], options: ReadOptions) -> Table:
    """Turn a row of detection limits below the header into a column of limits beside each column of values."""
    for row in descriptions:
        label = next((cell for cell in row if is_label(cell)), "")
        if role_of(label).name in ("limit", "reporting_limit"):
            for header, cell in zip(list(table.headers.values()), row, strict=False):
                if re.search(r"\d", cell) and not options.ignores(header):
                    name = f"{header} {role_of(label).name}"
                    cells = table.cells.assign(**{_key(name): cell})
                    table = replace(table, cells=cells, headers=table.headers | {_key(name): name})
    return table
