"""Everything in SWEM but the algae: recycling, oxidation, settling, the bed, and what can be observed."""

from model.declarations import Environment, Flux, Rates, Water
from model.expressions import Value, exp, inhibition, minimum, monod, warming
from model.kinetics.swem.algae import Algae, chlorophyll, extinction, staying
from model.kinetics.swem.stoichiometry import NUTRIENTS, nutrients
from model.ratios import OXYGEN_PER_CARBON
from model.sediment.bed import Bed, Overlying, deposited
from model.sediment.skin import OXYGEN_PER_NITROGEN

CARBON_PER_NITRATE = 5 / 4 * 12 / 14
DISSOLVED_CARBON = ("ldoc", "rdoc", "redoc", "exdoc")
PARTICLES = {"c": ("lpoc", "rpoc"), "n": ("lpon", "rpon"), "p": ("lpop", "rpop"), "si": ("bsi",)}
# Tables 2-2 to 2-5: each process by the pool that it feeds. Its name begins with the pool that it drains.
RECYCLING = {
    **{f"{kind}po{element}_hydrolysis": f"{kind}do{element}" for element in "cnp" for kind in "lr"},
    **{f"{kind}don_mineralization": "nh3_with_algae" for kind in "lr"},
    **{f"{kind}dop_mineralization": "po4_with_algae" for kind in "lr"},
    "bsi_dissolution": "si_with_algae",
}
_BOTTLE_DAYS = 5
_LEAST_CARBON = 0.01  # mg/L


def _total(water: Water, pools: tuple[str, ...]) -> Value:
    return sum(getattr(water, pool) for pool in pools)


def _warm(rates: Rates, env: Environment, process: str) -> Value:
    return getattr(rates, process) * warming(getattr(rates, f"{process}_theta"), env.temperature)


def bacterial_fluxes(water: Water, rates: Rates, env: Environment, algae: Algae) -> list[Flux]:
    """Recycling of organic matter and silica, oxidation of carbon and sulfide, nitrification and denitrification."""
    bacteria = monod(algae.total + water.redoc + water.exdoc, rates.recycling_half_saturation)
    result = []
    for process, product in RECYCLING.items():
        pool = process.partition("_")[0]
        result.append(
            Flux(process, _warm(rates, env, process) * bacteria * getattr(water, pool), {pool: 1}, {product: 1})
        )

    aerobic = bacteria * monod(water.do, rates.oxidation_half_saturation)
    for pool in DISSOLVED_CARBON:
        carbon = getattr(water, pool)
        rate = _warm(rates, env, f"{pool}_oxidation") * aerobic * carbon
        rate = rate * (1 if pool == "rdoc" else monod(carbon, rates.doc_half_saturation))
        result.append(Flux(f"{pool}_oxidation", rate, {pool: 1, "do": OXYGEN_PER_CARBON}))

    nitrifiers = _warm(rates, env, "nitrification") * monod(water.do, rates.nitrification_half_saturation)
    denitrifiers = _warm(rates, env, "denitrification") * inhibition(water.do, rates.denitrification_half_saturation)
    # With the report's half-saturation of zero, nothing else would stop it when the carbon is gone.
    fed = minimum(monod(water.ldoc, rates.doc_half_saturation), water.ldoc / _LEAST_CARBON)
    oxidisers = _warm(rates, env, "sulfide_oxidation") * bacteria * monod(water.do, rates.sulfide_half_saturation)
    return [
        *result,
        Flux(
            "nitrification",
            nitrifiers * algae.nutrients.dissolved["nh3"],
            takes={"nh3_with_algae": 1, "do": OXYGEN_PER_NITROGEN},
            gives={"no23": 1},
        ),
        Flux("denitrification", denitrifiers * fed * water.no23, {"no23": 1, "ldoc": CARBON_PER_NITRATE}),
        Flux("sulfide_oxidation", oxidisers * water.sulfide, {"sulfide": 1, "do": 1}),
    ]


def particle_fluxes(water: Water, rates: Rates, env: Environment, algae: Algae) -> list[Flux]:
    """Settling of detritus, and filtration of detritus and algae by animals on the bed."""
    particles = {pool: getattr(water, pool) for pools in PARTICLES.values() for pool in pools}
    elements = {element: _total(water, pools) for element, pools in PARTICLES.items()}
    cells, in_cells = algae.cells()
    filtered = deposited(rates, {element: amount + in_cells[element] for element, amount in elements.items()})
    sinking = rates.organic_settling * staying(rates, env)
    return [
        Flux("organic_settling", sinking, particles, deposited(rates, elements), kind="settling"),
        Flux("benthic_filtration", _warm(rates, env, "benthic_filtration"), particles | cells, filtered, kind="bed"),
    ]


def bed(water: Water, rates: Rates, env: Environment) -> Bed:
    """The bed under this water."""

    def solutes(state: Water) -> dict[str, Value]:
        return nutrients(state, rates, env).dissolved | {"no23": state.no23, "sulfide": state.sulfide}

    states = {name: state for state, name in NUTRIENTS.values()} | {"no23": "no23", "sulfide": "sulfide"}
    return Bed(water, rates, env, Overlying(solutes(water), solutes(env.midnight), states))


def fluxes(water: Water, rates: Rates, env: Environment) -> list[Flux]:
    """All the fluxes of SWEM, those of the bed included."""
    algae = Algae(water, rates, env)
    return [
        *algae.fluxes(),
        *bacterial_fluxes(water, rates, env, algae),
        *particle_fluxes(water, rates, env, algae),
        *bed(water, rates, env).fluxes(),
    ]


def bottle_demand(water: Water, rates: Rates, algae: Algae) -> Value:
    """Five-day bottle BOD at 20 degC, mg/L (equation 2-21)."""

    def used(rate: str) -> Value:
        return 1 - exp(-_BOTTLE_DAYS * getattr(rates, rate))

    carbon = sum(used(f"{pool}_oxidation") * getattr(water, pool) for pool in DISSOLVED_CARBON)
    carbon += sum(used(f"{group}_respiration") * amount for group, amount in algae.carbon.items())
    nitrogen = used("nitrification") * algae.nutrients.dissolved["nh3"]
    return OXYGEN_PER_CARBON * carbon + used("sulfide_oxidation") * water.sulfide + OXYGEN_PER_NITROGEN * nitrogen


def derive(water: Water, rates: Rates, env: Environment) -> dict[str, Value]:
    """The derived variables of the water and the bed."""
    algae = Algae(water, rates, env)
    production = algae.oxygen_production() * env.depth
    kjeldahl = _total(water, ("lpon", "rpon", "ldon", "rdon", "nh3_with_algae"))
    doc, poc = _total(water, DISSOLVED_CARBON), _total(water, PARTICLES["c"]) + algae.total
    return {
        **algae.nutrients.dissolved,
        **bed(water, rates, env).outputs(),
        "temperature": env.temperature,
        "chla": chlorophyll(water, rates),
        "din": algae.nutrients.dissolved["nh3"] + water.no23,
        "tkn": kjeldahl,
        "tn": kjeldahl + water.no23,
        "tp": _total(water, ("lpop", "rpop", "ldop", "rdop", "po4_with_algae")),
        "doc": doc,
        "poc": poc,
        "toc": doc + poc,
        "bod5": bottle_demand(water, rates, algae),
        "extinction": extinction(water, rates),
        "productivity": env.sum_above(production) + production,
    }
