"""Where the file's segments lie: in plan, and along the estuary."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.flow_file import FlowFile
from calib.data.values.units import convert
from calib.errors import InputError
from calib.study.plan import Plan
from model.grid import OUTSIDE, Grid

_KEYS = ("hydrodynamics", "centre_line")


def read_plan(file: FlowFile, numbers: np.ndarray, kept: np.ndarray) -> Plan | None:
    """Read the coordinates of the `kept` among the file's segments, if it has any."""
    if "x" not in file:
        return None
    centres = np.column_stack([file.values(name, ("segment",))[kept] for name in "xy"])
    if centres.dtype.kind not in "fiu" or not np.isfinite(centres).all() or not (unit := file.attribute("x", "units")):
        remedy = 'Give each segment its x and y, in units such as "m" or "degrees_east".'
        raise InputError(file.place("x"), "A coordinate or its unit is missing.", remedy)
    if unit.startswith("degree"):
        plan = Plan.in_degrees(centres.astype(float))
    else:
        plan = Plan(centres.astype(float), unit, float(convert(1.0, unit, "m", file.place("x"))))
    if "tile_x" not in file:
        return plan
    corners = np.stack([file.values(f"tile_{name}", ("tile", "corner")) for name in "xy"], axis=-1).astype(float)
    for corner in range(1, corners.shape[1]):
        corners[:, corner] = np.where(np.isnan(corners[:, corner]), corners[:, corner - 1], corners[:, corner])
    owners = file.numbers("tile_segment", "tile")
    is_kept = np.isin(owners, numbers[kept]) & np.isfinite(corners).all(axis=(1, 2))
    return replace(plan, corners=corners[is_kept], owners=np.searchsorted(numbers[kept], owners[is_kept]))


def along_centre_line(context: CoreContext, plan: Plan | None, line: dict[float, tuple[float, float]]) -> np.ndarray:
    """Give each segment the position of the nearest point of the line, which runs straight on past its ends."""
    if plan is None:
        raise InputError(context.place(*_KEYS), "The hydrodynamic file has no x and y.", "Add them, or remove this.")
    positions = np.array(sorted(line))
    points, centres = plan.in_metres(np.array([line[each] for each in positions])), plan.in_metres(plan.centres)
    legs = np.diff(points, axis=0)
    if len(points) < 2 or not np.hypot(*legs.T).all():
        raise InputError(context.place(*_KEYS), "This needs two or more different points.", "Add or correct them.")
    offsets = centres[:, None] - points[:-1]
    shares = (offsets * legs).sum(axis=2) / (legs**2).sum(axis=1)
    distances = np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * legs, axis=2)
    if distances.min() > np.hypot(*np.ptp(centres, axis=0)) + np.hypot(*legs.T).min():
        cause = f"The line passes {distances.min() / 1000:,.0f} km from the nearest segment."
        raise InputError(context.place(*_KEYS), cause, f"Give each point as [x, y], in {plan.unit} as the file does.")
    leg = distances.argmin(axis=1)
    lowest, highest = np.where(leg == 0, -np.inf, 0), np.where(leg == len(legs) - 1, np.inf, 1)
    return positions[leg] + shares[np.arange(len(leg)), leg].clip(lowest, highest) * np.diff(positions)[leg]


def distances_from(grid: Grid, opening: list[int]) -> np.ndarray:
    """Give each segment's distance in m through the water from these faces. Water cut off from them lies beyond."""
    count, lengths = int(grid.segment[-1]), dict[tuple[int, int], float]()
    for face in grid.faces:
        if face.second != OUTSIDE and not grid.is_vertical(face):
            lengths[grid.segment[face.first] - 1, grid.segment[face.second] - 1] = face.distance
    lengths |= {(count, grid.segment[grid.faces[n].first] - 1): grid.faces[n].first_distance for n in opening}
    graph = coo_array((list(lengths.values()), np.array(list(lengths), np.int32).T), (count + 1, count + 1))
    reached = dijkstra(graph.tocsr(), directed=False, indices=count)[:count]
    return np.where(np.isfinite(reached), reached, reached[np.isfinite(reached)].max())


def section_edges(positions: np.ndarray, neighbours: np.ndarray, usual_length: float) -> np.ndarray:
    """Cut the estuary into sections about one segment long, and give their rising edges.

    Where the segments lie in rows across it already, each row is a section.
    """
    pairs = neighbours[neighbours[:, 1] != OUTSIDE]
    steps = np.zeros(len(positions))
    for side in pairs.T:
        np.maximum.at(steps, side, np.abs(np.diff(positions[pairs], axis=1))[:, 0])
    length = float(np.median(steps[steps > 0])) if steps.any() else usual_length
    rows = np.unique(positions.round(6))
    if len(rows) > 1 and np.diff(rows).min() > length / 10:
        middles = (rows[1:] + rows[:-1]) / 2
        return np.r_[2 * rows[0] - middles[0], middles, 2 * rows[-1] - middles[-1]]
    return np.linspace(rows[0] - length / 2, rows[-1] + length / 2, round((rows[-1] - rows[0]) / length) + 2)
