"""A user's function that takes many parameter sets in one call, against the same function run set by set."""

import numpy as np
import pandas as pd
import pytest
from unattended import sag_study, summary_of

import calib
from calib.adapters.loading import load_study
from calib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
# It works unchanged for one set and for many.
FUNCTION = """
import numpy as np, xarray as xr
STATIONS = ["mouth", "outfall", "bend", "narrows", "bridge"]
def run(p, period):
    days = np.arange(period.days + 1)
    elapsed, age = np.repeat(days, 5), np.tile([5.8, 0.2, 1, 2.1, 3.7], len(days))
    cbod = p["load"] * np.exp(-p["decay"] * age) * (1 + 0.1 * np.sin(elapsed))
    do = 9 / (1 + 0.1 * cbod * p["decay"] / (0.01 + p["reaeration"]))
    result = {"elapsed_days": elapsed, "station": STATIONS * len(days), "do": do, "cbod": cbod}
    CHANGE
    return result
"""
AS_DATASET = """
    places = {"elapsed_days": days, "station": STATIONS}
    cubes = {name: ([*places, "set"], result[name].T.reshape(len(days), 5, -1)) for name in ("do", "cbod")}
    result = xr.Dataset(cubes, places)
"""
FAILING = """
    if np.any(p["load"] > 17): raise OverflowError("too much")
    result["do"] = np.where(p["decay"] > 0.5, np.nan, do)
"""
SETS = np.random.default_rng(0).uniform([0.1, 0.4, 8], [0.6, 1.2, 19], (21, 3))
SMOOTHER = {"method": "es-mda", "members": 30, "updates": 3}


def study_of(folder, change="", gives="daily_means", vectorized=True, **changes):
    model = {"function": "own.py:run", "gives": gives, "vectorized": vectorized}
    return sag_study(folder, model, {"own.py": FUNCTION.replace("CHANGE", change)}, **changes)


def runs_of(folder, sets=SETS):
    study = load_study(folder)
    rows = study.observations[["station", "time", "variable", "daily_mean"]].head(8)
    first = rows.head(2)
    others = [
        first.assign(daily_mean=False, time=first["time"] + pd.Timedelta(hours=7)),
        first.assign(daily_mean=True, end=first["time"] + pd.Timedelta(days=3)),
        first.assign(daily_mean=True, station=None, extreme=[-1, 1]),
    ]
    return study.model.batch_function(pd.concat([rows, *others], ignore_index=True))(sets)


@pytest.mark.parametrize(("change", "gives"), [("", "daily_means"), ("", "instants"), (AS_DATASET, "instants")])
def test_a_batch_gives_what_single_runs_give(tmp_path, change, gives):
    single = runs_of(study_of(tmp_path / "single", gives=gives, vectorized=False))
    assert single.succeeded.all()
    assert runs_of(study_of(tmp_path / "batch", change, gives)).outputs == pytest.approx(single.outputs, rel=1e-12)


def test_only_the_sets_at_fault_fail(tmp_path):
    sets = np.vstack([SETS, [-1, 1, 10]])
    single, batch = (runs_of(study_of(tmp_path / str(on), FAILING, vectorized=on), sets) for on in (False, True))
    assert batch.succeeded.tolist() == ((sets[:, 0] > 0) & (sets[:, 0] <= 0.5) & (sets[:, 2] <= 17)).tolist()
    assert len({failure.cause for failure in batch.failures if failure}) == 3
    assert batch.failures == single.failures
    assert batch.outputs == pytest.approx(single.outputs, rel=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("result['do'] = do.T", r'"do" has the shape \(\d+, 21\), not \(sets, rows\) = \(21, \d+\)'),
        ("result['do'] = do[0]", r'"do" has the shape \(\d+,\)'),
        ("result['elapsed_days'] = elapsed + 0 * do", "Its times have the shape"),
        ("result = [result]", "It gave a list"),
        (AS_DATASET + "    result = result.rename(set='member')", 'needs the dimension "set"'),
        ("if p['load'] > 99: pass", "runs one set, but not two together: own.py, line 10: ValueError"),
        ("result['do'] = do * p['load'].mean() / 12", 'another "do" for a set in a batch'),
    ],
)
def test_a_mistake_in_a_batch_is_named(tmp_path, change, expected):
    with pytest.raises(InputError, match=expected):
        runs_of(study_of(tmp_path, change))


def test_random_output_is_not_taken_for_mixed_sets(tmp_path):
    assert runs_of(study_of(tmp_path, "do += np.random.default_rng().random(do.shape)")).succeeded.all()


@pytest.mark.usefixtures("no_report")
def test_a_copy_is_sampled_and_its_failures_are_listed(command, tmp_path):
    study = study_of(tmp_path / "study", "assert (p['load'] > 9).all()", sampling=SMOOTHER)
    assert command("init", tmp_path / "copy", "--from", study)[0] == 0
    assert command("sample", tmp_path / "copy", "--out", tmp_path / "out")[0] == 0
    failed = pd.read_csv(tmp_path / "out" / "failed_runs.csv")
    assert len(failed) and (failed["load"] <= 9).all()


@pytest.mark.slow
def test_every_stage_gives_the_same_by_single_runs_in_threads_and_on_a_cluster(command, tmp_path):
    from distributed import LocalCluster

    change = "result['do'] = np.where(p['decay'] > 0.9, np.nan, do)"
    keys = {"sampling": SMOOTHER, "predict": {"criterion": "5 mg/L"}, "sensitivity": {"sobol_samples": 64}}
    single, batch = (study_of(tmp_path / str(on), change, vectorized=on, **keys) for on in (False, True))
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as dask:
        ways = {"single": [single], "threads": [batch, "--workers", 3]}
        for way, words in (ways | {"cluster": [batch, "--scheduler", dask.scheduler_address]}).items():
            assert command("run", *words, "--out", tmp_path / way)[0] == 0
    for way in ("threads", "cluster"):
        assert summary_of(tmp_path / way)["warnings"] == summary_of(tmp_path / "single")["warnings"]
        for file in (tmp_path / "single").glob("*.csv"):
            pd.testing.assert_frame_equal(pd.read_csv(tmp_path / way / file.name), pd.read_csv(file))
    assert calib.fit(batch, quick=True).tolist() == pytest.approx(calib.fit(single, quick=True).tolist(), rel=1e-4)
