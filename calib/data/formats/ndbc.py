"""Text files of NOAA's National Data Buoy Center: weather and oceanographic data, recent and historical."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from calib.data.blocks import Batch
from calib.data.formats.own.layout import lay_out
from calib.data.formats.own.plain import batches_of
from calib.data.options import Log, ReadOptions

# The centre fixes the units. A gap is MM, or in historical files as many nines as the column is wide.
_COLUMNS = {
    "wspd": ("wind (m/s)", "99"),
    "gst": ("gust (m/s)", "99"),
    "atmp": ("air_temperature (degC)", "999?"),
    "wtmp": ("temperature (degC)", "999?"),
    "otmp": ("temperature (degC)", "999?"),
    "cond": ("conductivity (mS/cm)", "999?"),
    "sal": ("salinity (psu)", "999?"),
    "o2%": ("do (%sat)", "999"),
    "o2ppm": ("do (mg/L)", "999?"),
    "clcon": ("chla (ug/L)", "999?"),
    "ph": ("ph (pH)", "999?"),
    "depth": ("depth (m)", "9{2,4}"),
}
_CLOCK = ("#yy", "yy", "#yyyy", "yyyy", "month", "dd", "hh", "minute")


def recognises(head: str) -> bool:
    """Say whether the text begins with the centre's columns for the time, and has one of its columns of values."""
    return re.match(r"\W*YY(?:YY)?\W+MM\W+DD\W+hh\b.*\b(?:WSPD|WTMP|OTMP)\b", head, re.IGNORECASE) is not None


def batches(path: Path, text: str, options: ReadOptions, log: Log) -> Iterable[Batch]:
    """Read wind, temperatures and water quality, in UTC. Any other column is read if the user maps it."""
    layout = lay_out(path, text, options, log)
    table = layout.table
    cells, headers = {}, {}
    for key, header in table.headers.items():
        name, nines = _COLUMNS.get(key, ("", "9{2,4}"))
        if key in _CLOCK:
            cells[key], headers[key] = table.cells[key], "year" if "yy" in key else header
        elif name or options.mapped(header) or options.only:
            is_gap = table.cells[key].str.fullmatch(rf"(?i:MM|{nines}[.,]0+|9{{3,4}})")
            keeps_its_name = not name or options.mapped(header) or (options.only or "").casefold() == key
            cells[key], headers[key] = table.cells[key].mask(is_gap, ""), header if keeps_its_name else name
    known = replace(table, cells=pd.DataFrame(cells, dtype=object), headers=headers)
    return batches_of(replace(layout, table=known), replace(options, time_zone="UTC"), log)
