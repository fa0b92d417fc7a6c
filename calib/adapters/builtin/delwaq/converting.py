"""Writes a coupling as a hydrodynamic file of version 2, a few records at a time."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import pandas as pd

from calib._version import __version__
from calib.adapters.builtin.delwaq.continuity import Continuity
from calib.adapters.builtin.delwaq.coupling import Coupling
from calib.adapters.builtin.delwaq.merging import Merged
from calib.adapters.builtin.geometry.flow_file import FIELD, RESOLVED_FORMAT, add_variable
from calib.adapters.builtin.resolved.survey import MOST_CELLS, MOST_FACES
from calib.errors import InputError
from calib.execution.options import Progress
from model.grid import OUTSIDE

_ORIGIN = "converted_from"
_UNITS = {"salinity": "1e-3", "temperature": "degC"}


@dataclass(frozen=True)
class Converted:
    segments: int
    layers: int
    cells: int
    faces: int
    times: pd.DatetimeIndex
    openings: pd.DataFrame  # by name: is_discharge, segments, and the mean inflow in m3/s
    fields: list[str]
    change: float  # share by which the flows were changed to match the volumes
    notes: list[str]


def convert_coupling(
    path: Path, out: Path, cells: str | None, layers: str | None, dispersion: float | None, progress: Progress
) -> Converted:
    """The file appears whole or not at all. It replaces only an earlier conversion of the same coupling."""
    _refuse_to_overwrite(out, path.name)
    coupling = Coupling(path, dispersion)
    merged = Merged(coupling, cells, layers)
    grid, notes = merged.grid, coupling.notes
    if len(merged.area) * grid.layer.max() > MOST_CELLS or len(grid.faces) > MOST_FACES:
        cause = f"It has {grid.cells:,} cells, and a study takes up to {MOST_CELLS:,} with {MOST_FACES:,} faces."
        raise InputError(path, cause, "Use --merge-cells or --merge-layers.")
    continuity, draft = Continuity(coupling, merged), out.with_name(f".{out.name}.draft")
    out.parent.mkdir(parents=True, exist_ok=True)
    try:
        with h5netcdf.File(draft, "w") as file:
            _write_grid(file, coupling, merged)
            _write_records(file, coupling, merged, continuity, progress)
        change = continuity.change()
        os.replace(draft, out)
    finally:
        draft.unlink(missing_ok=True)

    if merged.plan is None:
        notes.append("It has no outlines that fit its cells, so there are no coordinates and no plan view.")
    if continuity.mean_rain:
        notes.append(f"Its volumes show rain or evaporation, of {continuity.mean_rain:+.3g} m3/s on average.")
    faces = pd.DataFrame({"segment": merged.faces.segments[:, 0], "inflow": -continuity.mean_flow})
    faces = faces.assign(is_discharge=merged.is_discharge)[merged.faces.names != ""].groupby(merged.faces.names)
    openings = faces.agg(
        is_discharge=("is_discharge", "all"), segments=("segment", "nunique"), inflow=("inflow", "sum")
    )
    times = coupling.description.reference_time + pd.to_timedelta(coupling.seconds, "s")
    sizes = (len(merged.area), int(grid.layer.max()), grid.cells, len(grid.faces))
    return Converted(*sizes, times, openings, coupling.field_names, change, notes)


def _refuse_to_overwrite(out: Path, source: str) -> None:
    if not out.exists():
        return
    with suppress(OSError), h5netcdf.File(out, "r") as file:
        if file.attrs.get(_ORIGIN) == source:
            return
    raise InputError(out, f"This exists, and is no earlier conversion of {source}.", "Name another file with --out.")


def _write_grid(file: Any, coupling: Coupling, merged: Merged) -> None:
    grid, ends, source = merged.grid, merged.faces.ends, coupling.description.path.name
    file.attrs.update({"format_version": RESOLVED_FORMAT, _ORIGIN: source, "history": f"estuary-calib {__version__}"})
    sizes = (len(coupling.seconds), int(grid.layer.max()), len(merged.area), len(ends))
    file.dimensions = dict(zip((*FIELD, "face"), sizes, strict=True))
    since = f"seconds since {coupling.description.reference_time:%Y-%m-%d %H:%M:%S}"
    add_variable(file, "time", ("time",), coupling.seconds, since)
    add_variable(file, "segment", ("segment",), merged.numbers)
    add_variable(file, "surface_area", ("segment",), merged.area, "m2")
    add_variable(file, "boundary", ("face",), merged.faces.names.to_numpy(object))
    for end, cells, distances in zip(("from", "to"), ends.T, merged.distances.T, strict=True):
        add_variable(
            file, f"{end}_segment", ("face",), np.where(cells == OUTSIDE, 0, merged.numbers[grid.segment[cells] - 1])
        )
        add_variable(file, f"{end}_layer", ("face",), np.where(cells == OUTSIDE, 0, grid.layer[cells]))
        add_variable(file, f"{end}_distance", ("face",), distances, "m")
    if (plan := merged.plan) and plan.corners is not None and plan.owners is not None:
        file.dimensions.update({"tile": len(plan.owners), "corner": plan.corners.shape[1]})
        add_variable(file, "tile_segment", ("tile",), merged.numbers[plan.owners])
        for axis, (name, unit) in enumerate(plan.axes.items()):
            add_variable(file, name, ("segment",), plan.centres[:, axis], unit)
            add_variable(file, f"tile_{name}", ("tile", "corner"), plan.corners[..., axis], unit)


def _write_records(file: Any, coupling: Coupling, merged: Merged, continuity: Continuity, progress: Progress) -> None:
    grid, by_face, by_segment = merged.grid, ("time", "face"), ("time", "segment")
    layouts = {"volume": (FIELD, "m3"), "flow": (by_face, "m3/s"), "exchange": (by_face, "m3/s")}
    layouts |= {"speed": (by_segment, "m/s")} | ({"rain": (by_segment, "m3/s")} if continuity.mean_rain else {})
    layouts |= {name: (FIELD, _UNITS[name]) for name in coupling.field_names}
    for name, (dimensions, unit) in layouts.items():
        kind = np.dtype("f8" if name == "volume" else "f4")
        file.create_variable(name, dimensions, kind, fillvalue=kind.type(np.nan)).attrs["units"] = unit

    def as_field(values: np.ndarray) -> np.ndarray:
        field = np.full((len(values), grid.layer.max(), len(merged.area)), np.nan)
        field[:, grid.layer - 1, grid.segment - 1] = values
        return field

    for intervals in merged.parts():
        records, moving = slice(intervals.start, intervals.stop + 1), merged.moving(intervals)
        flow, rain = continuity.closed(moving.volume, moving.flow, intervals)
        file["volume"][records] = as_field(moving.volume)
        for name, values in {"flow": flow, "exchange": moving.exchange, "speed": moving.speed, "rain": rain}.items():
            if name in layouts:
                file[name][intervals] = values
        for name in coupling.field_names:
            file[name][records] = as_field(merged.field(name, records))
        progress(intervals.stop, len(coupling.seconds) - 1, "")
    for name in ("flow", "exchange"):  # the last record begins no interval
        file[name][-1] = 0.0
