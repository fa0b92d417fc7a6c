"""What enters and leaves the water body, under the study's own names. Episodes keep only cells and faces."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ByState = dict[str, np.ndarray]  # daily values, as the study gives them


@dataclass(frozen=True)
class Inflow:
    """A source."""

    cells: dict[int, float]  # with their shares
    flow: np.ndarray  # m3/s
    water: ByState
    loads: ByState  # besides what the flow carries, in the state's unit times m3/s

    def total(self, state: str) -> np.ndarray:
        """Give the daily load of a state, with what the flow carries."""
        return self.flow * self.water.get(state, 0.0) + self.loads.get(state, 0.0)


@dataclass
class Inflows:
    days: pd.DatetimeIndex
    units: dict[str, str]  # by state
    openings: dict[str, list[int]]  # the faces of each boundary
    sources: dict[str, Inflow] = field(default_factory=dict)
    intakes: dict[str, np.ndarray] = field(default_factory=dict)  # m3/s
    outflows: dict[str, np.ndarray] = field(default_factory=dict)  # m3/s, net, by boundary
    boundaries: dict[tuple[str, str], ByState] = field(default_factory=dict)  # by name, and "water" or "bottom_water"
    initial: dict[str, ByState] = field(default_factory=dict)  # by the name of the water
