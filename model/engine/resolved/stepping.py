"""The time loop on resolved flows. Transport divides a step into parts, with the reactions in their middle."""

from typing import Any

import numpy as np
from numba import njit

from model.engine.arrays import AREA, DEPTH, PER_DEPTH, VOLUME, LaneArray, Requests
from model.engine.lanes import compiled, maximum, minimum
from model.engine.observing import collect, is_due, search
from model.engine.resolved.arrays import DRY, Inputs, Mesh, Routes, Stretch, Turn, Work
from model.engine.resolved.routing import route_dispersion, route_water, set_volumes
from model.engine.resolved.transport import mix_layers, prepare_mixing, transport
from model.engine.stepping import begin, inspect_day, leap_bed

_inlined = njit(inline="always")  # see model.engine.stepping


@compiled
def _begin_day(inputs: Inputs, day: int, routes: Routes, work: Work) -> None:
    """Keep the state of midnight, and set the day's fields, loads and outside waters."""
    for cell in range(work.state.shape[0]):
        for pool in range(work.state.shape[1]):
            work.midnight[cell, pool] = work.state[cell, pool]
        for field in range(routes.fields.shape[1]):
            routes.fields[cell, field] = inputs.fields[day, cell, field]
    _gather(inputs.loads, inputs.load_amounts[day], work.values, work.supply)
    _gather(inputs.boundaries, inputs.boundary_values[day], work.values, work.outside)


@compiled
def _gather(entries: np.ndarray, amounts: np.ndarray, factors: LaneArray, total: LaneArray) -> None:
    for n in range(entries.shape[0]):
        total[entries[n, 1], entries[n, 0]] = 0.0
    for n in range(entries.shape[0]):
        total[entries[n, 1], entries[n, 0]] += amounts[n] * factors[entries[n, 2]]


@compiled
def _set_depths(mesh: Mesh, inputs: Inputs, day: int, speed: np.ndarray, columns: np.ndarray, routes: Routes) -> None:
    """Tell the kinetics the depths that go with `routes.after`, and the speeds."""
    top, total = 0, 0.0
    for cell in range(columns.shape[0]):
        depth = routes.after[cell] / columns[cell, AREA]
        columns[cell, DEPTH], columns[cell, PER_DEPTH], total = depth, 1.0 / depth, total + depth
        routes.fields[cell, 0], routes.fields[cell, 1] = depth, speed[mesh.segment[cell]]
        if mesh.under[cell, 0] == cell:
            # With O'Connor and Dobbins' transfer. The step stays stable if the true one is 2.4 times as fast.
            transfer = 3.93 * np.sqrt(speed[mesh.segment[cell]] / total) + inputs.transfer_by_air[day]
            shallow = 1.2 * transfer / inputs.steps
            pace = 0.0 if total < DRY else min(total / shallow, 1.0)
            for layer in range(top, cell + 1):
                routes.shallow[layer] = shallow
                routes.pace[layer], columns[layer, VOLUME] = pace, pace * routes.after[layer]  # for the tally
                if inputs.has_column_depth:
                    routes.fields[layer, 2] = total
            top, total = cell + 1, 0.0


@compiled
def _slow_in_shallows(routes: Routes, work: Work) -> None:
    """Take only a share of the reactions' change, in all pools alike, which keeps their stoichiometry."""
    for cell in range(work.state.shape[0]):
        pace = routes.pace[cell]
        for pool in range(work.state.shape[1] if pace < 1 else 0):
            changed = pace * work.trial[cell, pool] if pace > 0 else 0.0  # on dry land it may not be a number
            work.trial[cell, pool] = changed + (1 - pace) * work.state[cell, pool]


@compiled
def _blend(first: LaneArray, second: LaneArray, share: float, result: LaneArray) -> None:
    for cell in range(result.shape[0]):
        for pool in range(result.shape[1]):
            result[cell, pool] = (1 - share) * first[cell, pool] + share * second[cell, pool]


@compiled
def _add_to_the_day(
    source: LaneArray, requests: Requests, weight: float, restart: bool, routes: Routes, work: Work
) -> None:
    """Update the daily means and extremes. Means are of the time under water, if a cell has any."""
    daily, variables = work.daily_mean, work.daily_mean.shape[1] // 3
    for row in range(daily.shape[0]):
        counted = weight if routes.pace[requests.watched[row]] > 0 else 1e-9 * weight
        routes.wet_time[row] = counted + (0.0 if restart else routes.wet_time[row])
        share = counted / routes.wet_time[row]
        for n in range(requests.averaged.shape[0]):
            mean, most, least = (
                requests.averaged[n],
                requests.averaged[n] + variables,
                requests.averaged[n] + 2 * variables,
            )
            now = source[requests.rows[row], mean]
            if restart:
                daily[row, mean], daily[row, most], daily[row, least] = now, now, now
            else:
                daily[row, mean] = (1 - share) * daily[row, mean] + share * now
                daily[row, most], daily[row, least] = maximum(daily[row, most], now), minimum(daily[row, least], now)


@compiled
def _tally_stock(volume: np.ndarray, columns: np.ndarray, work: Work, stock: LaneArray) -> None:
    for cell in range(work.state.shape[0]):
        for pool in range(work.state.shape[1]):
            size = volume[cell] if pool < work.supply.shape[0] else columns[cell, AREA]
            stock[pool] += work.state[cell, pool] * size


def time_loop(
    prepare_run: Any, prepare_day: Any, prepare_sun: Any, react: Any, observe: Any, states: int, pools: int
) -> Any:
    """Build the function that takes one block of runs through a stretch, around the functions of a kinetics."""

    @_inlined
    def take_step(
        mesh: Mesh, inputs: Inputs, stretch: Stretch, step: int, columns: np.ndarray, routes: Routes, work: Work,
        patches: np.ndarray, tally: bool, spinning: bool,
    ) -> None:  # fmt: skip
        state, parts = work.state, stretch.parts[step]
        duration, tables = 1.0 / (inputs.steps * parts), (work.by_run, work.by_day, work.by_sun, work.above, work.ahead)
        for part in range(parts):
            set_volumes(stretch, step, part / parts, (part + 1) / parts, routes)
            route_water(mesh, stretch, step, duration, columns, routes)
            route_dispersion(mesh, stretch, step, duration, patches, routes, work)
            transport(mesh, stretch, step, duration, routes, work, tally)
            prepare_mixing(mesh, stretch.exchange[step], duration, columns, patches, routes, work)
            if part != (parts - 1) // 2:
                mix_layers(mesh, routes, work, state)
                continue
            for stage in range(2):  # a predictor and a midpoint corrector
                tallies = (tally and stage == 1, work.moved, spinning and stage == 1, work.decay)
                water = work.midway if stage else state
                react((water, state, state, columns, mesh.under, patches, *tables, work.trial, *tallies))
                _slow_in_shallows(routes, work)
                mix_layers(mesh, routes, work, work.trial)
                _blend(state, work.trial, 1.0 if stage else 0.5, state if stage else work.midway)

    @_inlined
    def simulate(
        mesh: Mesh, inputs: Inputs, requests: Requests, stretch: Stretch, turn: Turn, columns: np.ndarray,
        routes: Routes, work: Work,
    ) -> None:  # fmt: skip
        state, steps, is_final = work.state, inputs.steps, not turn.is_spinning
        source = work.seen if requests.is_derived else state
        if turn.is_first:
            begin(inputs.initial, work)
        prepare_run((work.values, inputs.slots, 1.0 / steps, work.by_run))
        # A day has one more instant than it has steps, and that belongs to the stretch with its last step.
        first, stop = stretch.first_step, stretch.first_step + stretch.parts.shape[0]
        for instant in range(first + first // steps, stop + stop // steps):
            day, n = divmod(instant, steps + 1)
            step, patches = instant - day - first, inputs.patches[day]
            is_averaged = is_final and (is_due(requests.daily, day) or is_due(requests.extremes, day))
            if n == 0:
                _begin_day(inputs, day, routes, work)
                if is_final and day == requests.first_day_tallied:
                    _tally_stock(stretch.volume[step], columns, work, work.stored[0])
            if n < steps:
                parts = stretch.parts[step]
                set_volumes(stretch, step, 0.0, ((parts - 1) // 2 + 1) / parts, routes)
                _set_depths(mesh, inputs, day, stretch.speed[step], columns, routes)
                prepare_day((work.midnight, routes.fields, columns, patches, work.by_run, work.by_day))

            if is_averaged or (is_final and is_due(requests.instant, instant)):
                if requests.is_derived:
                    setting = (columns, mesh.under, patches, work.by_run, work.by_day, work.above)
                    observe((state, requests.watched, inputs.day_light[day], *setting, work.seen))
                collect(requests.instant, instant, source, work.outputs)
            if is_averaged:
                _add_to_the_day(source, requests, 1.0 if 0 < n < steps else 0.5, n == 0, routes, work)

            if n < steps:
                prepare_sun((inputs.light[instant - day], patches, work.by_run, work.by_sun))
                is_tallied = is_final and day >= requests.first_day_tallied
                take_step(mesh, inputs, stretch, step, columns, routes, work, patches, is_tallied, not is_final)
            elif is_final:
                collect(requests.daily, day, work.daily_mean, work.outputs)
                search(requests.extremes, day, work.daily_mean, columns, work.outputs)
                inspect_day(day, inputs.stiff_below, work, pools)
        if turn.is_last and is_final:
            _tally_stock(stretch.volume[-1], columns, work, work.stored[1])
        elif turn.is_last:
            leap_bed(state, work, states)

    return simulate
