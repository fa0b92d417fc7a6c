"""Appendix D: its column, its weights and its transfer velocities."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

import calib
from calib.study.study import daily_means
from model.reaeration import FORMULAS, schmidt_number, surface_weights, viscosity

# Mean oxygen by number of layers: from the top cell, and by linear and quadratic extrapolation.
SEPARATE_SOLUTION = {
    4: (3.4969, 2.9312, 2.8177),
    8: (3.1767, 2.8582, 2.8302),
    16: (3.0079, 2.8398, 2.8328),
    400: (2.8408, 2.8337, 2.8337),
}


def columns(study):
    """Oxygen [layer] in each of the twelve."""
    oxygen = study.model.batch_function(daily_means(["do"], study.days(), cell=study.cells.index))
    values = oxygen(study.parameters.values[None]).outputs[0]
    return np.split(values, np.flatnonzero(np.diff(study.cells["segment"])) + 1)


def changed_column(tmp_path, **changes):
    (tmp_path / "study.yaml").write_text(
        yaml.safe_dump({"format_version": 1, "name": "c", "extends": "oxygen-column", **changes})
    )
    return calib.load_study(tmp_path)


@pytest.mark.slow
def test_the_column_gives_the_table():
    means = np.reshape([column.mean() for column in columns(calib.load_study("oxygen-column"))], (3, 4)).T
    assert means[[0, 1, 3]] == pytest.approx(np.array([SEPARATE_SOLUTION[n] for n in (4, 8, 16)]), abs=1e-4)


@pytest.mark.long
def test_four_hundred_layers_give_the_table(tmp_path):
    zones = dict.fromkeys(calib.load_study("oxygen-column").spec.zones, 1)
    fine = zones | dict.fromkeys(("top_cell_4", "linear_4", "quadratic_4"), 400)
    period = {"start": "2000-01-01", "end": "2000-01-01", "spin_up_days": 260}
    study = changed_column(tmp_path, layers={"shares": fine}, model={"steps_per_day": 64}, periods={"steady": period})
    study = replace(study, model=replace(study.model, kinetics=replace(study.model.kinetics, stiff_below=())))
    assert [column.mean() for column in columns(study)[::4]] == pytest.approx(SEPARATE_SOLUTION[400], abs=1e-3)


def test_on_unequal_layers_the_interface_holds_what_the_steady_budget_demands(tmp_path):
    shares = [0.1, 0.15, 0.3, 0.45]
    zones = dict.fromkeys(calib.load_study("oxygen-column").spec.zones, shares)
    centres = 10 * (np.cumsum(shares) - np.array(shares) / 2)
    for order, oxygen in enumerate(columns(changed_column(tmp_path, layers={"shares": zones}))[::4]):
        assert np.polyfit(centres[: order + 1], oxygen[: order + 1], order)[-1] == pytest.approx(
            10 - 4.57 - 0.5, abs=1e-4
        )


def test_the_worked_extrapolations():
    assert surface_weights(np.array([0.5, 1.5])) @ [4, 2] == pytest.approx(5)
    assert surface_weights(np.array([0.5, 1.5, 2.5])) @ [4, 2, 1] == pytest.approx(5.375)


def velocity(formula, **setting):
    rates = SimpleNamespace(**{parameter.name: parameter.default for parameter in FORMULAS[formula].parameters})
    env = {"speed": 0.4, "column_depth": 10.0, "wind": 4.0, "temperature": 20.0, "dissipation": 1e-6} | setting
    return FORMULAS[formula].velocity(rates, SimpleNamespace(**env))


def test_each_formula_against_values_worked_out_separately():
    expected = {"prescribed": 1, "oconnor_dobbins": 0.786, "wind": 0.7832, "sum": 1.5692, "maximum": 0.786}
    assert {name: velocity(name) for name in expected} == pytest.approx(expected)
    assert velocity("maximum", wind=9.0, temperature=30.0) == pytest.approx(2.3442 * 1.024**10)
    # Tables give 1.004e-6 m2/s for water at 20 degC, and Wanninkhof a Schmidt number of 510.
    assert (viscosity(20.0), schmidt_number(20.0)) == pytest.approx((1.004e-6, 510), rel=0.007)
    assert velocity("zappa") == pytest.approx(86400 * 0.419 * (1e-6 * 1.004e-6) ** 0.25 / 510**0.5, rel=0.003)
    assert (
        velocity("zappa", dissipation=1e-2) == velocity("zappa", dissipation=1e-4) > velocity("zappa", dissipation=9e-5)
    )


@pytest.mark.parametrize(
    ("source", "forcing", "expected"),
    [
        ("supplied", {"dissipation": "2 mW/t"}, lambda speed, depth: 2e-6),
        ("q_and_l", {"q": "2 cm/s", "l": "0.5 m"}, lambda speed, depth: 0.02**3 / (16.6 * 0.5)),
        ("law_of_the_wall", {}, lambda speed, depth: (0.05 * speed) ** 3 / (0.4 * depth)),
    ],
)
@pytest.mark.long
def test_a_study_aerates_at_zappas_velocity(creek, source, forcing, expected):
    sinks = dict.fromkeys(("nitrification", "sod", "max_growth", "basal_respiration", "slow_cbod_oxidation"), 0)
    changes = {"reaeration": {"formula": "zappa", "dissipation": source}, "parameters": sinks, "predict": None}
    changes |= {"forcing": {"temperature": "20 degC", **forcing}, "model": {"steps_per_day": 24}}
    still = {"sources": {"river": {"flow": "0"}}, "waters": {"fresh": {"do": "4 mg/L"}}}
    study = calib.load_study(creek(**changes, **still, priors={"nitrification": None, "sod": None}))
    wanted = daily_means(["do", "do_saturation"], study.days()[:1], cell=[2]).assign(daily_mean=False)
    values = study.parameters.with_values({"dispersion_factor": 0}, "test").values
    oxygen, saturation = study.model.batch_function(wanted)(values[None]).outputs[0]
    speed, depth = study.cells.loc[2, ["tidal_speed", "depth"]]
    transfer = velocity("zappa", dissipation=expected(speed, depth))
    assert saturation - oxygen == pytest.approx((saturation - 4) * np.exp(-5 * transfer / depth), rel=1e-3)
