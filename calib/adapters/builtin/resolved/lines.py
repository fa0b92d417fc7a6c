"""Which cells lie in line, as transport of third order needs to know."""

from collections import defaultdict

import numpy as np

from model.grid import OUTSIDE, Grid

_STRAIGHT_ENOUGH = 0.8  # the cosine of the bend


def cells_behind(grid: Grid, centres: np.ndarray | None) -> np.ndarray:
    """Give `StoredFlows.behind`. Without the segments' `centres` [segment, 2], only a channel has such cells."""
    segment, behind = (grid.segment - 1).tolist(), np.full((len(grid.faces), 2), -1)
    beside: dict[tuple[int, int], int] = {}  # by cell and neighbouring segment, the cell that it touches there
    around: dict[int, set[int]] = defaultdict(set)
    level = [(n, face) for n, face in enumerate(grid.faces) if face.second != OUTSIDE and not grid.is_vertical(face)]
    for _, face in level:
        for cell, other in ((face.first, face.second), (face.second, face.first)):
            beside.setdefault((cell, segment[other]), other)
            around[segment[cell]].add(segment[other])
    opposite = {(own, other): _opposite(own, other, around[own], centres) for own in around for other in around[own]}
    for n, face in level:
        for side, (cell, other) in enumerate(((face.first, face.second), (face.second, face.first))):
            behind[n, side] = beside.get((cell, opposite[segment[cell], segment[other]]), -1)
    upper = np.flatnonzero(grid.floors >= 0)
    behind[grid.floors[upper], 0] = np.where(upper > grid.top[upper], upper - 1, -1)
    behind[grid.floors[upper], 1] = np.where(upper + 1 < grid.bottom[upper], upper + 2, -1)
    return behind


def _opposite(own: int, ahead: int, neighbours: set[int], centres: np.ndarray | None) -> int:
    others = sorted(neighbours - {ahead})
    if centres is None or not others:
        return others[0] if len(others) == 1 else -1
    onward, back = centres[ahead] - centres[own], centres[own] - centres[others]
    cosines = back @ onward / np.maximum(np.hypot(*back.T) * np.hypot(*onward), 1e-300)
    return others[cosines.argmax()] if cosines.max() > _STRAIGHT_ENOUGH else -1
