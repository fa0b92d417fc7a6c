"""Studies that cannot mean what they say: factors on nothing, observations that count twice, endless aliases."""

import re

import pandas as pd
import pytest
from unattended import CREEK, summary_of

import calib

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
SAMPLES = pd.read_csv(CREEK / "observations.csv", dtype={"station": str})
IDLE = {"spare": {"groups": "plant", "states": "dbods"}}
UNIFORM = {"distribution": "uniform", "low": 0, "high": 2}


def scaling(**factors):
    return {"predict": {"scenarios": {"test": {"scale": factors}}}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"multipliers": {"plant_loads": IDLE["spare"]}}, "plant_loads: The group plant has no dbods"),
        ({"multipliers": IDLE, "priors": {"spare": UNIFORM}}, "spare scales nothing"),
        ({"multipliers": IDLE, "sensitivity": {"factors": {"plant": "spare"}}}, "spare scales nothing"),
        ({"sources": {"plant": {"loads": {"nh3": 0}}}}, "search.cut: No cut would have any effect.* has no nh3"),
        ({"parameters": {"plant_loads": 0}}, "plant_loads is zero"),
        (scaling(wind_reaeration=2), "test.scale: The scenario would have no effect.* is zero"),
        (scaling(gauge=0.5) | {"series": {"gauge": "3 m3/s"}, "baselines": {"flow": "gauge"}}, "gauge drives nothing"),
    ],
)
def test_a_factor_that_changes_nothing_is_refused(command, creek, tmp_path, changes, message):
    for name, *options in (["check"], ["predict", "--out", tmp_path / "out"], ["run", "--out", tmp_path / "out"]):
        status, _, error = command(name, creek(**changes), *options)
        assert (status, bool(re.search(message, error))) == (2, True), error


def test_a_load_that_comes_only_outside_the_predicted_periods_cannot_be_cut(command, creek):
    series = {"from_july": {"monthly": [0] * 7 + [900] + [0] * 4, "unit": "kg/day"}}
    periods = {"july": {"start": "2020-07-01", "end": "2020-07-20", "role": "validation"}}
    forcing = {"river_flow": "10 m3/s", "water_temperature": "24 degC"}
    study = creek(series=series | forcing, periods=periods, sources={"plant": {"loads": {"nh3": "from_july"}}})
    assert "in the predicted periods, the group plant has no nh3" in command("check", study)[2]
    assert len(calib.zero(study))  # which needs no prediction


@pytest.mark.parametrize("changes", [{"multipliers": IDLE}, scaling(plant_loads=0.5, wind_reaeration=2)])
def test_an_idle_factor_that_spoils_no_result_is_a_warning(creek, changes):
    with pytest.warns(calib.ResultWarning, match="scales nothing|has no effect"):
        calib.zero(creek(**changes))


def with_more(creek, table, **entry):
    folder = creek({"more": {"file": "more.csv", **entry}})
    table.to_csv(folder / "more.csv", index=False)
    return calib.load_study(folder)


def test_samples_in_two_entries_count_once_in_any_unit_and_order(creek):
    again = SAMPLES.assign(value=1000 * SAMPLES["value"], unit="ug/L")[::-2]
    study = with_more(creek, again)
    pd.testing.assert_frame_equal(study.observations, calib.load_study(CREEK).observations)
    assert study.dropped.to_numpy().tolist() == [["more.csv", 'already used by the entry "samples"', 42]]
    assert study.warnings == []


@pytest.mark.parametrize("change", [{"value": SAMPLES["value"] + 0.01}, {"time": SAMPLES["time"].str[:10] + " 09:07"}])
def test_samples_that_may_be_the_same_all_count_with_a_warning(creek, change):
    study = with_more(creek, SAMPLES.assign(**change))
    assert len(study.observations) == 168
    assert study.warnings[0].text.startswith('84 observations of "more" share their station, variable and time')


def test_equal_values_at_the_surface_and_the_bottom_are_two_samples(creek):
    entries = {layer: {"file": str(CREEK / "observations.csv"), "layer": layer} for layer in ("surface", "bottom")}
    study = calib.load_study(creek(entries | {"samples": None}))
    assert (len(study.observations), study.warnings) == (168, [])


@pytest.mark.usefixtures("no_report")
def test_what_a_prior_has_learnt_from_is_left_out_down_a_chain_of_campaigns(command, creek, creek_campaign, tmp_path):
    def after(campaign):
        folder = creek({"more": "more.csv"}, prior_sets=[str(campaign)], priors={"sod": None, "nitrification": None})
        (folder / "more.csv").write_text("station,date,do (mg/L)\nmid,2020-06-18,6.9\n")
        return folder

    assert command("sample", after(creek_campaign), "--out", tmp_path / "second")[0] == 0
    assert (pd.read_csv(tmp_path / "second" / "predictions.csv")["role"] == "calibration").sum() == 1
    assert '60 observations of "samples" were already used' in summary_of(tmp_path / "second")["warnings"][0]
    status, _, message = command("sample", after(tmp_path / "second"), "--out", tmp_path / "third")
    assert (status, "would count twice" in message) == (2, True)


def test_a_campaign_whose_priors_are_all_replaced_takes_no_observation(creek, creek_campaign):
    assert len(calib.load_study(creek(prior_sets=[str(creek_campaign)])).observations) == 84


def test_a_weight_shows_wherever_the_result_does(command, creek, tmp_path):
    study = creek({"samples": {"file": str(CREEK / "observations.csv"), "weight": 20}})
    assert "normal, independent, weight 20" in command("check", study)[1]
    assert command("sample", study, "--out", out := tmp_path / "out", "--quick")[0] == 0
    assert "do has weight 20" in summary_of(out)["warnings"][0]
    assert "normal, independent, weight 20" in (out / "report.html").read_text()
    assert (pd.read_csv(out / "predictions.csv")["weight"] == 20).all()


@pytest.mark.parametrize(
    ("first", "level"),
    [("{a: 1}", "{" + "<<: *x#, " * 9 + "}"), ("{}", "{" + "<<: *x#, " * 9 + "}"), ("a" * 100_000, "[*x#, *x#]")],
    ids=["merges", "empty merges", "a long text"],
)
def test_aliases_that_expand_without_end_are_refused(tmp_path, first, level):
    lines = [f"x0: &x0 {first}", *(f"x{n + 1}: &x{n + 1} " + level.replace("#", str(n)) for n in range(12))]
    (tmp_path / "study.yaml").write_text("\n".join(lines))
    with pytest.raises(calib.InputError, match="Aliases expand to over 100,000 values"):
        calib.load_study(tmp_path)
