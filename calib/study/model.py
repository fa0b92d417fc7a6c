"""The `Model` protocol: all that stages and drivers know of a model.

The built-in core, the tides and a user's own model each implement it under `calib.adapters`. A model need only write
`batch_function` and `simulate`. The other methods have defaults that suit a model without that ability.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from calib.execution.options import Options
from calib.execution.runs import BatchFunction, Outcome
from calib.results.records import Capabilities
from calib.study.overview import Overview
from calib.study.parameters import Parameters
from calib.study.plan import Plan
from model.declarations import Variable

if TYPE_CHECKING:
    from calib.study.study import Study

# Tables and datasets, by the name of the file that a campaign writes each to.
ResultFiles = dict[str, Any]
# For each station, its cells and their weights.
Stations = dict[str, tuple[list[int], list[float]]]


@dataclass(frozen=True)
class ModelDescription:
    """For people to read. Nothing is decided by it."""

    name: str
    reaches: dict[str, list[float]]  # the upstream and downstream end of each; the main reach is first
    reaeration: str | None = None
    # Where segments may lie side by side: the deepest of each section, from upstream. Profiles are drawn along them.
    channel: list[int] | None = None
    plan: Plan | None = None
    resolves_the_tide: bool = False


@dataclass(frozen=True)
class Discharge:
    """What one multiplier scales."""

    loads: frozenset[tuple[str, str]]  # each a source and a state
    flow: float = np.nan  # m3/s that carry them, as the mean over the scored days


class Model(Protocol):
    description: ModelDescription
    capabilities: Capabilities
    parameters: Parameters
    variables: dict[str, Variable]
    # A row for each layer of each segment, with the main reach first: `segment`, `layer`, `reach`, `position` and
    # `position_length`. Where there are layers, also each one's thickness as `depth`, and its `centre_depth`.
    cells: pd.DataFrame
    stations: Stations
    turns: Mapping[str, float] = MappingProxyType({})  # for a variable that is an angle, a whole turn
    fingerprint: str = ""  # a hash of whatever decides its outputs and is not among the study's inputs
    finite_difference_step: float = 0.0  # if its outputs are too rough for a tiny one
    is_slow: bool = False  # so that its best fit is sought from one start, and not polished

    def batch_function(self, wanted: pd.DataFrame, workers: int | None = None) -> BatchFunction:
        """Make a function that runs whole parameter sets, and gives an output for each row of `wanted`.

        Each row has a `variable`, and a `station` or else a `cell`. With `daily_values`, these columns count too:

        time        within a period. Only the periods that `wanted` touches are simulated
        daily_mean  true for the mean of that day, and false for that instant
        end         optional: the mean runs on to the end of this day
        layer       optional, at a station: "surface", "bottom" or a number. Otherwise the mean over the depth
        extreme     optional, in place of a station: -1 or 1 for the least or greatest daily mean on the main reach
        of_day      optional: -1 or 1 for the least or greatest value within the day, if the model has instants
        slack       optional, at a station of the core: -1 or 1 for the water of the slack at low or high water

        The function never raises for a run that fails. It gives that run a `Failure`, and NaN for every output.
        """

    def simulate(self, study: "Study", parameters: Parameters, label: str, options: Options) -> Outcome[ResultFiles]:
        """Run once, and give everything that the run shows. `label` says where the values came from.

        Raises InputError if the run fails.
        """

    def whole_fields(self, study: "Study", values: np.ndarray, names: list[str], options: Options) -> np.ndarray | None:
        """Give a sound run's daily values [variable, day, cell], if there is a quicker way than `batch_function`."""
        return None

    def overview(self, study: "Study") -> Overview | None:
        """Give the grid, flushing times, loads and forcing without a run, if the model knows them."""
        return None

    def explain_failure(self, wanted: pd.DataFrame, values: np.ndarray) -> str:
        """Say in a sentence what went wrong inside a failed run, if the model can look."""
        return ""

    def check_values(self, study: "Study", parameters: Parameters) -> None:
        """Raise InputError for values that are within their bounds, but need an input that the study lacks."""
        return None

    def processes(self) -> tuple[str, ...]:
        """Name the model's fluxes, if it has `process_budgets`."""
        return ()

    def analyse_processes(self, study: "Study", values: np.ndarray, options: Options) -> Outcome[ResultFiles]:
        """Give the oxygen deficit by cause, what limits algae, and budgets, if the model has `process_budgets`."""
        return Outcome({}, 0)

    def with_switches(self) -> "Model":
        """Add a parameter for each of the `processes`, after the others, that multiplies its flux."""
        return self

    def mean_load(self, multiplier: str, sets: np.ndarray, periods: list[str]) -> np.ndarray:
        """Give for each set the load that a multiplier scales, in kg/day over the scored days. NaN if unknown."""
        return np.full(len(sets), np.nan)

    def discharge(self, multiplier: str, periods: list[str]) -> Discharge:
        """Say which loads a multiplier scales, and what flow carries them in these periods."""
        return Discharge(frozenset((name, "") for name in self.parameters.members(multiplier, multiplier)))

    def with_exact_load(self, multiplier: str) -> "Model":
        """Let no other parameter scale the load that this multiplier scales. They keep the study's values there."""
        return self

    def bed_cycles(self) -> int:
        """Count the years in which each run spins up its living bed. Zero if there is no such spin-up."""
        return 0

    def with_bed_cycles(self, cycles: int) -> "Model":
        return self

    def with_bed_of(self, earlier: "Model", values: np.ndarray) -> "Model":
        """Start each period, with no spin-up of the bed, from where a year of an `earlier` model at `values` ends."""
        return self

    def numerical_errors(self, study: "Study", values: np.ndarray, options: Options) -> Outcome[dict[str, float]]:
        """Measure how far shorter steps and segments move one run, and warn if too far. Needs `numerical_checks`."""
        return Outcome({}, 0)

    @property
    def is_single_precision(self) -> bool:
        return False

    def in_single_precision(self) -> "Model | None":
        """Give a faster and rougher build of the same model, if there is one."""
        return None

    @contextmanager
    def bound_to(self, options: Options, folder: Path | None) -> Iterator[tuple["Model", Options]]:
        """Yield the model and the options to use for one command, in the campaign `folder` if there is one.

        A model that keeps its own runs, or sends them to a cluster itself, sets that up here.
        """
        yield self, options
