"""Runs parameter sets through an episode on resolved flows, reading those a stretch at a time."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numba
import numpy as np

from model.declarations import Kinetics
from model.engine.arrays import Batch, Requests
from model.engine.batches import BatchRunner, generated
from model.engine.cache import compile_program
from model.engine.codegen import TimeLoop
from model.engine.packing import pack_columns, pack_requests
from model.engine.resolved.arrays import FEWEST_STEPS_PER_DAY, Routes, Stretch, Turn, Work
from model.engine.resolved.packing import pack_inputs, pack_mesh, pack_stretch
from model.episode import CYCLE_DAYS, Episode, Probes
from model.flows.stored import VALUES_AT_ONCE
from model.grid import Grid

_LOOP = TimeLoop(
    "model.engine.resolved.stepping",
    Work._fields,
    """\
def run(mesh, inputs, requests, stretch, turn, columns, routes, batch, work):
    if turn.is_first:
        load_block(batch, turn.first_run, work)
    simulate(mesh, inputs, requests, stretch, turn, columns, routes, Work({work}))
    if turn.is_last:
        unload_block(batch, turn.first_run, work)
""",
)


class ResolvedSimulator(BatchRunner[Work]):
    """A compiled kinetics, bound to an episode with `resolved` flows and the outputs wanted from it."""

    def __init__(
        self, kinetics: Kinetics, grid: Grid, episode: Episode, probes: Probes, steps_per_day: int, refinement: int = 1,
        build: str = "double",
    ) -> None:  # fmt: skip
        """`refinement` divides the steps, and the parts of them in which the water moves."""
        assert episode.resolved
        self._period, self._refinement = episode.resolved, refinement
        steps = np.full(episode.days, refinement * max(steps_per_day, FEWEST_STEPS_PER_DAY))
        self._mesh, self._columns = pack_mesh(self._period.flows), pack_columns(grid, episode)
        self._inputs, products = pack_inputs(kinetics, grid, episode, int(steps[0]))
        self._spin_up_years = episode.bed_cycles if kinetics.bed_states else 0
        program, requests = generated(kinetics, build, loop=_LOOP), pack_requests(kinetics, grid, probes, steps)

        cells, inner, states = grid.cells, len(self._mesh.second), len(kinetics.states)
        shapes = {
            **dict.fromkeys(("midway", "midnight"), (cells, len(kinetics.all_states))),
            **dict.fromkeys(("kept", "carried", "mass", "upwind"), (cells,)),
            **dict.fromkeys(("extremes", "demands", "layers"), (cells, 2)),
            "arriving": (cells, 3),
            "supply": (states, cells),
            "outside": (states, len(grid.faces) - inner),
            "mixing": (len(grid.faces),),
            "corrections": (inner,),
            "daily_mean": (len(requests.watched), 3 * len(kinetics.outputs)),
        }
        super().__init__(kinetics, grid, episode, probes, steps, build, program, requests, products, Work, shapes)
        no_runs = self._batch(np.empty((0, self._set_length)))
        example = (self._mesh, self._inputs, requests, self._stretch(0, 1), Turn(0, True, False, True), self._columns)
        example_types = tuple(map(numba.typeof, (*example, self._routes(), no_runs, self._idle[0])))
        self._run = compile_program(program.source, example_types)

    def _execute(self, batch: Batch, work: Work, requests: Requests, pause: Callable[[], None]) -> None:
        for first_run in range(0, len(batch.sets), self.width):
            for _ in self._days(batch, first_run, work, requests, pause):
                pass

    def day_by_day(self, one_set: np.ndarray, pause: Callable[[], None]) -> Iterator[np.ndarray]:
        """Run one set, and yield [watched cell, (mean, greatest, least), variable] as each day ends.

        Only the days and variables that are probed hold values. It stops early if the run fails.
        """
        work = self._allocate()
        for day in self._days(self._batch(one_set[None]), 0, work, self._requests, pause):
            if work.days_sound[0, 0] <= day:
                return
            yield work.daily_mean[..., 0].reshape(len(work.daily_mean), 3, -1)

    def _days(
        self, batch: Batch, first_run: int, work: Work, requests: Requests, pause: Callable[[], None]
    ) -> Iterator[int]:
        """Run one block, and yield each day that ends after the bed's spin-up."""
        columns, routes, steps = self._columns.copy(), self._routes(), self._inputs.steps
        for year in range(self._spin_up_years + 1):
            is_spinning = year < self._spin_up_years
            total = steps * (min(len(self.steps), CYCLE_DAYS) if is_spinning else len(self.steps))
            for stretch in self._stretches(total):
                pause()
                stop = stretch.first_step + len(stretch.parts)
                turn = Turn(first_run, not (year or stretch.first_step), is_spinning, stop == total)
                self._run(self._mesh, self._inputs, requests, stretch, turn, columns, routes, batch, work)
                if stop % steps == 0 and not is_spinning:
                    yield stop // steps - 1

    def _stretches(self, total: int) -> Iterator[Stretch]:
        """Read as many steps at once as memory allows, and hand them on in pieces that end at each midnight."""
        steps, together = self._inputs.steps, max(VALUES_AT_ONCE // len(self._mesh.first), 1)
        for first in range(0, total, together):
            read = self._stretch(first, min(first + together, total))
            for start, stop in pairwise([0, *range(steps - first % steps, len(read.parts), steps), len(read.parts)]):
                by_step = (each[start:stop] for each in (read.flow, read.exchange, read.speed, read.parts))
                yield Stretch(first + start, read.volume[start : stop + 1], *by_step)

    def _stretch(self, first: int, stop: int) -> Stretch:
        return pack_stretch(self._period, self._inputs.steps, self._refinement, first, stop)

    def _routes(self) -> Routes:
        cells, inner = len(self._columns), len(self._mesh.second)
        by_cell = ("before", "after", "per_after", "leaving", "entering", "passed_on", "shallow", "pace")
        return Routes(
            **{name: np.zeros(cells) for name in by_cell},
            wet_time=np.zeros(len(self._requests.watched)),
            is_irregular=np.zeros(cells, bool),
            counts=np.zeros(4, np.int64),
            cells=np.zeros((inner, 4), np.uint32),
            passing=np.zeros(inner),
            weights=np.zeros((inner, 4)),
            overdrawn=np.zeros(cells, np.uint32),
            feeding=np.zeros(inner, np.uint32),
            reached=np.zeros((2, cells)),
            fields=np.zeros(self._inputs.fields.shape[1:]),
        )
