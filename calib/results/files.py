"""How a campaign's tables and datasets are written, and read back exactly."""

import csv
import io
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.data.tables.text import guard_formula, unguard_formula
from calib.execution.whole_files import replace_file
from calib.results.names import ResultFile

if TYPE_CHECKING:
    import xarray as xr

_TEXT_COLUMNS = (
    "station",
    "period",
    "layer",
    "unit",
    "set",
    "output",
    "parameter",
    "factor",
    "variable",
    "censored",
    "scenario",
    "zone",
    "group",
    "subject",
    "detail",
    "variant",
    "source",
    "binding_criterion",
)


def write_csv(table: pd.DataFrame, target: Any) -> None:
    """Write a table as CSV, with ISO dates, and with no cell that a spreadsheet would run as a formula."""
    safe, has_return = table.copy(), False
    for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        texts = [value for value in table[column].unique() if isinstance(value, str)]
        has_return |= any("\r" in text for text in texts)
        if guarded := {text: safer for text in texts if (safer := guard_formula(text)) != text}:
            safe[column] = [guarded.get(value, value) for value in table[column]]
    for column in table.select_dtypes("datetime"):
        whole_days = not (table[column] > table[column].dt.floor("D")).any()
        safe[column] = table[column].dt.strftime("%Y-%m-%d" if whole_days else "%Y-%m-%dT%H:%M:%S")
    # Python leaves a carriage return unquoted unless the lines end in one, and readers then break the row there.
    safe.to_csv(target, index=False, lineterminator="\n", quoting=csv.QUOTE_ALL if has_return else csv.QUOTE_MINIMAL)


def read_csv(path: Path) -> pd.DataFrame:
    """Read back exactly what `write_csv` wrote.

    Left to guess, pandas would make station 01467200 a number and "NA" a gap.
    """
    table = pd.read_csv(path, dtype=object, keep_default_na=False)
    if table.columns[0] == "set":  # the other columns are parameters, and a user may call one "factor" or "time"
        return pd.DataFrame({name: _typed("set" if name == "set" else "", cells) for name, cells in table.items()})
    return pd.DataFrame({name: _typed(name, cells) for name, cells in table.items()})


def _typed(name: str, cells: pd.Series) -> pd.Series:
    if name in ("time", "end"):
        return pd.to_datetime(cells)
    if name not in _TEXT_COLUMNS:
        texts = cells.to_numpy()  # which is quicker to look through
        if all(text in ("True", "False") for text in texts):
            return cells == "True"
        for kind in (int, float):
            with suppress(ValueError, OverflowError):
                return pd.Series(np.where(texts == "", "nan", texts).astype(kind), cells.index)
    return cells.map(unguard_formula)


def as_bytes(result: "pd.DataFrame | xr.Dataset | xr.DataTree") -> memoryview:
    """Encode a result as CSV or NetCDF in memory, since HDF5 does not recover from a failed write."""
    content = io.BytesIO()
    if isinstance(result, pd.DataFrame):
        write_csv(result, content)
    else:
        result.to_netcdf(content, engine="h5netcdf")
    return content.getbuffer()


def replace_text(path: Path, text: str) -> None:
    replace_file(path, text.encode())


def write_failed_runs(folder: Path, failed: pd.DataFrame) -> None:
    """Write failed_runs.csv in the folder, or remove it if no run failed."""
    if len(failed):
        replace_file(folder / ResultFile.FAILED_RUNS, as_bytes(failed))
    else:
        (folder / ResultFile.FAILED_RUNS).unlink(missing_ok=True)
