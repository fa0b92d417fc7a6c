"""What the checks start from, and what they return."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from calib.options import Options
from calib.seam import CountedRuns
from calib.study.study import Study


@dataclass(frozen=True)
class Evidence:
    study: Study
    options: Options
    rows: pd.DataFrame  # the observations that were fitted
    model: CountedRuns  # gives those rows
    mode: np.ndarray  # scores of the best fit
    sets: pd.DataFrame  # parameter_sets.csv
    summary: pd.DataFrame  # posterior.csv, by parameter
    posterior: xr.DataTree  # posterior.nc

    @property
    def draws(self) -> pd.DataFrame:
        return self.sets.drop(["map", "median"])

    @property
    def best(self) -> np.ndarray:
        """[1, unknown]"""
        return self.sets.loc[["map"]].to_numpy()


@dataclass(frozen=True)
class Finding:
    check: str
    subject: str
    value: float
    concern: bool
    message: str
