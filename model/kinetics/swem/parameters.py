"""Constants of SWEM's water column. Rates are at 20 degC; a theta is a rate's factor per degree."""

from model.declarations import Parameter as P
from model.declarations import share, theta

ASSUMED = "assumed"
GROUPS = ("winter", "summer")


def _table(number: str) -> str:
    return f"SWEM 2001, table {number}"


def _by_group(
    name: str, defaults: tuple[float, float], unit: str, meaning: str, table: str, **limits: float
) -> list[P]:
    return [
        P(f"{group}_{name}", default, unit, f"{meaning} ({group} algae)", _table(table), **limits)  # type: ignore[arg-type]
        for group, default in zip(GROUPS, defaults, strict=True)
    ]


def _quota(element: str, replete: tuple[float, float], starved: tuple[float, float], sensitivity: float) -> list[P]:
    ratio = f"Carbon per {element} by mass"
    return [
        *_by_group(f"carbon_to_{element}", replete, "1", f"{ratio}, with plenty", "3-1", low=0.1, uniform=True),
        *_by_group(f"starved_carbon_to_{element}", starved, "1", f"{ratio}, with none", "3-1", low=0.1, uniform=True),
        P(
            f"{element}_quota_sensitivity",
            sensitivity,
            "L/mg",
            f"Return to plenty per dissolved {element}",
            _table("3-1"),
            uniform=True,
        ),
    ]


def _first_order(name: str, rate: float, of: str, table: str, warming: float = 1.08) -> list[P]:
    return [
        P(name, rate, "1/day", of[0].upper() + of[1:], _table(table)),
        theta(f"{name}_theta", warming, of, _table(table)),
    ]


def _fates(element: str, table: str, inorganic: float, particulate: float, labile: tuple[float, float]) -> list[P]:
    """Declare the shares in which an element of lost algae is released.

    They are nested, so that the fates add up to one whatever values they are given.
    """
    source, name = _table(table), f"{element}_released"
    mineral = [
        share(f"{name}_inorganic", inorganic, f"Share of lost algal {element} released in inorganic form", source)
    ]
    return [
        *(mineral if inorganic else []),
        share(f"{name}_particulate", particulate, f"Particulate share of released organic {element}", source),
        share(f"{name}_particulate_labile", labile[0], "Labile share of the particulate part", source),
        share(f"{name}_dissolved_labile", labile[1], "Labile share of the dissolved part", source),
    ]


# fmt: off
ALGAE = (
    *_by_group("max_growth", (1.7, 3.0), "1/day", "Growth under the best conditions", "2-1"),
    *_by_group("optimum_temperature", (6.0, 26.0), "degC", "Temperature of fastest growth", "2-1", high=45.0),
    *_by_group("respiration", (0.085, 0.125), "1/day", "Endogenous respiration", "2-1"),
    *_by_group("carbon_to_chlorophyll", (50.0, 100.0), "1", "Carbon per chlorophyll", "2-1", low=1.0),
    theta("respiration_theta", 1.068, "algal respiration", _table("2-1")),
    P("anoxia_threshold", 1.0, "mg/L", "Oxygen below which algal respiration tapers off", ASSUMED),
    P("cold_sensitivity", 0.004, "1/K2", "Fall of growth below the optimum", _table("2-1")),
    P("heat_sensitivity", 0.006, "1/K2", "Fall of growth above the optimum", _table("2-1")),
    P("saturating_light", 300.0, "langley/day", "Light of fastest growth", ASSUMED),
    P("background_extinction", 0.8, "1/m", "Light extinction without algae", ASSUMED),
    P("self_shading", 0.017, "m2/mg", "Light extinction per ug/L of chlorophyll", _table("2-1")),
    P("nitrogen_half_saturation", 0.010, "mg/L", "Inorganic N that halves growth", _table("2-1")),
    P("phosphorus_half_saturation", 0.001, "mg/L", "Phosphate that halves growth", _table("2-1")),
    P("silica_half_saturation", 0.020, "mg/L", "Silica that halves growth", ASSUMED),
    share("exuded", 0.2, "Share of production that leaves the cells as dissolved carbon", _table("2-2")),
    P("grazing", 0.05, "1/day", "Loss of algae to zooplankton: 0.03 to 0.10 by month", _table("2-1")),
    theta("grazing_theta", 1.0, "grazing", ASSUMED),
    *_quota("nitrogen", (5.67, 5.67), (7.2, 10.0), 10.0),
    *_quota("phosphorus", (40.0, 40.0), (90.0, 90.0), 200.0),
    *_quota("silica", (2.2, 10.0), (8.0, 10.0), 12.0),
    *_fates("carbon", "2-2", 0.0, 0.45, (0.40 / 0.45, 0.45 / 0.55)),
    *_fates("nitrogen", "2-4", 0.35, 0.40 / 0.65, (0.75, 0.5)),
    *_fates("phosphorus", "2-3", 0.45, 0.35 / 0.55, (0.25 / 0.35, 0.5)),
)

SETTLING = (
    P("algal_settling", 0.2, "m/day", "Settling of algae", _table("2-1")),
    P("starved_settling", 0.5, "m/day", "Further settling of algae without nutrients", _table("2-1")),
    theta("settling_theta", 1.0, "algal settling", ASSUMED),
    P("organic_settling", 1.0, "m/day", "Settling of particulate C, N, P and biogenic silica", _table("2-2")),
    share("net_deposition", 1.0, "Share of what reaches the bed that stays there: 0.1 to 1", _table("2-8")),
    P("benthic_filtration", 0.0, "m/day", "Water that bivalves clear of particles", ASSUMED),
    theta("benthic_filtration_theta", 1.08, "filtration", ASSUMED),
)

RECYCLING = (
    *_first_order("lpoc_hydrolysis", 0.20, "hydrolysis of labile POC", "2-2"),
    *_first_order("rpoc_hydrolysis", 0.01, "hydrolysis of refractory POC", "2-2"),
    *_first_order("ldoc_oxidation", 0.15, "oxidation of labile DOC", "2-2"),
    *_first_order("rdoc_oxidation", 0.008, "oxidation of refractory DOC", "2-2"),
    *_first_order("redoc_oxidation", 0.3, "oxidation of reactive DOC", "2-2", 1.047),
    *_first_order("exdoc_oxidation", 0.1, "oxidation of algal exudate", "2-2"),
    *_first_order("lpop_hydrolysis", 0.085, "hydrolysis of labile POP", "2-3"),
    *_first_order("rpop_hydrolysis", 0.01, "hydrolysis of refractory POP", "2-3"),
    *_first_order("ldop_mineralization", 0.10, "mineralization of labile DOP", "2-3"),
    *_first_order("rdop_mineralization", 0.01, "mineralization of refractory DOP", "2-3"),
    *_first_order("lpon_hydrolysis", 0.05, "hydrolysis of labile PON", "2-4"),
    *_first_order("rpon_hydrolysis", 0.008, "hydrolysis of refractory PON", "2-4"),
    *_first_order("ldon_mineralization", 0.085, "mineralization of labile DON", "2-4"),
    *_first_order("rdon_mineralization", 0.008, "mineralization of refractory DON", "2-4"),
    *_first_order("nitrification", 0.05, "nitrification", "2-4"),
    *_first_order("denitrification", 0.05, "denitrification", "2-4", 1.045),
    *_first_order("bsi_dissolution", 0.08, "dissolution of biogenic silica", "2-5"),
    *_first_order("sulfide_oxidation", 0.15, "oxidation of sulfide", "2-6"),
    P("recycling_half_saturation", 0.0, "mg/L", "Algal and reactive carbon that halves recycling", _table("2-2")),
    P("doc_half_saturation", 0.0, "mg/L", "DOC that halves its own specific rate", _table("2-2")),
    P("oxidation_half_saturation", 0.2, "mg/L", "Oxygen that halves the oxidation of DOC", _table("2-2")),
    P("nitrification_half_saturation", 1.0, "mg/L", "Oxygen that halves nitrification", _table("2-4")),
    P("denitrification_half_saturation", 0.1, "mg/L", "Oxygen that halves denitrification", _table("2-4")),
    P("sulfide_half_saturation", 0.1, "mg/L", "Oxygen that halves the oxidation of sulfide", _table("2-6")),
)
# fmt: on

PARAMETERS = ALGAE + SETTLING + RECYCLING
