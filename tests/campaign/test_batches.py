"""A matrix of campaigns, and their comparison."""

import json

import pandas as pd
import pytest
import yaml
from unattended import CREEK, sag_study

from calib.adapters.loading import study_from
from calib.batch.variants import read_batch


def batch_file(tmp_path, **keys):
    (path := tmp_path / "batch.yaml").write_text(
        yaml.safe_dump({"format_version": 1, "name": "b", **keys}, sort_keys=False)
    )
    return path


@pytest.mark.slow
def test_failures_do_not_stop_the_others_and_the_comparison_repeats_their_results(command, tmp_path):
    sag_study(
        tmp_path / "sag", {"function": "sag.py:oxygen"}, sampling={"method": "es-mda", "members": 20, "updates": 4}
    )
    (tmp_path / "dies.py").write_text("import os\ndef run(parameters, period):\n    os._exit(9)")
    options = {
        "dies": {"model": {"function": "dies.py:run"}},
        "misspelt": {"priors": {"<b>decai": {"distribution": "fixed", "value": 1}}},
        "low": {"priors": {"load": {"distribution": "uniform", "low": 9, "high": 10}}},
    }
    out = tmp_path / "out"
    assert command("batch", batch_file(tmp_path, studies="sag", vary={"case": options}), "--out", out)[0] == 1
    table = pd.read_csv(out / "comparison.csv", index_col="case")
    assert table["status"].tolist() == ["failed", "bad input", "approximate"]
    assert "status 9" in table["message"]["dies"]
    assert "batch.yaml, line 11" in table["message"]["misspelt"]

    rows = pd.read_csv(out / "campaigns/low/predictions.csv").query("role == 'validation' and variable == 'do'")
    assert table["rmse_validation_do"]["low"] == pytest.approx(
        ((rows["modelled"] - rows["observed"]) ** 2).mean() ** 0.5
    )
    assert 9 < pd.read_csv(out / "comparison_parameters.csv", index_col="parameter")["median"]["load"] < 10
    page = (out / "comparison.html").read_text()
    assert "&lt;b&gt;decai" in page
    assert 'href="campaigns/low/report.html"' in page
    assert (out / "campaigns/low/report.html").is_file()
    assert json.loads(command("status", out, "--json")[1])["variants"]["dies"]["state"] == "failed"
    assert "another batch" in command("batch", batch_file(tmp_path, studies="sag", name="c"), "--out", out)[2]


def test_every_study_meets_every_combination(tmp_path):
    vary = {
        "reaeration": {name: {"reaeration": {"formula": name}} for name in ("oconnor_dobbins", "prescribed")},
        "sod": {"own": None, "fixed": {"Priors": {"sod": {"distribution": "fixed", "value": "2"}}}},
    }
    variants = read_batch(batch_file(tmp_path, studies=[str(CREEK), "delaware-demo"], vary=vary)).variants
    assert [variants[n].name for n in (0, -1)] == ["creek+oconnor_dobbins+own", "delaware-demo+prescribed+fixed"]
    assert len(variants) == 8
    studies = [study_from(variant.document(), None) for variant in variants[:4]]
    found = [("transfer_velocity" in study.parameters.entries, "sod" in study.priors) for study in studies]
    assert found == [(False, True), (False, False), (True, True), (True, False)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"vary": {"a": {"../up": {}}}}, "cannot name a folder"),
        ({"vary": {"a": {"x": {}, "X": {}}}}, "Two entries would be called"),
        ({"vary": {"a": {"x": {"priors": {"sod": None}}}, "b": {"y": {"priors": None}}}}, 'Both "a" and "b" change'),
        ({"vary": {axis: dict.fromkeys("abcdefgh") for axis in "xyz"}}, "512 campaigns"),
        ({"vary": {"a": ["x", "y"]}}, '"key: value" lines'),
        ({"matrix": {}}, '"matrix" is not a key'),
    ],
)
def test_a_faulty_batch_file_stops_before_any_work(command, tmp_path, keys, expected):
    status, _, message = command("batch", batch_file(tmp_path, studies=str(CREEK), **keys), "--out", tmp_path / "out")
    assert (status, (tmp_path / "out").exists()) == (2, False)
    assert expected in message
