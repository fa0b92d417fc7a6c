"""A DELWAQ coupling as cells and faces. Its cells count here column by column, and its discharges are faces too."""

from pathlib import Path

import numpy as np

from calib.adapters.builtin.delwaq.binaries import Series, misfit, surface_areas, words
from calib.adapters.builtin.delwaq.description import Description
from calib.adapters.builtin.delwaq.openings import named_boundaries, numbered_boundaries, read_discharges
from calib.adapters.builtin.delwaq.outlines import grid_indices, read_outlines
from calib.errors import InputError
from model.grid import OUTSIDE

MOST_CELLS = 5_000_000  # before any are merged
_PIPE = 1e5  # m, the length that D-Flow FM gives the exchanges of sinks and sources
_FIELDS = {"salinity": "salinity-file", "temperature": "temperature-file"}


class Coupling:
    def __init__(self, path: Path, dispersion: float | None) -> None:
        """`dispersion` in m2/s takes the place of the coupling's own."""
        self.description = description = Description(path)
        self.notes: list[str] = []
        self.column_at: np.ndarray | None
        header, self.column_at = grid_indices(description) or (None, None)
        self.layers = int(description.number("number-water-quality-layers"))
        if header is None and description.word("number-water-quality-segments-per-layer") is None:
            description.require("grid-indices-file")
        self.columns = int(
            description.number("number-water-quality-segments-per-layer") if header is None else header[2]
        )
        if min(self.columns, self.layers) < 1 or self.columns * self.layers > MOST_CELLS:
            cause = (
                f"It has {self.columns:,} columns of {self.layers:,} layers, and up to {MOST_CELLS:,} cells are read."
            )
            raise InputError(path, cause, "Check its files, or have the hydrodynamic model merge cells.")
        surfaces = description.require("horizontal-surfaces-file", "surfaces-file")
        self.area = surface_areas(surfaces, self.columns, self.layers)
        self.plan = read_outlines(description, self.column_at, self.area)
        self._discharges = read_discharges(description, self.column_at, self.layers)
        exchanges = self._read_faces(None if header is None else int(header[4]), dispersion)
        self._open_records(exchanges)

    def _cell(self, segment: np.ndarray) -> np.ndarray:
        """DELWAQ counts its segments from 1, layer by layer."""
        return (segment - 1) % self.columns * self.layers + (segment - 1) // self.columns

    def _read_faces(self, in_first_direction: int | None, dispersion: float | None) -> int:
        """Set `first`, `second`, `names`, `is_discharge`, `distances` and `dispersion`. Count the exchanges."""
        description, path = self.description, self.description.require("pointers-file")
        count, rest = divmod(path.stat().st_size, 16)
        ends = words(path, "i", 4 * count).reshape(-1, 4)[:, :2]
        if rest or not count or ends.max() > self.columns * self.layers:
            raise misfit(path, f"pointers among {self.columns * self.layers:,} segments")
        distances = words(description.require("lengths-file"), "f", 2 * count, 1).reshape(-1, 2)
        self._used = np.flatnonzero((ends != 0).all(axis=1) & (ends.max(axis=1) > 0) & (ends[:, 0] != ends[:, 1]))
        is_turned = ends[self._used, 0] < 0
        ends, distances = (np.where(is_turned[:, None], a[self._used, ::-1], a[self._used]) for a in (ends, distances))
        self._signs, is_outer = np.where(is_turned, -1.0, 1.0), ends[:, 1] < 0
        first, second = self._cell(ends[:, 0]), np.where(is_outer, OUTSIDE, self._cell(ends[:, 1]))

        names, is_discharge = np.full(len(first), "", object), np.zeros(len(first), bool)
        if listed := description.find("boundaries-file", ".bnd") or description.find("grid-indices-file", ".bnd"):
            names[is_outer], is_discharge[is_outer] = named_boundaries(listed, -ends[is_outer, 1], self.layers)
        elif is_outer.any():
            neighbours = np.column_stack([first, second])[~is_outer] // self.layers
            names[is_outer] = numbered_boundaries(first[is_outer] // self.layers, neighbours)
        is_level = is_outer | (first // self.layers != second // self.layers)
        is_channel = is_level & ~is_discharge & (distances != _PIPE).all(axis=1) & (distances.sum(axis=1) > 0)
        along, across = (description.number(f"{which}-direction", 0.0) for which in ("first", "second"))
        own = np.where(self._used < (in_first_direction or count), along, across) if dispersion is None else dispersion
        if dispersion is None and not along and not across:
            self.notes.append("The coupling has no horizontal dispersion, and none is added. --dispersion gives one.")

        entries = self._discharges
        added = len(entries.names)
        self.first = np.r_[first, np.array(entries.columns, int) * self.layers + np.array(entries.layers, int)]
        self.second, self.names = np.r_[second, np.full(added, OUTSIDE)], np.r_[names, np.array(entries.names, object)]
        self.is_discharge, self.is_channel = (
            np.r_[is_discharge, [True] * added] > 0,
            np.r_[is_channel, [False] * added] > 0,
        )
        self.distances = np.r_[distances, np.ones((added, 2))]
        self.dispersion = np.r_[own * (is_channel & ~is_outer), np.zeros(added)]  # outside water enters only by flow
        return count

    def _open_records(self, exchanges: int) -> None:
        description, cells = self.description, self.columns * self.layers
        self._volumes = Series(description.require("volumes-file"), cells)
        self._flows, self._areas = (Series(description.require(f"{key}-file"), exchanges) for key in ("flows", "areas"))
        self._fields = {name: Series(path, cells) for name, key in _FIELDS.items() if (path := description.find(key))}
        self.field_names = list(self._fields)
        if self.layers > 1 and description.named("vert-diffusion-file"):
            self._fields["diffusivity"] = Series(description.require("vert-diffusion-file"), cells)
        elif self.layers > 1:
            self.notes.append(
                "The coupling has no file of vertical diffusivity, so its layers mix only by its constant."
            )
        lengths = [len(each.seconds) + 1 for each in (self._flows, self._areas)]
        lengths += [len(each.seconds) for each in self._fields.values() if len(each.seconds) > 1]
        self.seconds = self._volumes.seconds[: min(lengths)]
        for each in (self._flows, self._areas, *self._fields.values()):
            each.require_times(self.seconds)
        if len(self.seconds) < 2:
            raise misfit(self._volumes.path, f"two records of {cells:,} volumes")
        if self._volumes.is_cut_short or len(self.seconds) < len(self._volumes.seconds):
            self.notes.append(f"Some files end early, so only their first {len(self.seconds):,} records are converted.")

    def _by_cell(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self.layers, self.columns).transpose(0, 2, 1).reshape(len(values), -1)

    def volumes(self, records: slice) -> np.ndarray:
        return np.maximum(self._by_cell(self._volumes[records]), 0.0)

    def field(self, name: str, records: slice) -> np.ndarray:
        return self._by_cell(self._fields[name][records])

    def diffusivity(self, records: slice) -> np.ndarray:
        """Give it for the floor of each cell, in m2/s, with the coupling's constant added as DELWAQ does."""
        constant = np.full((1, self.columns * self.layers), self.description.number("third-direction", 0.0))
        return constant + (
            np.maximum(self.field("diffusivity", records), 0.0) if "diffusivity" in self._fields else 0.0
        )

    def flows(self, intervals: slice) -> np.ndarray:
        discharged = self._discharges.means(self.seconds[intervals.start : intervals.stop + 1].astype(float))
        return np.hstack([self._flows[intervals][:, self._used] * self._signs, -discharged])

    def face_areas(self, intervals: slice) -> np.ndarray:
        areas = np.maximum(self._areas[intervals][:, self._used], 0.0)
        return np.pad(areas, ((0, 0), (0, len(self.first) - len(self._used))))
