"""Looking inside a kinetics: `evaluate`, and what is said of a run that fails."""

import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import calib
from model import DELAWARE_1998, SWEM_2001, Flux, Kinetics, Parameter, Variable, evaluate, log

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
SUMMER = {"temperature": 25, "depth": 5, "solar_radiation": 500}


def test_nitrification_and_the_bed_as_worked_by_hand():
    found = evaluate(
        DELAWARE_1998, {"nh3": 2, "do": 6}, {"nitrification": 0.3, "nitrification_half_saturation": 2}, SUMMER
    )
    nitrified, bed = 0.3 * 1.08**5 * 6 / (2 + 6) * 2, 0.5 * 1.065**5 / 5
    assert found.fluxes["nitrification"] == pytest.approx(nitrified)
    assert found.contributions["do"]["sod"] == pytest.approx(-bed)
    assert [found.tendencies[name] for name in ("nh3", "no23", "do")] == pytest.approx(
        [-nitrified, nitrified, -4.57 * nitrified - bed]
    )
    assert found.derived["tn"] == 2


def test_an_array_gives_a_curve():
    oxygen = np.array([0.0, 1.0, 3.0])
    rates = evaluate(
        DELAWARE_1998, {"nh3": 1, "do": oxygen}, {"nitrification_half_saturation": 1}, SUMMER | {"temperature": 20}
    )
    assert rates.fluxes["nitrification"] == pytest.approx(0.5 * oxygen / (1 + oxygen))


def test_what_settles_in_swem_arrives_in_its_bed():
    water = {state.name: 0.5 for state in SWEM_2001.all_states}
    found = evaluate(SWEM_2001, water, env=SUMMER | {"speed": 0.3})
    assert np.isfinite(list(found.tendencies.values())).all()
    settled = {name: fluxes.get("organic_settling", 0) for name, fluxes in found.contributions.items()}
    to_bed = sum(settled[f"bed_{reactivity}_n"] for reactivity in ("labile", "refractory", "inert"))
    assert to_bed == pytest.approx(-SUMMER["depth"] * (settled["lpon"] + settled["rpon"]))
    assert to_bed > 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"water": {"nh4": 1}, "env": SUMMER}, '"nh4" is not a state of this kinetics. Did you mean "nh3"'),
        ({"water": {}, "rates": {"nitrificaton": 1}, "env": SUMMER}, 'Did you mean "nitrification"'),
        ({"water": {}, "env": {"depth": 5, "temperature": 20}}, 'needs "solar_radiation"'),
    ],
)
def test_a_wrong_or_missing_name_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        evaluate(DELAWARE_1998, **given)


def test_an_undefined_rate_is_shown_and_not_raised():
    states = [Variable("do", "mg/L", "Oxygen")]
    kinetics = Kinetics(
        "odd", states, [Parameter("k", 0.0, "1", "")], lambda w, r, e: [Flux("odd", log(w.do - 1) / r.k, {"do": 1})]
    )
    assert np.isnan(evaluate(kinetics, {"do": 0.5}).tendencies["do"])


def test_the_tendencies_integrate_to_what_the_engine_gives(creek):
    """In the dark and without a current, in water that is the same everywhere."""
    still = {"sources": dict.fromkeys(calib.load_study(creek()).spec.sources), "multipliers": {"plant_loads": None}}
    study = creek(
        **still,
        forcing={"temperature": "25 degC", "solar_radiation": "0"},
        initial="fresh",
        parameters={"current_reaeration": 0, "dispersion_factor": 0, "sod": 0.3},
        model={"steps_per_day": 24},
        predict=None,
    )
    loaded = calib.load_study(study)
    names, run = [state.name for state in DELAWARE_1998.states], calib.simulate(loaded).isel(layer=0, segment=3)
    own = {parameter.name for parameter in DELAWARE_1998.parameters}
    rates = {name: entry.default for name, entry in loaded.parameters.entries.items() if name in own}
    env = {"temperature": 25, "solar_radiation": 0, "depth": loaded.model.grid.depth[3]}

    def change(time, values):
        return list(evaluate(DELAWARE_1998, dict(zip(names, values, strict=True)), rates, env).tendencies.values())

    period, episode = next(iter(loaded.model.episodes.items()))
    noon = loaded.spec.periods[period].spin_up_days + 0.5
    expected = solve_ivp(change, (0, noon), episode.initial[3], rtol=1e-8).y[:, -1]
    assert [float(run[name][0]) for name in names] == pytest.approx(expected, rel=0.01, abs=1e-3)


FAULTY = """
from model import Flux, Kinetics, Parameter, Variable, log, maximum, sqrt

def fluxes(water, rates, env):
    return [
        Flux("oxidation", 0.2 * water.bod, takes={"bod": 1, "do": 1}),
        Flux("breeding", rates.breeding * water.germs, gives={"germs": 1}),
        Flux("leaching", rates.leaching * sqrt(maximum(rates.shelter, water.bod) - 3), gives={"dye": 1}),
        Flux("fading", rates.fading - 100, gives={"dye": 1}),
    ]

KINETICS = Kinetics(
    "faulty",
    states=[Variable(name, "mg/L", name) for name in ("bod", "do", "germs", "dye")],
    parameters=[
        Parameter("breeding", 0.0, "1/day", ""),
        Parameter("leaching", 1.0, "1", ""),
        Parameter("shelter", 10.0, "1", ""),
        Parameter("fading", 100.0, "1", ""),
        Parameter("offset", 1.0, "1", "", low=-100),
    ],
    fluxes=fluxes,
    derived=[Variable("log_dye", "1", "", signed=True)],
    derive=lambda water, rates, env: {"log_dye": log(water.dye + rates.offset)},
)
"""
STUDY = """
format_version: 1
name: faulty
model: {kinetics: faulty.py}
site: {latitude: 40, position_unit: km}
reaches: {river: {sections: sections.csv, upstream: 0, downstream: 20, segments: 10}}
zones: {pool: {between: [12, 14]}}
periods: {june: {start: 2020-06-01, end: 2020-06-20, spin_up_days: 0}}
forcing: {temperature: 20 degC}
waters: {river: {bod: 5 mg/L, do: 8 mg/L, germs: 1 mg/L, dye: 0}}
initial: river
sources: {head: {position: 0, flow: 5 m3/s, water: river}}
boundaries: {mouth: {water: river}}
parameters:
  breeding: {pool: 0, elsewhere: 0}
  shelter: {pool: 10, elsewhere: 10}
  fading: {pool: 100, elsewhere: 100}
  offset: {pool: 1, elsewhere: 1}
priors: {breeding.pool: {distribution: uniform, low: 0, high: 3}}
sensitivity: {variables: do, sobol_samples: 8}
"""


@pytest.fixture
def faulty(tmp_path):
    sections = "position (km),area (m2),depth (m),tidal_speed (m/s),dispersion (m2/s)\n"
    sections += "0,1000,4,0.3,5\n20,1000,4,0.3,5\n"
    for name, text in {"faulty.py": FAULTY, "study.yaml": STUDY, "sections.csv": sections}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        (
            "breeding.pool=5",
            r'"germs" passed 1,000,000 in segment 7 \(river, position 13\), through the flux "breeding"',
        ),
        (
            "shelter.pool=0",
            r'"dye" stopped being a number in segment 7 .*the flux "leaching", whose rate there was nan',
        ),
        ("fading.pool=0", r'"dye" became negative in segment 7 .*the flux "fading", whose rate there was -100'),
        ("offset.pool=-100", r'derived variable "log_dye" is not a number at segment 7 .* on 2020-06-01'),
    ],
)
def test_a_failed_run_names_the_state_the_segment_and_the_flux(command, faulty, setting, said):
    status, _, message = command("simulate", faulty, "--out", faulty / "out", "--set", setting)
    assert status == 2
    assert re.search(said, message), message


def test_a_runaway_load_is_not_blamed_on_a_flux(faulty):
    source = "sources: {spill: {position: 13, loads: {germs: 1e12 kg/day}}, "
    (faulty / "study.yaml").write_text(STUDY.replace("sources: {", source))
    with pytest.raises(calib.InputError, match=r'"germs" passed 1,000,000 in segment 7 .* came with a load'):
        calib.simulate(faulty)


def test_a_count_of_failed_runs_explains_one_of_them(faulty):
    with pytest.warns(calib.ResultWarning, match=r"runs failed.*For example: The state .* segment 7 .* the flux"):
        calib.screen(faulty)
