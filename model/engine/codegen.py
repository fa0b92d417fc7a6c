"""Turns a kinetics into the source code of a simulation."""

from dataclasses import dataclass
from typing import NamedTuple

from model.declarations import Kinetics
from model.engine.arrays import ON_BED, Work
from model.engine.cell_step import CellStep
from model.engine.lanes import BUILDS, name_of_view
from model.engine.recording import LoopBody, Recording
from model.engine.tracing import Trace, checked_fluxes, column_fact, local
from model.expressions import Varies

# The scalar build has nothing to work out ahead. Its source must not change, since campaigns store its hash.
_CELLS_ABREAST = {"single": 2, "double": 2, "scalar": 4}

_MODULE = """\
from numba import njit

from model.engine.blocks import load_block, unload_block
from model.engine.emitting import any_negative, either_sign, emitted
from model.engine.emitting import exp, if_below, log, maximum, minimum, multiply_add, power, sqrt
from model.engine.lanes import JIT_OPTIONS, {view} as view
from {loop} import Work, time_loop

ALMOST_ALL = {almost_all}


@emitted
def prepare_run(code, values, slots, step, by_run):
    with code.each_row(by_run) as patch:
{prepare_run}


@emitted
def prepare_day(code, state, fields, columns, patches, by_run, by_day):
    with code.each_row(by_day) as cell:
        patch = patches[cell]
{prepare_day}


@emitted
def prepare_sun(code, light, patches, by_run, by_sun):
    with code.each_row(patches) as cell:
        patch = patches[cell]
{prepare_sun}


@emitted
def react(code, water, start, held, columns, under, patches, by_run, by_day, by_sun, above, ahead, result, *tallies):
    tally, moved, spinning, decay = tallies
    pool, falling, running = (code.slots(water) for _ in range(3))
    with code.each_row(water) as cell:
        patch = patches[cell]
{sums}
    with code.rows_abreast(water, {abreast}) as cell:
        patch = patches[cell]
{ahead}
    with code.each_row(water) as cell:
        patch = patches[cell]
{react}


@emitted
def observe(code, water, watched, light, columns, under, patches, by_run, by_day, above, result):
    running = code.slots(water)
    with code.each_row(watched) as row:
        cell = watched[row]
        patch = patches[cell]
{observe}


simulate = time_loop(prepare_run, prepare_day, prepare_sun, react, observe, {states}, {pools})


@njit(**JIT_OPTIONS, cache=CACHE_ON_DISK)
{entry}"""


class TimeLoop(NamedTuple):
    """The time loop around a kinetics' functions."""

    module: str  # that has `time_loop` and `Work`
    work: tuple[str, ...]  # the fields of the latter
    entry: str  # the source of `run`


AVERAGED = TimeLoop(
    "model.engine.stepping",
    Work._fields,
    """\
def run(network, plan, drivers, requests, columns, batch, work):
    lanes = Work({work})
    for first in range(0, batch.sets.shape[0], {width}):
        load_block(batch, first, work)
        simulate(network, plan, drivers, requests, columns, lanes)
        unload_block(batch, first, work)
""",
)


@dataclass(frozen=True)
class Program:
    """The generated source of a simulation, and what is needed to size and read its work arrays."""

    source: str
    coefficients: dict[str, int]  # how many each table has in a row
    moves: tuple[tuple[str, str], ...]  # the flux and the state of each entry of the tally


def _write_sums(body: LoopBody, trace: Trace) -> None:
    """Write the running sums behind `env.sum_above`. Cells come top down, and a cell on the bed hands nothing on."""
    for n, (entry, term) in enumerate(trace.sums.values()):
        body.line(f"{entry} = running[{n}]")
        body.assign([(f"running[{n}]", (local(entry) + term) * (1.0 - column_fact(ON_BED)))])


def _write_outputs(body: LoopBody, kinetics: Kinetics, trace: Trace) -> None:
    values = vars(trace.water) | kinetics.derive(trace.water, trace.rates, trace.env)
    if lacking := [variable.name for variable in kinetics.outputs if variable.name not in values]:
        raise ValueError(f"derive() gives no value for {', '.join(lacking)}.")
    _write_sums(body, trace)
    outputs = [(f"result[row, {n}]", values[v.name], v.per_segment) for n, v in enumerate(kinetics.outputs)]
    body.assign((target, value) for target, value, per_segment in outputs if not per_segment)
    with body.when(f"columns[cell, {ON_BED}]" if kinetics.is_layered else None, on_bed=True):
        body.assign((target, value) for target, value, per_segment in outputs if per_segment)


def generate(kinetics: Kinetics, build: str, is_resized: bool = False, loop: TimeLoop = AVERAGED) -> Program:
    """Trace a kinetics and write the source of its simulation, for one of `BUILDS`. Nothing is compiled yet.

    With `is_resized`, each run has its own depths, areas and speeds.
    """
    recording = Recording(len(kinetics.transport_parameters), is_resized)
    react, observe = LoopBody(recording, Varies.BY_STEP, reads_ahead=True), LoopBody(recording, Varies.BY_STEP)
    trace = Trace(kinetics, recording, Varies.BY_SUN)
    step = CellStep(react, recording, kinetics, trace, build)
    step.write(checked_fluxes(kinetics, trace))
    seen = Trace(kinetics, recording)
    _write_outputs(observe, kinetics, seen)

    sums, ahead = LoopBody(recording, Varies.BY_STEP), LoopBody(recording, Varies.BY_STEP)
    _write_sums(sums, trace)
    ahead.assign(recording.ahead.assignments(on_bed=False))

    # The run's loop goes last because the others add to what it has to store.
    by_sun = LoopBody(recording, Varies.BY_SUN)
    with by_sun.when("code.is_new(patch, cell)"):
        for on_bed in (False, True):
            by_sun.assign(recording.stored[Varies.BY_SUN].assignments(on_bed))
    by_day = LoopBody(recording, Varies.BY_DAY, expects_repeats=build != "scalar")
    by_run = LoopBody(recording, Varies.BY_RUN)
    by_day.assign(recording.stored[Varies.BY_DAY].assignments(on_bed=False))
    with by_day.when(f"columns[cell, {ON_BED}]"):
        by_day.assign(recording.stored[Varies.BY_DAY].assignments(on_bed=True))
    for column in range(len(kinetics.transport_parameters)):
        by_run.line(f"by_run[patch, {column}] = values[slots[patch, {column}]]")
    for on_bed in (False, True):
        by_run.assign(recording.stored[Varies.BY_RUN].assignments(on_bed))

    source = _MODULE.format(
        view=name_of_view(build),
        almost_all=1 - (1e-5 if build == "single" else 1e-12),
        prepare_run=by_run.text(),
        prepare_day=by_day.text(),
        prepare_sun=by_sun.text(),
        abreast=_CELLS_ABREAST[build],
        sums=sums.text(),
        ahead=ahead.text(),
        react=react.text(),
        observe=observe.text(),
        states=len(kinetics.states),
        pools=len(kinetics.all_states),
        loop=loop.module,
        entry=loop.entry.format(width=BUILDS[build][0], work=", ".join(f"view(work.{name})" for name in loop.work)),
    )
    tables = {varies.name.lower(): table for varies, table in recording.stored.items()} | {"ahead": recording.ahead}
    sizes = {name: len(table) for name, table in tables.items()} | {"above": max(len(trace.sums), len(seen.sums))}
    return Program(source, sizes, tuple(step.moves))
