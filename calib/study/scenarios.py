"""A study's `predict` section: checked, and turned into changed forcing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.data.units import quantity_in
from calib.errors import InputError
from calib.study.context import Context
from calib.study.episodes import EpisodeBuilder
from calib.study.parameters import Parameters
from calib.study.schema.analysis import Scenario
from calib.study.series import Amount, SeriesLibrary
from calib.study.water_body import WaterBody
from model.episode import Episode

BASELINE, WHOLE = "baseline", "all"


class _ChangedSeries(SeriesLibrary):
    """Changes enter at the source, so that ratings follow a flow and saturation follows the temperature."""

    def __init__(self, context: Context, days: pd.DatetimeIndex, scenario: Scenario) -> None:
        super().__init__(context, days)
        self._scenario = scenario

    def _series(self, name: str, *used_at: str) -> Amount:
        series = super()._series(name, *used_at)
        return Amount(series.values * self._scenario.scale.get(name, 1.0), series.units)

    def values(self, text: str, unit: str, *keys: str, **limits: Any) -> np.ndarray:  # type: ignore[override]
        warming = (
            self._scenario.warming if keys in (("forcing", "temperature"), ("bottom_forcing", "temperature")) else 0.0
        )
        return super().values(text, unit, *keys, **limits) + warming


@dataclass(frozen=True)
class Change:
    factors: np.ndarray  # on each column of a parameter set
    episodes: dict[str, Episode] | None  # where the forcing differs from the study's


@dataclass(frozen=True)
class Scenarios:
    criterion: float  # mg/L of daily mean oxygen
    zones: dict[str, np.ndarray]  # which cells of the main reach each holds
    periods: list[str]
    changes: dict[str, Change]  # the baseline first
    fault: InputError | None = None  # a scenario or a cut that could have no effect


def build_scenarios(
    context: Context, body: WaterBody, days: pd.DatetimeIndex, parameters: Parameters, columns: np.ndarray
) -> Scenarios | None:
    spec, key = context.spec, "predict"
    if spec.predict is None:
        return None
    on_main_reach = (body.cells["reach"] == body.geometry.main_reach).to_numpy()
    zones = {WHOLE: np.ones(on_main_reach.sum(), dtype=bool)}
    for name in spec.predict.zones:
        context.require(name, spec.zones, "a zone", key, "zones")
        zones[name] = body.geometry.within(spec.zones[name], "zones", name)[body.segment][on_main_reach]
        if not zones[name].any() or name == WHOLE:
            cause = f'Zone "{name}" is off the main reach, or has the name that stands for all of it.'
            raise InputError(context.place(key, "zones"), cause, "Leave it out, or rename it.")
    for name in spec.predict.periods:
        context.require(name, spec.periods, "a period", key, "periods")
    if spec.predict.search:
        context.require(spec.predict.search.cut, spec.multipliers, "a multiplier", key, "search", "cut")
    if BASELINE in spec.predict.scenarios:
        raise InputError(context.place(key, "scenarios", BASELINE), "This name is taken.", "Rename the scenario.")

    changes = {BASELINE: Change(np.ones(len(parameters.entries)), None)}
    for name, scenario in spec.predict.scenarios.items():
        factors, episodes = (
            parameter_factors(context, parameters, scenario.scale, key, "scenarios", name, "scale"),
            None,
        )
        if scenario.warming or scenario.scale.keys() & spec.series.keys():
            series = _ChangedSeries(context, days, scenario)
            episodes = EpisodeBuilder(context, body, series, parameters).episodes(columns)
        changes[name] = Change(factors, episodes)
    periods = spec.predict.periods or [name for name, period in spec.periods.items() if period.role == "calibration"]
    return Scenarios(
        quantity_in(spec.predict.criterion, "mg/L", context.place(key, "criterion")), zones, periods, changes
    )


def parameter_factors(context: Context, parameters: Parameters, scale: Mapping[str, float], *keys: str) -> np.ndarray:
    factors, families = np.ones(len(parameters.entries)), [name.partition(".")[0] for name in parameters.entries]
    for name, factor in scale.items():
        is_series = name in context.spec.series
        context.require(
            name, [*context.spec.series, *families, *parameters.entries], "a parameter or series", *keys, name
        )
        if is_series and name in families:
            raise InputError(context.place(*keys, name), "This is both a series and a parameter.", "Rename the series.")
        if not is_series:
            factors[parameters.columns(parameters.family(name, context.place(*keys)))] *= factor
    return factors
