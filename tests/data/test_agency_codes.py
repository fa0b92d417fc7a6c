"""The agencies' codes, in small made-up downloads. What each code means is from WQX's and NWIS's own lists."""

import csv
import io
import json

import pytest
from pytest import approx

from calib.data.formats import portal
from calib.data.values.flags import effect_of, has_no_rule
from calib.data.values.wqx import is_quality_control
from calib.data.values.zones import agency_offset, fixed_offset

COLUMNS = {
    "station": ("Location_Identifier", "X-1"),
    "date": ("Activity_StartDate", "2021-04-01"),
    "time": ("Activity_StartTime", "10:00:00"),
    "zone": ("Activity_StartTimeZone", "EDT"),
    "name": ("Result_Characteristic", "Ammonia"),
    "basis": ("Result_MethodSpeciation", "as N"),
    "fraction": ("Result_SampleFraction", ""),
    "value": ("Result_Measure", "0.03"),
    "unit": ("Result_MeasureUnit", "mg/L"),
    "condition": ("Result_ResultDetectionCondition", ""),
    "code": ("Result_MeasureQualifierCode", ""),
    "status": ("Result_MeasureStatusIdentifier", "Final"),
    "days": ("Result_TimeBasis", ""),
    "a": ("DetectionLimit_MeasureA", "0.02"),
    "a_type": ("DetectionLimit_TypeA", "Method Detection Level"),
    "b": ("DetectionLimit_MeasureB", ""),
    "b_type": ("DetectionLimit_TypeB", ""),
}


def download(*rows):
    """A Portal file whose rows are a sound sample of ammonia, but for the cells given."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["Activity_ActivityIdentifier", *(header for header, _ in COLUMNS.values())])
    writer.writerows([n, *(row.get(key, usual) for key, (_, usual) in COLUMNS.items())] for n, row in enumerate(rows))
    return text.getvalue()


def by_row(rows, count, *columns):
    found = {int(row["replicate"]): tuple(row[name] for name in columns) for row in rows}
    return [found.get(number) for number in range(count)]


def test_zones(read, refusal):
    zones = {"AHST": "-10:00", "GST": "+10:00", "BST": "-11:00", "ZP-11": "-11:00", "NFT": "-03:30", "HDT": "-09:00"}
    text = download(*({"zone": zone} for zone in (*zones, "DST")), {"zone": "DST", "time": ""})
    rows = read(text)
    assert [row["time"][19:] for row in rows] == [*zones.values(), ""] and "dropped 1: time zone" in rows.said
    assert read(text, time_zone="America/New_York")[6]["time"].endswith("-04:00")
    assert [fixed_offset(zone) for zone in ("BST", "GST", "IST", "CEST", "aest")] == [None, None, None, 2, 10]
    assert agency_offset("MT") is None
    assert "BST" in refusal("time,tz,DO (mg/L)\n2021-07-01 10:00,BST,7\n")
    assert read("time,DO (mg/L)\n2021-07-01 10:00,7\n", time_zone="CET").one()["time"].endswith("+02:00")
    rdb = "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00300\n"
    rdb += "USGS\t1\t2021-04-01 10:00\tGST\t7\nUSGS\t1\t2021-04-01 11:00\tDST\t8\n"
    assert read(rdb).one()["time"] == "2021-04-01T10:00:00+10:00"


def test_qualifiers_conditions_and_limits(read):
    upper = {"a": "9", "a_type": "Upper Quantitation Limit"}
    reporting = {"b": "0.1", "b_type": "Lower Reporting Limit"}
    cases = [
        *(({"code": code}, ("left", "0.03")) for code in ("DL", "IDL", "<2B", "2-5B", "D>T", "RNON", "H;U", "KK")),
        *(({"code": code, "value": "5"}, ("right", "5")) for code in ("E", "EE", "GT")),
        ({"code": "E", "station": "USGS-01467200"}, ("", "0.03")),
        *(({"code": code}, ("", "0.03")) for code in ("J", "LTGTE", "H", "H;B", "XYZ")),
        *(({"code": code}, None) for code in ("R", "A;R", "NLBL", "LAC", "KCF")),
        ({"status": "Rejected"}, None),
        ({"value": "", "condition": "Not Detected", **reporting}, ("left", "0.02")),
        ({"value": "", "condition": "Trace", **reporting}, ("left", "0.1")),
        ({"value": "", "code": "LTGTE", **reporting}, ("left", "0.1")),
        ({"value": "*Present <QL", **reporting}, ("left", "0.1")),
        ({"value": "", "condition": "Not Detected", **upper, **reporting}, ("left", "0.1")),
        ({"value": "", "condition": "Not Detected", **upper}, None),
        ({"value": "", "condition": "Not Detected", "a_type": "Drinking Water Maximum"}, None),
        ({"code": "U", **upper}, ("left", "0.03")),
        ({"value": "*Present >QL", **upper}, ("right", "9")),
        ({"value": "", "condition": "Present Above Quantification Limit"}, None),
    ]
    rows = read(download(*(cells for cells, _ in cases)))
    assert by_row(rows, len(cases), "censored", "value") == [expected for _, expected in cases]
    assert all(words in rows.said for words in ("3 H (held", "1 B (perhaps contaminated)", "1 XYZ", "2 LTGTE"))
    assert " J" not in rows.said


def test_names_and_bases(read):
    chlorophyll = {"unit": "ug/L", "basis": "", "value": "12"}
    demand = {"name": "Carbonaceous biochemical oxygen demand, standard conditions", "basis": ""}
    cases = [
        ({"name": "Chlorophyll a, free of pheophytin", **chlorophyll}, "chla"),
        ({"name": "Chlorophyll a - Periphyton (attached)", **chlorophyll}, "chlorophyll_a_periphyton_(attached)"),
        ({"name": "Phosphate-phosphorus", "basis": "as P"}, "po4"),
        ({"name": "Phosphate-phosphorus", "basis": "as P", "fraction": "Total"}, "phosphate_phosphorus"),
        ({"name": "Phosphate-phosphorus***retired***use Total Phosphorus, mixed forms", "basis": ""}, "tp"),
        ({"name": "Nutrient-nitrogen***retired***use TOTAL NITROGEN, MIXED FORMS with speciation AS N"}, "tn"),
        ({"name": "Inorganic nitrogen (nitrate and nitrite) ***retired***use Nitrate + Nitrite", "basis": ""}, "no23"),
        ({"name": "Nitrogen Kjeldahl", "fraction": "Filterable"}, "skn"),
        ({"name": "Stream flow, mean. daily", "unit": "cfs", "basis": ""}, "discharge"),
        ({"name": "Phosphorus", "basis": "as P2O5"}, None),
        ({**demand, "days": "5 Day"}, "cbod5"),
        ({**demand, "days": "20 Day"}, "cbod20"),
    ]
    rows = read(download(*(cells for cells, _ in cases)))
    assert by_row(rows, len(cases), "variable") == [name and (name,) for _, name in cases]
    load = {"name": "Total suspended solids", "basis": "", "unit": "tons/day", "value": "1"}
    assert read(download(load)).value() == approx(907.185)
    probe = "Chlorophyll a (probe)"
    assert read(download({"name": probe, **chlorophyll}), columns={probe: "chla"}).value(variable="chla") == 12


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("MethodSpecificationName", "as NO3"),
        ("method_speciation_name,TADA.MethodSpeciationName,TADA.ResultMeasureValue", "as NO3,AS N,1"),
        ("TADA.MethodSpeciationName,TADA.ResultMeasureValue", "AS N,1"),
    ],
)
def test_the_basis_goes_with_its_own_value(read, headers, cells):
    first = "MonitoringLocationIdentifier,ActivityStartDate,CharacteristicName,ResultMeasureValue"
    text = f"{first},ResultMeasure.MeasureUnitCode,{headers}\nA,2020-06-01,Nitrate,4.427,mg/l,{cells}\n"
    assert read(text).value() == approx(1, abs=1e-3)


def test_a_submission_sheet_is_no_download():
    assert not portal.recognises(
        "Monitoring Location ID,Activity Start Date,Characteristic Name,Result Value,Result Unit"
    )


def test_activities():
    controls = (
        "Quality Control Sample-Lab Control Standard Duplicate|Sample-Negative Control|Sample-Positive Control|"
        "Quality Control Sample-Lab Matrix Spike Duplicate|Quality Control-Calibration Check|Field blank|FB|LCS"
    )
    samples = "Sample-Routine|Field Msr/Obs|Quality Control Sample-Field Replicate|Sample-Field Split|Control site|"
    assert all(map(is_quality_control, controls.split("|"))) and not any(map(is_quality_control, samples.split("|")))


def test_flags_in_a_table_of_one_s_own():
    effects = {
        "left": "DL|IDL|<2B|Trace|*Present <QL|*Non-detect|<-4> [SBL]|<0> [SCB]|-4 [SBL]",
        "right": "*Present >QL|<-5>|<1> [SUL]",
        "rejected": "<-3> [GQR]|<-3>[SBL]|NLBL",
        "": "<0>|<1> (CSM)|E|A:e|trace metals bottle|-3",
    }
    for effect, flags in effects.items():
        assert {flag: effect_of(flag) for flag in flags.split("|")} == dict.fromkeys(flags.split("|"), effect)
    assert [has_no_rule(flag) for flag in ("<0> (CSM)", "A:e", "CON", "<1>", "E", "H")] == [False] * 3 + [True] * 3


def reply(series, code="00300"):
    shared = {"monitoring_location_id": "USGS-023060013", "parameter_code": code, "statistic_id": "00003"}
    rows = [
        shared | {"time_series_id": name, "time": f"2020-07-{day:02d}", "value": value, "approval_status": "Approved"}
        for name, values in series.items()
        for day, value in enumerate(values, start=1)
        if value is not None
    ]
    return {"features": [{"properties": row} for row in rows]}


SONDES = reply({"aaaa": [7.5, 7.5, 7.5, None, 7.5], "bbbb": [1.5, 1.5, None, 1.5]})


def layers(rows):
    return {(row["layer"], row["value"]) for row in rows}


def test_sensors_take_their_layers_from_metadata_or_a_mapping(read):
    places = {"aaaa": "TOP", "bbbb": "BOTTOM"}
    metadata = {"features": [{"id": name, "properties": {"sublocation_identifier": at}} for name, at in places.items()]}
    columns = {"aaaa": {"name": "do", "layer": "surface"}, "bbbb": {"name": "do (mg/L)", "layer": "bottom"}}
    for rows in (read(json.dumps([SONDES, metadata])), read(json.dumps(SONDES), columns=columns)):
        assert len(rows) == 7 and layers(rows) == {("surface", "7.5"), ("bottom", "1.5")} and "warning" not in rows.said
    assert layers(read(json.dumps(SONDES), where={"time_series_id": "bbbb"})) == {("", "1.5")}
    flow = json.dumps(reply({"q": [1000]}, "00060"))
    assert read(flow, columns={"q": "discharge (m3/s)"}).value() == approx(28.316847)


def test_sensors_that_disagree_are_never_spliced(read):
    rows = read(json.dumps(SONDES))
    assert len(rows) == 7 and layers(rows) == {("sensor aaaa", "7.5"), ("sensor bbbb", "1.5")}
    assert "'aaaa': {name: do (mg/L), layer: bottom}" in rows.said
    assert "where: {layer: sensor aaaa}" in read(rows.text).said
    rdb = "agency_cd\tsite_no\tdatetime\t1_00060_00003\t2_00060_00003\nUSGS\t1\t2020-07-01\t100\t300\n"
    assert "'1_00060_00003': {name: discharge (ft3/s)" in read(rdb).said
    assert len(read(json.dumps(reply({"a": [7, 7, 7, 7], "b": [6.2, 6.3, 6.1]})))) == 7
    rows = read(json.dumps(reply({"old": [7, 7.1, 7.2, 7], "new": [None, 7.3, 7, 7.1, 6.9]})))
    assert [row["layer"] for row in rows] == [""] * 5


def test_the_water_data_api_as_csv(read):
    rows = read(
        "x,y,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,"
        "approval_status,qualifier\n"
        "-75,40,a,USGS-01463500,60,3,2020-07-01,1000,ft^3/s,Approved,\"['ESTIMATED', 'ICE']\"\n"
        "-75,40,b,USGS-01463500,99133,00011,2020-07-01 04:00:00+00:00,0.1,mg/l,Provisional,['LESSTHAN']\n"
    )
    assert rows.value(station="01463500", statistic="mean", flag="A:ESTIMATED:ICE") == approx(28.316847)
    assert rows.value(variable="no23", censored="left", time="2020-07-01T04:00:00+00:00") == 0.1
