"""A study's `predict` section, checked and turned into changes of the model."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from calib.data.values.units import quantity_in
from calib.errors import InputError
from calib.study import plausible
from calib.study.files.context import Context
from calib.study.model import Model
from calib.study.schema.analysis import Prediction, Scenario

BASELINE, WHOLE = "baseline", "all"
_KEY = "predict"


@dataclass(frozen=True)
class Change:
    factors: np.ndarray  # on each column of a parameter set
    model: Model | None = None  # where the forcing differs from the study's


@dataclass(frozen=True)
class Scenarios:
    criterion: float  # mg/L of daily mean oxygen
    zones: dict[str, np.ndarray]  # which cells of the main reach each holds
    periods: list[str]
    changes: dict[str, Change]  # the baseline first
    fault: InputError | None = None  # a scenario or a cut that could have no effect


@dataclass(frozen=True, kw_only=True)
class Levers:
    """What a scenario can reach in one model, beside its parameters."""

    cells_in_zone: Callable[[str], np.ndarray]  # whether the zone holds each cell of the main reach
    loads: Collection[str]  # the parameters that a search may cut
    series: Collection[str] = ()
    # Gives the model with a scenario's scaled series and warming. None if the forcing is out of reach.
    with_forcing: Callable[[Scenario], Model] | None = None
    # For some periods, the parameters and series that do nothing in them, each with the reason.
    idle_in: Callable[[list[str]], Mapping[str, str]] = field(default=lambda periods: {})
    # For some periods, the most oxygen that any of the water holds at saturation on each day. Empty if unknown.
    saturation_in: Callable[[list[str]], np.ndarray] = field(default=lambda periods: np.empty(0))


def build_scenarios(context: Context, model: Model, calibrated: Collection[str], levers: Levers) -> Scenarios | None:
    """Check the section `predict` against a model. None if the study has no such section."""
    spec = context.spec
    if (settings := spec.predict) is None:
        return None
    if "do" not in model.variables or model.variables["do"].unit != "mg/L":
        raise InputError(context.place(_KEY), 'Scenarios judge a variable "do" in mg/L.', "Declare it under variables.")
    zones = _zones(context, settings, model, levers)
    for name in settings.periods:
        context.require(name, spec.periods, "a period", _KEY, "periods")
    if settings.search:
        context.require(settings.search.cut, levers.loads, "a multiplier that can be cut", _KEY, "search", "cut")
    changes = {BASELINE: Change(np.ones(len(model.parameters.entries)))}
    changes |= {name: _change(context, model, levers, name, each) for name, each in settings.scenarios.items()}
    periods = settings.periods or [name for name, period in spec.periods.items() if period.role == "calibration"]
    criterion = quantity_in(settings.criterion, "mg/L", context.place(_KEY, "criterion"))
    _check_criterion(context, criterion, levers.saturation_in(periods))

    idle = dict(levers.idle_in(periods))
    for name in model.parameters.names:
        members = model.parameters.members(name, context.place(_KEY))
        if not any(member in calibrated or model.parameters.entries[member].default for member in members):
            idle.setdefault(name, f"{name} is zero, which no factor changes")
    for parts in model.parameters.by_period.values():
        idle |= {part: f"{part} does not apply" for period, part in parts.items() if period not in periods}
    return Scenarios(criterion, zones, periods, changes, _without_effect(context, settings, idle))


def _check_criterion(context: Context, criterion: float, saturation: np.ndarray) -> None:
    remedy, most = "Check the value and its unit.", plausible.CONCENTRATIONS["do"]
    if not 0 <= criterion <= most.possible:
        cause = f"No water holds {criterion:g} mg/L of oxygen."
        raise InputError(context.place(_KEY, "criterion"), cause, remedy)
    if criterion < plausible.LOWEST_CRITERION:
        context.warn(f"{_KEY}.criterion: Even water without measurable oxygen meets {criterion:g} mg/L. {remedy}")
    elif days := int((saturation < criterion).sum()):
        context.warn(
            f"{_KEY}.criterion: {criterion:g} mg/L is above saturation on {days:,} of {len(saturation):,} days, when "
            f"the water holds as little as {saturation.min():.1f} mg/L. No cut in loads would meet it. {remedy}"
        )
    elif criterion > most.usual:
        context.warn(f"{_KEY}.criterion: {criterion:g} mg/L is far above saturation. {remedy}")


def _zones(context: Context, settings: Prediction, model: Model, levers: Levers) -> dict[str, np.ndarray]:
    reach = model.cells["reach"]
    zones = {WHOLE: np.ones((reach == reach.iloc[0]).sum(), dtype=bool)}
    for name in settings.zones:
        context.require(name, context.spec.zones, "a zone", _KEY, "zones")
        zones[name] = levers.cells_in_zone(name)
        if not zones[name].any() or name == WHOLE:
            lack = "is off the main reach" if model.capabilities.between_stations else "has no station"
            cause = f'Zone "{name}" {lack}, or has the name that stands for all of it.'
            raise InputError(context.place(_KEY, "zones"), cause, "Leave it out, or rename it.")
    return zones


def _change(context: Context, model: Model, levers: Levers, name: str, scenario: Scenario) -> Change:
    keys, parameters = (_KEY, "scenarios", name), model.parameters
    if name == BASELINE:
        raise InputError(context.place(*keys), "This name is taken.", "Rename the scenario.")
    factors = np.ones(len(parameters.entries))
    for scaled, factor in scenario.scale.items():
        place = context.place(*keys, "scale", scaled)
        context.require(scaled, [*levers.series, *parameters.names], "a parameter or series", *keys, "scale", scaled)
        if scaled not in levers.series:
            factors[parameters.columns(parameters.members(scaled, place))] *= factor
        elif scaled in parameters.names:
            raise InputError(place, "This is both a series and a parameter.", "Rename the series.")
    if not (scenario.warming or any(scaled in levers.series for scaled in scenario.scale)):
        return Change(factors)
    if levers.with_forcing is None:
        cause = "The forcing of your own model is out of reach."
        raise InputError(context.place(*keys, "warming"), cause, "Make the warming a parameter, and scale that.")
    return Change(factors, levers.with_forcing(scenario))


def _without_effect(context: Context, settings: Prediction, idle: Mapping[str, str]) -> InputError | None:
    """Find a cut or a scenario that would change nothing, and so pass for a finding that nothing helps.

    The error is kept for later, since the study's other stages can run.
    """
    remedy = "Correct that, or scale something else."
    if settings.search and (reason := idle.get(settings.search.cut)):
        cause = f"No cut would have any effect: in the predicted periods, {reason}."
        return InputError(context.place(_KEY, "search", "cut"), cause, remedy)
    for name, scenario in settings.scenarios.items():
        reasons = [idle[scaled] for scaled in scenario.scale if scaled in idle]
        if reasons and len(reasons) == len(scenario.scale) and not scenario.warming:
            cause = f"The scenario would have no effect: in the predicted periods, {reasons[0]}."
            return InputError(context.place(_KEY, "scenarios", name, "scale"), cause, remedy)
        for reason in reasons:
            context.warn(f'Part of the scenario "{name}" has no effect: {reason}.')
    return None
