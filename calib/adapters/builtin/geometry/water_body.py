"""The study's cells, one for each layer of each segment, and how water moves among them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.inflows import Names
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.segments import Segments
from calib.errors import InputError
from calib.study.schema.inflows import Source
from model.excursion import Excursion
from model.flows.stored import ResolvedPeriod
from model.grid import OUTSIDE, Grid


@dataclass(frozen=True)
class Movement:
    """Flows, exchanges and volumes on all simulated days, in m3 and seconds."""

    flow: np.ndarray  # [day, face]
    exchange: np.ndarray | None = None  # [day, face]
    volume: np.ndarray | None = None  # [day, (at its start, at its end), cell]
    adjustable: dict[Names, np.ndarray] = field(default_factory=dict)  # parts of the flow, by what scales each
    # Resolved flows know these themselves.
    speed: np.ndarray | None = None  # [day, cell] m/s
    intakes: dict[str, np.ndarray] = field(default_factory=dict)  # [day], by name


class WaterBody(ABC):
    """The cells, and the flows between them. `cells` is the geometry's table with a row for each cell."""

    excursion: Excursion | None = None
    is_resolved = False  # whether its flows change within a day

    def __init__(self, context: CoreContext, geometry: Segments, grid: Grid, openings: dict[str, list[int]]) -> None:
        """Extend the geometry's table to the layers of `grid`. `openings` are the faces of each boundary."""
        self._context, self.geometry, self.grid, self.openings = context, geometry, grid, openings
        self.segment = grid.segment - 1  # [cell] the row in the geometry
        self.dries = np.zeros(len(geometry.cells), bool)  # [segment]
        cells = geometry.cells.iloc[self.segment].reset_index(drop=True)
        self.cells = cells.assign(
            layer=grid.layer,
            volume=grid.volume,
            depth=grid.depth,
            centre_depth=grid.centre_depth,
            area=cells["area"] * grid.share,
        )

    @abstractmethod
    def movement(self, series: SeriesLibrary, inflow: np.ndarray, scaled: dict[Names, np.ndarray]) -> Movement:
        """Work out how the water moves on every day, given the sources' `inflow` [day, cell] and its `scaled` parts."""

    def supplied(self, name: str, unit: str, series: SeriesLibrary) -> np.ndarray | None:
        """Read a field [day, cell] at each layer's floor, or give None if no hydrodynamic model supplies it."""
        return None

    def period_from(self, day: pd.Timestamp) -> ResolvedPeriod | None:
        """Give any resolved flows, for an episode that begins on this day."""
        return None

    def carrying(self, source: str, days: pd.DatetimeIndex) -> dict[int, np.ndarray]:
        """Give the faces through which resolved flows bring a source's water, each with its daily inflow."""
        return {}

    def forcing(self, name: str, days: pd.DatetimeIndex, low: float, high: float) -> np.ndarray | None:
        """Give a forcing [day, cell], if the study takes it from a hydrodynamic model."""
        return None

    def salinity_factor(self, face: int) -> float:
        """Give the factor that a hydrodynamic model had on the salinity outside this face."""
        return 1.0

    def state_at(self, name: str, day: pd.Timestamp) -> np.ndarray | None:
        """Give a state [cell] as a day begins, if the study takes it from a hydrodynamic model."""
        return None

    def at_outfall(self, source: Source, *keys: str) -> dict[int, float]:
        """Find the cells at a source's own place, with their shares."""
        return {
            cell: part * share
            for segment, part in self.geometry.shares_at(source, *keys).items()
            for cell, share in self.entering(segment, source.layer, *keys).items()
        }

    def fed_by(self, source: Source, *keys: str) -> dict[int, float]:
        """Find the cells that a source feeds, with their shares."""
        return self.at_outfall(source, *keys)

    def entering(self, segment: int, layer: str, *keys: str) -> dict[int, float]:
        """Find the cells that a source or an intake reaches, with their shares."""
        cells = np.flatnonzero(self.segment == segment).tolist()
        if layer == "all":
            return {cell: float(self.grid.share[cell]) for cell in cells}
        named = {"surface": cells[0], "bottom": cells[-1]} | {str(n): cell for n, cell in enumerate(cells, start=1)}
        if layer not in named:
            remedy = f"Give all, surface, bottom, or a number from 1 to {len(cells)}."
            raise InputError(self._context.place(*keys, "layer"), f'There is no layer "{layer}" here.', remedy)
        return {named[layer]: 1.0}

    @cached_property
    def lowness(self) -> np.ndarray:
        """[cell] 0 in the top layer and 1 in the bottom one, by depth. A single layer is half of each."""
        grid = self.grid
        top, bottom = grid.centre_depth[grid.top], grid.centre_depth[grid.bottom]
        return np.where(bottom > top, (grid.centre_depth - top) / np.maximum(bottom - top, 1e-30), 0.5)

    def through_the_depth(self, segments: list[int], weights: list[float]) -> tuple[list[int], list[float]]:
        """Give the cells and weights for the depth mean of a weighted sum of segments."""
        cells = [self.entering(segment, "all") for segment in segments]
        pairs = [
            (cell, weight * share) for each, weight in zip(cells, weights, strict=True) for cell, share in each.items()
        ]
        return [cell for cell, _ in pairs], [weight for _, weight in pairs]

    def river_speeds(self, flow: np.ndarray, *parts: np.ndarray) -> list[np.ndarray]:
        """Give the speed [day, cell] of the largest net flow to or from each segment, and of its `parts` there."""
        net, area = self._net_flows(flow), self.geometry.cells["area"].to_numpy()
        speeds = np.zeros((1 + len(parts), len(flow), len(area)))
        for (segment, _), *passing in zip(
            net, net.values(), *(self._net_flows(p).values() for p in parts), strict=True
        ):
            is_larger = np.abs(passing[0]) > np.abs(speeds[0, :, segment])
            speeds[:, :, segment] = np.where(is_larger, passing, speeds[:, :, segment])
        return list((speeds / area)[:, :, self.segment])

    def _net_flows(self, flow: np.ndarray) -> dict[tuple[int, object], np.ndarray]:
        """Sum the flows from each segment to each neighbour, boundary or intake."""
        outside = {face: name for name, faces in self.openings.items() for face in faces}
        net: dict[tuple[int, object], np.ndarray] = {}
        for index, face in enumerate(self.grid.faces):
            one = self.segment[face.first]
            other = outside.get(index, "intake") if face.second == OUTSIDE else self.segment[face.second]
            for key, sign in (((one, other), 1), ((other, one), -1))[: 1 if face.second == OUTSIDE else 2]:
                net[key] = net.get(key, 0) + sign * flow[:, index]  # type: ignore[index, arg-type]
        return net
