"""Finite-volume advection and dispersion: conservative, and non-negative at any step size.

In space it is upwind, with the upwinding's own dispersion taken out of the physical one. In time it is
Crank-Nicolson, leaning towards backward Euler at faces where a step would more than empty a cell.
"""

import math
from typing import Any

import numpy as np

from model.engine.arrays import (
    AREA_FACTOR,
    PER_AREA_FACTOR,
    PER_VOLUME,
    VOLUME,
    VOLUME_BEFORE,
    Drivers,
    LaneArray,
    Network,
    Work,
)
from model.engine.averaged.sizes import bed_area_of, factor_on, volume_of
from model.engine.lanes import compiled, exp, maximum, minimum, multiply_add

# On fine grids: the share of the step that the first solve reaches, and the weight of the implicit part in both.
EARLY = 1 - math.sqrt(0.5)
# The most that the explicit half of a step may take from a cell.
_EXPLICIT_LIMIT = 0.95


@compiled
def measure_exchanges(
    network: Network, drivers: Drivers, columns: np.ndarray, day: int, step: float, work: Work
) -> None:
    """Compute the volume that crosses each face each way in one step, and the share of it that is explicit."""
    for cell in range(work.leaving.shape[0]):
        work.leaving[cell] = 0.0
    logarithm = 0.0 * work.values[0]
    for power in range(drivers.exponents.shape[0]):
        logarithm = logarithm + work.values[drivers.exponents[power]] * drivers.log_ratios[day, power]
    following = exp(logarithm)
    for face in range(network.first.shape[0]):
        a, b, flow = network.first[face], network.second[face], drivers.flow[day, face]
        for part in range(drivers.flow_factors.shape[0]):
            flow = flow + (work.values[drivers.flow_factors[part]] - 1.0) * drivers.adjustable_flows[day, face, part]
        onward, back, share = maximum(flow, 0.0), maximum(0.0 - flow, 0.0), network.first_share[face]
        scaling = network.factor[face]
        factor = 0.5 * (work.by_run[drivers.patches[day, a], scaling] + work.by_run[drivers.patches[day, b], scaling])
        factor = factor * work.values[drivers.exchange_factors[face]]
        if drivers.exponents.shape[0] and not scaling:  # along the river, and not between layers
            factor = factor * following
        mixing = maximum(factor * drivers.exchange[day, face] - (onward * share + back * (1.0 - share)), 0.0)
        work.forward[face] = step * (mixing + onward)
        work.backward[face] = step * (mixing + back)
        work.leaving[a] += work.forward[face]
        if a != b:
            work.leaving[b] += work.backward[face]
    if drivers.is_fine:
        for face in range(network.first.shape[0]):
            work.explicit[face] = 1 - EARLY
        return
    for cell in range(work.leaving.shape[0]):
        spare = _EXPLICIT_LIMIT * columns[cell, VOLUME_BEFORE] * factor_on(drivers, work, cell, AREA_FACTOR)
        work.leaving[cell] = minimum(spare / work.leaving[cell], 0.5)
    for face in range(network.first.shape[0]):
        work.explicit[face] = minimum(work.leaving[network.first[face]], work.leaving[network.second[face]])


@compiled
def assemble(network: Network, drivers: Drivers, columns: np.ndarray, work: Work) -> None:
    """Build the implicit part's matrix, and the shares that the explicit part keeps in and brings to each cell."""
    for entry in range(work.matrix.shape[0]):
        work.matrix[entry] = 1.0 if entry < work.kept.shape[0] else 0.0
    for cell in range(work.kept.shape[0]):
        work.kept[cell] = columns[cell, VOLUME_BEFORE] / columns[cell, VOLUME]
    for face in range(network.first.shape[0]):
        a, b = network.first[face], network.second[face]
        forward, backward, explicit = work.forward[face], work.backward[face], work.explicit[face]
        per_a = columns[a, PER_VOLUME] * factor_on(drivers, work, a, PER_AREA_FACTOR)
        per_b = columns[b, PER_VOLUME] * factor_on(drivers, work, b, PER_AREA_FACTOR)
        work.kept[a] -= explicit * forward * per_a
        work.matrix[a] += (1.0 - explicit) * forward * per_a
        if a != b:
            seats = network.seats[face]
            work.arriving[seats[0] // 2, seats[0] % 2] = explicit * backward * per_a
            work.arriving[seats[1] // 2, seats[1] % 2] = explicit * forward * per_b
            work.kept[b] -= explicit * backward * per_b
            work.matrix[b] += (1.0 - explicit) * backward * per_b
            work.matrix[network.entries[face, 0]] -= (1.0 - explicit) * backward * per_a
            work.matrix[network.entries[face, 1]] -= (1.0 - explicit) * forward * per_b


@compiled
def gather_supply(network: Network, drivers: Drivers, columns: np.ndarray, day: int, step: float, work: Work) -> None:
    """Compute the concentration that loads and open boundaries add in one step."""
    loads, boundaries, supply = drivers.loads, drivers.boundaries, work.supply
    for n in range(loads.shape[0]):
        supply[loads[n, 0], loads[n, 1]] = 0.0
    for n in range(boundaries.shape[0]):
        supply[network.first[boundaries[n, 0]], boundaries[n, 1]] = 0.0
    for n in range(loads.shape[0]):
        cell, pool = loads[n, 0], loads[n, 1]
        factor = work.values[loads[n, 2]] * factor_on(drivers, work, cell, PER_AREA_FACTOR)
        supply[cell, pool] += factor * (step * drivers.load_amounts[day, n] * columns[cell, PER_VOLUME])
    for n in range(boundaries.shape[0]):
        face, pool, cell = boundaries[n, 0], boundaries[n, 1], network.first[boundaries[n, 0]]
        factor = work.values[boundaries[n, 2]] * factor_on(drivers, work, cell, PER_AREA_FACTOR)
        entering = work.backward[face] * (drivers.boundary_values[day, n] * columns[cell, PER_VOLUME])
        supply[cell, pool] += factor * entering


@compiled
def add_supply(drivers: Drivers, work: Work, states: int) -> None:
    for n in range(drivers.supplied.shape[0]):
        cell = drivers.supplied[n]
        for state in range(states):
            work.held[cell, state] += work.supply[cell, state]


@compiled
def arrivals(network: Network, work: Work, row: int) -> tuple[int, int, int, Any, Any]:
    """Give a cell, two of its neighbours, and the share of each one's concentration that the explicit part brings."""
    cells = network.neighbours
    return cells[row, 0], cells[row, 1], cells[row, 2], work.arriving[row, 0], work.arriving[row, 1]


@compiled
def explicit_part(network: Network, drivers: Drivers, start: LaneArray, work: Work, states: int) -> None:
    """Apply the explicit part of transport and the supply, giving `work.held`: what reactions may draw on."""
    held = work.held
    for row in range(network.neighbours.shape[0]):  # two at a time, which for a river is one pass
        cell, one, other, from_one, from_other = arrivals(network, work, row)
        if row < start.shape[0]:
            kept = work.kept[cell]
            for state in range(states):
                own = multiply_add(kept, start[cell, state], drivers.dust)
                held[cell, state] = multiply_add(
                    from_one, start[one, state], multiply_add(from_other, start[other, state], own)
                )
        else:
            for state in range(states):
                own = multiply_add(from_other, start[other, state], held[cell, state])
                held[cell, state] = multiply_add(from_one, start[one, state], own)
    add_supply(drivers, work, states)


@compiled
def tally_stock(drivers: Drivers, columns: np.ndarray, work: Work, stock: LaneArray, transported: int) -> None:
    """Add to `stock` the mass of each state in all the cells."""
    for cell in range(work.state.shape[0]):
        volume, bed_area = volume_of(drivers, columns, work, cell), bed_area_of(drivers, columns, work, cell)
        for pool in range(work.state.shape[1]):
            stock[pool] += work.state[cell, pool] * (volume if pool < transported else bed_area)


@compiled
def tally_supply(drivers: Drivers, columns: np.ndarray, work: Work) -> None:
    """Add to `work.imported` the mass that loads and open boundaries bring in one step."""
    for cell in range(work.supply.shape[0]):
        for state in range(work.supply.shape[1]):
            work.imported[state] += work.supply[cell, state] * volume_of(drivers, columns, work, cell)


@compiled
def tally_outflow(network: Network, carried: LaneArray, scale: float, is_explicit: bool, work: Work) -> None:
    """Add to `work.exported` the mass that leaves the grid in one step's explicit or implicit part.

    That part carries the concentrations `scale` x `carried`.
    """
    for face in range(network.first.shape[0]):
        cell, share = network.first[face], work.explicit[face] if is_explicit else 1.0 - work.explicit[face]
        for state in range(work.supply.shape[1] if cell == network.second[face] else 0):
            work.exported[state] += work.forward[face] * share * scale * carried[cell, state]
