"""The parameters and variables that an external study declares."""

import math
import re

from calib.adapters.external.schema import ExternalStudyFile
from calib.data.parameter_names import family_and_part
from calib.data.values.units import converts
from calib.errors import InputError
from calib.study.files.document import Document
from calib.study.parameters import Parameters
from model.declarations import Parameter, Variable

# Result files and templates use these names for other things.
_TAKEN = {"set", "period", "error", "posterior", "provenance", "cause", "detail", "chain", "draw", "study", "status"}
_TAKEN |= {"observations", "time", "station", "elapsed_days", "layer", "segment", "reach", "position", "parameter"}


def _check_declared(place: str, name: str, pattern: str, unit: str) -> None:
    if not re.fullmatch(pattern, name, re.ASCII):
        raise InputError(place, f'"{name}" cannot be a name.', "Use letters, digits and _, starting with a letter.")
    if family_and_part(name)[0].casefold() in _TAKEN:
        raise InputError(place, f'The name "{name}" is taken.', "Choose another.")
    if not converts(unit):
        raise InputError(place, f'"{unit}" is not a known unit.', "Write it like mg/L or 1/day, or 1 for none.")


def declared_parameters(document: Document, own: ExternalStudyFile) -> Parameters:
    """Build the study's parameters, and refuse a bad name, an unknown unit or a value outside its bounds."""
    entries, families = {}, {}
    for name, given in own.parameters.items():
        place, high = document.place("parameters", name), math.inf if given.high is None else given.high
        _check_declared(place, name, r"[A-Za-z]\w*(\.[A-Za-z]\w*)?", given.unit)
        family, part = family_and_part(name)
        if part and family in own.parameters:
            raise InputError(place, f'"{family}" is a parameter too, and would stand for both.', "Rename one.")
        if not given.low <= given.value <= high:
            cause = f"{given.value:g} is outside the bounds of {given.low:g} to {high:g}."
            raise InputError(place, cause, 'Change the value, "low" or "high".')
        families[name] = family
        entries[name] = Parameter(
            name, given.value, given.unit, given.meaning or name, "the study", low=given.low, high=high
        )
    return Parameters(entries, families)


def declared_variables(document: Document, own: ExternalStudyFile) -> dict[str, Variable]:
    """Build the study's variables, and refuse a bad name, an unknown unit or an empty range."""
    for name, given in own.variables.items():
        _check_declared(place := document.place("variables", name), name, r"[A-Za-z]\w*", given.unit)
        if given.low >= given.high:
            raise InputError(place, '"low" is not below "high".', "Correct them.")
    return {
        name: Variable(name, given.unit, given.meaning or name, signed=given.low < 0)
        for name, given in own.variables.items()
    }
