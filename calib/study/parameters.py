"""The study's parameters by name: `sod`, or `grazing.upper` where one varies by zone or season."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.data.units import quantity_in
from calib.errors import InputError, suggest
from calib.study.context import Context
from calib.study.geometry import Geometry
from calib.study.reach_flows import flow_factors
from calib.study.schema.base import EVERYWHERE
from model.declarations import Parameter


@dataclass(frozen=True)
class Parameters:
    """The columns of a parameter set. Each entry's `default` is the study's value."""

    entries: dict[str, Parameter]

    @property
    def values(self) -> np.ndarray:
        return self._defaults.copy()

    @cached_property
    def _defaults(self) -> np.ndarray:
        return np.array([entry.default for entry in self.entries.values()])

    @cached_property
    def _order(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.entries)}

    @cached_property
    def bounds(self) -> np.ndarray:
        return np.transpose([(entry.low, entry.high) for entry in self.entries.values()])

    def columns(self, names: Sequence[str]) -> list[int]:
        return [self._order[name] for name in names]

    def family(self, name: str, place: object) -> list[str]:
        """The parameter itself, or all its zones and seasons."""
        members = [key for key in self.entries if name in (key, key.partition(".")[0])]
        if not members:
            remedy = suggest(name, self.entries, "")
            raise InputError(place, f'"{name}" is not a parameter of this study.', remedy)
        return members

    def sets(self, names: Sequence[str], values: np.ndarray) -> np.ndarray:
        """Whole parameter sets: the study's values, with the named columns replaced."""
        sets = self._defaults[None].repeat(len(values), axis=0)
        sets[:, self.columns(names)] = values
        return sets

    def with_values(self, values: Mapping[str, float | str], place: object) -> "Parameters":
        entries = dict(self.entries)
        # Whole families go first, so that a value for one zone wins.
        for name, value in sorted(values.items(), key=lambda item: "." in item[0]):
            for member in self.family(name, place):
                entries[member] = _with_value(entries[member], str(value), place)
        return Parameters(entries)


def _with_value(parameter: Parameter, text: str, place: object) -> Parameter:
    value = quantity_in(text, parameter.unit, place)
    if not parameter.low <= value <= parameter.high:
        cause = f"{parameter.name} = {value:g} is outside its bounds."
        raise InputError(place, cause, f"Keep it between {parameter.low:g} and {parameter.high:g}.")
    return replace(parameter, default=value, source="set by the study")


def kinetic_parameters(context: Context, geometry: Geometry) -> tuple[Parameters, np.ndarray]:
    """The kinetics' parameters followed by the factors on flows and loads, with the columns of the former."""
    spec, declared = context.spec, list(context.kinetics.all_parameters)
    added = flow_factors(context)
    for name, multiplier in spec.multipliers.items():
        meaning = f"Factor on {', '.join(multiplier.states)} from: {', '.join(multiplier.groups)}"
        added["multipliers", name] = Parameter(name, 1.0, "1", meaning, "definition", uniform=True)
    for keys, parameter in added.items():
        if parameter.name in [other.name for other in declared]:
            cause = f'The model already has a parameter "{parameter.name}".'
            raise InputError(context.place(*keys), cause, "Choose another name.")
        declared.append(parameter)
    parameters, columns = build_parameters(context, geometry, declared, spec.parameters, ("parameters",))
    return parameters, columns[:, :, : len(context.kinetics.all_parameters)]


def build_parameters(
    context: Context,
    geometry: Geometry,
    declared: Sequence[Parameter],
    written: Mapping[str, dict[str, str]],
    section: tuple[str, ...],
) -> tuple[Parameters, np.ndarray]:
    """The parameters, and the column that applies for each [month - 1, cell, declared parameter]."""
    for name in written:
        context.require(name, [parameter.name for parameter in declared], "a parameter", *section, name)

    extents = _extents(context, geometry)
    entries: dict[str, Parameter] = {}
    columns = np.full((12, geometry.grid.cells, len(declared)), -1)
    for index, parameter in enumerate(declared):
        values, keys = written.get(parameter.name, {}), (*section, parameter.name)
        applies = columns[:, :, index]
        if values.keys() <= {EVERYWHERE}:
            applies[:] = len(entries)
            given = values.get(EVERYWHERE)
            entries[parameter.name] = _with_value(parameter, given, context.place(*keys)) if given else parameter
            continue
        if parameter.uniform:
            raise InputError(context.place(*keys), "This cannot vary by zone or season.", "Give one number.")
        for part in sorted(values, key=EVERYWHERE.__eq__):
            context.require(part, [*extents, EVERYWHERE], "a zone or a season", *keys, part)
            extent, place = extents.get(part, applies < 0), context.place(*keys, part)
            if (applies[extent] >= 0).any():
                raise InputError(place, f'"{part}" overlaps another entry.', "Give each place and month one value.")
            applies[extent] = len(entries)
            name = f"{parameter.name}.{part}"
            named = replace(parameter, name=name, meaning=f"{parameter.meaning} ({part})")
            entries[name] = _with_value(named, values[part], place)
        if (applies < 0).any():
            month, cell = np.argwhere(applies < 0)[0]
            cause = f"No value is given for position {geometry.cells['main_position'][cell]:g} in month {month + 1}."
            raise InputError(context.place(*keys), cause, f'Add "{EVERYWHERE}: VALUE", or widen a zone.')
    return Parameters(entries), columns


def _extents(context: Context, geometry: Geometry) -> dict[str, np.ndarray]:
    """For each zone and season, whether it covers each [month - 1, cell]."""
    shape = (12, geometry.grid.cells)
    extents = {
        name: np.broadcast_to(geometry.within(zone, "zones", name), shape) for name, zone in context.spec.zones.items()
    }
    for name, months in context.spec.seasons.items():
        if name in extents:
            raise InputError(context.place("seasons", name), "A zone has the same name.", "Rename one.")
        extents[name] = np.broadcast_to(np.isin(np.arange(1, 13), months)[:, None], shape)
    return extents
