"""What SWEM tells the analyses: the parts of its oxygen deficit, its conserved totals and its algal factors."""

from collections.abc import Callable

from model.declarations import Accounts, Environment, Rates, Variable, Water
from model.expressions import TRACE, Value
from model.kinetics.swem.algae import Algae
from model.kinetics.swem.equations import DISSOLVED_CARBON
from model.ratios import OXYGEN_PER_CARBON
from model.sediment.declarations import CLASSES
from model.sediment.skin import OXYGEN_PER_NITROGEN


def _organic(symbol: str) -> list[str]:
    return [f"{kind}{form}o{symbol}" for kind in "lr" for form in "pd"] + [f"bed_{kind}_{symbol}" for kind in CLASSES]


def _totals(rates: Rates) -> dict[str, dict[str, Value]]:
    members = {
        "carbon": [*_organic("c"), "redoc", "exdoc", "winter_algae", "summer_algae"],
        "nitrogen": [*_organic("n"), "nh3_with_algae", "no23", "bed_nh3", "bed_no23"],
        "phosphorus": [*_organic("p"), "po4_with_algae", "bed_po4"],
        "silica": ["bsi", "si_with_algae", "bed_bsi", "bed_si"],
    }
    return {total: dict.fromkeys(states, 1.0) for total, states in members.items()}


def _algal_factors(water: Water, rates: Rates, env: Environment) -> dict[Variable, Value]:
    algae = Algae(water, rates, env)

    def of_both(rate: Callable[[str], Value]) -> Value:
        return sum(rate(group) * carbon for group, carbon in algae.carbon.items()) / (algae.total + TRACE)

    limits = {
        "temperature": of_both(algae.temperature_limit),
        "light": algae.light_limit,
        "nutrients": algae.nutrient_limit,
    }
    losses = {
        "respiration": of_both(algae.respiration),
        "settling": algae.sinking / env.depth,
        "grazing": algae.grazing,
    }
    growth = of_both(algae.growth)
    return {
        **{Variable(f"limit_{name}", "1", f"Growth factor for {name}"): value for name, value in limits.items()},
        Variable("growth_rate", "1/day", "Gross algal growth"): growth,
        **{Variable(f"loss_{name}", "1/day", f"Algal loss to {name}"): value for name, value in losses.items()},
        Variable("gross_productivity", "g/m2/day", "Gross productivity as C"): growth * algae.total * env.depth,
    }


SWEM_ACCOUNTS = Accounts(
    components={
        "nitrification": ("nitrification",),
        "cbod": tuple(f"{pool}_oxidation" for pool in DISSOLVED_CARBON),
        # Sulfide in the water is demand that the bed could not meet.
        "sod": ("sediment_sulfide_oxidation", "sediment_nitrification", "coupled_denitrification", "sulfide_oxidation"),
        "algae": ("winter_growth", "summer_growth", "respiration"),
    },
    algal_pools=("lpoc", "rpoc", "ldoc", "rdoc", "exdoc"),
    algal_sources=("winter_growth", "summer_growth", "grazing"),
    totals=_totals,
    loads={
        "cbod": dict.fromkeys(("lpoc", "rpoc", *DISSOLVED_CARBON), OXYGEN_PER_CARBON),
        "nbod": {"nh3_with_algae": OXYGEN_PER_NITROGEN},
    },
    algal_factors=_algal_factors,
)
