"""Sobol and Morris through a study, with a made-up function behind the seam where the answer must be known."""

import json
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from SALib.analyze import morris

import calib
from calib.adapters.builtin.model import CoreModel
from calib.execution.options import Options
from calib.execution.runs import Failure, Runs
from calib.sensitivity import sobol as driver
from calib.sensitivity.screening import elementary_effects, unit_trajectories
from calib.sensitivity.sobol_tables import STATUSES

UNIT = {"distribution": "uniform", "low": 0, "high": 1}
NAMES = ("grazing.head", "grazing.elsewhere", "sod")


@pytest.fixture
def toy(creek):
    """Oxygen is a function of three parameters, the same everywhere; ammonia is constant."""

    def build(oxygen):
        priors = dict.fromkeys(NAMES, UNIT) | {"nitrification": None, "sediment_nitrate_transfer": None}
        study = calib.load_study(creek(parameters={"grazing": {"head": 0.5, "elsewhere": 0.25}}, priors=priors))

        class Toy(CoreModel):
            def batch_function(self, wanted, workers=None):
                def run(sets):
                    value = oxygen(*sets[:, study.parameters.columns(NAMES)].T)[:, None]
                    outputs = np.where(wanted["variable"] == "do", value, 0.1 + 0 * value)
                    return Runs(
                        outputs, [Failure("it crashed") if failed else None for failed in np.isnan(value[:, 0])]
                    )

                return run

        return replace(
            study, model=Toy(**{each.name: getattr(study.model, each.name) for each in fields(CoreModel) if each.init})
        )

    return build


def minimum_oxygen(table):
    return table[table["output"] == "do minimum"].set_index("parameter")


def test_groups_pairs_and_a_constant_output(toy):
    study = toy(lambda a, b, c: 5 + (a - 0.5) + 12**0.5 * (b - 0.5) * (c - 0.5))  # two equal halves of the variance
    with pytest.warns(calib.ResultWarning, match='never varies has no Sobol indices: "nh3 minimum"'):
        plain, groups, pairs = (
            calib.sobol(study, samples=1024, **design) for design in ({}, {"groups": True}, {"second_order": True})
        )
    assert minimum_oxygen(plain).loc[list(NAMES), ["S1", "ST"]].to_numpy() == pytest.approx(
        np.array([[0.5, 0.5], [0, 0.5], [0, 0.5]]), abs=0.02
    )
    assert minimum_oxygen(groups).loc[["grazing", "sod"], "ST"].tolist() == pytest.approx([1, 0.5], abs=0.02)
    strongest = minimum_oxygen(pairs).reset_index().nlargest(1, "S2").iloc[0]
    assert {strongest["parameter"], strongest["other_parameter"]} == {"grazing.elsewhere", "sod"}
    assert strongest["S2"] == pytest.approx(0.5, abs=0.03)
    constant = plain[plain["output"] == "nh3 minimum"]
    assert set(constant["status"]) == {"constant"}
    assert constant[["S1", "ST"]].isna().all(axis=None)


def test_a_model_that_fails_on_part_of_the_prior_is_labelled(toy):
    study = toy(lambda a, b, c: np.where(c > 0.9, np.nan, 5 + a))
    for analysis in (calib.sobol, calib.screen):
        with pytest.warns(calib.ResultWarning) as caught:
            rows = minimum_oxygen(analysis(study))
        assert any("model runs failed; most often, it crashed" in str(warning.message) for warning in caught)
        assert rows["status"]["grazing.head"] == "failed_runs"
        assert rows.get("ST", rows.get("mu_star"))["grazing.head"] > 0.8


def test_fields_agree_with_a_summary_of_the_same_values_when_runs_fail(toy, tmp_path):
    study = toy(lambda a, b, c: np.where(c > 0.9, np.nan, 5 + a + 3 * b * c))
    found = driver.sobol(study, driver.Design(256), tmp_path, Options()).result
    summary, field = minimum_oxygen(found.table), found.fields.isel(time=0, layer=0, segment=0)
    for index in ("S1", "ST"):
        assert field[index].sel(variable="do").to_numpy() == pytest.approx(summary[index].to_numpy(), abs=1e-12)
    statuses = [[STATUSES[code] for code in field["status"].sel(variable=name).to_numpy()] for name in ("do", "nh3")]
    assert statuses == [["failed_runs"] * 3, ["constant"] * 3]


def test_a_design_extends_without_repeating_a_run(command, creek, tmp_path):
    study = creek()
    for folder, sizes in (("grown", [32, 128]), ("direct", [128])):
        for size in sizes:
            assert command("sobol", study, "--out", tmp_path / folder, "--samples", size)[0] == 0
    runs = {
        f: json.loads((tmp_path / f / "summary.json").read_text())["stages"]["sobol"]["model_runs"]
        for f in ("grown", "direct")
    }
    assert runs == {"grown": 96 * 5, "direct": 128 * 5}
    assert (tmp_path / "grown/sobol.csv").read_bytes() == (tmp_path / "direct/sobol.csv").read_bytes()
    assert list(pd.read_csv(tmp_path / "grown/sobol_convergence.csv")["samples"].unique()) == [8, 16, 32, 64, 128]


def test_fields_cover_every_place_and_day_however_the_design_grew_or_shrank(creek, tmp_path, monkeypatch):
    study = calib.load_study(creek(sensitivity={"map_every_days": 1}))
    whole = driver.sobol(study, driver.Design(32), tmp_path / "direct", Options()).result.fields
    monkeypatch.setattr("calib.sensitivity.run_store._SECONDS_BETWEEN_SAVES", 0)
    outcomes = [driver.sobol(study, driver.Design(n), tmp_path / "runs", Options()) for n in (16, 32, 64, 32)]
    assert [outcome.runs for outcome in outcomes] == [16 * 5, 16 * 5, 32 * 5, 0]
    for outcome in outcomes[1::2]:
        xr.testing.assert_identical(outcome.result.fields, whole)
    assert dict(whole["ST"].sizes) == {"parameter": 3, "variable": 2, "time": 20, "layer": 1, "segment": 10}
    assert (whole["ST"].sel(variable="nh3").idxmax("parameter") == "nitrification").all()


def test_morris_effects_equal_salibs():
    points = unit_trajectories(4, 10, seed=1)
    outputs = points[..., 0] * np.exp(points[..., 1]) + points[..., 3] ** 2
    problem = {"num_vars": 4, "names": list("abcd"), "bounds": [[0, 1]] * 4}
    theirs = morris.analyze(problem, points.reshape(-1, 4), outputs.ravel(), num_levels=4, seed=1)
    effects = elementary_effects(points, outputs[..., None])[..., 0]
    assert np.abs(effects).mean(axis=0) == pytest.approx(np.asarray(theirs["mu_star"]))
    assert effects.std(axis=0, ddof=1) == pytest.approx(np.asarray(theirs["sigma"]))


def test_elasticities_are_the_exponents_of_a_power_law(toy):
    rows = minimum_oxygen(calib.screen(toy(lambda a, b, c: a**2 * c / b**0.5), quick=True))
    assert rows["elasticity"][[*NAMES, "max_growth"]].tolist() == pytest.approx([2, -0.5, 1, 0], abs=1e-3)
    assert rows["status"]["wind_reaeration"] == "not_varied"


def test_a_process_switch_equals_zeroing_its_rate(creek):
    table = calib.zero(creek(), factors=["sediment_nitrate_flux", "sediment_nitrate_transfer", "reaeration"])
    by_factor = {name: rows["zeroed"].to_numpy() for name, rows in table.groupby("factor")}
    assert by_factor["sediment_nitrate_flux"] == pytest.approx(by_factor["sediment_nitrate_transfer"], rel=1e-10)
    oxygen = table[(table["factor"] == "reaeration") & (table["variable"] == "do")]
    assert (oxygen["base"] - oxygen["zeroed"]).max() > 0.3
    with pytest.raises(calib.InputError, match='Did you mean "reaeration"'):
        calib.zero(creek(), factors=["reareation"])


def test_posterior_bands_hold_the_change_at_the_best_fit(command, creek_copy):
    assert command("zero", creek_copy.study, "--out", creek_copy.folder, "--at", "fit", "--seed", 3)[0] == 0
    fit, posterior = (pd.read_csv(creek_copy.folder / f"zeroing_{at}.csv") for at in ("fit", "posterior"))
    rows = (fit["factor"] == "sod") & (fit["variable"] == "do")
    assert (fit["zeroed"] - fit["base"]).between(posterior["change_q05"], posterior["change_q95"])[rows].all()
    assert (posterior["change_q05"][rows] > 0).all()
