"""Real downloads. Expected values come from the raw rows, by the csv and json modules and by hand."""

import csv
import json
from collections import Counter

import pytest
from pytest import approx

from calib.data.reading import read_records

CUBIC_FOOT = 0.3048**3


@pytest.fixture
def formats(shared):
    return shared / "formats"


def raw_rows(path, delimiter=","):
    lines = [line for line in path.read_text(encoding="utf-8").splitlines(keepends=True) if not line.startswith("#")]
    return list(csv.DictReader(lines, delimiter=delimiter))


def test_every_value_of_every_table_is_kept_or_counted(formats):
    paths = [path for agency in ("nerrs", "usgs-rdb", "wqp*") for path in formats.glob(f"{agency}/*")]
    assert len(paths) >= 13
    for path in paths:
        rows = raw_rows(path, "\t" if path.parent.name == "usgs-rdb" else ",")
        if path.parent.name == "usgs-rdb":
            expected = (len(rows) - 1) * sum(name[-1].isdigit() for name in rows[0])
        elif path.parent.name == "nerrs":
            flags = {name for name in rows[0] if name.startswith("F_")} - {"F_Record", "F_Depth", "F_cDepth"}
            expected = len(flags) * len([row for row in rows if row["DateTimeStamp"]])
        else:
            expected = len(rows)
        reading = read_records(path)
        assert (~reading.records["is_derived"]).sum() + sum(reading.dropped.values()) == expected, path.name


@pytest.mark.parametrize(
    ("name", "column", "variable", "statistic", "factor"),
    [
        ("01467200_dv_1995.txt", "118257_00300_00003", "do", "mean", 1),
        ("01467200_dv_1995.txt", "118252_00010_00001", "temperature", "max", 1),
        ("01467200_dv_1995.txt", "118246_00095_00002", "conductance", "min", 1),
        ("03298500_dv.txt", "05_00060_00003", "discharge", "mean", CUBIC_FOOT),
        ("03298500_dv.txt", "08_80154_00003", "ssc", "mean", 1),
        ("13010065_dv_ice.rdb", "02_00060_00003", "discharge", "mean", CUBIC_FOOT),
        ("WR_Q.txt", "64007_00060_00003", "discharge", "mean", CUBIC_FOOT),
    ],
)
def test_daily_rdb(read, formats, name, column, variable, statistic, factor):
    raw = raw_rows(formats / "usgs-rdb" / name, "\t")[1:]
    expected = {(r["site_no"], r["datetime"]): float(r[column]) * factor for r in raw if r[column] not in ("", "Ice")}
    rows = read(formats / "usgs-rdb" / name).where(variable=variable, statistic=statistic)
    assert len(rows) == len(expected) > 200
    assert {(row["station"], row["time"]): float(row["value"]) for row in rows} == approx(expected)


def test_ice_is_counted(read, formats):
    path = formats / "usgs-rdb/13010065_dv_ice.rdb"
    assert f'dropped {path.read_text().count(chr(9) + "Ice")}: "Ice"' in read(path).said


def test_instantaneous_rdb_through_a_clock_change(read, formats):
    path = formats / "usgs-rdb/03401385_uv.txt"
    offsets = {"EST": "-05:00", "EDT": "-04:00"}
    raw = raw_rows(path, "\t")[1:]
    expected = [(f"{r['datetime'].replace(' ', 'T')}:00{offsets[r['tz_cd']]}", float(r["04_00300"])) for r in raw]
    assert {row["tz_cd"] for row in raw} == {"EST", "EDT"}
    assert [(row["time"], float(row["value"])) for row in read(path).where(variable="do")] == expected


@pytest.mark.parametrize(("name", "clock"), [("waterservices_dv.txt", False), ("waterservices_iv.txt", True)])
def test_waterservices(read, formats, name, clock):
    path, expected = formats / "usgs-json" / name, {}
    for series in json.loads(path.read_text())["value"]["timeSeries"]:
        _, station, code, _ = series["name"].split(":")
        for point in series["values"][0]["value"]:
            time = point["dateTime"].replace(".000", "") if clock else point["dateTime"][:10]
            variable, factor = {"00060": ("discharge", CUBIC_FOOT), "00065": ("gage_height", 0.3048)}[code]
            expected[station, time, variable] = float(point["value"]) * factor
    assert len(expected) >= 4
    assert {(r["station"], r["time"], r["variable"]): float(r["value"]) for r in read(path)} == approx(expected)


def test_water_data_replies(read, formats):
    path = formats / "usgs-json/waterdata_ogc_fixtures.json"
    replies, rows = json.loads(path.read_text()), read(path)
    for collection, variable, factor in (("daily", "discharge", CUBIC_FOOT), ("continuous", "gage_height", 0.3048)):
        for feature in replies[collection]["features"]:
            raw = feature["properties"]
            value = rows.value(station=raw["monitoring_location_id"][5:], time=raw["time"], variable=variable)
            assert value == approx(float(raw["value"]) * factor)
    features = sum(len(reply["features"]) for reply in replies.values())
    assert f"dropped {features - len(rows)}: not an observation" in rows.said


def test_the_two_portal_profiles_agree(read, formats):
    raw = raw_rows(formats / "wqp/wqp_results.txt")
    expected = {f"{r['ActivityStartDate']}T{r['ActivityStartTime/Time']}-05:00": r["ResultMeasureValue"] for r in raw}
    for name in ("wqp_results.txt", "wqp3_results.txt"):
        rows = read(formats / "wqp" / name).where(variable="conductance", unit="uS/cm")
        assert {row["time"]: row["value"] for row in rows} == expected


def test_an_analyte_in_two_speciations_counts_once(read, formats):
    path = formats / "wqp/samples_results.txt"
    rows = read(path)
    for variable, code in (("nh3", "608"), ("po4", "671"), ("no2", "613"), ("no3", "618"), ("discharge", "30209")):
        raw = [row for row in raw_rows(path) if row["USGSpcode"] == code]
        expected = [
            (float(r["Result_Measure"] or r["DetectionLimit_MeasureA"]), "" if r["Result_Measure"] else "left")
            for r in raw
        ]
        assert expected
        assert [(float(row["value"]), row["censored"]) for row in rows.where(variable=variable)] == expected


def test_mixed_units_and_five_kinds_of_non_detect(formats):
    path = formats / "wqp/tada_nutrients_mixed_units.csv"
    reading, raw = read_records(path), raw_rows(path)
    records = reading.records[~reading.records["is_derived"]].set_index("line")
    # Molar masses of the element and of the ion, from a table of compounds.
    factors = {"mg/l NH4": 14.007 / 18.04, "mg/l asNO3": 14.007 / 62.0, "mg/l asNO2": 14.007 / 46.005}
    factors |= {"mg/l asPO4": 30.974 / 94.97, "as PO4": 30.974 / 94.97, "00955": 28.085 / 60.08, "01072": 1e-3}
    conditions = Counter()
    with path.open(encoding="utf-8", newline="") as file:  # some comments run over several lines
        reader = csv.reader(file)
        by_line = dict(zip([reader.line_num + 1 for _ in reader], raw, strict=False))
    for line, record in records.iterrows():
        row = by_line[line]
        written, condition = row["ResultMeasureValue"], row["ResultDetectionConditionText"]
        number = float(written.lstrip("<") or row["DetectionQuantitationLimitMeasure.MeasureValue"])
        unit = row["ResultMeasure.MeasureUnitCode"] or row["DetectionQuantitationLimitMeasure.MeasureUnitCode"]
        factor = next((factors[k] for k in (unit, row["MethodSpeciationName"], row["USGSPCode"]) if k in factors), 1)
        is_censored = not written or written[0] == "<" or "LT" in row["MeasureQualifierCode"]
        assert record["censored"] == ("left" if is_censored else ""), line
        if "LT" not in row["MeasureQualifierCode"]:
            assert record["value"] == approx(number * factor, rel=2e-4), line
        conditions[condition] += 1
    assert len(conditions) == 5
    assert reading.dropped["not a water sample"] == sum(row["ActivityMediaName"] != "Water" for row in raw)
    ammonia = records[(records["variable"] == "nh3") & records["station"].str.isdigit()]
    assert len(ammonia) == sum(row["USGSPCode"] == "00608" for row in raw)


def test_fractions_blanks_and_depths_in_the_legacy_profile(read, formats):
    path = formats / "wqp/wqp_results3.txt"
    rows = read(path)
    samples = [
        row
        for row in raw_rows(path)
        if "Replicate" in row["ActivityTypeCode"] or "Quality" not in row["ActivityTypeCode"]
    ]
    for variable, fraction in (("tn", "Total"), ("tdn", "Dissolved"), ("tsn", "Suspended")):
        raw = [r for r in samples if (r["CharacteristicName"], r["ResultSampleFractionText"]) == ("Nitrogen", fraction)]
        numbers = [float(r["ResultMeasureValue"] or r["DetectionQuantitationLimitMeasure/MeasureValue"]) for r in raw]
        assert [float(row["value"]) for row in rows.where(variable=variable)] == approx(numbers)
        assert [row["time"][:10] == row["time"] for row in rows.where(variable=variable)] == [
            not r["ActivityStartTime/Time"] for r in raw
        ]
    assert "dropped 17: quality-control sample" in rows.said

    rows = read(formats / "wqp/resultphyschem.csv")
    assert [float(row["depth"]) for row in rows if row["depth"]] == approx([124.8 * 0.3048] * 2)
    assert "dropped 4: quality-control sample" in rows.said


def test_nerrs_nutrients(read, formats):
    path = formats / "nerrs/gndblnut2021.csv"
    rows = read(path)
    for variable, column in (("nh3", "NH4F"), ("no23", "NO23F"), ("po4", "PO4F"), ("chla", "CHLA_N")):
        raw = [row for row in raw_rows(path) if row[column]]
        expected = [(float(row[column]), "left" if "<-4>" in row[f"F_{column}"] else "") for row in raw]
        assert [(float(row["value"]), row["censored"]) for row in rows.where(variable=variable)] == expected
    assert (rows[0]["station"], rows[0]["time"]) == ("gndblnut", "2021-01-14T08:38:00-06:00")


def test_nerrs_sonde(read, formats):
    path = formats / "nerrs/gndblwq2021.csv"
    rows, raw = read(path), raw_rows(path)
    assert [float(row["value"]) for row in rows.where(variable="do")] == [float(row["DO_mgl"]) for row in raw]
    assert [float(row["depth"]) for row in rows.where(variable="do")] == [float(row["Depth"]) for row in raw]
    assert rows[0]["time"] == "2021-07-02T00:00:00-06:00"  # standard time, in July
    assert "dropped 1: rejected by its flag" in rows.said
    assert len(read(path, reject=["<1>"]).where(variable="do")) == len(raw) - 1


def test_derived_values_match_the_sonde_s_own(read, formats):
    path = formats / "nerrs/gndblwq2021.csv"
    rows, raw = read(path, columns={"DO_mgl": "ignore", "Sal": "ignore"}), raw_rows(path)
    for variable, column in (("do", "DO_mgl"), ("salinity", "Sal")):  # the sonde rounds to 0.1
        derived = [float(row["value"]) for row in rows.where(variable=variable)]
        assert derived == approx([float(row[column]) for row in raw], abs=0.12)
