"""The bed's fluxes, per m2. Its temperature, its mixing and the skin's thickness are set each midnight."""

from collections.abc import Mapping
from dataclasses import dataclass

from model.declarations import Environment, Flux, Rates, Water
from model.expressions import TRACE, Value, exp, if_below, inhibition, log, maximum, minimum, warming
from model.ratios import OXYGEN_PER_CARBON
from model.sediment.declarations import CLASSES, ELEMENTS
from model.sediment.skin import OXYGEN_PER_NITROGEN, Passage, Solute, ammonia_saturation, passage, transfer_velocity

OXYGEN_PER_NITRATE = 40 / 14  # the oxygen demand that denitrifying a gram of N meets
FREEZING = 273.15
SOLUTES = ("nh3", "no23", "sulfide", "po4", "si")


@dataclass(frozen=True)
class Overlying:
    """The bottom water. Each mapping has an entry for every solute."""

    now: Mapping[str, Value]  # dissolved, mg/L
    midnight: Mapping[str, Value]
    states: Mapping[str, str]  # the state that holds it


def deposited(rates: Rates, amounts: Mapping[str, Value]) -> dict[str, Value]:
    """What deposits add to each state of the bed.

    Organic "c", "n" and "p" are split among its three classes (SWEM table 2-8), and "si" becomes biogenic silica.
    """
    states = {"bed_bsi": amounts["si"]} if "si" in amounts else {}
    for symbol in (symbol for symbol in ELEMENTS if symbol in amounts):
        labile, inert = (getattr(rates, f"deposited_{ELEMENTS[symbol]}_{kind}") for kind in ("labile", "inert"))
        shares = (labile, (1 - labile) * (1 - inert), (1 - labile) * inert)
        states |= {f"bed_{kind}_{symbol}": share * amounts[symbol] for kind, share in zip(CLASSES, shares, strict=True)}
    return states


class Bed:
    """The processes in the bed under one cell."""

    def __init__(self, water: Water, rates: Rates, env: Environment, overlying: Overlying) -> None:
        self._water, self._rates, self._env, self._overlying = water, rates, env, overlying
        midnight = env.midnight
        self._temperature = midnight.bed_temperature - FREEZING
        self._per_thickness = 1 / rates.bed_thickness
        self._pore_mixing = 2 * self._per_thickness * self._warm("pore_water_diffusion", "pore_water")
        self._particle_mixing = (
            2 * self._per_thickness * self._warm("particle_mixing")
            * (midnight.bed_labile_c * (self._per_thickness / rates.particle_mixing_carbon))
            * maximum(1 - rates.stress_recovery * midnight.bed_worst_stress, 0)
        )  # fmt: skip

        before, now = self._solutes(midnight, overlying.midnight), self._solutes(water, overlying.now)
        dissolved = before["sulfide"].dissolved
        oxidisers = (
            dissolved * rates.dissolved_sulfide_oxidation**2 + (1 - dissolved) * rates.sorbed_sulfide_oxidation**2
        )
        oxidising = oxidisers / rates.sulfide_reference_oxygen * self._warmth("sediment_sulfide")
        nitrifiers = before["nh3"].dissolved * rates.sediment_nitrification**2 * self._warmth("sediment_nitrification")
        nitrifying = nitrifiers / (rates.sediment_oxygen_half_saturation + midnight.do)
        half = rates.sediment_ammonia_half_saturation
        s = transfer_velocity(before["sulfide"], oxidising, before["nh3"], nitrifying, half, midnight.do)
        nitrifiers = nitrifiers / s * ammonia_saturation(before["nh3"], s, nitrifying * midnight.do / s, half)
        denitrifiers = self._warmth("sediment_denitrification")
        reactions = {
            "nh3": nitrifiers * water.do / (rates.sediment_oxygen_half_saturation + water.do),
            "no23": rates.skin_denitrification**2 * denitrifiers / s,
            "sulfide": oxidising / s * water.do,
        }
        self._skin: dict[str, Passage] = {name: passage(now[name], s, reactions.get(name, 0.0)) for name in SOLUTES}
        self._nitrified = self._skin["nh3"].entering * self._skin["nh3"].reacting
        self._deep_denitrification = rates.deep_denitrification * denitrifiers * self._per_thickness * water.bed_no23
        nitrate = self._skin["no23"]
        self._denitrified = (nitrate.entering + self._nitrified) * nitrate.reacting + self._deep_denitrification

    def outputs(self) -> dict[str, Value]:
        """Sediment oxygen demand, and the fluxes of solutes and nitrogen gas out of the bed, g/m2/day."""
        sulfide, efflux = self._skin["sulfide"], {f"{name}_flux": skin.efflux for name, skin in self._skin.items()}
        return efflux | {
            "sod": sulfide.entering * sulfide.reacting + OXYGEN_PER_NITROGEN * self._nitrified,
            "no23_flux": efflux["no23_flux"] + self._nitrified * self._skin["no23"].to_water,
            "n2_flux": self._denitrified,
        }

    def fluxes(self) -> list[Flux]:
        """All the fluxes within the bed, and between it and the water."""
        return [*self._diagenesis(), *self._skin_fluxes(), *self._silica_and_burial(), *self._conditions()]

    def _warmth(self, process: str) -> Value:
        return warming(getattr(self._rates, f"{process}_theta"), self._temperature)

    def _warm(self, rate: str, process: str | None = None) -> Value:
        return getattr(self._rates, rate) * self._warmth(process or rate)

    def _dissolved(self, sorption: Value) -> Value:
        return 1 / (1 + self._rates.bed_solids * sorption)

    def _solutes(self, state: Water, above: Mapping[str, Value]) -> dict[str, Solute]:
        rates, oxic = self._rates, minimum(self._env.midnight.do / self._rates.trap_oxygen, 1)
        sorption = {"nh3": rates.ammonia_sorption, "no23": 0.0, "sulfide": rates.sulfide_sorption}
        sorption |= {"po4": rates.phosphate_sorption, "si": rates.silica_sorption}
        traps = {"po4": exp(oxic * log(rates.phosphate_trap)), "si": exp(oxic * log(rates.silica_trap))}
        solutes = {}
        for name, deep in sorption.items():
            shares = self._dissolved(deep * traps.get(name, 1.0)), self._dissolved(deep)
            down, up = (self._pore_mixing * share + self._particle_mixing * (1 - share) for share in shares)
            below = getattr(state, f"bed_{name}") * self._per_thickness
            solutes[name] = Solute(shares[0], down + rates.burial, up, above[name], below)
        return solutes

    def _diagenesis(self) -> list[Flux]:
        """Decay of organic C, N and P. Carbon becomes sulfide, except for what denitrification uses."""
        decay = {
            symbol: {
                f"bed_{kind}_{symbol}": self._warm(f"{kind}_diagenesis") * getattr(self._water, f"bed_{kind}_{symbol}")
                for kind in CLASSES
            }
            for symbol in ELEMENTS
        }
        carbon, nitrogen, phosphorus = (sum(decay[symbol].values()) for symbol in ELEMENTS)
        sulfide = maximum(OXYGEN_PER_CARBON * carbon - OXYGEN_PER_NITRATE * self._denitrified, 0)
        return [
            Flux("carbon_diagenesis", 1, decay["c"], {"bed_sulfide": sulfide}, kind="bed"),
            Flux("nitrogen_diagenesis", 1, decay["n"], {"bed_nh3": nitrogen}, kind="bed"),
            Flux("phosphorus_diagenesis", 1, decay["p"], {"bed_po4": phosphorus}, kind="bed"),
        ]

    def _skin_fluxes(self) -> list[Flux]:
        """Reactions in the skin, exchange through it, and denitrification below it.

        Each flux runs from where its matter is stored to where it will be, since the skin holds none.
        """
        state, (ammonia, nitrate, sulfide) = self._overlying.states, (self._skin[name] for name in SOLUTES[:3])

        def drawing(name: str, oxygen: float) -> dict[str, Value]:
            skin = self._skin[name]
            taken = {state[name]: skin.from_water, f"bed_{name}": skin.from_bed}
            return taken | ({"do": oxygen * skin.entering} if oxygen else {})

        kept = 1 - nitrate.reacting
        made = {state["no23"]: nitrate.to_water / kept, "bed_no23": nitrate.to_bed / kept}
        nitrifying = drawing("nh3", OXYGEN_PER_NITROGEN)
        return [
            Flux(
                "sediment_nitrification",
                ammonia.reacting * kept,
                nitrifying,
                {name: share * ammonia.entering for name, share in made.items()},
                kind="bed",
            ),
            Flux("coupled_denitrification", ammonia.reacting * nitrate.reacting, nitrifying, kind="bed"),
            Flux("skin_denitrification", nitrate.reacting, drawing("no23", 0.0), kind="bed"),
            Flux("deep_denitrification", self._deep_denitrification, {"bed_no23": 1}, kind="bed"),
            Flux("sediment_sulfide_oxidation", sulfide.reacting, drawing("sulfide", 1.0), kind="bed"),
            *(
                Flux(f"{name}_{way}", rate, {source: 1}, {target: 1}, kind="bed")
                for name, skin in self._skin.items()
                for way, rate, source, target in (
                    ("release", skin.from_bed * skin.to_water, f"bed_{name}", state[name]),
                    ("intake", skin.from_water * skin.to_bed, state[name], f"bed_{name}"),
                )
            ),
        ]

    def _silica_and_burial(self) -> list[Flux]:
        water, rates, opal = self._water, self._rates, self._env.midnight.bed_bsi * self._per_thickness
        surface = rates.bed_thickness / (opal + rates.sediment_silica_half_saturation + TRACE) * self._per_thickness
        pore_water = self._dissolved(rates.silica_sorption) * self._per_thickness * water.bed_si
        room = maximum(self._warm("silica_solubility") - pore_water, 0)
        dissolving = self._warm("sediment_silica_dissolution", "sediment_silica") * surface * water.bed_bsi * room
        buried = [f"bed_{kind}_{symbol}" for symbol in ELEMENTS for kind in CLASSES]
        buried += [f"bed_{name}" for name in ("bsi", *SOLUTES)]
        return [
            Flux("sediment_silica_dissolution", dissolving, {"bed_bsi": 1}, {"bed_si": 1}, kind="bed"),
            Flux("burial", rates.burial * self._per_thickness, {s: getattr(water, s) for s in buried}, kind="bed"),
        ]

    def _conditions(self) -> list[Flux]:
        """Fluxes that take the bed's temperature and stress from one midnight's value to the next. No matter moves."""
        rates, env, midnight = self._rates, self._env, self._env.midnight
        heat_lost = 1 - exp(-rates.bed_heat_diffusion * self._per_thickness**2)
        stress_lost = 1 - exp(-rates.stress_recovery)
        stress = inhibition(midnight.do, rates.stress_half_saturation) / rates.stress_recovery
        worst = maximum(midnight.bed_stress, if_below(env.year_begins, 0.5, midnight.bed_worst_stress, 0.0))
        drifts = {
            "bed_temperature": (heat_lost, env.temperature + FREEZING),
            "bed_stress": (stress_lost, stress),
            "bed_worst_stress": (1.0, worst),
        }
        return [
            flux
            for state, (share, target) in drifts.items()
            for flux in (
                Flux(f"{state}_rise", share * target, gives={state: 1}, kind="bed"),
                Flux(f"{state}_fall", share * getattr(midnight, state), {state: 1}, kind="bed"),
            )
        ]
