"""Numbers in a column, with a decimal point or comma, and never a guess between the two."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from calib.data.options import WHERE_TO_SET
from calib.data.tables.table import BadRows, Table
from calib.errors import InputError

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "---", "----", "-----", "."}


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} '\u2019\u00a0\u202f]\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_STYLES = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def parse_number(text: str, decimal: str = "point") -> float | None:
    """Read a finite number with a decimal "point" or "comma", and perhaps grouped thousands; or give None."""
    text = text.replace("\u2212", "-")
    if not _STYLES[decimal].fullmatch(text):
        return None
    digits = re.sub(r"[^-+\deE.]" if decimal == "point" else r"[^-+\deE,]", "", text)
    value = float(digits.replace(",", "."))
    return value if np.isfinite(value) else None


def plain_number(text: str) -> float | None:
    """Read a number with either decimal mark, or give None: "0,5" can only be a half, but "1,200" is ambiguous."""
    point, comma = parse_number(text, "point"), parse_number(text, "comma")
    if "," not in text:
        return point
    return comma if point is None else point if comma is None else None


def read_numbers(table: Table, column: str, decimal: str | None = None) -> pd.Series:
    """Read a column as floats, with NaN for an empty cell. Refuse text that is no number."""
    codes, cells = pd.factorize(table.cells[column])
    texts = [text for text in cells if text.casefold() not in MISSING]
    style = decimal or decimal_mark(table, column, texts)
    values = {text: parse_number(text, style) for text in texts}
    if wrong := [text for text, value in values.items() if value is None]:
        remedy = f"Write a plain number with a decimal {style}, or leave the cell empty."
        fault = BadRows(table.place_of(column, wrong[0]), f'"{wrong[0]}" is not a number.', remedy)
        raise fault.on(table.cells.index[table.cells[column].isin(wrong)], f"text in {table.headers[column]}")
    return pd.Series(np.array([values.get(text) for text in cells], float)[codes], index=table.cells.index)


def _marks_shown(texts: Iterable[str]) -> Iterator[str]:
    """Yield the decimal mark of each text that is a number in one style only."""
    for text in texts:
        if "," in text or "." in text:
            point, comma = parse_number(text, "point"), parse_number(text, "comma")
            if (point is None) != (comma is None):
                yield "point" if comma is None else "comma"


def decimal_mark(table: Table, column: str, texts: list[str]) -> str:
    """Tell "point" or "comma" from the numbers of a column, or else of the whole table. Refuse if in doubt."""
    if shown := next(_marks_shown(texts), None):
        return shown
    doubtful = [text for text in texts if parse_number(text, "point") != parse_number(text, "comma")]
    if not doubtful:
        return "point"
    elsewhere = {mark for key in table.cells for mark in _marks_shown(table.cells[key].unique())}
    has_comma = any("," in text for text in doubtful)
    # "1.234" is a thousand only where cells are separated by semicolons, or where decimal commas occur.
    if elsewhere == {"point"} or not (has_comma or table.delimiter == ";" or elsewhere):
        return "point"
    if elsewhere == {"comma"} and (has_comma or table.delimiter == ";"):
        return "comma"
    text = doubtful[0]
    cause = f'"{text}" could mean {parse_number(text, "point"):g} or {parse_number(text, "comma"):g}.'
    line = table.cells[column].str.contains(text, regex=False).idxmax()
    raise InputError(table.place(line, column), cause, f'Set "decimal: point" or "decimal: comma" {WHERE_TO_SET}.')
