"""Whether the waters could exist, and what each source would do to the water that dilutes it."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.inflows import Inflow, Inflows
from calib.adapters.builtin.model import CoreModel
from calib.adapters.builtin.sense.mixing import SteadyTracer
from calib.adapters.builtin.sense.wording import doubt, figure, greatest
from calib.errors import InputError
from calib.study import plausible
from calib.study.periods import simulated_days

Keys = tuple[str, ...]


def check_waters(context: CoreContext, model: CoreModel) -> None:
    """Refuse an impossible concentration, and warn of an implausible one, once for each place that gives it."""
    inflows, doubted = model.inflows, set[tuple[Keys, str]]()
    told = set[str]()

    def is_merged(keys: Keys, state: str) -> bool:
        return context.document.remoteness(*keys, state) % 2 == 1

    # A value that "<<" has copied into other waters is named where it is written.
    in_order = sorted(_concentrations(context, inflows), key=lambda each: is_merged(*each[:2]))
    for keys, state, values, is_source in in_order:
        if (limits := plausible.concentration_limits(state, inflows.units[state])) is None:
            continue
        possible = limits.possible_in_source if is_source else limits.possible
        usual = limits.usual_in_source if is_source else limits.usual
        if values.max() <= usual and not 0 < values.max() < limits.trace:
            continue
        found, remedy = f"{state} is {greatest(values, limits.unit, inflows.days)}", "Check the value and its unit."
        if state == "do":
            remedy += ' Write a share of saturation like "95 %sat".'
        if values.max() > possible:
            cause = f"{found}, and no water holds over {figure(possible)} {limits.unit}."
            raise InputError(context.place(*keys, state), cause, remedy)
        if values.max() > usual:
            cause = f"{found}, and {'a source' if is_source else 'an estuary'} seldom has over {figure(usual)}."
        else:
            cause = f"{found} at most, which is too little to measure."
        if (keys, state) not in doubted and not (is_merged(keys, state) and found in told):
            doubt(context, keys, cause, remedy)
        doubted.add((keys, state))
        told.add(found)
    _check_salt(context, inflows)
    _check_dilution(context, model, doubted)


def _written_at(context: CoreContext, name: str, state: str) -> Keys:
    source = context.spec.sources[name]
    own = source.concentrations
    if source.water and state not in own.states and own.analytes is None:
        return ("waters", source.water)
    return ("sources", name, "concentrations")


def _concentrations(context: CoreContext, inflows: Inflows) -> Iterator[tuple[Keys, str, np.ndarray, bool]]:
    """Yield where each is written, its state, its daily values, and whether it is a source's."""
    spec = context.spec
    for (name, key), water in inflows.boundaries.items():
        for state, values in water.items():
            yield ("waters", getattr(spec.boundaries[name], key)), state, values, False
    for name, water in inflows.initial.items():
        for state, values in water.items():
            yield ("waters", name), state, values, False
    for name, source in inflows.sources.items():
        for state, values in source.water.items():
            yield _written_at(context, name, state), state, values, True


def _check_salt(context: CoreContext, inflows: Inflows) -> None:
    """Warn if the river is salt and the sea is fresh."""
    if inflows.units.get("salinity") != "ppt" or not (inflows.sources and inflows.boundaries):
        return
    name, source = max(inflows.sources.items(), key=lambda entry: entry[1].flow.mean())
    salt = float(np.mean(source.water.get("salinity", 0.0)))
    outside = max(water["salinity"].mean() for water in inflows.boundaries.values())
    if outside < plausible.BRACKISH < salt and outside < salt / 2:
        cause = f"This is the largest source, and has {figure(salt)} ppt of salt, while no boundary has over"
        doubt(
            context, ("sources", name), f"{cause} {figure(outside)}.", "Are the river's and the sea's waters swapped?"
        )


def _check_dilution(context: CoreContext, model: CoreModel, doubted: set[tuple[Keys, str]]) -> None:
    inflows, grid = model.inflows, model.grid

    @cache
    def tracer(period: str, day: int | None) -> SteadyTracer:
        """Give the transport of a whole period, or that of one day, in which a load has only that day to gather."""
        days, lasting = (slice(None), plausible.MIXING_DAYS) if day is None else (slice(day, day + 1), 1.0)
        return SteadyTracer(grid, model.episodes[period], model.parameters.values, days, 1 / lasting)

    def rise(source: Inflow, load: float, period: str, day: int | None) -> float:
        beside = grid.segment == grid.segment[min(source.cells)]
        return load * np.average(tracer(period, day).concentrations(source.cells)[beside], weights=grid.volume[beside])

    spans = {name: inflows.days.get_indexer(simulated_days(period)) for name, period in model.periods.items()}
    for name, source in inflows.sources.items():
        for state, unit in inflows.units.items():
            limits, is_load = plausible.concentration_limits(state, unit), state in source.loads
            if limits is None or (not is_load and (_written_at(context, name, state), state) in doubted):
                continue
            if not is_load and np.max(source.water.get(state, 0.0)) <= limits.usual:
                continue  # mixing cannot make it stronger
            total, rises = source.total(state), {}
            for period, days in spans.items():
                peak = int(total[days].argmax())
                rises[f"over {period}"] = rise(source, total[days].mean(), period, None)
                rises[f"on {inflows.days[days[peak]]:%Y-%m-%d}"] = rise(source, total[days[peak]], period, peak)
            when = max(rises, key=rises.__getitem__)
            if rises[when] > limits.usual:
                cause = f"Once mixed in, this source alone would add about {figure(rises[when])} {unit} of {state}"
                remedy = "Check its load and flow, their units, and the flow that should dilute it."
                if rises[when] > limits.possible:
                    raise InputError(context.place("sources", name), f"{cause}, which no water can hold.", remedy)
                cause += f" {when}, and an estuary seldom has over {figure(limits.usual)}."
                doubt(context, ("sources", name), cause, remedy)
