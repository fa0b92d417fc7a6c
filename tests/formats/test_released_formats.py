"""Each numbered folder here was written by a release, and must open in every later one. Never regenerate them."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import calib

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
    exported = pd.read_csv(io.StringIO(command("export", folder)[1]))
    assert exported["sod (g/m2/day)"].tolist() == pytest.approx(
        pd.read_csv(folder / "parameter_sets.csv")["sod"].tolist()
    )


@pytest.mark.parametrize("is_edited", [False, True])
def test_an_upgrade_keeps_a_released_stage_and_an_edit_still_moves_it_aside(command, tmp_path, is_edited):
    study, folder = (shutil.copytree(FORMATS[0] / name, tmp_path / name) for name in ("study", "zeroed"))
    if is_edited:
        (study / "sections.csv").write_text((study / "sections.csv").read_text() + "\n")
    assert command("simulate", study, "--out", folder)[0] == 0
    assert (folder / "zeroing.csv").exists() != is_edited
    assert (folder / "superseded/1/zeroing.csv").exists() == is_edited
