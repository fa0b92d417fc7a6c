"""A run's rates and environment as NumPy arrays, on which a kinetics' functions can be called outside the engine."""

from types import SimpleNamespace

import numpy as np

from model.declarations import Environment, Kinetics, Rates, Water
from model.episode import Episode, daily_fields
from model.grid import Grid
from model.light import light_through_days


def rates_of(kinetics: Kinetics, episode: Episode, days: slice | int, values: np.ndarray) -> Rates:
    """Give each parameter as [day, cell], or as one number where it is the same throughout."""
    rates = {}
    for parameter, by_patch in zip(kinetics.all_parameters, values[episode.slots].T, strict=True):
        rates[parameter.name] = by_patch[0] if np.ptp(by_patch) == 0 else by_patch[episode.patches[days]]
    return SimpleNamespace(**rates)


def environment_of(grid: Grid, episode: Episode, days: slice, midnight: Water) -> Environment:
    """Give the setting as [day, cell]. The light is that of each whole day, and the surface is the top layer."""
    return SimpleNamespace(
        **{name: field[days] for name, field in daily_fields(grid, episode).items()},
        light=light_through_days(episode.solar_radiation[days], episode.daylight[days]),
        midnight=midnight,
        on_bed=1.0 * (grid.bottom == np.arange(grid.cells)),
        sum_above=grid.sum_above,
        at_surface=lambda state: state,
    )
