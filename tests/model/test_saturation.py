"""Oxygen at saturation."""

import numpy as np
import pytest

import calib
from calib.data.derived import oxygen_at_saturation
from model.reaeration import benson_krause, drbc_saturation

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")


def test_benson_and_krause_agree_with_the_teos_10_library():
    temperature, salinity = np.meshgrid(np.linspace(0, 40, 21), np.linspace(0, 40, 21))
    assert benson_krause(temperature, salinity) == pytest.approx(oxygen_at_saturation(temperature, salinity), abs=0.01)


@pytest.mark.parametrize("choice", [{}, {"saturation": "drbc_1998"}])
def test_the_air_and_a_water_in_percent_share_the_studys_formula(creek, choice):
    still = dict.fromkeys(("chla", "pon", "don", "nh3", "pbods", "dbods"), 0) | {"salinity": "35 ppt"}
    study = creek(
        reaeration=choice,
        forcing={"temperature": "30 degC"},
        waters={"fresh": still, "sea": still},
        sources={"plant": {"loads": {"no23": "1 kg/day"}}},
        multipliers={"plant_loads": {"groups": "plant", "states": "no23"}},
        parameters={"sod": 0},
    )
    run, standard = calib.simulate(study), float(oxygen_at_saturation(30.0, 35.0))
    assert drbc_saturation(30, 35) - standard == pytest.approx(0.53, abs=0.01)
    for name in ("do", "do_saturation"):
        assert run[name].to_numpy() == pytest.approx(drbc_saturation(30, 35) if choice else standard, abs=0.005)
