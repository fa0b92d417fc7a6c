"""What is read from a run's hourly records: harmonics, the salinity at stations, and the salt front."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from model.astronomy import GreenwichClock
from model.engine.hydro.arrays import Hours
from model.harmonics import PERIOD_HOURS
from model.hydro.columns import Columns

FRONT_SALINITY = 1.80655 * 0.25  # ppt, with 250 mg/L of chloride in the proportions of sea water
RAMP_DAYS = 2  # which no analysis of the tide takes in
_BY_IMPORTANCE = ("M2", "K1", "M4", "M6", "S2", "O1", "N2")


class Readings(NamedTuple):
    """Hourly values are those of each hour's end."""

    level: np.ndarray  # [hour, station, run]
    salinity: np.ndarray  # [hour, layer, station, run] over the width
    front: np.ndarray  # [day, run] position


@dataclass(frozen=True)
class Reader:
    columns: Columns
    stations: np.ndarray  # [station, segment] weights
    positions: np.ndarray  # of the main reach's segments, which come first, from upstream

    def __call__(self, hours: Hours, bed: np.ndarray) -> Readings:
        """`bed` is [column, run]."""
        starts = np.cumsum(self.columns.strips) - self.columns.strips
        share = bed / np.add.reduceat(bed, starts)[self.columns.segment]
        by_column = self.stations[:, self.columns.segment]
        seen = np.flatnonzero(by_column.any(axis=0))
        daily = hours.salinity.reshape(-1, 24 * hours.salinity.shape[1], *bed.shape).mean(axis=1)
        return Readings(
            level=(by_column / self.columns.strips[self.columns.segment]) @ hours.level,
            salinity=by_column[:, seen] @ (hours.salinity[:, :, seen] * share[seen]),
            front=salt_front(np.add.reduceat(daily * share, starts, axis=1)[:, : len(self.positions)], self.positions),
        )


def salt_front(salinity: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Find, going up from the sea, where `salinity` [day, segment, run] first falls to the front's.

    Between centres it falls exponentially. A front beyond either end is put at that end's segment.
    """
    excess = np.log(np.maximum(np.nan_to_num(salinity[:, ::-1]), 1e-6) / FRONT_SALINITY)
    is_fresh = excess < 0
    fresh = np.where(is_fresh.any(axis=1), is_fresh.argmax(axis=1), len(positions))
    ends = np.clip([fresh - 1, fresh], 0, len(positions) - 1)
    salty, beyond = (np.take_along_axis(excess, end[:, None], axis=1)[:, 0] for end in ends)
    share = np.divide(salty, salty - beyond, out=np.zeros(salty.shape), where=ends[0] < ends[1])
    return np.interp(ends[0] + share, np.arange(len(positions)), positions[::-1])


class TidalAnalysis:
    """A least-squares fit, with nodal corrections, of those constituents that the days are enough to tell apart."""

    def __init__(self, clock: GreenwichClock, days: pd.DatetimeIndex) -> None:
        cycles = {name: 24 * len(days) / hours for name, hours in PERIOD_HOURS.items()}
        kept: list[str] = []
        for name in _BY_IMPORTANCE:
            kept += [name] if all(abs(cycles[name] - cycles[other]) >= 0.9 for other in kept) else []
        self.constituents = tuple(name for name in PERIOD_HOURS if name in kept)
        times = (days.to_numpy("datetime64[h]")[:, None] + np.arange(1, 25)).ravel()
        waves = GreenwichClock(self.constituents, clock.latitude, clock.utc_offset_hours)(times)
        self._solver = np.linalg.pinv(np.column_stack([waves.real, waves.imag, np.ones(len(times))]))[:-1]

    def __call__(self, levels: np.ndarray) -> np.ndarray:
        """Turn levels [hour, ...] into [(amplitude, phase), constituent, ...]."""
        cosine, sine = np.split(np.tensordot(self._solver, levels, 1), 2)
        return np.array([np.hypot(cosine, sine), np.degrees(np.arctan2(sine, cosine)) % 360])


def at_rows(readings: Readings, rows: pd.DataFrame, stations: list[str], first_day: pd.Timestamp) -> np.ndarray:
    """Give [row, run] for rows of `salinity` or `salt_front`, as `Model.batch_function` takes them."""
    rows = rows.reindex(columns=["variable", "station", "layer", "time", "end", "daily_mean"])
    start = ((rows["time"] - first_day) / pd.Timedelta(days=1)).to_numpy()
    spans = (pd.to_datetime(rows["end"]) - rows["time"]).dt.days.fillna(0).to_numpy(int) + 1
    found, hours = np.empty((len(rows), readings.front.shape[1])), np.arange(1, len(readings.salinity) + 1)
    for (variable, station, layer), at in (
        rows.fillna({"layer": ""}).groupby(["variable", "station", "layer"]).indices.items()
    ):
        if variable == "salt_front":
            daily = readings.front
        else:
            layers = readings.salinity[:, :, stations.index(station)]
            number = {"surface": 1, "bottom": layers.shape[1]}.get(layer) or (int(layer) if layer.isdecimal() else 0)
            hourly = layers[:, number - 1] if number else layers.mean(axis=1)
            daily = hourly.reshape(-1, 24, hourly.shape[1]).mean(axis=1)
        total, day = np.cumsum(np.r_[0 * daily[:1], daily], axis=0), start[at].astype(int)
        found[at] = (total[day + spans[at]] - total[day]) / spans[at, None]
        if variable == "salinity" and len(instants := at[~rows["daily_mean"].to_numpy(bool)[at]]):
            found[instants] = np.transpose([np.interp(24 * start[instants], hours, each) for each in hourly.T])
    return found
