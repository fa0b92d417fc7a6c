"""Delimited text cut into cells, with the line on which each row begins."""

import csv
import io
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.errors import InputError

_LINES_IN_A_CELL = 20


class Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines of a text. It is buffered a megabyte at a time, as StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def cells_below(path: Path, text: str, header: Header, width: int) -> pd.DataFrame:
    """Cut the rows below the header into `width` columns of text, indexed by line. Short rows get empty cells."""
    cells = _regular_cells(text, header, width)
    return _any_cells(path, text, header, width) if cells is None else cells


def _regular_cells(text: str, header: Header, width: int) -> pd.DataFrame | None:
    """Cut the cells with pandas, or give None unless each line is one sound row.

    pandas is several times faster, but knows no line numbers.
    """
    body = text[sum(map(len, islice(lines_of(text), header.line - 1))) :].encode()
    try:
        cells = pd.read_csv(
            io.BytesIO(body),
            sep=header.delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # in blocks, it cuts short a long row that comes first in its block
        )
    except ValueError:
        return None
    lines = body.count(b"\n") + (not body.endswith(b"\n"))
    if len(cells) != lines or cells.shape[1] < width or cells.iloc[:, width:].to_numpy().any():
        return None
    return cells.iloc[1:, :width].set_axis(header.line + np.arange(1, lines))


def _any_cells(path: Path, text: str, header: Header, width: int) -> pd.DataFrame:
    ended: list[bool] = []

    def lines() -> Iterator[str]:
        yield from islice(lines_of(text), header.line, None)
        ended.append(True)

    reader = csv.reader(lines(), delimiter=header.delimiter, skipinitialspace=True)
    shared: dict[str, str] = {}  # most cells repeat, and one copy of each saves most of the memory
    flat: list[str] = []
    starts, start = [], header.line + 1
    try:
        for row in reader:
            if ended or header.line + reader.line_num - start > _LINES_IN_A_CELL:
                raise csv.Error
            if len(row) != width:
                row = _fitted(row, width, f"{path}, line {start}", header.delimiter)
            flat += map(shared.setdefault, row, row)
            starts.append(start)
            start = header.line + reader.line_num + 1
    except csv.Error:
        cause = "A quotation mark opens here and is not closed, or a cell is far too long."
        raise InputError(f"{path}, line {start}", cause, "Close or remove it.") from None
    return pd.DataFrame(np.array(flat, object).reshape(-1, width), np.array(starts, int), dtype=object, copy=False)


def _fitted(row: list[str], width: int, place: str, delimiter: str) -> list[str]:
    if any(map(str.strip, row[width:])) and not row[0].startswith("# "):
        remedy = f'Put quotation marks around a cell that holds "{delimiter}", or name the extra column.'
        raise InputError(place, f"The row has {len(row)} cells and the header has {width}.", remedy)
    return row[:width] + [""] * (width - len(row))
