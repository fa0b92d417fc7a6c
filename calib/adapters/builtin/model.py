"""The built-in core as a `Model`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.adapters.builtin.failures import explain_failure
from calib.adapters.builtin.forcing.inflows import Inflows
from calib.adapters.builtin.multipliers import discharge, episodes_with_exact_load, mean_load
from calib.adapters.builtin.numerical_error import numerical_errors
from calib.adapters.builtin.output_plan import OutputPlan
from calib.adapters.builtin.places import Places
from calib.adapters.builtin.processes import analyse_processes
from calib.adapters.builtin.resolved.fields import whole_fields
from calib.adapters.builtin.scenarios.bed import state_after_a_year
from calib.adapters.builtin.sense.overview import overview
from calib.adapters.builtin.sensors import SensorSimulator
from calib.adapters.builtin.simulation import simulate
from calib.errors import InputError
from calib.execution.cores import available_cores, worker_pool
from calib.execution.options import Options
from calib.execution.runs import BatchFunction, Failure, Outcome, Runs
from calib.execution.stopping import Errand
from calib.results.records import Capabilities
from calib.study.daily_extremes import DAILY_EXTREMES
from calib.study.model import Discharge, Model, ModelDescription, ResultFiles, Stations
from calib.study.overview import Overview
from calib.study.parameters import Parameters
from calib.study.periods import period_of, simulated_days
from calib.study.schema.analysis import Period
from calib.study.study import Study
from model import accounts
from model.declarations import Forcing, Kinetics, Variable
from model.engine.tracing import traced_fluxes
from model.episode import Episode
from model.grid import Grid
from model.time_steps import steps_for_flow

if TYPE_CHECKING:
    from model.engine.batches import BatchRunner

_FURTHER_CYCLES = 3
_REMEDY = "Look for a rate or load that is far too large, or raise model.steps_per_day."
_MOST_BLOCKS_IN_A_TASK = 16


def _spans(runs: int, width: int, threads: int) -> Iterator[slice]:
    """Split the runs into tasks of whole blocks of lanes.

    Large tasks cost little, and small ones at the end let the threads finish together.
    """
    start, shares = 0, 2 * threads if threads > 1 else 1
    while start < runs:
        stop = start + width * min(math.ceil((runs - start) / (width * shares)), _MOST_BLOCKS_IN_A_TASK)
        yield slice(start, stop)
        start = stop


def _failure(days: pd.DatetimeIndex, days_sound: int) -> Failure:
    if days_sound < len(days):
        return Failure(f"the state blew up on {days[days_sound]:%Y-%m-%d}", remedy=_REMEDY)
    return Failure("an output is not finite", remedy="Look for a division by zero, or a logarithm of zero.")


@dataclass(frozen=True, kw_only=True)
class CoreModel(Model):
    description: ModelDescription
    parameters: Parameters
    cells: pd.DataFrame
    stations: Stations
    variables: dict[str, Variable] = field(init=False)  # those of the kinetics, and the daily extremes
    places: Places
    kinetics: Kinetics
    grid: Grid
    periods: dict[str, Period]
    episodes: dict[str, Episode]
    inflows: Inflows  # what the episodes were made from
    steps_per_day: int | np.ndarray  # or one number for each month
    missing_forcings: tuple[Forcing, ...] = ()  # each may be left out while its parameter stays zero
    build: str = "double"  # see model.engine.lanes
    refinement: int = 1  # divides the time step, and above 1 prolongs the bed's spin-up
    fingerprint: str = ""

    capabilities = Capabilities(daily_values=True, between_stations=True, process_budgets=True, numerical_checks=True)

    def __post_init__(self) -> None:
        own = {variable.name: variable for variable in self.kinetics.outputs}
        extremes = {name: each.variable for name, each in DAILY_EXTREMES.items() if name not in own}
        object.__setattr__(self, "variables", own | extremes)

    def processes(self) -> tuple[str, ...]:
        return tuple(flux.name for flux in traced_fluxes(self.kinetics))

    def simulate(self, study: Study, parameters: Parameters, label: str, options: Options) -> Outcome[ResultFiles]:
        return simulate(self, study, parameters, label, options)

    def whole_fields(self, study: Study, values: np.ndarray, names: list[str], options: Options) -> np.ndarray | None:
        return whole_fields(self, values, names, study.days(), options) if self.places.is_resolved else None

    def analyse_processes(self, study: Study, values: np.ndarray, options: Options) -> Outcome[ResultFiles]:
        return analyse_processes(self, study, values, options)

    def numerical_errors(self, study: Study, values: np.ndarray, options: Options) -> Outcome[dict[str, float]]:
        return numerical_errors(self, study, values, options)

    def overview(self, study: Study) -> Overview:
        return overview(self, study)

    def explain_failure(self, wanted: pd.DataFrame, values: np.ndarray) -> str:
        return explain_failure(self, wanted, values)

    def mean_load(self, multiplier: str, sets: np.ndarray, periods: list[str]) -> np.ndarray:
        return mean_load(self, multiplier, sets, periods)

    def discharge(self, multiplier: str, periods: list[str]) -> Discharge:
        return discharge(self, multiplier, periods)

    def with_exact_load(self, multiplier: str) -> "CoreModel":
        return replace(self, episodes=episodes_with_exact_load(self, multiplier))

    def bed_cycles(self) -> int:
        return next(iter(self.episodes.values())).bed_cycles if self.kinetics.bed_states else 0

    def with_bed_cycles(self, cycles: int) -> "CoreModel":
        return replace(self, episodes={name: replace(each, bed_cycles=cycles) for name, each in self.episodes.items()})

    def with_bed_of(self, earlier: Model, values: np.ndarray) -> "CoreModel":
        assert isinstance(earlier, CoreModel)
        episodes = {
            name: replace(episode, initial=state_after_a_year(earlier, name, values), bed_cycles=0)
            for name, episode in self.episodes.items()
        }
        return replace(self, episodes=episodes)

    @property
    def is_single_precision(self) -> bool:
        return self.build == "single"

    def in_single_precision(self) -> "CoreModel | None":
        return replace(self, build="single") if self.build == "double" and not self.places.is_resolved else None

    def check_values(self, study: Study, parameters: Parameters) -> None:
        """Refuse a parameter that is calibrated or not zero, if the forcing that its process needs is missing."""
        for forcing in self.missing_forcings:
            for name in parameters.members(str(forcing.only_for), study.name):
                if name in study.priors or parameters.entries[name].default != 0:
                    cause = f'{name} is in use, and the forcing "{forcing.name}" is missing.'
                    raise InputError(study.document.place("forcing"), cause, f"Add it, or keep {name} at zero.")

    def batch_function(self, wanted: pd.DataFrame, workers: int | None = None) -> BatchFunction:
        period_names = period_of(self.periods, wanted["time"]).to_numpy()
        if pd.isna(period_names).any():
            raise ValueError("An output is wanted at a time outside every period.")
        parts = []
        for name in dict.fromkeys(period_names):
            rows = np.flatnonzero(period_names == name)
            simulator = self.simulator(name, wanted.iloc[rows])
            parts.append((rows, simulated_days(self.periods[name]), simulator))
        threads = workers or available_cores()
        pool = worker_pool(threads)

        def run(sets: np.ndarray) -> Runs:
            outputs, failures = np.empty((len(sets), len(wanted))), self.parameters.out_of_bounds(sets)
            valid = np.flatnonzero([failure is None for failure in failures])
            in_place = len(parts) == 1 and len(valid) == len(sets)  # whole fields take long to copy
            usable, tasks, errand = sets[valid], [], Errand()
            for rows, days, simulator in parts:
                for span in _spans(len(valid), simulator.width, threads):
                    task = pool.submit(simulator.run, usable[span], outputs[span] if in_place else None, errand.pause)
                    tasks.append((valid[span], rows, days, simulator, task))
            errand.wait([task for *_, task in tasks])  # waking for each would take a core from the others
            for indices, rows, days, simulator, task in tasks:
                batch = task.result()
                if not in_place:
                    outputs[indices[:, None], rows] = batch.outputs
                for n in np.flatnonzero(simulator.failed(batch)):
                    failures[indices[n]] = failures[indices[n]] or _failure(days, batch.days_sound[n])
            runs = Runs(outputs, failures)
            if any(failures):
                outputs[~runs.succeeded] = np.nan
            return runs

        return run

    def simulator(self, period: str, wanted: pd.DataFrame) -> "BatchRunner[Any] | SensorSimulator":
        """Prepare the engine for one period, and the outputs that are wanted from it."""
        from model.engine.resolved.simulator import ResolvedSimulator
        from model.engine.simulator import Simulator

        episode, days = self.episodes[period], simulated_days(self.periods[period])
        if self.refinement > 1 and episode.bed_cycles:
            episode = replace(episode, bed_cycles=episode.bed_cycles + _FURTHER_CYCLES)
        fewest = np.broadcast_to(self.steps_per_day, 12)[days.month - 1]
        main_cells = int((self.cells["reach"] == self.cells["reach"].iloc[0]).sum())
        outputs = OutputPlan(self.kinetics, self.places, wanted, days[0], main_cells)
        arguments = (self.kinetics, self.grid, episode, outputs.probes)
        simulator: BatchRunner[Any]
        if episode.resolved:
            simulator = ResolvedSimulator(*arguments, int(fewest.max()), self.refinement, self.build)
        else:
            simulator = Simulator(*arguments, steps_for_flow(self.grid, episode, fewest), self.build, self.refinement)
        return simulator if outputs.sensors is None else SensorSimulator(outputs.is_plain, outputs.sensors, simulator)

    def with_switches(self) -> "CoreModel":
        kinetics = accounts.with_switches(self.kinetics)
        added = {switch.name: switch for switch in kinetics.parameters[len(self.kinetics.parameters) :]}
        columns = len(self.parameters.entries) + np.arange(len(added))
        episodes = {
            name: replace(episode, slots=np.hstack([episode.slots, np.tile(columns, (len(episode.slots), 1))]))
            for name, episode in self.episodes.items()
        }
        return replace(
            self,
            kinetics=kinetics,
            episodes=episodes,
            parameters=replace(self.parameters, entries=self.parameters.entries | added),
        )

    def with_deficit_tracers(self) -> "CoreModel":
        """Add tracers that split the oxygen deficit by cause."""
        kinetics = accounts.with_deficit_tracers(self.kinetics)
        episodes = {name: accounts.supplying_tracers(kinetics, episode) for name, episode in self.episodes.items()}
        return replace(self, kinetics=kinetics, episodes=episodes)
