"""Tables without dates, whose units stand in a row of their own."""

import pytest

from calib.adapters.loading import load_study
from calib.study.parameter_files import choose_parameters

NAMES = "position,area,depth,tidal_speed,dispersion\n"
ROWS = "0,100,2,0.2,30\n20,300,2,0.4,80\n"


@pytest.fixture
def check(creek, command):
    def run(sections):
        folder = creek(reaches={"creek": {"sections": "own.csv", "upstream": 0, "downstream": 20, "segments": 10}})
        (folder / "own.csv").write_text(sections)
        status, text, said = command("check", folder)
        return status, text + said

    return run


def test_sections_take_their_units_from_the_row(check):
    status, said = check(f"{NAMES}km,m2,m,m/s,m2/s\n{ROWS}")
    assert status == 0 and "4,000,000" in said


def test_a_row_of_units_may_not_contradict_the_header(check):
    status, said = check(f"{NAMES.replace('depth', 'depth (ft)')}km,m2,m,m/s,m2/s\n{ROWS}")
    assert status == 2 and 'line 2, column "depth (ft)"' in said and 'the row of units "m"' in said


def test_sections_need_rows(check):
    status, said = check(NAMES)
    assert status == 2 and "a header and no rows" in said


def test_a_parameter_set_takes_its_units_from_the_row(creek, tmp_path):
    (path := tmp_path / "sets.csv").write_text("set,nitrification\nunits,1/hour\nmine,0.01\n")
    chosen = choose_parameters(load_study(creek()), {}, path)
    assert chosen.parameters.values[chosen.parameters.columns(["nitrification"])] == pytest.approx([0.24])
