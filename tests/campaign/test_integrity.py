"""Result files that were edited, cut short or made stale are never trusted."""

import sqlite3

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from unattended import CREEK, assert_same_results, summary_of

import calib
from calib.execution.array_store import ArrayStore
from calib.execution.options import Options
from calib.sensitivity.sobol import Design, sobol

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def sort_by_sod(path):
    pd.read_csv(path).sort_values("sod").to_csv(path, index=False)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:700])


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize(
    ("file", "damage"),
    [("parameter_sets.csv", sort_by_sod), ("posterior.nc", cut_short), ("skill.csv", lambda path: path.write_text(""))],
)
def test_a_changed_file_is_computed_again_and_the_users_copy_kept(command, creek_copy, creek_campaign, file, damage):
    damage(path := creek_copy.folder / file)
    edited = path.read_bytes()
    status, printed, _ = command("predict", CREEK, "--out", creek_copy.folder, "--seed", 3)
    assert (status, f"{file} has changed" in printed) == (0, True)
    assert (creek_copy.folder / "superseded/1" / file).read_bytes() == edited
    assert summary_of(creek_copy.folder)["stages"].keys() == summary_of(creek_campaign)["stages"].keys()
    assert_same_results(creek_copy.folder, creek_campaign)


def test_whatever_cannot_compute_a_changed_file_again_refuses_it(command, creek, creek_copy, tmp_path):
    sort_by_sod(path := creek_copy.folder / "parameter_sets.csv")
    for arguments in (
        ["export", creek_copy.folder, "--force"],
        ["report", creek_copy.folder],
        ["simulate", CREEK, "--out", tmp_path / "other", "--parameters", path],
        ["check", creek(prior_sets=[str(creek_copy.folder)])],
    ):
        status, printed, message = command(*arguments)
        assert (status, printed, "parameter_sets.csv: The file has changed" in message) == (2, "", True)


def test_a_changed_file_that_a_command_does_not_need_is_left_out_and_named(command, creek_copy):
    for file in ("load_cut.csv", "posterior.csv", "posterior.nc", "predictions.csv", "sobol_convergence.csv"):
        cut_short(path := creek_copy.folder / file)
        path.write_bytes(path.read_bytes() + b"1")
    status, printed, _ = command("zero", CREEK, "--out", creek_copy.folder)
    for shown in (printed, (creek_copy.folder / "report.html").read_text()):
        assert (status, "load_cut.csv has changed" in shown, "% in plant_loads" in shown) == (0, True, False)


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize(("stage", "file"), [("simulate", "parameter_sets.csv"), ("zero", "best_fit.csv")])
def test_a_run_at_a_campaigns_own_set_is_superseded_with_it(command, creek_copy, stage, file):
    folder = creek_copy.folder
    assert command(stage, CREEK, "--out", folder, "--parameters", folder / file)[0] == 0
    assert summary_of(folder)["stages"][stage]["parameters"].endswith(f"of {file}")
    assert command("sample", CREEK, "--out", folder, "--quick")[0] == 0
    assert stage not in summary_of(folder)["stages"]


@pytest.mark.usefixtures("no_report")
def test_a_set_from_a_superseded_or_another_folder_is_labelled_so(command, creek, creek_copy, creek_campaign):
    def label(study, source):
        command("simulate", study, "--out", creek_copy.folder, "--parameters", source / "parameter_sets.csv")
        return xr.load_dataset(creek_copy.folder / "simulation.nc").attrs["parameter_source"]

    assert label(CREEK, creek_campaign) == f'set "median" of {creek_campaign.name}/parameter_sets.csv'
    assert label(creek(parameters={"grazing": 1}), creek_copy.folder).endswith("a superseded parameter_sets.csv")


def test_a_damaged_checkpoint_counts_as_absent(tmp_path):
    store = ArrayStore(tmp_path / "store.sqlite")
    for key in ("one", "two"):
        store.put(key, [np.full(9, 1.5)], key)
    store.close()
    with sqlite3.connect(tmp_path / "store.sqlite") as database:
        (arrays,) = database.execute("SELECT arrays FROM entries WHERE key = 'one'").fetchone()
        database.execute("UPDATE entries SET arrays = ? WHERE key = 'one'", (arrays[:-8] + bytes(8),))
    assert (store.get("one"), store.get("two")[1], store.notes("")) == (None, "two", ["two"])


@pytest.mark.parametrize("kind", ["summaries", "moments"])
def test_damaged_sobol_runs_are_made_again(tmp_path, kind):
    study = calib.load_study(CREEK)
    first = sobol(study, Design(16), tmp_path, Options()).result
    (path,) = tmp_path.glob(f"{kind}_*")
    content = path.read_bytes()
    path.write_bytes(content[:1000] + bytes(200) + content[1200:])
    again = sobol(study, Design(16), tmp_path, Options()).result
    pd.testing.assert_frame_equal(first.table, again.table)
    xr.testing.assert_identical(first.fields, again.fields)
