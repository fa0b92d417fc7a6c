"""Whole fits and samples of hard posteriors, against quadrature."""

from functools import partial

import hard_posteriors
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from unattended import assert_same_results

import calib
from calib.execution.options import Options
from calib.inference.fit import best_fit
from calib.inference.posterior import posterior_by_study_method
from calib.objective.posterior import PosteriorDensity

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")

EXACT = {
    "sag": hard_posteriors.sag,
    "ridge": hard_posteriors.ridge,
    "wide ridge": partial(hard_posteriors.ridge, noise=0.7),  # which some seeds take for easy
    "far threshold": partial(hard_posteriors.threshold, usual_salt=0.96),  # likewise
    "threshold": hard_posteriors.threshold,
    "marske": hard_posteriors.marske,
    "thin funnel": hard_posteriors.funnel,
    "wide funnel": partial(hard_posteriors.funnel, noise=0.5),
}


def sampled(hard, seed=0):
    outcome = posterior_by_study_method(calib.load_study(hard.folder), Options(seed, workers=1))
    return outcome, outcome.result.tree["posterior"].to_dataset().to_dataframe()


def assert_exact(hard, seed):
    outcome, draws = sampled(hard, seed)
    held = hard.shares_held(draws)
    print(f"seed {seed}: {outcome.runs} runs, intervals hold {held.min():.3f} to {held.max():.3f}")
    assert outcome.result.converged
    assert outcome.runs <= 100_000
    assert held.between(0.86, 0.94).all()


@pytest.mark.parametrize("name", EXACT)
def test_intervals_hold_their_share_of_the_exact_posterior(tmp_path, name):
    assert_exact(EXACT[name](tmp_path), seed=0)


@pytest.mark.long
@pytest.mark.parametrize("name", EXACT)
def test_so_they_do_with_thirty_seeds(tmp_path, name):
    hard = EXACT[name](tmp_path)
    for seed in range(30):
        assert_exact(hard, seed)


@pytest.mark.parametrize("seed", [11, 16])
def test_an_arm_is_found_though_the_first_draws_look_gaussian(tmp_path, seed):
    assert_exact(EXACT["far threshold"](tmp_path), seed)


@pytest.mark.parametrize("medians", [(0.3, 0.7, 12), (0.6, 0.3, 9), (0.25, 0.8, 14)])
def test_every_seed_finds_both_modes_of_the_sag(tmp_path, medians):
    study = calib.load_study(hard_posteriors.sag(tmp_path, medians).folder)
    assert {len(best_fit(study, Options(seed, workers=1)).result.modes) for seed in range(5)} == {2}


def test_modes_are_reported_with_their_shares_and_what_tells_them_apart(tmp_path, command):
    hard = hard_posteriors.sag(tmp_path / "sag")
    status, out, err = command("sample", hard.folder, "--out", tmp_path / "out")
    assert status == 0
    assert "The posterior has 2 modes" in out + err
    modes = pd.read_csv(tmp_path / "out" / "modes.csv").sort_values("median.load")
    light_load = np.mean(hard.exact["decay"] > hard.exact["reaeration"])
    assert modes["share"].to_numpy() == pytest.approx([light_load, 1 - light_load], abs=0.03)
    assert "lower load" in modes["told_apart_by"].iloc[0]


def test_the_smoothers_error_scales_and_loads_are_those_of_mcmc(tmp_path):
    exact = sampled(hard_posteriors.river(tmp_path / "mcmc", seed=3))[1]
    approximate = sampled(hard_posteriors.river(tmp_path / "smoother", seed=3, method="es-mda"))[1]
    assert ((approximate.median() - exact.median()).abs() / exact.std()).max() < 0.35


@pytest.mark.parametrize(
    ("unknowns", "most_runs"),
    [
        (20, 35_000),
        pytest.param(60, 150_000, marks=pytest.mark.long),
        pytest.param(100, 400_000, marks=pytest.mark.long),
    ],
)
def test_many_unknowns_converge_around_the_truth(tmp_path, unknowns, most_runs):
    hard = hard_posteriors.river(tmp_path, unknowns)
    outcome, draws = sampled(hard)
    print(f"{outcome.runs} runs, least bulk ESS {outcome.result.summary['ess_bulk'].min():.0f}")
    assert outcome.result.converged
    assert outcome.runs <= most_runs
    assert np.mean([0.05 < np.mean(draws[name] < true) < 0.95 for name, true in hard.truth.items()]) >= 0.75


@pytest.mark.slow
@pytest.mark.usefixtures("no_report")
def test_a_sample_with_a_surrogate_and_a_hierarchy_resumes_bit_for_bit(tmp_path, monkeypatch, command):
    folder = hard_posteriors.funnel(tmp_path / "study", zones=6).folder
    assert command("sample", folder, "--out", tmp_path / "whole")[0] == 0
    assert xr.load_datatree(tmp_path / "whole" / "posterior.nc")["posterior"].attrs["surrogate"] == "used"
    given_outputs, calls, stops = PosteriorDensity.given_outputs, [], [1500, 1000, 500, 100]

    def interrupting(*arguments):
        calls.append(None)
        if stops and len(calls) > stops[-1]:
            stops.pop(), calls.clear()
            raise KeyboardInterrupt
        return given_outputs(*arguments)

    monkeypatch.setattr(PosteriorDensity, "given_outputs", interrupting)
    monkeypatch.setattr("calib.inference.sampling.ensemble._SECONDS_PER_SEGMENT", 0.05)
    while stops:
        assert command("sample", folder, "--out", tmp_path / "stopped")[0] != 0
    assert command("sample", folder, "--out", tmp_path / "stopped")[0] == 0
    assert_same_results(tmp_path / "stopped", tmp_path / "whole")


def squares_curves(p):
    return {"square": np.log(np.concatenate([np.atleast_2d(each) for each in p.values()], axis=-1)) ** 2}


@pytest.mark.parametrize(("rates", "converges"), [(3, True), (4, False)])
def test_eight_modes_are_weighed_and_sixteen_are_not_called_convergence(tmp_path, rates, converges):
    priors = {f"rate{n}": {"distribution": "lognormal", "median": 1, "log_sd": 1} for n in range(rates)}
    errors = {"square": {"distribution": "normal", "scale": 0.1}}
    hard = hard_posteriors.HardStudy(tmp_path, squares_curves, priors, {"square": np.ones(rates)}, errors)
    outcome, _ = sampled(hard.write(max_runs=40_000))
    assert outcome.result.converged == converges
    if converges:
        assert outcome.result.modes["share"].to_numpy() == pytest.approx(np.full(8, 1 / 8), abs=0.035)
    else:
        assert any("may have missed some" in warning.text for warning in outcome.warnings)
