"""The built-in model's parameters, with a column for each zone or season in which a study sets one apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.reach_flows import flow_factors
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.errors import InputError
from calib.study.parameters import Parameters, with_value
from calib.study.schema.base import EVERYWHERE
from model.declarations import Parameter


def kinetic_parameters(context: CoreContext, geometry: Geometry) -> tuple[Parameters, np.ndarray]:
    """Build the kinetics' parameters, then the factors on flows and loads. Also give the columns of the former."""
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
    context: CoreContext,
    geometry: Geometry,
    declared: Sequence[Parameter],
    written: Mapping[str, dict[str, str]],
    section: tuple[str, ...],
) -> tuple[Parameters, np.ndarray]:
    """Build the declared parameters with their written values, one for each zone or season that is set apart.

    Also give the column that applies for each [month - 1, cell, declared parameter].
    """
    for name in written:
        context.require(name, [parameter.name for parameter in declared], "a parameter", *section, name)

    extents = _extents(context, geometry)
    entries: dict[str, Parameter] = {}
    families: dict[str, str] = {}
    columns = np.full((12, geometry.grid.cells, len(declared)), -1)
    for index, parameter in enumerate(declared):
        values, keys = written.get(parameter.name, {}), (*section, parameter.name)
        applies = columns[:, :, index]
        if values.keys() <= {EVERYWHERE}:
            applies[:] = len(entries)
            given = values.get(EVERYWHERE)
            entries[parameter.name] = with_value(parameter, given, context.place(*keys)) if given else parameter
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
            entries[name], families[name] = with_value(named, values[part], place), parameter.name
        if (applies < 0).any():
            month, cell = np.argwhere(applies < 0)[0]
            cause = f"No value is given for position {geometry.cells['main_position'][cell]:g} in month {month + 1}."
            raise InputError(context.place(*keys), cause, f'Add "{EVERYWHERE}: VALUE", or widen a zone.')
    return Parameters(entries, families), columns


def _extents(context: CoreContext, geometry: Geometry) -> dict[str, np.ndarray]:
    """Mark what each zone and season covers, as [month - 1, cell]."""
    shape = (12, geometry.grid.cells)
    extents = {
        name: np.broadcast_to(geometry.within(zone, "zones", name), shape) for name, zone in context.spec.zones.items()
    }
    for name, months in context.spec.seasons.items():
        if name in extents:
            raise InputError(context.place("seasons", name), "A zone has the same name.", "Rename one.")
        extents[name] = np.broadcast_to(np.isin(np.arange(1, 13), months)[:, None], shape)
    return extents
