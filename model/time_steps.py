"""How many steps each day gets. They depend on the flows alone, so that outputs stay smooth in the parameters."""

import numpy as np

from model.episode import Episode
from model.grid import OUTSIDE, SECONDS_PER_DAY, Grid

# In one step water may cross two segments, or a stride if that is farther.
_SEGMENTS_PER_STEP = 2.0
# A stride is short beside the estuary, and beside the distances over which its water changes.
_STRIDES_END_TO_END, _LONGEST_STRIDE_METRES = 40, 3000.0


def _segments_per_stride(grid: Grid) -> np.ndarray:
    """Return how many segments make up a stride at each face, or zero at a face between layers.

    The stride has a length of its own, which cutting the grid finer leaves alone.
    """
    is_level = np.array([not grid.is_vertical(face) for face in grid.faces])
    stride = min(grid.length / _STRIDES_END_TO_END, _LONGEST_STRIDE_METRES)
    return is_level * stride / np.array([2 * face.first_distance for face in grid.faces])


def is_fine(grid: Grid, episode: Episode) -> bool:
    """Say whether most segments are shorter than half a stride, with volumes that stay as they are."""
    along = [face.second != OUTSIDE and not grid.is_vertical(face) for face in grid.faces]
    if episode.volume is not None or not any(along):
        return False
    return bool(np.median(_segments_per_stride(grid)[along]) > _SEGMENTS_PER_STEP)


def steps_for_flow(grid: Grid, episode: Episode, fewest: int | np.ndarray) -> np.ndarray:
    """Choose the number of steps for each day: `fewest`, or up to four times as many on days of high flow."""
    flushes_per_day = np.abs(episode.flow) * SECONDS_PER_DAY / grid.volume[[face.first for face in grid.faces]]
    per_step = np.maximum(_segments_per_stride(grid) if is_fine(grid, episode) else 0, _SEGMENTS_PER_STEP)
    needed = np.quantile(flushes_per_day / per_step, 0.9, axis=1)
    return np.clip(np.ceil(needed), fewest, 4 * fewest).astype(int)
