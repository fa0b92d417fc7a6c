"""The proposed mapping, columns that are not read, and bad rows of variables that nobody needs."""

import shutil
from pathlib import Path

import pytest
import yaml

from calib import InputError, load_study


def proposal(message):
    return yaml.safe_load("columns:\n" + message.split("columns:\n")[1])["columns"]


def filled_in(message):
    return {name: target.replace("UNIT", "mg/L") for name, target in proposal(message).items()}


def test_the_proposal_filled_in_loses_nothing(read, refusal):
    header = (
        "cdate,Sta,Surface_DO,DO_probe_bottom,DO_min,Dissolved_Phosphorus,nh4_lo,nh4_hi,Nitrate as NO3,Nitrate_cens"
    )
    text = f"{header}\n2020-06-01,A,8,2,1.5,0.02,0.01,0.03,4.4266,1\n"
    rows = read(text, columns=filled_in(refusal(text)))
    assert {row["station"] for row in rows} == {"A"}
    assert [(r["variable"], r["value"][:4], r["layer"] + r["statistic"] + r["censored"]) for r in rows] == [
        ("do", "8", "surface"),
        ("do", "2", "bottom"),
        ("do", "1.5", "min"),
        ("tdp", "0.02", ""),
        ("no3", "0.99", "left"),
        ("nh3", "0.01", "interval"),
    ]


def test_a_mapping_that_adds_only_a_unit_keeps_the_rest(read):
    columns = {"Bottom_DO": "do (mg/L)", "DO_min": "do (mg/L)", "Dissolved_Phosphorus": "tp (mg/L)"}
    rows = read("date,Bottom_DO,DO_min,Dissolved_Phosphorus\n2020-06-01,2,1.5,0.02\n", columns=columns)
    assert [row["variable"] + row["layer"] + row["statistic"] for row in rows] == ["dobottom", "domin", "tdp"]


def test_the_proposal_leaves_open_what_it_cannot_know(refusal):
    text = "Received,Taken,Chlorophyll ratio,WT_surface\n2020-07-15,2020-06-01,0.4,20\n"
    columns = proposal(refusal(text))
    assert list(columns.values()) == ["DATE_OR_IGNORE"] * 2 + ["VARIABLE (UNIT)", "surface VARIABLE (UNIT)"]
    assert "Fill in the capitals" in refusal(text, columns=columns)


def test_the_proposal_for_a_long_table(read, refusal):
    text = "point.id,taken.utc,label,sym,reading,in\nA,2020-06-01,Ammonia,<,0.03,mg/l\nB,2020-06-01,DO,,8,mg/l\n"
    rows = read(text, columns=proposal(refusal(text)))
    assert [(r["station"], r["variable"], r["censored"]) for r in rows] == [("A", "nh3", "left"), ("B", "do", "")]


def test_an_unread_column_that_keeps_values_apart(read, refusal):
    assert "seems to hold layers" in read("date,at,DO (mg/L)\n2020-07-01,top,7\n2020-07-01,bottom,2\n").said
    assert "each row's variable" in refusal("date,what,value,unit\n2020-07-01,DO,7,mg/L\n2020-07-01,TP,1,mg/L\n")
    assert "no column of values" in refusal("date,parameter,reading,unit\n2020-07-01,DO,7,mg/L\n")
    text = "date,stop,DO (mg/L)\n2020-07-01,36,7\n2020-07-01,657,2\n"
    assert "not understood as the station" in refusal(text, station="657")
    assert read(text.replace("stop", "Station_Number"), station="657").value() == 2


@pytest.mark.parametrize(
    "row", ["2020-06-01,Compound X,<0,ug/l", "2020-06-01,Colour,brown,", ",Zinc,1,ug/l", "2020-06-01,COD,ND,mg/l"]
)
def test_a_bad_row_of_a_variable_that_is_not_mapped(read, row):
    rows = read(f"date,parameter,result,unit\n2020-06-01,O Diss,8.1,mg/l\n{row}\n", columns={"O Diss": "do"})
    assert rows.value() == 8.1 and "dropped 1: " in rows.said


@pytest.mark.parametrize(
    "row", ["2020-06-05,{},ND,mg/L", "2020-06-05,{},high,mg/L", "June,{},1,mg/L", "2020-06-05,{},1,"]
)
def test_a_bad_row_stops_only_a_study_that_scores_its_variable(tmp_path, row):
    study = shutil.copytree(Path(__file__).parents[1] / "creek", tmp_path / "creek")
    table = study / "observations.csv"
    sound, used = table.read_text(), len(load_study(study).observations)
    table.write_text(f"{sound}mid,{row.format('tkn')}\n")
    assert len(load_study(study).observations) == used
    table.write_text(f"{sound}mid,{row.format('tkn')}\nmid,{row.format('nh3')}\n")
    with pytest.raises(InputError, match=f"line {len(sound.splitlines()) + 2}"):
        load_study(study)


def test_empty_columns_of_time_do_not_hide_the_real_ones(read, refusal):
    text = "Start Date,Start Time,End Date,End Time,DO (mg/L)\nNA,NA,2020-06-01,12:00,7\nNA,NA,2020-06-02,11:00,7\n"
    assert proposal(refusal(text)) == {"End Date": "date", "End Time": "time"}
    assert "seems to hold clock times" in read(text, columns={"End Date": "date"}).said


@pytest.mark.parametrize(("header", "cells", "held"), [("Sensor depth", "15", "depths"), ("Outfall", "AB", "stations")])
def test_an_unread_column_that_keeps_samples_apart_gets_a_warning(read, header, cells, held):
    rows = "".join(f"2020-06-01,do,{value},mg/L,{cell}\n" for value, cell in zip((8, 3), cells, strict=True))
    assert f'"{header}" seems to hold {held}' in read(f"date,variable,value,unit,{header}\n{rows}").said


def test_a_mapping_may_count_in_tenths(read):
    columns = {"T": {"name": "temperature", "unit": "0.1 degF"}, "N": {"name": "nh3", "unit": "0.01 mg/L"}}
    rows = read("date,T,N\n2020-06-01,680,<5\n", columns=columns)
    assert rows.value(variable="temperature") == pytest.approx(20)
    assert rows.value(variable="nh3", censored="left") == pytest.approx(0.05)


def test_a_samples_id_is_taken_for_a_station_unless_each_day_has_its_own(read):
    table = "date,Sample ID,NH3 (mg/L)\n2020-06-01,{},1\n2020-06-02,{},2\n2020-06-03,{},3\n"
    assert '"Sample ID" seems to hold stations' in read(table.format("in1", "in2", "in1")).said
    assert "warning" not in read(table.format("L-1", "L-2", "L-3")).said


def test_a_discharge_report_that_a_spreadsheet_has_saved(read):
    table = (
        "NPDES Permit Number,Monitoring Location Code,Parameter Code,Parameter Description,Monitoring Period Date,"
        "Limit Value Unit,DMR Value,DMR Value Unit\n"
        'XX1,1,600,"Nitrogen, total (as N)",1/31/2020,kg/d,100,lb/d\n'
        'XX1,G,600,"Nitrogen, total (as N)",1/31/2020,kg/d,400,lb/d\n'
    )
    assert "influent and effluent" in read(table).said
    rows = read(table, where={"Monitoring Location Code": "1"})
    assert rows.value(station="XX1", time="2020-01-31", variable="tn", unit="kg/day") == pytest.approx(45.359237)
    assert "warning" not in rows.said


def test_the_unit_of_a_limit_is_not_proposed_as_the_results(refusal):
    said = refusal("when,parameter,Permit limit in,result,reported in\n2020-06-01,nh3,kg/d,100,lb/d\n")
    assert '"reported in": unit' in said and "Permit limit" not in said


def test_a_row_without_its_variable_is_counted(read):
    rows = read("date,variable,value,unit\n2020-06-01,do,7,mg/L\n2020-06-02,,6,mg/L\n")
    assert rows.value() == 7 and "dropped 1: no variable" in rows.said


def test_nitrogen_of_no_stated_form_keeps_its_name(read):
    assert read("date,nutrient nitrogen (mg/L)\n2020-06-01,1.5\n").one()["variable"] == "nutrient_nitrogen"


def test_tenths_can_stand_where_the_proposal_asks_for_a_unit(read, refusal):
    text = "date,Bottom_sal,Bottom_DO\n2020-06-01,220,61\n"
    rows = read(text, columns={"Bottom_sal": "bottom salinity (0.1 ppt)", "Bottom_DO": "do (0.1 mg/L)"})
    assert [(row["value"], row["layer"]) for row in rows] == [("22", "bottom"), ("6.1", "bottom")]
    assert "0.1 m" in refusal("date,DO (mg/L),z\n2020-06-01,6,15\n", columns={"z": "depth (0.1 m)"})


@pytest.mark.parametrize("header", ["z", "Depth (m)"])
def test_the_unit_of_a_mapping_counts_for_a_depth_too(read, header):
    rows = read(f"date,DO (mg/L),{header}\n2020-06-01,6,10\n", columns={header: {"name": "depth", "unit": "ft"}})
    assert rows.one()["depth"] == "3.048"


def test_it_overrules_a_column_of_units_and_the_header_of_a_limit(read):
    text = "date,parameter,result,units,depth,depth unit\n2020-06-01,DO,6000,mg/L,10,m\n"
    row = read(text, columns={"result": {"name": "value", "unit": "ug/L"}, "depth": {"name": "depth", "unit": "ft"}})[0]
    assert (row["value"], row["depth"]) == ("6", "3.048")
    for target in ({"name": "NH3 limit", "unit": "ug/L"}, "NH3 limit (ug/L)"):
        text = "date,NH3 (mg/L),NH3 limit (mg/L)\n2020-06-01,ND,10\n"
        assert read(text, columns={"NH3 limit (mg/L)": target}).value(censored="left") == 0.01


@pytest.mark.parametrize("header", ["Salinity (‰)", "Salinity ‰", "SAL (°/°°)"])
def test_a_unit_without_letters_is_not_lost(read, header):
    assert read(f"date,{header}\n2020-06-01,20\n").value(variable="salinity") == 20


@pytest.mark.parametrize(
    "text",
    [
        "date,analyte,result,units\n2020-06-01,Field Water Temperature,68,degF\n2020-06-01,Field Turbidity,4,NTU\n",
        "date,Field Water Temperature (degF),Field Turbidity (NTU)\n2020-06-01,68,4\n",
    ],
)
def test_a_name_that_suggests_a_known_variable_is_offered_its_mapping(read, text):
    columns = proposal(read(text).said)
    assert list(columns.values()) == ["temperature"]
    rows = read(text, columns=columns)
    assert rows.value(variable="temperature") == pytest.approx(20)
    assert "keep their own names" not in rows.said


def test_a_column_that_names_the_other_columns_does_not_make_a_table_long(read, refusal):
    text = "time,Record Type,Dissolved Oxygen,Tilt\n2020-06-01 12:00,Dissolved Oxygen,8,\n2020-06-01 12:05,Tilt,,9\n"
    columns = proposal(refusal(text))
    assert columns == {"Dissolved Oxygen": "do (UNIT)", "Tilt": "VARIABLE (UNIT)"}
    assert read(text, columns={"Dissolved Oxygen": "do (mg/L)"}).value(variable="do") == 8


def test_the_remedies_for_a_long_table_that_is_not_understood_work(read, refusal):
    rows = ["Tilt angle,88,deg", "Noise,155,mV", "Battery,3.5,V", "Temperature,13.3,degC", "Temperature,0.4,mS/cm"]
    text = "date,Description,Data,Units\n" + "".join(f"2020-06-01,{row}\n" for row in rows)
    assert 'map its name to "variable"' in refusal(text)
    columns = {"Description": "variable", "Data": "value"}
    assert "leave_out" in refusal(text, columns=columns)
    assert read(text, columns=columns, leave_out={"Units": "mS/cm"}).value(variable="temperature") == 13.3
