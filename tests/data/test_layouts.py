"""Separators, headers of several rows, and the rows that a user picks. All values are made up."""

import pytest
from pytest import approx


def values(rows, *columns):
    return [tuple(row[name] for name in ("variable", "value", *columns)) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "site   time               Bottom DO (mg/L)\nA b    2020-06-01 14:00   7.5\n",
        '"site" "date" "time" "DO_bottom_mgl"\n"A b" 6/1/2020 2:00 PM 7.5\n'.replace("date", "date (m/d/y)"),
        'site time DO_bottom (mg/L)\n"A b" 2020-06-01 14:00 7.5\n',
        '"Plot Title: 1"\n"#"\t"Site"\t"Date Time, local"\t"Bottom DO, mg/L (LGR S/N: 1, SEN S/N: 2)"\n'
        "1\tA b\t2020-06-01 14:00\t7.5\n",
        "'site', 'time', 'Bottom DO (mg/L)'\n'A b', '2020-06-01 14:00', 7.5\n",
        '"TOA5","1","CR6"\n"TIMESTAMP","RECORD","site","Bottom_DO"\n"TS","RN","","mg/L"\n"","","Smp","Smp"\n'
        '"2020-06-01 14:00:00",0,"A b",7.5\n',
        "Date and Time,Note\n2020-05-30 10:00,Start\n\nSite,Time,Bottom DO (mg/L) (123456)\nA b,2020-06-01 14:00,7.5\n",
        'Site,Time,"Bottom DO, mg/L \uff08LGR S/N: 1\uff09"\nA b,2020-06-01 14:00,7.5\n',
        ",,Bottom\n,,DO\nSite,Time,mg/L\nA b,2020-06-01 14:00,7.5\n",
        ",Units,mg/L\nSite,Time,DOBottom\nA b,2020-06-01 14:00,7.5\n",
        "Site,Time,Notes,Bottom.DO..mg.L.,Notes\nA b,2020-06-01 14:00,calm,7.5,clear\n",
    ],
)
def test_one_value_in_many_layouts(read, text):
    assert values(read(text), "station", "time", "layer") == [("do", "7.5", "A b", "2020-06-01T14:00:00", "bottom")]


def test_spaces_and_a_blank_cell_could_shift_the_values(refusal):
    assert "Write NA" in refusal("date DO (mg/L) Temp (C)\n2020-06-01 7 20\n2020-06-02      21\n")


def test_the_separator_can_be_named(read, refusal):
    text = "date;DO (mg/L)\n2020-06-01;7\n"
    assert read(text, separator="semicolon").value() == 7 and "no column" in refusal(text, separator="tab")


def test_a_discharge_report_with_names_and_limits_above_the_header(read):
    rows = read(
        ",Ammonia as N,Ammonia as N,Flow\n,3 mg/L,6 lb/d,0.2 MGD\nMon Pd End Date:,DAILY AV,DAILY AV,DAILY AV\n"
        "01/31/2020,2.0,3.3,0.2\n"
    )
    assert [(row["variable"], row["unit"], row["statistic"]) for row in rows] == [
        ("nh3", "mg/L", "mean"),
        ("nh3", "kg/day", "mean"),
        ("discharge", "m3/s", "mean"),
    ]
    assert [float(row["value"]) for row in rows] == approx([2, 1.497, 0.008763], rel=1e-3)


def test_merged_cells_above_the_header(read):
    rows = read(",Surface,,Bottom,\nDate,DO (mg/L),Temp (C),DO (mg/L),Temp (C)\n2020-06-01,8,20,2,15\n")
    assert [row["value"] for row in rows.where(layer="bottom")] == ["2", "15"]


def test_one_name_in_two_units(read):
    rows = read("Date,ODO,ODO,Chlorophyll,Chlorophyll\nM/D/Y,%,mg/L,RFU,ug/L\n06/01/20,80,7,1,4\n")
    assert values(rows) == [("do_percent", "80"), ("do", "7"), ("chla_rfu", "1"), ("chla", "4")]


def test_units_that_look_like_numbers(read):
    rows = read("time,sea_water_practical_salinity\nUTC,1e-3\n2020-06-01T00:15:00Z,26.1\n")
    assert values(rows, "unit") == [("salinity", "26.1", "ppt")]


def test_the_label_of_the_row_of_units_is_no_unit(read):
    assert values(read("Lab #,date,NH3\nUnits,,mg/L\n200601-001,2020-06-01,0.1\n")) == [("nh3", "0.1")]


def test_a_wrong_unit_in_the_file(read):
    text = "date,probe\n,ug/L\n2020-06-01,7\n"
    assert "warning" in read(text, columns={"probe": "do (mg/L)"}).said
    assert read(text, columns={"probe": {"name": "do", "unit": "mg/L"}}).value() == 7


def test_files_joined_end_to_end(read):
    part = "Logger export\nSerial,{0}\ndate,DO\n,mg/L\n2020-07-0{0},{0}\n"
    assert values(read(part.format(1) + part.format(2))) == [("do", "1"), ("do", "2")]


def test_columns_by_number(read, refusal):
    assert '"column 1": date' in refusal("2020-06-01,7\n2020-06-02,x\n")
    columns = {"column 1": "date", "column 2": "do (mg/L)"}
    assert "line 2" in refusal("2020-06-01,7\n2020-06-02,x\n", columns=columns)
    assert values(read("2020-06-01,7\n", columns=columns)) == values(read(",O\n2020-06-01,7\n", columns=columns))
    twice = read("date,DO (mg/L),DO (mg/L)\n2020-06-01,7,2\n", columns={"column 3": "bottom do (mg/L)"})
    assert values(twice, "layer") == [("do", "7", ""), ("do", "2", "bottom")]


def test_two_columns_of_one_meaning_are_a_warning(read):
    assert "count as replicates" in read('date,"DO conc, mg/L","DO Adj Conc, mg/L"\n2020-06-01,7,6\n').said


def test_a_station_is_not_lost_as_a_comment(read):
    rows = read("station,date,DO (mg/L)\n# 5,2020-07-01,7\nA,2020-07-01,7\n# A,2020-07-02,7\n# checked, twice\n")
    assert [row["station"] for row in rows] == ["# 5", "A"] and 'dropped 1: row that starts with "# "' in rows.said


def test_a_buoy(read):
    rows = read(
        "#YY  MM DD hh mm WDIR WSPD  WTMP\n#yr  mo dy hr mn degT m/s   degC\n"
        "2020 06 01 00 00   99  3.0 999.0\n2020 06 01 00 10  100 99.0  18.0\n2020 06 01 00 20  100   MM    MM\n"
    )
    assert values(rows, "time") == [
        ("wind", "3", "2020-06-01T00:00:00+00:00"),
        ("temperature", "18", "2020-06-01T00:10:00+00:00"),
    ]


def test_ocean_data_view(read):
    rows = read(
        "//\nCruise\tStation\tType\tyyyy-mm-ddThh:mm\tDepth [m]\tQV:SEADATANET\tPO4 [umol/l]\tQV:SEADATANET\n"
        "C\t43\tB\t2005-11-06T12:15\t1\t1\t1\t6\n\t\t\t\t9\t1\t2\t1\n\t\t\t\t20\t1\t3\t4\n"
    )
    assert values(rows, "station", "depth", "censored") == [
        ("po4", "0.030974", "43", "1", "left"),
        ("po4", "0.061948", "43", "9", ""),
    ]


def test_tables_saved_from_dataretrieval(read):
    rows = read("datetime,site_no,00060_Mean,00060_Mean_cd,X_.Bottom._00300_00002\n2020-06-01,01,100,A,6.1\n")
    assert values(rows, "statistic", "layer") == [
        ("discharge", "2.831684659", "mean", ""),
        ("do", "6.1", "min", "bottom"),
    ]


def test_a_depth_may_carry_its_unit(read):
    rows = read("date,depth,DO (mg/L)\n2020-06-01,1 Meters,7\n2020-06-02,10 ft,7\n")
    assert [row["depth"] for row in rows] == ["1", "3.048"]


@pytest.mark.parametrize(
    ("header", "cells", "kept"),
    [
        ("flow (cfs)", [-1200, -999, -870], 3),
        ("flow (cfs)", [1200, -999, 870], 2),
        ("flow (cfs)", [-1200, -999, -999, -999], 1),
        ("Temp (C)", [20, -888.88, -888.88], 1),
        ("NO3 (mg/L)", [1, 999999999999], 1),
    ],
)
def test_a_code_for_no_value_or_a_reversing_flow(read, header, cells, kept):
    assert len(read("\n".join([f"date,{header}", *(f"2020-06-0{n + 1},{v}" for n, v in enumerate(cells))]))) == kept


SURVEY = (
    "site,date,depth (m),gear,DO (mg/L)\n13.0,2020-06-01,0.5,CTD,1\n13.0,2020-06-01,4,CTD,2\n"
    "B,2020-06-09,0.5,Bottle,3\nB,2020-06-20,0.5,,4\n"
)


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"where": {"GEAR": "ctd"}}, "12"),
        ({"where": {"gear": ["bottle", ""]}}, "34"),
        ({"where": {"site": "13", "depth": "< 1"}}, "1"),
        ({"leave_out": {"date": "2020-06-05 to 2020-06-09"}}, "124"),
        ({"leave_out": {"site": "B", "DO": ">= 4"}}, "123"),
        ({"leave_out": [{"site": "B"}, {"depth": "1 to 9"}]}, "1"),
    ],
)
def test_rows_by_any_column(read, settings, kept):
    rows = read(SURVEY, **settings)
    assert "".join(row["value"] for row in rows) == kept
    assert f"dropped {4 - len(kept)}: " in rows.said and "warning" not in rows.said


def test_a_rule_that_matches_nothing(read, refusal):
    assert 'warning: "leave_out" asks for "Botle"' in read(SURVEY, leave_out={"gear": "Botle"}).said
    assert "together" in read(SURVEY, leave_out={"gear": "CTD", "site": "B"}).said
    assert 'Did you mean "gear"?' in refusal(SURVEY, where={"gears": "CTD"})


def test_rows_that_are_all_too_short(read):
    assert "fewer cells" in read("date,depth (m),DO (mg/L),Temp (C)\n2020-06-01,7,20\n").said


def test_an_event_without_a_time_or_a_value(read, refusal):
    text = "time,event,DO (mg/L)\n2020-06-01 10:00,,7\nundefined,Restart,\n2020-06-01 11:00,,7\n"
    assert len(read(text)) == 2 and "line 3" in refusal(text.replace("Restart,", "Restart,7"))


def test_names_of_meters_and_laboratories(read):
    rows = read('date,DEP m,SPC-uS/cm,AmmoniumN (mg/L),"PHOSPHATE, TOTAL AS P (mg/L)"\n2020-06-01,2,124,1,3\n')
    assert [row["variable"] for row in rows.where(depth="2")] == ["conductance", "nh3", "total_phosphate", "salinity"]


def test_rows_with_spaces_and_no_header_between_a_loggers_settings_and_its_last_words(read, refusal):
    text = (
        "[Settings]\n  Start date / time    =00:00:11 15/11/21\n  End date / time    =00:40:13 22/02/22\n[Data]\n3\n"
        + "".join(f"2021/11/15 12:{minute}0:00.0    11.08    9.{minute}\n" for minute in range(3))
        + "END OF THE DATA FILE\n"
    )
    assert '"column 1": date' in refusal(text)
    rows = read(text, columns={"column 1": "date", "column 3": "temperature (degC)"})
    assert [(row["time"][11:16], row["value"]) for row in rows] == [("12:00", "9"), ("12:10", "9.1"), ("12:20", "9.2")]


def test_dates_across_the_columns_are_refused(refusal):
    said = refusal("Pivot,Date,,\nSite,8/21/2023,8/14/2023,8/7/2023\nA,20,52,52\nB,39,20,20\n")
    assert "line 2: The dates run across the columns" in said


def test_a_column_of_units_is_not_that_of_the_coordinates(read):
    rows = read("date,lat,lon,NO23,unit\n2020-06-01,27.5,-82.7,20,ug/L\n")
    assert rows.value() == pytest.approx(0.02)
