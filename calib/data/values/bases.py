"""Units that depend on what is measured: moles, and mass counted as an ion rather than as its element."""

import re

from calib.data.values.units import converts, usual_spelling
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
_AFTER_UNIT = re.compile(rf"(.+?)(?:[\s,_(-]+as[\s_]*|[\s_-]+)({BASIS})\)?", re.IGNORECASE)
_WITHIN_UNIT = re.compile(rf"([mkuµμ]?g|lbs?|[muµμ]mol)[\s-]*({BASIS})\s*(/.+)", re.IGNORECASE)
_MOLAR = {
    **dict.fromkeys(("um", "umol/l", "umoll-1", "micromolar", "mmol/m3", "ug-at/l", "ugat/l"), 1e-3),
    **dict.fromkeys(("mm", "mmol/l", "millimolar"), 1.0),
}
_OXYGEN_MG_PER_ML = 2 * _O / 22.392


def split_basis(unit: str) -> tuple[str, str]:
    """Split "mg/l asNO3" or "mg NO3/l" into ("mg/l", "no3"). The basis may be empty."""
    unit = unit.strip()
    if match := _WITHIN_UNIT.fullmatch(unit):
        return match[1] + match[3], match[2].casefold()
    if (match := _AFTER_UNIT.fullmatch(unit)) and not usual_spelling(unit):  # "deg C" is no carbon
        return match[1], match[2].casefold()
    return unit, ""


def element_of(basis: str) -> str | None:
    """Give the element of a basis, such as "N" for "no3", or None for an unknown one."""
    return _BASES[basis][0] if basis in _BASES else None


def millimoles_per_litre(unit: str) -> float | None:
    """Give the size of a molar unit in mmol/L, or None for any other unit."""
    return _MOLAR.get(unit.casefold().replace("μ", "u").replace(" ", ""))


def is_unit(text: str) -> bool:
    """Say whether the text is a known unit, with or without a basis."""
    unit = split_basis(text)[0]
    return millimoles_per_litre(unit) is not None or converts(unit)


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
    if variable == "do" and plain.casefold() == "ml/l":
        return _OXYGEN_MG_PER_ML, "mg/L"
    return _MOLAR_MASS[element] / _BASES[basis][1] if basis else 1.0, plain
