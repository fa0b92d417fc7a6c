"""calib run --posterior: the sets of a calibrated campaign, on another study."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from basins import Basin, write_study

import calib
from calib.study.study import daily_means

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
RELEASED = Path(__file__).parents[1] / "formats" / "1" / "campaign"  # of the creek, with no second posterior
EXACT = {"search": {"cut": "plant_loads", "unstated_inputs": "exact"}}


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv")


def test_on_the_calibrated_study_itself_the_answers_are_the_campaigns(creek, creek_campaign, tmp_path, no_report):
    summary = calib.run(creek(), tmp_path / "out", posterior=creek_campaign, sets=150)
    assert list(summary["stages"]) == ["sample", "score", "simulate", "processes", "resample", "predict"]
    assert summary["converged"] and summary["stages"]["sample"]["model_runs"] == 0
    theirs, ours = (table(each, "parameter_sets").set_index("set") for each in (creek_campaign, tmp_path / "out"))
    assert len(ours) == 152 and ours.loc["median"].equals(theirs.loc["median"])
    assert len(ours[2:].merge(theirs[2:].drop_duplicates())) == 150  # each set stays whole
    for name, column, tolerance in (("scenarios", "do_minimum", 0.02), ("load_cut", "cut_percent", 4)):
        expected = table(creek_campaign, name)[column].to_numpy()
        assert table(tmp_path / "out", name)[column].to_numpy() == pytest.approx(expected, abs=tolerance)


def test_what_differs_from_the_calibration_is_told_and_a_new_prior_is_drawn_from(creek, tmp_path, no_report):
    prior = {"distribution": "uniform", "low": 0.1, "high": 0.2}
    study = creek(
        priors={"grazing": prior}, parameters={"max_growth": 1.5}, observations={"samples": None}, predict=None
    )
    summary = calib.run(study, tmp_path / "out", posterior=RELEASED, sets=40)
    warnings = " ".join(summary["warnings"])
    assert "drawn from their priors: grazing." in warnings and "max_growth is 1.5 and was 2" in warnings
    assert summary["study"]["observations"] == "synthetic"  # as the sets are, though this study has none
    drawn = table(tmp_path / "out", "parameter_sets")["grazing"][2:]
    assert drawn.between(0.1, 0.2).all() and drawn.std() == pytest.approx(0.1 / 12**0.5, rel=0.2)
    assert not table(tmp_path / "out", "posterior").set_index("parameter")["informed"]["grazing"]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"predict": EXACT, "priors": {"sod": None}}, [], "It has calibrated sod, for which creek has no prior"),
        ({}, [], "no posterior with the usual uncertainties"),
        ({"predict": EXACT}, ["--sets", "1001"], "holds 1000 draws"),
    ],
)
def test_a_posterior_that_does_not_fit_the_study_is_refused_at_once(
    command, creek, tmp_path, changes, options, message
):
    status, _, errors = command("run", creek(**changes), "--out", tmp_path / "out", "--posterior", RELEASED, *options)
    assert status == 2 and message in errors and not (tmp_path / "out").exists()


def test_a_posterior_of_other_equations_is_refused(command, creek, creek_campaign, tmp_path):
    study = creek(reaeration={"formula": "prescribed"})
    status, _, errors = command("run", study, "--out", tmp_path / "out", "--posterior", creek_campaign)
    assert status == 2 and "reaeration by oconnor_dobbins" in errors


def test_an_unconverged_posterior_its_own_folder_and_sets_alone_are_refused(command, creek, tmp_path):
    folder, study = shutil.copytree(RELEASED, tmp_path / "calibrated"), creek(predict=EXACT)
    assert "calibrated campaign itself" in command("run", study, "--out", folder, "--posterior", folder)[2]
    assert "Add --posterior" in command("run", study, "--out", tmp_path / "out", "--sets", 5)[2]
    summary = json.loads((folder / "summary.json").read_text())
    summary["stages"]["sample"]["converged"] = False
    (folder / "summary.json").write_text(json.dumps(summary))
    assert "not fit for production" in command("run", study, "--out", tmp_path / "out", "--posterior", folder)[2]


@pytest.mark.slow
@pytest.mark.renders
def test_a_creeks_posterior_runs_on_a_wide_grid_with_its_criteria_and_a_plan_view(command, creek, tmp_path):
    """The grid has one layer, so this is also the test of that build."""
    line = {0: [0, 750], 20: [4000, 750]}
    study = creek(
        hydrodynamics={"file": "flows.nc", "repeat": True, "names": {"sea": "mouth"}, "centre_line": line},
        sources={"plant": {"x": 1200, "y": 700}},
        stations={"mid": {"segment": 11}},
        periods={"june": {"start": "2020-06-01", "end": "2020-06-05", "spin_up_days": 1}, "july": None},
        predict=EXACT | {"criteria": {"floor": {"variable": "do", "at_least": "6 mg/L", "of": "daily_minimum"}}},
    )
    Basin(layers=1, river=12.0).file().to_netcdf(study / "flows.nc")
    arguments = ("run", study, "--out", out := tmp_path / "out", "--posterior", RELEASED, "--sets", 8)
    status, said, errors = command(*arguments)
    assert status == 0, errors
    assert {"plan", "scenario_plan", "estuary"} <= {path.stem for path in (out / "figures").glob("*.png")}

    sets, loaded = table(out, "parameter_sets").set_index("set")[2:], calib.load_study(study)
    runs = [calib.simulate(loaded, parameters=row[list(loaded.priors)]) for _, row in sets.iterrows()]
    judged = table(out, "compliance").query("scenario == 'baseline'").set_index("criterion")["value"]
    for criterion, variable in (("floor", "do_minimum"), ("criterion", "do")):
        assert judged[criterion] == pytest.approx(np.median([each[variable].min() for each in runs]), abs=1e-4)
    simulation, drawn = xr.load_dataset(out / "simulation.nc"), table(out / "figures", "plan")
    assert drawn["Lowest oxygen (mg/L)"].to_numpy() == pytest.approx(simulation["do"].min(["time", "layer"]), abs=1e-4)
    assert table(out, "scenarios")["length_below_q95"].max() <= 20
    assert "already done" not in said and command(*arguments)[1].count("already done") == 5


@pytest.mark.long
def test_a_living_bed_spins_up_and_keeps_its_mass_on_flats(tmp_path):
    demo = yaml.safe_load((Path(__file__).parents[2] / "studies" / "swem-demo" / "study.yaml").read_text())
    water = demo["waters"]["sea"]
    changes = {"model": {"kinetics": "swem-2001", "bed_cycles": 1}, "waters": {"sea": water, "fresh": water}}
    study = calib.load_study(write_study(tmp_path, Basin(nx=3).file(), days=365, **changes))
    wanted = daily_means(["sod"], study.days()[:1], cell=[2])
    simulator, values = study.model.simulator("june", wanted), study.parameters.values[None]
    assert simulator.run(values).outputs[0, 0] > 0.01  # on the first day, so from the year before
    budget = simulator.budget(values)
    change = budget.imported - budget.exported + sum(budget.fluxes.values())
    assert budget.initial + change == pytest.approx(budget.final, rel=1e-8, abs=1e-3)
