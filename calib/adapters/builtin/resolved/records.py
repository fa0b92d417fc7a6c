"""The file's records, on the model's cells and faces."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from calib.adapters.builtin.geometry.flow_file import FIELD, FlowFile
from calib.adapters.builtin.resolved.cells import Cells
from calib.adapters.builtin.resolved.survey import by_cell
from calib.errors import InputError
from model.engine.resolved.arrays import DRY
from model.grid import Grid

# Turbulence is averaged as the powers of it that Zappa's transfer of oxygen follows.
TURBULENCE_POWERS = {"dissipation": 0.25, "q": 0.75, "l": -0.25}
_FASTEST = 10.0  # m/s


@dataclass(frozen=True)
class FileRecords:
    """Besides what `Records` have, it gives `inflow` and `gross` by face, and the fields that are named in `units`."""

    file: FlowFile
    cells: Cells
    grid: Grid
    seconds: np.ndarray
    may_exchange: np.ndarray  # [face] false at discharges
    units: dict[str, str]

    def opened(self) -> AbstractContextManager[object]:
        return self.file.opened()

    def read(self, name: str, records: slice) -> np.ndarray:
        file, cells = self.file, self.cells
        if name in self.units:
            return self._turbulence(name, records) if name in TURBULENCE_POWERS else self._field(name, records)
        if name == "volume":
            return (cells.summing @ self._file_volumes(records).T).T
        if name == "flow":
            return (cells.faces.netting @ file.amounts(name, ("time", "face"), "m3/s", records).T).T
        if name == "exchange":
            return (cells.faces.summing @ file.amounts(name, ("time", "face"), "m3/s", records).T).T * self.may_exchange
        if name == "inflow":
            return np.maximum(-self.read("flow", records), 0.0)
        if name == "gross":  # what would mix as much as the flows do, to and fro, if they were upwind
            return self.read("exchange", records) + np.abs(self.read("flow", records)) / 2
        if name == "speed":
            return self._speed(records)
        if name not in file:
            return np.zeros((records.stop - records.start, len(cells.kept)))
        return file.amounts(name, ("time", "segment"), "m3/s", records)[:, cells.kept]

    def _file_volumes(self, records: slice) -> np.ndarray:
        return np.nan_to_num(by_cell(self.file.amounts("volume", FIELD, "m3", records)))

    def _speed(self, records: slice) -> np.ndarray:
        """Read the speeds, or else find the root mean square over each segment, as if its cells were boxes."""
        if "speed" in self.file:
            speed = self.file.amounts("speed", ("time", "segment"), "m/s", records)[:, self.cells.kept]
            if (speed < 0).any() or (speed > _FASTEST).any():
                raise InputError(self.file.place("speed"), f"It is not within 0 to {_FASTEST:g} m/s.", "Correct it.")
            return np.nan_to_num(speed)
        grid, volume = self.grid, self.read("volume", slice(records.start, records.stop + 1))
        volume = np.maximum((volume[1:] + volume[:-1]) / 2, DRY * grid.area * grid.share)
        is_level = self.may_exchange & np.not_equal(*self.cells.faces.segments.T)
        halves = np.array([(face.first_distance, face.second_distance) for face in grid.faces])
        squares = self.read("flow", records).T ** 2 * is_level[:, None]
        from_first, from_second = grid.leaving > 0, grid.leaving < 0
        moments = from_first @ (squares * halves[:, :1] ** 2) + from_second @ (squares * halves[:, 1:] ** 2)
        energy = grid.by_segment @ (2 * moments / volume.T) / (grid.by_segment @ volume.T)
        return np.minimum(np.sqrt(energy.T), _FASTEST)

    def _field(self, name: str, records: slice) -> np.ndarray:
        """Average a field over joined layers. A dry cell without a value gets the mean of all the water."""
        values, volume = by_cell(self.file.amounts(name, FIELD, self.units[name], records)), self._file_volumes(records)
        is_known, summing = np.isfinite(values), self.cells.summing
        if (DRY * self.grid.area < (summing @ (volume * ~is_known).T).T).any():
            raise InputError(self.file.place(name), "It lacks a value in a cell that holds water.", "Fill it in.")
        weights = (volume + 1e-9) * is_known
        amount, total = ((summing @ each.T).T for each in (weights * np.where(is_known, values, 0.0), weights))
        overall = amount.sum(axis=1, keepdims=True) / total.sum(axis=1, keepdims=True)
        return np.where(total > 0, amount / np.maximum(total, 1e-300), overall)

    def _turbulence(self, name: str, records: slice) -> np.ndarray:
        """Read a field at each cell's floor, as its power in `TURBULENCE_POWERS`. NaN unless it is above zero."""
        values = by_cell(self.file.amounts(name, FIELD, self.units[name], records))[:, self.cells.lowest]
        return np.where(values > 0, values, np.nan) ** TURBULENCE_POWERS[name]
