"""Packs a grid, an episode and its probes into the arrays that compiled code reads."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from model.declarations import Kinetics
from model.engine.arrays import AREA, AT_SURFACE, COLUMN_FACTS, ON_BED, Drivers, Network, Requests, Terms
from model.engine.averaged.elimination import Plan, plan_elimination
from model.engine.factors import FactorRows
from model.engine.tracing import field_names
from model.episode import CYCLE_DAYS, Currents, Episode, Probes, Supply, daily_fields
from model.grid import OUTSIDE, SECONDS_PER_DAY, Grid
from model.light import half_sine_quadrature
from model.reaeration import surface_weights
from model.time_steps import is_fine


def floats(values: object) -> np.ndarray:
    return np.array(values, dtype=np.float64, order="C")


def indices(values: object) -> np.ndarray:
    return np.array(values, dtype=np.uint32, order="C")


def _seat_neighbours(cells: int, pairs: list[tuple[int, int]]) -> tuple[list[list[int]], list[int]]:
    """Seat each cell's neighbours in rows of two, and return `Network.neighbours` and `Network.seats` as lists.

    An empty seat holds the cell itself, and keeps a share of zero.
    """
    rows, free, seats = [[cell] * 3 for cell in range(cells)], [[2 * cell + 1, 2 * cell] for cell in range(cells)], []
    for cell, other in (way for pair in pairs for way in (pair, pair[::-1])):
        if cell != other and not free[cell]:
            free[cell] = [2 * len(rows) + 1, 2 * len(rows)]
            rows.append([cell] * 3)
        seats.append(free[cell].pop() if cell != other else 0)
        if cell != other:
            rows[seats[-1] // 2][1 + seats[-1] % 2] = other
    return rows, seats


def pack_network(grid: Grid) -> tuple[Network, Plan, int]:
    """Return a grid's network, the plan for factorising its matrix, and the number of entries once factorised."""
    pairs = [(face.first, face.first if face.second == OUTSIDE else face.second) for face in grid.faces]
    plan, entries = plan_elimination(grid.cells, [(a, b) for a, b in pairs if a != b])
    neighbours, seats = _seat_neighbours(grid.cells, pairs)
    network = Network(
        under=indices(grid.under),
        first=indices([a for a, _ in pairs]),
        second=indices([b for _, b in pairs]),
        entries=indices([(entries[a, b], entries[b, a]) for a, b in pairs]).reshape(-1, 2),
        neighbours=indices(neighbours),
        seats=indices(seats).reshape(-1, 2),
        factor=indices([grid.is_vertical(face) for face in grid.faces]),
        first_share=floats([face.first_distance / face.distance for face in grid.faces]),
    )
    return network, plan, len(entries)


def pack_columns(grid: Grid, episode: Episode) -> np.ndarray:
    """Build the array [cell, fact] of `COLUMN_FACTS`. The time loop fills in those that change with the volume."""
    columns = np.zeros((grid.cells, len(COLUMN_FACTS)))
    columns[:, AREA], columns[grid.bottom, ON_BED], columns[grid.top, AT_SURFACE] = grid.area, 1.0, 1.0
    orders, first = np.broadcast_to(episode.interface_order, grid.cells), COLUMN_FACTS.index("surface_weight_0")
    columns[grid.top, first] = 1.0
    for top in np.unique(grid.top[grid.top < grid.bottom]):
        depths = grid.centre_depth[top : min(top + orders[top], grid.bottom[top]) + 1]
        columns[top, first : first + len(depths)] = surface_weights(depths)
    return columns


def pack_drivers(
    kinetics: Kinetics, grid: Grid, episode: Episode, steps: np.ndarray, dust: float = 0.0
) -> tuple[Drivers, np.ndarray]:
    """Pack an episode's inputs for these steps per day. Return the drivers and `Batch.products`."""
    factors = FactorRows(grid, episode)
    exchange = [face.exchange for face in grid.faces] if episode.exchange is None else episode.exchange
    adjustable = floats(list(episode.adjustable_flows.values())).reshape(-1, *episode.flow.shape)
    supplied = {s.place for s in episode.loads} | {grid.faces[s.place].first for s in episode.boundary_values}
    stiff_below = [dict(kinetics.stiff_below).get(state.name, -np.inf) for state in kinetics.all_states]
    drivers = Drivers(
        floats(episode.initial),
        steps.astype(np.int64),
        *pack_light(episode, steps),
        floats(grid.volume[None] if episode.volume is None else episode.volume),
        floats(np.broadcast_to(exchange, episode.flow.shape) * SECONDS_PER_DAY),
        floats(episode.flow * SECONDS_PER_DAY),
        floats(adjustable.transpose(1, 2, 0) * SECONDS_PER_DAY),
        indices([factors.row_of(factor) for factor in episode.adjustable_flows]),
        indices(factors.exchanges),
        indices(factors.sizes),
        indices([factors.row_of((column,)) for column in episode.dispersion_powers]),
        floats(np.log(list(episode.dispersion_powers.values())).reshape(-1, episode.days).T),
        *_pack_currents(episode.currents, factors),
        pack_fields(kinetics, grid, episode),
        indices(episode.patches),
        indices(factors.slots),
        *pack_supplies(episode.loads, episode, factors, SECONDS_PER_DAY),
        *pack_supplies(episode.boundary_values, episode, factors, 1.0),
        indices(sorted(supplied)),
        dust,
        is_fine(grid, episode),
        episode.bed_cycles if kinetics.bed_states else 0,
        min(episode.days, CYCLE_DAYS),
        floats(np.tile(stiff_below, (episode.days, 1))),
    )
    return drivers, factors.products()


def pack_supplies(
    supplies: Sequence[Supply], episode: Episode, factors: FactorRows, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give the place, state and factor of each supply that is ever above zero, and their values [day, supply]."""
    values = floats([supply.values for supply in supplies]).reshape(-1, episode.days)
    is_active = np.asarray(values.any(axis=1))
    where = [(s.place, s.state, factors.row_of(s.multipliers)) for s in compress(supplies, is_active)]
    return indices(where).reshape(-1, 3), floats(scale * values[is_active].T)


def pack_light(episode: Episode, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the light of each step, and that of each whole day."""
    day = np.repeat(np.arange(episode.days), steps)
    within = np.arange(len(day)) - (np.cumsum(steps) - steps)[day]
    light = half_sine_quadrature(
        within / steps[day], (within + 1) / steps[day], episode.solar_radiation[day], episode.daylight[day]
    )
    # The morning stands for the whole day, since the afternoon mirrors it.
    midnight = np.zeros(episode.days)
    day_light = half_sine_quadrature(midnight, midnight + 0.5, episode.solar_radiation, episode.daylight)
    return floats(light), floats(day_light)


def pack_fields(kinetics: Kinetics, grid: Grid, episode: Episode) -> np.ndarray:
    fields = daily_fields(grid, episode)
    return floats(np.stack([fields[name] for name in field_names(kinetics)], axis=-1))


def _pack_currents(currents: Currents | None, factors: FactorRows) -> tuple[np.ndarray, np.ndarray]:
    if currents is None:
        return indices([]), np.empty((0, 0, 0))
    speeds = np.broadcast_arrays(currents.tidal, currents.river, *currents.parts.values())
    return indices([factors.row_of(factor) for factor in currents.parts]), floats(np.stack(speeds, axis=-1))


def pack_requests(kinetics: Kinetics, grid: Grid, probes: Probes, steps: np.ndarray) -> Requests:
    """Turn probes into the cells to watch, and the terms that are due at each day and instant."""
    spans, extreme = (np.broadcast_to(each, len(probes.time)) for each in (probes.days, probes.extreme))
    if np.any((probes.time < 0) | (probes.time + spans - 1 >= len(steps))):
        raise ValueError("A probe lies outside the episode.")
    per_segment = np.array([variable.per_segment for variable in kinetics.outputs])[probes.variable]
    cells = np.where(per_segment[:, None], grid.bottom[probes.cells], probes.cells)
    is_probed = np.arange(grid.cells) < probes.extreme_cells
    is_probed[cells] = True
    watched = np.flatnonzero(np.isin(grid.top, grid.top[is_probed]))
    rows = np.searchsorted(watched, np.arange(grid.cells))[cells]
    is_derived = bool(np.any(probes.variable >= len(kinetics.all_states)))
    source_rows = np.arange(len(watched)) if is_derived else watched
    source_column = probes.variable + len(kinetics.outputs) * (np.asarray(probes.of_day) % 3)

    def terms(rows: np.ndarray, outputs: np.ndarray, due: np.ndarray, share: np.ndarray, times: int) -> Terms:
        order = np.argsort(due, kind="stable")
        weights = probes.weights.take(outputs[order], axis=0) * share[order, None]
        used = np.flatnonzero(weights)
        term, column = np.divmod(used, weights.shape[1])
        output = outputs[order][term]
        entries = np.empty((len(used), 3), indices([]).dtype)
        entries[:, 0], entries[:, 1], entries[:, 2] = output, rows[output, column], source_column[output]
        start = np.searchsorted(due[order][term], np.arange(times + 1))
        return Terms(indices(start), entries, floats(weights.take(used)))

    day = probes.time.astype(int)
    means, instants = np.flatnonzero(probes.daily_mean & (extreme == 0)), np.flatnonzero(~probes.daily_mean)
    later = np.arange(spans[means].sum()) - np.repeat(np.cumsum(spans[means]) - spans[means], spans[means])
    means, searched = np.repeat(means, spans[means]), np.flatnonzero(extreme)
    searched = searched[np.argsort(day[searched], kind="stable")]
    searches = np.column_stack(
        [searched, np.full(len(searched), probes.extreme_cells), source_column[searched], per_segment[searched]]
    )
    first_search = np.searchsorted(day[searched], np.arange(len(steps) + 1))
    first_instant = np.cumsum(steps + 1) - (steps + 1)
    past, whole = np.modf(((probes.time - day) * steps[day])[instants])
    before = first_instant[day[instants]] + whole.astype(int)
    either_side = np.tile(instants, 2), np.r_[before, before + 1], np.r_[1 - past, past]
    return Requests(
        indices(watched),
        is_derived,
        indices(source_rows),
        indices(np.unique(probes.variable[probes.daily_mean])),
        terms(rows, means, day[means] + later, 1 / spans[means], len(steps)),
        Terms(indices(first_search), indices(searches), floats(extreme[searched])),
        terms(source_rows[rows], *either_side, int(np.sum(steps + 1))),
        first_day_tallied=len(steps),
    )
