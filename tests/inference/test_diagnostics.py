"""Each check raises its concern where the fault has been planted, and stays quiet on a sound study."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.diagnostics.profiles import profile
from calib.inference.arviz_calls import leave_one_out
from calib.objective.skill import kge, nse, rmse

OBSERVATIONS = pd.read_csv(Path(__file__).parents[1] / "creek" / "observations.csv", dtype={"station": str})


@pytest.fixture
def concerns(command, creek, tmp_path, monkeypatch):
    monkeypatch.setattr("calib.report.page.write_report", lambda *arguments: None)

    def run(*observations, **changes):
        assert command("sample", creek(*observations, **changes), "--out", tmp_path / "out")[0] == 0
        found = pd.read_csv(tmp_path / "out" / "diagnostics.csv")
        return set(found[found["concern"]][["check", "subject"]].itertuples(index=False, name=None))

    return run


def test_a_sound_study_raises_no_concern(creek_campaign):
    found = pd.read_csv(creek_campaign / "diagnostics.csv")
    assert {"prior predictive", "collinearity", "leave one out", "residuals: heavy tails"} <= set(found["check"])
    assert not found["concern"].any()


def test_priors_that_exclude_the_truth(concerns):
    priors = {"sod": {"distribution": "uniform", "low": 0, "high": 0.3}}
    priors["nitrification"] = {"distribution": "lognormal", "median": 0.45, "log_sd": 0.04}
    errors = {"do": {"distribution": "normal", "scale": 0.2}}
    expected = {("bound", "sod"), ("prior-data conflict", "nitrification"), ("prior predictive", "do")}
    assert expected <= concerns(priors=priors, errors=errors)


def test_a_load_that_a_rate_can_stand_in_for(concerns):
    at_one_station = OBSERVATIONS[(OBSERVATIONS["station"] == "mid") & (OBSERVATIONS["variable"] == "nh3")]
    found = concerns(at_one_station.to_csv(index=False), sensitivity={"compared": {"ammonia_load": "plant_loads"}})
    assert ("collinearity", "nitrification and ammonia_load") in found


def test_a_biased_station_and_a_drift(concerns):
    rows, is_oxygen = OBSERVATIONS.copy(), OBSERVATIONS["variable"] == "do"
    rows.loc[is_oxygen & (rows["station"] == "mid"), "value"] += 1.5
    rows.loc[~is_oxygen & (rows["time"] > "2020-06-10"), "value"] *= 2
    assert {("residuals: bias by station", "do"), ("residuals: correlation in time", "nh3")} <= concerns(
        rows.to_csv(index=False)
    )


def test_correlated_errors_are_held_out_in_blocks_and_refitted_as_independent(concerns, tmp_path):
    concerns(errors={"do": {"distribution": "normal", "scale": 0.2, "correlation_days": 4}})
    found = pd.read_csv(tmp_path / "out" / "diagnostics.csv").set_index(["check", "subject"]).sort_index()
    assert "leave one out" not in found.index
    assert found["value"]["held out", "do"] == pytest.approx(0.2, abs=0.05)
    fits = pd.read_csv(tmp_path / "out" / "error_models.csv", index_col="parameter")
    assert fits["independent"]["sod"] != fits["as_in_study"]["sod"] == pytest.approx(1.5, rel=0.1)


def test_psis_loo_equals_exact_leave_one_out_for_a_normal_mean():
    random = np.random.default_rng(0)
    data = random.standard_normal(20)
    means = random.normal(data.mean(), 20**-0.5, (4000, 1))
    exact = stats.norm.logpdf(data, (data.sum() - data) / 19, np.sqrt(1 + 1 / 19))
    assert leave_one_out(stats.norm.logpdf(data, means))[0] == pytest.approx(exact, abs=0.03)


def test_psis_loo_does_not_trust_draws_that_have_no_tail():
    scores, shapes = leave_one_out(np.log(np.repeat([[0.1], [0.3]], 200, axis=0)))
    assert (scores[0], shapes[0]) == (pytest.approx(np.log(0.15)), np.inf)  # the harmonic mean


def test_a_profile_of_a_gaussian_is_its_marginal_without_its_own_prior():
    covariance, mean = np.array([[0.04, 0.05], [0.05, 0.09]]), np.array([0.5, -0.2])
    points = profile(
        lambda x: np.atleast_1d(stats.multivariate_normal(mean, covariance).logpdf(x)), mean, np.diag([0.04, 0.09]), 0
    )
    held = points[:, 0]
    assert np.ptp(points[:, -1] - (stats.norm.logpdf(held, 0.5, 0.2) - stats.norm.logpdf(held))) < 1e-6


def test_profiles_are_flat_only_where_the_data_are_silent(command, creek, tmp_path):
    assert command("fit", creek(), "--out", tmp_path / "out", "--profiles")[0] == 0
    highest = pd.read_csv(tmp_path / "out" / "profiles.csv").groupby("parameter")["deviance"].max()
    assert highest["sediment_nitrate_transfer"] < 0.1
    assert highest[["sod", "nitrification"]].tolist() == pytest.approx([9, 9], abs=2)


@pytest.mark.parametrize(("objective", "score"), [("rmse", rmse), ("nse", nse), ("kge", kge)])
@pytest.mark.slow
def test_both_methods_find_the_same_best_plain_objective(creek, objective, score):
    rows = OBSERVATIONS[(OBSERVATIONS["station"] == "mid") & (OBSERVATIONS["variable"] == "do")]
    # With the saturation that made these samples. Under another, this one station has two optima of nearly one height.
    changes = {"priors": {"sediment_nitrate_transfer": None}, "reaeration": {"saturation": "drbc_1998"}}
    study = calib.load_study(creek(rows.to_csv(index=False), **changes))
    fits = [calib.fit(study, objective=objective, method=m) for m in ("least-squares", "differential-evolution")]
    used = study.observations[study.observations["role"] == "calibration"]
    modelled = study.model.batch_function(used)(study.parameters.with_values(fits[0], "test").values[None]).outputs[0]
    assert fits[0].attrs[objective] == pytest.approx(score(used["value"].to_numpy(), modelled))
    assert fits[1].attrs[objective] == pytest.approx(fits[0].attrs[objective], abs=0.002)
