"""Rivers, intakes, the sea and the wind, on every day from the first period's spin-up to the last one's end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.adapters.builtin.hydro.levels import Level, boundary_levels
from calib.errors import InputError
from calib.study.schema.hydro import Hydro, Wind
from calib.study.schema.inflows import Inlet
from model.engine.hydro.arrays import Forcing
from model.hydro.block import steps_needed
from model.hydro.columns import Columns

_AIR_OVER_WATER = 1.2e-3  # their densities
_SALTIEST, _MOST_STEPS = 100.0, 3600


class Discharge(NamedTuple):
    """A source or an intake. It is spread across its segment."""

    name: str
    shares: np.ndarray  # [layer, column]
    flow: np.ndarray  # [day] m3/s, negative for an intake
    salinity: np.ndarray  # [day]


@dataclass(frozen=True)
class Drivers:
    days: pd.DatetimeIndex
    steps: np.ndarray  # [day] in each hour
    discharges: list[Discharge]
    levels: list[Level]
    outside: np.ndarray  # [day, layer, boundary] salinity
    wind: np.ndarray  # [day, column, axis], as `Forcing` has it
    initial: np.ndarray  # [day, column] salinity, for a run that begins then

    def stretch(self, days: slice, first_of_the_run: int) -> Forcing:
        """Give the forcing of some days. The levels rise gently through a run's first day, or it would ring."""
        steps, layers, count = self.steps[days], self.outside.shape[1], self.initial.shape[1]
        seconds = np.r_[0, np.cumsum(np.repeat(3600 / steps, 24 * steps))]
        times = self.days[days.start].to_datetime64() + np.round(1e3 * seconds).astype("timedelta64[ms]")
        ramp = np.sin(np.pi / 2 * np.minimum(days.start - first_of_the_run + seconds / 86400, 1)) ** 2
        inflow, salt_inflow, withdrawal = np.zeros((3, len(steps), layers, count))
        for each in self.discharges:
            flow = each.flow[days, None, None] * each.shares
            inflow += np.maximum(flow, 0)
            salt_inflow += np.maximum(flow, 0) * each.salinity[days, None, None]
            withdrawal += np.maximum(-flow, 0)
        levels = ramp[:, None] * np.transpose([each.at(times) for each in self.levels])
        return Forcing(steps, levels, inflow, salt_inflow, withdrawal, self.outside[days], self.wind[days])


def build_drivers(
    context: CoreContext,
    settings: Hydro,
    geometry: Geometry,
    columns: Columns,
    series: SeriesLibrary,
    values: np.ndarray,
) -> Drivers:
    """`values` are the study's, as [parameter, column]. They set the time step."""
    spec, depths = context.spec, np.concatenate(columns.depths)

    def shares(inlet: Inlet, *keys: str) -> np.ndarray:
        across = depths * (columns.segment == geometry.cell_at(inlet.place, *keys))
        layers = np.arange(settings.layers)
        chosen = {"surface": layers == 0, "bottom": layers == layers[-1]}.get(inlet.layer, layers >= 0)
        return np.outer(chosen / chosen.sum(), across / across.sum())

    discharges = []
    for name, source in spec.sources.items():
        if source.flow:
            keys, flow = ("sources", name), series.values(source.flow, "m3/s", "sources", name, "flow")
            if own := source.concentrations.states.get("salinity"):
                salinity = series.values(own, "ppt", *keys, "concentrations", "salinity", high=_SALTIEST)
            else:
                salinity = _salinity(context, series, source.water, *keys)
            discharges.append(Discharge(name, shares(source, *keys), flow, salinity))
    for name, intake in spec.withdrawals.items():
        flow = series.values(intake.flow, "m3/s", "withdrawals", name, "flow")
        discharges.append(Discharge(name, shares(intake, "withdrawals", name), -flow, 0 * flow))
    names = pd.Series([*spec.boundaries, *(each.name for each in discharges)])
    if names.duplicated().any():
        cause = f'Two of the boundaries, sources and withdrawals are called "{names[names.duplicated()].iloc[0]}".'
        raise InputError(context.place("hydro"), cause, "Rename one, so that flows.nc can tell them apart.")

    passing = np.zeros((len(series.days), len(depths)))
    for each in discharges:
        passing += np.outer(np.abs(each.flow), each.shares.sum(axis=0))
    steps = np.maximum(steps_needed(columns, values, passing), settings.steps_per_hour)
    if steps.max() > _MOST_STEPS:
        cause = "Its steps would be under a second."
        raise InputError(context.place("hydro"), cause, "Use larger cells, or check the flows and the dispersion.")

    down, outside = np.linspace(0, 1, settings.layers) if settings.layers > 1 else np.full(1, 0.5), []
    for name, boundary in spec.boundaries.items():
        waters = boundary.water, boundary.bottom_water or boundary.water
        top, bottom = (_salinity(context, series, water, "boundaries", name) for water in waters)
        outside.append(top[:, None] + np.outer(bottom - top, down))
    waters_at_the_start = np.transpose([_salinity(context, series, name, "initial") for name in spec.initial.values()])
    wind = np.zeros((len(series.days), len(geometry.cells), 2))
    if settings.wind:
        wind = _wind(context, settings.wind, geometry, series)
    return Drivers(
        days=series.days,
        steps=steps,
        discharges=discharges,
        levels=boundary_levels(context, settings, series),
        outside=np.stack(outside, axis=-1),
        wind=wind[:, columns.segment],
        initial=waters_at_the_start @ geometry.weights_along(list(spec.initial))[:, columns.segment],
    )


def _salinity(context: CoreContext, series: SeriesLibrary, water: str | None, *keys: str) -> np.ndarray:
    if water is None or "salinity" not in context.spec.waters[water].states:
        cause = 'The hydrodynamic model needs the "salinity" of this water.'
        raise InputError(context.place(*(("waters", water) if water else keys)), cause, "Give it.")
    return series.values(
        context.spec.waters[water].states["salinity"], "ppt", "waters", water, "salinity", high=_SALTIEST
    )


def _wind(context: CoreContext, wind: Wind, geometry: Geometry, series: SeriesLibrary) -> np.ndarray:
    """Give [day, segment, axis]. Across is towards the left bank, looking downstream."""
    keys, cells = ("hydro", "wind"), geometry.cells
    speed = series.values(wind.speed, "m/s", *keys, "speed", high=70)
    towards = np.radians(series.values(wind.direction, "degree", *keys, "direction", high=360) + 180)
    push = np.zeros((len(speed), len(cells), 2))
    for reach, headings in wind.headings.items():
        context.require(reach, context.spec.reaches, "a reach", *keys, "headings", reach)
        if not headings:
            raise InputError(context.place(*keys, "headings", reach), "This is empty.", "Write it like {0: 180}.")
        rows, (positions, degrees) = np.flatnonzero(cells["reach"] == reach), np.transpose(sorted(headings.items()))
        to_the_left = np.interp(cells["position"][rows], positions, np.unwrap(np.radians(degrees))) - towards[:, None]
        push[:, rows] = np.stack([np.cos(to_the_left), np.sin(to_the_left)], axis=-1)
    return _AIR_OVER_WATER * speed[:, None, None] ** 2 * push
