"""The faces that remain when cells are merged or left out."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from model.grid import OUTSIDE, Face, Grid


class JoinedFaces:
    """One face stands for all that join the same two new cells. Those that lead outside come last.

    Any two layers get a face between them, though nothing may cross it.
    """

    def __init__(
        self, first: np.ndarray, second: np.ndarray, names: np.ndarray, cell_of: np.ndarray, cells: Grid
    ) -> None:
        """The old faces join `first` and `second`. `cell_of` gives each old cell its place among `cells`, or -1."""
        self._cells, is_outer = cells, second == OUTSIDE
        ends = np.column_stack([cell_of[first], np.where(is_outer, OUTSIDE, cell_of[second])])
        self._used = np.flatnonzero((ends[:, 0] >= 0) & (is_outer | (ends[:, 1] >= 0)) & (ends[:, 0] != ends[:, 1]))
        self._is_turned = (~is_outer & (ends[:, 0] > ends[:, 1]))[self._used]
        upper = np.flatnonzero(cells.bottom != np.arange(cells.cells))
        ends = np.r_[self._in_order(ends), np.column_stack([upper, upper + 1])]
        table = pd.DataFrame(
            {"name": [*names[self._used], *[""] * len(upper)], "first": ends[:, 0], "second": ends[:, 1]}
        )
        groups = table.groupby(list(table))
        table, self._face_of = groups.size().index.to_frame(index=False), groups.ngroup().to_numpy()[: len(self._used)]
        self.names, self.ends = table["name"], table[["first", "second"]].to_numpy()
        self.segments = np.where(self.ends == OUTSIDE, OUTSIDE, cells.segment[self.ends] - 1)  # [face, 2], from 0
        signs = np.where(self._is_turned, -1.0, 1.0)
        self.netting = csr_array((signs, (self._face_of, self._used)), (len(table), len(first)))  # [new, old]
        self.summing = abs(self.netting)

    def _in_order(self, sides: np.ndarray) -> np.ndarray:
        return np.where(self._is_turned[:, None], sides[self._used, ::-1], sides[self._used])

    def mean_distances(self, distances: np.ndarray) -> np.ndarray:
        """Turn the old distances [face, 2] from centre to face into the new. NaN where no old face has one."""
        return (
            pd.DataFrame(self._in_order(distances)).groupby(self._face_of).mean().reindex(self.names.index).to_numpy()
        )

    def grid(self, distances: np.ndarray) -> Grid:
        """Give the cells with these faces. Of the `distances` [face, 2], those between layers are not used."""
        cells, is_vertical = self._cells, self.segments[:, :1] == self.segments[:, 1:]
        distances = np.where(is_vertical, cells.depth[self.ends] / 2, distances * (self.ends != OUTSIDE))
        sides = zip(self.ends.tolist(), distances.tolist(), strict=True)
        faces = tuple(Face(one, other, 0.0, 0.0, near, far) for (one, other), (near, far) in sides)
        return Grid(cells.segment, cells.layer, cells.volume, cells.depth, faces)
