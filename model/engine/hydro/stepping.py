"""Takes a block of hydrodynamic runs through some days, and records each hour."""

from model.engine.arrays import LaneArray
from model.engine.averaged.elimination import Plan
from model.engine.hydro.arrays import (
    ACROSS,
    ALONG,
    BLEW_UP,
    RAN_DRY,
    SOUND,
    TOO_FAST,
    Coefficients,
    Forcing,
    Hours,
    Mesh,
    Scratch,
    Water,
)
from model.engine.hydro.closures import k_epsilon, mixing_length
from model.engine.hydro.momentum import accelerate, advect, centre_currents, set_flows, solve_levels, weigh_salt
from model.engine.hydro.salt import move_sideways, move_surface, move_vertically
from model.engine.lanes import compiled, greater, if_below, lesser, name_of_view, sqrt

SHALLOWEST = 0.1  # m. Below it a run fails, since nothing here can dry out


def _in_lanes(kind: type[Coefficients | Water | Scratch | Hours], name: str) -> str:
    return f"{kind.__name__}({', '.join(f'view({name}.{field})' for field in kind._fields)})"


_PROGRAM = f"""\
from numba import njit

from model.engine.hydro.arrays import Coefficients, Hours, Scratch, Water
from model.engine.hydro.stepping import advance
from model.engine.lanes import JIT_OPTIONS, VIEW as view


@njit(**JIT_OPTIONS, cache=CACHE_ON_DISK)
def run(mesh, plan, forcing, two_equations, given, water, scratch, hours):
    advance(
        mesh, plan, forcing, two_equations,
        {_in_lanes(Coefficients, "given")},
        {_in_lanes(Water, "water")},
        {_in_lanes(Scratch, "scratch")},
        {_in_lanes(Hours, "hours")},
    )
"""


def program(build: str) -> str:
    return _PROGRAM.replace("VIEW", name_of_view(build))


@compiled
def _set_thickness(mesh: Mesh, given: Coefficients, water: Water, scratch: Scratch) -> None:
    for column in range(water.level.shape[0]):
        scratch.thickness[column] = (given.bed[column] + water.level[column]) * (1.0 / water.salinity.shape[0])
        scratch.per_volume[column] = 1.0 / (mesh.area[column] * scratch.thickness[column])
        scratch.per_thickness[column] = mesh.area[column] * scratch.per_volume[column]


@compiled
def _inspect(mesh: Mesh, step: float, water: Water, scratch: Scratch) -> None:
    """Set the status of a run that was sound so far."""
    thinnest, fastest, total = scratch.thickness[0], 0.0 * water.status[0], 0.0 * water.status[0]
    for column in range(mesh.area.shape[0]):
        leaving = scratch.leaving[0, column]
        for layer in range(1, water.salinity.shape[0]):
            leaving = greater(leaving, scratch.leaving[layer, column])
        fastest = greater(fastest, step * leaving * scratch.per_volume[column])
        thinnest = lesser(thinnest, scratch.thickness[column])
        total += water.level[column] + water.salinity[0, column]
    status = if_below(1.0, fastest, TOO_FAST, if_below(total, 1e300, SOUND, BLEW_UP))
    status = if_below(thinnest, SHALLOWEST / water.salinity.shape[0], RAN_DRY, status)
    water.status[0] = if_below(SOUND, water.status[0], water.status[0], status)


@compiled
def _add(source: LaneArray, share: float, total: LaneArray) -> None:
    for layer in range(source.shape[0]):
        for place in range(source.shape[1]):
            total[layer, place] += share * source[layer, place]


@compiled
def _add_to_the_hour(hour: int, share: float, water: Water, scratch: Scratch, hours: Hours) -> None:
    _add(water.flow, share, hours.flow[hour])
    _add(water.sinking, share, hours.sinking[hour])
    _add(scratch.mixing, share, hours.mixing[hour])
    for edge in range(scratch.exchange.shape[0]):
        hours.exchange[hour, edge] += share * scratch.exchange[edge]
    layers = water.salinity.shape[0]
    for column in range(water.level.shape[0]):
        along, across = water.current[0, column, ALONG], water.current[0, column, ACROSS]
        for layer in range(1, layers):
            along, across = along + water.current[layer, column, ALONG], across + water.current[layer, column, ACROSS]
        hours.speed[hour, column] += share / layers * sqrt(along * along + across * across)


@compiled
def advance(
    mesh: Mesh, plan: Plan, forcing: Forcing, two_equations: bool,
    given: Coefficients, water: Water, scratch: Scratch, hours: Hours,
) -> None:  # fmt: skip
    """The `hours` must hold zeros."""
    (layers, columns), now, with_flows = water.salinity.shape, 0, hours.flow.shape[0] > 0
    _set_thickness(mesh, given, water, scratch)
    for hour in range(hours.level.shape[0]):
        day = hour // 24
        step, withdrawal = 3600.0 / forcing.steps[day], forcing.withdrawal[day]
        for _ in range(forcing.steps[day]):
            for layer in range(layers):
                for column in range(columns):
                    scratch.gain[layer, column] = forcing.inflow[day, layer, column] - withdrawal[layer, column]
            advect(mesh, step, water, scratch)
            weigh_salt(water, scratch)
            accelerate(mesh, step, forcing.level[now], forcing.wind[day], given, water, scratch)
            now += 1
            solve_levels(mesh, plan, step, forcing.level[now], water, scratch)
            set_flows(mesh, step, forcing.level[now], water, scratch)
            centre_currents(mesh, water, scratch)
            move_sideways(mesh, step, forcing.salt_inflow[day], withdrawal, forcing.outside[day], given, water, scratch)
            move_surface(mesh, step, water, scratch)
            _set_thickness(mesh, given, water, scratch)
            move_vertically(mesh, step, given, water, scratch)
            if not two_equations:
                mixing_length(water, scratch)
            elif layers > 1:
                k_epsilon(step, water, scratch)
            _inspect(mesh, step, water, scratch)
            if with_flows:
                _add_to_the_hour(hour, 1.0 / forcing.steps[day], water, scratch, hours)
        for column in range(columns):
            hours.level[hour, column] = water.level[column]
        _add(water.salinity, 1.0, hours.salinity[hour])
        if with_flows:
            _add(water.dissipation, 1.0, hours.dissipation[hour])
