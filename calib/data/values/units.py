"""Unit conversion, at the edge of the program only. A unit is never guessed."""

import re
from functools import lru_cache, reduce
from itertools import product
from operator import mul
from typing import Any

import numpy as np

from calib.data.values.numbers import plain_number
from calib.data.values.unit_spellings import Reading, element_in, readings_of, whole_spelling
from calib.data.values.unit_words import WORDS, Unit
from calib.errors import InputError

# A conversion's scale and offset, and the readings of the units that lead to it.
Maps = dict[tuple[float, float], tuple[Reading, ...]]
_USUAL = ("mg/L", "ug/L", "uS/cm", "mS/cm", "m3/s", "ft3/s")


def usual_spelling(unit: str) -> str | None:
    """Give the usual spelling of a unit that the field writes in many ways, such as "mg/L" for "mg.l-1"; or None."""
    if (whole := whole_spelling(unit)) or unit.isalpha() or element_in(unit):
        return whole
    return next((usual for usual in _USUAL if list(_maps((unit,), usual)) == [(1.0, 0.0)]), None)


def is_per_month(unit: str) -> bool:
    """Say whether the unit is per month, whose length only a date can settle."""
    words = [word for reading in readings_of(unit) for word in reading.words]
    return any(power == -1 and WORDS.get(sense) == WORDS["month"] for _, sense, power in words)


def converts(unit: str, target: str | None = None) -> bool:
    """Say whether the unit is known and, if there is a target, converts to it in just one way."""
    return len(_maps((unit,), target)) == 1 if target else bool(readings_of(unit))


@lru_cache(maxsize=4096)
def _maps(units: tuple[str, ...], target: str) -> Maps:
    """Find every different conversion that the readings of these units allow."""
    if units == (target,) and readings_of(target):  # whichever unit it is, it is the same on both sides
        return {(1.0, 0.0): ()}
    maps: Maps = {}
    if not all(_elements_agree(unit, target) for unit in units):
        return maps
    for *parts, goal in product(*map(readings_of, (*units, target))):
        if found := _map(reduce(mul, (part.unit for part in parts)), goal.unit):
            maps.setdefault(found, (*parts, goal))
    return maps


def _elements_agree(unit: str, target: str) -> bool:
    """Say whether a unit counts what the target does. A plain flux from the bed is of oxygen, and never "g C/m2/d"."""
    own, wanted = element_in(unit), element_in(target)
    if own and not wanted and " as " not in unit and converts(target, "g/m2/day"):
        wanted = "o2"
    return own == wanted or not (own and wanted)


def _map(unit: Unit, goal: Unit) -> tuple[float, float] | None:
    is_difference_and_scale = None in (unit.zero, goal.zero) and bool(unit.zero or goal.zero)
    if unit.kind != goal.kind or is_difference_and_scale:
        return None
    if unit == goal:
        return 1.0, 0.0
    zero, one = ((x * unit.size + (unit.zero or 0) - (goal.zero or 0)) / goal.size for x in (0.0, 1.0))
    # Rounding removes the last digits' noise, so that equal units convert exactly.
    return float(f"{one - zero:.13g}"), zero


def _linear_map(units: tuple[str, ...], target: str, place: object) -> tuple[float, float]:
    if len(maps := _maps(units, target)) == 1:
        return next(iter(maps))
    for unit in (*units, target):
        if not readings_of(unit):
            raise InputError(place, f'"{unit}" is not a known unit.', "Write it like mg/L, m3/s, kg/day or degC.")
    written = " x ".join(units)
    # The model holds a load as a concentration times a flow, which nobody writes.
    wanted = "kg/day" if "*" in target and converts(target, "kg/day") else target
    remedy = f"Give the value in {wanted} or a unit of the same kind."
    if doubt := _doubt(maps or _maps(units, "kg/day")):  # a column of a concentration may hold loads instead
        remedy = f"Write one of those, or give the value in {wanted}."
        raise InputError(place, f'The unit "{written}" is ambiguous: {doubt}.', remedy)
    raise InputError(place, f'The unit "{written}" cannot be converted to {wanted}{_reason(units, target)}.', remedy)


def _doubt(maps: Maps) -> str:
    """Word what makes the readings differ, with an unmistakable spelling of each. Give nothing if they do not."""
    senses: dict[tuple[str, int], dict[str, None]] = {}
    for readings in maps.values():
        for word, sense, power in (word for reading in readings for word in reading.words):
            senses.setdefault((word, power), {})[sense] = None
    for (word, power), options in senses.items():
        if len(options) > 1:
            shown = str(power) if power > 1 else ""
            return f'"{word}{shown}" could be ' + " or ".join(f'"{option}{shown}"' for option in options)
    return "it needs brackets to show what is divided by what" if len(maps) > 1 else ""


def _reason(units: tuple[str, ...], target: str) -> str:
    """Explain the mismatches that are not plain to see."""
    if len(units) > 1 or not (converts(target, "mg/L") or converts(target, "mmol/L")):
        return ""
    if usual_spelling(units[0]) == "ppt":
        return ', since it is kept for salinity: parts per thousand are "g/L", and parts per trillion "ng/L"'
    if converts(units[0], "umol/kg") or ("kg" in units[0].lower() and converts(units[0], "mg/kg")):
        return (
            f' without the density of the water. "{units[0]} seawater" is read at 1.025 kg/L, '
            "which is up to 3% too much for fresh water"
        )
    return ""


def convert(values: Any, unit: str | tuple[str, ...], target: str, place: object) -> Any:
    """Convert `values` from `unit`, or from the product of several units, to `target`."""
    scale, offset = _linear_map((unit,) if isinstance(unit, str) else unit, target, place)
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
