"""The built-in core, behind the seam."""

import math
from collections.abc import Iterator
from concurrent.futures import wait
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.execution.cores import available_cores, worker_pool
from calib.seam import BatchFunction, Runs
from calib.study.observed_layers import cells_in_layer
from calib.study.parameters import Parameters
from calib.study.periods import period_of, simulated_days
from calib.study.schema.analysis import Period
from model import accounts
from model.declarations import Kinetics
from model.engine.simulator import Simulator
from model.engine.tracing import traced_fluxes
from model.episode import Episode, Probes
from model.grid import Grid
from model.time_steps import steps_for_flow

_FURTHER_CYCLES = 3
_MOST_BLOCKS_IN_A_TASK = 16


def out_of_bounds(parameters: Parameters, sets: np.ndarray) -> list[str | None]:
    inside = np.isfinite(sets) & (sets >= parameters.bounds[0]) & (sets <= parameters.bounds[1])
    causes: list[str | None] = [None] * len(sets)
    for index in np.flatnonzero(~inside.all(axis=1)):
        column = inside[index].argmin()
        fault = "is outside its bounds" if np.isfinite(sets[index, column]) else "is not finite"
        causes[index] = f"{list(parameters.entries)[column]} {fault}"
    return causes


def _spans(runs: int, width: int, threads: int) -> Iterator[slice]:
    """Whole blocks of lanes. Large tasks cost little, and small ones at the end let the threads finish together."""
    start, shares = 0, 2 * threads if threads > 1 else 1
    while start < runs:
        stop = start + width * min(math.ceil((runs - start) / (width * shares)), _MOST_BLOCKS_IN_A_TASK)
        yield slice(start, stop)
        start = stop


def _cause(days: pd.DatetimeIndex, days_sound: int) -> str:
    return f"the state blew up on {days[days_sound]:%Y-%m-%d}" if days_sound < len(days) else "an output is not finite"


@dataclass(frozen=True)
class CoreModel:
    kinetics: Kinetics
    grid: Grid
    parameters: Parameters
    periods: dict[str, Period]
    episodes: dict[str, Episode]
    stations: dict[str, tuple[list[int], list[float]]]  # cells and their weights
    steps_per_day: int | np.ndarray  # or one number for each month
    main_cells: int  # those of the main reach, which come first
    build: str = "double"  # see model.engine.lanes

    def batch_function(self, wanted: pd.DataFrame, workers: int | None = None, refinement: int = 1) -> BatchFunction:
        """`wanted` has a row per output: `variable`, `time`, `daily_mean`, and `cell`, or `station` and any `layer`.

        Where it has an `end`, the output is the mean of the days from `time` to that. Where it has an
        `extreme` of -1 or 1, it is the least or the greatest of the day's means along the main reach.
        Only the periods that it touches are simulated. `refinement` divides the time step and prolongs the spin-up.
        """
        period_names = period_of(self.periods, wanted["time"]).to_numpy()
        if pd.isna(period_names).any():
            raise ValueError("An output is wanted at a time outside every period.")
        parts = []
        for name in dict.fromkeys(period_names):
            rows = np.flatnonzero(period_names == name)
            simulator = self.simulator(name, wanted.iloc[rows], refinement)
            parts.append((rows, simulated_days(self.periods[name]), simulator))
        threads = workers or available_cores()
        pool = worker_pool(threads)

        def run(sets: np.ndarray) -> Runs:
            outputs, failures = np.empty((len(sets), len(wanted))), out_of_bounds(self.parameters, sets)
            valid = np.flatnonzero([cause is None for cause in failures])
            in_place = len(parts) == 1 and len(valid) == len(sets)  # whole fields take long to copy
            usable, tasks = sets[valid], []
            for rows, days, simulator in parts:
                for span in _spans(len(valid), simulator.width, threads):
                    task = pool.submit(simulator.run, usable[span], outputs[span] if in_place else None)
                    tasks.append((valid[span], rows, days, task))
            wait([task for *_, task in tasks])  # waking for each would take a core from the others
            for indices, rows, days, task in tasks:
                batch = task.result()
                if not in_place:
                    outputs[indices[:, None], rows] = batch.outputs
                for n in np.flatnonzero((batch.days_sound < len(days)) | ~batch.are_finite):
                    failures[indices[n]] = failures[indices[n]] or _cause(days, batch.days_sound[n])
            runs = Runs(outputs, failures)
            if any(failures):
                outputs[~runs.succeeded] = np.nan
            return runs

        return run

    def simulator(self, period: str, wanted: pd.DataFrame, refinement: int = 1) -> Simulator:
        cells, weights = self._places(wanted)
        order = {variable.name: index for index, variable in enumerate(self.kinetics.outputs)}
        elapsed = (wanted["time"] - simulated_days(self.periods[period])[0]) / pd.Timedelta(days=1)
        variables, daily_mean = (wanted["variable"].map(order).to_numpy(int), wanted["daily_mean"].to_numpy(bool))
        episode = self.episodes[period]
        if refinement > 1 and episode.bed_cycles:
            episode = replace(episode, bed_cycles=episode.bed_cycles + _FURTHER_CYCLES)
        fewest = np.broadcast_to(self.steps_per_day, 12)[simulated_days(self.periods[period]).month - 1]
        steps = steps_for_flow(self.grid, episode, fewest)
        optional = wanted.reindex(columns=["end", "extreme"])
        days = (pd.to_datetime(optional["end"]) - wanted["time"]).dt.days.fillna(0).to_numpy(int) + 1
        extreme = optional["extreme"].fillna(0).to_numpy(int)
        searched = self.main_cells if extreme.any() else 0
        probes = Probes(variables, cells, weights, elapsed.to_numpy(), daily_mean, days, extreme, searched)
        return Simulator(self.kinetics, self.grid, episode, probes, steps, self.build, refinement)

    @cached_property
    def processes(self) -> tuple[str, ...]:
        return tuple(flux.name for flux in traced_fluxes(self.kinetics))

    def with_switches(self) -> "CoreModel":
        """The same model with one more parameter for each process, which multiplies it."""
        kinetics = accounts.with_switches(self.kinetics)
        added = {switch.name: switch for switch in kinetics.parameters[len(self.kinetics.parameters) :]}
        columns = len(self.parameters.entries) + np.arange(len(added))
        episodes = {
            name: replace(episode, slots=np.hstack([episode.slots, np.tile(columns, (len(episode.slots), 1))]))
            for name, episode in self.episodes.items()
        }
        return replace(
            self, kinetics=kinetics, episodes=episodes, parameters=Parameters(self.parameters.entries | added)
        )

    def with_deficit_tracers(self) -> "CoreModel":
        kinetics = accounts.with_deficit_tracers(self.kinetics)
        episodes = {name: accounts.supplying_tracers(kinetics, episode) for name, episode in self.episodes.items()}
        return replace(self, kinetics=kinetics, episodes=episodes)

    def _places(self, wanted: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Cells and weights [output, k], padded with weights of zero."""
        if "station" not in wanted:
            return wanted[["cell"]].to_numpy(), np.ones((len(wanted), 1))
        places = wanted.reindex(columns=["station", "layer", "cell"]).fillna({"cell": 0})
        groups = places.groupby(list(places), sort=False, dropna=False)
        codes, distinct = groups.ngroup().to_numpy(), groups.head(1).astype(object)
        distinct = distinct.where(distinct.notna(), "").itertuples(index=False)
        stations = [
            (cells_in_layer(self.grid, self.stations[name][0], layer), self.stations[name][1])
            if name
            else ([int(cell)], [1.0])
            for name, layer, cell in distinct
        ]
        width = max(len(cells) for cells, _ in stations)
        cells = np.array([np.pad(cells, (0, width - len(cells)), "edge") for cells, _ in stations])
        weights = np.array([np.pad(weights, (0, width - len(weights))) for _, weights in stations])
        return cells[codes], weights[codes]
