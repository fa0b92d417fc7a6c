"""Algae that hold less of a nutrient when it is scarce (equation 3-1).

A state holds a dissolved nutrient and the algae's share of it together, so a changing ratio moves no mass.
The ratios are set each midnight, from the water as it then is.
"""

from dataclasses import dataclass

from model.declarations import Environment, Rates, Water
from model.expressions import TRACE, Value, exp, maximum, minimum
from model.kinetics.swem.parameters import GROUPS

# The state that holds each element, and the name of its dissolved part.
NUTRIENTS = {
    "nitrogen": ("nh3_with_algae", "nh3"),
    "phosphorus": ("po4_with_algae", "po4"),
    "silica": ("si_with_algae", "si"),
}
_NEWTON_ROUNDS = 3


@dataclass(frozen=True)
class Nutrients:
    """The nutrients, split into what is dissolved and what the algae hold."""

    dissolved: dict[str, Value]  # nh3, po4 and si
    content: dict[str, dict[str, Value]]  # by group and element, per unit of carbon


def biomass(water: Water) -> dict[str, Value]:
    """Algal carbon in each group, mg/L."""
    return {group: getattr(water, f"{group}_algae") for group in GROUPS}


def quota(rates: Rates, group: str, element: str, dissolved: Value) -> tuple[Value, Value]:
    """A group's ratio of an element to carbon, and its slope against the dissolved concentration."""
    plenty, starved = (getattr(rates, f"{group}_{kind}carbon_to_{element}") for kind in ("", "starved_"))
    sensitivity = getattr(rates, f"{element}_quota_sensitivity")
    excess = (starved - plenty) * exp(-minimum(sensitivity * dissolved, 10))
    ratio = 1 / (plenty + excess)
    return ratio, sensitivity * excess * ratio**2


def balanced_quotas(water: Water, rates: Rates, element: str) -> dict[str, Value]:
    """Each group's ratio of an element to carbon, solved to agree with what it leaves dissolved.

    For nitrogen, what is dissolved includes the nitrate.
    """
    algae, total = biomass(water), getattr(water, NUTRIENTS[element][0]) + (water.no23 if element == "nitrogen" else 0)
    dissolved = maximum(total - sum(algae[g] / getattr(rates, f"{g}_carbon_to_{element}") for g in GROUPS), 0)
    for _ in range(_NEWTON_ROUNDS):
        held, slope = (sum(algae[g] * quota(rates, g, element, dissolved)[n] for g in GROUPS) for n in (0, 1))
        dissolved = maximum(dissolved + (total - held - dissolved) / (1 + maximum(slope, 0)), 0)
    return {group: quota(rates, group, element, dissolved)[0] for group in GROUPS}


def nutrients(water: Water, rates: Rates, env: Environment) -> Nutrients:
    """The dissolved nutrients, and the algae's content of each. Algae never hold more than their state has."""
    algae, result = biomass(water), Nutrients({}, {group: {} for group in GROUPS})
    for element, (state, name) in NUTRIENTS.items():
        quotas, total = balanced_quotas(env.midnight, rates, element), getattr(water, state)
        wanted = sum(quotas[group] * algae[group] for group in GROUPS)
        result.dissolved[name] = maximum(total - wanted, 0)
        for group in GROUPS:
            result.content[group][element] = quotas[group] * minimum((total + TRACE) / (wanted + TRACE), 1)
    return result


def free_nutrients(water: Water, rates: Rates, env: Environment) -> dict[str, Value]:
    """The dissolved nitrogen, phosphorus and silica that growth can still draw on, mg/L."""
    free = {}
    for element, (state, _) in NUTRIENTS.items():
        quotas = balanced_quotas(env.midnight, rates, element)
        dissolved = maximum(getattr(water, state) - sum(quotas[g] * carbon for g, carbon in biomass(water).items()), 0)
        free[f"free_{element}"] = dissolved + (water.no23 if element == "nitrogen" else 0)
    return free


def makeup(water: Water, rates: Rates) -> dict[str, dict[str, Value]]:
    """The states that one unit of each dissolved nutrient or algal group in a study's water adds to.

    A study gives nutrients as they are measured, dissolved. Its algae bring their own.
    """
    available = {"nitrogen": water.nh3 + water.no23, "phosphorus": water.po4, "silica": water.si}
    return {name: {state: 1.0} for state, name in NUTRIENTS.values()} | {
        f"{group}_algae": {f"{group}_algae": 1.0}
        | {NUTRIENTS[element][0]: quota(rates, group, element, amount)[0] for element, amount in available.items()}
        for group in GROUPS
    }
