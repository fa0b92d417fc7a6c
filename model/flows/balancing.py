"""The small change of the flows that makes them match the volumes exactly.

Without it, the rounding in a file, or the jump where a tide is repeated, would make or destroy concentration.
"""

from typing import Any

import numpy as np
import scipy

from model.grid import Grid


def surplus(grid: Grid, flow: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """Give what the `flow` [time, face] brings to each cell beyond its `growth` [time, cell]. All are m3/s."""
    return -(grid.leaving @ flow.T).T - growth


class Balance:
    """Sends each column's surplus to the open boundaries by the least change of flow, and then settles its layers.

    The grid needs one face between any two layers.
    """

    def __init__(self, grid: Grid, swing: np.ndarray, gross: np.ndarray, is_fixed: np.ndarray) -> None:
        """A face takes its part by the `swing` of its flow, so that a tide's takes much and a river's hardly any.

        `gross` is its mean size, which decides where the flows are steady.
        """
        self._grid, is_floor = grid, np.isin(np.arange(len(swing)), grid.floors)
        weights = np.where(is_floor | is_fixed, 0.0, swing + 1e-3 * gross)
        by_segment = (grid.by_segment @ grid.leaving).tocsr()
        self._spread = (scipy.sparse.diags_array(weights) @ by_segment.T).tocsr()
        laplacian = (by_segment @ self._spread).tocsr()
        laplacian.eliminate_zeros()
        count, self._basin = scipy.sparse.csgraph.connected_components(laplacian, directed=False)
        outward = np.abs(by_segment.sum(axis=0)) * weights
        is_closed = np.bincount(self._basin, abs(by_segment) @ outward, count) == 0
        volume = grid.by_segment @ grid.volume
        self._closed_share = is_closed[self._basin] * volume / np.bincount(self._basin, volume)[self._basin]
        # Any one segment of a closed basin may stand for the level that the others are measured from.
        ground = np.zeros(len(volume))
        ground[np.unique(self._basin, return_index=True)[1][is_closed]] = 1.0
        self._matrix = (laplacian + scipy.sparse.diags_array(ground * np.maximum(laplacian.diagonal(), 1.0))).tocsc()
        self._solver: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solver": None}  # which cannot be pickled

    def __call__(self, flow: np.ndarray, growth: np.ndarray) -> np.ndarray:
        """Give the flows with no surplus. A closed basin keeps its total, spread by volume."""
        grid, self._solver = self._grid, self._solver or scipy.sparse.linalg.splu(self._matrix, "MMD_AT_PLUS_A")
        excess = grid.by_segment @ surplus(grid, flow, growth).T
        if self._closed_share.any():
            totals = np.zeros((self._basin.max() + 1, len(flow)))
            np.add.at(totals, self._basin, excess)
            excess -= self._closed_share[:, None] * totals[self._basin]
        flow = flow + (self._spread @ self._solver.solve(excess)).T
        left = surplus(grid, flow, growth)
        left -= grid.share * (grid.by_segment @ left.T).T[:, grid.segment - 1]
        upper = np.flatnonzero(grid.floors >= 0)
        flow[:, grid.floors[upper]] += (grid.sum_above(left) + left)[:, upper]
        return flow
