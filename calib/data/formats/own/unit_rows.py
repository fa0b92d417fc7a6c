"""The row of units in a table that has no dates, such as one of cross-sections or of parameter sets."""

from dataclasses import replace

from calib.data.tables.table import Table, split_header
from calib.data.values.bases import is_unit
from calib.data.values.numbers import MISSING, plain_number
from calib.data.values.units import convert, converts
from calib.errors import InputError


def with_units_in_headers(table: Table) -> Table:
    """Move a first row that holds units, and no numbers, into the headers."""
    if table.cells.empty:
        return table
    line, row = (
        table.cells.index[0],
        {key: cell.strip("()[]") for key, cell in zip(table.headers, table.cells.iloc[0], strict=True)},
    )
    units = {key: cell for key, cell in row.items() if cell.casefold() not in MISSING and is_unit(cell)}
    # "1" is the unit of a pure number.
    if not set(units.values()) - {"1"} or any(plain_number(cell) is not None and cell != "1" for cell in row.values()):
        return table
    headers = dict(table.headers)
    for key, cell in row.items():
        name, stated = split_header(headers[key])
        if cell.casefold() in (*MISSING, "unit", "units"):
            continue
        if stated and stated != cell and not _are_alike(stated, cell):
            cause = f'The header says "{stated}", and the row of units "{cell}".'
            raise InputError(table.place(line, key), cause, "Remove the wrong one.")
        headers[key] = f"{name} ({cell})"
    return replace(table, cells=table.cells.iloc[1:], headers=headers)


def _are_alike(one: str, other: str) -> bool:
    return converts(one, other) and abs(convert(1.0, one, other, "") - 1) < 1e-9
