"""What `calib check` prints and draws, against values worked by hand."""

import io
import math
import re

import pytest

import calib
from calib.preview.forcing import forcing_figures

DAY = 86400


@pytest.fixture
def channel(creek):
    """Gives the overview of a uniform channel, 20 km long and of 1e7 m3."""

    def load(flow, dispersion, segments=100, **changes):
        reaches = {"creek": {"sections": "uniform.csv", "segments": segments}}
        unused = {"predict": None, "zones": None, "observations": {"samples": None}}
        unused["series"] = {"river_flow": f"{flow} m3/s", "water_temperature": "22 degC"}
        folder = creek(reaches=reaches, **unused, **changes)
        rows = [f"{position},500,4,0.3,{dispersion}\n" for position in (0, 20)]
        header = "position (km),area (m2),depth (m),tidal_speed (m/s),dispersion (m2/s)\n"
        (folder / "uniform.csv").write_text(header + "".join(rows))
        study = calib.load_study(folder)
        return study.model.overview(study)

    return load


@pytest.mark.parametrize(
    ("inputs", "seconds"),
    [
        ({"flow": 10, "dispersion": 0, "segments": 1}, 1e7 / 10),  # one mixed box
        ({"flow": 10, "dispersion": 0, "segments": 200}, 1e7 / 10 / 2),  # plug flow
        ({"flow": 0, "dispersion": 50}, 20_000**2 / (3 * 50)),
        ({"flow": 0, "dispersion": 25, "parameters": {"dispersion_factor": 2}}, 20_000**2 / (3 * 50)),
        ({"flow": 0, "dispersion": 50, "layers": {"shares": 3, "vertical_mixing": "1 cm2/s"}}, 20_000**2 / (3 * 50)),
        # V/Q (1/2 + 1/P - (1 + 1/P) (1 - exp(-P)) / P), at a Peclet number P of 4
        ({"flow": 10, "dispersion": 100}, 1e6 * (1 / 2 + 1 / 4 - (1 + 1 / 4) * (1 - math.exp(-4)) / 4)),
    ],
)
def test_flushing_times_are_those_of_theory(channel, inputs, seconds):
    assert channel(**inputs).flushing.loc["june", "with_mixing"] == pytest.approx(seconds / DAY, rel=0.01)


def test_check_prints_volumes_flushing_and_shares(command, creek):
    changes = {"sources": {"river": {"flow": "10 m3/s"}}, "parameters": {"plant_loads": 0.5}, "predict": None}
    lines = [re.split(r"\s{2,}", line.strip()) for line in command("check", creek(**changes))[1].splitlines()]
    assert ["creek", "20", "15,000,000"] in [line[:3] for line in lines]  # 750 m2 on average
    assert ["june", "10", "17.4"] in [line[:3] for line in lines]
    # The river's 0.05 mg/L is 43.2 kg/day, beside half of the plant's 900.
    column = next(line for line in lines if line[0] == "source").index("nh3")
    shares = {line[0]: line[column] for line in lines if line[0] in ("river", "plant", "mean total")}
    assert shares == {"river": "8.8%", "plant": "91.2%", "mean total": "493 kg/day"}


def test_figures_are_drawn_without_a_run_or_a_warning_for_each_glyph(command, creek, tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr("model.engine.simulator.Simulator", None)
    monkeypatch.setattr("calib.preview.writing.forcing_figures", lambda study, overview: ())  # slow to lay out
    rows = "station,date,nh3 (mg/L)\nmid,2020-06-10,<0.05\nmid,2020-07-03,0.2\n"
    stations = {"mid": {"position": 10, "name": "长江口"}}
    folder = creek(observations=rows, stations=stations, errors={"do": None})
    status, out, _ = command("check", folder, "--figures", tmp_path / "figures")
    assert status == 0
    assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == ["grid.png", "observations_nh3.png"]
    assert out.count("No installed font") <= 1
    assert [str(each.message) for each in recwarn if "Glyph" in str(each.message)] == []


def test_a_source_looks_the_same_in_every_panel(creek):
    study = calib.load_study(creek())
    loads = dict(forcing_figures(study, study.model.overview(study)))["loads"]
    looks = {(line.get_label(), line.get_color(), line.get_linestyle()) for ax in loads.axes for line in ax.lines}
    assert sorted(label for label, *_ in looks) == ["plant", "river"]
    assert len({colour for _, colour, _ in looks}) == 2


def test_a_name_that_the_terminal_cannot_show_stops_nothing(command, creek, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr("sys.stdout", terminal)
    assert command("check", creek(title="Łeba"))[0] == 0
    assert rb"\u0141eba" in terminal.buffer.getvalue()
