"""Impossible inputs are refused, implausible ones are warned of, and real extremes pass."""

import json

import pytest

import calib
from calib.campaign.runner import open_campaign
from calib.errors import InputError
from calib.execution.options import Options

HEADER = "position (km),area (m2),depth (m),tidal_speed (m/s),dispersion (m2/s)\n"
BRANCH = {"sections": "own.csv", "upstream": 0, "downstream": 20, "segments": 3, "joins": 12}
# Reading these would take most of the time.
UNREAD = {"observations": {"samples": None}, "errors": None, "priors": None, "predict": None}
UNREAD["series"] = {"river_flow": "12 m3/s", "water_temperature": "22 degC"}
REVERSED = {"upstream": 20, "downstream": 0}


def water(name, **amounts):
    return {"waters": {name: amounts}}


def plant(**keys):
    return {"sources": {"plant": keys}}


def intake(flow, **keys):
    return {"withdrawals": {"intake": {"position": 9, "flow": flow, **keys}}}


def sections(*rows):
    return {"rows": rows, "reaches": {"creek": {"sections": "own.csv"}}}


@pytest.fixture
def warnings_of(creek):
    def load(rows=("0,300,3,0.2,30", "20,1200,5,0.4,80"), **changes):
        folder = creek(**UNREAD | changes)
        (folder / "own.csv").write_text(HEADER + "\n".join(rows))
        return [caution.text for caution in calib.load_study(folder).warnings]

    return load


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (water("fresh", do="95 mg/L"), "waters.fresh.do: do is 95 mg/L"),
        (water("sea", salinity="8000 ppt"), "salinity is 8,000 ppt"),
        (plant(loads={"nh3": "9e9 kg/day"}), "no water can hold"),
        (sections("0,300,3,30,30", "20,1200,5,0.4,80"), "line 2: The tidal_speed is 30 m/s"),
        (sections("0,3,300,0.2,30", "20,5,1200,0.4,80"), "area and depth swapped"),
        (sections("0,300,3,0.2,30", "10,9999,9999,9999,9999", "20,1200,5,0.4,80"), "line 3"),
        ({"predict": {"criterion": "-5 mg/L", "scenarios": None}}, "No water holds -5 mg/L"),
        ({"site": {"position_unit": "mile"}}, "0 to 20 mile. They run from 0 to 20 km, which is 0 to 12.43 mile"),
    ],
)
def test_the_impossible_is_refused(warnings_of, changes, words):
    with pytest.raises(InputError, match=words):
        warnings_of(**changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (water("sea", salinity="350 ppt"), "waters.sea: salinity is 350 ppt"),
        (water("fresh", chla="8 mg/L"), "chla is 8,000 ug/L"),
        (water("sea", do="8 ug/L"), "too little to measure"),
        (water("sea", nh3="50 mg/L"), "nh3 is 50 mg/L"),
        ({"waters": {"fresh": {"salinity": "30 ppt"}, "sea": {"salinity": "0.1 ppt"}}}, "waters swapped"),
        ({"sources": {"river": {"concentrations": {"do": "95 mg/L"}}}}, "river.concentrations: do is 95"),
        ({"sources": {"river": {"concentrations": {"nh3": "50 mg/L"}}}}, "sources.river: Once mixed in"),
        (plant(loads={"nh3": "900000 kg/day"}), "sources.plant: Once mixed in"),
        (plant(flow="0 m3/s", water="fresh"), "zero on every day"),
        (intake("200 m3/s"), "on 40 of 40 days: 200 against 12 m3/s"),
        (intake("1.05 * river_flow"), "More is withdrawn"),
        (intake("2 m3/s", reach="arm") | {"reaches": {"arm": BRANCH}}, 'withdrawn from "arm"'),
        ({"sources": {"river": {"flow": "1000 * river_flow"}}}, "on most days"),
        ({"site": {"position_unit": "m"}}, "only 20 m long"),
        ({"reaches": {"creek": REVERSED}}, 'enters at the mouth: "river"'),
        ({"reaches": {"creek": REVERSED}, "sources": {"river": {"position": 20}}}, "narrow towards the mouth"),
        ({"boundaries": {"mouth": {"end": "upstream"}}}, 'the "end" of the boundary "mouth"'),
        (sections("0,1,20,0.2,30", "20,2,40,0.4,80") | {"sources": {"river": {"flow": "1 m3/s"}}}, "swapped"),
        (sections("0,300,3,0.2,30", "20,9999,5,0.4,80"), "code for no value"),
        (sections("0,300,3,0.2,30", "10,700,30,0.3,50", "20,1200,5,0.4,80"), "line 3, the depth is 30 m"),
        (sections("0,300,3,0.2,30", "5,500,3,0.2,30", "10,700,4,0.3,50", "20,12000,5,0.4,80"), "line 5, the area"),
        (sections("0,300,3,0.2,300000", "20,1200,5,0.4,800000"), "dispersion is 300,000"),
        ({"forcing": {"temperature": "41 degC"}}, "degF"),
        ({"forcing": {"solar_radiation": "21 langley/day"}}, "heavy cloud"),
        ({"site": {"latitude": -40}}, "top of the atmosphere"),
        ({"layers": {"shares": 1, "vertical_mixing": "1 m2/s"}}, "cm2/s"),
        ({"predict": {"criterion": "12 mg/L", "scenarios": None}}, "above saturation on 20 of 20 days"),
    ],
)
def test_the_implausible_is_warned_of(warnings_of, changes, words):
    assert [text for text in warnings_of(**changes) if words in text]


@pytest.mark.parametrize(
    "changes",
    [
        plant(flow="0.3 m3/s", water="fresh", concentrations={"nh3": "45 mg/L", "dbods": "400 mg/L", "do": 0}),
        intake("200 m3/s") | plant(position=19.5, flow="199 m3/s", water="sea"),
        intake("20 m3/s", reach="arm") | plant(flow="20 m3/s", water="sea") | {"reaches": {"arm": BRANCH}},
        sections("0,300,3,0.2,30", "8,4000,3,0.1,30", "14,4000,3,0.1,30", "20,200,5,1.5,80"),  # a lagoon and its inlet
    ],
)
def test_real_extremes_draw_no_warning(warnings_of, changes):
    assert warnings_of(**changes) == []


@pytest.mark.parametrize("name", ["delaware-demo", "swem-demo", "delaware-tides", "oxygen-column"])
def test_bundled_studies_draw_no_warning(name):
    assert calib.load_study(name).for_calibration().warnings == []


def test_a_warning_is_counted_and_goes_with_the_tides_too(command, creek, tmp_path):
    tides = {"boundaries": {"mouth": {"harmonics": {"M2": {"amplitude": "0.5 m", "phase": 0}}}}}
    folder = creek(tides=tides, **water("sea", salinity="80 ppt"))
    status, out, _ = command("check", folder)
    assert status == 0
    assert out.splitlines()[-1].startswith("The study is valid. But 1 warning stands")

    study = calib.load_study(folder)
    with open_campaign(study.require_tides(), tmp_path / "out", Options(workers=1)):
        pass
    (text,) = json.loads((tmp_path / "out" / "summary.json").read_text())["warnings"]
    assert "salinity is 80 ppt" in text
    assert text in (tmp_path / "out" / "report.html").read_text()
