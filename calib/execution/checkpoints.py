"""A stage's finished pieces of work, each filed under a hash of what it started from.

A stage is resumed by running its driver again from the top. Drivers are deterministic, so they ask for the
same pieces, and those that are on file cost nothing. Each piece is written once, whatever came before it.
"""

import time
from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from calib.execution.array_store import ArrayStore, digest
from calib.execution.runs import CountedRuns, Tally, tallied
from calib.execution.stopping import stop_if_asked

ArrayFunction = Callable[[np.ndarray], np.ndarray]


class Checkpoints:
    """The finished pieces of one stage. Without a `store`, nothing is kept."""

    def __init__(self, store: ArrayStore | None = None) -> None:
        self._store, self._numbers = store, count()
        earlier = store.get("seconds") if store else None
        self.is_resumed = earlier is not None
        self._started = time.perf_counter() - (earlier[1] if earlier else 0.0)

    @property
    def seconds(self) -> float:
        """The time spent on the stage, in this attempt and earlier ones."""
        return time.perf_counter() - self._started

    def next_name(self) -> str:
        """Make a name for work that has none. Ask from the driver's main line, never from within a piece."""
        return f"unnamed {next(self._numbers)}"

    def once(
        self, key: tuple[object, ...], compute: Callable[[], Sequence[np.ndarray]], model: CountedRuns | None = None
    ) -> list[np.ndarray]:
        """Give the arrays on file under `key`, or else compute and file them.

        If they are on file, the runs that they took are counted on `model`.
        """
        stop_if_asked()
        name = digest(*key) if self._store else ""
        if self._store and (entry := self._store.get(name)):
            arrays, note = entry
            if model:
                model.add(Tally.from_json(note))
            return arrays
        with tallied() as tally:
            # The last digit of a sum depends on the layout in memory, which must be as if read from the file.
            arrays = [np.ascontiguousarray(array) for array in compute()]
        if self._store:
            self._store.put(name, arrays, tally.as_json())
            self._store.put("seconds", [], self.seconds)
        return arrays

    def function(self, name: str, run: ArrayFunction, model: CountedRuns | None) -> ArrayFunction:
        """Wrap `run` so that each call is a checkpoint, filed under `name` and its argument."""
        return lambda given: self.once((name, given), lambda: [run(given)], model)[0]
