"""The columns of water across each segment, from the study's sections or from soundings."""

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.data.tables.table import Table
from calib.data.values.numbers import read_numbers
from calib.data.values.units import convert
from calib.errors import InputError, suggest
from calib.study.schema.hydro import Hydro
from calib.study.schema.tables import File
from model.hydro.columns import Columns, OpenEnd, parabola

MOST_CELLS = 100_000
_USUAL_STRIPS, _WIDE = 3, 1000.0  # m
_SHALLOWEST = 0.5  # m


def build_columns(context: CoreContext, settings: Hydro, geometry: Geometry) -> Columns:
    cells = geometry.cells
    width = (cells["area"] / cells["depth"]).to_numpy(copy=True)
    sections = _surveyed(context, settings.bathymetry) if settings.bathymetry else {}
    rows = {reach: np.flatnonzero(cells["reach"] == reach) for reach in sections}
    for reach, surveyed in sections.items():
        widths = [np.ptp(each.index) for each in surveyed.values()]
        width[rows[reach]] = np.interp(cells["position"][rows[reach]], list(surveyed), widths)

    strips = np.where(width >= _WIDE, _USUAL_STRIPS, 1)
    if settings.across:
        strips = np.array(
            [settings.across[zone] for zone in geometry.zone_of_each([*settings.across], "hydro", "across")]
        )
    if strips.sum() * settings.layers > MOST_CELLS:
        cause = f"The grid has {strips.sum() * settings.layers:,} cells, and may have up to {MOST_CELLS:,}."
        raise InputError(context.place("hydro"), cause, "Use fewer segments, layers or columns across.")
    depths = [depth * parabola(count) for depth, count in zip(cells["depth"], strips, strict=True)]
    for reach, surveyed in sections.items():
        for row in rows[reach]:
            means = np.transpose([_strip_means(each, strips[row]) for each in surveyed.values()])
            depths[row] = np.array([np.interp(cells["position"][row], list(surveyed), each) for each in means])
    for segment, each in enumerate(depths):
        if each.min() < _SHALLOWEST:
            reach, position = cells.loc[segment, ["reach", "position"]]
            cause = f"At position {position:g} of {reach}, a column is {each.min():.2g} m deep."
            raise InputError(context.place("hydro"), cause, 'Nothing can dry out here. Use fewer columns "across".')

    ends = []
    for name, boundary in context.spec.boundaries.items():
        ends.append(OpenEnd(geometry.grid.faces[geometry.boundary_faces[name]].first, boundary.end == "upstream"))
    return Columns((cells["volume"] / cells["area"]).to_numpy(), width, depths, geometry.paths, ends)


def _strip_means(soundings: pd.Series, strips: int) -> np.ndarray:
    """Average a section over equal strips. Its bed runs straight from each sounding to the next."""
    edges = np.linspace(soundings.index[0], soundings.index[-1], strips + 1)
    offsets = np.union1d(edges, soundings.index)
    depths = np.interp(offsets, soundings.index, soundings)
    area = np.r_[0, np.cumsum(np.diff(offsets) * (depths[1:] + depths[:-1]) / 2)]
    return np.diff(np.interp(edges, offsets, area)) / np.diff(edges)


def _surveyed(context: CoreContext, source: File) -> dict[str, dict[float, pd.Series]]:
    """Give, by reach and rising position, the depths by rising offset."""
    path, reaches = context.find_file(source.file, "hydro", "bathymetry"), context.spec.reaches
    table = context.chosen_rows(context.table(path, ["position", "offset", "depth"], source.sheet), source)
    units = {"position": context.spec.site.position_unit, "offset": "m", "depth": "m"}
    rows = pd.DataFrame({name: _amounts(table, name, unit, source) for name, unit in units.items()})
    rows["reach"] = (
        table.cells["reach"].replace("", next(iter(reaches))) if "reach" in table.cells else next(iter(reaches))
    )
    if (unknown := ~rows["reach"].isin(reaches)).any():
        name = rows["reach"][unknown.idxmax()]
        raise InputError(table.place(unknown.idxmax(), "reach"), f'"{name}" is no reach.', suggest(name, reaches))
    for wrong, column, cause, remedy in (
        (rows["depth"] < 0, "depth", "This is negative.", "Give depths below mean level, and leave out dry land."),
        (rows.duplicated(["reach", "position", "offset"]), "offset", "This place is sounded twice.", "Keep one."),
        (
            ~rows.duplicated(["reach", "position"], keep=False),
            "position",
            "Its section has no other sounding.",
            "Add them.",
        ),
    ):
        if wrong.any():
            raise InputError(table.place(wrong.idxmax(), column), cause, remedy)
    for name, positions in rows.groupby("reach")["position"]:
        low, high = sorted((reaches[name].upstream, reaches[name].downstream))
        slack = (high - low) / reaches[name].segments
        if positions.min() > low + slack or positions.max() < high - slack:
            cause = f'Its sections run from {positions.min():g} to {positions.max():g}, and "{name}" from {low:g}'
            raise InputError(path, f"{cause} to {high:g}.", "Add a section near each end.")
    return {
        name: {position: each.set_index("offset")["depth"].sort_index() for position, each in reach.groupby("position")}
        for name, reach in rows.groupby("reach")
    }


def _amounts(table: Table, column: str, unit: str, source: File) -> pd.Series:
    if (given := table.unit_of(column)) is None:
        remedy = f'Put it in the header, as "{column} ({unit})".'
        raise InputError(table.place(column=column), "The column has no unit.", remedy)
    if (values := read_numbers(table, column, source.decimal)).isna().any():
        raise InputError(
            table.place(values.isna().idxmax(), column), "The cell is empty.", "Fill it, or remove the row."
        )
    return pd.Series(convert(values.to_numpy(), given, unit, table.place(column=column)), values.index)
