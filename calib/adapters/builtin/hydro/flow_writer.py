"""Writes a run's hourly flows as a hydrodynamic file of version 2.

The file is laid out once. Records are then written straight to their places, so a kill cannot damage it.
"""

import math
import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

import h5netcdf
import h5py
import numpy as np
import pandas as pd

from calib._version import __version__
from calib.adapters.builtin.geometry.flow_file import FIELD, RESOLVED_FORMAT, add_variable
from calib.adapters.builtin.hydro.plan import straightened
from calib.errors import InputError
from calib.study.study import Study
from model.engine.hydro.arrays import ACROSS, Hours

if TYPE_CHECKING:
    from calib.adapters.builtin.hydro.model import HydroModel

_MOST_VALUES_IN_DOUBLE = 60_000_000
_BY_FACE = ("time", "face")
_RECORDS = {"volume": (FIELD, "m3"), "salinity": (FIELD, "1e-3"), "dissipation": (FIELD, "W/kg")}
_RECORDS |= {"flow": (_BY_FACE, "m3/s"), "exchange": (_BY_FACE, "m3/s"), "speed": (("time", "segment"), "m/s")}  # type: ignore[dict-item]


class FlowWriter:
    """Each column is a segment of the file. Its faces are the edges layer by layer, the floors, and the discharges."""

    def __init__(self, model: "HydroModel", bed: np.ndarray, salinity_factors: np.ndarray) -> None:
        """The factors are by open edge."""
        self._salinity_factors = salinity_factors
        self._model, self._bed, self._mesh = model, bed, model.columns.packed[0]
        self._faces = self._list_faces()
        self._sizes = dict(
            zip(
                (*FIELD, "face"),
                (24 * len(model.drivers.days) + 1, model.layers, len(bed), len(self._faces)),
                strict=True,
            )
        )
        self._values = sum(math.prod(self._sizes[each] for each in dimensions) for dimensions, _ in _RECORDS.values())
        self._kind = np.dtype("<f8" if self._values <= _MOST_VALUES_IN_DOUBLE else "<f4")

    def _list_faces(self) -> pd.DataFrame:
        mesh, model, count = self._mesh, self._model, len(self._bed)
        names = [""] * (len(mesh.first) - len(mesh.boundary)) + [model.boundaries[n] for n in mesh.boundary]
        rows = [
            (int(one) + 1, layer, 0 if name else int(other) + 1, 0 if name else layer, name, *np.abs(lever).clip(1e-3))
            for layer in range(1, model.layers + 1)
            for one, other, name, lever in zip(mesh.first, mesh.second, names, mesh.lever, strict=True)
        ]
        rows += [(n, k, n, k + 1, "", 1.0, 1.0) for k in range(1, model.layers) for n in range(1, count + 1)]
        for each in model.drivers.discharges:
            rows += [(column + 1, layer + 1, 0, 0, each.name, 1.0, 1.0) for layer, column in np.argwhere(each.shares)]
        ends = [f"{end}_{part}" for end in ("from", "to") for part in ("segment", "layer")]
        return pd.DataFrame(rows, columns=[*ends, "boundary", "from_distance", "to_distance"])

    def create(self, path: Path, study: Study) -> None:
        """Lay out the file, with its first record."""
        model, needed = self._model, self._values * self._kind.itemsize
        if needed > (free := shutil.disk_usage(path.parent).free):
            cause = f"flows.nc would take {needed / 1e9:.1f} GB, and the disk has {free / 1e9:.1f} free."
            raise InputError(f"--out {model.folder}", cause, "Make room, or use shorter periods or fewer cells.")
        with h5netcdf.File(path, "w") as file:
            assumed = " ".join(f"{topic}: {text}" for topic, text in study.spec.assumed.items())
            file.attrs.update({"format_version": RESOLVED_FORMAT, "study": study.name, "assumed": assumed})
            file.attrs["history"] = f"estuary-calib {__version__}. In x and y, the channels are straightened."
            file.dimensions = self._sizes | {"tile": len(self._bed), "corner": 4}
            since = f"hours since {model.drivers.days[0]:%Y-%m-%d} 00:00"
            add_variable(file, "time", ("time",), np.arange(self._sizes["time"]), since)
            for name, values in self._faces.items():
                values = values.to_numpy(object if name == "boundary" else None)
                add_variable(file, name, ("face",), values, "m" if name.endswith("distance") else "")
            by_edge = np.r_[np.ones(len(self._mesh.first) - len(self._salinity_factors)), self._salinity_factors]
            factors = np.r_[np.tile(by_edge, model.layers), np.ones(len(self._faces) - model.layers * len(by_edge))]
            add_variable(file, "salinity_factor", ("face",), factors, "1")
            add_variable(file, "surface_area", ("segment",), self._mesh.area, "m2")
            positions = model.cells.drop_duplicates("segment")["main_position"].to_numpy(float)[model.columns.segment]
            add_variable(file, "position", ("segment",), positions, study.spec.site.position_unit)
            add_variable(file, "tile_segment", ("tile",), np.arange(len(self._bed)) + 1)
            for name, corners in zip("xy", straightened(model.columns), strict=True):
                add_variable(file, name, ("segment",), corners.mean(axis=1), "m")
                add_variable(file, f"tile_{name}", ("tile", "corner"), corners, "m")
            for name, (dimensions, unit) in _RECORDS.items():
                variable = file.create_variable(name, dimensions, self._kind)
                variable.attrs["units"], variable[-1] = unit, 0.0  # which gives it its place
        salinity = np.tile(model.drivers.initial[0], (1, model.layers, 1))
        self._write(path, 0, {"volume": self._volumes(np.zeros((1, len(self._bed)))), "salinity": salinity})

    def _volumes(self, levels: np.ndarray) -> np.ndarray:
        layers = self._model.layers
        return np.repeat(((self._bed + levels) * self._mesh.area / layers)[:, None], layers, axis=1)

    def add(self, path: Path, days: slice, hours: Hours) -> None:
        """Write the records of one run for these days."""
        count = len(hours.level)
        ends = {"volume": self._volumes(hours.level), "salinity": hours.salinity, "dissipation": hours.dissipation}
        self._write(path, 24 * days.start + 1, ends)
        if days.start == 0:  # the water starts at rest, and would otherwise have no turbulence at all
            self._write(path, 0, {"dissipation": hours.dissipation[:1]})
        discharged = [
            -np.outer(each.flow[days].repeat(24), each.shares[each.shares > 0])
            for each in self._model.drivers.discharges
        ]
        flows = [hours.flow.reshape(count, -1), hours.sinking[:, :-1].reshape(count, -1), *discharged]
        exchanges = [*(each.reshape(count, -1) for each in self._exchanges(hours)), *(0 * each for each in discharged)]
        self._write(
            path, 24 * days.start, {"flow": np.hstack(flows), "exchange": np.hstack(exchanges), "speed": hours.speed}
        )

    def _exchanges(self, hours: Hours) -> tuple[np.ndarray, np.ndarray]:
        """Give those through the edges and the floors, with the mixing that the solver's upwinding has caused.

        It upwinds what leaves a cell at a bank, the surface or the bed. Without that, another scheme would carry
        the salt farther than the calibration had it.
        """
        mesh, sinking, floors = self._mesh, hours.sinking[:, :-1], np.arange(self._model.layers - 1)[:, None]
        is_at_a_bank = (mesh.axis == ACROSS) & ([mesh.first, mesh.second] == mesh.behind.T)
        sideways = np.where(hours.flow > 0, *is_at_a_bank) * np.abs(hours.flow) / 2
        vertically = np.where(sinking > 0, floors == 0, floors == len(floors) - 1) * np.abs(sinking) / 2
        return hours.exchange[:, None] + sideways, np.maximum(hours.mixing[:, :-1], vertically)

    def _write(self, path: Path, first: int, records: dict[str, np.ndarray]) -> None:
        with h5py.File(path, "r") as file:
            places = {name: file[name].id.get_offset() for name in records}
        try:
            with path.open("r+b") as file:
                for name, values in records.items():
                    file.seek(places[name] + first * values[0].size * self._kind.itemsize)
                    file.write(np.ascontiguousarray(values, self._kind).data)
        except OSError as error:
            error.filename = str(path)  # a failed write names no file by itself
            raise


def put_on_disk(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())
