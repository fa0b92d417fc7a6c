"""One pass through all the records of a file, which checks them and finds what stays the same."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from calib.adapters.builtin.geometry.flow_file import FIELD, FlowFile
from calib.data.formats.cf_times import UnreadableTimes, counted_dates
from calib.errors import InputError
from model.engine.resolved.arrays import DRY
from model.flows.stored import VALUES_AT_ONCE
from model.grid import OUTSIDE

MOST_CELLS, MOST_FACES = 200_000, 1_000_000
# Of a cell's volume, with a decimetre more, and of what passes through it. Single precision stays well inside it.
_CONTINUITY_TOLERANCE, _MORE_DEPTH = 1e-4, 0.1
_MUCH_EMPTIER = 0.1


def record_times(file: FlowFile, utc_offset_hours: float | None) -> pd.DatetimeIndex:
    """Read the times, on the study's clock."""
    counts, place = file.values("time", ("time",)), file.place("time")
    try:
        times, offset = counted_dates(
            counts, file.attribute("time", "units"), file.attribute("time", "calendar") or "standard"
        )
    except (UnreadableTimes, ValueError, OverflowError, IndexError) as error:
        raise InputError(place, f"The times cannot be read. {error}", "Correct them, or their units.") from None
    if utc_offset_hours is None and offset and not np.isnan(offset):
        raise InputError(place, "The times have a zone, and the study has none.", "Set site.utc_offset_hours.")
    shift = pd.Timedelta(hours=np.nan_to_num((utc_offset_hours or 0.0) - offset))
    index = (pd.DatetimeIndex(times) + shift).round("ms")
    if len(index) < 2 or not (index.is_unique and index.is_monotonic_increasing):
        raise InputError(place, "There must be two or more times, each after the one before.", "Sort the records.")
    return index


@dataclass(frozen=True)
class FileGrid:
    """The grid as the file has it. Its cells count segment by segment, and take in those below the bed."""

    numbers: np.ndarray  # [segment] as the file calls them
    area: np.ndarray  # [segment] m2
    layers: int
    first: np.ndarray  # [face] cell
    second: np.ndarray  # [face] cell, or OUTSIDE
    names: np.ndarray  # [face] of the way outside, or empty

    @classmethod
    def of(cls, file: FlowFile) -> "FileGrid":
        area, layers = file.amounts("surface_area", ("segment",), "m2"), file.sizes.get("layer", 1)
        if len(area) * layers > MOST_CELLS or file.sizes.get("face", 0) > MOST_FACES:
            cause = f"It has over {MOST_CELLS:,} cells, or over {MOST_FACES:,} faces."
            raise InputError(file.path, cause, 'Merge some, as "calib flows convert" can.')
        numbers = file.numbers("segment", "segment") if "segment" in file else np.arange(1, len(area) + 1)
        if not len(numbers) or numbers[0] < 1 or (np.diff(numbers) <= 0).any():
            raise InputError(file.place("segment"), "The numbers do not rise from 1 or more.", "Correct them.")
        if (wrong := ~((area > 0) & np.isfinite(area))).any():
            raise InputError(file.path, f"Segment {numbers[wrong.argmax()]} has no surface_area.", "Give it one.")
        ends = np.array([[file.numbers(f"{end}_{part}") for part in ("segment", "layer")] for end in ("from", "to")])
        is_known = np.isin(ends[:, 0], numbers) & (ends[:, 1] >= 1) & (ends[:, 1] <= layers)
        first, second = np.searchsorted(numbers, ends[:, 0]) * layers + ends[:, 1] - 1
        is_outer, names = ends[1, 0] == 0, np.array(file.words("boundary"), object)
        if (wrong := ~is_known[0] | ~(is_outer | (is_known[1] & (first != second)))).any():
            cause = "Face {} joins segment {}, layer {} to segment {}, layer {}: these are not two cells."
            cause = cause.format(wrong.argmax() + 1, *ends[..., wrong.argmax()].flat)
            raise InputError(file.path, cause, 'Correct it. Only "to_segment" may be 0.')
        if (wrong := is_outer & (names == "")).any():
            cause = f"Face {wrong.argmax() + 1} leads outside, and has no name."
            raise InputError(file.place("boundary"), cause, "Name its boundary or discharge.")
        return cls(numbers, area, layers, first, np.where(is_outer, OUTSIDE, second), np.where(is_outer, names, ""))

    def leaving(self) -> csr_array:
        """Build the matrix [cell, face] of what a unit of flow through each face takes out of each cell."""
        faces, is_inner = np.arange(len(self.first)), self.second != OUTSIDE
        signs = np.r_[np.ones(len(faces)), -np.ones(is_inner.sum())]
        places = np.r_[self.first, self.second[is_inner]], np.r_[faces, faces[is_inner]]
        return csr_array((signs, places), shape=(len(self.area) * self.layers, len(faces)))

    def words_for(self, cell: int) -> str:
        return f"segment {self.numbers[cell // self.layers]}, layer {cell % self.layers + 1}"


def by_cell(field: np.ndarray) -> np.ndarray:
    """Turn [time, layer, segment] into [time, cell]."""
    return field.transpose(0, 2, 1).reshape(len(field), -1)


class Survey:
    """Volumes are [segment, layer], and flows [face]. Means are over time."""

    def __init__(self, file: FlowFile, grid: FileGrid, times: pd.DatetimeIndex) -> None:
        self._file, self._grid, self._times, self._leaving = file, grid, times, grid.leaving()
        shape, seconds = (len(grid.area), grid.layers), (times - times[0]).total_seconds().to_numpy()
        self.mean, self.most, self.least = np.zeros(shape), np.zeros(shape), np.full(shape, np.inf)
        self.deepest, self.shallowest = np.zeros(len(grid.area)), np.full(len(grid.area), np.inf)
        self.net_flow, self.gross_flow, self.inflow, self.exchange, squares = np.zeros((5, len(grid.first)))
        for records in self._parts():
            volume, intervals = self._volumes(records), np.diff(seconds[records])
            flow, exchange = (self._by_face(name, records) for name in ("flow", "exchange"))
            self._check_continuity(records, volume, flow, intervals)
            volume, shares = volume.reshape(-1, *shape), intervals / seconds[-1]
            self.mean += np.tensordot(shares, volume[1:] + volume[:-1], 1) / 2
            self.most, self.least = np.maximum(self.most, volume.max(0)), np.minimum(self.least, volume.min(0))
            depth = volume.sum(axis=2) / grid.area
            self.deepest = np.maximum(self.deepest, depth.max(axis=0))
            self.shallowest = np.minimum(self.shallowest, depth.min(axis=0))
            sums = (self.net_flow, self.gross_flow, self.inflow, self.exchange, squares)
            for total, values in zip(sums, (flow, np.abs(flow), np.maximum(-flow, 0), exchange, flow**2), strict=True):
                total += shares @ values
        self.swing = np.sqrt(np.maximum(squares - self.net_flow**2, 0))  # the flow's standard deviation
        self.jump = (volume[-1].ravel() - self._volumes(slice(0, 1))[0]).reshape(shape)  # from first record to last
        self.is_crossed = self._crossed_by_the_surface()

    def _parts(self) -> Iterator[slice]:
        """Yield runs of records. Each begins with the last of the one before."""
        together = max(VALUES_AT_ONCE // max(self._leaving.shape), 1)
        for first in range(0, len(self._times) - 1, together):
            yield slice(first, min(first + together + 1, len(self._times)))

    def _volumes(self, records: slice) -> np.ndarray:
        volume = by_cell(self._file.amounts("volume", FIELD, "m3", records))
        if (wrong := np.isinf(volume) | (volume < 0)).any():
            record, cell = np.argwhere(wrong)[0]
            cause = f"It is {volume[record, cell]:g} in {self._grid.words_for(cell)}, {self._when(records, record)}."
            raise InputError(self._file.place("volume"), cause, "Give 0 where a cell is dry.")
        return np.nan_to_num(volume)

    def _by_face(self, name: str, records: slice) -> np.ndarray:
        values = self._file.amounts(name, ("time", "face"), "m3/s", slice(records.start, records.stop - 1))
        if (wrong := ~np.isfinite(values) | ((values < 0) & (name == "exchange"))).any():
            record, face = np.argwhere(wrong)[0]
            cause = f"Face {face + 1} has no usable value {self._when(records, record)}."
            raise InputError(self._file.place(name), cause, "Give every face a flow, and an exchange of zero or more.")
        return values

    def _when(self, records: slice, record: int) -> str:
        return f"at {self._times[records][record]:%Y-%m-%d %H:%M}"

    def _check_continuity(self, records: slice, volume: np.ndarray, flow: np.ndarray, intervals: np.ndarray) -> None:
        grid, brought = self._grid, -(self._leaving @ flow.T).T
        if "rain" in self._file:
            rain = self._file.amounts("rain", ("time", "segment"), "m3/s", slice(records.start, records.stop - 1))
            is_wet = (volume[1:] + volume[:-1]).reshape(len(flow), -1, grid.layers) > 0
            surface = np.arange(len(grid.area)) * grid.layers + is_wet.argmax(axis=2)
            brought[np.arange(len(flow))[:, None], surface] += rain
        brought, gained = brought * intervals[:, None], np.diff(volume, axis=0)
        handled = volume[1:] + (abs(self._leaving) @ np.abs(flow).T).T * intervals[:, None]
        allowed = _CONTINUITY_TOLERANCE * (handled + _MORE_DEPTH * np.repeat(grid.area, grid.layers))
        if (broken := ~(np.abs(gained - brought) <= allowed)).any():
            record, cell = np.argwhere(broken)[0]
            cause = (
                f"Continuity is broken in {grid.words_for(cell)}, in the interval that begins "
                f"{self._when(records, record)}: its volume changes by {gained[record, cell]:,.0f} m3, and the flows "
                f"bring {brought[record, cell]:,.0f} m3."
            )
            remedy = "Give the mean flows from each record to the next, with every discharge as a face to the outside."
            raise InputError(self._file.path, cause, remedy)

    def _crossed_by_the_surface(self) -> np.ndarray:
        """Mark the layers that empty while the one below stays full, as level layers do on the ebb."""
        is_crossed = np.zeros(self.most.shape, bool)
        if not (self.least < _MUCH_EMPTIER * self.most)[:, :-1].any():
            return is_crossed
        for records in self._parts():
            volume = self._volumes(records).reshape(-1, *self.most.shape)
            fullness = volume / np.maximum(self.most, 1e-300)
            is_wet = volume.sum(axis=2, keepdims=True) >= DRY * self._grid.area[:, None]
            is_crossed[:, :-1] |= (is_wet & (fullness[..., :-1] < _MUCH_EMPTIER * fullness[..., 1:])).any(axis=0)
        return is_crossed
