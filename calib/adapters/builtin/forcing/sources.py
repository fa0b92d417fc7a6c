"""Each source's place, flow and loads: as the study states them, and as a scenario changes them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.analytes import Keys
from calib.adapters.builtin.forcing.inflows import ByState, Inflow, Names
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.forcing.waters import Layer, Waters
from calib.adapters.builtin.geometry.water_body import WaterBody
from calib.errors import InputError, suggest
from calib.study.permit.criteria import share_in
from calib.study.schema.inflows import Amounts, Boundary, Source
from calib.study.schema.prediction import Outfall


def check_what_multipliers_name(context: CoreContext, states: Collection[str]) -> None:
    spec = context.spec
    groups = {each.group for each in spec.sources.values()} | {each.group for each in spec.boundaries.values()}
    for name, multiplier in spec.multipliers.items():
        keys = ("multipliers", name)
        if not (multiplier.groups or multiplier.sources):
            raise InputError(context.place(*keys), "This scales no source.", 'Add "groups" or "sources".')
        for group in multiplier.groups:
            context.require(group, sorted(filter(None, groups)), "the group of any source", *keys, "groups")
        for source in () if context.document.is_inherited(*keys) else multiplier.sources:  # it may have been removed
            context.require(source, spec.sources, "a source", *keys, "sources")
        for state in multiplier.states:
            context.require(state, states, "a state", *keys, "states")


def factors_on(context: CoreContext, name: str, inflow: Source | Boundary, states: Collection[str]) -> dict[str, Names]:
    """Name what scales each state of a source or a boundary: multipliers, and the factors of its uncertainty."""
    multipliers = {key: each.states for key, each in context.spec.multipliers.items() if each.covers(name, inflow)}
    kind = "load" if isinstance(inflow, Source) else "concentration"
    return {
        state: tuple(key for key, scaled in multipliers.items() if state in scaled)
        + context.input_factors.on(kind, name, state)
        for state in states
    }


class Sources:
    def __init__(self, context: CoreContext, body: WaterBody, series: SeriesLibrary, waters: Waters) -> None:
        self._context, self._body, self._series, self._waters = context, body, series, waters

    def under(self, scenario: str | None) -> dict[str, Inflow]:
        spec = self._context.spec
        inflows = {name: self._stated(name, source) for name, source in spec.sources.items()}
        if scenario and spec.predict:
            for name, outfall in spec.predict.scenarios[scenario].sources.items():
                keys = ("predict", "scenarios", scenario, "sources", name)
                inflows[name] = self._changed(inflows.get(name), outfall, keys)
        return inflows

    def _stated(self, name: str, source: Source) -> Inflow:
        context, keys = self._context, ("sources", name)
        carriers, flow, water = self._body.carrying(name, self._series.days), np.zeros(len(self._series.days)), {}
        cells = self._fed_through(carriers) if carriers else self._body.fed_by(source, *keys)
        if carriers:
            flow = sum(carriers.values(), flow)
            water = self._water(source, self._layers(source, keys), keys)
        elif source.flow is not None:
            flow = self._series.values(source.flow, "m3/s", *keys, "flow")
            water = self._water(source, self._layers(source, keys), keys)
        elif source.water or not source.concentrations.is_empty or source.loads.is_empty:
            raise InputError(context.place(*keys), "The source has no flow.", 'Add "flow", or only "loads".')
        masses, on_loads = (
            self._waters.loads(source.loads, *keys, "loads"),
            factors_on(context, name, source, self._waters.units),
        )
        on_flow = context.input_factors.on("flow", name)
        return Inflow(cells, flow, water, masses, on_flow, on_loads, source.group, carriers=carriers)

    def _fed_through(self, carriers: dict[int, np.ndarray]) -> dict[int, float]:
        """Share a source among the cells behind its faces, by their mean flows."""
        cells = [self._body.grid.faces[face].first for face in carriers]
        flows = pd.Series([flow.mean() + 1e-12 for flow in carriers.values()]).groupby(cells).sum()
        return (flows / flows.sum()).to_dict()

    def _layers(self, source: Source, keys: Keys) -> list[Layer]:
        named = [self._waters.named(source.water, *keys, "water")] if source.water else []
        return [*named, (source.concentrations, (*keys, "concentrations"))]

    def _water(self, source: Source, layers: list[Layer], keys: Keys) -> ByState:
        return self._waters.concentrations(layers, min(self._body.at_outfall(source, *keys)), *keys)

    def _changed(self, inflow: Inflow | None, outfall: Outfall, keys: Keys) -> Inflow:
        """Change or add a source. What the scenario sets is exact: no multiplier or uncertain factor scales it."""
        self._check(outfall, keys)
        stated, states = self._context.spec.sources.get(keys[-1]), self._waters.units
        moved = outfall.model_dump(include={"position", "reach", "layer"}, exclude_none=True)
        moved |= {"segment": outfall.segment} if "position" in moved else {}
        source = stated.model_copy(update=moved) if stated else Source(**moved)
        cells = inflow.cells if inflow and inflow.carriers else self._body.fed_by(source, *keys)
        nothing = np.zeros(len(self._series.days))
        inflow = inflow or Inflow(cells, nothing, {}, {}, (), dict.fromkeys(states, ()))
        if outfall.flow:
            flow = self._series.values(outfall.flow, "m3/s", *keys, "flow")
            inflow = replace(inflow, flow=flow, flow_factors=())
        water = {}
        if outfall.flow or source.flow or inflow.carriers:
            layers = self._layers(source, ("sources", keys[-1]))
            layers += [self._waters.named(outfall.water, *keys, "water")] if outfall.water else []
            water = self._water(
                source, [*layers, (Amounts.model_validate(outfall.concentrations), (*keys, "concentrations"))], keys
            )
            water |= dict.fromkeys(outfall.loads, nothing)
        masses = {state: mass for state, mass in inflow.loads.items() if state not in outfall.concentrations}
        masses |= self._waters.loads(Amounts.model_validate(outfall.loads), *keys, "loads")
        exact = dict.fromkeys([*outfall.concentrations, *outfall.loads], ())
        inflow = replace(inflow, cells=cells, water=water, loads=masses, load_factors=inflow.load_factors | exact)
        return replace(inflow, nitrified=self._nitrified(inflow, outfall.nitrify, keys)) if outfall.nitrify else inflow

    def _nitrified(self, inflow: Inflow, text: str, keys: Keys) -> float:
        place = self._context.place(*keys, "nitrify")
        if not {"nh3", "no23"} <= self._waters.units.keys() or not inflow.total("nh3").any():
            raise InputError(place, "The source has no nh3, or the kinetics no no23.", "Remove this.")
        return share_in(text, place)

    def _check(self, outfall: Outfall, keys: Keys) -> None:
        context, spec = self._context, self._context.spec
        stated, place = spec.sources.get(keys[-1]), context.place(*keys)
        if stated is None and outfall.position is None:
            remedy = f'{suggest(keys[-1], spec.sources, "")} To add an outfall, give its "position".'
            raise InputError(place, f'"{keys[-1]}" is not a source.', remedy)
        if outfall == Outfall() or not (stated or outfall.flow or outfall.loads):
            remedy = 'Give "loads", "concentrations", "nitrify", "flow" or "position".'
            if stated is None:
                remedy = f'Give a new outfall "loads" or a "flow". To move one: {suggest(keys[-1], spec.sources, "")}'
            raise InputError(place, "This changes nothing.", remedy)
        for key in ("concentrations", "loads"):
            for state in getattr(outfall, key):
                context.require(state, self._waters.units, "a state of this kinetics", *keys, key, state)
        has_flow = bool(stated and (stated.flow or self._body.carrying(keys[-1], self._series.days)))
        if both := outfall.concentrations.keys() & outfall.loads.keys():
            raise InputError(place, f"{min(both)} has both a concentration and a load.", "Keep one.")
        if outfall.nitrify and (both := {"nh3", "no23"} & {*outfall.concentrations, *outfall.loads}):
            raise InputError(
                place, f'{min(both)} is set, and "nitrify" would change it.', "Set both states, or neither."
            )
        if (outfall.concentrations or outfall.water) and not (has_flow or outfall.flow):
            raise InputError(place, "The source has no flow.", 'Set its "loads", or give it a "flow" and a "water".')
        if outfall.water and has_flow:
            raise InputError(context.place(*keys, "water"), "The source has its water.", 'Set its "concentrations".')
        if outfall.reach and outfall.position is None:
            raise InputError(context.place(*keys, "reach"), "A reach is not a place.", 'Add a "position" on it.')
        moves_water = outfall.flow or (has_flow and (outfall.position is not None or outfall.layer))
        if moves_water and spec.hydrodynamics and not self._body.is_resolved:
            cause = 'The file under "hydrodynamics" settles where water enters, and how much.'
            raise InputError(place, cause, 'Set its "loads" to 0, and add them as a new outfall without a flow.')
