"""The built-in model's inputs as an `Overview`."""

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from calib.adapters.builtin.forcing.inflows import KG_PER_DAY
from calib.adapters.builtin.sense.mixing import SteadyTracer, flows_at
from calib.data.values.units import convert
from calib.study.overview import DailyInput, Overview
from calib.study.periods import scored_days, simulated_days
from calib.study.schema.study import StudyFile
from calib.study.study import Study
from model.declarations import SOLAR_RADIATION
from model.grid import OUTSIDE, SECONDS_PER_DAY

if TYPE_CHECKING:
    from calib.adapters.builtin.model import CoreModel

_NUTRIENTS = ("nh3", "no23", "po4")
# For each quantity that is shown, how much of it one unit of each state is.
Quantities = dict[str, dict[str, float]]


def overview(model: "CoreModel", study: Study) -> Overview:
    spec, days = cast(StudyFile, study.spec), model.inflows.days
    quantities = _quantities(model, spec)
    flows = pd.DataFrame({name: source.flow for name, source in model.inflows.sources.items()}, days)
    entering = _entering(model, spec)
    water = DailyInput("flow", "water", "m3/s", pd.concat([flows, entering.rename(columns=_labelled)], axis=1))
    loads = [_load(model, entering, name, makeup) for name, makeup in quantities.items()]
    intakes = DailyInput("flow", "withdrawn", "m3/s", pd.DataFrame(model.inflows.intakes, days))
    given = {name: flow for name, flow in model.inflows.outflows.items() if spec.boundaries[name].outflow}
    outflows = DailyInput("outflow", "outflow given", "m3/s", pd.DataFrame(given, days))
    daily = [water, intakes, outflows, *_weather(model, spec), *loads, *_boundary_waters(model, quantities)]
    return Overview(
        segments=_segments(model, spec),
        places=pd.DataFrame(
            _places(spec, list(model.description.reaches)), columns=["kind", "name", "reach", "position"]
        ),
        flushing=_flushing(model, flows.sum(axis=1)),
        supplies={(each.name, each.unit): each.values.loc[study.days()].mean() for each in (water, *loads)},
        daily=[each for each in daily if each.values.to_numpy().any()],
    )


def _labelled(boundary: str) -> str:
    return f"{boundary} (boundary)"


def _daily_value(model: "CoreModel", name: str) -> np.ndarray | float:
    """Give the study's value of a factor, for each day if it differs by period."""
    parameters, days = model.parameters, model.inflows.days
    if name not in parameters.by_period:
        return parameters.entries[name].default
    values = np.empty(len(days))
    for days_of in (simulated_days, scored_days):  # one period's spin-up may lie within another
        for period, part in parameters.by_period[name].items():
            values[days.get_indexer(days_of(model.periods[period]))] = parameters.entries[part].default
    return values


def _entering(model: "CoreModel", spec: StudyFile) -> pd.DataFrame:
    """Give the net inflow of the boundaries that act as rivers. One that only makes up for an outflow does not."""
    inflows, entering = model.inflows, {}
    for name, boundary in spec.boundaries.items():
        factor = _daily_value(model, boundary.outflow_factor) if boundary.outflow_factor else 1.0
        if (boundary.outflow or spec.hydrodynamics) and (flow := -factor * inflows.outflows[name]).mean() > 0:
            entering[name] = np.maximum(flow, 0)
    return pd.DataFrame(entering, inflows.days, dtype=float)


def _quantities(model: "CoreModel", spec: StudyFile) -> Quantities:
    """Choose what matters: oxygen demand, nutrients, and any other state that is scored or given as a load."""
    units, demand = model.inflows.units, model.kinetics.accounts.loads.get("cbod")
    if not demand:  # nothing is known of a user's states
        return {state: {state: 1.0} for state in units if state != "salinity"}
    loaded = {state for source in model.inflows.sources.values() for state in source.loads}
    chosen = {*_NUTRIENTS, *loaded, *spec.errors.keys() - {"salinity", "do"}} - demand.keys()
    return {"cbod": dict(demand)} | {state: {state: 1.0} for state in units if state in chosen}


def _load(model: "CoreModel", entering: pd.DataFrame, name: str, makeup: dict[str, float]) -> DailyInput:
    """Give one quantity's daily load by source, with the multipliers at the study's values."""
    inflows, value_of, loads = model.inflows, partial(_daily_value, model), {}
    for key, source in inflows.sources.items():
        loads[key] = sum(amount * source.total(state, value_of) for state, amount in makeup.items())
    for key in entering:
        waters = [water for (boundary, _), water in inflows.boundaries.items() if boundary == key]
        weights = {s: w * math.prod(map(value_of, inflows.boundary_factors[key][s])) for s, w in makeup.items()}
        parts = (weight * each[state] for each in waters for state, weight in weights.items())
        loads[_labelled(key)] = entering[key].to_numpy() * sum(parts) / len(waters)
    unit, table = inflows.units[next(iter(makeup))], pd.DataFrame(loads, inflows.days, dtype=float)
    if unit in KG_PER_DAY:
        return DailyInput("load", name, "kg/day", table * KG_PER_DAY[unit])
    return DailyInput("load", name, f"{unit} * m3/s", table)


def _boundary_waters(model: "CoreModel", quantities: Quantities) -> Iterator[DailyInput]:
    inflows = model.inflows
    first = {state: {state: 1.0} for state in ("salinity", "do") if state in inflows.units}
    for name, makeup in (first | quantities).items():
        values = {
            boundary + ("" if key == "water" else ", bottom"): sum(w * water[state] for state, w in makeup.items())
            for (boundary, key), water in inflows.boundaries.items()
        }
        yield DailyInput("boundary", name, inflows.units[next(iter(makeup))], pd.DataFrame(values, inflows.days))


def _weather(model: "CoreModel", spec: StudyFile) -> Iterator[DailyInput]:
    for forcing in model.kinetics.forcings:
        if forcing.name not in (*spec.forcing, *(spec.hydrodynamics.use if spec.hydrodynamics else ())):
            continue
        parts = []
        for name, episode in model.episodes.items():
            field = episode.solar_radiation[:, None] if forcing == SOLAR_RADIATION else episode.forcing[forcing.name]
            ends = {"highest": field.max(axis=1), "lowest": field.min(axis=1)}
            parts.append(pd.DataFrame(ends, simulated_days(model.periods[name])))
        values = pd.concat(parts).groupby(level=0).first()
        if np.allclose(values["highest"], values["lowest"]):
            values = pd.DataFrame({"everywhere": values["highest"]})
        yield DailyInput("weather", forcing.name, forcing.unit, values)


def _segments(model: "CoreModel", spec: StudyFile) -> pd.DataFrame:
    grid, firsts = model.grid, dict.fromkeys(("reach", "position", "position_length", "tidal_speed"), "first")
    segments = model.cells.groupby("segment").agg(firsts | {"volume": "sum", "depth": "sum"})
    if model.description.channel:
        segments = _sections(segments, model.description.channel)
    length = convert(segments.pop("position_length"), spec.site.position_unit, "m", "site.position_unit")
    # Each segment gets the mean of its faces'. A hydrodynamic file gives exchanges instead.
    along = [face for face in grid.faces if face.area and not grid.is_vertical(face)]
    sides = [(face.first, face.dispersion) for face in along]
    sides += [(face.second, face.dispersion) for face in along if face.second != OUTSIDE and face.second_distance]
    dispersion = pd.Series([value for _, value in sides], [grid.segment[cell] for cell, _ in sides], dtype=float)
    area = segments["volume"] / length
    return segments.assign(
        length=length, area=area, width=area / segments["depth"], dispersion=dispersion.groupby(level=0).mean()
    )


def _sections(segments: pd.DataFrame, channel: list[int]) -> pd.DataFrame:
    """Join the segments that lie side by side, under the number of the deepest."""
    sums = (
        segments.assign(surface=segments["volume"] / segments["depth"]).groupby("position")[["volume", "surface"]].sum()
    )
    sections = segments.loc[channel].drop(columns="volume").join(sums, on="position")
    return sections.assign(depth=sections["volume"] / sections["surface"], tidal_speed=np.nan).drop(columns="surface")


def _places(spec: StudyFile, reaches: list[str]) -> Iterator[tuple[str, str, str, float]]:
    main = reaches[0]
    for kind, inlets in (("source", spec.sources), ("intake", spec.withdrawals)):
        for name, inlet in inlets.items():
            yield kind, name, inlet.reach or main, inlet.place.position
    for name, boundary in spec.boundaries.items():
        if (reach := boundary.reach or main) in spec.reaches and not spec.hydrodynamics:
            yield "boundary", name, reach, getattr(spec.reaches[reach], boundary.end)
    for name, branch in spec.reaches.items():
        if branch.joins and name in reaches:
            yield "branch", name, branch.joins.reach or main, branch.joins.position


def _flushing(model: "CoreModel", from_sources: pd.Series) -> pd.DataFrame:
    rows, values = {}, model.parameters.values
    for name, period in model.periods.items():
        episode, scored = model.episodes[name], slice(period.spin_up_days, None)
        at_faces = flows_at(episode, values, scored).mean(axis=0)
        from_outside = sum(max(-at_faces[faces].sum(), 0.0) for faces in model.inflows.openings.values())
        flow = round(from_sources[simulated_days(period)[scored]].mean() + from_outside, 9)  # a circulation nets to 0
        rows[name] = {
            "inflow": flow,
            "by_inflow": model.grid.volume.sum() / flow / SECONDS_PER_DAY if flow else np.inf,
        }
        if not episode.resolved:  # whose tide a steady tracer cannot follow
            rows[name]["with_mixing"] = SteadyTracer(model.grid, episode, values, scored).flushing_days()
    return pd.DataFrame.from_dict(rows, orient="index")
