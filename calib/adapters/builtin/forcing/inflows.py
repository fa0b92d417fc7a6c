"""What enters and leaves the water body, under the study's own names. Episodes keep only cells and faces."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ByState = dict[str, np.ndarray]  # daily values, as the study gives them
Names = tuple[str, ...]  # of the parameters whose product scales an input
ValueOf = Callable[[str], np.ndarray | float]  # gives a parameter's value
KG_PER_DAY = {"mg/L": 86.4, "ug/L": 0.0864}  # in one of the unit times m3/s


@dataclass(frozen=True)
class Inflow:
    """A source."""

    cells: dict[int, float]  # with their shares
    flow: np.ndarray  # m3/s
    water: ByState
    loads: ByState  # besides what the flow carries, in the state's unit times m3/s
    flow_factors: Names
    load_factors: dict[str, Names]  # by state. They scale what the flow carries too
    group: str | None = None
    nitrified: float = 0.0  # the share of its ammonia that enters as nitrate
    # The faces through which resolved flows bring its water, each with its daily part of the `flow`.
    carriers: dict[int, np.ndarray] = field(default_factory=dict)

    def scaled_flow(self, value_of: ValueOf) -> np.ndarray:
        return self.flow * math.prod(map(value_of, self.flow_factors))

    def total(self, state: str, value_of: ValueOf = lambda name: 1.0) -> np.ndarray:
        """Give the daily load of a state, with what the flow carries."""
        unscaled = self.scaled_flow(value_of) * self.water.get(state, 0.0) + self.loads.get(state, 0.0)
        unscaled *= 1 - self.nitrified * (state == "nh3")
        return unscaled * math.prod(map(value_of, self.load_factors[state]))


@dataclass
class Inflows:
    days: pd.DatetimeIndex
    units: dict[str, str]  # by state
    openings: dict[str, list[int]]  # the faces of each boundary
    sources: dict[str, Inflow] = field(default_factory=dict)
    intakes: dict[str, np.ndarray] = field(default_factory=dict)  # m3/s
    outflows: dict[str, np.ndarray] = field(default_factory=dict)  # m3/s, net, by boundary
    boundaries: dict[tuple[str, str], ByState] = field(default_factory=dict)  # by name, and "water" or "bottom_water"
    boundary_factors: dict[str, dict[str, Names]] = field(default_factory=dict)  # by boundary and state
    initial: dict[str, ByState] = field(default_factory=dict)  # by the name of the water
