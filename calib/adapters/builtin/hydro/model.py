"""The hydrodynamic solver as a `Model`. Its outputs are harmonics and salinity at stations, and the salt front."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd

from calib.adapters.builtin.hydro.drivers import Drivers
from calib.adapters.builtin.hydro.readings import RAMP_DAYS, Reader, Readings, TidalAnalysis, at_rows
from calib.adapters.builtin.hydro.whole_run import whole_run
from calib.execution.cores import available_cores, worker_pool
from calib.execution.options import Options
from calib.execution.runs import BatchFunction, Failure, Outcome, Runs
from calib.execution.stopping import Errand
from calib.results.records import Capabilities
from calib.study.model import Model, ModelDescription, ResultFiles, Stations
from calib.study.parameters import Parameters
from calib.study.periods import period_of, simulated_days
from calib.study.schema.analysis import Period
from calib.study.study import Study
from model.astronomy import GreenwichClock
from model.declarations import Variable
from model.engine.hydro.arrays import RAN_DRY, SOUND, TOO_FAST, Hours
from model.hydro.block import LANES, Block
from model.hydro.columns import Columns

HARMONICS = ("M2_amplitude", "M2_phase")
_CELL_DAYS_AT_ONCE = 10_000
_FAULTS = {
    RAN_DRY: ("a column ran dry", 'Check the depths and the levels, or use fewer columns "across".'),
    TOO_FAST: ("the water crossed a whole cell in one step", "Raise hydro.steps_per_hour."),
}
_BLEW_UP = ("the levels blew up", "Check the parameters, or raise hydro.steps_per_hour.")


@dataclass(frozen=True, kw_only=True)
class HydroModel(Model):
    description: ModelDescription
    parameters: Parameters
    variables: dict[str, Variable]
    cells: pd.DataFrame
    stations: Stations
    columns: Columns
    slots: np.ndarray  # [hydrodynamic parameter, column] its place in a parameter set
    two_equations: bool
    drivers: Drivers
    boundaries: list[str]
    periods: dict[str, Period]
    reader: Reader
    clock: GreenwichClock
    gauges: pd.DataFrame  # by station and constituent
    folder: Path | None = None  # the campaign's

    capabilities = Capabilities(
        daily_values=False, between_stations=True, process_budgets=False, numerical_checks=False
    )
    turns = MappingProxyType({"M2_phase": 360.0})
    finite_difference_step = 0.03  # since the limiters and the closure are not smooth
    is_slow = True

    @property
    def layers(self) -> int:
        return self.drivers.outside.shape[1]

    @contextmanager
    def bound_to(self, options: Options, folder: Path | None) -> Iterator[tuple["HydroModel", Options]]:
        yield replace(self, folder=folder), options

    def simulate(self, study: Study, parameters: Parameters, label: str, options: Options) -> Outcome[ResultFiles]:
        return whole_run(self, study, parameters.values, options)

    def block(self, sets: np.ndarray, first_day: int, build: str = "double") -> Block:
        salinity = np.tile(self.drivers.initial[first_day], (self.layers, 1))
        return Block(self.columns, sets[:, self.slots], salinity, self.two_equations, build)

    def advance(
        self, block: Block, days: range, first_day: int, with_flows: bool = False
    ) -> Iterator[tuple[slice, Hours]]:
        """Take a block that began on `first_day` through these days, and yield their records a few at a time."""
        together = max(_CELL_DAYS_AT_ONCE // (self.layers * len(self.columns.segment)), 1)
        for start in days[::together]:
            some = slice(start, min(start + together, days.stop))
            yield some, block.advance(self.drivers.stretch(some, first_day), with_flows)

    def failures(self, block: Block, days: slice) -> list[Failure | None]:
        """Give each lane's, as found after these days."""
        faults = [None if status == SOUND else _FAULTS.get(status, _BLEW_UP) for status in block.water.status[0]]
        day = self.drivers.days[days.stop - 1]
        return [fault and Failure(f"{fault[0]}, by {day:%Y-%m-%d}", remedy=fault[1]) for fault in faults]

    def batch_function(self, wanted: pd.DataFrame, workers: int | None = None) -> BatchFunction:
        names = period_of(self.periods, wanted["time"]).to_numpy()
        parts = {name: _PeriodRuns(self, self.periods[name], wanted[names == name]) for name in dict.fromkeys(names)}
        pool = worker_pool(workers or available_cores())

        def run(sets: np.ndarray) -> Runs:
            outputs, failures = np.full((len(sets), len(wanted)), np.nan), self.parameters.out_of_bounds(sets)
            valid, errand = np.flatnonzero([failure is None for failure in failures]), Errand()
            tasks = [
                (block, name, pool.submit(parts[name], sets[block], errand.pause))
                for name in sorted(parts, key=lambda name: -len(parts[name].days))
                for block in (valid[start : start + LANES] for start in range(0, len(valid), LANES))
            ]
            errand.wait([task for *_, task in tasks])
            for block, name, task in tasks:
                outputs[np.ix_(block, names == name)], found = task.result()
                for index, failure in zip(block, found, strict=False):
                    failures[index] = failures[index] or failure
            runs = Runs(outputs, failures)
            outputs[~runs.succeeded] = np.nan
            return runs

        return run


class _PeriodRuns:
    """Runs a block through one period, for some rows. Harmonics are those of its scored days."""

    def __init__(self, model: HydroModel, period: Period, rows: pd.DataFrame) -> None:
        dates = simulated_days(period)
        self._model, self._rows, self._first_date = model, rows, dates[0]
        self.days = range(first := model.drivers.days.get_loc(dates[0]), first + len(dates))
        self._is_harmonic, self._skipped = (
            rows["variable"].isin(HARMONICS).to_numpy(),
            max(period.spin_up_days, RAMP_DAYS),
        )
        self._analysis = TidalAnalysis(model.clock, dates[self._skipped :]) if self._is_harmonic.any() else None

    def __call__(self, sets: np.ndarray, pause: Callable[[], None]) -> tuple[np.ndarray, list[Failure | None]]:
        model, block, parts = self._model, self._model.block(sets, self.days.start), []
        failures: list[Failure | None] = [None] * LANES
        with np.errstate(all="ignore"):  # in the lanes of runs that have failed
            for days, hours in model.advance(block, self.days, self.days.start):
                pause()
                parts.append(model.reader(hours, block.given.bed))
                failures = [earlier or now for earlier, now in zip(failures, model.failures(block, days), strict=True)]
                if all(failures):
                    return np.full((len(sets), len(self._rows)), np.nan), failures
            readings, stations = Readings(*map(np.concatenate, zip(*parts, strict=True))), list(model.stations)
            found = np.empty((len(self._rows), LANES))
            found[~self._is_harmonic] = at_rows(readings, self._rows[~self._is_harmonic], stations, self._first_date)
            if self._analysis:
                rows, m2 = self._rows[self._is_harmonic], self._analysis(readings.level[24 * self._skipped :])[:, 0]
                found[self._is_harmonic] = m2[
                    rows["variable"].map(HARMONICS.index), rows["station"].map(stations.index)
                ]
        return found.T[: len(sets)], failures
