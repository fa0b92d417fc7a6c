"""A coupling on fewer cells: without those that never hold water, and with any that are merged."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from calib.adapters.builtin.delwaq.coupling import Coupling
from calib.adapters.builtin.delwaq.groups import column_groups, layer_groups
from calib.adapters.builtin.resolved.faces import JoinedFaces
from calib.errors import InputError
from calib.study.plan import Plan
from model.flows.stored import VALUES_AT_ONCE
from model.grid import OUTSIDE, Grid

_FILLER = 1.0  # m3, which Delft3D-FLOW writes for a cell without water
_FASTEST = 5.0  # m/s. A face that dries has its area of one instant, and its flow of a whole interval
_THINNEST = 1e-4  # m


class Moving(NamedTuple):
    """Records [record, place] of the merged grid. `volume` has one more than the others."""

    volume: np.ndarray
    flow: np.ndarray
    exchange: np.ndarray
    speed: np.ndarray


def _summing(members: np.ndarray, size: int) -> csr_array:
    """Build the matrix [new, old] that sums over the old of each new one. -1 is a member of none."""
    old = np.flatnonzero(members >= 0)
    return csr_array((np.ones(len(old)), (members[old], old)), (size, len(members)))


class Merged:
    def __init__(self, coupling: Coupling, cells: str | None, layers: str | None) -> None:
        """`cells` and `layers` are the command's options."""
        self._coupling, shape = coupling, (coupling.columns, coupling.layers)
        self._layer_of = layer_groups(layers, coupling.layers)
        mean, is_open, is_present = self._survey()
        is_wet = is_present.any(axis=1)
        groups = column_groups(cells, coupling, is_open)
        self.numbers = np.unique(groups[is_wet])
        segment_of = np.where(is_wet, np.searchsorted(self.numbers, groups), -1)
        self._by_column = _summing(segment_of, len(self.numbers))
        self.area = self._by_column @ coupling.area

        is_new = np.zeros((len(self.numbers), self._layer_of[-1] + 1), bool)
        column, layer = np.nonzero(is_present)
        is_new[segment_of[column], self._layer_of[layer]] = True
        is_new = np.logical_or.accumulate(is_new, 1) & np.logical_or.accumulate(is_new[:, ::-1], 1)[:, ::-1]
        self._segment, self._old_layer = np.nonzero(is_new)
        cell_of = np.full(shape, -1)
        cell_of[column, layer] = (np.cumsum(is_new).reshape(is_new.shape) - 1)[
            segment_of[column], self._layer_of[layer]
        ]
        self._cell_of, self._by_cell = cell_of, _summing(cell_of.ravel(), len(self._segment))
        volume = self._by_cell @ mean + 1e-9
        new = Grid(self._segment + 1, np.cumsum(is_new, axis=1)[is_new], volume, volume / self.area[self._segment], ())
        self.faces = JoinedFaces(coupling.first, coupling.second, coupling.names, cell_of.ravel(), new)
        self.plan = self._merged_plan(segment_of)
        self.distances = self.faces.mean_distances(self._distances_from_new_centres(segment_of))
        self.grid = self.faces.grid(self.distances)
        self.is_discharge = self.faces.summing @ coupling.is_discharge > 0

    def parts(self) -> Iterator[slice]:
        """Yield runs of intervals."""
        intervals, together = len(self._coupling.seconds) - 1, max(VALUES_AT_ONCE // len(self._coupling.first), 1)
        return (slice(first, min(first + together, intervals)) for first in range(0, intervals, together))

    def _survey(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the mean volumes, and mark the faces that ever flow and [column, layer] the cells that hold water."""
        coupling = self._coupling
        total, most = np.zeros((2, coupling.columns * coupling.layers))
        is_open = np.zeros(len(coupling.first), bool)
        for part in self.parts():
            volume = coupling.volumes(slice(part.start, part.stop + 1))
            total, most = total + volume[1:].sum(axis=0), np.maximum(most, volume.max(axis=0))
            is_open |= coupling.flows(part).any(axis=0)
        is_present = most > _FILLER
        is_present[np.r_[coupling.first[is_open], coupling.second[is_open & (coupling.second != OUTSIDE)]]] = True
        is_present = (is_present & (most > 0)).reshape(coupling.columns, -1) & (coupling.area > 0)[:, None]
        if not is_present.any():
            raise InputError(coupling.description.path, "No cell has both a volume and an area.", "Check its files.")
        return total / (len(coupling.seconds) - 1), is_open, is_present

    def _merged_plan(self, segment_of: np.ndarray) -> Plan | None:
        plan, area = self._coupling.plan, self._coupling.area
        if plan is None or plan.corners is None or plan.owners is None or np.isnan(plan.centres[segment_of >= 0]).any():
            return None
        centres, owners = self._by_column @ (plan.centres * area[:, None]) / self.area[:, None], segment_of[plan.owners]
        return replace(plan, centres=centres, corners=plan.corners[owners >= 0], owners=owners[owners >= 0])

    def _distances_from_new_centres(self, segment_of: np.ndarray) -> np.ndarray:
        """Give each old face's distances [face, 2]. They grow as the centre moves back, or else with the size."""
        coupling = self._coupling
        is_outer = coupling.second == OUTSIDE
        columns = (
            np.column_stack([coupling.first, np.where(is_outer, coupling.first, coupling.second)]) // coupling.layers
        )
        old = np.maximum(coupling.distances, 1e-3)
        grown = old * np.sqrt(self.area[segment_of[columns]] / np.maximum(coupling.area[columns], 1e-300))
        if not (self.plan and coupling.plan):
            return grown
        before = self.plan.in_metres(coupling.plan.centres[columns])
        moved = self.plan.in_metres(self.plan.centres[segment_of[columns]]) - before
        onward = before[:, 1] - before[:, 0]
        onward /= np.maximum(np.hypot(*onward.T), 1e-300)[:, None]
        back = np.einsum("fsd,fd->fs", moved, onward) * [-1, 1]
        return np.where((is_outer | ~coupling.is_channel)[:, None], grown, np.fmax(old + back, old))

    def volumes_and_flows(self, intervals: slice) -> tuple[np.ndarray, np.ndarray]:
        volume = self._coupling.volumes(slice(intervals.start, intervals.stop + 1))
        return (self._by_cell @ volume.T).T, (self.faces.netting @ self._coupling.flows(intervals).T).T

    def field(self, name: str, records: slice) -> np.ndarray:
        weights = self._coupling.volumes(records).T + 1e-9
        total = self._by_cell @ (weights * self._coupling.field(name, records).T)
        return (total / np.maximum(self._by_cell @ weights, 1e-300)).T

    def moving(self, intervals: slice) -> Moving:
        coupling, faces, records = self._coupling, self.faces, slice(intervals.start, intervals.stop + 1)
        volume, flow, area = coupling.volumes(records), coupling.flows(intervals), coupling.face_areas(intervals)
        midway, net = (volume[1:] + volume[:-1]) / 2, (faces.netting @ flow.T).T
        mixing = (faces.summing @ (coupling.dispersion * area * (flow != 0)).T).T
        # Flows that run against each other through what becomes one face go on mixing as an exchange.
        opposed = np.maximum((faces.summing @ np.abs(flow).T).T - np.abs(net), 0.0) / 2
        exchange = (mixing / np.nan_to_num(self.distances.sum(axis=1), nan=1.0) + opposed) * ~self.is_discharge
        upper = np.flatnonzero(self.grid.floors >= 0)
        if len(upper):
            diffusivity = coupling.diffusivity(records)
            diffusivity = (diffusivity[1:] + diffusivity[:-1]) / 2 if len(diffusivity) > 1 else diffusivity
            exchange[:, self.grid.floors[upper]] += self._between_layers(midway, diffusivity)[:, upper]
        return Moving((self._by_cell @ volume.T).T, net, exchange, self._speeds(midway, flow, area))

    def _between_layers(self, volume: np.ndarray, diffusivity: np.ndarray) -> np.ndarray:
        """Give the exchange [record, cell] through each new cell's floor.

        Between the means of merged layers, the old floors resist in series, each by the share of water beyond it.
        """
        coupling, layer_of = self._coupling, self._layer_of
        shape = (-1, coupling.columns, coupling.layers)
        depth = np.maximum(volume.reshape(shape) / np.maximum(coupling.area, 1e-300)[:, None], _THINNEST)
        depth *= self._cell_of >= 0
        has_floor = np.pad(self._cell_of[:, 1:] >= 0, ((0, 0), (0, 1))) & (self._cell_of >= 0)
        apart = (depth + np.roll(depth, -1, axis=2)) / 2
        resistance = has_floor * apart / np.maximum(diffusivity.reshape(shape), 1e-30)
        is_same = layer_of[:, None] == layer_of
        above = depth @ np.triu(is_same) / np.maximum(depth @ is_same, 1e-300)  # share of the new layer, down to here
        in_new = layer_of[:, None] == np.arange(layer_of[-1] + 1)
        total = (resistance * above) @ in_new + np.roll((resistance * (1 - above)) @ in_new, -1, axis=2)
        is_crossed = has_floor[:, np.r_[np.diff(layer_of) > 0, True]]
        exchange = is_crossed * coupling.area[:, None] / np.where(is_crossed, total, 1.0)
        by_segment = self._by_column @ exchange.transpose(1, 0, 2).reshape(coupling.columns, -1)
        return by_segment.reshape(len(self.area), len(volume), -1)[self._segment, :, self._old_layer].T

    def _speeds(self, volume: np.ndarray, flow: np.ndarray, area: np.ndarray) -> np.ndarray:
        """Give the root mean square over each segment, from the speeds through the faces around its cells."""
        coupling, energy = self._coupling, 0.0
        squares = coupling.is_channel * area * np.minimum(np.abs(flow) / np.maximum(area, 1e-30), _FASTEST) ** 2
        for cells, distance in zip((coupling.first, coupling.second), coupling.distances.T, strict=True):
            columns = np.where(cells == OUTSIDE, -1, cells // coupling.layers)
            energy = energy + _summing(columns, coupling.columns) @ (squares * distance).T
        water = self._by_column @ volume.reshape(len(volume), coupling.columns, -1).sum(axis=2).T
        return np.minimum(np.sqrt(self._by_column @ energy / np.maximum(water, 1e-30)), _FASTEST).T
