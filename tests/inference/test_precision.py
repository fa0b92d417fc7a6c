"""The sampler takes single precision only where the posterior cannot tell."""

import pytest

import calib
from calib.results.reading import Results

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def test_an_ordinary_study_is_sampled_in_single_precision(creek_campaign):
    assert Results(creek_campaign).dataset("posterior.nc", "posterior").attrs["precision"] == "single"


def test_errors_as_small_as_the_rounding_keep_double_precision(creek):
    exact = calib.simulate(calib.load_study(creek()))["do"].sel(time="2020-06-10", layer=1, segment=8).item()
    rows = f"station,time,variable,value,unit\nmouth,2020-06-10,do,{exact!r},mg/L\n"
    changes = {"errors": {"do": {"distribution": "normal", "scale": 1e-6}, "nh3": None}, "sampling": {"max_runs": 1000}}
    priors = {
        "sod": {"distribution": "normal", "mean": 0.5, "sd": 1e-5},
        "nitrification": None,
        "sediment_nitrate_transfer": None,
    }
    posterior = calib.sample(calib.load_study(creek(rows, priors=priors, **changes)))["posterior"]
    assert posterior.attrs["precision"] == "double"
