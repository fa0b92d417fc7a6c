"""Lays a file's segments along the estuary, and finds the distances between them."""

import numpy as np
import pandas as pd

from calib.adapters.builtin.context import CoreContext
from calib.adapters.builtin.geometry.flow_file import FlowFile
from calib.adapters.builtin.geometry.reaches import Geometry
from calib.adapters.builtin.geometry.segments import Segments
from calib.adapters.builtin.resolved.cells import Cells
from calib.adapters.builtin.resolved.geometry import GridGeometry
from calib.adapters.builtin.resolved.openings import Openings
from calib.adapters.builtin.resolved.positions import along_centre_line, distances_from, read_plan, section_edges
from calib.adapters.builtin.resolved.survey import FileGrid
from calib.data.values.units import convert
from calib.errors import InputError
from model.grid import OUTSIDE, Grid

_KEY = "hydrodynamics"


class Placing:
    """Gives the `grid` with its distances, the `geometry` and any `plan`."""

    def __init__(
        self,
        context: CoreContext,
        file: FlowFile,
        written: FileGrid,
        cells: Cells,
        openings: Openings,
        gross: np.ndarray,
    ) -> None:
        self._context, self._file, self._cells, spec = context, file, cells, context.spec
        assert spec.hydrodynamics
        self.plan, self._line = read_plan(file, written.numbers, cells.kept), spec.hydrodynamics.centre_line
        self._unit_in_metres = float(convert(1.0, spec.site.position_unit, "m", context.place("site", "position_unit")))
        largest = {name: faces[int(gross[faces].argmax())] for name, faces in openings.sources.items()}
        in_the_flows = {name: int(cells.faces.segments[face, 0]) for name, face in largest.items()}
        self.geometry: Segments
        if spec.reaches and not (self._line or "position" in file):
            self._check_reaches(len(written.numbers))
            self.geometry = Geometry(context, in_the_flows)
            self.grid = cells.faces.grid(self._distances(self.geometry.cells["position_length"].to_numpy()))
            return
        self.grid = grid = cells.faces.grid(self._distances(None))
        sea = max(openings.boundaries, key=lambda name: gross[openings.boundaries[name]].sum())
        positions, volume = self._positions(grid, sea, openings.boundaries[sea]), grid.by_segment @ grid.volume
        area = written.area[cells.kept]
        segments = pd.DataFrame({"segment": cells.numbers, "main_position": positions})
        edges = section_edges(positions, cells.faces.segments, float(np.sqrt(area.mean())) / self._unit_in_metres)
        rises_seaward = positions[cells.faces.segments[openings.boundaries[sea], 0]].mean() > positions.mean()
        segments = segments.assign(volume=volume, depth=volume / area)
        self.geometry = GridGeometry(context, segments, edges, bool(rises_seaward), self.plan, in_the_flows)

    def _check_reaches(self, segments: int) -> None:
        """The reaches can number the file's segments only if those lie as theirs do."""
        own, name = sum(each.segments for each in self._context.spec.reaches.values()), self._file.path.name
        if self.plan or not own == segments == len(self._cells.kept):
            cause = (
                f"Nothing says where the {len(self._cells.kept):,} wet segments of {name} lie on the study's reaches."
            )
            remedy = (
                'Give points of the main channel by position, as "centre_line: {0: [X, Y], 20: [X, Y]}". Or give the '
                'file a "position" for each segment, or remove the reaches.'
            )
            raise InputError(self._context.place(_KEY), cause, remedy)

    def _distances(self, lengths: np.ndarray | None) -> np.ndarray:
        """Give the distances [face, 2] from centre to face. Unless the file has them, faces lie midway."""
        file, sides = self._file, self._cells.faces.segments
        is_outer = sides[:, 1] == OUTSIDE
        if "from_distance" in file:
            given = np.column_stack([file.amounts(f"{end}_distance", ("face",), "m") for end in ("from", "to")])
            distances = self._cells.faces.mean_distances(given)
            distances = np.where(is_outer[:, None], np.nan_to_num(distances).clip(1e-3), distances)
        elif lengths is not None:
            distances = lengths[sides] * self._unit_in_metres / 2
        elif self.plan or "position" in file:
            points = self.plan.in_metres(self.plan.centres) if self.plan else self._in_file("m")[:, None]
            halves = pd.Series(np.linalg.norm(points[sides[:, 0]] - points[sides[:, 1]], axis=1) / 2)
            halves = halves.mask(is_outer | (sides[:, 0] == sides[:, 1]))
            usual = pd.concat([halves.set_axis(side) for side in sides.T]).groupby(level=0).mean()
            distances = np.tile(halves.fillna(pd.Series(usual.reindex(sides[:, 0]).to_numpy())).fillna(1.0), (2, 1)).T
        else:
            remedy = 'Give it "from_distance" and "to_distance", or "x" and "y"; or give the study its reaches.'
            raise InputError(file.path, "Nothing says how long its cells are.", remedy)
        if (wrong := (sides[:, 0] != sides[:, 1]) & ~((distances > 0) & np.isfinite(distances)).all(axis=1)).any():
            cause = f"A face of segment {self._cells.numbers[sides[wrong.argmax(), 0]]} is at no distance from it."
            raise InputError(file.path, cause, 'Give "from_distance" and "to_distance" above zero.')
        return distances

    def _in_file(self, unit: str) -> np.ndarray:
        positions = self._file.amounts("position", ("segment",), unit)[self._cells.kept]
        if not np.isfinite(positions).all():
            raise InputError(self._file.place("position"), "A segment has none.", "Give each a position.")
        return positions

    def _positions(self, grid: Grid, sea: str, opening: list[int]) -> np.ndarray:
        if self._line:
            return along_centre_line(self._context, self.plan, self._line)
        if "position" in self._file:
            return self._in_file(self._context.spec.site.position_unit)
        self._context.note(f'A position is the distance through the water from the boundary "{sea}".')
        return distances_from(grid, opening) / self._unit_in_metres
