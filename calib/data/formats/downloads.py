"""What the agencies' formats have in common: their codes for time zones, parameters and units."""

import re
from dataclasses import replace

import numpy as np

from calib.data.labels import as_labels, each, relabel
from calib.data.options import WHERE_TO_SET, Log, ReadOptions
from calib.data.tables.table import Table
from calib.data.values.zones import agency_offset

NO_ZONE = "time zone fixes no offset"


def with_offsets(table: Table, column: str, options: ReadOptions, log: Log) -> tuple[Table, np.ndarray]:
    """Write each zone's code as its offset. Also mark the rows where neither it nor `time_zone` fixes one."""
    zones = as_labels(table.cells[column], 0)
    offsets = relabel(zones, lambda code: _as_text(agency_offset(code)))
    is_unclear = each(zones, lambda code: code not in ("", "NA") and agency_offset(code) is None)
    if is_unclear.any() and not options.time_zone:
        codes = ", ".join(zones[is_unclear].unique()[:5])
        log.note(f'The time zone {codes} fixes no offset. To keep its times, set "time_zone" {WHERE_TO_SET}.')
    cells = table.cells.assign(**{column: np.asarray(offsets, object)})
    return replace(table, cells=cells), is_unclear & (not options.time_zone)


def _as_text(hours: float | None) -> str:
    return "" if hours is None else f"{'-' if hours < 0 else '+'}{int(abs(hours)):02d}:{round(abs(hours) % 1 * 60):02d}"


def five_digits(code: str) -> str:
    """Restore a USGS code that a spreadsheet or pandas has turned from 00608 into 608 or 608.0."""
    return re.sub(r"[.,]0$", "", code).zfill(5) if code else ""


def agency_unit(unit: str) -> str:
    """Spell out the ton, which is the short ton to the USGS and the EPA."""
    return re.sub(r"(?i)^tons?\b", "short ton", unit)
