"""A grid of whole segments cut into layers, and its flows shared among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from model.grid import OUTSIDE, Face, Grid

_SLIVER = 1e-9  # of the depth


@dataclass(frozen=True)
class Layering:
    """A grid cut into layers, with the means to share its segments' flows among them.

    Layers are shares of the depth. Two layers exchange water where their shares overlap.
    The faces of `grid` are the parts of the whole faces, and then those between layers, which lead down.
    """

    grid: Grid
    whole_face: np.ndarray  # [part]
    bounds: np.ndarray  # [part, (top, floor)] as shares of the depth

    def spread(self, flow: np.ndarray) -> np.ndarray:
        """Share each whole face's flow among its parts, at one speed through the depth. Return [day, part]."""
        return flow[:, self.whole_face] * np.diff(self.bounds)[:, 0]

    def circulating(self, exchange_flow: np.ndarray) -> np.ndarray:
        """Return flows [day, part] that carry `exchange_flow` forward above and back below.

        They follow Hansen and Rattray's profile.
        """
        shape = np.diff(self.bounds - 3 * self.bounds**3 + 2 * self.bounds**4)[:, 0]  # the integral of 1 - 9z^2 + 8z^3
        forward = np.bincount(self.whole_face, np.maximum(shape, 0))[self.whole_face]
        return exchange_flow[:, self.whole_face] * np.where(forward > _SLIVER, shape / np.maximum(forward, _SLIVER), 0)

    def with_vertical(self, flow: np.ndarray, inflow: np.ndarray | float = 0.0) -> np.ndarray:
        """Append to `flow` [day, part] the flows between layers that keep each layer's volume. Return [day, face]."""
        if not self.grid.is_layered:
            return flow
        surplus = inflow - flow @ self.grid.leaving[:, : flow.shape[1]].T
        upper = [face.first for face in self.grid.faces[flow.shape[1] :]]
        return np.hstack([flow, (self.grid.sum_above(surplus) + surplus)[:, upper]])


def cut_into_layers(whole: Grid, shares: Sequence[np.ndarray]) -> Layering:
    """Cut each segment of a grid into layers, given their `shares` of its depth from the surface down."""
    edges = [np.r_[0, np.cumsum(each)[:-1], 1] for each in shares]
    top = np.cumsum([0, *map(len, shares)])
    faces, parts = [], []
    for index, face in enumerate(whole.faces):
        sides = [side for side in (face.first, face.second) if side != OUTSIDE]
        for high, low in pairwise(np.unique(np.concatenate([edges[side] for side in sides]))):
            if low - high > _SLIVER:
                cells = [int(top[side] + np.searchsorted(edges[side], (high + low) / 2) - 1) for side in sides]
                faces.append(replace(face, first=cells[0], second=[*cells, OUTSIDE][1], area=face.area * (low - high)))
                parts.append((index, high, low))

    segment, share = np.repeat(np.arange(whole.cells), np.diff(top)), np.concatenate(shares)
    depth = whole.depth[segment] * share
    for cell in np.flatnonzero(np.diff(segment) == 0).tolist():
        faces.append(Face(cell, cell + 1, whole.area[segment[cell]], 0.0, depth[cell] / 2, depth[cell + 1] / 2))
    layer = np.arange(len(segment)) - top[segment] + 1
    grid = Grid(whole.segment[segment], layer, whole.volume[segment] * share, depth, tuple(faces))
    return Layering(grid, np.array(parts)[:, 0].astype(int), np.array(parts)[:, 1:])
