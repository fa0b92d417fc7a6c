"""Single precision is taken only where the results cannot tell."""

import numpy as np
import pytest

import calib
from calib.execution.options import Options
from calib.objective.precision import fastest_faithful, varies_alike
from calib.results.reading import Results
from calib.study.study import daily_means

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


@pytest.mark.parametrize(("chlorophyll", "is_single"), [("8 ug/L", True), ("1e-25 ug/L", False)])
def test_scenarios_keep_double_precision_if_any_variable_would_suffer(creek, chlorophyll, is_single):
    study = calib.load_study(creek(waters={name: {"chla": chlorophyll} for name in ("fresh", "sea")}))
    wanted = daily_means(["do", "chla"], study.days("calibration"), cell=study.main_cells.index)
    chosen = fastest_faithful(study.model, wanted, np.tile(study.parameters.values, (200, 1)), Options())
    assert chosen.result.is_single_precision == is_single


@pytest.mark.parametrize(("spread", "is_alike"), [(0.1, True), (0, True), (1e-5, False)])
def test_sobol_indices_keep_double_precision_if_an_output_varies_as_little_as_the_rounding(spread, is_alike):
    double = 7.1 + np.random.default_rng(0).standard_normal((16, 2)) * [1, spread]
    assert varies_alike(double, double.astype(np.float32).astype(float)) == is_alike


@pytest.mark.long
def test_a_living_bed_is_sampled_in_single_precision():
    assert calib.sample("swem-demo")["posterior"].attrs["precision"] == "single"
