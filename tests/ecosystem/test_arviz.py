"""posterior.nc in the hands of ArviZ."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from unattended import CREEK

import calib
from calib.inference.sampling.convergence import diagnose

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import
    import arviz

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
IS_OLD = arviz.__version__.startswith("0.")


@pytest.fixture(scope="module")
def opened(creek_campaign):
    return arviz.from_netcdf(creek_campaign / "posterior.nc")


def test_loo_gives_the_campaigns_own_score(opened, creek_campaign):
    loo, ours = arviz.loo(opened), pd.read_csv(creek_campaign / "diagnostics.csv", index_col="check")["value"]
    assert (loo.elpd_loo if IS_OLD else loo.elpd) == pytest.approx(ours["leave one out"], abs=0.1)


def test_a_likelihood_belongs_to_the_draw_and_the_observation_that_it_names(opened):
    pointwise = opened["log_likelihood"]["observations"].isel(chain=2, draw=7, observation=0)
    draw = {name: float(values.sel(chain=2, draw=pointwise["draw"])) for name, values in opened["posterior"].items()}
    oxygen = calib.simulate(CREEK, parameters=draw)["do"].sel(time=pointwise["time"].values, layer=1)
    assert (pointwise["station"].item(), pointwise["variable"].item()) == ("01467200", "do")
    modelled, observed = np.interp(6, oxygen["position"], oxygen), float(opened["observed_data"]["do"][0])
    assert float(pointwise) == pytest.approx(norm.logpdf(observed, modelled, draw["error.do.scale"]), abs=1e-3)


def test_the_predictive_check_draws_and_covers_the_observations(opened):
    assert (arviz.plot_ppc if IS_OLD else arviz.plot_ppc_dist)(opened, var_names=["do", "nh3"]) is not None
    for name in ("do", "nh3"):
        low, high = np.quantile(opened["posterior_predictive"][name], [0.05, 0.95], axis=(0, 1))
        observed = opened["observed_data"][name].to_numpy()
        assert 0.75 < np.mean((low < observed) & (observed < high)) < 1


def test_correlated_errors_get_no_pointwise_likelihood(creek):
    errors = {"do": {"distribution": "normal", "scale": 0.2, "correlation_days": 3}}
    groups = set(calib.sample(creek(errors=errors), quick=True).children)
    assert groups == {"posterior", "prior", "sample_stats", "observed_data", "posterior_predictive"}


@pytest.mark.parametrize(("shift", "widening"), [(0, 1), (0.5, 1), (0, 2)])
def test_rhat_is_arvizs_rank_normalised_one_with_the_ensembles_split_both_ways(shift, widening):
    draws = np.random.default_rng(0).standard_cauchy((4, 32, 24))
    draws[0] = shift + widening * draws[0]
    theirs = max(float(arviz.rhat(order.reshape(4, -1))) for order in (draws, draws.swapaxes(1, 2)))
    assert diagnose(draws[..., None])["rhat"][0] == pytest.approx(theirs, abs=1e-6)
