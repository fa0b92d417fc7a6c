"""Files of any format, and analytes, as a study's observations, series, waters and loads."""

import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import calib
from calib.errors import InputError
from model.kinetics.delaware.equations import STATES

CREEK = Path(__file__).parents[1] / "creek"
DAYS = pd.date_range("2020-05-25", "2020-07-10")


def first_day(supplies):
    """By state. Where several places supply a state, the last."""
    return {STATES[supply.state].name: supply.values[0] for supply in supplies}


def june(folder):
    return calib.load_study(folder).model.episodes["june"]


def test_an_rdb_file_as_observations(creek, command):
    folder = creek(
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00301\t2_00010\t3_00095\n5s\t15s\t20d\t6s\t14n\t14n\t14n\n"
        "USGS\t01467200\t2020-06-02 00:30\tEDT\t50\t20\t0\nUSGS\t01467200\t2020-06-03 00:30\tEDT\tEqp\t20\t0\n"
    )
    (row,) = calib.load_study(folder).observations.itertuples()
    assert (row.variable, row.value, str(row.time)) == ("do", approx(4.546, abs=0.005), "2020-06-01 23:30:00")
    assert '"Eqp" in place of a value' in command("check", folder)[1]


def test_check_proposes_a_mapping_and_the_study_takes_it(creek, command):
    folder = creek("date,oxygen probe\n2020-06-02,7\n")
    status, _, said = command("check", folder)
    assert status == 2 and '"oxygen probe": do (UNIT)' in said
    source = {"file": str(folder / "own.csv"), "columns": {"oxygen probe": "do (mg/L)"}}
    assert 'set "station"' in command("check", creek({"samples": source}))[2]
    rows = calib.load_study(creek({"samples": source | {"station": "mid"}})).observations
    assert rows[["station", "variable", "value"]].values.tolist() == [["mid", "do", 7]]


def test_a_load_from_a_wide_table_with_non_detects(creek):
    def study(**more):
        series = {"plant": {"file": "plant.csv", "station": "B", "column": "NH3", **more}}
        folder = creek(series=series, sources={"plant": {"loads": {"nh3": "2 m3/s * plant"}}})
        lines = [f"{site},{day:%F},{value}" for day in DAYS for site, value in (("A", 9), ("B", "<1000"))]
        (folder / "plant.csv").write_text("\n".join(["site,date,NH3 (ug/L as NH4)", *lines]))
        return folder

    with pytest.raises(InputError, match=r"line 3.*non_detects"):
        june(study())
    assert first_day(june(study(non_detects="half")).loads)["nh3"] == approx(2 * 0.5 * 0.7765, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "choice", "is_found"),
    [
        ("Bottom DO (mg/L)", {"column": "DO"}, True),
        ("Bottom DO (mg/L)", {"variable": "do", "layer": "bottom"}, True),
        ("Bottom DO (mg/L)", {"column": "Surface DO"}, False),
        ("Bottom DO (mg/L)", {"variable": "Surface DO"}, False),
        ("Dissolved phosphorus (mg/L)", {"column": "TP"}, False),
        ("TP (mg/L)", {"variable": "Dissolved phosphorus"}, False),
    ],
)
def test_a_series_never_takes_a_similar_column(creek, header, choice, is_found):
    folder = creek(series={"outside": {"file": "sea.csv", **choice}}, waters={"sea": {"dbods": "outside"}})
    (folder / "sea.csv").write_text("\n".join([f"date,{header}", *(f"{day:%F},4" for day in DAYS)]))
    if is_found:
        assert first_day(june(folder).boundary_values)["dbods"] == 4
    else:
        with pytest.raises(InputError, match=r"no column|no rows"):
            june(folder)


def test_amounts_in_moles_and_other_bases(creek):
    values = first_day(june(creek(waters={"sea": {"no23": "100 uM", "po4": "1 mg/L as PO4"}})).boundary_values)
    assert (values["no23"], values["po4"]) == approx((1.4007, 0.3261), rel=2e-4)


def test_a_boundary_as_analytes(creek):
    analytes = {"source": "ocean", "NH3": "0.2 mg/L", "TKN": "1 mg/L", "TP": "0.2 mg/L", "DOC": "4 mg/L"}
    analytes |= {"TOC": "5 mg/L", "TSS": "30 mg/L", "constants": {"fNdiss": 0.25}}
    study = calib.load_study(creek(waters={"sea": {"analytes": analytes}}))
    # The water's own chla, 8 ug/L, stands in for Chla.
    expected = {"nh3": 0.2, "don": 0.2, "pon": 0.6 - 0.059472, "po4": 0.02, "dop": 0.018, "pop": 0.162, "chla": 8}
    expected |= {"dbods": 3.204, "pbods": (1 - 0.336) * 32 / 12, "tss": 30, "no23": 1, "salinity": 8}
    values = first_day(study.model.episodes["june"].boundary_values)
    assert {state: values[state] for state in expected} == approx(expected)
    assert any("ORG-N = fNdiss * (TKN - NH34)" in note and "Not used: CDOM" in note for note in study.notes)


def test_loads_as_analytes_change_with_the_season(creek):
    analytes = {"source": "municipal", "NH3": "864 kg/day", "TKN": "1209.6 kg/day", "DOC": "864 kg/day"}
    loads = {"analytes": analytes | {"constants": {"summer_start": 6}}}
    supplies = june(creek(sources={"plant": {"loads": loads}})).loads
    assert [first_day(supplies)[state] for state in ("nh3", "don", "pon")] == approx([10, 3, 1])  # g/s
    *_, carbon = (supply.values for supply in supplies if STATES[supply.state].name == "dbods")
    assert carbon[[4, 5]] == approx([17.355, 16.02])  # 31 May and 1 June


def test_a_state_given_twice_is_refused_unless_one_is_inherited(creek):
    analytes = {"source": "ocean", "NH3": "0.2 mg/L"}
    with pytest.raises(InputError, match=r"waters\.sea\.nh3.*Keep one"):
        june(creek(waters={"sea": {"analytes": analytes, "nh3": "1 mg/L"}}))
    base = creek(waters={"sea": {"analytes": analytes}})
    assert first_day(june(creek(extends=str(base), waters={"sea": {"nh3": "1 mg/L"}})).boundary_values)["nh3"] == 1


@pytest.mark.parametrize(
    ("analytes", "words"),
    [
        ({"TKN": "1 mg/L"}, '"source" is missing'),
        ({"source": "ocean", "TKM": "1 mg/L"}, "not an analyte"),
        ({"source": "ocean", "TP": "1"}, "no unit"),
        ({"source": "ocean", "TKN": "1 mg/L"}, "No rule gives a state"),
    ],
)
def test_bad_analytes(creek, analytes, words):
    with pytest.raises(InputError, match=words):
        june(creek(waters={"sea": {"analytes": analytes}}))


def resaved(tmp_path, change, encoding="utf-8"):
    folder = shutil.copytree(CREEK, tmp_path / "copy")
    text = (CREEK / "study.yaml").read_text()
    assert change(text) != text or encoding != "utf-8"
    (folder / "study.yaml").write_bytes(change(text).encode(encoding))
    return folder


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (lambda text: f"# Étude\n\n\n{text}", "latin-1"),
        (lambda text: text.replace("\n", "\r\n\r\n"), "utf-8"),
        (lambda text: text.replace("periods:", "Periods:").replace("start:", "START:"), "utf-8"),
        (lambda text: text.replace("validation", "Validation"), "utf-8"),
        (lambda text: text.replace("2020-06-01", "1 June 2020").replace("2020-06-20", "6/20/2020"), "utf-8"),
        (lambda text: text.replace("2020-06-01", "20200601"), "utf-8"),
        (lambda text: text.replace("0.05 mg/L", '"0,05 mg/L"').replace("latitude: 40", 'latitude: "40,0"'), "utf-8"),
    ],
)
def test_a_study_file_however_it_was_saved(tmp_path, change, encoding):
    one, other = calib.load_study(CREEK), calib.load_study(resaved(tmp_path, change, encoding))
    assert (one.spec.periods, one.spec.site) == (other.spec.periods, other.spec.site)
    assert np.array_equal(one.model.episodes["june"].initial, other.model.episodes["june"].initial)


ALIASES = "\n".join(["a0: &a0 [x]", *(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}*a{n}]" for n in range(12))])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace("2020-07-10", "10/07/2020"), "day and month are ambiguous"),
        (lambda text: text.replace("nh3: 0.05", "nh3: 0,05"), "waters.fresh"),
        (lambda text: text + "#" * 2_000_001, "limit is 2 MB"),
        (lambda text: text + "title: " + "[" * 100_000, "nested over 20 deep"),
        (lambda text: text + ALIASES, "Aliases expand to over 100,000"),
        (lambda text: text + "title: &a [*a]", "Aliases expand"),
        (lambda text: text.replace("segments: 10", "segments: 5001"), "5000"),
        (lambda text: text.replace("segments: 10", "segments: 5000").replace("2020-07-10", "2024-07-10"), "5,000,000"),
        (lambda text: text + "sampling: {max_runs: 20000001}", "20000000"),
        (lambda text: text.replace("sobol_samples: 128", f"sobol_samples: {2**23}"), "20,000,000"),
    ],
)
def test_limits_and_ambiguities_in_a_study_file(tmp_path, command, change, words):
    status, _, said = command("check", resaved(tmp_path, change))
    assert status == 2 and words in said, said


def test_a_table_over_the_size_limit_is_refused_unread(tmp_path, refusal):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(501_000_000)
    assert "limit is 500 MB" in refusal(tmp_path / "huge.csv")


def test_a_table_or_workbook_that_is_too_wide_or_unpacks_too_large(refusal, monkeypatch):
    assert "over 2000 columns" in refusal(",".join(["date", *(f"c{n}" for n in range(2000))]))
    monkeypatch.setattr("calib.data.tables.workbook.LARGEST_UNPACKED_MB", 1)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 1_000_001)
    assert "unpacks to over 1 MB" in refusal(packed.getvalue())
