"""The arrays that pass between Python and compiled code. Units are metres, days and the states' own."""

from typing import Any, NamedTuple

import numpy as np

# An array with lanes, or in the scalar build a float, for each element.
LaneArray = Any
# A state this large fails the run: no water holds a kilogram of anything per litre.
ABSURD = 1e6
LEAST_ALLOWED = -1e-12  # rounding may leave a state this far below zero

# What the array `columns` holds for each cell. The first group changes with the volume.
COLUMN_FACTS: tuple[str, ...] = ("volume", "volume_before", "per_volume", "depth", "per_depth")
COLUMN_FACTS += ("area", "on_bed", "at_surface", "surface_weight_0", "surface_weight_1", "surface_weight_2")
VOLUME, VOLUME_BEFORE, PER_VOLUME, DEPTH, PER_DEPTH, AREA, ON_BED, AT_SURFACE = range(8)
# The factors on each cell, in `Drivers.sizes`. Where runs differ in them, `Work.by_day` begins with them and the speed.
DEPTH_FACTOR, PER_DEPTH_FACTOR, AREA_FACTOR, PER_AREA_FACTOR, OWN_SPEED = range(5)


class Network(NamedTuple):
    """How the cells and faces of a grid are connected."""

    under: np.ndarray  # [cell, 2] the next two cells down, or the lowest that there is
    first: np.ndarray  # [face] cell
    second: np.ndarray  # [face] cell, or the first again where the face leads outside
    entries: np.ndarray  # [face, 2] matrix entries (first, second) and (second, first)
    neighbours: np.ndarray  # [row, 3] a cell and two that it touches; one row for each cell, then any more needed
    seats: np.ndarray  # [face, 2] where in those pairs the first cell has the second, and the second the first
    factor: np.ndarray  # [face] the transport parameter that scales its exchange
    first_share: np.ndarray  # [face] share of the distance between the centres that lies in the first cell


class Drivers(NamedTuple):
    """An episode's inputs, which all runs share."""

    initial: np.ndarray  # [cell, state]
    steps: np.ndarray  # [day]
    light: np.ndarray  # [step, point, (share, intensity)]
    day_light: np.ndarray  # [day, point, (share, intensity)] for the day as a whole
    volume: np.ndarray  # [midnight, cell], or one row if volumes are constant
    exchange: np.ndarray  # [day, face] dispersion x area / distance
    flow: np.ndarray  # [day, face]
    adjustable_flows: np.ndarray  # [day, face, part] the parts of it that have a factor
    flow_factors: np.ndarray  # [part] row of `Work.values`, like the next three
    exchange_factors: np.ndarray  # [face]
    sizes: np.ndarray  # [cell, 4] from DEPTH_FACTOR on
    exponents: np.ndarray  # [power] of the ratios that dispersion follows
    log_ratios: np.ndarray  # [day, power]
    current_factors: np.ndarray  # [part] row of `Work.values`
    currents: np.ndarray  # [day, cell, (tide, river, each part of the river's)] m/s; no days if all runs share them
    fields: np.ndarray  # [day, cell, field]
    patches: np.ndarray  # [day, cell] row of `slots`; a patch is where and when all parameters are the same
    slots: np.ndarray  # [patch, parameter] row of `Work.values`
    loads: np.ndarray  # [load, 3] cell, state, index of its factor
    load_amounts: np.ndarray  # [day, load] concentration x m3/day
    boundaries: np.ndarray  # [boundary value, 3] face, state, index of its factor
    boundary_values: np.ndarray  # [day, boundary value]
    supplied: np.ndarray  # the cells that have a load or a boundary
    dust: float  # added to every state in every step
    is_fine: bool  # whether steps are those of `fine_grids`
    bed_cycles: int  # times that the first year is run, to spin up the bed
    cycle_days: int
    stiff_below: np.ndarray  # [day, state]


class Terms(NamedTuple):
    """Weighted values to add to the outputs, sorted by when they are due."""

    start: np.ndarray  # terms start[t] to start[t + 1] are due at time t
    indices: np.ndarray  # [term, 3] output, row, variable
    weights: np.ndarray


class Requests(NamedTuple):
    """The outputs wanted from a run, packed from its probes."""

    watched: np.ndarray  # cells, in whole columns
    is_derived: bool  # whether anything but states is wanted. If not, terms are read straight from the state.
    rows: np.ndarray  # [watched] where each is found: its row of `Work.seen`, or of the state
    averaged: np.ndarray  # the variables of which daily means are wanted
    daily: Terms
    extremes: Terms  # indices: output, rows to search, variable, whether it is of the bed; weights: -1 or 1
    instant: Terms  # a day of n steps has n + 1 instants
    first_day_tallied: int


class Batch(NamedTuple):
    """The parameter sets of any number of runs, with room for their outputs and status."""

    products: np.ndarray  # [factor, (multiply, divide), k] columns of a set, padded with -1
    sets: np.ndarray  # [run, parameter]
    outputs: np.ndarray  # [run, output]
    days_sound: np.ndarray  # [run]
    are_finite: np.ndarray  # [run] whether all its outputs are finite
    are_stiff: np.ndarray  # [run]


def go_on() -> None:
    """Do nothing in a pause."""


class Work(NamedTuple):
    """The working memory of one block of runs."""

    values: LaneArray  # the factors on inputs, then the parameter set
    outputs: LaneArray
    days_sound: LaneArray  # [1] days that ended with every state finite and non-negative
    is_stiff: LaneArray  # [1] 1 if any day ended below a level in `Drivers.stiff_below`
    by_run: LaneArray  # [patch, coefficient], like the next
    by_sun: LaneArray
    by_day: LaneArray  # [cell, coefficient], like the next two
    above: LaneArray  # sums over the layers above
    ahead: LaneArray  # amounts that are worked out in a loop of their own
    state: LaneArray  # [cell, state], the bed's included, like the next
    trial: LaneArray
    held: LaneArray  # [cell, transported state], like the next
    supply: LaneArray
    matrix: LaneArray  # [entry]
    forward: LaneArray  # [face] volume carried from first to second in one step
    backward: LaneArray
    explicit: LaneArray  # [face] share of that volume that carries the step's starting concentration
    arriving: LaneArray  # [row, 2] share of each neighbour's starting concentration that the explicit part brings
    leaving: LaneArray  # [cell]
    kept: LaneArray  # [cell]
    signs: LaneArray  # [state] negative if any cell is
    seen: LaneArray  # [watched, variable]
    daily_mean: LaneArray
    bed_before: LaneArray  # [cell, bed state] when a cycle began, like the next
    decay: LaneArray  # e-foldings of loss since then
    moved: LaneArray  # [move] mass, summed when tallying, like the next two
    imported: LaneArray  # [state]
    exported: LaneArray
    stored: LaneArray  # [(when the tally began, at the end), state]
