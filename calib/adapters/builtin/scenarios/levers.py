"""The built-in model's `Levers`: its series, its temperature, its sources and its multipliers."""

from dataclasses import replace
from typing import Any

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.episodes import EpisodeBuilder
from calib.adapters.builtin.forcing.series import Amount, SeriesLibrary
from calib.adapters.builtin.geometry.water_body import WaterBody
from calib.adapters.builtin.model import CoreModel
from calib.adapters.builtin.multipliers import idle_multipliers
from calib.adapters.builtin.scenarios.design_conditions import held_series
from calib.study import plausible
from calib.study.permit.levers import Levers
from model.reaeration import SATURATIONS


class _ChangedSeries(SeriesLibrary):
    """Series under a scenario. Changes enter here, so that ratings follow a flow and saturation the temperature."""

    def __init__(self, context: CoreContext, unchanged: SeriesLibrary, scenario: str) -> None:
        super().__init__(context, unchanged.days, unchanged)
        assert context.spec.predict is not None
        self._scenario, self._keys = context.spec.predict.scenarios[scenario], ("predict", "scenarios", scenario, "set")
        self._held: dict[str, Amount] = {}
        self.warming = self._scenario.warming

    def _series(self, name: str, *used_at: str) -> Amount:
        series = super()._series(name, *used_at)
        if name in self._scenario.set and name not in self._held:
            self._held[name] = held_series(
                self._context, series, self.days, self._scenario.set[name], *self._keys, name
            )
        series = self._held.get(name, series)
        return Amount(series.values * self._scenario.scale.get(name, 1.0), series.units)

    def values(self, text: str, unit: str, *keys: str, **limits: Any) -> np.ndarray:  # type: ignore[override]
        warming = self.warming if keys in (("forcing", "temperature"), ("bottom_forcing", "temperature")) else 0.0
        return super().values(text, unit, *keys, **limits) + warming


def core_levers(
    context: CoreContext, model: CoreModel, body: WaterBody, series: SeriesLibrary, columns: np.ndarray
) -> Levers:
    """Gather what a scenario can change in this model.

    `series` are those that the model was built from, and `columns` are from `kinetic_parameters`.
    """
    spec = context.spec

    def cells_in_zone(name: str) -> np.ndarray:
        return body.geometry.within(spec.zones[name], "zones", name)[body.segment]

    def with_forcing(scenario: str) -> CoreModel:
        changed = _ChangedSeries(context, series, scenario)
        builder = EpisodeBuilder(context, body, changed, model.parameters, scenario)
        return replace(model, episodes=builder.episodes(columns), inflows=builder.inflows)

    # Taken now, since the regression baseline will use series that do not drive the model.
    idle = {name: f"the series {name} drives nothing" for name in spec.series if name not in series.used}

    def idle_in(periods: list[str]) -> dict[str, str]:
        return idle | idle_multipliers(context, model.parameters, [model.episodes[name] for name in periods])

    def saturation_in(periods: list[str]) -> np.ndarray:
        inflows = model.inflows
        waters = [*inflows.boundaries.values(), *inflows.initial.values(), *(s.water for s in inflows.sources.values())]
        freshest = min(np.min(water.get("salinity", 0.0)) for water in waters if water)
        coldest = [
            model.episodes[name].forcing["temperature"][spec.periods[name].spin_up_days :].min(axis=1)
            for name in periods
            if "temperature" in model.episodes[name].forcing
        ]
        return SATURATIONS[spec.reaeration.saturation](np.concatenate([[], *coldest]), freshest)

    return Levers(
        cells_in_zone=cells_in_zone,
        loads=spec.multipliers,
        multipliers=spec.multipliers,
        series=spec.series,
        lacks_its_tide=not model.places.has_tide and bool(body.cells["tidal_speed"].max() >= plausible.TIDAL_SPEED),
        with_forcing=with_forcing,
        idle_in=idle_in,
        saturation_in=saturation_in,
    )
