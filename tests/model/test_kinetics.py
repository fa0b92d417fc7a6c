"""The Delaware kinetics against the report's equations, written out again here and integrated by SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
from channels import DELAWARE as KINETICS
from channels import channel, episode, profiles
from scipy.integrate import dblquad, solve_ivp

from model.kinetics.delaware import equations as delaware
from model.light import daylight_fraction, half_sine_quadrature, radiation_above_atmosphere, steele_factor
from model.reaeration import benson_krause, drbc_saturation, oconnor_dobbins

START = {"salinity": 0.4, "tss": 12, "chla": 15, "pop": 0.03, "dop": 0.02, "po4": 0.08, "pon": 0.3, "don": 0.2}
START |= {"nh3": 0.6, "no23": 1.1, "pbods": 2, "dbods": 3, "pbodf": 1, "dbodf": 1.5, "do": 6}
DEFAULTS = SimpleNamespace(**{parameter.name: parameter.default for parameter in KINETICS.parameters})


def report_equations(t, y, temperature=24.0, depth=5.0):
    """Sections 5.3 and 7.1 as differential equations, with algae as carbon."""
    sal, tss, carbon, pop, dop, po4, pon, don, nh3, no23, pbs, dbs, pbf, dbf, do = y
    warm = lambda theta: theta ** (temperature - 20)  # noqa: E731
    light = 500 * np.pi / (2 * 0.55) * np.sin(np.pi * np.clip((t % 1 - 0.225) / 0.55, 0, 1)) / 300
    kh = (0.095 + 0.075 * tss + 0.017 * carbon * 1000 / 40) * depth
    g_light = np.e / kh * (np.exp(-light * np.exp(-kh)) - np.exp(-light))
    g_nutrient = min((nh3 + no23) / (0.01 + nh3 + no23), po4 / (0.001 + po4))
    growth = 2 * np.exp(-0.004 * (temperature - 26) ** 2) * g_light * g_nutrient * 0.5 / (0.5 + sal - 0.1) * carbon
    respired, grazed = 0.04 * carbon + 0.38 * growth, 0.025 * warm(1.08) * carbon
    alpha = nh3 * no23 / ((0.01 + nh3) * (0.01 + no23)) + nh3 * 0.01 / ((nh3 + no23) * (0.01 + no23))
    n, p, o, r = 0.176 * (respired + grazed), 0.0243 * (respired + grazed), 32 / 12, warm(1.08)
    nitrified, oxidation = 0.5 * r * do / (1 + do) * nh3, 0.05 * warm(1.047) * do / (0.2 + do)
    saturation = benson_krause(temperature, sal)
    denitrified = (0.05 * warm(1.045) * 0.1 / (0.1 + do) + 0.5 / depth) * no23
    photosynthesis = o * growth * (alpha + (1 - alpha) * 138 / 106) - o * respired
    air = 3.93 * 0.5**0.5 / depth**1.5 * warm(1.024) * (saturation - do)
    return [
        0,
        0,
        growth - respired - grazed - 0.1 / depth * carbon,
        0.55 * 0.636 * p - (0.085 * r + 1 / depth) * pop,
        0.55 * 0.364 * p + 0.085 * r * pop - 0.1 * r * dop,
        0.45 * p + 0.1 * r * dop - 0.0243 * growth,
        0.65 * 0.615 * n - (0.05 * r + 1 / depth) * pon,
        0.65 * 0.385 * n + 0.05 * r * pon - 0.085 * r * don,
        0.35 * n + 0.085 * r * don - nitrified - 0.176 * alpha * growth,
        nitrified - denitrified - 0.176 * (1 - alpha) * growth,
        0.45 * o * grazed - (0.2 * r + 1 / depth) * pbs,
        0.55 * o * grazed + 0.2 * r * pbs - oxidation * dbs,
        -(0.2 * r + 1 / depth) * pbf,
        0.2 * r * pbf - oxidation * dbf,
        air + photosynthesis - 4.57 * nitrified - oxidation * (dbs + dbf) - 0.5 * warm(1.065) / depth,
    ]


def test_a_closed_basin_follows_the_reports_equations_at_second_order():
    as_carbon = np.array([0.04 if name == "chla" else 1 for name in START])
    start = np.array(list(START.values())) * as_carbon
    exact = solve_ivp(report_equations, (0, 4), start, rtol=1e-10, atol=1e-12, max_step=0.01).y[:, -1] / as_carbon
    grid = channel(1, 1000)
    run = episode(KINETICS, grid, 5, 0, START, temperature=24.0)
    errors = [np.abs(profiles(KINETICS, grid, run, START, 4.0, n)[:, 0] / exact - 1).max() for n in (16, 64)]
    assert errors[1] < 1e-4
    assert np.log2(errors[0] / errors[1]) / 2 == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("total", "daylight", "optical_depth", "error"),
    [(700, 0.6, 6.0, 0.004), (150, 0.4, 20.0, 0.004), (400, 0.46, 0.8, 0.02)],
)
def test_four_steps_of_light_match_the_integral_over_day_and_depth(total, daylight, optical_depth, error):
    def steele(z, phase):
        relative = total * np.pi / (2 * daylight) * np.sin(np.pi * phase) * np.exp(-optical_depth * z) / 300
        return relative * np.exp(1 - relative)

    edges = np.linspace(0, 1, 5)
    light = half_sine_quadrature(edges[:-1], edges[1:], np.full(4, total), np.full(4, daylight))
    assert np.prod(light, axis=2).sum() / 4 == pytest.approx(total, rel=1e-4)
    mean = np.mean([steele_factor(step, 300, optical_depth) for step in light])
    assert mean == pytest.approx(daylight * dblquad(steele, 0, 1, 0, 1)[0], rel=error)


def test_the_sun_matches_the_reports_day_lengths_and_the_solar_constant():
    assert 24 * daylight_fraction(np.array([198, 278]), 39.9) == pytest.approx([14.5, 11.3], abs=0.2)
    latitudes = np.degrees(np.arcsin(np.linspace(-0.995, 0.995, 200)))
    global_mean = np.mean([radiation_above_atmosphere(np.arange(365), latitude) for latitude in latitudes])
    assert global_mean * 41840 / 86400 == pytest.approx(1365 / 4, rel=0.005)  # W/m2


def test_reaeration_matches_its_published_form():
    feet_per_second, feet = 1.7, 25
    in_metres = oconnor_dobbins(feet_per_second * 0.3048, feet * 0.3048) / (feet * 0.3048)
    assert in_metres == pytest.approx(12.9 * feet_per_second**0.5 / feet**1.5, rel=1e-3)


def test_the_reports_saturation_is_its_equation_5_23():
    for t, s in ((5.0, 0.0), (28.0, 11.0)):
        printed = 14.6244 - 0.367134 * t + 0.0044972 * t**2 - 0.0966 * s + 0.00205 * s * t + 0.0002739 * s**2
        assert drbc_saturation(t, s) == pytest.approx(printed)


def test_salinity_never_speeds_growth_and_zero_inhibition_switches_it_off():
    def growth(salinity, **changes):
        env = SimpleNamespace(sum_above=lambda x: 0, temperature=25.0, depth=5.0, light=[(1.0, 300.0)])
        rates = SimpleNamespace(**vars(DEFAULTS) | changes)
        return delaware.growth_rate(SimpleNamespace(**START | {"salinity": salinity}), rates, env)

    assert growth(0.0) == growth(0.1) == growth(9.6, salinity_inhibition=0.0)
    assert growth(9.6) / growth(0.1) == pytest.approx(0.05)


def test_wind_adds_to_reaeration():
    grid = channel(1, 1000)
    run = episode(KINETICS, grid, 2, 0, {"do": 4})
    oxygen = profiles(KINETICS, grid, run, ["do"], 1.0, 32, sod=0, current_reaeration=0, wind_reaeration=1)[0, 0]
    transfer, saturation = 0.728 * 2 - 0.317 * 4 + 0.0372 * 16, benson_krause(20.0, 0.0)
    assert oxygen == pytest.approx(saturation - (saturation - 4) * np.exp(-transfer / 5), abs=1e-4)
