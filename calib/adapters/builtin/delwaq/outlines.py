"""The outlines of a coupling's columns, from a curvilinear grid or from D-Flow FM's mesh."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from calib.adapters.builtin.delwaq.binaries import words
from calib.adapters.builtin.delwaq.description import Description
from calib.study.plan import Plan

_HEADER_OF_INDICES, _HEADER_OF_CORNERS = 7, 16
_NO_COORDINATE = 999.999  # with either sign


def grid_indices(description: Description) -> tuple[np.ndarray, np.ndarray] | None:
    """Read the .lga file: its header, and [m, n] the column of each cell of the grid, counted from 1."""
    if (path := description.find("grid-indices-file", ".lga")) is None:
        return None
    header = words(path, "i", _HEADER_OF_INDICES)
    return header, words(path, "i", header[0] * header[1], _HEADER_OF_INDICES).reshape(header[1], header[0])


def read_outlines(description: Description, column_at: np.ndarray | None, area: np.ndarray) -> Plan | None:
    """Give the plan, or None unless the outlines are there and have the columns' areas, in metres or in degrees."""
    corners = owners = None
    if column_at is not None and (path := description.find("grid-coordinates-file", ".cco")):
        corners, owners = _curvilinear(path, column_at)
    elif path := description.find("waqgeom-file", ".nc") or description.find("grid-coordinates-file", ".nc"):
        corners = _mesh(path)
        owners = None if corners is None else np.arange(len(corners))
    if corners is None or owners is None or not len(owners) or owners.max() >= len(area):
        return None
    middles = np.nanmean(corners, axis=1)
    corners = np.where(np.isnan(corners), corners[:, :1], corners)
    sizes = _sizes(corners) + 1e-300
    totals = np.bincount(owners, sizes, len(area))
    with np.errstate(invalid="ignore"):
        centres = np.column_stack([np.bincount(owners, sizes * each, len(area)) / totals for each in middles.T])
    for plan in (Plan(centres, "m", 1.0), Plan.in_degrees(centres)):
        is_drawn = (totals > 0) & (area > 0)
        drawn = np.bincount(owners, _sizes(plan.in_metres(corners)), len(area))[is_drawn]
        if is_drawn.any() and 0.5 < np.median(drawn / area[is_drawn]) < 2:
            return replace(plan, corners=corners, owners=owners)
    return None


def _sizes(corners: np.ndarray) -> np.ndarray:
    x, y = (corners - corners[:, :1]).transpose(2, 0, 1)
    return np.abs((x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)).sum(axis=1)) / 2


def _curvilinear(path: Path, column_at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The point (m, n) is the far corner of the cell (m, n)."""
    points = words(path, "f", 2 * column_at.size, _HEADER_OF_CORNERS).reshape(2, *column_at.shape).transpose(1, 2, 0)
    corners = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2)
    is_drawn = (column_at[1:, 1:] > 0) & ~np.isclose(np.abs(corners), _NO_COORDINATE, 0, 1e-4).any(axis=(2, 3))
    return corners[is_drawn], column_at[1:, 1:][is_drawn] - 1


def _mesh(path: Path) -> np.ndarray | None:
    """Read the faces of a UGRID mesh as [face, corner, 2], with NaN where one has fewer corners."""
    with path.open("rb") as file:
        engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
    try:
        with xr.open_dataset(path, engine=engine, decode_times=False) as dataset:
            mesh = next(each.attrs for each in dataset.variables.values() if "face_node_connectivity" in each.attrs)
            faces = dataset[mesh["face_node_connectivity"]]
            nodes = faces.to_numpy().astype(float) - faces.attrs.get("start_index", 0)
            points = np.column_stack([dataset[name] for name in mesh["node_coordinates"].split()[:2]])
            return np.where((nodes >= 0)[..., None], points[np.nan_to_num(nodes).astype(int).clip(0)], np.nan)
    except (OSError, ValueError, TypeError, KeyError, IndexError, StopIteration):
        return None
