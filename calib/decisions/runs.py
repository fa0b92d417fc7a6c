"""Runs of a study under one change after another, each reduced to a few numbers where it is made."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from calib.cautions import Caution
from calib.errors import InputError
from calib.execution.executor import Executor
from calib.execution.options import Options
from calib.execution.runs import Outcome, Result
from calib.objective.observation_operator import counted_runs
from calib.objective.precision import fastest_faithful
from calib.study.model import Model
from calib.study.periods import period_of
from calib.study.permit.scenarios import Change, Scenarios
from calib.study.study import Study

# Takes outputs [run, wanted row] and each run's place among the draws, and gives [run, number].
Reduction = Callable[[np.ndarray, np.ndarray], np.ndarray]
_MOST_VALUES = 8_000_000  # in memory at once, for each thread
QUANTILES = {"": 0.5, "_q05": 0.05, "_q95": 0.95}


def require_scenarios(study: Study) -> Scenarios:
    """Give the study's scenarios. Raise InputError if it has none, or they have a fault."""
    if study.scenarios is None:
        remedy = 'Add a "predict" section with a criterion and scenarios.'
        raise InputError(study.document.place("predict"), "The study has nothing to predict.", remedy)
    study.require_sound_scenarios()
    return study.scenarios


def predicted_days(study: Study) -> pd.DatetimeIndex:
    days = study.days()
    return days[period_of(study.spec.periods, days.to_series()).isin(require_scenarios(study).periods)]


def weights_in_means(study: Study) -> np.ndarray:
    """Weigh each cell of the main reach by its share of the depth. A hydrodynamic model's segments count by area."""
    cells = study.main_cells
    shares = _depth_shares(cells)
    return shares * (cells["volume"] / cells["depth"]).to_numpy() if study.model.description.channel else shares


def worst_in_sections(study: Study, cells: pd.DataFrame, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the first of the `cells` in each section across the estuary, and the least of its `values` [run, cell]."""
    codes = cells["position" if study.model.description.channel else "segment"].factorize()[0]
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    return order[starts], np.minimum.reduceat(values[:, order], starts, axis=1)


def _depth_shares(cells: pd.DataFrame) -> np.ndarray:
    if cells["layer"].max() == 1:
        return np.ones(len(cells))
    return (cells["depth"] / cells.groupby("segment")["depth"].transform("sum")).to_numpy()


def with_interval(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """Give the median and the 90% interval over the first axis, as columns. Failed runs are left out."""
    sound = values[np.isfinite(values).reshape(len(values), -1).all(axis=1)]
    found = np.quantile(sound if len(sound) else np.full_like(values, np.nan), list(QUANTILES.values()), axis=0)
    return {name + suffix: row for suffix, row in zip(QUANTILES, found, strict=True)}


class _Reducer:
    """The tool of an executor."""

    def __init__(self, model: Model, wanted: pd.DataFrame, reduce: Reduction, workers: int | None) -> None:
        self.model, self._reduce = counted_runs(model, wanted, workers), reduce
        self._together = 16 * max(1, _MOST_VALUES // (16 * len(wanted)))  # whole blocks of lanes

    def __call__(self, sets_and_draws: np.ndarray) -> np.ndarray:
        parts = np.split(sets_and_draws, range(self._together, len(sets_and_draws), self._together))
        return np.vstack([self._reduce(self.model(part[:, :-1]).outputs, part[:, -1].astype(int)) for part in parts])


class ReducedRuns:
    def __init__(
        self, model: Model, wanted: pd.DataFrame, reduce: Reduction, options: Options, exactly: bool = False
    ) -> None:
        """Unless they are wanted `exactly`, many runs are made in single precision where that changes nothing."""
        self._exactly, self._trial_runs = exactly, 0
        self._model, self._wanted, self._reduce, self._options = model, wanted, reduce, options
        self._executors: dict[int, tuple[Model, Executor[_Reducer]]] = {}  # each keeps its model, and so its id

    def __call__(self, change: Change, sets: np.ndarray, draws: np.ndarray | None = None) -> np.ndarray:
        """Run the `sets` under a change. `draws` are their places among the draws, unless they are all of them."""
        model, sets = change.model or self._model, change.applied_to(sets)
        if id(model) not in self._executors:
            chosen = Outcome(model, 0) if self._exactly else fastest_faithful(model, self._wanted, sets, self._options)
            build = partial(_Reducer, chosen.result, self._wanted, self._reduce)
            self._executors[id(model)] = model, Executor(build, self._options)
            self._trial_runs += chosen.runs
        rows = np.column_stack([sets, np.arange(len(sets)) if draws is None else draws])
        return self._executors[id(model)][1].rows_for(rows, quietly=True)

    def outcome(self, result: Result, *cautions: Caution) -> Outcome[Result]:
        """Give a result with the count of all runs so far, and the warnings of any that failed."""
        counted = [executor.here.model for _, executor in self._executors.values()]
        warnings = dict.fromkeys(warning for model in counted for warning in model.warnings())
        return Outcome(result, self._trial_runs + sum(model.runs for model in counted), [*warnings, *cautions])
