"""What the simulators share: batches of parameter sets, their work arrays, and mass budgets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np

from model.declarations import Kinetics
from model.engine.arrays import Batch, Requests, go_on
from model.engine.codegen import Program, generate
from model.engine.lanes import BUILDS, aligned_zeros
from model.episode import Episode, Probes
from model.grid import Grid

AnyWork = TypeVar("AnyWork")
generated = lru_cache(maxsize=16)(generate)


@dataclass(frozen=True)
class Budget:
    """Totals over an episode, in concentration x m3 or for the bed in grams. Each is [set, state]."""

    initial: np.ndarray
    final: np.ndarray
    imported: np.ndarray
    exported: np.ndarray
    fluxes: dict[str, np.ndarray]  # what each added to the states


class BatchRunner(ABC, Generic[AnyWork]):
    """Threads can share it, since each call has its own work arrays. The compiled code releases the GIL."""

    def __init__(
        self, kinetics: Kinetics, grid: Grid, episode: Episode, probes: Probes, steps: np.ndarray, build: str,
        program: Program, requests: Requests, products: np.ndarray, work: Callable[..., AnyWork],
        shapes: dict[str, Any],
    ) -> None:  # fmt: skip
        """`shapes` are those of the arrays in `work` that only its own time loop has."""
        if grid.is_layered and not kinetics.is_layered:
            raise ValueError("A grid with layers needs a kinetics with is_layered.")
        self.width, self._dtype = BUILDS[build]
        self.steps, self.output_count = steps, len(probes.time)
        self._program, self._requests, self._products, self._work = program, requests, products, work
        self._states = [state.name for state in kinetics.all_states]
        self._set_length = max(episode.columns_used) + 1
        cells, states = grid.cells, len(self._states)
        self._shapes: dict[str, tuple[int, ...]] = {
            "outputs": (self.output_count,),
            **dict.fromkeys(("days_sound", "is_stiff"), (1,)),
            **{name: (len(episode.slots), program.coefficients[name]) for name in ("by_run", "by_sun")},
            **{name: (cells, program.coefficients[name]) for name in ("by_day", "ahead", "above")},
            "moved": (len(program.moves),),
            "stored": (2, states),
            **dict.fromkeys(("state", "trial"), (cells, states)),
            **dict.fromkeys(("bed_before", "decay"), (cells, len(kinetics.bed_states))),
            **dict.fromkeys(("seen", "daily_mean"), (len(requests.watched), len(kinetics.outputs))),
            **dict.fromkeys(("imported", "exported"), (states,)),
            "values": (len(products) + self._set_length,),
            **shapes,
        }
        self._idle = [self._allocate()]  # fresh memory would cost a page fault for every few dozen values

    @abstractmethod
    def _execute(self, batch: Batch, work: AnyWork, requests: Requests, pause: Callable[[], None]) -> None:
        """Run the compiled time loop on every block of the batch."""

    def run(self, sets: np.ndarray, outputs: np.ndarray | None = None, pause: Callable[[], None] = go_on) -> Batch:
        """Run each parameter set and return the batch. Its outputs go into `outputs` [set, output], if given.

        A long run calls `pause` now and then, which may raise to give it up.
        """
        batch = self._batch(sets, outputs)
        try:
            work = self._idle.pop()
        except IndexError:
            work = self._allocate()
        self._execute(batch, work, self._requests, pause)
        self._idle.append(work)
        return batch

    def failed(self, batch: Batch) -> np.ndarray:
        """Say for each run whether its state went wrong, or an output is not finite."""
        return (batch.days_sound < len(self.steps)) | ~batch.are_finite

    def budget(self, sets: np.ndarray, first_day: int = 0) -> Budget:
        """Run each parameter set and return its mass budget, from `first_day` to the end."""
        works = [self._tallied(one[None], first_day)[1] for one in sets]
        moved, stored, imported, exported = (
            np.array([getattr(work, name)[..., 0] for work in works])
            for name in ("moved", "stored", "imported", "exported")
        )
        fluxes: dict[str, np.ndarray] = {}
        for (flux, state), mass in zip(self._program.moves, moved.T, strict=True):
            fluxes.setdefault(flux, np.zeros(imported.shape))[:, self._states.index(state)] = mass
        return Budget(stored[:, 0], stored[:, 1], imported, exported, fluxes)

    def _tallied(self, one_set: np.ndarray, first_day: int) -> tuple[Batch, AnyWork]:
        batch, work = self._batch(one_set), self._allocate()
        self._execute(batch, work, self._requests._replace(first_day_tallied=first_day), go_on)
        return batch, work

    def _batch(self, sets: np.ndarray, outputs: np.ndarray | None = None) -> Batch:
        """Make a batch of the sets, after checking the arrays, since compiled code checks neither types nor bounds."""
        count, shape = len(sets), (len(sets), self.output_count)
        outputs = np.empty(shape) if outputs is None else outputs
        if sets.shape[1] < self._set_length:
            raise ValueError("The parameter sets are shorter than the episode expects.")
        if not (outputs.shape == shape and outputs.dtype == np.float64 and outputs.flags.carray):
            raise ValueError(f"The outputs need a C-ordered array of {shape} floats.")
        statuses = (np.empty(count, np.int64), np.empty(count, bool), np.empty(count, bool))
        return Batch(self._products, np.array(sets, np.float64, order="C"), outputs, *statuses)

    def _allocate(self) -> AnyWork:
        sizes = [math.prod(shape) for shape in self._shapes.values()]
        memory = aligned_zeros((sum(sizes), self.width), self._dtype)
        parts = zip(self._shapes.items(), np.split(memory, np.cumsum(sizes)), strict=False)
        return self._work(**{name: part.reshape(*shape, self.width) for (name, shape), part in parts})
