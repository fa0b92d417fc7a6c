"""Twelve monthly values out of a table of statistics by month."""

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.data.tables.table import column_key
from calib.data.values.numbers import read_numbers
from calib.errors import InputError
from calib.study.schema.tables import ClimatologySeries


def monthly_values(context: CoreContext, spec: ClimatologySeries, *keys: str) -> np.ndarray:
    """Read the value of each month, from January. Refuse a table in which a month has none, or several."""
    path = context.find_file(spec.climatology, *keys)
    column, where = column_key(spec.column), {column_key(name): text for name, text in spec.where.items()}
    table = context.table(path, ["month", column, *where], spec.sheet)
    months, values = (read_numbers(table, name, spec.decimal) for name in ("month", column))
    chosen = values.notna()
    for name, text in where.items():
        chosen &= table.cells[name].str.casefold() == text.casefold()
    for month in range(1, 13):
        if (count := int((chosen & (months == month)).sum())) != 1:
            cause = f"{spec.climatology} has {count} such values for month {month}."
            raise InputError(context.place(*keys), cause, 'Use "where" to choose one row for each month, 1 to 12.')
    return np.array([values[chosen & (months == month)].iloc[0] for month in range(1, 13)])
