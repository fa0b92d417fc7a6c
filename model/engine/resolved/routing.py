"""Works out, once for all states, where the water goes in one part of a step."""

import numpy as np

from model.engine.arrays import AREA
from model.engine.lanes import compiled, minimum
from model.engine.resolved.arrays import ALMOST_ALL, DRY, Mesh, Routes, Stretch, Work

ROUTES, OVERDRAWN, FEEDING, SWEEPS = range(4)
_MOST_SWEEPS = 1000


@compiled
def set_volumes(stretch: Stretch, step: int, start: float, end: float, routes: Routes) -> None:
    """Set the volumes at two fractions of a step, through which they change steadily."""
    for cell in range(routes.before.shape[0]):
        first, last = stretch.volume[step, cell], stretch.volume[step + 1, cell]
        routes.before[cell], routes.after[cell] = (1 - start) * first + start * last, (1 - end) * first + end * last
        routes.per_after[cell] = 1.0 / routes.after[cell]


@compiled
def route_water(mesh: Mesh, stretch: Stretch, step: int, duration: float, columns: np.ndarray, routes: Routes) -> None:
    """List the faces in use, each from the cell that gives, and the cells that are overdrawn."""
    inner, count = mesh.second.shape[0], 0
    for cell in range(routes.before.shape[0]):
        routes.leaving[cell], routes.entering[cell] = 0.0, 0.0
    for face in range(mesh.first.shape[0]):
        passing, one = duration * stretch.flow[step, face], mesh.first[face]
        if face >= inner:
            routes.leaving[one] += max(passing, 0.0)
            routes.entering[one] += max(-passing, 0.0)
        elif passing != 0 or (stretch.exchange[step, face] > 0 and not mesh.is_floor[face]):
            giving, taking = (one, mesh.second[face]) if passing >= 0 else (mesh.second[face], one)
            routes.cells[count, 0], routes.cells[count, 1], routes.cells[count, 3] = giving, taking, face
            routes.cells[count, 2], routes.passing[count] = mesh.behind[face, int(passing < 0)], abs(passing)
            routes.leaving[giving] += abs(passing)
            routes.entering[taking] += abs(passing)
            count += 1
    routes.counts[ROUTES] = count
    _find_overdrawn(mesh, columns, routes)
    _weigh_differences(mesh, routes)


@compiled
def _find_overdrawn(mesh: Mesh, columns: np.ndarray, routes: Routes) -> None:
    """An overdrawn cell gives all that it held, and then a share of what enters it."""
    count, top, depth = 0, 0, 0.0
    for cell in range(routes.before.shape[0]):
        excess = routes.leaving[cell] - ALMOST_ALL * routes.before[cell]
        routes.is_irregular[cell], routes.passed_on[cell] = excess > 0, -1.0
        if excess > 0:
            routes.overdrawn[count] = cell
            routes.passed_on[cell] = min(excess / max(routes.entering[cell], excess), ALMOST_ALL)
            count += 1
        depth += min(routes.before[cell], routes.after[cell]) / columns[cell, AREA]
        if mesh.under[cell, 0] == cell:
            for layer in range(top, cell + 1 if depth < DRY else top):
                routes.is_irregular[layer] = True
            top, depth = cell + 1, 0.0
    routes.counts[OVERDRAWN], routes.counts[FEEDING] = count, 0
    for route in range(routes.counts[ROUTES] if count else 0):
        if routes.passed_on[routes.cells[route, 1]] >= 0:
            routes.feeding[routes.counts[FEEDING]] = route
            routes.counts[FEEDING] += 1
    routes.counts[SWEEPS] = _sweeps_needed(routes) if count else 0


@compiled
def _sweeps_needed(routes: Routes) -> int:
    """Count the sweeps that carry water to the end of the longest chain of overdrawn cells, or round their loops.

    It follows the share of each one's outflow that is still unaccounted for, and so does not depend on any run.
    """
    lacking, arriving = routes.reached[0], routes.reached[1]
    for n in range(routes.counts[OVERDRAWN]):
        lacking[routes.overdrawn[n]] = 1.0
    for sweep in range(1, _MOST_SWEEPS):
        for n in range(routes.counts[OVERDRAWN]):
            arriving[routes.overdrawn[n]] = 0.0
        for n in range(routes.counts[FEEDING]):
            route = routes.feeding[n]
            if routes.passed_on[routes.cells[route, 0]] >= 0:
                arriving[routes.cells[route, 1]] += routes.passing[route] * lacking[routes.cells[route, 0]]
        worst = 0.0
        for n in range(routes.counts[OVERDRAWN]):
            cell = routes.overdrawn[n]
            lacking[cell] = routes.passed_on[cell] * arriving[cell] / routes.leaving[cell]
            worst = max(worst, arriving[cell] * routes.per_after[cell])
        if worst < 1e-13:
            return sweep
    return _MOST_SWEEPS


@compiled
def _weigh_differences(mesh: Mesh, routes: Routes) -> None:
    """Give the weights of QUICKEST (Leonard 1979), or of Lax and Wendroff where no cell lies behind.

    Half of the upwind step's own change takes the place of their Courant terms. Along one line of cells that is the
    same, and it adds the terms for flow that crosses the grid at an angle.
    """
    for route in range(routes.counts[ROUTES]):
        giving, taking, face = routes.cells[route, 0], routes.cells[route, 1], routes.cells[route, 3]
        ahead, behind = mesh.spacing[face, int(giving != mesh.first[face])]
        half = 0.0 if routes.is_irregular[giving] or routes.is_irregular[taking] else 0.5 * routes.passing[route]
        has_behind = behind > 0 and not routes.is_irregular[routes.cells[route, 2]]
        back = (1 + routes.passing[route] / routes.before[giving]) / 3 if has_behind and half else 0.0
        routes.weights[route, 0], routes.weights[route, 1] = half * (1 - back) * ahead, half * (1 - back)
        routes.weights[route, 2], routes.weights[route, 3] = half * back * behind, half * back


@compiled
def route_dispersion(
    mesh: Mesh, stretch: Stretch, step: int, duration: float, patches: np.ndarray, routes: Routes, work: Work
) -> None:
    """Set each run's dispersive exchanges, and the volume that each cell keeps. None gives more than it has left."""
    inner, kept, allowed = mesh.second.shape[0], work.kept, work.mass
    for cell in range(kept.shape[0]):
        kept[cell] = 1e-300
    for face in range(mesh.first.shape[0]):
        one, other = mesh.first[face], mesh.second[face] if face < inner else mesh.first[face]
        exchange = 0.0 if face < inner and mesh.is_floor[face] else 0.5 * duration * stretch.exchange[step, face]
        work.mixing[face] = exchange * (work.by_run[patches[one], 0] + work.by_run[patches[other], 0])
        kept[one] += work.mixing[face]
        if face < inner:
            kept[other] += work.mixing[face]
    for cell in range(kept.shape[0]):
        spare = max(ALMOST_ALL * routes.before[cell] - routes.leaving[cell], 0.0)
        allowed[cell] = minimum(spare / kept[cell], 1.0)
        kept[cell] = spare + (routes.before[cell] - ALMOST_ALL * routes.before[cell])
    for face in range(mesh.first.shape[0]):
        one, other = mesh.first[face], mesh.second[face] if face < inner else mesh.first[face]
        work.mixing[face] *= minimum(allowed[one], allowed[other])
        kept[one] -= work.mixing[face]
        if face < inner:
            kept[other] -= work.mixing[face]
