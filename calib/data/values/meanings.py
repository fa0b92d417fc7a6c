"""What the numbers under one name and one unit are: the variable, and the conversion to its usual unit."""

import math
import re
from dataclasses import dataclass, replace

from calib.data.options import Log, Mapped, ReadOptions
from calib.data.tables.table import split_header, squash
from calib.data.values.bases import as_element, element_of, is_unit, millimoles_per_litre, split_basis
from calib.data.values.names import Name, is_percent, parse_name
from calib.data.values.roles import companion_of, role_of
from calib.data.values.units import convert, converts, is_per_month, usual_spelling
from calib.data.values.variables import IONS, VARIABLES, fraction_in_cell, has_fractions, in_fraction
from calib.errors import InputError

LOAD_UNIT = "kg/day"
NO_UNIT, NO_BASIS = "no unit", "basis not stated"
# What a sensor reports before its calibration, which is not the variable.
_RAW_SIGNALS = ("rfu", "raw", "v", "mv", "volt", "volts", "counts")
_SATURATION_NAMES = ("do", "do_percent", "do_sat", "do_saturation", "dissolved_oxygen_saturation", "oxygen_saturation")


class Unusable(Exception):
    """Raised for a result that cannot be used. `reason` goes in the count of dropped rows; `cause` in a refusal."""

    def __init__(self, reason: str, cause: str, remedy: str = "") -> None:
        super().__init__(reason, cause, remedy)
        self.reason, self.cause, self.remedy = reason, cause, remedy


@dataclass(frozen=True)
class Meaning:
    variable: str = ""
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    fraction: str = ""
    statistic: str = ""
    layer: str = ""
    station: str = ""


@dataclass(frozen=True)
class Written:
    """What a row says of its result."""

    name: str
    unit: str
    limit_unit: str  # only where the number is the limit
    basis: str
    fraction: str


def meaning_of(written: Written, options: ReadOptions, from_agency: bool, log: Log) -> Meaning:
    """Work out a result's variable, and the conversion to its usual unit. Raise Unusable if that cannot be done."""
    target = options.mapped(written.name)
    own = parse_name(written.name)
    name = _with_what_is_unsaid(parse_name(target.name), own) if target else own
    multiple = 1.0
    if target and target.unit:
        multiple, mapped_unit = _multiple_and_unit(target.unit)
        written = replace(written, unit=mapped_unit, limit_unit="")
    row_unit = written.limit_unit or written.unit
    if target and name.unit and not is_unit(row_unit):
        row_unit = ""
    elif target and name.unit and not target.unit and not from_agency and _differ_in_size(name.unit, written.unit):
        log.warn(
            f'"{written.name}" is mapped in {name.unit}, and the file says {written.unit}, which counts. If the file '
            f"is wrong, map it to {{name: {name.variable}, unit: {name.unit}}}. If not, leave the unit out."
        )
    if not written.name:
        raise Unusable("no variable", "The variable is missing.", "Name it on every row.")
    unit = row_unit or name.unit or own.unit or options.unit or ("pH" if name.variable == "ph" else "")
    if not unit:
        raise Unusable(NO_UNIT, f'"{written.name}" has no unit, and a unit is never guessed.')
    if not (from_agency or target) and own.unit and written.unit and _plain(own.unit) != _plain(written.unit):
        if own.is_known:
            raise Unusable("two different units stated", f'"{written.name}" is also said to be in "{written.unit}".')
        name = Name(re.sub(r"[\s_-]+", "_", written.name.casefold()))  # the bracket was no unit
    stated = [split_basis(unit)[1], split_basis(written.unit)[1], written.basis]
    fallbacks = [split_basis(name.unit)[1], name.basis, own.basis, split_basis(options.unit or "")[1]]
    if len(set(filter(None, stated if target else stated + fallbacks[:2]))) > 1:
        raise Unusable("two different bases stated", f'"{written.name}" in "{unit}" states two different bases.')
    basis = next(filter(None, stated + fallbacks), "")

    fraction = fraction_in_cell(written.fraction) or name.fraction
    if name.variable in _SATURATION_NAMES and is_percent(unit):
        meaning = Meaning("do_percent", VARIABLES["do_percent"].unit)
    elif name.is_known and squash(unit) in _RAW_SIGNALS and not target:
        meaning = Meaning(f"{name.variable}_{squash(unit)}", unit)
    elif not name.is_known:
        if name.variable == "total_phosphate":
            log.note(f'"{written.name}" may be tp or po4, so it keeps its own name. Map it under "columns" to use it.')
        meaning = Meaning(name.variable, unit, fraction=fraction)
    else:
        if name.variable == "si" and name.spelling in ("si", "dsi"):
            basis = basis or "si"
        basis = basis or _unstated_basis(written.name, name, unit, from_agency, log)
        meaning = _converted(written.name, name.variable, unit, basis)
        fraction = fraction if has_fractions(name.variable) else ""
        meaning = replace(meaning, variable=in_fraction(name.variable, fraction), fraction=fraction)
    return replace(
        meaning,
        scale=multiple * meaning.scale,
        statistic=(target and target.statistic) or name.statistic,
        layer=(target and target.layer) or name.layer,
        station=(target and target.station) or "",
    )


def with_unit_in_its_place(target: Mapped) -> Mapped:
    """Put a mapping's unit where it is looked for: a depth's or limit's in its name, and "0.1 mg/L" in `unit`."""
    name, unit = split_header(target.name)
    if target.unit:
        has_role = role_of(name).name or (companion_of(name) and not parse_name(name).is_known)
        return replace(target, name=f"{name} ({target.unit})") if has_role else target
    is_multiple = unit and _multiple_and_unit(unit)[0] != 1 and parse_name(name).is_known
    return replace(target, name=name, unit=unit) if is_multiple else target


def _multiple_and_unit(text: str) -> tuple[float, str]:
    """Split a mapping's unit such as "0.1 degC". In a file's own header, such a number could be a detection limit."""
    match = re.fullmatch(r"(0?\.0*1|10+) (.+)", text)
    return (float(match[1]), match[2]) if match and not is_unit(text) else (1.0, text)


def _with_what_is_unsaid(name: Name, own: Name) -> Name:
    """Keep the layer, statistic and fraction of a header whose mapping only supplies a variable and a unit."""
    fraction = name.fraction or (own.fraction if own.variable == name.variable else "")
    return replace(name, layer=name.layer or own.layer, statistic=name.statistic or own.statistic, fraction=fraction)


def _differ_in_size(one: str, other: str) -> bool:
    one, other = split_basis(one)[0], split_basis(other)[0]
    return bool(other) and converts(one, other) and not math.isclose(convert(1.0, one, other, ""), 1)


def _plain(unit: str) -> str:
    plain = split_basis(unit)[0]
    return "%" if is_percent(plain) else usual_spelling(plain) or plain.casefold()


def _unstated_basis(written: str, name: Name, unit: str, from_agency: bool, log: Log) -> str:
    element = VARIABLES[name.variable].element
    if millimoles_per_litre(unit) or any(word in name.spelling for word in ("nitrogen", "phosphorus", "silicon")):
        return ""
    if name.variable == "bsi":  # Appendix E defines it so
        log.note(f'"{written}" states no basis, and is taken as SiO2.')
        return "sio2"
    if name.variable not in IONS or name.spelling == name.variable:  # the tidy names are defined as the element
        return ""
    if from_agency or name.variable == "si":
        example = "mg/L as SiO2" if name.variable == "si" else f"mg/L as {element}"
        raise Unusable(NO_BASIS, f'"{written}" does not say what its mass is counted as, as in "{example}".')
    log.note(f'"{written}" states no basis, and is taken as {element}.')
    return ""


def _converted(written: str, variable: str, unit: str, basis: str) -> Meaning:
    known = VARIABLES[variable]
    if basis and element_of(basis) != known.element:
        raise Unusable("basis does not suit the variable", f'"{written}" cannot be counted as {basis.upper()}.')
    factor, plain = as_element(unit, variable, "", basis)
    is_load = converts(known.unit, "mg/L") and converts(plain, LOAD_UNIT)
    load_unit = "kg/month" if is_per_month(plain) else LOAD_UNIT  # how long a month is, only a study can say
    target = known.unit.replace("mg/L", load_unit).replace("ug/L", load_unit) if is_load else known.unit
    if variable == "ph" and plain.casefold() in ("none", "na"):
        plain = target
    try:
        zero, one = convert([0.0, 1.0], plain, target, "")
    except InputError as error:
        raise Unusable("unit does not suit the variable", f'"{written}": {error.cause}', error.remedy) from None
    return Meaning(variable, target, factor * (one - zero), zero)
