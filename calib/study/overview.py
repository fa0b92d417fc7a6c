"""What a model can show of its inputs without being run. `calib check` prints and draws it."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class DailyInput:
    """One input on all simulated days, with a column for each place that has it."""

    kind: str  # "flow", "outflow", "weather", "load" or "boundary"
    name: str
    unit: str
    values: pd.DataFrame


@dataclass(frozen=True)
class Overview:
    # A row for each segment, in m and s: reach, position, length, volume, area, depth, width, tidal_speed, dispersion.
    segments: pd.DataFrame
    # kind ("source", "intake", "boundary" or "branch"), name, reach and position.
    places: pd.DataFrame
    # By period: inflow (m3/s, net, from sources and boundaries), and in days by_inflow and, unless the
    # flows are resolved, with_mixing.
    # A time is infinite where the water never leaves.
    flushing: pd.DataFrame
    # Each is a mean over the scored days, by source. The first is the water, and the others are loads.
    supplies: dict[tuple[str, str], pd.Series]  # by name and unit
    daily: list[DailyInput]

    @property
    def reaches(self) -> pd.DataFrame:
        """By reach: its length, volume, mean depth and mean width."""
        segments = self.segments.assign(surface=self.segments["length"] * self.segments["width"])
        sums = segments.groupby("reach", sort=False)[["length", "volume", "surface"]].sum()
        means = {"depth": sums["volume"] / sums["surface"], "width": sums["surface"] / sums["length"]}
        return sums[["length", "volume"]].assign(**means)
