"""What the checks start from, and what they return."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.execution.options import Options
from calib.execution.runs import CountedRuns
from calib.results.names import draws_among
from calib.study.study import Study


@dataclass(frozen=True)
class CheckInputs:
    study: Study
    options: Options
    rows: pd.DataFrame  # the observations that were fitted
    model: CountedRuns  # gives those rows
    mode: np.ndarray  # z-scores of the best fit
    sets: pd.DataFrame  # parameter_sets.csv
    summary: pd.DataFrame  # posterior.csv, by parameter
    posterior: xr.DataTree  # posterior.nc

    @property
    def draws(self) -> pd.DataFrame:
        return draws_among(self.sets)

    @property
    def best(self) -> np.ndarray:
        """The values of the best fit, as [1, unknown]."""
        return self.sets.loc[["map"]].to_numpy()


@dataclass(frozen=True)
class Finding:
    check: str
    subject: str
    value: float
    concern: bool
    message: str
