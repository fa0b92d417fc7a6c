"""The arrays of a hydrodynamic run, in metres and seconds.

A column of water has equal layers, counted from the surface. An edge joins two columns, and carries the velocity from
its first to its second. A floor lies between a layer and the next.
"""

from typing import Any, NamedTuple

import numpy as np

from model.engine.arrays import LaneArray
from model.engine.lanes import compiled, greater

GRAVITY, KARMAN = 9.81, 0.4
BUOYANCY = GRAVITY * 7.6e-4  # m/s2 for each ppt of salt
ALONG, ACROSS = 0, 1
SOUND, RAN_DRY, TOO_FAST, BLEW_UP = 0.0, 1.0, 2.0, 3.0


class Mesh(NamedTuple):
    """The edges between columns come first, and then those that are open to the outside."""

    area: np.ndarray  # [column]
    first: np.ndarray  # [edge] column
    second: np.ndarray  # [edge] column, or the first again at an open edge
    boundary: np.ndarray  # [open edge] its index among the boundaries
    width: np.ndarray  # [edge]
    length: np.ndarray  # [edge] from centre to centre
    axis: np.ndarray  # [edge] ALONG or ACROSS
    lever: np.ndarray  # [edge, side] from each centre to the edge, negative if the edge points against its axis
    is_in_line: np.ndarray  # [edge] whether both sides share their axes, so that momentum passes
    behind: np.ndarray  # [edge, side] the column beyond each side, or that side's own
    entries: np.ndarray  # [edge, 2] of the matrix for the levels


class Forcing(NamedTuple):
    """What drives consecutive days."""

    steps: np.ndarray  # [day] in each hour
    level: np.ndarray  # [step + 1, boundary]
    inflow: np.ndarray  # [day, layer, column] m3/s
    salt_inflow: np.ndarray  # likewise, times its salinity
    withdrawal: np.ndarray
    outside: np.ndarray  # [day, layer, boundary] salinity
    wind: np.ndarray  # [day, column, axis] its velocity times its speed, times air's density over water's


class Coefficients(NamedTuple):
    """What each run's parameters come to."""

    bed: LaneArray  # [column] depth below mean level
    sill: LaneArray  # [edge] likewise
    drag: LaneArray  # [edge] quadratic, on the bottom layer's velocity
    linear_drag: LaneArray  # [edge] m/s
    dispersion: LaneArray  # [edge] m2/s
    wind_drag: LaneArray  # [edge]
    factors: LaneArray  # [column, (viscosity, diffusivity)] on the closure's
    background: LaneArray  # [column, (viscosity, diffusivity)] m2/s
    salinity_factor: LaneArray  # [open edge]


class Water(NamedTuple):
    """All that one step hands to the next."""

    status: LaneArray  # [1] SOUND, or the first thing that went wrong
    level: LaneArray  # [column]
    salinity: LaneArray  # [layer, column]
    velocity: LaneArray  # [layer, edge]
    flow: LaneArray  # [layer, edge] m3/s in the last step
    sinking: LaneArray  # [layer, column] m3/s down through the floor, likewise
    current: LaneArray  # [layer, column, axis] velocity at the centre
    energy: LaneArray  # [layer, column] of turbulence, at the floor like the next three
    dissipation: LaneArray
    viscosity: LaneArray  # the closure's own
    diffusivity: LaneArray


class Scratch(NamedTuple):
    """Working memory within a step."""

    thickness: LaneArray  # [column] of each layer
    per_thickness: LaneArray
    per_volume: LaneArray
    edge_thickness: LaneArray  # [edge]
    per_edge_thickness: LaneArray
    slope: LaneArray  # [edge] of the surface
    mean_velocity: LaneArray  # [edge] before the step
    exchange: LaneArray  # [edge] m3/s in each layer, by dispersion
    matrix: LaneArray
    new_level: LaneArray  # [column, 1]
    pressure: LaneArray  # [layer, column] of the salt above, over density
    advection: LaneArray  # [layer, column, (along, across, entering flow)]
    gain: LaneArray  # [layer, column] m3/s
    leaving: LaneArray  # [layer, column] m3/s sideways
    mixing: LaneArray  # [layer, column] m3/s through the floor
    # A tridiagonal system for each column or edge, as [layer, place], with two right-hand sides.
    downward: LaneArray  # the weight of a layer in the equation of the one below
    upward: LaneArray  # the weight of the one below in its own
    diagonal: LaneArray
    one: LaneArray
    other: LaneArray


class Hours(NamedTuple):
    """Records [hour, ...]. The first three hold each hour's end, and the rest its means."""

    level: LaneArray
    salinity: LaneArray
    dissipation: LaneArray  # this and the rest have no hours, unless the flows are wanted
    flow: LaneArray
    exchange: LaneArray
    sinking: LaneArray
    mixing: LaneArray
    speed: LaneArray  # [hour, column] over the depth


@compiled
def size(a: Any) -> Any:
    return greater(a, 0.0 - a)


@compiled
def eliminate(scratch: Scratch, layers: int, places: int) -> None:
    """Factorise the tridiagonal systems. Places are the inner loop, so that their divisions overlap."""
    diagonal = scratch.diagonal
    for place in range(places):
        diagonal[0, place] = 1.0 / diagonal[0, place]
    for layer in range(1, layers):
        for place in range(places):
            share = scratch.downward[layer - 1, place] = scratch.downward[layer - 1, place] * diagonal[layer - 1, place]
            diagonal[layer, place] = 1.0 / (diagonal[layer, place] - share * scratch.upward[layer - 1, place])


@compiled
def substitute(scratch: Scratch, layers: int, places: int, values: LaneArray) -> None:
    """Turn right-hand sides into solutions."""
    for layer in range(1, layers):
        for place in range(places):
            values[layer, place] += scratch.downward[layer - 1, place] * values[layer - 1, place]
    for place in range(places):
        values[layers - 1, place] *= scratch.diagonal[layers - 1, place]
    for layer in range(layers - 2, -1, -1):
        for place in range(places):
            from_below = scratch.upward[layer, place] * values[layer + 1, place]
            values[layer, place] = (values[layer, place] + from_below) * scratch.diagonal[layer, place]
