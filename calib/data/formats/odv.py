"""Spreadsheets of Ocean Data View, as SeaDataNet and ICES deliver them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from calib.data.blocks import Batch
from calib.data.formats.own.layout import lay_out
from calib.data.formats.own.plain import batches_of
from calib.data.options import Log, ReadOptions
from calib.data.values.roles import TIME_ROLES, role_of


def recognises(head: str) -> bool:
    """Say whether some line begins with the format's three fixed headers."""
    return re.search(r'^"?Cruise\W+Station\W+Type\W', head, re.IGNORECASE | re.MULTILINE) is not None


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterable[Batch]:
    """Read it as a wide table in which only a cast's first row has the station and the time, which is UTC."""
    layout = lay_out(path, text, options, log)
    cells = layout.table.cells
    starts = cells["station"] != ""
    of_a_cast = [key for key, name in layout.table.headers.items() if role_of(name).name in ("station", *TIME_ROLES)]
    carried = {key: cells[key].where(starts | (cells[key] != "")).ffill().fillna("") for key in of_a_cast}
    table = replace(layout.table, cells=cells.assign(**carried))
    return batches_of(replace(layout, table=table), replace(options, time_zone=options.time_zone or "UTC"), log)
