"""The daily extremes, such as `do_minimum`, that a fixed sensor sees, from tide and daylight together."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.study.daily_extremes import DAILY_EXTREMES
from model.engine.arrays import Batch, go_on

if TYPE_CHECKING:
    from model.engine.batches import BatchRunner

# Daylight alone moves oxygen slowly. With the tide, hourly readings miss at most 3% of its swing.
HOURS_WITHOUT_TIDE = np.array([0, 6, 12, 18, 23.999])
HOURS_WITH_TIDE = np.r_[np.arange(24), 23.999]
_MOST_READINGS = 4_000_000  # in memory at once, for each thread
_SITE = ["variable", "station", "layer", "cell"]


def as_extremes_of_oxygen(wanted: pd.DataFrame, outputs: Collection[str]) -> pd.DataFrame:
    """Give every row an `of_day`. Those of `do_minimum` and `do_maximum` become `do`, unless they are `outputs`."""
    signs = {name: -1 if each.statistic == "min" else 1 for name, each in DAILY_EXTREMES.items() if name not in outputs}
    wanted = wanted.assign(of_day=wanted["of_day"].fillna(0) if "of_day" in wanted else 0)
    if (is_named := wanted["variable"].isin(signs).to_numpy()).any():
        names = wanted["variable"].astype(object)
        return wanted.assign(
            of_day=np.where(is_named, names.map(signs), wanted["of_day"]), variable=names.mask(is_named, "do")
        )
    return wanted


class SensorDays:
    """The sensors and days that some wanted rows rest on, and the way from their readings to those rows.

    A row with an `end` is the mean of its days' extremes, and one with an `extreme` the least or greatest of the
    first `searched` cells'.
    """

    def __init__(self, wanted: pd.DataFrame, searched: int) -> None:
        rows = wanted.reindex(columns=[*_SITE, "end", "extreme"]).reset_index(drop=True)
        day, self._extreme = wanted["time"].to_numpy("datetime64[D]"), rows["extreme"].fillna(0).to_numpy(int)
        spans = (pd.to_datetime(rows["end"]) - day.astype("datetime64[s]")).dt.days.fillna(0).to_numpy(int) + 1
        self._counts = np.where(self._extreme, searched, spans)
        self._starts = np.cumsum(self._counts) - self._counts
        row = np.repeat(rows.index, self._counts)
        nth, is_search = np.arange(len(row)) - self._starts[row], self._extreme[row] != 0
        parts = rows.loc[row, _SITE].reset_index(drop=True).assign(time=day[row] + np.where(is_search, 0, nth))
        parts = parts.assign(cell=parts["cell"].mask(is_search, nth), daily_mean=False)
        groups = parts.groupby([*_SITE, "time"], sort=False, dropna=False)
        self.sites, self._site = groups.head(1), groups.ngroup().to_numpy()
        self._is_minimum = (wanted["of_day"] < 0).to_numpy()[row]

    def __call__(self, readings: np.ndarray) -> np.ndarray:
        """Reduce `readings` [run, site, hour] to [run, row]."""
        daily = np.where(self._is_minimum, readings.min(axis=2)[:, self._site], readings.max(axis=2)[:, self._site])
        if (self._counts == 1).all():
            return daily
        least, total, most = (each.reduceat(daily, self._starts, axis=1) for each in (np.minimum, np.add, np.maximum))
        return np.choose(self._extreme + 1, [least, total / self._counts, most])


class SensorSimulator:
    """Runs a simulator whose probes are the plain rows, and then the readings of the `sensors` for all other rows."""

    def __init__(self, is_plain: np.ndarray, sensors: SensorDays, simulator: "BatchRunner[Any]") -> None:
        self._is_plain, self._sensors, self._simulator = is_plain, sensors, simulator
        self.width, self.steps = simulator.width, simulator.steps
        self.failed, self.budget = simulator.failed, simulator.budget

    def run(self, sets: np.ndarray, outputs: np.ndarray | None = None, pause: Callable[[], None] = go_on) -> Batch:
        outputs = np.empty((len(sets), len(self._is_plain))) if outputs is None else outputs
        whole = Batch(np.empty(0), sets, outputs, *(np.empty(len(sets), kind) for kind in (int, bool, bool)))
        together = self.width * max(_MOST_READINGS // (self.width * self._simulator.output_count), 1)
        for start in range(0, len(sets), together):
            runs = slice(start, start + together)
            batch = self._simulator.run(sets[runs], None, pause)
            plain, readings = np.hsplit(batch.outputs, [self._is_plain.sum()])
            outputs[runs, self._is_plain] = plain
            outputs[runs, ~self._is_plain] = self._sensors(readings.reshape(len(plain), len(self._sensors.sites), -1))
            whole.days_sound[runs], whole.are_finite[runs], whole.are_stiff[runs] = batch[3:]
        return whole
