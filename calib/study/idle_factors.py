"""Multipliers, scenarios and load cuts that would change nothing, and so pass for a finding that nothing helps."""

from collections.abc import Collection, Mapping

from calib.errors import InputError
from calib.study.context import Context
from calib.study.parameters import Parameters
from model.episode import Episode


def idle_multipliers(context: Context, parameters: Parameters, episodes: Collection[Episode]) -> dict[str, str]:
    """Those that scale no load and no boundary in these episodes, each with the reason."""
    supplies = [each for episode in episodes for each in episode.loads + episode.boundary_values if each.values.any()]
    scaling, idle = {column for supply in supplies for column in supply.multipliers}, {}
    for name, multiplier in context.spec.multipliers.items():
        if parameters.columns([name])[0] not in scaling:
            groups, states = " and ".join(multiplier.groups), ", ".join(multiplier.states)
            idle[name] = f"the group {groups} has no {states}, so {name} scales nothing"
    return idle


def check_multipliers(
    context: Context, parameters: Parameters, calibrated: Collection[str], episodes: Mapping[str, Episode]
) -> None:
    """One that is unused or only inherited is no reason to refuse a study."""
    spec = context.spec
    used = {*calibrated, *spec.parameters, *(name for names in spec.sensitivity.factors.values() for name in names)}
    if spec.predict:
        used |= {name for scenario in spec.predict.scenarios.values() for name in scenario.scale}
    for name, reason in idle_multipliers(context, parameters, episodes.values()).items():
        remedy = "Correct its groups or states, or give those sources such a load."
        if name in used and context.document.remoteness("multipliers", name) == 0:
            raise InputError(context.place("multipliers", name), f"{_sentence(reason)}.", remedy)
        context.warnings.append(f"{_sentence(reason)}. {remedy}")


def prediction_fault(
    context: Context, parameters: Parameters, calibrated: Collection[str], idle: Mapping[str, str]
) -> InputError | None:
    """Why the study cannot predict, though its other stages can run.

    `idle` holds the multipliers and series that do nothing in the predicted periods, each with the reason.
    """
    if (settings := context.spec.predict) is None:
        return None

    def reason_for(name: str) -> str | None:
        if name in idle or name in context.spec.series:
            return idle.get(name)
        members = parameters.family(name, context.place("predict"))
        is_zero = not any(member in calibrated or parameters.entries[member].default for member in members)
        return f"{name} is zero, which no factor changes" if is_zero else None

    remedy = "Correct that, or scale something else."
    if settings.search and (reason := reason_for(settings.search.cut)):
        cause = f"No cut would have any effect: in the predicted periods, {reason}."
        return InputError(context.place("predict", "search", "cut"), cause, remedy)
    for name, scenario in settings.scenarios.items():
        reasons = [reason for key in scenario.scale if (reason := reason_for(key))]
        if reasons and len(reasons) == len(scenario.scale) and not scenario.warming:
            cause = f"The scenario would have no effect: in the predicted periods, {reasons[0]}."
            return InputError(context.place("predict", "scenarios", name, "scale"), cause, remedy)
        context.warnings += [f'Part of the scenario "{name}" has no effect: {reason}.' for reason in reasons]
    return None


def _sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]
