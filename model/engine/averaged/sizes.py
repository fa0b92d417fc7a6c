"""The cells' volumes, depths and speeds: those that all runs share, and each run's own under its factors."""

from typing import Any

import numpy as np

from model.engine.arrays import (
    AREA,
    AREA_FACTOR,
    DEPTH,
    OWN_SPEED,
    PER_AREA_FACTOR,
    PER_DEPTH,
    PER_DEPTH_FACTOR,
    PER_VOLUME,
    VOLUME,
    VOLUME_BEFORE,
    Drivers,
    Work,
)
from model.engine.lanes import compiled, sqrt


@compiled
def set_volumes(columns: np.ndarray, volume: np.ndarray, day: int, before: float, after: float) -> None:
    """Set the volumes and depths in `columns` for the step between two fractions of the day.

    Volumes change steadily from midnight to midnight.
    """
    first, last = min(day, volume.shape[0] - 1), min(day + 1, volume.shape[0] - 1)
    for cell in range(columns.shape[0]):
        growth = volume[last, cell] - volume[first, cell]
        reached = volume[first, cell] + after * growth
        columns[cell, VOLUME_BEFORE] = volume[first, cell] + before * growth
        columns[cell, VOLUME], columns[cell, PER_VOLUME] = reached, 1.0 / reached
        columns[cell, DEPTH], columns[cell, PER_DEPTH] = reached / columns[cell, AREA], columns[cell, AREA] / reached


@compiled
def factor_on(drivers: Drivers, work: Work, cell: int, which: int) -> Any:
    return work.values[drivers.sizes[cell, which]]


@compiled
def volume_of(drivers: Drivers, columns: np.ndarray, work: Work, cell: int) -> Any:
    return columns[cell, VOLUME] * factor_on(drivers, work, cell, AREA_FACTOR)


@compiled
def bed_area_of(drivers: Drivers, columns: np.ndarray, work: Work, cell: int) -> Any:
    widening = factor_on(drivers, work, cell, AREA_FACTOR) * factor_on(drivers, work, cell, PER_DEPTH_FACTOR)
    return columns[cell, AREA] * widening


@compiled
def set_own_sizes(drivers: Drivers, day: int, work: Work) -> None:
    """Put each run's factors on the cells, and its speed on this day, at the start of `work.by_day`."""
    currents = drivers.currents
    for cell in range(currents.shape[1]):
        for which in range(OWN_SPEED):
            work.by_day[cell, which] = factor_on(drivers, work, cell, which)
        river = currents[day, cell, 1]
        for part in range(drivers.current_factors.shape[0]):
            river = river + (work.values[drivers.current_factors[part]] - 1.0) * currents[day, cell, 2 + part]
        river = river * factor_on(drivers, work, cell, PER_AREA_FACTOR)
        work.by_day[cell, OWN_SPEED] = sqrt(river * river + currents[day, cell, 0] ** 2)
