"""Parameter values from a table of sets, such as a campaign's parameter_sets.csv."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from calib.data.formats.own.unit_rows import with_units_in_headers
from calib.data.parameter_names import family_and_part
from calib.data.tables.table import column_key, read_table
from calib.data.values.numbers import read_numbers
from calib.data.values.units import convert
from calib.errors import InputError, suggest
from calib.results.integrity import require_intact
from calib.study.files.document import read_document
from calib.study.parameters import Parameters
from calib.study.priors.error_terms import ERROR_FAMILY
from calib.study.study import Study

_NOT_PARAMETERS = ("set", "real_name", "study", "status", "observations", "inputs_sha256")
_CAVEATS = "quick_|unconverged_|approximate_|synthetic_"


@dataclass(frozen=True)
class ChosenParameters:
    parameters: Parameters
    file: Path | None = None
    row: str | None = None
    overrides: str = ""

    @property
    def label(self) -> str:
        """Where the values came from."""
        return self.labelled(self.file.name if self.file else "")

    def labelled(self, file_name: str) -> str:
        """Say where the values came from, calling their file `file_name`."""
        source = f'set "{self.row}" of {file_name}' if self.file else "the study's values"
        return f"{source}, with {self.overrides}" if self.overrides else source


def choose_parameters(
    study: Study, overrides: Mapping[str, float | str], file: Path | None = None, row: str | None = None
) -> ChosenParameters:
    """Take the study's values, and lay over them a row of `file` and then `overrides`."""
    parameters = study.parameters
    if file is not None:
        require_intact(file)
        row, values = _read_set(study, file, row)
        parameters = parameters.with_values(_as_parts(study, values), f'{file}, set "{row}"')
    elif row is not None:
        raise InputError(f"--row {row}", "There is no table to take it from.", "Add --parameters FILE.")
    # Exported sets carry the error terms too, which a simulation has no use for.
    overrides = {name: value for name, value in overrides.items() if name not in study.error_terms}
    for each in study.hierarchies:
        if each.spread_name in overrides and not overrides.keys() >= set(each.parts):
            cause = "A spread is no input of a single run."
            raise InputError(f"--set {each.spread_name}", cause, f"Set the parts: {', '.join(each.parts)}.")
    if overrides:
        parameters = parameters.with_values(_as_parts(study, overrides), "--set")
    study.model.check_values(study, parameters)
    return ChosenParameters(parameters, file, row, ", ".join(f"{name} = {value}" for name, value in overrides.items()))


def _as_parts(study: Study, values: Mapping[str, float | str]) -> dict[str, float | str]:
    """Leave out common values and spreads. A common value goes to those of its parts that are given no value."""
    values = dict(values)
    for each in study.hierarchies:
        values.pop(each.spread_name, None)
        if (common := values.pop(each.common_name, None)) is not None:
            values |= {part: common for part in each.parts if values.keys().isdisjoint(study.parameters.names_of(part))}
    return values


def _chosen_row(file: Path, names: list[str], row: str | None) -> int:
    if row is None and len(names) == 1:
        return 0
    row = row or "median"
    # A PEST table puts its caveats before the name.
    matches = [n for n, name in enumerate(names) if re.fullmatch(rf"(?i)({_CAVEATS})*{re.escape(row)}", name)]
    if len(matches) != 1:
        cause = f'{len(matches)} rows have the set "{row}".'
        raise InputError(file, cause, f"Name one with --row. {suggest(row, names, 'Add a row.')}")
    return matches[0]


def _read_structured(file: Path, row: str | None) -> tuple[str, dict[str, float | str]]:
    document = read_document(file)
    sets, units = document.data.get("sets"), document.data.get("units", {})
    if not (isinstance(sets, dict) and isinstance(units, dict) and all(isinstance(s, dict) for s in sets.values())):
        raise InputError(file, 'The file has no "sets" of named values.', 'Write it with "calib export".')
    name = list(sets)[_chosen_row(file, list(sets), row)]
    unit = {key: "" if text == "1" else text for key, text in units.items()}
    return name, {key: f"{value} {unit.get(key, '')}" for key, value in sets[name].items()}


def _read_set(study: Study, file: Path, row: str | None) -> tuple[str, dict[str, float | str]]:
    if file.suffix.casefold() in (".json", ".yaml", ".yml"):
        return _read_structured(file, row)
    table = with_units_in_headers(read_table(file, ["set|real_name"]))
    names = table.cells[table.first_of("set", "real_name")]
    line = names.index[_chosen_row(file, list(names), row)]

    known = {column_key(name): name for name in study.parameters.names}
    commons = {each.common_name: each.parts[0] for each in study.hierarchies}
    known |= {column_key(name): name for name in commons}
    spreads = [column_key(each.spread_name) for each in study.hierarchies]
    # With the common value at hand, a campaign on other periods serves too.
    by_period = [each for each in study.hierarchies if each.by == "period"]
    any_period = tuple(column_key(f"{e.name}.") for e in by_period if column_key(e.common_name) in table.headers)
    values: dict[str, float | str] = {}
    for key, header in table.headers.items():
        if key in (*_NOT_PARAMETERS, *spreads) or family_and_part(key)[0] == ERROR_FAMILY:
            continue
        if key not in known and key.startswith(any_period):
            continue
        if key not in known and not re.search(r"^[-+.,\d]", table.cells[key][line]):
            continue  # a column of remarks; a number under an unknown name may be a misspelling
        name, place = known.get(key, header), table.place(line, key)
        unit = study.parameters.entries[study.parameters.members(commons.get(name, name), place)[0]].unit
        value = read_numbers(table, key)[line]
        if value != value:
            raise InputError(place, "The cell is empty.", "Give a value, or remove the column.")
        values[name] = float(convert(value, table.unit_of(key) or unit, unit, place))
    return names[line], values
