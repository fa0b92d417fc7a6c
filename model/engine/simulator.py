"""Runs parameter sets through one episode of tidally averaged flows."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numba
import numpy as np

from model.declarations import Kinetics
from model.engine.arrays import Batch, Requests, Work, go_on
from model.engine.batches import BatchRunner, generated
from model.engine.cache import compile_program
from model.engine.packing import pack_columns, pack_drivers, pack_network, pack_requests
from model.episode import Episode, Probes
from model.grid import Grid

_SHORTER_WHEN_STIFF = 4
# A day with this many steps never triggers a stiff repeat: it already has more than a default run gets in one.
_STEPS_ENOUGH_WHEN_STIFF = 24
# Added in every step of single precision. It keeps empty pools clear of subnormal numbers,
# which many processors crawl through.
_DUST = 1e-20


class Simulator(BatchRunner[Work]):
    """A compiled kinetics, bound to a grid, an episode and the outputs wanted from it."""

    def __init__(
        self,
        kinetics: Kinetics,
        grid: Grid,
        episode: Episode,
        probes: Probes,
        steps_per_day: int | np.ndarray,
        build: str = "double",
        refinement: int = 1,
    ) -> None:
        """Pack the inputs, and compile the kinetics or load it from the cache.

        `refinement` divides every step, also those of a stiff run's repeat.
        """
        usual_steps = np.broadcast_to(steps_per_day, episode.days)
        steps, program = refinement * usual_steps, generated(kinetics, build, episode.currents is not None)
        self._network, self._plan, entries = pack_network(grid)
        self._drivers, products = pack_drivers(kinetics, grid, episode, steps, _DUST if build == "single" else 0.0)
        self._drivers.stiff_below[usual_steps >= _STEPS_ENOUGH_WHEN_STIFF] = -np.inf
        self._columns, requests = pack_columns(grid, episode), pack_requests(kinetics, grid, probes, steps)

        final, short_steps = replace(kinetics, stiff_below=()), _SHORTER_WHEN_STIFF * steps
        self._with_short_steps = cache(lambda: Simulator(final, grid, episode, probes, short_steps, build))
        self._in_double = build == "single" and cache(
            lambda: Simulator(kinetics, grid, episode, probes, usual_steps, "double", refinement)
        )
        shapes = {
            "matrix": (entries,),
            "arriving": (len(self._network.neighbours), 2),
            **dict.fromkeys(("held", "supply"), (grid.cells, len(kinetics.states))),
            **dict.fromkeys(("forward", "backward", "explicit"), (len(grid.faces),)),
            **dict.fromkeys(("leaving", "kept"), (grid.cells,)),
            "signs": (len(kinetics.all_states),),
        }
        super().__init__(kinetics, grid, episode, probes, steps, build, program, requests, products, Work, shapes)
        example = self._arguments(self._batch(np.empty((0, self._set_length))), self._idle[0], requests)
        self._run = compile_program(program.source, tuple(map(numba.typeof, example)))

    def run(self, sets: np.ndarray, outputs: np.ndarray | None = None, pause: Callable[[], None] = go_on) -> Batch:
        """A stiff run is repeated with shorter steps, and a run that fails in single precision in double."""
        batch = super().run(sets, outputs)
        if batch.are_stiff.any():
            self._with_short_steps()._repeat(batch, batch.are_stiff)
        # Only double precision may decide that a run has failed.
        if self._in_double and (failed := self.failed(batch)).any():
            self._in_double()._repeat(batch, failed)
        return batch

    def _execute(self, batch: Batch, work: Work, requests: Requests, pause: Callable[[], None]) -> None:
        self._run(*self._arguments(batch, work, requests))

    def _tallied(self, one_set: np.ndarray, first_day: int) -> tuple[Batch, Work]:
        batch, work = super()._tallied(one_set, first_day)
        return self._with_short_steps()._tallied(one_set, first_day) if batch.are_stiff[0] else (batch, work)

    def _repeat(self, batch: Batch, runs: np.ndarray) -> None:
        again = self.run(batch.sets[runs])
        batch.outputs[runs], batch.days_sound[runs] = again.outputs, again.days_sound
        batch.are_finite[runs] = again.are_finite

    def _arguments(self, batch: Batch, work: Work, requests: Requests) -> tuple[object, ...]:
        return self._network, self._plan, self._drivers, requests, self._columns.copy(), batch, work
