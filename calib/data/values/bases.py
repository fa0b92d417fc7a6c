"""Units that depend on what is measured: moles, and mass counted as an ion rather than as its element."""

import re

from calib.data.values.units import convert, converts, is_per_month, usual_spelling
from calib.data.values.variables import VARIABLES
from calib.errors import InputError

_N, _P, _SI, _C, _O, _H = 14.007, 30.974, 28.085, 12.011, 15.999, 1.008
_MOLAR_MASS = {"N": _N, "P": _P, "Si": _SI, "C": _C, "O2": 2 * _O}
# Each basis: its element, and its mass per mole of that element.
_BASES = {
    **{element.casefold(): (element, mass) for element, mass in _MOLAR_MASS.items()},
    "no3": ("N", _N + 3 * _O),
    "no2": ("N", _N + 2 * _O),
    "nh4": ("N", _N + 4 * _H),
    "nh3": ("N", _N + 3 * _H),
    "po4": ("P", _P + 4 * _O),
    "sio2": ("Si", _SI + 2 * _O),
}
BASIS = "|".join(sorted(_BASES, key=len, reverse=True))
_NAMES = {"nitrogen": "n", "phosphorus": "p", "carbon": "c", "silicon": "si"}
_AFTER_UNIT = re.compile(rf"(.+?)(?:[\s,_(-]+as[\s_]*|[\s_-]+)({BASIS}|{'|'.join(_NAMES)})\)?", re.IGNORECASE)
_WITHIN_UNIT = re.compile(
    rf"((?:micro|[mkuµμ])?(?:g|mol)|lbs?|t)[\s-]*({BASIS})(?:-(n|p|si))?(\s*/.+|\s+per\s.+|[\s.·].+[1-3¹²³])",
    re.IGNORECASE,
)
_OXYGEN_MG_PER_ML = 2 * _O / 22.392


def split_basis(unit: str) -> tuple[str, str]:
    """Split "mg/l asNO3" or "mg NO3/l" into ("mg/l", "no3"). The basis may be empty."""
    unit = unit.strip().rstrip("*^")  # WQX marks its retired codes so
    if match := _WITHIN_UNIT.fullmatch(unit):
        return match[1] + match[4].replace(" /", "/"), (match[3] or match[2]).casefold()
    if (match := _AFTER_UNIT.fullmatch(unit)) and not usual_spelling(unit):  # "deg C" is no carbon
        return match[1], _NAMES.get(match[2].casefold(), match[2].casefold())
    return unit, ""


def element_of(basis: str) -> str | None:
    """Give the element of a basis, such as "N" for "no3", or None for an unknown one."""
    return _BASES[basis][0] if basis in _BASES else None


def millimoles_per_litre(unit: str) -> float | None:
    """Give the size of a molar unit in mmol/L, or None for any other unit."""
    return float(convert(1.0, unit, "mmol/L", "")) if converts(unit, "mmol/L") else None


def is_unit(text: str) -> bool:
    """Say whether the text is a known unit, with or without a basis."""
    return converts(split_basis(text)[0])


def as_element(unit: str, variable: str, place: object, basis: str = "") -> tuple[float, str]:
    """Give a factor and a plain unit that count the variable as its element. `basis` serves if the unit has none."""
    element = VARIABLES[variable].element if variable in VARIABLES else None
    plain, own_basis = split_basis(unit)
    basis = own_basis or basis
    if basis and element_of(basis) != element:
        remedy = f"Give it as {element}." if element else "Give a plain unit."
        raise InputError(place, f'{variable} cannot be counted as "{basis.upper()}".', remedy)
    if element is None:
        return 1.0, plain
    if (millimoles := millimoles_per_litre(plain)) is not None:
        return millimoles * _MOLAR_MASS[element], "mg/L"
    if converts(plain, "kmol/day") and not is_per_month(plain):
        return float(convert(_MOLAR_MASS[element], plain, "kmol/day", place)), "kg/day"
    if variable == "do" and re.fullmatch(r"ml(?:\s*/\s*l|[ .]?l\^?-1)|millilit\w+ per lit\w+", plain, re.IGNORECASE):
        return _OXYGEN_MG_PER_ML, "mg/L"
    return _MOLAR_MASS[element] / _BASES[basis][1] if basis else 1.0, plain
