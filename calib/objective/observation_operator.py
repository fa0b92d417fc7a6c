"""The observation operator: from parameter sets to the model's value for each row of a table."""

from functools import partial

import numpy as np
import pandas as pd

from calib.execution.executor import Executor
from calib.execution.options import Options
from calib.execution.runs import BatchFunction, CountedRuns, Runs
from calib.study.model import Model


def counted_runs(model: Model, wanted: pd.DataFrame, workers: int | None = None) -> CountedRuns:
    """Make the function through which a driver runs the model. `wanted` is as for `Model.batch_function`."""
    run = model.batch_function(wanted, workers)
    if model.turns and "value" in wanted:
        run = _on_nearest_turn(
            run, wanted["value"].to_numpy(float), wanted["variable"].map(model.turns).to_numpy(float)
        )
    return CountedRuns(run, partial(model.explain_failure, wanted))


def _on_nearest_turn(run: BatchFunction, observed: np.ndarray, turn: np.ndarray) -> BatchFunction:
    """Give each angle on the turn nearest to its observation, so that 359 degrees is 2 away from 1."""

    def wrapped(sets: np.ndarray) -> Runs:
        runs = run(sets)
        nearest = observed + (runs.outputs - observed + turn / 2) % turn - turn / 2
        return Runs(np.where(np.isnan(turn), runs.outputs, nearest), runs.failures)

    return wrapped


class ModelOutputs:
    """The tool of an executor whose work is only to run the model."""

    def __init__(self, model: Model, wanted: pd.DataFrame, workers: int | None) -> None:
        self.model = counted_runs(model, wanted, workers)

    def __call__(self, sets: np.ndarray) -> np.ndarray:
        return self.model(sets).outputs

    def with_causes(self, sets: np.ndarray) -> list[np.ndarray]:
        """Give the outputs, and for each run the cause of its failure, or an empty text."""
        runs = self.model(sets)
        return [runs.outputs, np.array([failure.cause if failure else "" for failure in runs.failures])]


def executor_for(model: Model, wanted: pd.DataFrame, options: Options) -> Executor[ModelOutputs]:
    """Make an executor that runs parameter sets and gives the `wanted` outputs."""
    return Executor(partial(ModelOutputs, model, wanted), options)
