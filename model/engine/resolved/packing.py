"""Packs a grid, an episode and its stored flows into the arrays that the resolved time loop reads."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from model.declarations import Kinetics
from model.engine.factors import FactorRows
from model.engine.packing import floats, indices, pack_fields, pack_light, pack_supplies
from model.engine.resolved.arrays import Inputs, Mesh, Stretch
from model.episode import Episode, Supply
from model.flows.stored import Movements, ResolvedPeriod, StoredFlows
from model.grid import OUTSIDE, SECONDS_PER_DAY, Grid
from model.reaeration import wind_transfer

_TRANSFER_IN_A_BREEZE = 2.0  # m/day of oxygen across the surface
# The most that may leave a cell in one part of a step, as a share of it. Dispersion counts with room for its factor.
_COURANT_NUMBER, _ROOM_FOR_DISPERSION = 0.95, 3.0
_DEEP_ENOUGH_TO_COUNT = 0.1  # m
_MOST_PARTS = 900


def pack_mesh(flows: StoredFlows) -> Mesh:
    grid = flows.grid
    inner = [face for face in grid.faces if face.second != OUTSIDE]
    if any(face.second != OUTSIDE for face in grid.faces[len(inner) :]):
        raise ValueError("The faces that lead outside must come last.")
    ends = np.array([(face.first, face.second) for face in inner], int).reshape(-1, 2)
    halves = floats([(face.first_distance, face.second_distance) for face in inner]).reshape(-1, 2)
    apart = {pair: face.distance for face in inner for pair in ((face.first, face.second), (face.second, face.first))}
    behind = flows.behind[: len(inner)]
    to_behind = floats([apart.get(pair, np.inf) for pair in zip(ends.flat, behind.flat, strict=True)]).reshape(-1, 2)
    return Mesh(
        first=indices([face.first for face in grid.faces]),
        second=indices(ends[:, 1]),
        behind=indices(np.where(behind >= 0, behind, ends)),
        spacing=floats(np.stack([2 * halves / halves.sum(axis=1, keepdims=True), 2 * halves / to_behind], axis=-1)),
        is_floor=np.isin(np.arange(len(inner)), grid.floors),
        floors=indices(grid.floors.clip(0)),
        segment=indices(grid.segment - 1),
        under=indices(grid.under),
    )


def pack_inputs(kinetics: Kinetics, grid: Grid, episode: Episode, steps: int) -> tuple[Inputs, np.ndarray]:
    """Pack an episode for so many steps in a day. Return the inputs and `Batch.products`."""
    factors, inner = FactorRows(grid, episode), sum(face.second != OUTSIDE for face in grid.faces)
    outside = (*episode.boundary_values, *(_as_concentration(load) for load in episode.loads if load.carrier))
    wind = np.broadcast_to(episode.forcing.get("wind", 0.0), (episode.days, grid.cells))
    inputs = Inputs(
        floats(episode.initial),
        steps,
        *pack_light(episode, np.full(episode.days, steps)),
        pack_fields(kinetics, grid, episode),
        kinetics.is_layered,
        indices(episode.patches),
        indices(factors.slots),
        *pack_supplies([load for load in episode.loads if not load.carrier], episode, factors, SECONDS_PER_DAY),
        *pack_supplies([replace(each, place=each.place - inner) for each in outside], episode, factors, 1.0),
        transfer_by_air=floats(np.maximum(wind_transfer(wind.max(axis=1)), _TRANSFER_IN_A_BREEZE)),
        stiff_below=np.full(len(kinetics.all_states), -np.inf),
    )
    return inputs, factors.products()


def _as_concentration(load: Supply) -> Supply:
    """Turn a day's load into the concentration outside its face, so that it follows the flow within the day."""
    assert load.carrier
    face, flow = load.carrier
    return replace(load, place=face, values=np.divide(load.values, flow, out=np.zeros(len(flow)), where=flow > 0))


@lru_cache(maxsize=8)  # so that a small grid is read once, and threads that run side by side share their reading
def pack_stretch(period: ResolvedPeriod, steps_per_day: int, refinement: int, first: int, stop: int) -> Stretch:
    """Read and pack the steps from `first` up to `stop`. `refinement` shortens the parts of them."""
    seconds = SECONDS_PER_DAY / steps_per_day
    moving = period.flows.between(period.start + seconds * np.arange(first, stop + 1))
    parts = np.ceil(refinement * seconds * _flushing_rates(period.flows.grid, moving) / _COURANT_NUMBER)
    flow, exchange = (floats(SECONDS_PER_DAY * each) for each in (moving.flow, moving.exchange))
    parts = parts.clip(1, _MOST_PARTS).astype(int)
    return Stretch(first, floats(moving.volume), flow, exchange, floats(moving.speed), parts)


def _flushing_rates(grid: Grid, moving: Movements) -> np.ndarray:
    """Give the rate, per second, that sets each step's parts: the fastest at which a cell is emptied.

    Cells that are nearly dry do not count, nor do a few that are far faster than the rest. Those are overdrawn instead.
    """
    leaving, is_level = grid.leaving.tocsr(), ~np.isin(np.arange(len(grid.faces)), grid.floors)
    gross = np.abs(moving.flow) / 2 + _ROOM_FOR_DISPERSION * moving.exchange * is_level
    least = np.minimum(moving.volume[1:], moving.volume[:-1])
    rates = (abs(leaving) @ gross.T + leaving @ moving.flow.T / 2).T / least
    rates *= (grid.by_segment @ (least / grid.area).T).T[:, grid.segment - 1] >= _DEEP_ENOUGH_TO_COUNT
    return np.minimum(rates.max(axis=1), 2 * np.quantile(rates, 0.99, axis=1))
