"""Flux-corrected transport (Zalesak 1979), and implicit mixing between layers.

An upwind step is conservative and positive. As much of the step of third order is then added to it as leaves each cell
within the range of itself and its neighbours.
"""

import numpy as np

from model.engine.arrays import AREA, LaneArray
from model.engine.lanes import compiled, greater, if_below, lesser, multiply_add
from model.engine.resolved.arrays import ALMOST_ALL, Mesh, Routes, Stretch, Work
from model.engine.resolved.routing import FEEDING, OVERDRAWN, ROUTES, SWEEPS

_WELL_MIXED = 1e3  # times its volume, which a layer exchanges


@compiled
def transport(
    mesh: Mesh, stretch: Stretch, step: int, duration: float, routes: Routes, work: Work, tally: bool
) -> None:
    """Move the states one by one, so that the arrays in use stay in the processor's cache."""
    for state in range(work.supply.shape[0]):
        _supply(mesh, stretch, step, duration, state, work, tally)
        if routes.counts[OVERDRAWN]:
            _pass_through_overdrawn(routes, work)
        for face in range(mesh.second.shape[0], mesh.first.shape[0] if tally else 0):
            leaving = work.mixing[face] + max(duration * stretch.flow[step, face], 0.0)
            work.exported[state] += leaving * work.carried[mesh.first[face]]
        _upwind(routes, work)
        _find_corrections(routes, work)
        _apply_corrections(routes, work)
        for cell in range(work.mass.shape[0]):
            work.state[cell, state] = work.mass[cell] * routes.per_after[cell]


@compiled
def _supply(mesh: Mesh, stretch: Stretch, step: int, duration: float, state: int, work: Work, tally: bool) -> None:
    """Begin each cell's mass with its loads, and with what flows or mixes in from outside."""
    inner = mesh.second.shape[0]
    for cell in range(work.mass.shape[0]):
        work.carried[cell], work.mass[cell] = work.state[cell, state], duration * work.supply[state, cell]
    for face in range(inner, mesh.first.shape[0]):
        entering = work.mixing[face] + max(-duration * stretch.flow[step, face], 0.0)
        work.mass[mesh.first[face]] += entering * work.outside[state, face - inner]
    for cell in range(work.mass.shape[0] if tally else 0):
        work.imported[state] += work.mass[cell]


@compiled
def _pass_through_overdrawn(routes: Routes, work: Work) -> None:
    """Find what leaves the overdrawn cells. Sweeps approach it from below, so no cell gives more than it gets."""
    carried, arriving = work.carried, work.arriving
    for n in range(routes.counts[OVERDRAWN]):
        cell = routes.overdrawn[n]
        arriving[cell, 0], arriving[cell, 1] = carried[cell], work.mass[cell]
        carried[cell] = 0.0
    for _ in range(routes.counts[SWEEPS]):
        for n in range(routes.counts[OVERDRAWN]):
            arriving[routes.overdrawn[n], 2] = arriving[routes.overdrawn[n], 1]
        for n in range(routes.counts[FEEDING]):
            route = routes.feeding[n]
            arriving[routes.cells[route, 1], 2] += routes.passing[route] * carried[routes.cells[route, 0]]
        for n in range(routes.counts[OVERDRAWN]):
            cell = routes.overdrawn[n]
            own = ALMOST_ALL * routes.before[cell] * arriving[cell, 0]
            carried[cell] = (own + routes.passed_on[cell] * arriving[cell, 2]) / routes.leaving[cell]
    for n in range(routes.counts[OVERDRAWN]):
        cell = routes.overdrawn[n]
        # The upwind step will take the trace that the cell keeps to be like what it gives.
        trace = work.kept[cell] * (arriving[cell, 0] - carried[cell])
        work.mass[cell] += trace - routes.passed_on[cell] * arriving[cell, 2]


@compiled
def _upwind(routes: Routes, work: Work) -> None:
    carried, mass = work.carried, work.mass
    for route in range(routes.counts[ROUTES]):
        giving, taking, mixing = routes.cells[route, 0], routes.cells[route, 1], work.mixing[routes.cells[route, 3]]
        mass[taking] = multiply_add(mixing + routes.passing[route], carried[giving], mass[taking])
        mass[giving] = multiply_add(mixing, carried[taking], mass[giving])
    for cell in range(mass.shape[0]):
        mass[cell] = multiply_add(work.kept[cell], carried[cell], mass[cell])
        upwind = work.upwind[cell] = mass[cell] * routes.per_after[cell]
        work.extremes[cell, 0], work.extremes[cell, 1] = lesser(upwind, carried[cell]), greater(upwind, carried[cell])
        work.demands[cell, 0], work.demands[cell, 1] = 1e-300, 1e-300


@compiled
def _find_corrections(routes: Routes, work: Work) -> None:
    """Find what each flux of third order carries beyond the upwind one, and the range that each cell may take."""
    carried, extremes, demands = work.carried, work.extremes, work.demands
    for route in range(routes.counts[ROUTES]):
        if routes.weights[route, 1] == 0:
            continue
        giving, taking, weights = routes.cells[route, 0], routes.cells[route, 1], routes.weights
        given, taken, given_after, taken_after = (
            carried[giving], carried[taking], work.upwind[giving], work.upwind[taking]
        )  # fmt: skip
        ahead = multiply_add(weights[route, 0], taken - given, weights[route, 1] * (taken_after - taken))
        rise = given - carried[routes.cells[route, 2]]
        behind = multiply_add(weights[route, 2], rise, weights[route, 3] * (given_after - given))
        correction = work.corrections[route] = ahead + behind
        onward = greater(correction, 0.0)
        back = onward - correction
        demands[taking, 0] += onward
        demands[taking, 1] += back
        demands[giving, 0] += back
        demands[giving, 1] += onward
        extremes[giving, 0] = lesser(extremes[giving, 0], lesser(taken, taken_after))
        extremes[giving, 1] = greater(extremes[giving, 1], greater(taken, taken_after))
        extremes[taking, 0] = lesser(extremes[taking, 0], lesser(given, given_after))
        extremes[taking, 1] = greater(extremes[taking, 1], greater(given, given_after))


@compiled
def _apply_corrections(routes: Routes, work: Work) -> None:
    allowed = work.demands
    for cell in range(work.mass.shape[0]):
        room, upwind = ALMOST_ALL * routes.after[cell], work.upwind[cell]
        allowed[cell, 0] = lesser(room * (work.extremes[cell, 1] - upwind) / allowed[cell, 0], 1.0)
        allowed[cell, 1] = lesser(room * (upwind - work.extremes[cell, 0]) / allowed[cell, 1], 1.0)
    for route in range(routes.counts[ROUTES]):
        if routes.weights[route, 1] == 0:
            continue
        giving, taking, correction = routes.cells[route, 0], routes.cells[route, 1], work.corrections[route]
        onward, back = lesser(allowed[taking, 0], allowed[giving, 1]), lesser(allowed[giving, 0], allowed[taking, 1])
        correction = correction * if_below(correction, 0.0, back, onward)
        work.mass[taking] += correction
        work.mass[giving] -= correction


@compiled
def prepare_mixing(
    mesh: Mesh, exchange: np.ndarray, duration: float, columns: np.ndarray, patches: np.ndarray,
    routes: Routes, work: Work,
) -> None:  # fmt: skip
    """Factorise the mixing between layers. Those within `routes.shallow` of the surface are mixed wholly.

    Each layer is merged into the next, so that all terms are positive and no digits cancel, however strong the mixing.
    """
    merged, depth = 0.0 * work.values[0], 0.0
    for cell in range(routes.after.shape[0]):
        merged, depth = merged + routes.after[cell], depth + routes.after[cell] / columns[cell, AREA]
        passing = 0.0 * merged
        if mesh.under[cell, 0] == cell:
            depth = 0.0
        else:
            passing = duration * exchange[mesh.floors[cell]] * work.by_run[patches[cell], 1]
            passing = passing + (_WELL_MIXED * routes.after[cell] if depth < routes.shallow[cell] else 0.0)
        work.layers[cell, 0] = 1.0 / (merged + passing)
        work.layers[cell, 1] = passing * work.layers[cell, 0]
        merged = merged * work.layers[cell, 1]


@compiled
def mix_layers(mesh: Mesh, routes: Routes, work: Work, water: LaneArray) -> None:
    states, top = work.supply.shape[0], 0
    for cell in range(water.shape[0]):
        for state in range(states):
            water[cell, state] *= routes.after[cell]
        for state in range(states if cell > top else 0):
            water[cell, state] = multiply_add(work.layers[cell - 1, 1], water[cell - 1, state], water[cell, state])
        if mesh.under[cell, 0] == cell:
            for layer in range(cell, top - 1, -1):
                for state in range(states):
                    water[layer, state] *= work.layers[layer, 0]
                for state in range(states if layer < cell else 0):
                    below = water[layer + 1, state]
                    water[layer, state] = multiply_add(work.layers[layer, 1], below, water[layer, state])
            top = cell + 1
