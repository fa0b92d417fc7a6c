"""What every format hands on: rows that hold one result each, and the role that each column plays."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.data.labels import Labels, as_labels, choose, each, group_codes, relabel
from calib.data.options import Log, ReadOptions
from calib.data.tables.table import BadRows, Table
from calib.data.values.clock_words import zone_in
from calib.data.values.numbers import read_numbers
from calib.data.values.times import midnights_as_days, read_times
from calib.data.values.units import convert
from calib.data.values.zones import ZONE_REMEDY, fixed_offset, offsets_in_zone

_DEPTH_WITH_UNIT = re.compile(r"([-\d.,]*\d) ?([A-Za-z]+)")
_NO_DEPTH = (-88, -99, -99.9, -999, -9999, 9999)


@dataclass(frozen=True)
class Batch:
    """Rows that hold one result each. A wide table makes one batch for each column of values.

    The roles: station, variable, value, unit, basis, fraction, statistic, layer, flag, censored, limit,
    limit_unit, low, upper, weight, end, replicate, sensor.
    """

    table: Table
    samples: pd.DataFrame  # time, offset_hours, is_day and depth, by line
    columns: dict[str, str]  # role -> key in the table
    given: dict[str, str | Labels] = field(default_factory=dict)  # roles that the format has worked out
    # Nobody can correct an agency's download, so what is unusable in it is counted rather than refused.
    from_agency: bool = False

    def has(self, role: str) -> bool:
        """Say whether a column or the format supplies this role."""
        return role in self.given or role in self.columns

    def text(self, role: str) -> Labels:
        """Give each row's text in a role, or empty texts if nothing supplies it."""
        source = self.given.get(role, self.table.cells[self.columns[role]] if role in self.columns else "")
        return source if isinstance(source, pd.Categorical) else as_labels(source, len(self.samples))

    def place(self, row: int, role: str = "value") -> str:
        """Name the file, line and column of a row's cell, for a message."""
        return self.table.place(self.samples.index[row], self.columns.get(role, self.columns.get("value")))


def drop_rows(table: Table, reasons: dict[str, np.ndarray], log: Log) -> Table:
    """Drop the rows to which any of the `reasons` applies, and count them in the log."""
    keep = np.ones(len(table.cells), bool)
    for reason, applies in reasons.items():
        keep = log.drop(keep, np.asarray(applies), reason)
    return table.rows(keep)


def read_samples(
    table: Table,
    time_columns: list[str],
    options: ReadOptions,
    *,
    zone_column: str | None = None,
    zone: str | None = None,
    series_columns: tuple[str, ...] = (),
    usual_order: str | None = None,
    exact_midnights: bool = False,
) -> pd.DataFrame:
    """Read each row's time and UTC offset, and leave its depth empty.

    An offset comes from the time itself, or else the zone column, the header's `zone`, or the options.
    """
    times = read_times(table, time_columns, options.date_order, usual_order)
    if not exact_midnights:
        times = midnights_as_days(times)
    offsets, timed = times["offset_hours"].to_numpy(copy=True), ~times["is_day"].to_numpy()

    def place_in(zone: str, rows: np.ndarray, is_setting: bool = False) -> None:
        keys = series_columns if is_setting or fixed_offset(zone) is None else ()
        series = group_codes(np.zeros(len(times)), *(table.cells[key] for key in keys))
        offsets[rows] = offsets_in_zone(table, times["time"][rows], zone, series[rows], is_setting)

    if zone_column:
        zones = as_labels(table.cells[zone_column], len(times))
        for code, text in enumerate(zones.categories):
            if text not in ("", "NA") and (rows := (zones.codes == code) & timed & np.isnan(offsets)).any():
                if not (named := text if fixed_offset(text) is not None else zone_in(text)):
                    fault = BadRows(
                        table.place_of(zone_column, text), f'"{text}" is not a known time zone.', ZONE_REMEDY
                    )
                    raise fault.on(table.cells.index[rows], "unknown time zone")
                place_in(named, rows)
    if (named := zone or options.time_zone) and (rows := timed & np.isnan(offsets)).any():
        place_in(named, rows, is_setting=not zone)
    return times.assign(offset_hours=offsets, depth=np.nan)


def read_depths(table: Table, column: str, units: pd.Series | str, decimal: str | None) -> np.ndarray:
    """Read a column of depths, and convert them to metres. A cell may carry its own unit, as in "1 Meters"."""
    cells, labels = as_labels(table.cells[column], 0), as_labels(units, len(table.cells))
    if own := {text: match for text in cells.categories if (match := _DEPTH_WITH_UNIT.fullmatch(text))}:
        labels = choose(each(cells, own.__contains__), relabel(cells, lambda t: own[t][2] if t in own else ""), labels)
        numbers = each(cells, lambda text: own[text][1] if text in own else text, object)
        table = replace(table, cells=table.cells.assign(**{column: numbers}))
    depths = read_numbers(table, column, decimal).to_numpy(copy=True)
    depths[np.isin(depths, _NO_DEPTH)] = np.nan
    for code, unit in enumerate(labels.categories):
        if (rows := (labels.codes == code) & ~np.isnan(depths)).any():
            place = table.place(table.cells.index[rows][0], column)
            if unit:
                depths[rows] = convert(depths[rows], unit, "m", place)
            elif depths[rows].any():  # zero is zero in any unit
                remedy = 'Put it in the header, or map the column under "columns" to "depth (m)" or "depth (ft)".'
                raise BadRows(place, "The depth has no unit.", remedy).on(table.cells.index[rows], "no unit of depth")
    return depths
