"""Hierarchical priors as a study declares them, and parameters by period. No model is run."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from calib.campaign.dependencies import input_parts
from calib.diagnostics.resolution import draws_on_finer_grid
from calib.inference.twin import named_twin
from calib.objective.posterior import marginal_z_scores, model_sets, values_from_z_scores, z_scores_from_values
from calib.objective.unpooled import unpooled, with_unseen_parts
from calib.sensitivity.screening import screening_ranges
from calib.study.description import describe
from calib.study.parameter_files import choose_parameters

RATE = {"distribution": "lognormal", "median": 0.3, "log_sd": 0.5}
SOD = {"distribution": "uniform", "low": 0.5, "high": 3}
LOAD = {"distribution": "fixed", "value": 1, "by": "period", "spread": 0.2}


@pytest.fixture
def load(creek):
    return lambda priors, **changes: calib.load_study(creek(priors=priors, **changes))


def prior_draws(study, count=100_000):
    z_scores = np.random.default_rng(0).standard_normal((count, len(study.unknowns)))
    return z_scores, pd.DataFrame(values_from_z_scores(study, z_scores), columns=list(study.unknowns))


def test_the_default_prior_has_the_moments_of_its_formulas(load):
    study = load({"nitrification": RATE | {"by": "zone"}})
    assert list(study.unknowns)[:4] == [f"nitrification.{key}" for key in ("common", "spread", "head", "tail")]
    z_scores, draws = prior_draws(study)
    logs = np.log(draws[["nitrification.head", "nitrification.tail"]])
    assert logs.mean().to_numpy() == pytest.approx(np.log(0.3), abs=0.005)
    assert logs.cov().to_numpy() == pytest.approx(0.5**2 + 0.4**2 * np.eye(2), abs=0.005)

    # For a half-normal s of width w, the mean of exp(k s^2) is 1 / sqrt(1 - 2 k w^2).
    variance = 0.3**2 * (np.exp(2 * 0.25) / np.sqrt(1 - 4 * 0.16) - np.exp(0.25) / (1 - 0.16))
    assert study.hierarchies[0].marginal.contraction(np.array([0, 0.2])) == pytest.approx(1 - 0.02 / variance, 1e-4)
    own = marginal_z_scores(study, z_scores)[:, 2]
    assert np.quantile(own, stats.norm.cdf([-3, -1, 0, 1, 3])) == pytest.approx([-3, -1, 0, 1, 3], abs=0.05)


def test_with_a_fixed_spread_a_parts_prior_is_lognormal(load):
    study = load({"nitrification": RATE | {"by": "zone", "spread": 0.3}})
    exact, z_scores = stats.lognorm(np.hypot(0.5, 0.3), scale=0.3), np.array([-5, -2.33, 0, 1, 4])
    prior = study.priors["nitrification.head"].prior
    assert prior.from_z_score(z_scores) == pytest.approx(exact.ppf(stats.norm.cdf(z_scores)), rel=0.02)
    ranges = screening_ranges(study)
    assert ranges.loc["nitrification.tail"].tolist() == pytest.approx(exact.ppf([0.05, 0.95]), rel=0.005)
    assert "nitrification.common" not in ranges.index


def test_without_a_finite_variance_contraction_is_that_of_the_logarithm(load):
    study = load({"nitrification": RATE | {"by": "zone", "spread": RATE}})
    variance = 0.5**2 + 0.3**2 * np.exp(2 * 0.5**2)
    assert study.hierarchies[0].marginal.contraction(np.exp([0, 0.4])) == pytest.approx(1 - 0.08 / variance, 1e-4)


def test_parts_are_cut_off_at_the_ends_without_piling_up(load):
    study = load({"sod": SOD | {"by": "period", "spread": 1}})
    part = prior_draws(study)[1]["sod.july"]

    def share_below(value):
        def given(common):
            low, here, high = stats.norm.cdf(np.log(np.array([0.5, value, 3]) / common))
            return (here - low) / (high - low)

        return integrate.quad(given, 0.5, 3)[0] / 2.5

    assert 0.5 < part.min() < part.max() < 3
    for value in (0.52, 1.5, 2.95):
        assert (part < value).mean() == pytest.approx(share_below(value), abs=0.003)
        assert study.priors["sod.july"].prior.at(stats.norm.ppf(share_below(value))) == pytest.approx(value, rel=0.005)


def test_the_default_spread_of_a_theta_is_narrow(load):
    study = load({"sod_theta": {"distribution": "normal", "mean": 1.065, "sd": 0.01, "by": "zone"}})
    assert prior_draws(study)[1]["sod_theta.head"].std() == pytest.approx(0.01 * np.sqrt(2), rel=0.02)


def test_values_lead_back_to_their_z_scores_and_shift_with_a_finer_grid(load):
    study = load({"nitrification": RATE | {"by": "zone"}, "sod": SOD | {"by": "period"}, "plant_loads": LOAD})
    z_scores, draws = prior_draws(study, 300)
    assert z_scores_from_values(study, draws.to_numpy()) == pytest.approx(z_scores, abs=1e-6)
    assert not np.isnan(values_from_z_scores(study, 20 * z_scores)).any()

    best = draws.iloc[0]
    refit = pd.DataFrame({"best_fit": best, "on_finer_grid": best.where(best.index != "plant_loads.june", 1.1 * best)})
    ratio = draws_on_finer_grid(study, draws, refit) / draws
    assert ratio["plant_loads.june"].to_numpy() == pytest.approx(1.1, rel=0.01)
    assert ratio.drop(columns="plant_loads.june").to_numpy() == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(
    ("priors", "changes", "parts"),
    [
        ({"grazing": RATE | {"by": "zone"}}, {"zones": {"tail": {"between": [12, 20]}}}, ["head", "tail", "elsewhere"]),
        ({"grazing": RATE | {"by": "season"}}, {"seasons": {"summer": [6, 7]}}, ["summer", "elsewhere"]),
        (
            {"grazing": RATE | {"by": "zone"}},
            {"parameters": {"grazing": {"tail": 1, "elsewhere": 2}}},
            ["tail", "elsewhere"],
        ),
        ({"grazing": RATE | {"by": "period"}, "grazing.july": RATE}, {}, ["june"]),
        (
            {"grazing.head": RATE | {"by": "period"}},
            {"parameters": {"grazing": {"head": 1, "tail": 2}}},
            ["head.june", "head.july"],
        ),
    ],
)
def test_which_parts_a_hierarchy_has(load, priors, changes, parts):
    study = load(priors, **changes)
    assert study.hierarchies[0].parts == tuple(f"grazing.{part}" for part in parts)
    assert study.finer_grid(study).parameters.entries == study.parameters.entries
    assert json.loads(json.dumps(describe(study)))["priors"][f"grazing.{parts[0]}"]["family"] == "grazing"


def test_a_hierarchy_replaces_the_priors_that_a_set_gives_its_parts(load, tmp_path):
    (tmp_path / "set.yaml").write_text(json.dumps({"format_version": 1, "priors": {"grazing.head": RATE}}))
    study = load({"grazing": RATE | {"by": "zone"}}, prior_sets=[str(tmp_path / "set.yaml")])
    assert study.hierarchies[0].parts == ("grazing.head", "grazing.tail")


@pytest.mark.parametrize(
    ("priors", "changes", "words"),
    [
        ({"sod": SOD | {"spread": 0.2}}, {}, "needs parts"),
        ({"sod": SOD | {"by": "zone", "spread": 20}}, {}, "0.2 for about 20%"),
        ({"sod": SOD | {"by": "zone", "spread": 0}}, {}, "spread of zero"),
        ({"sod": SOD | {"by": "zone", "spread": -1}}, {}, "outside"),
        ({"sod": SOD | {"by": "season"}}, {}, "no seasons"),
        ({"sod": SOD | {"by": "zone"}}, {"zones": {"all": {"between": [0, 20]}}}, "overlap"),
        ({"sod": SOD | {"by": "zone"}, "sod.head": SOD}, {}, "Too few parts"),
        ({"sod": SOD | {"by": "zone"}}, {"parameters": {"sod": {"june": 1, "july": 2}}}, "values by period"),
        ({"sod": SOD | {"by": "period"}}, {"parameters": {"sod": {"head": 1, "tail": 2}}}, "by zone or season already"),
        ({"sod": SOD | {"by": "period"}, "sod.spread": RATE}, {}, '"sod.spread" is not a parameter'),
        (
            {"sod": SOD | {"by": "period"}},
            {"periods": {"common": {"start": "2020-06-22", "end": "2020-06-23"}}},
            "Rename",
        ),
        (
            {"sod": SOD | {"by": "period"}},
            {"periods": {"a/b": {"start": "2020-06-22", "end": "2020-06-23"}}},
            "its name",
        ),
        ({"sodd": SOD | {"by": "zone"}}, {}, '"sod"'),
        ({"plant_loads": RATE | {"by": "zone"}}, {}, "cannot vary by zone"),
        ({"plant_loads": {"distribution": "fixed", "value": 1, "by": "period"}}, {}, 'Add "spread"'),
        ({"nitrogen_to_carbon": RATE | {"by": "period"}}, {}, "cannot vary by period"),
        ({"sod": None}, {"parameters": {"sod": {"june": 1}}}, 'period "july"'),
        ({"sod": None}, {"parameters": {"sod": {"june": 1, "head": 1}}}, "not a period"),
    ],
)
def test_what_is_refused(load, priors, changes, words):
    with pytest.raises(calib.InputError, match=words):
        load(priors, **changes)


def test_each_period_points_to_its_own_columns(load):
    study = load(
        {"sod": SOD | {"by": "period"}, "plant_loads": LOAD},
        parameters={"escape": {"june": 0.5, "elsewhere": 2}},
        boundaries={"top": {"water": "fresh", "end": "upstream", "outflow": "0.1 m3/s", "outflow_factor": "escape"}},
    )
    names = list(study.parameters.entries)
    assert [study.parameters.entries[name].default for name in ("escape.june", "escape.july")] == [0.5, 2]
    for period, episode in study.model.episodes.items():
        used = {names[column] for column in (*episode.slots.ravel(), *episode.columns_used)}
        assert {name for name in used if "." in name} == {f"{n}.{period}" for n in ("sod", "plant_loads", "escape")}
    assert study.unseen_parts == ["sod.july", "plant_loads.july"]

    draws = prior_draws(study, 3)[1]
    sets = pd.DataFrame(model_sets(study, draws.to_numpy()), columns=names)
    assert sets[list(study.calibrated)].equals(draws[list(study.calibrated)])


def test_a_new_spread_undoes_the_calibration_and_new_parts_the_simulation(load):
    variants = ({"by": "zone"}, {"by": "zone", "spread": 0.3}, {"by": "period"})
    first, narrower, by_period = (input_parts(load({"sod": SOD | each})) for each in variants)
    assert first["model"] == narrower["model"] != by_period["model"]
    assert first["priors"] != narrower["priors"]


def test_set_and_files_reach_the_parts(load, tmp_path):
    study, file = load({"sod": SOD | {"by": "period"}}), tmp_path / "sets.csv"

    def chosen(overrides, file=None):
        entries = choose_parameters(study, overrides, file).parameters.entries
        return [entries[name].default for name in ("sod.june", "sod.july")]

    assert chosen({"sod.july": 1, "sod": 2}) == chosen({"sod.july": 1, "sod.common": 2}) == [2, 1]
    file.write_text("set,sod.common,sod.spread,sod.june,sod.last_year\nmedian,1.2,0.3,0.9,2.5\n")
    assert chosen({}, file) == [0.9, 1.2]
    with pytest.raises(calib.InputError, match="no input of a single run"):
        chosen({"sod.spread": 0.1})


def test_a_twin_draws_the_parts_that_are_not_set(load, monkeypatch):
    monkeypatch.setattr("calib.inference.twin.twin_of", lambda study, truth, random: replace(study, truth=truth))
    study = load({"sod": SOD | {"by": "period"}})
    truth = named_twin(study, {"sod.common": "2", "sod.spread": "0.01", "sod.june": "0.7"}, 0, False).truth
    assert (truth["sod.common"], truth["sod.spread"], truth["sod.june"]) == (2, 0.01, 0.7)
    assert 0 < abs(truth["sod.july"] - 2) < 0.08
    truth = named_twin(study, {"sod": "2"}, 0, False).truth
    assert {name: truth[name] for name in truth if name.startswith("sod.")} == {"sod.june": 2, "sod.july": 2}


def test_a_plain_fit_leaves_out_what_the_data_cannot_reach(load):
    study = load({"sod": SOD | {"by": "period"}})
    assert list(unpooled(study).priors) == ["nitrification", "sod.june", "sediment_nitrate_transfer"]
    fit = with_unseen_parts(study, pd.Series([0.1, 2, 0.3], list(unpooled(study).priors)))
    assert fit["sod.july"] == pytest.approx(2)
