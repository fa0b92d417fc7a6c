"""Series and observations from several files, from discharge reports, and from flows that reverse."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import calib
from calib.adapters.builtin import downloads
from calib.campaign.dependencies import input_parts
from calib.campaign.migration import earlier_model_hashes
from calib.data import reading
from calib.errors import InputError
from model.kinetics.delaware.equations import STATES

BOTH = ["a.csv", "b.csv"]
FLOW = {"river_flow": {"file": BOTH, "column": "flow", "max_gap_days": 60}}
LOW_AND_HIGH = "date,flow (m3/s)\n2020-05-27,10\n2020-05-29,20\n"


@pytest.fixture
def written(creek):
    def write(a="", b="", **changes):
        folder = creek(**changes)
        (folder / "a.csv").write_text(a)
        (folder / "b.csv").write_text(b)
        return folder

    return write


def june(folder):
    return calib.load_study(folder).model.episodes["june"]


def supplied(supplies, state):
    """From 27 May on. Where several places supply the state, the last."""
    return [supply.values for supply in supplies if STATES[supply.state].name == state][-1]


def in_the_sea(written, table, state="nh3", **series):
    entry = {"file": "a.csv", "max_gap_days": 60, **series}
    return written(table, series={"outside": entry}, waters={"sea": {state: "outside"}})


def test_a_series_joins_files_in_any_unit_and_counts_a_repeat_once(written):
    flow = june(written(LOW_AND_HIGH, "date,flow (L/s)\n2020-05-29,20000\n2020-07-10,62000\n", series=FLOW)).flow
    assert np.abs(flow).max(axis=1)[:5] == approx([10, 15, 20, 21, 22])


def test_a_clash_names_both_files_and_lines(written):
    with pytest.raises(InputError, match=r"b\.csv, line 2: .*two different values.*a\.csv, line 3"):
        june(written(LOW_AND_HIGH, "date,flow (m3/s)\n2020-05-29,21\n2020-07-10,62\n", series=FLOW))


def test_only_one_of_the_files_has_to_hold_the_station(written):
    a, b = "site,date,flow (m3/s)\n9,2020-05-27,1\n", "site,date,flow (m3/s)\n7.0,2020-05-27,4\n7,2020-07-10,4\n"
    assert np.abs(june(written(a, b, series={"river_flow": FLOW["river_flow"] | {"station": "7"}})).flow).max() == 4


def test_observations_from_two_files_are_hashed_copied_and_counted_once(written, command, tmp_path):
    a = "station,date,do (mg/L)\nmid,2020-06-02,7\nmid,2020-06-03,6\n"
    b = "station,date,do (mg/L)\nmid,2020-06-03,6\nmid,2020-06-04,5\nmid,2021-06-04,5\n"
    folder = written(a, b, observations={"samples": {"file": BOTH}})
    study = calib.load_study(folder)
    assert study.observations["value"].tolist() == [7, 6, 5]
    assert study.dropped.values.tolist() == [
        ["b.csv", "outside every period", 1],
        ["b.csv", "already used by its file a.csv", 1],
    ]
    assert pickle.loads(pickle.dumps(study.spec)).observations["samples"].file.each == tuple(BOTH)
    assert len(earlier_model_hashes(study, study.hashes)) == 1
    assert command("init", tmp_path / "copy", "--from", folder)[0] == 0
    (tmp_path / "copy" / "b.csv").write_text(b.replace(",5", ",4"))
    before, after = input_parts(study), input_parts(calib.load_study(tmp_path / "copy"))
    assert {part for part in before if before[part] != after[part]} == {"calibration", "all observations"}


def test_a_bad_row_is_placed_in_its_own_file(written):
    a, b = (f"station,date,do (mg/L),weight\nmid,2020-06-02,7,1\nmid,2020-06-03,6,{w}\n" for w in (1, -1))
    with pytest.raises(InputError, match=r'b\.csv, line 3, column "weight"'):
        calib.load_study(written(a, b, observations={"samples": {"file": BOTH}}))


@pytest.mark.parametrize(
    "changes", [{"reaches": {"creek": {"sections": {"file": BOTH}}}}, {"observations": {"samples": {"file": []}}}]
)
def test_sections_are_one_file_and_a_list_is_never_empty(written, changes):
    with pytest.raises(InputError, match=r"\.file: This is not valid"):
        calib.load_study(written(**changes))


def test_a_long_file_is_read_once_for_all_its_stations(written, monkeypatch):
    paths = []

    def counted(path, options):
        paths.append(path.name)
        return reading.read_with_faults(path, options)

    monkeypatch.setattr("calib.study.files.readings.read_with_faults", counted)
    rows = [f"{site},2020-{day},nh3,{n},mg/L" for n, site in enumerate("AB", 1) for day in ("05-27", "07-10")]
    series = {site: {"file": "a.csv", "station": site, "variable": "nh3", "max_gap_days": 60} for site in "AB"}
    table = "\n".join(["station,date,variable,value,unit", *rows])
    episode = june(written(table, series=series, waters={"fresh": {"nh3": "A"}, "sea": {"nh3": "B"}}))
    assert (paths.count("a.csv"), supplied(episode.boundary_values, "nh3")[0]) == (1, 2)


REPORT = "station,date,variable,value,unit\n" + "".join(
    f"mid,2020-{day},nh3,864,kg/d\nmid,2020-{day},nh3,12,mg/L\n" for day in ("05-31", "06-15", "07-31")
)


@pytest.mark.parametrize(("unit", "amount", "grams"), [("lb/day", "plant", 10), ("mg/L", "2 m3/s * plant", 24)])
def test_the_unit_picks_loads_or_concentrations_from_a_discharge_report(written, unit, amount, grams):
    plant, loads = {"file": "a.csv", "variable": "nh3", "covers": "month"}, {"plant": {"loads": {"nh3": amount}}}
    episode = june(written(REPORT.replace("mid", "outfall"), series={"plant": plant | {"unit": unit}}, sources=loads))
    assert supplied(episode.loads, "nh3")[0] == approx(grams)
    with pytest.raises(InputError, match='Choose with "unit: kg/day" or "unit: mg/L"'):
        june(written(REPORT.replace("mid", "outfall"), series={"plant": plant}, sources=loads))


def test_loads_among_observations_are_dropped_and_counted(creek):
    study = calib.load_study(creek(REPORT))
    assert study.observations["value"].tolist() == [12]
    assert ["own.csv", "a load, not a concentration", 1] in study.dropped.values.tolist()


@pytest.mark.parametrize("headers", ["no2,no3,no23", "no2 (mg/L),no3 (mg/L),no23 (mg/L)"])
def test_a_series_with_a_unit_takes_derived_values_too(written, headers):
    table = f"date,{headers}\n2020-05-27,0.1,0.9,\n2020-07-10,,,1\n"
    folder = in_the_sea(written, table, "no23", variable="no23", unit="mg/L")
    assert supplied(june(folder).boundary_values, "no23") == approx(1)


def test_a_slightly_negative_concentration_drives_the_model_as_zero(written):
    table = "date,nh3 (mg/L)\n2020-05-27,{}\n2020-05-29,0.2\n2020-07-10,0.2\n"
    study = calib.load_study(in_the_sea(written, table.format(-0.02)))
    assert supplied(study.model.episodes["june"].boundary_values, "nh3")[:3] == approx([0, 0.1, 0.2])
    assert 'Series "outside" has 1 readings just below zero, which count as zero.' in study.notes
    with pytest.raises(InputError, match="must be at least 0"):
        june(in_the_sea(written, table.format(-0.6)))


def test_a_flow_that_reverses(written):
    table = "date,flow (m3/s)\n2020-05-27,5\n2020-05-28,-3\n2020-05-29,5\n2020-07-10,5\n"
    series = {"net": {"file": "a.csv", "max_gap_days": 60}}
    with pytest.raises(InputError, match=r"outflow.*remainder_of"):
        june(written(table, series=series, sources={"river": {"flow": "net"}}))

    floored = series | {"river_flow": {"remainder_of": "net", "less": "0", "unit": "m3/s"}}
    assert np.abs(june(written(table, series=floored)).flow).max(axis=1)[:3] == approx([5, 0, 5])

    head = {"head": {"end": "upstream", "water": "fresh", "outflow": "-1 * net"}}
    flows = pd.DataFrame(june(written(table, series=series, sources={"river": None}, boundaries=head)).flow)
    assert flows.median(axis=1)[:3].tolist() == approx([5, -3, 5])


def test_only_the_faults_of_variables_in_use_stop_a_study_and_warnings_name_their_file(creek, monkeypatch):
    def load(faulty):
        def flawed(path, options):
            read = reading.read_with_faults(path, options)
            faults = {faulty: InputError(path, "A bad row.", "Mend it.")}
            return replace(read, faults=faults, warnings=["Odd."]) if path.name == "observations.csv" else read

        monkeypatch.setattr("calib.study.files.readings.read_with_faults", flawed)
        return calib.load_study(creek())

    assert [warning.text for warning in load("tss").warnings] == ["observations.csv: Odd."]
    with pytest.raises(InputError, match="A bad row"):
        load("do")


def test_every_file_of_a_list_is_fetched(creek, monkeypatch, tmp_path):
    monkeypatch.setattr(downloads, "find_spec", lambda name: True)
    monkeypatch.setattr(downloads, "_download", lambda service, request, draft: draft.touch())
    declared = {name: {"service": "portal", "stations": "01467200"} for name in (*BOTH, "unused.csv")}
    fetched = downloads.fetch_tables(creek({"samples": {"file": BOTH}}, downloads=declared), tmp_path / "data")
    assert [table.path.name for table in fetched] == BOTH
