"""What drives one continuous run, and what is wanted from it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from model.flows.stored import ResolvedPeriod
from model.grid import Grid

CYCLE_DAYS = 365
# Columns of the parameter set, whose product scales an input.
Factor = tuple[int, ...]


@dataclass(frozen=True)
class Supply:
    """A daily series of one state: a load into a cell, or the concentration outside a boundary face."""

    place: int
    state: int
    values: np.ndarray  # for a load, concentration x m3/s
    multipliers: Factor = ()
    group: str | None = None
    # For a load that comes with resolved flows: its face, and the daily mean inflow there in m3/s.
    carrier: tuple[int, np.ndarray] | None = None


class CellFactors(NamedTuple):
    """Factors on a cell, and on the faces of which it is the first."""

    depth: Factor = ()  # at the same cross-section, so the cell gets narrower
    area: Factor = ()  # of the cross-section, at the same depth
    dispersion: Factor = ()
    vertical_mixing: Factor = ()


@dataclass(frozen=True)
class Currents:
    """What the speed is made of, so that it can follow the factors on flows and areas. All are m/s."""

    tidal: np.ndarray  # [cell]
    river: np.ndarray  # [day, cell]
    parts: dict[Factor, np.ndarray] = field(default_factory=dict)  # of `river`, by what scales each


@dataclass(frozen=True)
class Episode:
    """The inputs of one continuous run. They hold for whole days, from midnight to midnight."""

    initial: np.ndarray  # [cell, state] of the water, and then perhaps of a living bed
    flow: np.ndarray  # [day, face] m3/s
    # [day, cell, parameter] would be large, so days and cells point to rows of `slots`.
    patches: np.ndarray  # [day, cell]
    slots: np.ndarray  # [patch, parameter] column of the parameter set
    speed: np.ndarray  # [day, cell] m/s, tide and river together
    daylight: np.ndarray  # [day] fraction
    solar_radiation: np.ndarray  # [day] langley/day
    forcing: dict[str, np.ndarray] = field(default_factory=dict)  # each [day, cell]
    loads: tuple[Supply, ...] = ()
    boundary_values: tuple[Supply, ...] = ()
    exchange: np.ndarray | None = None  # [day, face] m3/s, in place of the faces' own
    volume: np.ndarray | None = None  # [midnight, cell] m3, in place of the grid's
    # Parts of `flow` that each keep volumes constant, by what scales them.
    adjustable_flows: dict[Factor, np.ndarray] = field(default_factory=dict)
    # Dispersion is multiplied by each ratio [day], raised to the power that this column of the parameter set holds.
    dispersion_powers: dict[int, np.ndarray] = field(default_factory=dict)
    cell_factors: tuple[CellFactors, ...] = ()  # one for each cell, or none
    rate_factors: dict[int, Factor] = field(default_factory=dict)  # by parameter, as in `slots`
    currents: Currents | None = None  # needed by, and only by, factors that change a depth, an area or the speed
    interface_order: int | np.ndarray = 0  # [cell] of the polynomial that carries a state to the surface
    bed_cycles: int = 0  # times that the first year is run beforehand, to spin up a living bed
    new_years: tuple[int, ...] = ()  # the days, in midwinter, on which a year begins
    # The water then moves as these say. `flow`, `exchange` and `speed` only describe that, as daily means.
    resolved: ResolvedPeriod | None = None

    @property
    def days(self) -> int:
        return len(self.flow)

    @property
    def columns_used(self) -> list[int]:
        """Columns of the parameter set: the last that `slots` names, and all that scale an input."""
        factors = [supply.multipliers for supply in self.loads + self.boundary_values]
        factors += [*self.adjustable_flows, *self.rate_factors.values(), tuple(self.dispersion_powers)]
        factors += [factor for cell in set(self.cell_factors) for factor in cell]
        return [int(self.slots.max()), *(column for factor in factors for column in factor)]


@dataclass(frozen=True)
class Probes:
    """Outputs wanted from an episode. Each is one variable as a weighted sum over cells."""

    variable: np.ndarray  # [output] index into the kinetics' outputs
    cells: np.ndarray  # [output, k]
    weights: np.ndarray  # [output, k]
    time: np.ndarray  # [output] days since the episode began
    daily_mean: np.ndarray  # [output] True for the mean of the day in which `time` lies
    days: int | np.ndarray = 1  # [output] a mean may run on over so many days
    # [output] -1 or 1 for the least or greatest daily mean among the first `extreme_cells`, in place of `cells`.
    extreme: int | np.ndarray = 0
    extreme_cells: int = 0
    # [output] on resolved flows, -1 or 1 for a cell's least or greatest value within the day, in place of its mean
    of_day: int | np.ndarray = 0


def daily_fields(grid: Grid, episode: Episode) -> dict[str, np.ndarray]:
    """Return the depths, speed, start of the year and forcings that a kinetics sees, each [day, cell]."""
    depth = grid.depth if episode.volume is None else (episode.volume[1:] + episode.volume[:-1]) / (2 * grid.area)
    fields = {
        "depth": depth,
        "column_depth": grid.sum_above(depth)[..., grid.bottom] + depth[..., grid.bottom],
        "speed": episode.speed,
        "year_begins": np.isin(np.arange(episode.days), episode.new_years)[:, None] * 1.0,
    }
    shape = (episode.days, grid.cells)
    return {name: np.broadcast_to(values, shape) for name, values in (fields | episode.forcing).items()}
