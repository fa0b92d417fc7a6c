"""Layers, volumes and daily flows from a hydrodynamic file of version 1."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.forcing.inflows import Names
from calib.adapters.builtin.forcing.series import SeriesLibrary
from calib.adapters.builtin.geometry.flow_file import FIELD, FlowFile
from calib.adapters.builtin.geometry.midnights import Midnights
from calib.adapters.builtin.geometry.reach_flows import MOST_CELLS
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.adapters.builtin.geometry.water_body import Movement, WaterBody
from calib.errors import InputError, suggest
from model.grid import OUTSIDE, SECONDS_PER_DAY, Face, Grid

# Of a cell's volume and daily throughput. Single precision stays well inside it.
_CONTINUITY_TOLERANCE = 1e-4


class LinkedFlows(WaterBody):
    def __init__(self, context: CoreContext, geometry: Geometry, file: FlowFile) -> None:
        self._context, self._file, self._midnights = context, file, Midnights(file)
        _refuse_what_the_file_replaces(context)
        grid = self._cells(len(geometry.cells))
        faces, openings = self._faces(grid)
        super().__init__(context, geometry, replace(grid, faces=faces), openings)
        self._intakes = [
            (key, cell, share)
            for key, intake in context.spec.withdrawals.items()
            for cell, share in self.entering(
                geometry.cell_at(intake.place, "withdrawals", key), intake.layer, "withdrawals", key
            ).items()
        ]
        self.grid = replace(grid, faces=faces + tuple(Face(cell, OUTSIDE) for _, cell, _ in self._intakes))

    def _cells(self, segments: int) -> Grid:
        file = self._file
        volume, area = file.amounts("volume", FIELD, "m3"), file.amounts("surface_area", ("segment",), "m2")
        if volume.shape[2] != segments:
            cause = f"It has {volume.shape[2]} segments, and the study's reaches have {segments}."
            raise InputError(file.place("volume"), cause, "Number them alike: reach by reach, from upstream.")
        wet = volume > 0
        present = np.asarray(wet.any(axis=0))
        for wrong, cause in (
            (~((area > 0) & np.isfinite(area)), "has no surface_area"),
            (~present[0] | (present[1:] & ~present[:-1]).any(axis=0), "lacks a layer above its lowest"),
        ):
            if wrong.any():
                remedy = "Give each segment an area, and count its layers from the surface."
                raise InputError(file.path, f"Segment {wrong.argmax() + 1} {cause}.", remedy)
        if (dry := present & ~(wet & np.isfinite(volume))).any():
            time, layer, segment = np.argwhere(dry)[0]
            cause = (
                f"Layer {layer + 1} of segment {segment + 1} has no volume on {self._midnights.times[time]:%Y-%m-%d}."
            )
            raise InputError(file.place("volume"), cause, "Merge cells that dry out with their neighbours.")
        if present.sum() > MOST_CELLS:
            raise InputError(file.place("volume"), f"It has over {MOST_CELLS:,} cells.", "Merge some.")
        segment, layer = np.nonzero(present.T)
        self._volume = volume[:, layer, segment]
        typical = self._volume.mean(axis=0)
        return Grid(segment + 1, layer + 1, typical, typical / area[segment], ())

    def _faces(self, grid: Grid) -> tuple[tuple[Face, ...], dict[str, list[int]]]:
        file, faces = self._file, []
        cells = {place: cell for cell, place in enumerate(zip(grid.segment.tolist(), grid.layer.tolist(), strict=True))}
        ends = [file.numbers(f"{end}_{part}").tolist() for end in ("from", "to") for part in ("segment", "layer")]
        openings: dict[str, list[int]] = {name: [] for name in self._context.spec.boundaries}
        for index, (*place, name) in enumerate(zip(*ends, file.words("boundary"), strict=True)):
            first, second = cells.get((place[0], place[1])), cells.get((place[2], place[3])) if place[2] else OUTSIDE
            if first is None or second is None or first == second:
                cause = "Face {} joins segment {}, layer {} to segment {}, layer {}: these are not two cells."
                raise InputError(file.path, cause.format(index + 1, *place), 'Correct it. Only "to_segment" may be 0.')
            if second == OUTSIDE:
                if name not in openings:
                    cause = f'Face {index + 1} leads outside through "{name}", which is no boundary of the study.'
                    raise InputError(file.place("boundary"), cause, suggest(name, openings))
                openings[name].append(index)
            is_vertical = place[0] == place[2]
            distances = (grid.depth[first], grid.depth[second]) if is_vertical else (1.0, float(second != OUTSIDE))
            faces.append(Face(first, second, 0.0, 0.0, *distances))
        for name in (name for name, opening in openings.items() if not opening):
            raise InputError(
                self._context.place("boundaries", name), f"No face in {file.path.name} leads here.", "Remove it."
            )
        return tuple(faces), openings

    def movement(self, series: SeriesLibrary, inflow: np.ndarray, scaled: dict[Names, np.ndarray]) -> Movement:
        """Read the flows, exchanges and volumes from the file, add the withdrawals, and check continuity."""
        file, days = self._file, series.days
        today, tomorrow = self._midnights.records(days), self._midnights.records(days + pd.Timedelta(days=1))
        flow, exchange = (file.amounts(name, ("time", "face"), "m3/s")[today] for name in ("flow", "exchange"))
        for name, sound in (("flow", np.isfinite(flow)), ("exchange", np.isfinite(exchange) & (exchange >= 0))):
            if not sound.all():
                day, face = np.argwhere(~sound)[0]
                cause = f"Face {face + 1} has no usable value on {days[day]:%Y-%m-%d}."
                raise InputError(file.place(name), cause, "Give every face a flow, and an exchange of zero or more.")
        intakes = self._context.spec.withdrawals
        drawn = [
            share * series.values(intakes[key].flow, "m3/s", "withdrawals", key, "flow")
            for key, _, share in self._intakes
        ]
        flow, exchange = np.column_stack([flow, *drawn]), np.pad(exchange, ((0, 0), (0, len(drawn))))
        volume = np.stack([self._volume[today], self._volume[tomorrow]], axis=1)
        self._check_continuity(days, volume, flow, inflow)
        return Movement(flow, exchange, volume)

    def _check_continuity(
        self, days: pd.DatetimeIndex, volume: np.ndarray, flow: np.ndarray, inflow: np.ndarray
    ) -> None:
        leaving = self.grid.leaving
        brought, gained = SECONDS_PER_DAY * (inflow - flow @ leaving.T), volume[:, 1] - volume[:, 0]
        handled = volume[:, 0] + SECONDS_PER_DAY * (inflow + np.abs(flow) @ abs(leaving).T)
        if (broken := np.abs(gained - brought) > _CONTINUITY_TOLERANCE * handled).any():
            day, cell = np.argwhere(broken)[0]
            cause = (
                f"Continuity is broken in segment {self.grid.segment[cell]}, layer {self.grid.layer[cell]}, on "
                f"{days[day]:%Y-%m-%d}: its volume changes by {gained[day, cell]:,.0f} m3, and the flows, with the "
                f"study's sources and withdrawals, bring {brought[day, cell]:,.0f} m3."
            )
            remedy = "Give each day's mean flows, and the same inflows in the study as in the hydrodynamic model."
            raise InputError(self._file.path, cause, remedy)

    def supplied(self, name: str, unit: str, series: SeriesLibrary) -> np.ndarray | None:
        if name not in self._file:
            return None
        grid = self.grid
        values = self._file.amounts(name, FIELD, unit)[self._midnights.records(series.days)][
            :, grid.layer - 1, self.segment
        ]
        is_used = (grid.layer <= 2) & (np.arange(grid.cells) != grid.bottom)
        if (wrong := is_used & ~((values > 0) & np.isfinite(values))).any():
            day, cell = np.argwhere(wrong)[0]
            cause = f"Under layer {grid.layer[cell]} of segment {grid.segment[cell]} it is not above zero"
            cause += f" on {series.days[day]:%Y-%m-%d}."
            raise InputError(
                self._file.place(name), cause, "Give it between each of the top three layers and the next."
            )
        return np.where(is_used, values, 1.0)


def _refuse_what_the_file_replaces(context: CoreContext) -> None:
    spec = context.spec
    given: dict[tuple[str, ...], object] = {("layers",): spec.layers, ("tides",): spec.tides}
    for name, boundary in spec.boundaries.items():
        given |= {("boundaries", name, key): getattr(boundary, key) for key in ("outflow", "outflow_factor")}
    for keys in (keys for keys, value in given.items() if value is not None):
        raise InputError(context.place(*keys), 'The file under "hydrodynamics" settles this.', "Remove one of them.")
    for key in sorted(spec.hydrodynamics.model_fields_set - {"file"}) if spec.hydrodynamics else ():
        cause = "This is for a file of version 2, and the file is of version 1."
        raise InputError(context.place("hydrodynamics", key), cause, "Remove it.")
