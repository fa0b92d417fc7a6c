"""The segments of a hydrodynamic file, which may lie side by side. They are grouped in sections across the estuary."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.locations import with_positions
from calib.adapters.builtin.geometry.segments import Segments
from calib.data.values.units import convert
from calib.errors import InputError
from calib.study.plan import Plan
from calib.study.schema.base import Location
from calib.study.schema.geometry import Station

_REACH = "grid"


class GridGeometry(Segments):
    """All segments count as the main reach. A `position` in `cells` is that of the section's centre."""

    def __init__(
        self,
        context: CoreContext,
        segments: pd.DataFrame,
        edges: np.ndarray,
        rises_seaward: bool,
        plan: Plan | None,
        in_the_flows: Mapping[str, int],
    ) -> None:
        """`segments` has `segment`, `main_position`, `volume` and `depth`. `edges` are those of the sections."""
        self._context, self.plan, self._edges, site = context, plan, edges, context.spec.site
        self.main_reach = next(iter(context.spec.reaches), _REACH)
        self.reach_ends = {self.main_reach: edges[[0, -1] if rises_seaward else [-1, 0]].round(6).tolist()}
        section = np.searchsorted(edges, segments["main_position"]).clip(1, len(edges) - 1) - 1
        lengths = np.diff(edges)[section]
        self.cells = segments.assign(
            layer=1,
            reach=self.main_reach,
            position=((edges[1:] + edges[:-1]) / 2).round(6)[section],
            position_length=lengths,
            area=segments["volume"] / convert(lengths, site.position_unit, "m", context.place("site", "position_unit")),
            tidal_speed=0.0,  # the flows hold the tide
        )
        deepest = self.cells.groupby("position")["depth"].idxmax()
        self.channel = self.cells["segment"][deepest[:: 1 if rises_seaward else -1]].tolist()
        context.spec = with_positions(context, self, in_the_flows)

    def place_of(self, segment: int) -> dict[str, Any]:
        return super().place_of(segment) | {"segment": int(self.cells["segment"][segment])}

    def require_reach(self, name: str | None, *keys: str) -> None:
        if name not in (None, self.main_reach):
            cause = f'The grid of the hydrodynamic file is all one reach, so "{name}" has no segments of its own.'
            remedy = 'Place a source or a station by "segment", or "x" and "y". Leave a zone\'s reach out.'
            raise InputError(self._context.place(*keys, "reach"), cause, remedy)

    def shares_at(self, location: Location, *keys: str) -> dict[int, float]:
        """A source that has only a position is spread over its section."""
        if location.segment:
            return {int(np.searchsorted(self.cells["segment"], location.segment)): 1.0}
        self._require_inside(location, location.place.position, *keys)
        distances = (self.cells["position"] - location.place.position).abs()
        return self._by_volume(self.cells["position"] == self.cells["position"][distances.idxmin()])

    def station_weights(self, station: Station, *keys: str) -> tuple[list[int], list[float]]:
        """A station that has only a position sees the means of the sections on either side."""
        centres, positions = np.unique(self.cells["position"]), self.cells["position"]
        if station.segment:
            weights = self.shares_at(station, *keys)
        elif station.between:
            for end in station.between:
                self._require_inside(station, end, *keys)
            reach = (self.cells["position_length"] + np.ptp(station.between)) / 2
            weights = self._by_volume((positions - np.mean(station.between)).abs() < reach)
        else:
            self._require_inside(station, station.place.position, *keys)
            past, before = np.modf(np.interp(station.place.position, centres, np.arange(len(centres))))
            sides = zip(centres[int(before) :], (1 - past, past), strict=False)
            weights = {n: w * side for at, side in sides if side for n, w in self._by_volume(positions == at).items()}
        return list(weights), list(weights.values())

    def _by_volume(self, chosen: pd.Series) -> dict[int, float]:
        volume = self.cells["volume"][chosen]
        return (volume / volume.sum()).to_dict()

    def _require_inside(self, location: Location, position: float, *keys: str) -> None:
        self.require_reach(location.reach, *keys)
        (low, high), slack = self._edges[[0, -1]], np.diff(self._edges).max() / 2
        if not low - slack <= position <= high + slack:
            cause = f"Position {position:g} is outside the grid, which runs from {low:.4g} to {high:.4g}."
            raise InputError(self._context.place(*keys), cause, "Correct the position, or remove the entry.")
