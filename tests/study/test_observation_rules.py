"""Casts, zeros and hourly means, and the warnings about observations. The creek's nh3 has log-normal errors."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import calib
from calib.errors import InputError

CREEK = Path(__file__).parents[1] / "creek"
SAMPLES = (CREEK / "observations.csv").read_text()


@pytest.fixture
def load(creek):
    def study(table, entry=None, **changes):
        folder = creek({"samples": {"file": "own.csv", **(entry or {})}}, **changes)
        (folder / "own.csv").write_text(table)
        return calib.load_study(folder)

    return study


def at_mid(header, *rows):
    """Each row starts with its time on 2 June."""
    return "\n".join([f"station,time,{header}", *(f"mid,2020-06-02 {row}" for row in rows)])


def shown(study, *columns):
    rows = study.observations.assign(time=study.observations["time"].dt.strftime("%H:%M"))
    return rows[list(columns)].values.tolist()


def warnings_of(study):
    return " ".join(warning.text for warning in study.warnings)


def test_a_cast_gives_the_same_rows_as_its_mean(load):
    cast = load(at_mid("depth (m),do (mg/L)", "10:00,1,7.1", "10:01,2,6.2", "10:02,3,5.9", "15:00,1,8"))
    means = load(at_mid("do (mg/L)", "10:01,6.4", "15:00,8"))
    pd.testing.assert_frame_equal(cast.observations, means.observations, check_exact=True)
    assert any("3 rows" in note and "into 1 observations" in note for note in cast.notes)


def test_a_cast_is_averaged_within_each_layer(load):
    table = at_mid("depth (m),do (mg/L)", "10:00,0.5,8", "10:00,1,7", "10:00,3,5", "10:00,3.5,4")
    study = load(table, layers={"shares": 2, "vertical_mixing": "1 cm2/s"})
    assert shown(study, "layer", "value") == [["bottom", 4.5], ["surface", 7.5]]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("4,1", "<2,1"), ["interval", 2, 3, 1]),
        (("<4,1", "<2,1"), ["left", 3, 0, 1]),
        ((">4,1", "2,1"), ["right", 3, 0, 1]),
        (("4,0.75", "8,0.25"), ["", 5, 0, 0.5]),
        (("4,1", "<8,0"), ["", 4, 0, 1]),
        (("0.5,1", "-0.1,1"), ["", 0.2, 0, 1]),
    ],
)
def test_censored_weighted_and_negative_rows_of_a_cast(load, cells, expected):
    rows = load(at_mid("depth (m),nh3 (mg/L),weight", f"10:00,1,{cells[0]}", f"10:00,2,{cells[1]}")).observations
    assert rows[["censored", "value", "upper", "weight"]].fillna(0).values.tolist() == [expected]


@pytest.mark.parametrize(("minutes", "stamps"), [(15, 4), (5, 4), (1, 90)])
def test_moored_sensors_give_one_row_for_each_time(load, minutes, stamps):
    times = pd.date_range("10:00", periods=stamps, freq=f"{minutes}min").strftime("%H:%M")
    rows = [f"{time},{cells}" for time in times for cells in ("1,8", "3,6")]
    assert shown(load(at_mid("depth (m),do (mg/L)", *rows)), "time", "value") == [[time, 7] for time in times]


@pytest.mark.parametrize("cells", [("1,surface", "3,bottom"), ("1,", "1,")])
def test_stated_layers_and_replicates_are_no_cast(load, cells):
    study = load(at_mid("depth (m),layer,do (mg/L)", f"10:00,{cells[0]},8", f"10:00,{cells[1]},6"))
    assert sorted(study.observations["value"]) == [6, 8]


ZEROS = "station,date,nh3 (mg/L),do (mg/L)\n" + "\n".join(
    f"mid,2020-{row}" for row in ("06-02,0,-0.1", "06-03,0.04,0", "06-04,-0.01,", "07-02,0.02,", "07-03,0,")
)


def test_zeros_are_scored_as_they_are_or_censored_without_a_look_at_validation(load):
    study = load(ZEROS)
    assert shown(study, "value", "censored") == [
        *([value, ""] for value in (-0.1, 0)),
        *([0.04, side] for side in ("left", "", "left")),
        *([0.02, side] for side in ("", "left")),
    ]
    assert "3 readings of nh3" in warnings_of(study) and '"zeros"' in warnings_of(study)


@pytest.mark.parametrize(
    ("zeros", "values"),
    [
        ("Drop", [0.04, 0.02]),
        ("5 ug/L", [0.005, 0.04, 0.005, 0.02, 0.005]),
        ({"nh3": "1 uM"}, [0.014007, 0.04, 0.014007, 0.02, 0.014007]),
    ],
)
def test_the_study_may_say_what_zeros_mean(load, zeros, values):
    study = load(ZEROS, {"zeros": zeros})
    assert study.observations.query("variable == 'nh3'")["value"].tolist() == approx(values)
    assert "readings of nh3" not in warnings_of(study)


def test_an_interval_that_starts_below_zero(load):
    table = at_mid("variable,value,upper,censored,unit", "10:00,nh3,-0.3,0.2,interval,mg/L")
    assert shown(load(table), "value", "upper") == [[0, 0.2]]


LOGNORMAL = {"distribution": "lognormal", "scale": 0.2}


@pytest.mark.parametrize(
    ("table", "entry", "errors", "words"),
    [
        (ZEROS, {"zeros": "0.01"}, {}, "with its unit"),
        (ZEROS, {"zeros": "half"}, {}, "Write drop"),
        (ZEROS, {"zeros": {"nh4": "drop"}}, {}, "not a variable under errors"),
        (ZEROS.replace("0.04", "0"), {}, {}, "line 2: .*no positive one"),
        (ZEROS.replace("-0.1", "-0.9"), {}, {}, "line 2.*clearly negative"),
        (ZEROS, {}, {"nh3": LOGNORMAL | {"correlation_days": 3}}, "zeros: drop"),
        (at_mid("nh3 (mg/L),chla (ug/L)", "10:00,0,0"), {"zeros": "0.01 mg/L"}, {"chla": LOGNORMAL}, "its own"),
    ],
)
def test_zeros_that_no_rule_settles(load, table, entry, errors, words):
    with pytest.raises(InputError, match=words):
        load(table, entry, errors=errors)


def test_hourly_means_are_instants(load):
    table = at_mid("statistic,do (mg/L)", "22:00,mean,7", "23:00,mean,6")
    table += "\nmid,2020-06-03 00:00,mean,5\nmid,2020-06-05 09:00,mean,4"
    assert shown(load(table), "time", "daily_mean") == [
        *([time, False] for time in ("22:00", "23:00", "00:00")),
        ["00:00", True],
    ]
    spans = load(at_mid("end,statistic,do (mg/L)", "10:00,2020-06-02 11:00,mean,7"), {"statistic": "mean"})
    assert shown(spans, "time", "daily_mean") == [["10:30", False]]


def test_a_whole_number_with_a_decimal_point_is_the_same_station(load):
    stations = {"mid": None, "13": {"position": 10}}
    study = load(SAMPLES.replace("mid,", "13.0,"), stations=stations)
    assert ((study.observations["station"] == "13").sum(), study.warnings) == (28, [])
    with pytest.raises(InputError, match="leading zeros"):
        load(SAMPLES.replace("01467200,", "1467200.0,"))


def without(word):
    return "\n".join(line for line in SAMPLES.splitlines() if word not in line)


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [
        (
            SAMPLES,
            {"stations": {"mid": None, "midd": {"position": 10}}},
            '"midd" (unused in the files: "mid" with 28 rows)',
        ),
        (SAMPLES.replace("mouth", "mouth."), {}, '"mouth" (unused in the files: "mouth." with 28 rows)'),
        (SAMPLES.replace("2020", "2019"), {}, '"samples" (own.csv) is used: outside every period (84)'),
        (without("nh3"), {}, "No observation of nh3"),
        (without("2020-07"), {}, 'validation period "july"'),
        (without("2020-06"), {}, 'calibration period "june"'),
        (at_mid("do (mg/L)", "10:00,29", "11:00,30", "12:00,7"), {}, "median of 29 mg/L at mid"),
        (at_mid("nh3 (mg/L)", "10:00,80"), {}, "implausibly high"),
        (SAMPLES.replace("mg/L", "ug/L"), {}, "implausibly low"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_warnings(load, table, changes, words):
    assert words in warnings_of(load(table, **changes))


def test_inherited_stations_and_periods_for_prediction_may_go_unobserved(load):
    dry = {"start": "2020-06-25", "end": "2020-06-28"}
    study = load(SAMPLES.replace("01467200", "01467100"), periods={"dry": dry}, predict={"periods": ["dry"]})
    assert study.warnings == []
