"""The arrays of a run on resolved flows. Units are metres, days and the states' own.

Fields that are not explained here are those of `model.engine.arrays`.
"""

from typing import NamedTuple

import numpy as np

from model.engine.arrays import LaneArray

# A share just under the whole, so that rounding cannot take more than there is.
ALMOST_ALL = 1 - 1e-12
DRY = 0.02  # m of water in a segment
FEWEST_STEPS_PER_DAY = 96


class Mesh(NamedTuple):
    """The faces between cells come first, and then those that lead outside."""

    first: np.ndarray  # [face] cell
    second: np.ndarray  # [inner face] cell
    behind: np.ndarray  # [inner face, (flowing forward, flowing back)] the cell upstream of the one that gives
    # [inner face, (forward, back), (ahead, behind)] the length of the cell that gives, over the distance to that
    # neighbour; zero where there is none behind
    spacing: np.ndarray
    is_floor: np.ndarray  # [inner face] whether it lies between two layers
    floors: np.ndarray  # [cell] the face under it, unless it is on the bed
    segment: np.ndarray  # [cell]
    under: np.ndarray


class Inputs(NamedTuple):
    """An episode's inputs, apart from its flows."""

    initial: np.ndarray
    steps: int  # in each day
    light: np.ndarray
    day_light: np.ndarray
    fields: np.ndarray
    has_column_depth: bool  # as the third of the fields
    patches: np.ndarray
    slots: np.ndarray
    loads: np.ndarray
    load_amounts: np.ndarray
    boundaries: np.ndarray  # faces count from the first that leads outside
    boundary_values: np.ndarray
    transfer_by_air: np.ndarray  # [day] m/day, the most that oxygen's transfer may be without any current
    stiff_below: np.ndarray  # [state] all minus infinity, since the steps are short already


class Stretch(NamedTuple):
    """The movements in consecutive steps of a run."""

    first_step: int
    volume: np.ndarray  # [step + 1, cell]
    flow: np.ndarray  # [step, face]
    exchange: np.ndarray
    speed: np.ndarray  # [step, segment] m/s
    parts: np.ndarray  # [step] into which transport divides it


class Turn(NamedTuple):
    """Where a stretch stands in the run of a block."""

    first_run: int
    is_first: bool
    is_spinning: bool  # it belongs to a year that spins up the bed
    is_last: bool  # of that year, or else of the run


class Routes(NamedTuple):
    """Where the water goes in one part of a step, which all runs share."""

    before: np.ndarray  # [cell] volume
    after: np.ndarray
    per_after: np.ndarray
    leaving: np.ndarray  # [cell] volume, like the next
    entering: np.ndarray
    is_irregular: np.ndarray  # [cell] overdrawn or dry, so that its faces stay of first order
    counts: np.ndarray  # rows in use of (`cells`, `overdrawn`, `feeding`), and sweeps over the overdrawn
    cells: np.ndarray  # [route, (giving, taking, behind, face)] for each inner face that is in use
    passing: np.ndarray  # [route] volume
    weights: np.ndarray  # [route, 4] of the differences that make up the flux of third order
    overdrawn: np.ndarray  # cells from which more leaves than they held
    passed_on: np.ndarray  # [cell] the share of what enters an overdrawn cell that leaves it again
    feeding: np.ndarray  # routes into those cells
    reached: np.ndarray  # [(carried, arriving), cell] of a tracer that is 1 everywhere, to count the sweeps
    fields: np.ndarray  # [cell, field] with the present depths and speeds
    shallow: np.ndarray  # [cell] m. In less water than this, a step is too long for the exchange with the air
    wet_time: np.ndarray  # [watched] steps of the day so far
    pace: np.ndarray  # [cell] of the reactions: 1, but less in shallow water and 0 on dry land


class Work(NamedTuple):
    """The working memory of one block of runs."""

    values: LaneArray
    outputs: LaneArray
    days_sound: LaneArray
    is_stiff: LaneArray
    by_run: LaneArray
    by_sun: LaneArray
    by_day: LaneArray
    above: LaneArray
    ahead: LaneArray
    state: LaneArray
    trial: LaneArray
    midway: LaneArray  # [cell, state], like the next
    midnight: LaneArray
    supply: LaneArray  # [transported state, cell] mass per day
    outside: LaneArray  # [transported state, outer face] concentration
    mixing: LaneArray  # [face] volume that dispersion exchanges
    kept: LaneArray  # [cell] volume that stays
    # These six are by cell, for the one state that is being moved.
    carried: LaneArray
    mass: LaneArray
    upwind: LaneArray
    extremes: LaneArray  # [cell, (least, most)] of it and its neighbours
    demands: LaneArray  # [cell, (gains, losses)] from the corrections, and then the shares of them that are allowed
    arriving: LaneArray  # [cell, (own mass, supplied, from all sides)] of the overdrawn
    corrections: LaneArray  # [route] mass
    layers: LaneArray  # [cell, 2] the factors of the mixing between layers
    seen: LaneArray
    daily_mean: LaneArray  # [watched, variable], followed by as many daily maxima, and as many minima
    bed_before: LaneArray
    decay: LaneArray
    moved: LaneArray
    imported: LaneArray
    exported: LaneArray
    stored: LaneArray
