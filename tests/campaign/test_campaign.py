"""The command and its folder, against the contract that outside scripts rely on."""

import json
import subprocess
import sys
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from filelock import FileLock

import calib

CREEK = Path(__file__).parents[1] / "creek"
COLUMNS = {
    "zeroing.csv": "factor variable time position base zeroed",
    "sobol.csv": "output parameter S1 S1_low S1_high ST ST_low ST_high status",
    "posterior.csv": "parameter unit median q05 q95 rhat ess_bulk ess_tail contraction truth",
    "skill.csv": "role period station variable layer n bias rmse nse kge coverage90 width90 rmse_climatology "
    "rmse_regression",
}


@pytest.fixture
def copy(creek_copy):
    return creek_copy.folder


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_folder_holds_the_contracts_files(creek_campaign):
    for file, columns in COLUMNS.items():
        assert set(columns.split()) <= set(pd.read_csv(creek_campaign / file))
    summary = summary_of(creek_campaign)
    assert (summary["format_version"], summary["seed"], summary["converged"]) == (1, 3, True)
    assert "observations.csv" in summary["input_hashes"]
    assert all(stage["model_runs"] > 0 and stage["seconds"] >= 0 for stage in summary["stages"].values())
    assert list(pd.read_csv(creek_campaign / "parameter_sets.csv")["set"][:3]) == ["map", "median", "draw_1"]
    assert ",01467200," in (creek_campaign / "skill.csv").read_text()
    assert xr.load_dataset(creek_campaign / "simulation.nc")["chla"].attrs["units"] == "ug/L"
    assert "Synthetic observations" in (creek_campaign / "report.html").read_text()


def test_the_posterior_opens_in_arviz_and_finds_what_the_data_hold(creek_campaign):
    draws = arviz.from_netcdf(creek_campaign / "posterior.nc").posterior
    table = pd.read_csv(creek_campaign / "posterior.csv", index_col="parameter")
    assert draws.sizes["chain"] == 4
    assert float(draws["sod"].median()) == pytest.approx(table["median"]["sod"])
    for name in ("nitrification", "sod"):
        assert table["median"][name] == pytest.approx(table["truth"][name], rel=0.15)
        assert table["contraction"][name] > 0.9
    assert not table["informed"]["sediment_nitrate_transfer"]
    assert table.loc["sediment_nitrate_transfer", ["q05", "q95"]].tolist() == pytest.approx([0.058, 0.861], rel=0.1)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_files_on_any_number_of_threads(command, creek_campaign, tmp_path):
    status, printed, progress = command("run", CREEK, "--out", tmp_path, "--seed", 3, "--workers", 1)
    assert status == 0
    assert "has converged" in printed
    assert "Posterior ..." in progress
    for path in creek_campaign.glob("*.csv"):
        assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name


def test_repeating_the_command_computes_only_what_is_missing(command, creek_campaign, copy):
    (copy / "sobol.csv").unlink()
    before = (copy / "posterior.nc").stat().st_mtime_ns
    status, _, progress = command("run", CREEK, "--out", copy, "--seed", 3)
    assert status == 0
    assert "Sobol" in progress
    assert "Posterior" not in progress
    assert (copy / "posterior.nc").stat().st_mtime_ns == before
    assert (copy / "sobol.csv").read_bytes() == (creek_campaign / "sobol.csv").read_bytes()


def test_changed_inputs_move_earlier_results_aside(command, creek, creek_campaign, copy):
    assert command("zero", creek(parameters={"sod": 1}), "--out", copy)[0] == 0
    assert list(summary_of(copy)["stages"]) == ["zero"]
    assert not (copy / "posterior.csv").exists()
    assert (copy / "superseded/1/posterior.csv").read_bytes() == (creek_campaign / "posterior.csv").read_bytes()
    assert command("status", copy / "superseded/1")[0] == 0


def test_another_study_a_second_writer_and_a_newer_format_are_refused(command, copy):
    assert 'another study, "creek"' in command("zero", "delaware-demo", "--out", copy)[2]
    with FileLock(copy / ".calib.lock"):
        assert "Another calib is writing" in command("zero", CREEK, "--out", copy)[2]
    (copy / "summary.json").write_text(json.dumps(summary_of(copy) | {"format_version": 99}))
    assert "Upgrade" in command("report", copy)[2]


def test_an_exported_set_reproduces_its_stored_simulation(command, creek_campaign, tmp_path):
    sets = creek_campaign / "parameter_sets.csv"
    assert command("simulate", CREEK, "--out", tmp_path / "a", "--parameters", sets)[0] == 0
    stored, again = (xr.load_dataset(folder / "simulation.nc") for folder in (creek_campaign, tmp_path / "a"))
    assert np.array_equal(stored["do"], again["do"])

    arguments = ["--parameters", sets, "--row", "draw_7", "--set", "sod=2000 mg/m2/day"]
    assert command("simulate", CREEK, "--out", tmp_path / "b", *arguments)[0] == 0
    used = xr.load_dataset(tmp_path / "b" / "simulation.nc")["parameter_value"].to_series()
    assert used["sod"] == 2
    assert used["nitrification"] == pytest.approx(pd.read_csv(sets, index_col="set")["nitrification"]["draw_7"])


def test_a_spent_budget_exits_3_and_a_quick_run_0(command, creek, tmp_path):
    study = creek(sampling={"max_runs": 1500})
    status, printed, _ = command("sample", study, "--out", tmp_path / "spent")
    assert (status, summary_of(tmp_path / "spent")["converged"]) == (3, False)
    assert "NOT converged" in printed
    assert command("sample", study, "--out", tmp_path / "quick", "--quick")[0] == 0
    assert "Quick run" in (tmp_path / "quick" / "report.html").read_text()


def test_validation_observations_cannot_move_the_fit(creek):
    rows = pd.read_csv(CREEK / "observations.csv", dtype=str)
    rows.loc[rows["time"] >= "2020-07", "value"] = "99"
    assert calib.fit(creek(rows.to_csv(index=False))).equals(calib.fit(CREEK))


@pytest.mark.slow
def test_a_users_own_model_py_spares_the_command_and_is_explained_on_import(tmp_path):
    (tmp_path / "model.py").write_text("raise SystemExit('the wrong model')")
    script = Path(sys.executable).with_name("calib")
    assert subprocess.run([script, "check", "delaware-demo"], cwd=tmp_path, capture_output=True).returncode == 0
    imported = subprocess.run([sys.executable, "-c", "import calib"], cwd=tmp_path, capture_output=True, text=True)
    assert "model.py has the same name" in imported.stderr


def test_help_loads_no_numerical_library():
    code = "import sys, calib.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(("stage", "file"), [("simulate", "simulation.nc"), ("screen", "screening.csv")])
def test_a_study_without_stations_or_priors_can_still_be_explored(command, creek, tmp_path, stage, file):
    study = creek(stations=None, errors=None, priors=None, predict=None)
    with (study / "study.yaml").open("a") as text:
        text.write("observations: null\n")
    assert command(stage, study, "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out" / file).is_file()
    assert "No parameter has a prior" in command("run", study, "--out", tmp_path / "out")[2]


def test_the_smallest_possible_study_runs_to_its_report(command, creek, tmp_path):
    study = creek(
        "station,time,variable,value,unit\nmid,2020-06-01,do,6.5,mg/L\n",
        reaches={"creek": {"segments": 1}},
        zones=None,
        periods={"june": {"start": "2020-06-01", "end": "2020-06-01"}, "july": None},
        priors={"nitrification": None, "sediment_nitrate_transfer": None},
        errors={"do": {"distribution": "normal", "scale": 0.3}},
        predict={"zones": []},
    )
    assert command("run", study, "--out", tmp_path / "out")[0] == 0
    assert list(pd.read_csv(tmp_path / "out" / "posterior.csv")["parameter"]) == ["sod"]
