"""Turns a table of wanted outputs into the engine's probes."""

import numpy as np
import pandas as pd

from calib.adapters.builtin.places import Places, stacked
from calib.adapters.builtin.sensors import HOURS_WITH_TIDE, HOURS_WITHOUT_TIDE, SensorDays, as_extremes_of_oxygen
from model.declarations import Kinetics
from model.episode import Probes

_DAY = np.timedelta64(1, "D")


class OutputPlan:
    """The `probes` for one period, which begins at `start`. The `main_cells` first cells are searched for extremes.

    A row that `is_plain` is one probe. The others are daily extremes, whose `sensors` need a probe for each reading.
    """

    def __init__(
        self, kinetics: Kinetics, places: Places, wanted: pd.DataFrame, start: pd.Timestamp, main_cells: int
    ) -> None:
        self._places, self._start, self._main_cells = places, start.to_datetime64(), main_cells
        self._order = {variable.name: index for index, variable in enumerate(kinetics.outputs)}
        wanted = as_extremes_of_oxygen(wanted, self._order)
        self.is_plain = (wanted["of_day"] == 0).to_numpy()
        if places.is_resolved:  # the engine then follows each cell's extremes itself, in every step
            self.is_plain = self.is_plain | wanted.reindex(columns=["station"])["station"].isna().to_numpy()
        self.sensors = None if self.is_plain.all() else SensorDays(wanted[~self.is_plain], main_cells)
        if self.sensors is None:
            self.probes = self._plain(wanted)
        elif not self.is_plain.any():
            self.probes = self._readings(self.sensors.sites)
        else:
            self.probes = _joined(self._plain(wanted[self.is_plain]), self._readings(self.sensors.sites))

    def _numbers_of(self, variables: pd.Series) -> np.ndarray:
        codes, names = variables.factorize()
        return np.array([self._order[name] for name in names], int)[codes]

    def _plain(self, wanted: pd.DataFrame) -> Probes:
        optional = wanted.reindex(columns=["end", "extreme"])
        extreme = optional["extreme"].fillna(0).to_numpy(int)
        return Probes(
            self._numbers_of(wanted["variable"]),
            *self._places.of(wanted),
            time=((wanted["time"] - self._start) / _DAY).to_numpy(),
            daily_mean=wanted["daily_mean"].to_numpy(bool) | (wanted["of_day"] != 0).to_numpy(),
            days=(pd.to_datetime(optional["end"]) - wanted["time"]).dt.days.fillna(0).to_numpy(int) + 1,
            extreme=extreme,
            extreme_cells=self._main_cells if extreme.any() else 0,
            of_day=wanted["of_day"].to_numpy(int),
        )

    def _readings(self, sites: pd.DataFrame) -> Probes:
        hours = HOURS_WITH_TIDE if self._places.has_tide else HOURS_WITHOUT_TIDE
        times = sites["time"].to_numpy("datetime64[ms]")[:, None] + np.round(hours * 3.6e6).astype("timedelta64[ms]")
        return Probes(
            np.repeat(self._numbers_of(sites["variable"]), len(hours)),
            *self._places.at_times(sites, times),
            time=((times - self._start) / _DAY).ravel(),
            daily_mean=np.zeros(times.size, bool),
        )


def _joined(first: Probes, second: Probes) -> Probes:
    def both(field: str) -> np.ndarray:
        return np.concatenate([np.broadcast_to(getattr(each, field), len(each.time)) for each in (first, second)])

    cells, weights = stacked([(each.cells, each.weights) for each in (first, second)])
    by_output = {field: both(field) for field in ("variable", "time", "daily_mean", "days", "extreme", "of_day")}
    return Probes(cells=cells, weights=weights, extreme_cells=first.extreme_cells, **by_output)
