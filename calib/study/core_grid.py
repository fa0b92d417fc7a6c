"""A study's grid with the core on it; and the same on shorter segments, to test whether results depend on them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.study.context import Context
from calib.study.core_model import CoreModel
from calib.study.episodes import EpisodeBuilder
from calib.study.geometry import Geometry
from calib.study.linked_flows import LinkedFlows
from calib.study.parameters import Parameters, kinetic_parameters
from calib.study.reach_flows import MOST_CELLS, ReachFlows
from calib.study.scenarios import Scenarios, build_scenarios
from calib.study.schema.geometry import MOST_SEGMENTS
from calib.study.series import SeriesLibrary
from calib.study.study import Study
from calib.study.tidal_model import apply_currents, build_tidal_model
from calib.study.water_body import WaterBody
from model.episode import Episode
from model.grid import OUTSIDE

MOST_CELL_DAYS = 5_000_000
# Halving a few long segments would show only a part of their error.
_SEGMENTS_AIMED_FOR, _MOST_PARTS = 40, 10


class CoreGrid:
    """Cells, stations and tides. Building it tells the context's kinetics whether there are layers."""

    def __init__(self, context: Context, days: pd.DatetimeIndex) -> None:
        self._context, spec, geometry = context, context.spec, Geometry(context)
        stations = {name: geometry.station_weights(each, "stations", name) for name, each in spec.stations.items()}
        if spec.tides and not spec.hydrodynamics:
            self.tidal_model = build_tidal_model(context, spec.tides, geometry, stations)
            apply_currents(context, spec.tides, self.tidal_model, geometry)
        self.body: WaterBody = (
            LinkedFlows(context, geometry, spec.hydrodynamics) if spec.hydrodynamics else ReachFlows(context, geometry)
        )
        if len(days) * self.body.grid.cells > MOST_CELL_DAYS:
            cause = f"Days times segments and layers come to over {MOST_CELL_DAYS:,}."
            raise InputError(context.place("periods"), cause, "Shorten the periods, or use fewer segments.")
        context.kinetics = replace(context.kinetics, is_layered=self.body.grid.is_layered)
        self.stations = {name: self.body.through_the_depth(*place) for name, place in stations.items()}

    def model(self, parameters: Parameters, episodes: dict[str, Episode]) -> CoreModel:
        context, body = self._context, self.body
        main_cells = int((body.cells["reach"] == body.geometry.main_reach).sum())
        periods, steps = context.spec.periods, _steps_by_month(context)
        return CoreModel(context.kinetics, body.grid, parameters, periods, episodes, self.stations, steps, main_cells)


def _steps_by_month(context: Context) -> np.ndarray:
    spec, steps = context.spec, np.zeros(12, dtype=int)
    for season, count in spec.model.steps_by_season.items():
        context.require(season, spec.seasons, "a season", "model", "steps_by_season", season)
        np.maximum.at(steps, np.array(spec.seasons[season], dtype=int) - 1, count)
    return np.where(steps > 0, steps, spec.model.steps_per_day)


@dataclass(frozen=True)
class FinerGrid:
    """Cuts each of a study's segments into `parts`. It is built when first called for."""

    context: Context
    parameters: Parameters
    days: pd.DatetimeIndex
    parts: int

    def __call__(self, study: Study) -> Study:
        context, model, cells, scenarios = self._built
        spec = study.spec.model_copy(update={"reaches": context.spec.reaches})
        return replace(study, spec=spec, model=model, cells=cells, scenarios=scenarios, finer_grid=None)

    @cached_property
    def _built(self) -> tuple[Context, CoreModel, pd.DataFrame, Scenarios | None]:
        reaches = {
            name: reach.model_copy(update={"segments": reach.segments * self.parts})
            for name, reach in self.context.spec.reaches.items()
        }
        spec = self.context.spec.model_copy(update={"reaches": reaches})
        context = replace(self.context, spec=spec, files_read=[], notes=[], warnings=[], dropped=[])
        grid = CoreGrid(context, self.days)
        _, columns = kinetic_parameters(context, grid.body.geometry)
        builder = EpisodeBuilder(context, grid.body, SeriesLibrary(context, self.days), self.parameters)
        scenarios = build_scenarios(context, grid.body, self.days, self.parameters, columns)
        return context, grid.model(self.parameters, builder.episodes(columns)), grid.body.cells, scenarios


def finer_grid(context: Context, model: CoreModel, days: pd.DatetimeIndex) -> FinerGrid | None:
    """None where a hydrodynamic file sets the cells, nothing passes between segments, or the limits leave no room."""
    spec, grid = context.spec, model.grid
    along = [n for n, face in enumerate(grid.faces) if face.second == OUTSIDE or not grid.is_vertical(face)]
    has_transport = any(grid.faces[n].exchange for n in along) or any(e.flow.any() for e in model.episodes.values())
    segments = [reach.segments for reach in spec.reaches.values()]
    wanted = min(max(math.ceil(_SEGMENTS_AIMED_FOR / segments[0]), 2), _MOST_PARTS)
    room = min(MOST_SEGMENTS // sum(segments), min(MOST_CELLS, MOST_CELL_DAYS // len(days)) // grid.cells)
    if spec.hydrodynamics or not has_transport or room < 2:
        return None
    return FinerGrid(context, model.parameters, days, min(wanted, room))
