"""The one way in which a driver gets many runs done: on local threads or a cluster, in chunks, with checkpoints."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from calib.execution.cluster import TASKS_IN_FLIGHT
from calib.execution.options import Options, silent
from calib.execution.runs import CountedRuns, Result, Tally, tallied
from calib.execution.stopping import side_by_side

# Few enough for memory to stay small, for progress to show, and for a kill to lose little.
_RUNS_PER_CHUNK = 64
# Two, so that one call's Python overlaps the other's model runs.
_LOCAL_CALLS = 2


class RunsAModel(Protocol):
    model: CountedRuns


Tool = TypeVar("Tool", bound=RunsAModel)


class Executor(Generic[Tool]):
    """Does work with a tool that runs the model, such as a posterior density.

    `build` makes the tool for a number of threads: once here, and once on each worker of a cluster. All runs are
    counted on `here.model`, wherever they took place.
    """

    def __init__(self, build: Callable[[int | None], Tool], options: Options) -> None:
        self.here, self._options = build(options.workers), options
        self._recipe = options.cluster.share(build) if options.cluster else None
        self.calls_at_once = TASKS_IN_FLIGHT if options.cluster else _LOCAL_CALLS

    def call(self, work: Callable[..., Result], *arguments: object) -> Result:
        """Give `work(tool, *arguments)`, which should take long enough to be worth a trip to a worker."""
        if not (self._options.cluster and self._recipe):
            return work(self.here, *arguments)
        result, tally = self._options.cluster.call(self._recipe, _counting_runs, work, *arguments)
        self.here.model.add(tally)
        return result

    def in_chunks(
        self, sets: np.ndarray, work: Callable[[Any, np.ndarray], Sequence[np.ndarray]], quietly: bool = False
    ) -> list[np.ndarray]:
        """Do `work(tool, chunk)` for each chunk of `sets`. Its arrays, with a row for each set, are joined."""
        checkpoints, progress = self._options.checkpoints, silent if quietly else self._options.progress
        name = checkpoints.next_name()
        chunks = [sets[start : start + _RUNS_PER_CHUNK] for start in range(0, len(sets), _RUNS_PER_CHUNK)]

        def do(chunk: np.ndarray) -> list[np.ndarray]:
            return checkpoints.once((name, chunk), partial(self.call, work, chunk), self.here.model)

        parts = side_by_side(do, chunks, self.calls_at_once, lambda done: progress(done, len(chunks), ""))
        return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]

    def rows_for(
        self, sets: np.ndarray, work: Callable[[Any, np.ndarray], np.ndarray] = operator.call, quietly: bool = False
    ) -> np.ndarray:
        """Do as `in_chunks` does, for work that gives one array. By default, the work is to call the tool."""

        def rows(tool: Any, chunk: np.ndarray) -> list[np.ndarray]:
            return [work(tool, chunk)]

        return self.in_chunks(sets, rows, quietly)[0]


def _counting_runs(tool: object, work: Callable[..., Any], *arguments: object) -> tuple[Any, Tally]:
    with tallied() as tally:
        return work(tool, *arguments), tally
