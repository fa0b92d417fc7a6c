"""The cells and weights that make up each wanted output. With the tide on, they are of the water that is there."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.study.model import Stations
from model.excursion import Excursion
from model.grid import Grid

# Cells or segments, and their weights. Both are [output, k], padded with weights of zero.
Weighted = tuple[np.ndarray, np.ndarray]
_DEPTH_MEAN = -1


def stacked(parts: list[Weighted]) -> Weighted:
    """Put several tables of outputs below each other."""
    width = max(cells.shape[1] for cells, _ in parts)
    padding = [((0, 0), (0, width - cells.shape[1])) for cells, _ in parts]
    return (
        np.vstack([np.pad(cells, pad, "edge") for (cells, _), pad in zip(parts, padding, strict=True)]),
        np.vstack([np.pad(weights, pad) for (_, weights), pad in zip(parts, padding, strict=True)]),
    )


@dataclass(frozen=True)
class Places:
    """A `station` is fixed on the bank. A `cell` is the water whose mean position it is, except to a sensor."""

    grid: Grid
    stations: Stations
    excursion: Excursion | None
    points: Mapping[str, Mapping[float, float]]  # each station's places, as an `Excursion` has them, with weights
    is_resolved: bool = False  # the water then moves through the cells, so that a sensor sees its own

    @property
    def has_tide(self) -> bool:
        return self.is_resolved or self.excursion is not None

    def of(self, wanted: pd.DataFrame) -> Weighted:
        """Find the cells and weights of rows as `Model.batch_function` takes them."""
        if "station" not in wanted:
            return wanted[["cell"]].to_numpy(), np.ones((len(wanted), 1))
        codes, distinct = self._distinct(wanted)
        cells, weights = stacked([self._over_many_tides(*place) for place in distinct])
        if not (self.excursion and (is_timed := self._is_timed(wanted, self.excursion)).any()):
            return cells[codes], weights[codes]
        rows = wanted[is_timed]
        times = (rows["time"] + pd.to_timedelta(12 * rows["daily_mean"].astype(int), "h")).to_numpy("datetime64[s]")
        timed = self.at_times(rows, times[:, None], self._slack(rows))
        cells, weights = stacked([(cells[codes[~is_timed]], weights[codes[~is_timed]]), timed])
        order = np.argsort(np.argsort(is_timed, kind="stable"))
        return cells[order], weights[order]

    def at_times(self, sites: pd.DataFrame, times: np.ndarray, slack: np.ndarray | None = None) -> Weighted:
        """Find what a fixed sensor at each station or cell sees at its `times` [site, time], as [site x time, k].

        A `slack` of 1 or -1 takes the water of the nearest slack of high or low water instead.
        """
        if (excursion := self.excursion) is None:
            cells, weights = self.of(sites)
            return np.repeat(cells, times.shape[1], axis=0), np.repeat(weights, times.shape[1], axis=0)
        codes, distinct = self._distinct(sites)
        points = [self.points[name] if name else {self.grid.segment[cell] - 1.0: 1.0} for name, _, cell in distinct]
        places, shares = (each[codes] for each in stacked([_as_row(each) for each in points]))
        place, times = places.ravel(), np.repeat(times, places.shape[1], axis=0)
        moved = excursion.displacement(place, times)
        if slack is not None and (at := (sign := np.repeat(slack, places.shape[1])) != 0).any():
            moved[at] = excursion.at_slack(place[at], times[at, 0], sign[at])[:, None]
        segments, weights = excursion.water_at(place, moved)
        segments, weights = (
            each.reshape(*places.shape, -1, 2).swapaxes(1, 2).reshape(-1, 2 * places.shape[1])
            for each in (segments, weights * shares.reshape(-1, 1, 1))
        )
        layers = np.array([self._layer(*each) for each in distinct])[codes]
        return self._in_layers(segments, weights, np.repeat(layers, moved.shape[1]))

    def _distinct(self, wanted: pd.DataFrame) -> tuple[np.ndarray, list[tuple[str, str, int]]]:
        """Number the distinct places of the rows, and give each one's station, layer and cell."""
        columns = [
            wanted[name].to_numpy(object, na_value=none) if name in wanted else np.full(len(wanted), none, object)
            for name, none in (("station", ""), ("layer", ""), ("cell", 0))
        ]
        numbers: dict[tuple[str, str, float], int] = {}
        codes = [numbers.setdefault(place, len(numbers)) for place in zip(*columns, strict=True)]
        return np.array(codes, int), [(name, layer, int(cell)) for name, layer, cell in numbers]

    def _slack(self, wanted: pd.DataFrame) -> np.ndarray:
        return wanted["slack"].fillna(0).to_numpy(int) if "slack" in wanted else np.zeros(len(wanted), int)

    def _is_timed(self, wanted: pd.DataFrame, excursion: Excursion) -> np.ndarray:
        """Mark the rows at stations for which the state of the tide is known."""
        at_an_instant = ~wanted["daily_mean"].to_numpy(bool) & (excursion.clock is not None)
        return wanted["station"].isin(self.stations).to_numpy() & (at_an_instant | (self._slack(wanted) != 0))

    def _over_many_tides(self, station: str, label: str, cell: int) -> Weighted:
        if not station:
            return np.array([[cell]]), np.ones((1, 1))
        layer = self._layer(station, label, cell)
        if self.excursion is None:
            cells, weights = (np.array([each]) for each in self.stations[station])
            return cells if layer == _DEPTH_MEAN else self._down(self.grid.top[cells], layer), weights
        passing: dict[float, float] = {}
        for place, weight in self.points[station].items():
            for segment, share in self.excursion.passing(place).items():
                passing[segment] = passing.get(segment, 0.0) + weight * share
        return self._in_layers(*_as_row(passing), np.array([layer]))

    def _layer(self, station: str, label: str, cell: int) -> int:
        """Count the layers above a place. The bottom is as far down as any column goes."""
        grid = self.grid
        if not station:
            return grid.cells if grid.top[cell] < cell == grid.bottom[cell] else cell - int(grid.top[cell])
        if label in ("surface", "bottom"):
            return 0 if label == "surface" else grid.cells
        return int(label) - 1 if label.isdecimal() else _DEPTH_MEAN

    def _down(self, tops: np.ndarray, layers: np.ndarray | int) -> np.ndarray:
        return np.minimum(tops + layers, self.grid.bottom[tops])

    def _in_layers(self, segments: np.ndarray, weights: np.ndarray, layers: np.ndarray) -> Weighted:
        """Turn segments into their cells in each output's layer, or through the depth."""
        grid = self.grid
        if not grid.is_layered:
            return segments, weights
        tops = np.unique(grid.top)[segments]
        if (layers != _DEPTH_MEAN).all():
            return self._down(tops, layers[:, None]), weights
        tops, every = tops[..., None], np.arange(grid.layer.max())
        cells = self._down(tops, every)
        shares = weights[..., None] * grid.share[cells] * (cells == tops + every)
        cells = np.where(layers[:, None, None] == _DEPTH_MEAN, cells, self._down(tops, layers.clip(0)[:, None, None]))
        return cells.reshape(len(segments), -1), shares.reshape(len(segments), -1)


def _as_row(weights: Mapping[float, float]) -> Weighted:
    return np.array([list(weights)]), np.array([list(weights.values())])
