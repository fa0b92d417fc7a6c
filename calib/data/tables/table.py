"""A delimited text file, or a sheet of a workbook, as a table of strings that remembers its line numbers."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from calib.data.tables.cells import Header, cells_below, lines_of
from calib.data.tables.spaces import is_even, with_tabs_for_spaces
from calib.data.tables.text import decode, read_bytes, unguard_formula
from calib.data.tables.workbook import ZIP_MARK, sheet_as_text
from calib.errors import InputError, suggest

LARGEST_TABLE_MB = 500
MOST_COLUMNS = 2000
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
TITLE_ROWS = 200
_UNIT_IN_HEADER = re.compile(r"(.+?)\s*(?:\(((?:[^()]|\([^()]*\))+)\)|\[([^\[\]]+)\])")


@lru_cache(maxsize=4096)
def column_key(header: str) -> str:
    """Reduce a header to a key that ignores its letter case, spacing and unit."""
    return re.sub(r"[\s_-]+", "_", split_header(header)[0].casefold())


def split_header(header: str) -> tuple[str, str | None]:
    """Split "depth (ft)" into ("depth", "ft"). The unit is None if there is none."""
    header = header.replace("\uff08", "(").replace("\uff09", ")")  # full-width brackets
    match = _UNIT_IN_HEADER.fullmatch(header.strip()) if len(header) < 300 else None
    return (match[1], match[2] or match[3]) if match else (header.strip(), None)


def squash(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case, which is what survives R, spreadsheets and typing."""
    spelled_out = normalize("NFKC", name).casefold().replace("%", "pct").replace("‰", "ppt").replace("°/°°", "ppt")
    return re.sub(r"[\W_]+", "", spelled_out)


class BadRows(InputError):
    """A fault of certain rows. A reader may go on without them, if nothing needs their variables."""

    lines: pd.Index
    reason: str

    def on(self, lines: pd.Index, reason: str) -> "BadRows":
        """Attach the lines of all such rows, and the reason under which they are counted."""
        self.lines, self.reason = lines, reason
        return self


@dataclass(frozen=True)
class Table:
    path: Path
    cells: pd.DataFrame  # stripped strings; the index is the line number and the columns are keys
    headers: dict[str, str]  # key -> header as written
    delimiter: str
    row_name: str = "line"
    comments: pd.DataFrame | None = None  # the rows that start with "# ", like `cells`
    repeated_headers: tuple[int, ...] = ()  # their lines

    def place(self, line: int | None = None, column: str | None = None) -> str:
        """Name the file, and any line and column, for a message."""
        parts = [str(self.path)]
        if line is not None:
            parts.append(f"{self.row_name} {line}")
        if column is not None:
            parts.append(f'column "{self.headers.get(column, column)}"')
        return ", ".join(parts)

    def place_of(self, column: str, text: str) -> str:
        """Name the first cell of a column that holds this text, for a message."""
        return self.place((self.cells[column] == text).idxmax(), column)

    def first_of(self, *keys: str) -> str | None:
        """Give the first of these keys that the table has, or None."""
        return next((key for key in keys if key in self.headers), None)

    def unit_of(self, key: str) -> str | None:
        """Give the unit in the brackets of a column's header, or None."""
        return split_header(self.headers[key])[1]

    def rows(self, keep: pd.Series | np.ndarray) -> "Table":
        """Give the table with only the rows where `keep` is true."""
        return self if keep.all() else replace(self, cells=self.cells[keep])


def table_text(path: Path, sheet: str | None = None) -> str:
    """Read a text file, or a sheet of a workbook as CSV text."""
    raw = read_bytes(path, LARGEST_TABLE_MB)
    return sheet_as_text(raw, path, sheet) if raw.startswith(ZIP_MARK) else decode(raw, path)


def read_table(path: Path, required: Sequence[str], sheet: str | None = None) -> Table:
    """Read a file as a table, whose header is the first row with the `required` columns. "a|b" asks for either."""
    return table_with(path, table_text(path, sheet), required)


def table_with(path: Path, text: str, required: Sequence[str], key: Callable[[str], str] = column_key) -> Table:
    """Cut a text into a table, whose header is the first row with the `required` columns. Refuse it if none is."""

    def missing(row: list[str]) -> list[str]:
        keys = set(map(key, row))
        return [name for name in required if keys.isdisjoint(map(key, name.split("|")))]

    header = _find_header(text, lambda row: len(missing(row)))
    if lacking := missing(header.names):
        for spaced in with_tabs_for_spaces(text):
            if not missing((other := _find_header(spaced, lambda row: len(missing(row)))).names) and is_even(
                spaced, other.line
            ):
                return tabulate(path, spaced, other, key)
        name = lacking[0].split("|")[0]
        remedy = suggest(name, filter(None, header.names), "Start the table with a row of headers.")
        raise InputError(f"{path}, line {header.line}", f'There is no column "{name}".', remedy)
    return tabulate(path, text, header, key)


def first_lines(text: str, count: int = TITLE_ROWS) -> list[tuple[int, str]]:
    """List the first lines that are not empty, each with its number."""
    return list(islice(((number, line) for number, line in enumerate(lines_of(text), start=1) if line.strip()), count))


def cells_in(line: str, delimiter: str) -> list[str]:
    """Cut one line into its cells."""
    row = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [_unquoted(cell) for cell in row]


def _unquoted(cell: str) -> str:
    text = cell.strip()
    if text[:1] != "'":
        return text
    return text[1:-1] if text == unguard_formula(text) and text[1:].endswith("'") else unguard_formula(text)


def _find_header(text: str, faults: Callable[[list[str]], int]) -> Header:
    """Find the first row without faults, under any delimiter; or else the widest row with the fewest."""
    candidates = [(np.inf, 0, Header(1, ",", []))]
    for number, line in first_lines(text):
        for delimiter in DELIMITERS.values():
            names = cells_in(line, delimiter)
            candidates.append((faults(names), -sum(map(bool, names)), Header(number, delimiter, names)))
        count, width, header = min(candidates)
        if count == 0 and -width > 1:
            return header
    return min(candidates)[2]


def _keys(path: Path, header: Header, names: list[str], key_of: Callable[[str], str]) -> list[str]:
    keys, place = [key_of(name) for name in names], f"{path}, line {header.line}"
    if len(keys) > MOST_COLUMNS and any(keys[MOST_COLUMNS:]):
        raise InputError(place, f"The table has over {MOST_COLUMNS} columns.", "Give each value a row of its own.")
    for key in filter(None, keys):
        if keys.count(key) > 1:
            raise InputError(place, f'Two columns are called "{key}".', "Rename or remove one.")
    return keys[: max(index for index, key in enumerate(keys) if key) + 1]


def is_comment(cell: str) -> bool:
    """Say whether a row's first cell makes the row a comment."""
    return cell[:2] in ("#", "# ")


def tabulate(
    path: Path,
    text: str,
    header: Header,
    key_of: Callable[[str], str] = column_key,
    names: list[str] | None = None,
) -> Table:
    """Build the table below a header, without empty rows, comments and repeats of the header.

    `names` stand in for the header's own, where several rows make them up.
    """
    keys = _keys(path, header, names or header.names, key_of)
    written = cells_below(path, text, header, len(keys))
    is_filled, is_header = np.zeros(len(written), bool), np.ones(len(written), bool)
    commented, columns = is_filled.copy(), {}
    for position, (key, name) in enumerate(zip(keys, header.names, strict=False)):
        codes, distinct = pd.factorize(written.pop(position).to_numpy())
        texts = np.array([_unquoted(cell) for cell in distinct], object)
        is_filled |= (texts != "")[codes]
        is_header &= (texts == name)[codes]
        if position == 0:
            commented = np.array([is_comment(cell) for cell in texts], bool)[codes]
        if key:
            columns[key] = texts[codes]
    cells = pd.DataFrame(columns, written.index, dtype=object, copy=False)
    headers = {key: name for key, name in zip(keys, names or header.names, strict=False) if key}
    table = Table(path, cells, headers, header.delimiter, comments=cells[commented & ~is_header])
    return replace(table, repeated_headers=tuple(cells.index[is_header])).rows(is_filled & ~is_header & ~commented)
