"""A rate that differs by period, through a whole campaign of the built-in model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_a_validation_periods_part_is_drawn_around_the_common_value(command, creek, tmp_path):
    prior = {"distribution": "lognormal", "median": 0.5, "log_sd": 0.5, "high": None, "by": "period", "spread": 0.2}
    status, out, err = command("sample", creek(priors={"nitrification": prior}), "--out", tmp_path / "out")
    assert status == 0
    draws = xr.load_datatree(tmp_path / "out" / "posterior.nc")["posterior"].to_dataset().to_dataframe()
    assert draws["nitrification.june"].median() == pytest.approx(0.7, rel=0.05)  # what the data were made with

    # July was observed too, and would be as narrow as June if its observations had entered the fit.
    departures = np.log(draws["nitrification.july"] / draws["nitrification.common"])
    shares = [0.05, 0.5, 0.95]
    assert departures.quantile(shares).to_numpy() == pytest.approx(stats.norm.ppf(shares, scale=0.2), abs=0.03)
    informed = pd.read_csv(tmp_path / "out" / "posterior.csv", index_col="parameter")["informed"]
    assert (informed["nitrification.june"], informed["nitrification.july"]) == (True, False)
    assert "say little about sediment_nitrate_transfer:" in out + err
