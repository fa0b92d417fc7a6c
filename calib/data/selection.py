"""Rows picked or left out by any column of a table, before anything in them is parsed."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from calib.data.labels import as_labels, each
from calib.data.options import Log, ReadOptions, RowRule
from calib.data.tables.table import Table, column_key, squash
from calib.data.values.numbers import decimal_mark, parse_number
from calib.data.values.times import read_times
from calib.errors import InputError, suggest

_BOUND = r"\d{4}-\d\d-\d\d|[-+]?\d*\.?\d+"
_COMPARISON = re.compile(rf"(<=|>=|<|>) ({_BOUND})")
_RANGE = re.compile(rf"({_BOUND}) to ({_BOUND})")
_OPERATORS: dict[str, Callable[..., np.ndarray]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def chosen_rows(table: Table, options: ReadOptions, log: Log) -> Table:
    """Keep the rows that match `where` and no rule of `leave_out`, and count the others."""
    keep = np.ones(len(table.cells), bool)
    if options.where:
        keep = log.drop(keep, ~_matches(table, options.where, options, log), 'not picked by "where"')
    for rule in options.leave_out:
        keep = log.drop(keep, _matches(table, rule, options, log), 'left out by "leave_out"')
    return table.rows(keep)


def filtered_columns(options: ReadOptions) -> set[str]:
    """Give the squashed names of the columns that the rules look at."""
    return {squash(column) for rule in (options.where, *options.leave_out) for column, _ in rule}


def warn_of_idle_rules(options: ReadOptions, log: Log) -> None:
    """Warn of a text that no cell holds, and of a rule whose columns never match together."""
    for key, rules in (("where", (options.where,)), ("leave_out", options.leave_out)):
        for rule in filter(None, rules):
            idle = [(column, text) for column, texts in rule for text in texts if (column, text) not in log.matched]
            for column, text in idle:
                remedy = suggest(text, log.cells_seen.get(column, ()), "")
                log.warn(f'"{key}" asks for "{text}" in the column "{column}", and no row has it. {remedy}'.strip())
            if not idle and rule not in log.matched:
                columns = " and ".join(f'"{column}"' for column, _ in rule)
                log.warn(f'No row matches "{key}" in {columns} together.')


def _matches(table: Table, rule: RowRule, options: ReadOptions, log: Log) -> np.ndarray:
    """Mark the rows in which each of the rule's columns holds one of its texts."""
    matches = np.ones(len(table.cells), bool)
    for column, texts in rule:
        key, any_text = _key_of(table, column, options), np.zeros(len(table.cells), bool)
        for text in texts:
            if (found := _holds(table, key, text, options)).any():
                log.matched.add((column, text))
            else:
                log.cells_seen[column] = list(filter(None, table.cells[key].unique()[:1000]))
            any_text |= found
        matches &= any_text
    if matches.any():
        log.matched.add(rule)
    return matches


def _key_of(table: Table, column: str, options: ReadOptions) -> str:
    """Find a column by its header, with or without the unit, or by the name that it is mapped to."""
    mapped = {key: target.name for key, header in table.headers.items() if (target := options.mapped(header))}
    for names, reduced in ((table.headers, squash), (table.headers, column_key), (mapped, column_key)):
        found = [key for key, name in names.items() if reduced(name) == reduced(column)]
        if len(found) == 1:
            return found[0]
    cause = f'Rows are to be chosen by "{column}", and no single column has that name.'
    raise InputError(table.path, cause, suggest(column, table.headers.values()))


def _holds(table: Table, key: str, text: str, options: ReadOptions) -> np.ndarray:
    if match := _COMPARISON.fullmatch(text):
        return _OPERATORS[match[1]](*_comparable(table, key, match[2], options))
    if match := _RANGE.fullmatch(text):
        after, before = (_comparable(table, key, bound, options) for bound in match.groups())
        return np.greater_equal(*after) & np.less_equal(*before)
    wanted = text.casefold().split()
    as_text = each(as_labels(table.cells[key], 0), lambda cell: cell.casefold().split() == wanted)
    if re.fullmatch(_BOUND, text) and not re.match(r"0\d", text):  # 13 is 13.0, but gauge 013 is not 13
        return as_text | np.equal(*_comparable(table, key, text, options))
    return as_text


def _comparable(table: Table, key: str, bound: str, options: ReadOptions) -> tuple[np.ndarray, Any]:
    """Give a column and a bound, both as numbers or both as days. A cell that is neither compares with nothing."""
    cells = as_labels(table.cells[key], 0)
    if (number := parse_number(bound)) is not None:
        style = options.decimal or decimal_mark(table, key, list(cells.categories))
        return each(cells, lambda cell: parse_number(cell, style), float), number
    try:
        day = np.datetime64(date.fromisoformat(bound))
    except ValueError:
        raise InputError(table.place(column=key), f'"{bound}" is not a date.', "Write it like 2019-07-31.") from None
    days, filled = np.full(len(cells), "NaT", "datetime64[D]"), np.asarray(cells != "")
    days[filled] = read_times(replace(table, cells=table.cells[filled]), [key], options.date_order)["time"]
    return days, day
