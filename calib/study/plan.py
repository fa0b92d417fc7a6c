"""A grid seen from above."""

from dataclasses import dataclass

import numpy as np

_METRES_PER_DEGREE = 111_195.0


@dataclass(frozen=True)
class Plan:
    centres: np.ndarray  # [segment, (x, y)]
    unit: str  # of the coordinates: a length, or "degrees" east and north
    metres_per_unit: float
    corners: np.ndarray | None = None  # [tile, corner, (x, y)]. One with fewer corners repeats its last
    owners: np.ndarray | None = None  # [tile] the segment, counted from 0, that it is a part of

    @classmethod
    def in_degrees(cls, centres: np.ndarray) -> "Plan":
        return cls(centres, "degrees", _METRES_PER_DEGREE)

    @property
    def axes(self) -> dict[str, str]:
        """The unit of each coordinate, as CF writes it."""
        return {"x": "degrees_east", "y": "degrees_north"} if self.unit == "degrees" else dict.fromkeys("xy", self.unit)

    def in_metres(self, points: np.ndarray) -> np.ndarray:
        """Give points [..., 2] on a flat map, for measuring distances."""
        narrowing = np.cos(np.radians(np.nanmean(self.centres[:, 1]))) if self.unit == "degrees" else 1.0
        return points * self.metres_per_unit * np.array([narrowing, 1.0])

    def segment_at(self, x: float, y: float, area: np.ndarray) -> int | None:
        """Find the segment that holds a point. Without tiles it is the nearest, unless that is far for its `area`."""
        if self.corners is None or self.owners is None:
            nearest, distance = self.nearest(x, y)
            return nearest if distance <= 2 * np.sqrt(area[nearest]) else None
        (x0, y0), (x1, y1) = self.corners.transpose(2, 0, 1), np.roll(self.corners, 1, axis=1).transpose(2, 0, 1)
        is_to_the_east = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
        crossings = np.sum(((y0 > y) != (y1 > y)) & is_to_the_east, axis=1)
        return int(self.owners[np.argmax(crossings % 2)]) if (crossings % 2).any() else None

    def nearest(self, x: float, y: float) -> tuple[int, float]:
        """Give the segment whose centre is nearest to a point, and how far that is in m."""
        distances = np.hypot(*self.in_metres(self.centres - [x, y]).T)
        return int(distances.argmin()), float(distances.min())
