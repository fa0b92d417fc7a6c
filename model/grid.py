"""Geometry as cells joined by faces, and the flows that continuity puts through them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from model.linear_systems import solver_of

OUTSIDE = -1
SECONDS_PER_DAY = 86400.0


@dataclass(frozen=True)
class Face:
    """A connection between two cells, or between a cell and the outside.

    Flow is positive from cell `first` to cell `second`, which is OUTSIDE at a boundary or withdrawal.
    """

    first: int
    second: int
    area: float = 0.0  # m2
    dispersion: float = 0.0  # m2/s
    first_distance: float = 1.0  # m, from the cell's centre to the face
    second_distance: float = 0.0

    @property
    def distance(self) -> float:
        return self.first_distance + self.second_distance

    @property
    def exchange(self) -> float:
        """The dispersive exchange flow, m3/s."""
        return self.dispersion * self.area / self.distance


@dataclass(frozen=True)
class Grid:
    """Cells and the faces that join them. A cell is one layer of one segment.

    Arrays have one entry per cell: segment by segment, from the top down.
    """

    segment: np.ndarray
    layer: np.ndarray
    volume: np.ndarray  # m3
    depth: np.ndarray  # m, of the layer
    faces: tuple[Face, ...]

    @property
    def cells(self) -> int:
        return len(self.volume)

    @cached_property
    def top(self) -> np.ndarray:
        """The top cell of each cell's segment."""
        return np.searchsorted(self.segment, self.segment)

    @cached_property
    def bottom(self) -> np.ndarray:
        """The bottom cell of each cell's segment."""
        return np.searchsorted(self.segment, self.segment, side="right") - 1

    @property
    def under(self) -> np.ndarray:
        """[cell, 2] the next two cells down, or the lowest that there is."""
        return np.minimum(np.arange(self.cells)[:, None] + [1, 2], self.bottom[:, None])

    @cached_property
    def floors(self) -> np.ndarray:
        """The face that leads from each cell to the one under it, or -1."""
        floors = np.full(self.cells, -1)
        for index, face in enumerate(self.faces):
            if face.second == face.first + 1 and self.is_vertical(face):
                floors[face.first] = index
        return floors

    @cached_property
    def by_segment(self) -> "scipy.sparse.csr_array":
        """The matrix [segment, cell] that sums over the layers."""
        return scipy.sparse.csr_array((np.ones(self.cells), (self.segment - 1, np.arange(self.cells))))

    @cached_property
    def leaving(self) -> "scipy.sparse.csc_array":
        """The matrix [cell, face] of what a unit of flow through each face takes out of each cell."""
        signs, cells, faces = _sides(self.faces)
        return scipy.sparse.csc_array((signs, (cells, faces)), shape=(self.cells, len(self.faces)))

    @property
    def is_layered(self) -> bool:
        return bool(np.any(self.top != self.bottom))

    @property
    def area(self) -> np.ndarray:
        """Each cell's area in plan, m2. All layers of a segment have the same."""
        return self.volume / self.depth

    @cached_property
    def centre_depth(self) -> np.ndarray:
        return self.sum_above(self.depth) + self.depth / 2

    @cached_property
    def share(self) -> np.ndarray:
        """Each cell's share of its segment's depth."""
        return self.depth / (self.centre_depth + self.depth / 2)[self.bottom]

    @cached_property
    def length(self) -> float:
        """The distance along the water from one end of the estuary to the other, m."""
        inner = [face for face in self.faces if face.second != OUTSIDE]
        ends = tuple(np.array([(face.first, face.second) for face in inner], dtype=np.int32).reshape(-1, 2).T)
        distances = scipy.sparse.coo_array(([face.distance for face in inner], ends), (self.cells, self.cells)).tocsr()
        farthest = 0
        for _ in range(2):  # the cell farthest from any other is at one end
            ways = scipy.sparse.csgraph.dijkstra(distances, directed=False, indices=farthest)
            reached = np.nan_to_num(ways, posinf=0.0)
            farthest = reached.argmax()
        return float(reached.max())

    def sum_above(self, values: np.ndarray) -> np.ndarray:
        """Sum `values` [..., cell] over the layers above each cell."""
        total, rank = np.zeros(np.shape(values)), np.arange(self.cells) - self.top
        for layer in range(1, rank.max() + 1):
            cells = np.flatnonzero(rank == layer)
            total[..., cells] = total[..., cells - 1] + values[..., cells - 1]
        return total

    def is_vertical(self, face: Face) -> bool:
        """Say whether a face lies between two layers of one segment."""
        return face.second != OUTSIDE and self.segment[face.first] == self.segment[face.second]


def _sides(faces: Sequence[Face]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each side of a face that has a cell: the share of the flow that leaves it, the cell, and the face."""
    sides = [(1, face.first, index) for index, face in enumerate(faces)]
    sides += [(-1, face.second, index) for index, face in enumerate(faces) if face.second != OUTSIDE]
    signs, cells, indices = np.array(sides, np.int32).T
    return signs.astype(float), cells, indices


def balance_flows(grid: Grid, inflow: np.ndarray, prescribed: dict[int, np.ndarray]) -> np.ndarray:
    """Solve for the flow through every face, [day, face], that keeps volumes constant.

    `inflow` is [day, cell]. The faces without a `prescribed` flow must form a tree with one outlet.
    """
    flow, surplus = np.zeros((len(inflow), len(grid.faces))), np.array(inflow, float)
    for index, series in prescribed.items():
        signs, cells, _ = _sides([grid.faces[index]])
        flow[:, index] = series
        surplus[:, cells] -= np.outer(flow[:, index], signs)
    free = [index for index in range(len(grid.faces)) if index not in prescribed]
    flow[:, free] = solver_of(*_sides([grid.faces[index] for index in free]), grid.cells)(surplus.T).T
    return flow
