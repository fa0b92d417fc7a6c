"""Each folder here was written by a release, and must open in every later one. Never regenerate them."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import calib
from calib.adapters.builtin.kinetics_file import equations_hash
from calib.batch.comparison import compare
from calib.batch.variants import read_batch
from calib.campaign.dependencies import model_hash
from model.kinetics import three_algae

FORMATS = sorted(path for path in Path(__file__).parent.iterdir() if path.name.isdigit())


@pytest.mark.parametrize("released", FORMATS, ids=lambda path: path.name)
def test_a_released_study_still_gives_its_simulation(released):
    stored = xr.load_dataset(released / "campaign" / "simulation.nc")
    again = calib.simulate(released / "study", parameters=stored["parameter_value"].to_series())
    assert again["do"].to_numpy() == pytest.approx(stored["do"].to_numpy(), abs=0.05)


@pytest.mark.parametrize("released", FORMATS, ids=lambda path: path.name)
def test_a_released_campaign_still_opens_whole(command, tmp_path, released):
    folder = shutil.copytree(released / "campaign", tmp_path / "campaign")
    assert "nitrification" in command("status", folder)[1]
    assert command("report", folder)[0] == 0
    figures = {path.stem for path in (folder / "figures").glob("*.png")}
    assert {"calibration_do", "deficit", "zeroing", "sobol", "screening", "traces", "scenarios"} <= figures
    page = (folder / "report.html").read_text()
    assert page.index("takes a cut of") < page.index('id="appendices"')
    exported = pd.read_csv(io.StringIO(command("export", folder)[1]))
    assert exported["sod (g/m2/day)"].tolist() == pytest.approx(
        pd.read_csv(folder / "parameter_sets.csv")["sod"].tolist()
    )


@pytest.mark.parametrize("released", FORMATS, ids=lambda path: path.name)
def test_a_released_hydrodynamic_file_still_gives_its_simulation(released):
    stored, again = xr.load_dataset(released / "linked" / "simulation.nc"), calib.simulate(released / "linked")
    for name, tolerance in (("salinity", 1e-9), ("do", 0.05)):
        assert again[name].to_numpy() == pytest.approx(stored[name].to_numpy(), abs=tolerance, nan_ok=True)


def test_a_campaign_on_a_released_hydrodynamic_file_stays_current():
    assert model_hash(calib.load_study(FORMATS[0] / "linked")) == "81fcbf55c5418447"


@pytest.mark.filterwarnings("ignore::calib.ResultWarning")
def test_a_released_file_of_resolved_flows_still_gives_its_simulation():
    released = Path(__file__).parent / "flows-2"
    stored, again = xr.load_dataset(released / "simulation.nc"), calib.simulate(released)
    for name in ("salinity", "do"):
        assert again[name].to_numpy() == pytest.approx(stored[name].to_numpy(), abs=0.05, nan_ok=True)


@pytest.mark.parametrize("released", FORMATS, ids=lambda path: path.name)
def test_a_released_batch_still_opens_whole(command, released):
    status = json.loads(command("status", released / "batch", "--json")[1])
    names = [variant.name for variant in read_batch(released / "batch.yaml").variants]
    assert (status["state"], list(status["variants"])) == ("finished", names)
    stored, again = pd.read_csv(released / "batch" / "comparison.csv"), compare(released / "batch")
    assert again.variants["rmse_validation_do"].tolist() == pytest.approx(stored["rmse_validation_do"].tolist())
    assert not [caution for caution in again.cautions if "left out" in caution]


@pytest.mark.parametrize("kept", [0, 617, slice(9), slice(-1)])
def test_a_released_table_without_a_hash_is_refused_if_it_is_incomplete(command, tmp_path, kept):
    folder = shutil.copytree(FORMATS[0] / "campaign", tmp_path / "campaign")
    text = (path := folder / "parameter_sets.csv").read_text()
    path.write_text(text[:kept] if isinstance(kept, int) else "".join(text.splitlines(keepends=True)[kept]))
    status, _, message = command("export", folder)
    assert (status, "is incomplete" in message) == (2, True)


def test_a_released_table_that_was_sorted_exports_the_same_sets(command, tmp_path):
    folder = shutil.copytree(FORMATS[0] / "campaign", tmp_path / "campaign")
    before, (header, *rows) = command("export", folder), (folder / "parameter_sets.csv").read_text().splitlines()
    (folder / "parameter_sets.csv").write_text("\n".join([header, *sorted(rows), ""]))
    assert command("export", folder) == before


def test_a_released_posterior_that_was_cut_short_is_refused(command, tmp_path):
    folder = shutil.copytree(FORMATS[0] / "campaign", tmp_path / "campaign")
    (folder / "posterior.nc").write_bytes((folder / "posterior.nc").read_bytes()[:-100])
    status, _, message = command("report", folder)
    assert (status, "posterior.nc: The file is incomplete" in message) == (2, True)


def test_a_released_posterior_as_a_prior_does_not_count_its_observations_twice(creek):
    study = creek(prior_sets=[str(FORMATS[0] / "campaign")], priors={"sod": None})
    assert set(calib.load_study(study).observations["role"]) == {"validation"}


@pytest.mark.parametrize("is_edited", [False, True])
def test_an_upgrade_keeps_a_released_stage_and_an_edit_still_moves_it_aside(command, tmp_path, is_edited):
    study, folder = (shutil.copytree(FORMATS[0] / name, tmp_path / name) for name in ("study", "zeroed"))
    if is_edited:
        (study / "sections.csv").write_text((study / "sections.csv").read_text() + "\n")
    status, printed, _ = command("simulate", study, "--out", folder)
    assert (status, "come from another release" in printed) == (0, not is_edited)
    assert (folder / "zeroing.csv").exists() != is_edited
    assert (folder / "superseded/1/zeroing.csv").exists() == is_edited


def test_the_hash_of_a_kinetics_stays_as_campaigns_have_stored_it():
    """It is taken from the scalar build's source, which tuning the engine must therefore leave alone."""
    assert equations_hash(three_algae.KINETICS).startswith("ea01f27bd05ac99eaf0582129817833d")
