"""simulation.nc against the CF conventions."""

import json
import subprocess

import pandas as pd
import pytest
import xarray as xr
from unattended import CREEK, SAG

import calib
from calib.data.values.units import convert
from calib.results.files import as_bytes

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


@pytest.mark.cf
@pytest.mark.parametrize(
    "study",
    [CREEK, "delaware-demo", "swem-demo", SAG / "function.yaml", CREEK.with_name("formats") / "flows-2"],
    ids=["creek", "miles", "layers", "function", "plan"],
)
def test_the_compliance_checker_finds_no_error(study, tmp_path):
    (path := tmp_path / "simulation.nc").write_bytes(as_bytes(calib.simulate(study)))
    arguments = ["--test", "cf:1.8", "--format", "json", "--output", tmp_path / "found.json", path]
    done = subprocess.run(["compliance-checker", *arguments], capture_output=True, text=True)
    errors = json.loads((tmp_path / "found.json").read_text())["cf:1.8"]["high_priorities"]
    assert len(errors) > 10
    assert [message for check in errors for message in check["msgs"]] == []
    assert "exception" not in done.stderr.casefold()


def test_a_mean_has_its_bounds_and_parameters_keep_their_names(creek_campaign):
    run = xr.load_dataset(creek_campaign / "simulation.nc")
    assert pd.DatetimeIndex(run["time_bounds"][0]).tolist() == [pd.Timestamp("2020-06-01"), pd.Timestamp("2020-06-02")]
    assert run["parameter_value"].sel(parameter="max_growth") == 2
    assert convert(8.0, run["salinity"].attrs["units"], "ppt", "") == 8
