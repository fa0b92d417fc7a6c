"""Scenarios against plain simulations of studies that were edited to match."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib

CRITERION = 6.5


@pytest.fixture(scope="module")
def draws(creek_campaign):
    return pd.read_csv(creek_campaign / "parameter_sets.csv", index_col="set").drop(["map", "median"])


def june_oxygen(study, values):
    return calib.simulate(study, parameters=values)["do"].sel(time="2020-06", layer=1)


@pytest.mark.parametrize("scenario", ["baseline", "half", "dry", "warm"])
def test_a_scenario_equals_the_edited_study(creek, creek_campaign, draws, scenario):
    edits = {"half": {"parameters": {"plant_loads": 0.5}}, "dry": {"sources": {"river": {"flow": "0.6 * river_flow"}}}}
    edits["warm"] = {"series": {"water_temperature": {"file": "warm.csv", "column": "temperature"}}}
    study = creek(**edits.get(scenario, {}))
    forcing = pd.read_csv(calib.load_study(creek()).document.files[1].with_name("forcing.csv"), index_col="date")
    (forcing + 3).to_csv(study / "warm.csv")
    oxygen, baseline = (june_oxygen(each, draws.loc["draw_2"]) for each in (study, creek()))

    stored = pd.read_csv(creek_campaign / "scenario_sets.csv").set_index(["scenario", "set", "zone"]).sort_index()
    for zone, cells in (("all", slice(None)), ("head", slice(4))):
        field, row = oxygen[:, cells].to_numpy(), stored.loc[scenario, "draw_2", zone]
        assert row["do_minimum"] == pytest.approx(field.min())
        assert row["do_mean_change"] == pytest.approx(field.mean() - baseline[:, cells].mean().item(), abs=1e-5)
        assert row["days_below"] == np.any(field < CRITERION, axis=1).sum()
        assert row["length_below"] == 2 * np.any(field < CRITERION, axis=0).sum()


def test_the_cut_is_the_smallest_that_meets_the_criterion(creek, creek_campaign, draws):
    search = pd.read_csv(creek_campaign / "load_cut.csv", index_col="basis")["cut_percent"]
    study = calib.load_study(creek())
    sets = study.parameters.sets(list(study.priors), draws[list(study.priors)].to_numpy()[:200])
    wanted = pd.DataFrame([("do", day, True, cell) for day in study.days("calibration") for cell in range(10)])
    run = study.model.batch_function(wanted.set_axis(["variable", "time", "daily_mean", "cell"], axis=1))

    def chance(percent):
        sets[:, study.parameters.columns(["plant_loads"])] = 1 - percent / 100
        return np.mean(run(sets).outputs.min(axis=1) >= CRITERION)

    assert chance(search["probability"] - 1) < 0.9 <= chance(search["probability"])
    assert 0 < search["probability"] < search["probability_with_error"]


def test_an_unreachable_criterion_gives_no_cut(command, creek, tmp_path):
    status, printed, _ = command(
        "predict", creek(predict={"criterion": "9 mg/L"}), "--out", tmp_path / "out", "--quick"
    )
    assert (status, "out of reach" in printed) == (0, True)
    assert pd.read_csv(tmp_path / "out" / "load_cut.csv")["cut_percent"].isna().all()


def test_the_python_function_agrees_with_the_campaign(creek, creek_campaign):
    table = calib.predict(creek(), xr.load_datatree(creek_campaign / "posterior.nc"), seed=3)
    pd.testing.assert_frame_equal(table, pd.read_csv(creek_campaign / "scenarios.csv")[list(table)], rtol=1e-12)
