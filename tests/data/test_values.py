"""Names, units, censoring, times and the rules for dropping, in tables of the user's own."""

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from calib.data.derived import oxygen_at_saturation, salinity_from


@pytest.mark.parametrize(
    ("header", "written", "variable", "value", "unit"),
    [
        ("NH3 (ug/L)", 250, "nh3", 0.25, "mg/L"),
        ("Ammonium (µM)", 10, "nh3", 0.14007, "mg/L"),
        ("Ammonia (mg/L as NH4)", 1, "nh3", 0.7765, "mg/L"),
        ("Nitrate as NO3 (mg/L)", 10, "no3", 2.259, "mg/L"),
        ("NO3 (mg NO3/L)", 10, "no3", 2.259, "mg/L"),
        ("NO2+NO3 (mg N/L)", 2, "no23", 2, "mg/L"),
        ("Orthophosphate (mg/l asPO4)", 1, "po4", 0.3261, "mg/L"),
        ("PO4-P (umol/L)", 1, "po4", 0.030974, "mg/L"),
        ("SiO2 (mg/L)", 1, "si", 0.4674, "mg/L"),
        ("SiO2 (uM)", 100, "si", 2.8085, "mg/L"),
        ("BSi (mg/L)", 1, "bsi", 0.4674, "mg/L as Si"),
        ("Dissolved phosphorus (mg/L)", 1, "tdp", 1, "mg/L"),
        ("DO (ml/L)", 1, "do", 1.429, "mg/L"),
        ("DO (umol/L)", 250, "do", 8.0, "mg/L"),
        ("do_mgl", 7, "do", 7, "mg/L"),
        ("DO %", 85, "do_percent", 85, "%sat"),
        ("Water temp °F", 68, "temperature", 20, "degC"),
        ("Temp C", 20, "temperature", 20, "degC"),
        ("Chl-a (mg/m3)", 5, "chla", 5, "ug/L"),
        ("flow_cfs", 1000, "discharge", 28.3168, "m3/s"),
        ("Flow (MGD)", 100, "discharge", 4.38126, "m3/s"),
        ("TKN (lb/day)", 1000, "tkn", 453.592, "kg/day"),
        ("Nitrate (lbs/day as NO3)", 1000, "no3", 102.47, "kg/day"),
        ("00300", 7, "do", 7, "mg/L"),
        ("p71851", 10, "no3", 2.259, "mg/L"),
        ("dbods (mg/L)", 3, "dbods", 3, "mg/L"),
    ],
)
def test_names_and_units(read, header, written, variable, value, unit):
    (row,) = read(f"date,{header}\n2019-07-01,{written}\n")
    assert (row["variable"], float(row["value"]), row["unit"]) == (variable, approx(value, rel=3e-4), unit)


def test_a_unit_or_basis_is_never_guessed(read, refusal):
    assert '"DO": do (UNIT)' in refusal("date,DO,Temp (C)\n2019-07-01,7,20\n")
    assert "SiO2" in refusal("date,Silica (mg/L)\n2019-07-01,7\n")
    assert "cannot be counted as" in refusal("date,NH3 (mg/L as P)\n2019-07-01,7\n")
    assert "two different bases" in refusal("date,NO3-N (mg/L as NO3)\n2019-07-01,7\n")
    assert "taken as N" in read("date,Nitrate (mg/L)\n2019-07-01,7\n").said


def test_the_proposed_mapping_works_once_filled_in(read, refusal):
    text = "Sampled when,Sta #,oxygen_probe\n2019-07-01,A,7\n"
    proposal = yaml.safe_load("columns:" + refusal(text).split("columns:")[1].replace("UNIT", "mg/L"))
    assert read(text, **proposal).value(station="A", time="2019-07-01", variable="do") == 7


def test_mapping_columns_to_stations_and_names_in_a_long_table(read):
    columns = {
        "up": {"name": "do (mg/L)", "station": "A"},
        "down": {"name": "do (mg/L)", "station": "B", "layer": "bottom"},
    }
    rows = read("date,up,down\n2019-07-01,7,3\n", columns=columns)
    assert [(r["station"], r["layer"], r["value"]) for r in rows] == [("A", "", "7"), ("B", "bottom", "3")]
    text = "station,date,variable,layer,value\nA,2019-07-01,winkler,top,7\nA,2019-07-01,ctd,top,6\n"
    rows = read(text, columns={"winkler": "do (mg/L)"})
    assert rows.value(variable="do", layer="surface") == 7 and "dropped 1: no unit" in rows.said


def test_a_row_of_units_and_words_in_headers(read):
    rows = read("date,Bottom DO,DO max,Salinity\n,mg/L,mg/L,psu\n2019-07-01,3,9,12\nSource: a survey,,,\n")
    assert (rows.value(layer="bottom"), rows.value(statistic="max"), rows.value(variable="salinity")) == (3, 9, 12)


def test_solubility_and_salinity_against_published_tables():
    # Standard Methods 4500-O, and the conductivity of seawater of salinity 35 at 25 degC.
    assert oxygen_at_saturation(np.array([0, 20, 25]), np.array([0, 0, 36.13])) == approx(
        [14.621, 9.092, 6.728], abs=0.01
    )
    assert salinity_from(np.array([53065.0, 0.0])) == approx([35, 0], abs=0.01)


def test_percent_saturation_needs_temperature_and_salinity(read):
    rows = read("date,DO (%sat),Temp (C),Salinity (ppt)\n2019-07-01,50,20,0\n2019-07-02,50,20,\n")
    assert rows.value(variable="do") == approx(4.546, abs=0.005)
    assert len(rows.where(variable="do_percent")) == 2 and "1 values of percent saturation stay" in rows.said


def test_a_value_column_without_a_variable_column(read):
    assert read("date,year,value,unit\n2019-07-01,2019,7,mg/L\n").value() == 7
    rows = read("date,Flow (m3/s),Concentration (mg/L)\n2019-07-01,3,7\n")
    assert (rows.value(variable="discharge"), rows.value(variable="concentration")) == (3, 7)


def censoring(rows):
    return [(row["censored"], row["value"], row["upper"]) for row in rows]


def test_censoring_in_a_long_table(read):
    cases = {
        "<50,,,,": ("left", "0.05", ""),
        "< 20,,100,,": ("left", "0.02", ""),
        "ND,,30,,": ("left", "0.03", ""),
        ",U,40,,": ("left", "0.04", ""),
        "5,U,10,,": ("left", "0.01", ""),  # half the limit had been put in
        "70,<,,,": ("left", "0.07", ""),
        "60 U,,,,": ("left", "0.06", ""),
        "8,J,10,,": ("", "0.008", ""),
        ">900,,10,,": ("right", "0.9", ""),
        "100-300,,,,": ("interval", "0.1", "0.3"),
        ",,,100,200": ("interval", "0.1", "0.2"),
        ",,,,200": ("left", "0.2", ""),
        ",,,100,": ("right", "0.1", ""),
        "80,A:R,,,": ("", "0.08", ""),  # revised, not rejected
        "90,bad weather,,,": ("", "0.09", ""),
    }
    lines = [f"2019-07-{day:02d},nh3,ug/L,{cells}" for day, cells in enumerate(cases, start=1)]
    rows = read("\n".join(["date,variable,unit,value,qualifier,MDL,low,high", *lines]))
    assert censoring(rows) == list(cases.values())


def test_censoring_in_a_wide_table(read):
    rows = read(
        "date,NH3 (mg/L),NH3 MDL (ug/L),TP (mg/L),TP_flag,Chla low (ug/L),Chla high (ug/L)\n"
        "2019-07-01,ND,20,0.01,<,5,20\n2019-07-02,ND,50,0.3,R,,\n"
    )
    assert censoring(rows.where(variable="nh3")) == [("left", "0.02", ""), ("left", "0.05", "")]
    assert censoring(rows.where(variable="tp")) == [("left", "0.01", "")]
    assert censoring(rows.where(variable="chla")) == [("interval", "5", "20")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,NH3 (mg/L)\n2019-07-01,ND", "no limit"),
        ("date,NH3 (mg/L),TP (mg/L),flag\n2019-07-01,1,2,<", "could belong to any"),
        ("date,NH3 (mg/L),mark\n2019-07-01,1,<", "flag of a non-detect"),
        ("date,variable,value,unit,code\n2019-07-01,nh3,1,mg/L,U", "flag of a non-detect"),
        ("date,variable,value,unit,censored\n2019-07-01,nh3,1,mg/L,maybe", "left, right or interval"),
        ("date,variable,low,high,unit\n2019-07-01,nh3,2,1,mg/L", "upper end"),
    ],
)
def test_unclear_censoring_is_refused(refusal, text, words):
    assert words in refusal(text)


def test_every_dropped_value_is_counted_by_reason(read):
    cells = ["7,,", "7,,", "7.2,,", "Eqp,,", "-9999,,", "88,,", "5,R,", "4,4,", "0.1,,field blank", ",,", "9,,"]
    text = "\n".join(["date,DO (mg/L),flag,sample type", *(f"2019-07-01,{cell}" for cell in cells)])
    rows = read(text, missing=["9"], reject=["4"])
    assert [row["value"] for row in rows] == ["7", "7.2"]
    assert sorted(line.strip() for line in rows.said.splitlines() if line.startswith("  dropped")) == [
        'dropped 1: "Eqp" in place of a value',
        "dropped 1: duplicate",
        "dropped 1: impossible value of do",
        "dropped 1: no value",
        "dropped 1: quality-control sample",
        "dropped 2: code for a missing value",
        "dropped 2: rejected by its flag",
    ]


def test_two_bases_count_once(read):
    rows = read("date,NO3 (mg/L as NO3),NO3 (mg/L as N)\n2019-07-01,4.4,1\n2019-07-02,8.854,\n2019-07-03,1,1\n")
    assert [float(row["value"]) for row in rows] == approx([1, 2, 1], rel=1e-3)
    assert "dropped 2: same result in another unit or basis" in rows.said and "disagree" in rows.said


def test_several_sensors_and_several_gauges_in_one_rdb(read):
    rows = read(
        "#  3  00300  00003  Dissolved oxygen (Mean), [Lower Sonde]\n"
        "agency_cd\tsite_no\tdatetime\t1_00300_00003\t2_00300_00003\t3_00300_00003\n5s\t15s\t20d\t14n\t14n\t14n\n"
        'USGS\t00000001\t2019-07-01\t6\t7\t3\nUSGS\t00000001\t2019-07-02\t\t8\t\n#\n# the next "gauge\n'
        "agency_cd\tsite_no\tdatetime\t9_00011_00003\n5s\t15s\t20d\t14n\nUSGS\t00000002\t2019-07-01\t50\n"
    )
    assert [(row["station"][-1], row["layer"], row["value"]) for row in rows] == [
        ("1", "", "7"),
        ("1", "bottom", "3"),
        ("1", "", "8"),
        ("2", "", "10"),
    ]
    assert "dropped 1: another sensor" in rows.said


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("start", ["2019-03-10T04:00Z", "2019-11-03T03:00Z"])
def test_local_clocks_through_a_change(read, start, direction):
    instants = pd.date_range(start, periods=24, freq="15min")[::direction]
    lines = [f"{s},{t:%Y-%m-%d %H:%M},7" for s in "AB" for t in instants.tz_convert("America/New_York")]
    rows = read("\n".join(["site,time,DO (mg/L)", *lines]), time_zone="America/New_York")
    assert [pd.Timestamp(row["time"]) for row in rows] == [*instants, *instants]


def test_a_local_time_that_is_missing_or_ambiguous_is_refused(refusal):
    assert "does not exist" in refusal("time,DO (mg/L)\n2019-03-10 02:30,7", time_zone="America/New_York")
    assert "came twice" in refusal("time,DO (mg/L)\n2019-11-03 01:30,7", time_zone="America/New_York")
    assert "not known" in refusal("time,DO (mg/L)\n2019-11-03 01:30,7", time_zone="Eastern")


@pytest.mark.parametrize(
    ("header", "cells", "time"),
    [
        ("time_utc", "2019-07-31 14:30", "2019-07-31T14:30:00+00:00"),
        ("Time (EST)", "7/31/2019 2:30 PM", "2019-07-31T14:30:00-05:00"),
        ("time", "2019-07-31 14:30 EDT", "2019-07-31T14:30:00-04:00"),
        ("date,time,tz", "31 Jul 2019,930,-03:30", "2019-07-31T09:30:00-03:30"),
        ("date,time,tz", "2019-07-31,,EDT", "2019-07-31"),
        ("date,time", "2019-07-31 00:00:00,12:05 am", "2019-07-31T00:05:00"),
    ],
)
def test_times(read, header, cells, time):
    assert read(f"{header},DO (mg/L)\n{cells},7")[0]["time"] == time
