"""One measurement counts once, however often and in however many units a file reports it."""

import numpy as np
import pandas as pd

from calib.data.labels import each, group_codes
from calib.data.options import Log
from calib.data.sensors import told_apart, warn_of_unplaced_sensors

# What tells one sample from another.
SAMPLE = ("station", "time", "offset_hours", "is_day", "depth", "layer", "statistic", "replicate", "end")
_MEASUREMENT = (*SAMPLE, "variable", "fraction", "unit")
_ROUNDING_ALLOWANCE = 0.35  # agencies print as few as one digit


def codes_of(records: pd.DataFrame, *columns: str) -> np.ndarray:
    """Number the distinct rows of these columns, passing over any column that the records lack."""
    arrays = [records[name].array for name in columns if name in records]
    return group_codes(*(array if isinstance(array, pd.Categorical) else np.asarray(array) for array in arrays))


def _best_in_group(groups: np.ndarray, rank: np.ndarray) -> np.ndarray:
    best = np.full(groups.max() + 1, np.inf)
    np.minimum.at(best, groups, rank)
    return rank == best[groups]


def drop_duplicates(records: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop the records that repeat a measurement: exactly, in another unit, or from another sensor.

    Different values of one sample, in one unit and from one sensor, are replicates, and all stay.
    """
    if records.empty:
        return records
    groups = codes_of(records, *_MEASUREMENT)
    if (layers := told_apart(records, groups)) is not None:
        records = records.assign(layer=layers)
        groups = codes_of(records, *_MEASUREMENT)
    warn_of_unplaced_sensors(records, log)
    repeated = np.flatnonzero(np.bincount(groups)[groups] > 1)
    if not len(repeated):
        return records
    rows, groups = records.iloc[repeated], groups[repeated]
    keep = np.ones(len(rows), bool)

    conversion = rows["conversion"].array
    as_written = _best_in_group(groups, np.where(each(conversion, bool), conversion.codes + 1.0, 0.0))
    _note_disagreement(rows, groups, as_written, log)
    keep = log.drop(keep, ~as_written, "same result in another unit or basis")

    sensors = records["sensor"].array
    standing = np.argsort(np.argsort(-np.bincount(sensors.codes), kind="stable"))  # the longest record comes first
    preferred = _best_in_group(groups, np.where(keep, standing[sensors.codes[repeated]], np.inf))
    if (keep & ~preferred).any():
        passed_over = ", ".join(rows["sensor"][keep & ~preferred].unique())
        log.note(f"Where sensors overlap, the one with the most values counts. Passed over: {passed_over}.")
    keep = log.drop(keep, ~preferred, "another sensor has the same time")

    same = group_codes(groups, keep, codes_of(rows, "value", "censored", "upper"))
    keep = log.drop(keep, pd.Series(same).duplicated().to_numpy(), "duplicate")
    return records.drop(index=rows.index[~keep])


def _note_disagreement(rows: pd.DataFrame, groups: np.ndarray, kept: np.ndarray, log: Log) -> None:
    value = rows["value"].to_numpy()
    reference = np.zeros(groups.max() + 1)
    reference[groups[kept]] = value[kept]
    if (apart := ~kept & ~np.isclose(value, reference[groups], rtol=_ROUNDING_ALLOWANCE, atol=0.005)).any():
        first = rows[apart].iloc[0]
        log.note(
            f"{apart.sum()} results are given in two units or bases that disagree, "
            f"such as {first['variable']} on line {first['line']}. Check the units."
        )
