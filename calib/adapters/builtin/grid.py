"""A study's grid with the core on it; and the same on shorter segments, to test whether results depend on them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.excursion.building import build_excursion
from calib.adapters.builtin.forcing.episodes import EpisodeBuilder
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.flow_file import RESOLVED_FORMAT, FlowFile
from calib.adapters.builtin.geometry.linked_flows import LinkedFlows
from calib.adapters.builtin.geometry.reach_flows import MOST_CELLS, ReachFlows
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.adapters.builtin.geometry.segments import Segments
from calib.adapters.builtin.geometry.water_body import WaterBody
from calib.adapters.builtin.model import CoreModel
from calib.adapters.builtin.parameters import kinetic_parameters
from calib.adapters.builtin.places import Places
from calib.adapters.builtin.scenarios.levers import core_levers
from calib.adapters.builtin.tides.building import apply_currents, build_tidal_model
from calib.errors import InputError
from calib.study.model import ModelDescription, Stations
from calib.study.parameters import Parameters
from calib.study.permit.scenarios import Scenarios, build_scenarios
from calib.study.schema.geometry import MOST_SEGMENTS
from calib.study.study import Study
from model.grid import OUTSIDE

MOST_CELL_DAYS = 5_000_000
# Halving a few long segments would show only a part of their error.
_SEGMENTS_AIMED_FOR, _MOST_PARTS = 40, 10


class CoreGrid:
    """Cells, stations and tides. Building it tells the context's kinetics whether there are layers."""

    def __init__(self, context: CoreContext, days: pd.DatetimeIndex) -> None:
        self._context, self.tidal_model = context, None
        settings = context.spec.hydrodynamics
        file = settings and FlowFile(context.locate(settings.file, "hydrodynamics"))
        if settings and file and file.version == RESOLVED_FORMAT:
            from calib.adapters.builtin.resolved.loading import resolved_body

            with file.opened():
                self.body: WaterBody = resolved_body(context, file, settings, days)
            stations = self._station_weights(self.body.geometry)
        else:
            geometry = Geometry(context)
            stations, tides = self._station_weights(geometry), context.spec.tides
            if tides and not file:
                self.tidal_model = build_tidal_model(context, tides, geometry, stations)
                apply_currents(context, tides, self.tidal_model, geometry)
            excursion = build_excursion(context, geometry, self.tidal_model)
            self.body = LinkedFlows(context, geometry, file) if file else ReachFlows(context, geometry, excursion)
        if settings:
            context.find_file(settings.file, "hydrodynamics")
        if len(days) * self.body.grid.cells > MOST_CELL_DAYS:
            cause = f"Days times segments and layers come to over {MOST_CELL_DAYS:,}."
            raise InputError(context.place("periods"), cause, "Shorten the periods, or use fewer segments.")
        context.kinetics = replace(context.kinetics, is_layered=self.body.grid.is_layered)
        self.stations = {name: self.body.through_the_depth(*place) for name, place in stations.items()}
        self._points = {
            name: dict(zip(map(float, segments), weights, strict=True))
            if context.spec.stations[name].between
            else {segments[0] + weights[1]: 1.0}
            for name, (segments, weights) in (stations.items() if self.body.excursion else ())
        }

    def _station_weights(self, geometry: Segments) -> Stations:
        stations = self._context.spec.stations
        return {name: geometry.station_weights(each, "stations", name) for name, each in stations.items()}

    def model(self, parameters: Parameters, builder: EpisodeBuilder, columns: np.ndarray) -> CoreModel:
        """Put the built-in core on this grid, with these parameters. `columns` are from `kinetic_parameters`."""
        context, body = self._context, self.body
        spec, optional = context.spec, (forcing for forcing in context.kinetics.forcings if forcing.only_for)
        given = [*spec.forcing, *(spec.hydrodynamics.use if spec.hydrodynamics else ())]
        return CoreModel(
            description=ModelDescription(
                spec.model.kinetics,
                body.geometry.reach_ends,
                spec.reaeration.formula,
                body.geometry.channel,
                body.geometry.plan,
                body.is_resolved,
            ),
            parameters=parameters,
            cells=body.cells,
            stations=self.stations,
            places=Places(body.grid, self.stations, body.excursion, self._points, body.is_resolved),
            kinetics=context.kinetics,
            grid=body.grid,
            periods=spec.periods,
            episodes=builder.episodes(columns),
            inflows=builder.inflows,
            steps_per_day=_steps_by_month(context),
            missing_forcings=tuple(forcing for forcing in optional if forcing.name not in given),
            # Priors do not count as the model, though these ones give it more parameters.
            fingerprint=", ".join(f"{n} by {each.by}" for n, each in sorted(context.priors.by_name.items()) if each.by),
        )


def _steps_by_month(context: CoreContext) -> np.ndarray:
    spec, steps = context.spec, np.zeros(12, dtype=int)
    for season, count in spec.model.steps_by_season.items():
        context.require(season, spec.seasons, "a season", "model", "steps_by_season", season)
        np.maximum.at(steps, np.array(spec.seasons[season], dtype=int) - 1, count)
    return np.where(steps > 0, steps, spec.model.steps_per_day)


@dataclass(frozen=True)
class FinerGrid:
    """Cuts each of a study's segments into `parts`. It is built when first called for."""

    context: CoreContext
    parameters: Parameters
    series: SeriesLibrary
    calibrated: frozenset[str]
    parts: int

    def __call__(self, study: Study) -> Study:
        model, scenarios = self._built
        return replace(study, model=model, scenarios=scenarios, finer_grid=None)

    @cached_property
    def _built(self) -> tuple[CoreModel, Scenarios | None]:
        reaches = {
            name: reach.model_copy(update={"segments": reach.segments * self.parts})
            for name, reach in self.context.spec.reaches.items()
        }
        context = self.context.for_another_build(spec=self.context.spec.model_copy(update={"reaches": reaches}))
        grid = CoreGrid(context, self.series.days)
        _, columns = kinetic_parameters(context, grid.body.geometry)
        series = SeriesLibrary(context, self.series.days, self.series)
        model = grid.model(self.parameters, EpisodeBuilder(context, grid.body, series, self.parameters), columns)
        levers = core_levers(context, model, grid.body, series, columns)
        return model, build_scenarios(context, model, self.calibrated, levers)


def finer_grid(
    context: CoreContext, model: CoreModel, series: SeriesLibrary, calibrated: frozenset[str]
) -> FinerGrid | None:
    """Choose how finely to cut the segments for the check of the grid, and give the `FinerGrid` that does so.

    Give None where a hydrodynamic file sets the cells, nothing passes between segments, or the limits leave no room.
    """
    spec, grid = context.spec, model.grid
    if spec.hydrodynamics:
        return None
    along = [n for n, face in enumerate(grid.faces) if face.second == OUTSIDE or not grid.is_vertical(face)]
    has_transport = any(grid.faces[n].exchange for n in along) or any(e.flow.any() for e in model.episodes.values())
    segments = [reach.segments for reach in spec.reaches.values()]
    wanted = min(max(math.ceil(_SEGMENTS_AIMED_FOR / segments[0]), 2), _MOST_PARTS)
    room = min(MOST_SEGMENTS // sum(segments), min(MOST_CELLS, MOST_CELL_DAYS // len(series.days)) // grid.cells)
    if not has_transport or room < 2:
        return None
    return FinerGrid(context, model.parameters, series, calibrated, min(wanted, room))
