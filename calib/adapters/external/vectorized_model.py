"""A user's vectorized function as a `Model`: a call for each batch and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.adapters.external.extraction import Extraction
from calib.adapters.external.model import ExternalModel
from calib.execution.runs import BatchFunction, Failure, Runs
from calib.execution.stopping import side_by_side

# Drivers hand over few batches at a time, and whole ones would leave most workers idle.
_SETS_PER_TASK = 8


@dataclass(frozen=True, kw_only=True)
class VectorizedModel(ExternalModel):
    """Its `runner` is a `BatchRunner`.

    Only failures go into the cache. To take some sets from it would change the batch of the others, and with that
    perhaps their last digits, so that a resumed stage would differ.
    """

    def batch_function(self, wanted: pd.DataFrame, workers: int | None = None) -> BatchFunction:
        extractions = self.extractions(wanted)
        at_once, slots = self._limit(workers)

        def run(sets: np.ndarray) -> Runs:
            runs = Runs(np.full((len(sets), len(wanted)), np.nan), self.parameters.out_of_bounds(sets))

            def run_piece(piece: np.ndarray) -> None:
                with slots:
                    for extract in extractions:
                        if len(sound := piece[runs.succeeded[piece]]):
                            self._run_period(sets, sound, extract, runs)

            every = np.arange(len(sets))
            if self.is_on_cluster:
                side_by_side(run_piece, np.split(every, every[_SETS_PER_TASK::_SETS_PER_TASK]), at_once)
            else:
                run_piece(every)
            return runs

        return run

    def _run_period(self, sets: np.ndarray, chosen: np.ndarray, extract: Extraction, runs: Runs) -> None:
        """Run the `chosen` sets for one period, and enter their outputs or failures in `runs`."""
        columns, own = sets[chosen].T, self.parameters.in_period(extract.period.name)
        for part in self.runner({name: columns[at] for name, at in own.items()}, extract.period):
            if part.series:
                with np.errstate(all="ignore"):  # the rows of failed sets hold anything
                    runs.outputs[np.ix_(chosen[part.sets], extract.rows)] = extract(part.series)
            for place, failure in part.failures.items():
                index = chosen[place]
                runs.outputs[index], runs.failures[index] = np.nan, Failure(failure.cause, failure.detail)
                self._log_failure(sets[index], extract.period, failure)
