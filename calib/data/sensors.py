"""Sensors that report at the same times and disagree, though nothing says where they are: often a top and a bottom."""

import numpy as np
import pandas as pd

from calib.data.labels import Labels, choose, each, group_codes, relabel
from calib.data.options import WHERE_TO_SET, Log
from calib.data.values.names import parse_name

_UNPLACED = "sensor "  # and its name: this stands in for the layer
# How far apart two sound sensors in the same water may read. Other variables have a share of their value.
_TOLERANCES = {"do": 0.5, "do_percent": 5.0, "temperature": 0.5, "ph": 0.3, "gage_height": 0.05}
_SHARE, _FEWEST_TIMES, _SHARE_OF_TIMES, _FAR = 0.1, 3, 0.1, 3


def told_apart(records: pd.DataFrame, groups: np.ndarray) -> Labels | None:
    """Give the records' layers with a layer for each such sensor, or None if there is none.

    `groups` numbers the records that would be one measurement.
    """
    sensors, layers = records["sensor"].array, records["layer"].array
    if len(sensors.categories) < 2:
        return None
    is_unplaced = each(sensors, bool) & ~each(layers, bool)
    rows = np.flatnonzero(is_unplaced & (np.bincount(groups)[groups] > 1))
    if not len(rows):
        return None
    series = group_codes(records["station"].array, records["variable"].array, sensors)
    tolerance = each(records["variable"].array[rows], lambda name: _TOLERANCES.get(name, np.nan), float)
    readings = pd.DataFrame({"group": groups[rows], "series": series[rows], "value": records["value"].array[rows]})
    readings = readings.assign(tolerance=tolerance).drop_duplicates(["group", "series"])
    pairs = readings.merge(readings.drop(columns="tolerance"), on="group").query("series_x != series_y")
    both = [pairs["series_x"], pairs["series_y"]]
    allowed = pairs["tolerance"].fillna(_SHARE * pairs["value_x"].abs().groupby(both).transform("mean"))
    gap = (pairs["value_x"] - pairs["value_y"]).abs()
    excess = (gap > allowed).groupby(both)
    often = (excess.sum() >= _FEWEST_TIMES) & (excess.mean() > _SHARE_OF_TIMES)
    differ = often | ((gap - _FAR * allowed).groupby(both).mean() > 0)
    if not differ.any():
        return None
    apart = is_unplaced & np.isin(series, differ.index[differ].to_frame().to_numpy())
    return choose(apart, relabel(sensors, lambda name: _UNPLACED + name), layers)


def warn_of_unplaced_sensors(records: pd.DataFrame, log: Log) -> None:
    """Warn of each variable that has such sensors, also in a tidy table that was written earlier."""
    unplaced = each(records["layer"].array, lambda layer: layer.startswith(_UNPLACED))
    if not unplaced.any():
        return
    for (station, variable, unit), rows in records[unplaced].groupby(["station", "variable", "unit"], observed=True):
        means = rows.groupby("layer", observed=True)["value"].mean()
        if len(means) < 2:
            continue
        first = rows.iloc[0]
        remedy = f'Pick one with "where: {{layer: {first["layer"]}}}"'
        if first["sensor"]:
            # A mapping's unit counts in an RDB file, whose sensors are named like 118257_00060_00003.
            written = parse_name(first["sensor"].split("_")[1]).unit if "_" in first["sensor"] else ""
            example = f"'{first['sensor']}': {{name: {variable} ({written or unit}), layer: bottom}}"
            remedy = f'Give each its layer or "ignore", as in "columns: {{{example}}}",'
        log.warn(
            f"Station {station} has sensors of {variable} that disagree, and nothing says where they are. Each is kept "
            f"as a layer of its own: {', '.join(f'{name} (mean {mean:.3g} {unit})' for name, mean in means.items())}. "
            f"{remedy} {WHERE_TO_SET}."
        )
