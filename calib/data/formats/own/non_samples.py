"""Rows that are no samples of water: remarks, totals, the titles of joined files, blanks and sediments."""

import re

import numpy as np

from calib.data.blocks import drop_rows
from calib.data.formats.own.flag_columns import Columns
from calib.data.labels import as_labels, each
from calib.data.options import Log, ReadOptions
from calib.data.tables.table import Table
from calib.data.values import wqx
from calib.data.values.roles import TIME_ROLES, renamed, role_of
from calib.data.values.times import is_time

# Laboratories' own codes for blanks and matrix spikes, beyond those that WQX knows.
_LABORATORY_CODES = re.compile(
    r"(?:cb|lb|mb|eb|fb|tb|ccb|icb|ccv|icv|fceb|msd?|lcsd?|lfb|crm|srm|rinsate)[ _-]?\d*", re.IGNORECASE
)
_BLANK_AS_STATION = re.compile(r"(?:(?:field|trip|method|lab|equipment|filter)[ _-]?)?blank[ _-]?\d*", re.IGNORECASE)
_NOT_WATER = re.compile(r"sediment|soil|tissue|biota|blankwater|labwater", re.IGNORECASE)
_TOTALS = ("total", "totals", "sum", "mean", "average", "median", "min", "minimum", "max", "maximum", "count")
_MOST_REMARKS = 60


def without_remarks(table: Table, options: ReadOptions, log: Log) -> Table:
    """Drop the text and totals below a table, and the title that stands above each repeat of its header."""
    timed = [key for key, header in table.headers.items() if role_of(renamed(header, options)).name in TIME_ROLES]
    cells, remarks = table.cells, np.zeros(len(table.cells), bool)
    ends = [*cells.index.searchsorted(list(table.repeated_headers)), len(cells)]
    for end in ends:
        for row in range(end - 1, max(end - _MOST_REMARKS, 0), -1):
            texts = cells.iloc[row]
            filled = [cell for cell in texts if cell]
            if not _is_remark(filled, is_title=end < len(cells)) or (
                len(filled) > 2 and any(map(is_time, texts[timed]))
            ):
                break
            if len(filled) > 1 and is_time(filled[0]):
                break
            remarks[row] = True
    return drop_rows(table, {"remark, title or total": remarks}, log)


def _is_remark(filled: list[str], is_title: bool) -> bool:
    first = filled[0] if filled else ""
    if is_title:
        return len(filled) == 1 or first[0].isalpha()
    return first.casefold().rstrip(":") in _TOTALS or (len(filled) == 1 and first.lstrip("*")[:1].isalpha())


def _is_quality_control(kind: str) -> bool:
    return wqx.is_quality_control(kind) or _LABORATORY_CODES.fullmatch(kind) is not None


def _is_blank(station: str) -> bool:
    return _BLANK_AS_STATION.fullmatch(station) is not None


def _is_not_water(medium: str) -> bool:
    return _NOT_WATER.search(medium) is not None


def not_samples(table: Table, columns: Columns) -> dict[str, np.ndarray]:
    """Mark, by reason, the rows that a column of sample types, stations or media rules out."""
    rules = (
        ("sample_type", "quality-control sample", _is_quality_control),
        ("station", "quality-control sample", _is_blank),
        ("medium", "not a water sample", _is_not_water),
    )
    marked: dict[str, np.ndarray] = {}
    for role, reason, applies in rules:
        for key in columns.get(role, []):
            marked[reason] = marked.get(reason, False) | each(as_labels(table.cells[key], 0), applies)
    return marked
