"""An external model behind the seam: a run for each set and period, from the cache where it has finished before."""

import threading
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.execution.array_store import ArrayStore, digest
from calib.execution.cluster import TASKS_IN_FLIGHT, Cluster
from calib.execution.cores import available_cores
from calib.execution.stopping import side_by_side, stop_if_asked
from calib.external.picking import Picker
from calib.external.runs import RunFailed, Runner, RunPeriod, Series
from calib.seam import BatchFunction, Runs
from calib.study.core_model import out_of_bounds
from calib.study.parameters import Parameters
from model.declarations import Kinetics

_FAILED = "failed "


@dataclass(frozen=True)
class ExternalModel:
    """Each station is a cell of its own."""

    runner: Runner
    fingerprint: str  # of all that decides a run's output, but for its values and period
    parameters: Parameters
    periods: list[RunPeriod]
    kinetics: Kinetics  # declares its variables, and nothing else
    stations: dict[str, tuple[list[int], list[float]]]
    gives_daily_means: bool
    finite_difference_step: float
    processes: tuple[str, ...] = ()
    cache: ArrayStore | None = None
    is_on_cluster: bool = False
    _slots: dict[int, threading.Semaphore] = field(default_factory=dict)

    def on_cluster(self, cluster: Cluster) -> "ExternalModel":
        """One run is long enough to be a task. The cache stays here, so workers share no files."""
        runner = self.runner
        recipe = cluster.share(lambda threads: runner)

        def run_there(values: dict[str, float], period: RunPeriod) -> Series:
            if isinstance(result := cluster.call(recipe, _attempt, values, period), RunFailed):
                raise result
            return result

        return replace(self, runner=run_there, is_on_cluster=True)

    def series(self, values: np.ndarray, period: RunPeriod) -> Series:
        """Raises RunFailed. A failure is logged but not cached: its cause may pass."""
        key = digest(values, repr(period))
        if self.cache and (entry := self.cache.get(key)):
            return Series(*entry[0])
        named = dict(zip(self.parameters.entries, values.tolist(), strict=True))
        try:
            series = self.runner(named, period)
        except RunFailed as failure:
            if self.cache:
                self.cache.put(_FAILED + key, [], [period.name, failure.cause, failure.detail, *named.values()])
            raise
        if self.cache:
            self.cache.put(key, [series.elapsed_days, series.values])
        return series

    def failed_runs(self) -> pd.DataFrame:
        rows = self.cache.notes(_FAILED) if self.cache else []
        table = pd.DataFrame(rows, columns=["period", "cause", "detail", *self.parameters.entries])
        return table.sort_values("cause", kind="stable")

    def batch_function(self, wanted: pd.DataFrame, workers: int | None = None, refinement: int = 1) -> BatchFunction:
        pickers = self.pickers(wanted)
        at_once = TASKS_IN_FLIGHT if self.is_on_cluster else workers or available_cores()
        slots = self._slots.setdefault(at_once, threading.Semaphore(at_once))  # shared by all callers

        def run(sets: np.ndarray) -> Runs:
            outputs, failures = np.full((len(sets), len(wanted)), np.nan), out_of_bounds(self.parameters, sets)

            def run_one(index: int) -> None:
                with slots:
                    try:
                        for pick in pickers:
                            stop_if_asked()
                            outputs[index, pick.rows] = pick(self.series(sets[index], pick.period))
                    except RunFailed as failure:
                        outputs[index], failures[index] = np.nan, failure.cause

            side_by_side(run_one, [index for index, cause in enumerate(failures) if cause is None], at_once)
            return Runs(outputs, failures)

        return run

    def pickers(self, wanted: pd.DataFrame) -> list[Picker]:
        """One for each period that `wanted` touches."""
        places = wanted.reindex(columns=["station", "cell", "end"])
        cell = places["station"].map({name: cells[0] for name, (cells, _) in self.stations.items()})
        cell = cell.fillna(places["cell"]).to_numpy(int)
        variable = wanted["variable"].map({each.name: n for n, each in enumerate(self.kinetics.states)}).to_numpy(int)
        days = ((pd.to_datetime(places["end"]) - wanted["time"]).dt.days.fillna(0) + 1).to_numpy(int)
        is_mean, found = wanted["daily_mean"].to_numpy(bool) | self.gives_daily_means, []
        for period in self.periods:
            elapsed = ((wanted["time"] - pd.Timestamp(period.start)) / pd.Timedelta(days=1)).to_numpy()
            if len(rows := np.flatnonzero((elapsed >= period.spin_up_days) & (elapsed < period.days))):
                columns = (each[rows] for each in (variable, cell, elapsed, days, is_mean))
                found.append(Picker(period, self.gives_daily_means, rows, *columns))
        if sum(len(picker.rows) for picker in found) != len(wanted):
            raise ValueError("An output is wanted at a time outside every period.")
        return found


def _attempt(runner: Runner, values: dict[str, float], period: RunPeriod) -> Series | RunFailed:
    """A failed run is an ordinary result, and no error for a worker's log."""
    try:
        return runner(values, period)
    except RunFailed as failure:
        return failure
