"""The words that units are made of. Each is listed whole, in lower case: no letter is ever taken for a prefix."""

from collections import Counter
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Unit:
    size: float = 1.0  # in SI units
    kind: frozenset[tuple[str, int]] = frozenset()  # each dimension, with its power
    zero: float | None = None  # in kelvin, for a scale of temperature

    def __mul__(self, other: "Unit") -> "Unit":
        if ONE in (self, other):
            return other if self == ONE else self
        powers = Counter(dict(self.kind))
        powers.update(dict(other.kind))
        return Unit(self.size * other.size, frozenset(item for item in powers.items() if item[1]))

    def __rmul__(self, number: float) -> "Unit":
        return Unit(number * self.size, self.kind)

    def __pow__(self, power: int) -> "Unit":
        return self if power == 1 else Unit(self.size**power, frozenset((name, n * power) for name, n in self.kind))

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1


def _base(dimension: str) -> Unit:
    return Unit(1.0, frozenset({(dimension, 1)}))


ONE = Unit()
METRE, KILOGRAM, SECOND, MOLE = map(_base, ("length", "mass", "time", "amount"))
_KELVIN, _AMPERE, _DEGREE = map(_base, ("temperature", "current", "angle"))
_GRAM, _LITRE, _HOUR, DAY = 1e-3 * KILOGRAM, 1e-3 * METRE**3, 3600 * SECOND, 86400 * SECOND
_FOOT, _MILE, _GALLON, _POUND = 0.3048 * METRE, 1609.344 * METRE, 3.785411784 * _LITRE, 0.45359237 * KILOGRAM
_SURVEY_FOOT = 1200 / 3937 * METRE
_ACRE_FOOT, _YEAR = 43560 * _SURVEY_FOOT**3, 365.25 * DAY
_JOULE = KILOGRAM * METRE**2 / SECOND**2
_WATT, _PASCAL = _JOULE / SECOND, _JOULE / METRE**3
_VOLT = _WATT / _AMPERE
_SIEMENS = _AMPERE / _VOLT

# These take a plural, and a prefix that is spelt out: "micromoles".
_SPELT_OUT = {
    "meter metre": METRE, "gram gramme": _GRAM, "tonne": 1e3 * KILOGRAM, "liter litre": _LITRE, "gallon": _GALLON,
    "second": SECOND, "mole mol einstein": MOLE, "molar": MOLE / _LITRE, "equivalent": _base("charge"),
    "joule": _JOULE, "calorie": 4.184 * _JOULE, "watt": _WATT, "pascal": _PASCAL, "bar": 1e5 * _PASCAL,
    "newton": _JOULE / METRE, "volt": _VOLT, "ampere amp": _AMPERE, "siemen mho": _SIEMENS, "ohm": _SIEMENS**-1,
}  # fmt: skip
_PREFIXES = {
    "": 1, "pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "deci": 0.1, "hecto": 1e2,
    "kilo": 1e3, "mega": 1e6, "giga": 1e9,
}  # fmt: skip
_WORDS = {
    # Length and area
    "m": METRE, "km kms": 1e3 * METRE, "hm": 100 * METRE, "dam": 10 * METRE, "dm": 0.1 * METRE, "cm": 0.01 * METRE,
    "micron microns": 1e-6 * METRE, "ft foot feet": _FOOT, "in inch inches": 0.0254 * METRE, "kft": 1e3 * _FOOT,
    "yd yds yard yards": 3 * _FOOT, "fathom fathoms": 6 * _FOOT, "surveyfoot surveyfeet": _SURVEY_FOOT,
    "mi mile miles statutemile statutemiles rivermile rivermiles": _MILE,
    "nmi nauticalmile nauticalmiles": 1852 * METRE,
    "ha hectare hectares": 1e4 * METRE**2, "ac acre acres": 43560 * _SURVEY_FOOT**2,
    # Volume
    "l": _LITRE, "dl": 0.1 * _LITRE, "ul microl": 1e-6 * _LITRE, "kl": METRE**3, "gl": 1e6 * METRE**3,
    "cc": 1e-6 * METRE**3, "gal gals usgal usgallon usgallons": _GALLON, "kgal": 1e3 * _GALLON, "mgal": 1e6 * _GALLON,
    "impgal imperialgallon imperialgallons": 4.54609 * _LITRE,
    "af acft acreft acrefoot acrefeet": _ACRE_FOOT, "taf kaf": 1e3 * _ACRE_FOOT,
    # Mass and amount
    "g gm": _GRAM, "kg kgs": KILOGRAM, "ug mcg microg": 1e-6 * _GRAM, "millig": 1e-3 * _GRAM, "ng": 1e-9 * _GRAM,
    "pg": 1e-12 * _GRAM,
    "t metricton metrictons metrictonne metrictonnes": 1e3 * KILOGRAM, "gg": 1e6 * KILOGRAM, "tg": 1e9 * KILOGRAM,
    "lb lbs pound pounds": _POUND, "klb": 1e3 * _POUND, "oz ounce ounces": 0.0625 * _POUND,
    "shortton shorttons uston ustons": 2000 * _POUND, "longton longtons": 2240 * _POUND,
    "e": MOLE, "kmol": 1e3 * MOLE, "umol umole umoles ue ugat": 1e-6 * MOLE, "mmole mmoles mgat": 1e-3 * MOLE,
    "nmol": 1e-9 * MOLE, "pmol": 1e-12 * MOLE,
    "eq": _base("charge"), "meq": 1e-3 * _base("charge"), "ueq": 1e-6 * _base("charge"),
    # Time
    "sec secs": SECOND, "min mins minute minutes": 60 * SECOND, "h hr hrs hour hours": _HOUR, "d dy day days": DAY,
    "wk week weeks": 7 * DAY, "mo mon mnth month months": 365.25 / 12 * DAY, "a y yr yrs year years annum": _YEAR,
    "hz hertz": SECOND**-1,
    # Flow, load and speed
    "cfs cusec cusecs": _FOOT**3 / SECOND, "kcfs": 1e3 * _FOOT**3 / SECOND, "cfm": _FOOT**3 / (60 * SECOND),
    "cfd": _FOOT**3 / DAY, "cms cumec cumecs": METRE**3 / SECOND, "lps": _LITRE / SECOND, "mld": 1e6 * _LITRE / DAY,
    "mgd": 1e6 * _GALLON / DAY, "gpd": _GALLON / DAY, "gph": _GALLON / _HOUR, "gpm": _GALLON / (60 * SECOND),
    "afd": _ACRE_FOOT / DAY, "afy": _ACRE_FOOT / _YEAR, "ppd": _POUND / DAY,
    "mph": _MILE / _HOUR, "kph kmh": 1e3 * METRE / _HOUR, "fps": _FOOT / SECOND, "mps": METRE / SECOND,
    "kn kts knot knots": 1852 * METRE / _HOUR,
    # Concentration and shares
    "ppm": _GRAM / METRE**3, "ppb": 1e-3 * _GRAM / METRE**3, "seawater": 1.025 * KILOGRAM / _LITRE,
    "ppt ppth psu pss": _base("salinity"), "saturationpercent": _base("saturation"),
    "% percent pct": 0.01 * ONE, "dimensionless unitless count counts": ONE,
    "thousand": 1e3 * ONE, "million": 1e6 * ONE, "billion": 1e9 * ONE,
    # Temperature and angle
    "degc": replace(_KELVIN, zero=273.15), "degf": Unit(5 / 9, _KELVIN.kind, 233.15 + 200 / 9),
    "k degk kelvin": replace(_KELVIN, zero=0.0), "deltadegc": _KELVIN, "deltadegf": 5 / 9 * _KELVIN,
    "deg degree degrees ° degt degreetrue degreestrue": _DEGREE, "rad radian radians": 57.29577951308232 * _DEGREE,
    # Energy, light and pressure
    "j": _JOULE, "kj": 1e3 * _JOULE, "mj": 1e6 * _JOULE, "cal": 4.184 * _JOULE, "kcal": 4184 * _JOULE,
    "btu": 1055.056 * _JOULE, "wh": _WATT * _HOUR, "kwh": 1e3 * _WATT * _HOUR,
    "w": _WATT, "kw": 1e3 * _WATT, "uw": 1e-6 * _WATT, "ly langley langleys": 41840 * _JOULE / METRE**2,
    "lux lx": _base("light") / METRE**2, "lm lumen lumens": _base("light"),
    "n": _JOULE / METRE, "dyn dyne dynes": 1e-5 * _JOULE / METRE,
    "pa": _PASCAL, "hpa mb mbar": 100 * _PASCAL, "kpa": 1e3 * _PASCAL, "dbar": 1e4 * _PASCAL,
    "atm": 101325 * _PASCAL, "uatm": 0.101325 * _PASCAL, "torr": 101325 / 760 * _PASCAL,
    "mmhg": 133.322387415 * _PASCAL, "inhg": 25.4 * 133.322387415 * _PASCAL,
    "psi psia": 9.80665 / 0.0254**2 * 0.45359237 * _PASCAL,
    # What instruments report
    "v": _VOLT, "mv": 1e-3 * _VOLT, "us micros umho umhos": 1e-6 * _SIEMENS, "millis mmho mmhos": 1e-3 * _SIEMENS,
    "ds": 0.1 * _SIEMENS, "cell cells": _base("cells"),
    **{name: _base(name) for name in ("ntu", "fnu", "ftu", "jtu", "ntru", "rfu", "pcu", "cfu", "mpn")},
}  # fmt: skip

WORDS = {
    **{
        prefix + word + plural: size * unit
        for words, unit in _SPELT_OUT.items()
        for word in words.split()
        for prefix, size in _PREFIXES.items()
        for plural in ("", "s")
    },
    **{word: unit for words, unit in _WORDS.items() for word in words.split()},
}

# The words that stand for more than one unit, and an unmistakable spelling of each.
SENSES = {
    "mg": ("milligram", "tonne", "Mgal"),
    "ml": ("millilitre", "megalitre"),
    "mt": ("tonne", "megatonne"),
    "kt": ("knot", "kilotonne"),
    "ton": ("short ton", "tonne"),
    "tons": ("short ton", "tonne"),
    "mm": ("millimetre", "millimolar"),
    "um": ("micrometre", "micromolar"),
    "nm": ("nmi", "nanometre", "nanomolar"),
    "mmol": ("millimole", "megamole"),
    "s": ("second", "siemens"),
    "ms": ("millisecond", "millisiemens", "mps"),
    "mw": ("milliwatt", "megawatt"),
    "mpa": ("millipascal", "megapascal"),
}
# Alone in a bracket, these are far more often something else: "Chl (a)", "Ammonia (N)", "NH3 (DL)".
NEVER_ALONE = {
    "a", "e", "n", "y", "ac", "cal", "cc", "cell", "dam", "dl", "ds", "eq", "gl", "gm", "mo", "mon", "us", "tg",
    "annum", "equivalent", "seawater", "thousand", "million", "billion",
}  # fmt: skip
