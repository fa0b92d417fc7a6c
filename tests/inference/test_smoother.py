"""The ensemble smoother, against a closed form and against MCMC."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from unattended import CREEK

import calib
from calib.execution.options import Options
from calib.inference.posterior import approximate_posterior
from calib.inference.smoother import Members, assimilate, straggling_members, update_weights

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def against(approximate, exact):
    """For each unknown: the distance between the medians in the exact deviation, and the ratio of the deviations."""
    approximate, exact = (tree["posterior"].to_dataset().to_dataframe() for tree in (approximate, exact))
    return (approximate.median() - exact.median()).abs() / exact.std(), approximate.std() / exact.std()


def test_a_linear_gaussian_problem_gives_its_closed_form():
    random = np.random.default_rng(0)
    design, observed, states = (
        random.standard_normal((30, 4)),
        random.normal(0, 3, 30),
        random.standard_normal((4000, 4)),
    )
    for weight in update_weights(5):
        states = assimilate(states, observed - states @ design.T, weight, random)
    covariance = np.linalg.inv(np.eye(4) + design.T @ design)
    standard = (states - covariance @ design.T @ observed) @ np.linalg.inv(np.linalg.cholesky(covariance)).T
    assert standard.mean(axis=0) == pytest.approx(np.zeros(4), abs=0.1)
    assert np.cov(standard.T) == pytest.approx(np.eye(4), abs=0.08)


def test_the_creek_agrees_with_mcmc_and_says_that_it_is_approximate(creek, creek_campaign):
    with pytest.warns(calib.ResultWarning, match="approximate"):
        tree = calib.sample(creek(sampling={"method": "es-mda"}))
    shift, spread = against(tree, xr.load_datatree(creek_campaign / "posterior.nc"))
    assert shift.max() < 0.5
    assert spread.between(0.8, 1.25).all()
    assert (tree["posterior"].attrs["approximate"], tree["posterior"].attrs["converged"]) == (1, 0)


def test_censored_values_correlated_errors_and_biases_agree_with_mcmc(creek):
    rows = pd.read_csv(CREEK / "observations.csv", dtype={"station": str}).assign(censored="", upper=np.nan)
    ammonia = rows["variable"] == "nh3"
    low, high = rows["value"][ammonia].quantile([0.5, 0.75])
    below, binned = ammonia & (rows["value"] < low), ammonia & (rows["value"] > high)
    rows.loc[below, ["value", "censored"]] = low, "left"
    rows.loc[binned, ["value", "upper", "censored"]] = high, 2 * high, "interval"
    bias = {"distribution": "normal", "mean": 0, "sd": 0.2}
    errors = {"do": {"distribution": "normal", "scale": 0.2, "correlation_days": 2, "station_bias": bias}}
    trees = [
        calib.sample(creek(rows.to_csv(index=False), errors=errors, sampling={"method": method}))
        for method in ("es-mda", "mcmc")
    ]
    shift, spread = against(*trees)
    assert shift.max() < 0.5
    assert spread.between(0.7, 1.3).all()


def test_an_ensemble_that_has_not_reached_the_data_is_flagged():
    scores = np.random.default_rng(0).standard_normal((200, 5))
    assert straggling_members(Members(scores, -0.5 * np.sum(scores**2, axis=1))) == 0
    assert straggling_members(Members(scores, -0.5 * np.sum((3 * scores) ** 2, axis=1))) > 50


@pytest.mark.long
def test_the_demo_is_within_half_a_deviation_of_mcmc_in_2000_runs(demo):
    exact = calib.sample(demo)
    assert exact["posterior"].attrs["converged"]
    for seed in range(10):
        outcome = approximate_posterior(demo, Options(seed))
        shift, spread = against(outcome.result.tree, exact)
        print(f"seed {seed}: medians within {shift.max():.2f}, spreads {spread.min():.2f} to {spread.max():.2f}")
        assert outcome.runs <= 2000
        assert shift.max() < 0.5
