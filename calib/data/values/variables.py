"""The variables that are known by name: their units, their usual spellings and the values they can take."""

import math
from dataclasses import dataclass

from calib.data.tables.table import squash


@dataclass(frozen=True)
class Known:
    unit: str
    spellings: str = ""  # separated by "|"
    element: str | None = None  # what the mass is counted as
    # Outside these lies no measurement. A blank correction can leave a concentration just under zero.
    low: float = -1.0
    high: float = math.inf


def _as(element: str, spellings: str = "") -> Known:
    return Known("mg/L", spellings, element)


VARIABLES = {
    "do": Known(
        "mg/L",
        "dissolved oxygen|dissolved oxygen DO|oxygen|O2|ODO|DISOX|diss oxygen|DO conc|ODO conc|DO adj conc|LDO|HDO|"
        "oxygen dissolved total|"
        "RDO concentration|dissolved oxygen concentration|mass concentration of oxygen in sea water",
        "O2",
        high=50,
    ),
    "do_percent": Known("%sat", "DO percent sat|RDO saturation|ODO sat", high=600),
    "temperature": Known(
        "degC",
        "temp|water temp|water temperature|temperature water|wtemp|sea water temperature|temp W",
        low=-60,
        high=60,
    ),
    "air_temperature": Known("degC", "air temp|temperature air|atemp", low=-70, high=60),
    "salinity": Known("ppt", "sal|salin|sea water salinity|sea water practical salinity", high=70),
    "conductance": Known(
        "uS/cm",
        "specific conductance|specific conductivity|sp cond|sp conductance|sp conductivity|spec cond|SpC|SpCnd|"
        "water specific conductance",
        high=2e5,
    ),
    "conductivity": Known("uS/cm", "cond|actual conductivity|sea water electrical conductivity", high=2e5),
    "discharge": Known("m3/s", "flow|streamflow|stream flow instantaneous|flow rate", low=-math.inf),
    "gage_height": Known("m", "gauge height|stage|height gage", low=-math.inf),
    "secchi": Known("m", "secchi depth|depth secchi disk depth", low=0),
    "ph": Known("pH", low=0, high=14),
    "chla": Known(
        "ug/L",
        "chl|chlorophyll|chlorophyll a|chlorophyll a corrected for pheophytin|chlor a|chla N|"
        "chlorophyll a free of pheophytin|chlorophyll a phytoplankton suspended",
    ),
    "chloride": Known("mg/L"),
    "nh3": _as(
        "N",
        "NH4|NH34|NH4F|ammonia|ammonium|ammonia and ammonium|ammonia nitrogen|ammonium nitrogen|"
        "nitrogen ammonia|ammoniacal nitrogen|ammonia as nitrogen",
    ),
    "no23": _as(
        "N",
        "NOx|NO32|NO23F|NO3O2|NO2+NO3|NO3+NO2|nitrate+nitrite|nitrite+nitrate|nitrate and nitrite|nitrate plus nitrite|"
        "nitrite+nitrate nitrogen|nitrate+nitrite nitrogen|nitrogen nitrite NO2 nitrate NO3|"
        "nitrate+nitrite as nitrogen|nitrite plus nitrate total 1 det|"
        "nitrite plus nitrate|inorganic nitrogen nitrate and nitrite|inorganic nitrogen nitrate nitrite",
    ),
    "no3": _as("N", "nitrate|nitrate nitrogen|nitrogen nitrate|nitrate as nitrogen|NO3F"),
    "no2": _as("N", "nitrite|nitrite nitrogen|nitrogen nitrite|nitrite as nitrogen|NO2F"),
    "tkn": _as(
        "N", "Kjeldahl nitrogen|nitrogen Kjeldahl|total Kjeldahl nitrogen|total Kjeldahl nitrogen organic N NH3"
    ),
    "skn": _as("N", "DKN|soluble Kjeldahl nitrogen"),
    "organic_nitrogen": _as("N"),
    "don": _as("N"),
    "pon": _as("N", "particulate organic nitrogen"),
    "tn": _as(
        "N",
        "total N|nitrogen|total nitrogen|total nitrogen mixed forms|nitrogen mixed forms NH3 NH4 organic NO2 and NO3|"
        "total nitrogen mixed forms NH3 NH4 organic NO2 and NO3",
    ),
    "tdn": _as("N", "total dissolved nitrogen"),
    "tsn": _as("N", "total suspended nitrogen|particulate nitrogen|total particulate nitrogen"),
    "po4": _as(
        "P",
        "phosphate|phosphate ortho|orthophosphate|orthophos|PO4F|ortho P|OPO4|SRP|DIP|soluble reactive phosphorus|"
        "soluble reactive phosphorus SRP|orthophosphate phosphorus",
    ),
    "tp": _as("P", "total P|phosphorus|total phosphorus|total phosphorus mixed forms"),
    "tdp": _as("P", "total dissolved phosphorus"),
    "ahp": _as("P", "acid-hydrolyzable phosphorus|phosphorus hydrolyzable"),
    "dahp": _as("P"),
    "dop": _as("P", "dissolved organic phosphorus"),
    "pop": _as("P", "particulate organic phosphorus|phosphorus particulate organic"),
    "organic_carbon": _as("C"),
    "toc": _as("C"),
    "doc": _as("C"),
    "si": _as("Si", "DSi|silica|silicate|silicon|SiO2"),
    "tsi": _as("Si"),
    "bsi": Known("mg/L as Si", "biogenic silica", "Si"),
    "cbod5": _as("O2", "carbonaceous biochemical oxygen demand standard conditions"),
    "cbod20": _as("O2"),
    "bod5": _as("O2", "biochemical oxygen demand standard conditions"),
    "bod90": _as("O2"),
    "cod": _as("O2", "chemical oxygen demand|chemical oxygen demand high level|chemical oxygen demand low level"),
    "tss": Known("mg/L", "total suspended solids|suspended solids"),
    "vss": Known("mg/L", "volatile suspended solids"),
    "ts": Known("mg/L", "total solids"),
    "tvs": Known("mg/L", "total volatile solids"),
    "ssc": Known("mg/L", "suspended sediment concentration|suspended sediment concentration SSC"),
}
SPELLINGS = {
    squash(spelling): name for name, known in VARIABLES.items() for spelling in (name, *known.spellings.split("|"))
}
del SPELLINGS[""]

# Laboratories report these both as the element and as the ion, and either filtered or not.
IONS = ("nh3", "no23", "no3", "no2", "po4", "si")

_FRACTIONS = {
    **dict.fromkeys(
        ("dissolved", "diss", "filtered", "filteredlab", "filteredfield", "filteredfieldandorlab"), "dissolved"
    ),
    **dict.fromkeys(("total", "tot", "unfiltered", "recoverable", "totalrecoverable", "unfilteredfield"), "total"),
    **dict.fromkeys(("suspended", "particulate", "nonfilterableparticle", "nonfilterable"), "suspended"),
    **dict.fromkeys(("", "none", "na"), ""),
}
_BY_FRACTION = {
    ("tkn", "dissolved"): "skn",
    ("tn", "dissolved"): "tdn",
    ("tn", "suspended"): "tsn",
    ("tp", "dissolved"): "tdp",
    ("ahp", "dissolved"): "dahp",
    ("organic_nitrogen", "dissolved"): "don",
    ("organic_nitrogen", "suspended"): "pon",
    ("organic_carbon", "total"): "toc",
    ("organic_carbon", "dissolved"): "doc",
    ("toc", "dissolved"): "doc",
    ("si", "total"): "tsi",
    ("ts", "suspended"): "tss",
    ("tvs", "suspended"): "vss",
}
_NATURAL_FRACTION = {
    **dict.fromkeys(("skn", "tdn", "don", "tdp", "dahp", "dop", "doc", "si"), "dissolved"),
    **dict.fromkeys(("tsn", "pon", "pop", "bsi"), "suspended"),
}


def fraction_named(text: str) -> str | None:
    """Read a fraction as "dissolved", "total", "suspended" or nothing. Give None for an unknown word."""
    return _FRACTIONS.get(squash(text))


def fraction_in_cell(text: str) -> str:
    """Read a cell of a column of fractions, where a letter will do. An unknown word stays as it is."""
    fraction = {"t": "total", "d": "dissolved", "n": ""}.get(text.casefold(), fraction_named(text))
    return text.casefold() if fraction is None else fraction


def has_fractions(variable: str) -> bool:
    """Say whether the fraction sampled matters to a known variable."""
    return variable in ("ts", "tvs") or (VARIABLES[variable].element is not None and variable != "do")


def in_fraction(variable: str, fraction: str) -> str:
    """Name the variable that a measurement on this fraction is: dissolved "tp" is "tdp", and never "tp"."""
    if not has_fractions(variable):
        return variable
    if (variable, fraction) in _BY_FRACTION:
        return _BY_FRACTION[variable, fraction]
    if fraction in ("", "total", _NATURAL_FRACTION.get(variable)) or (variable in IONS and fraction == "dissolved"):
        return variable
    return f"{variable}_{squash(fraction)}"
