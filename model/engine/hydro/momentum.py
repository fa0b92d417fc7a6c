"""Momentum and the free surface, with the surface's slope and vertical viscosity implicit (Casulli and Cheng 1992)."""

import numpy as np

from model.engine.averaged.elimination import Plan, factorise
from model.engine.averaged.substitution import solver
from model.engine.hydro.arrays import (
    ACROSS,
    ALONG,
    BUOYANCY,
    GRAVITY,
    Coefficients,
    Mesh,
    Scratch,
    Water,
    eliminate,
    substitute,
)
from model.engine.lanes import compiled, greater, sqrt

IMPLICIT = 0.55  # a little over a half damps waves of the grid's size, and leaves the tide alone
_solve = solver(1)


@compiled
def advect(mesh: Mesh, step: float, water: Water, scratch: Scratch) -> None:
    """Find the change in each cell's current that the water entering it brings in a step. This is upwind."""
    layers, current, change = water.salinity.shape[0], water.current, scratch.advection
    for layer in range(layers):
        above, below = max(layer - 1, 0), min(layer + 1, layers - 1)
        for column in range(mesh.area.shape[0]):
            from_above = greater(water.sinking[above, column], 0.0) * (1.0 if layer else 0.0)
            from_below = greater(0.0 - water.sinking[layer, column], 0.0)
            change[layer, column, 2] = from_above + from_below
            for axis in range(2):
                own = current[layer, column, axis]
                brought = from_above * (current[above, column, axis] - own)
                change[layer, column, axis] = brought + from_below * (current[below, column, axis] - own)
        for edge in range(mesh.first.shape[0]):
            if mesh.is_in_line[edge]:
                one, other, onward = mesh.first[edge], mesh.second[edge], greater(water.flow[layer, edge], 0.0)
                back = onward - water.flow[layer, edge]
                change[layer, other, 2] += onward
                change[layer, one, 2] += back
                for axis in range(2):
                    difference = current[layer, one, axis] - current[layer, other, axis]
                    change[layer, other, axis] += onward * difference
                    change[layer, one, axis] -= back * difference
        for column in range(mesh.area.shape[0]):
            # However much enters, it can do no more than replace the cell's water.
            share = step / greater(mesh.area[column] * scratch.thickness[column], step * change[layer, column, 2])
            change[layer, column, ALONG] *= share
            change[layer, column, ACROSS] *= share


@compiled
def weigh_salt(water: Water, scratch: Scratch) -> None:
    """Find the pressure of the salt above each cell's centre. It is exact where salinity is linear in depth."""
    salinity, pressure, layers = water.salinity, scratch.pressure, water.salinity.shape[0]
    for column in range(salinity.shape[1]):
        upper_half = 1.25 * salinity[0, column] - 0.25 * salinity[min(1, layers - 1), column]
        pressure[0, column] = 0.5 * BUOYANCY * scratch.thickness[column] * upper_half
    for layer in range(1, layers):
        for column in range(salinity.shape[1]):
            between = 0.5 * BUOYANCY * (salinity[layer - 1, column] + salinity[layer, column])
            pressure[layer, column] = pressure[layer - 1, column] + between * scratch.thickness[column]


@compiled
def accelerate(
    mesh: Mesh, step: float, outside: np.ndarray, wind: np.ndarray, given: Coefficients, water: Water, scratch: Scratch
) -> None:
    """Leave in `one` the velocities as they would be under a level new surface, and in `other` their response to it."""
    layers, edges, inner = water.velocity.shape[0], mesh.first.shape[0], mesh.first.shape[0] - mesh.boundary.shape[0]
    for edge in range(edges):
        here = water.level[mesh.first[edge]]
        there = water.level[mesh.second[edge]] if edge < inner else 0.0 * here + outside[mesh.boundary[edge - inner]]
        scratch.edge_thickness[edge] = (given.sill[edge] + 0.5 * (here + there)) * (1.0 / layers)
        scratch.per_edge_thickness[edge] = 1.0 / scratch.edge_thickness[edge]
        scratch.slope[edge], scratch.mean_velocity[edge] = (there - here) * (1.0 / mesh.length[edge]), 0.0
    for layer in range(layers):
        for edge in range(edges):
            one, other, axis = mesh.first[edge], mesh.second[edge], mesh.axis[edge]
            # The gradient along a sloping layer, less the part that is only due to its slope.
            rise = water.level[other] - water.level[one]
            rise -= (layer + 0.5) * (scratch.thickness[other] - scratch.thickness[one])
            push = scratch.pressure[layer, other] - scratch.pressure[layer, one]
            push += 0.5 * BUOYANCY * (water.salinity[layer, one] + water.salinity[layer, other]) * rise
            velocity = water.velocity[layer, edge]
            scratch.mean_velocity[edge] += velocity * (1.0 / layers)
            velocity -= push * (step / mesh.length[edge]) + (1 - IMPLICIT) * GRAVITY * step * scratch.slope[edge]
            if mesh.is_in_line[edge]:
                velocity += 0.5 * (scratch.advection[layer, one, axis] + scratch.advection[layer, other, axis])
            scratch.one[layer, edge], scratch.other[layer, edge] = velocity, 1.0
            viscosity = _viscosity(layer, one, given, water) + _viscosity(layer, other, given, water)
            weight = 0.5 * step * viscosity * scratch.per_edge_thickness[edge] * scratch.per_edge_thickness[edge]
            weight *= 1.0 if layer < layers - 1 else 0.0
            scratch.downward[layer, edge], scratch.upward[layer, edge] = weight, weight
            scratch.diagonal[layer, edge] = 1.0 + weight + (scratch.upward[layer - 1, edge] if layer else 0.0 * weight)
    _add_stresses(mesh, step, wind, given, water, scratch)
    eliminate(scratch, layers, edges)
    substitute(scratch, layers, edges, scratch.one)
    substitute(scratch, layers, edges, scratch.other)


@compiled
def _viscosity(floor: int, column: int, given: Coefficients, water: Water) -> float:
    return given.factors[column, 0] * water.viscosity[floor, column] + given.background[column, 0]


@compiled
def _add_stresses(
    mesh: Mesh, step: float, wind: np.ndarray, given: Coefficients, water: Water, scratch: Scratch
) -> None:
    bottom = water.velocity.shape[0] - 1
    for edge in range(mesh.first.shape[0]):
        one, other, axis = mesh.first[edge], mesh.second[edge], mesh.axis[edge]
        reach = step * scratch.per_edge_thickness[edge]
        sense = 1.0 if mesh.lever[edge, 0] > 0 else -1.0
        scratch.one[0, edge] += reach * given.wind_drag[edge] * (sense * wind[one, axis])
        normal, sideways = water.velocity[bottom, edge], 0.5 * water.current[bottom, one, 1 - axis]
        sideways += 0.5 * water.current[bottom, other if mesh.is_in_line[edge] else one, 1 - axis]
        linear = given.linear_drag[edge]
        if bottom:  # it acts at the bed, through half a layer of water
            viscosity = _viscosity(bottom - 1, one, given, water) + 1e-30
            linear *= viscosity / (viscosity + 0.5 * scratch.edge_thickness[edge] * linear)
        scratch.diagonal[bottom, edge] += reach * (
            linear + given.drag[edge] * sqrt(normal * normal + sideways * sideways)
        )


@compiled
def solve_levels(mesh: Mesh, plan: Plan, step: float, outside: np.ndarray, water: Water, scratch: Scratch) -> None:
    """Find the new levels, given those `outside` and in `gain` what the sources bring."""
    layers, inner = water.velocity.shape[0], mesh.first.shape[0] - mesh.boundary.shape[0]
    matrix, level = scratch.matrix, scratch.new_level
    for entry in range(matrix.shape[0]):
        matrix[entry] = 0.0
    for column in range(mesh.area.shape[0]):
        matrix[column], level[column, 0] = mesh.area[column] / step, mesh.area[column] / step * water.level[column]
        for layer in range(layers):
            level[column, 0] += scratch.gain[layer, column]
    for edge in range(mesh.first.shape[0]):
        one, other, section = mesh.first[edge], mesh.second[edge], mesh.width[edge] * scratch.edge_thickness[edge]
        coasting, yielding = scratch.one[0, edge], scratch.other[0, edge]
        for layer in range(1, layers):
            coasting, yielding = coasting + scratch.one[layer, edge], yielding + scratch.other[layer, edge]
        flow = section * (IMPLICIT * coasting + (1 - IMPLICIT) * layers * scratch.mean_velocity[edge])
        response = section * yielding * (IMPLICIT * IMPLICIT * GRAVITY * step / mesh.length[edge])
        matrix[one] += response
        level[one, 0] -= flow
        if edge < inner:
            matrix[other] += response
            matrix[mesh.entries[edge, 0]] -= response
            matrix[mesh.entries[edge, 1]] -= response
            level[other, 0] += flow
        else:
            level[one, 0] += response * outside[mesh.boundary[edge - inner]]
    factorise(plan, matrix)
    _solve((plan.links, plan.roots, matrix, level))


@compiled
def set_flows(mesh: Mesh, step: float, outside: np.ndarray, water: Water, scratch: Scratch) -> None:
    """Finish the velocities, and find the step's flows.

    Their mean over the depth is the one that moved the surface. The shear is the new one, which keeps internal waves
    stable.
    """
    layers, inner = water.velocity.shape[0], mesh.first.shape[0] - mesh.boundary.shape[0]
    for edge in range(mesh.first.shape[0]):
        here = scratch.new_level[mesh.first[edge], 0]
        there = scratch.new_level[mesh.second[edge], 0]
        if edge >= inner:
            there = 0.0 * here + outside[mesh.boundary[edge - inner]]
        push, total = (there - here) * (IMPLICIT * GRAVITY * step / mesh.length[edge]), 0.0 * here
        for layer in range(layers):
            water.velocity[layer, edge] = scratch.one[layer, edge] - push * scratch.other[layer, edge]
            total += water.velocity[layer, edge]
        lag = (1 - IMPLICIT) * (scratch.mean_velocity[edge] - total * (1.0 / layers))
        section = mesh.width[edge] * scratch.edge_thickness[edge]
        for layer in range(layers):
            water.flow[layer, edge] = section * (water.velocity[layer, edge] + lag)


@compiled
def centre_currents(mesh: Mesh, water: Water, scratch: Scratch) -> None:
    """Find each cell's current from the velocities around it (Perot 2000)."""
    for layer in range(water.velocity.shape[0]):
        for column in range(mesh.area.shape[0]):
            water.current[layer, column, ALONG], water.current[layer, column, ACROSS] = 0.0, 0.0
        for edge in range(mesh.first.shape[0]):
            flow = mesh.width[edge] * scratch.edge_thickness[edge] * water.velocity[layer, edge]
            water.current[layer, mesh.first[edge], mesh.axis[edge]] += mesh.lever[edge, 0] * flow
            water.current[layer, mesh.second[edge], mesh.axis[edge]] += mesh.lever[edge, 1] * flow
        for column in range(mesh.area.shape[0]):
            water.current[layer, column, ALONG] *= scratch.per_volume[column]
            water.current[layer, column, ACROSS] *= scratch.per_volume[column]
