"""Unit conversion, at the edge of the program only. A unit is never guessed."""

import re
from functools import cache
from typing import Any

import numpy as np

from calib.data.values.numbers import plain_number
from calib.errors import InputError

# Spellings that pint would reject, or read as something else: to it "C" is the coulomb.
_SPELLINGS = {
    **dict.fromkeys(("degc", "degc.", "°c", "ºc", "˚c", "c", "celsius", "degreesc", "degreescelsius"), "degC"),
    **dict.fromkeys(("degf", "degf.", "°f", "ºf", "˚f", "f", "fahrenheit", "degreesf", "degreesfahrenheit"), "degF"),
    **dict.fromkeys(("ppt", "ppth", "psu", "pss", "pss-78", "‰", "0/00", "1e-3", "0.001"), "ppt"),
    **dict.fromkeys(("mg/l", "mgl", "mgl-1", "ppm"), "mg/L"),
    **dict.fromkeys(("ug/l", "ugl", "ugl-1", "ppb"), "ug/L"),
    **dict.fromkeys(("us/cm", "uscm", "us/cm@25c", "umho/cm", "umhos/cm"), "uS/cm"),
    **dict.fromkeys(("ms/cm", "mscm", "ms/cm@25c", "mmho/cm", "mmhos/cm"), "mS/cm"),
    **dict.fromkeys(("%sat", "%sat.", "%saturatn", "%saturation", "pctsat", "percentsaturation"), "saturation_percent"),
    **dict.fromkeys(("su", "s.u.", "stdunits", "standardunits", "ph", "phunits"), "dimensionless"),
    **dict.fromkeys(("cms", "m3s", "cumecs"), "m3/s"),
    **dict.fromkeys(("ly/day", "ly/d"), "langley/day"),
    **dict.fromkeys(("", "1", "-"), "dimensionless"),
    "cfs": "ft3/s",
    "mgd": "megagallon/day",
    "ms/m": "mS/m",
    "s/m": "S/m",
    "ntu": "NTU",
    "fnu": "FNU",
    "pct": "%",
    "mph": "mph",
    "m": "m",
    "ft": "ft",
    "km": "km",
    "mi": "mile",
}
# Concentrations are held as the element, so naming the element changes nothing.
_AS_ELEMENT = re.compile(r"\s+as\s+(?:N|P|C|Si)$")


def usual_spelling(unit: str) -> str | None:
    """Give pint's name for a unit that the field spells its own way, or None."""
    return _SPELLINGS.get(re.sub(r"[\s_]", "", unit.casefold().replace("μ", "u")))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in ("ppt = [salinity]", "saturation_percent = [saturation]", "NTU = [ntu]", "FNU = [fnu]"):
        registry.define(definition)
    return registry


def _parse(unit: str, place: object) -> Any:
    spelt = _AS_ELEMENT.sub("", unit.strip())
    spelt = usual_spelling(spelt) or spelt
    spelt = re.sub(r"(?<=[A-Za-z])(-?\d)\b", r"**\1", "1" + spelt if spelt.startswith("/") else spelt)
    # pint reads a space as a product, so "mg/L as N" would pass as attoseconds times newtons.
    if (
        len(spelt) < 80
        and re.fullmatch(r"(?:[^\W\d]++(?:(?:\*\*|\^)-?\d|[²³])?|1(?=/)|[/*() %])+", spelt)
        and " as " not in spelt
    ):
        for candidate in (spelt.lower(), spelt) if spelt.isupper() and len(spelt) > 2 else (spelt, _lower_words(spelt)):
            try:
                return _registry().parse_units(candidate)
            except Exception:  # pint's parser raises many kinds
                continue
    raise InputError(place, f'"{unit}" is not a known unit.', "Write it like mg/L, m3/s, kg/day or degC.")


def _lower_words(unit: str) -> str:
    """Turn "Kg/Day" into "kg/day". Letter case is left alone where it could tell mega from milli."""
    return re.sub(r"\b(?!M.\b)[A-Z][a-z]+", lambda word: word[0].lower(), unit)


@cache
def is_per_month(unit: str) -> bool:
    return bool(re.search(r"(/|per)\s*month|month\S*-1", unit, re.IGNORECASE))


def converts(unit: str, target: str | None = None) -> bool:
    """Say whether the unit is known and, if there is a target, of the same kind."""
    try:
        _linear_map((unit,), target or unit, "")
    except InputError:
        return False
    return True


@cache
def _linear_map(units: tuple[str, ...], target: str, place: str) -> tuple[float, float]:
    import pint

    product = _parse(units[0], place)
    for unit in units[1:]:
        product = product * _parse(unit, place)
    goal = _parse(target, place)
    try:
        zero, one = (_registry().Quantity(x, product).to(goal).magnitude for x in (0.0, 1.0))
    except pint.PintError:
        cause = f'The unit "{" x ".join(units)}" cannot be converted to {target}.'
        raise InputError(place, cause, f"Give the value in {target} or a unit of the same kind.") from None
    # Rounding removes pint's last-digit noise, so that equal units convert exactly.
    return float(f"{one - zero:.13g}"), zero


def convert(values: Any, unit: str | tuple[str, ...], target: str, place: object) -> Any:
    """Convert `values` from `unit`, or from the product of several units, to `target`."""
    scale, offset = _linear_map((unit,) if isinstance(unit, str) else unit, target, str(place))
    return np.multiply(values, scale) + offset


def split_quantity(text: str, place: object) -> tuple[float, str]:
    """Split "200 mgd" into (200.0, "mgd"). The unit may be empty."""
    match = re.fullmatch(r"([-+\u2212]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)", text.strip())
    number = plain_number(match[1]) if match else None
    if match is None or number is None or re.match(r"\d(?!/)", match[2]):
        remedy = 'Write a number with a decimal point and no separators, then its unit, like "1200.5 kg/day".'
        raise InputError(place, f'"{text}" is not a number.', remedy)
    return number, match[2]


def quantity_in(text: str, target: str, place: object) -> float:
    """Read a number in the unit `target`, converting it if it carries a unit of its own."""
    if "," in text:  # in a setting, this could as well be a list
        raise InputError(place, f'"{text}" is not a number.', "Write one number, with a decimal point.")
    number, unit = split_quantity(text, place)
    return float(convert(number, unit, target, place)) if unit else number
