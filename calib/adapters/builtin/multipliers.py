"""Multipliers that scale nothing, and so pass for a finding that nothing helps."""

from collections.abc import Collection, Mapping

from calib.adapters.builtin.context import CoreContext
from calib.errors import InputError
from calib.study.parameters import Parameters
from model.episode import Episode


def idle_multipliers(context: CoreContext, parameters: Parameters, episodes: Collection[Episode]) -> dict[str, str]:
    """Find the multipliers that scale no load and no boundary in these episodes, each with the reason."""
    supplies = [each for episode in episodes for each in episode.loads + episode.boundary_values if each.values.any()]
    scaling, idle = {column for supply in supplies for column in supply.multipliers}, {}
    for name, multiplier in context.spec.multipliers.items():
        if scaling.isdisjoint(parameters.columns(parameters.members(name, name))):
            groups, states = " and ".join(multiplier.groups), ", ".join(multiplier.states)
            idle[name] = f"the group {groups} has no {states}, so {name} scales nothing"
    return idle


def check_multipliers(
    context: CoreContext, parameters: Parameters, calibrated: Collection[str], episodes: Mapping[str, Episode]
) -> None:
    """Refuse a multiplier that scales nothing. If it is unused or only inherited, warn instead."""
    spec = context.spec
    used = {*map(parameters.family_of, calibrated), *spec.parameters}
    used |= {name for names in spec.sensitivity.factors.values() for name in names}
    if spec.predict:
        used |= {name for scenario in spec.predict.scenarios.values() for name in scenario.scale}
    for name, reason in idle_multipliers(context, parameters, episodes.values()).items():
        remedy = "Correct its groups or states, or give those sources such a load."
        if name in used and context.document.remoteness("multipliers", name) == 0:
            raise InputError(context.place("multipliers", name), f"{_sentence(reason)}.", remedy)
        context.warn(f"{_sentence(reason)}. {remedy}")


def _sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]
