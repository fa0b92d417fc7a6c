"""Error models against SciPy's densities."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import calib
from calib.inference.twin import twin_of
from calib.objective.likelihood import Likelihood

HEADER = "station,time,variable,value,unit,censored,upper,end,weight\n"
HOURS = np.array([0, 0, 5, 30, 31, 200])  # with a pair of replicates
VALUES = np.array([6.0, 6.3, 6.5, 5.0, 5.2, 7.5])
SERIES = HEADER + "".join(
    f"mid,2020-06-{2 + h // 24:02}T{h % 24:02}:00,do,{v},mg/L\n" for h, v in zip(HOURS, VALUES, strict=True)
)
MODELLED = np.array([6.2, 6.2, 6.1, 5.5, 5.6, 6.6])


def likelihood(creek, table, **model):
    study = calib.load_study(creek(table, errors={"do": model}))
    return Likelihood(study, study.observations)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"distribution": "normal"}, stats.norm(MODELLED, 0.4)),
        ({"distribution": "normal", "relative_scale": 0.1}, stats.norm(MODELLED, 0.4 + 0.1 * MODELLED)),
        ({"distribution": "normal", "station_bias": -0.3}, stats.norm(MODELLED - 0.3, 0.4)),
        ({"distribution": "lognormal"}, stats.lognorm(0.4, scale=MODELLED)),
        ({"distribution": "student_t"}, stats.t(4, MODELLED, 0.4)),
    ],
)
def test_independent_errors_measured_censored_and_drawn(creek, model, expected):
    exact = likelihood(creek, SERIES, scale=0.4, **model)
    assert exact.pointwise(MODELLED[None], {})[0] == pytest.approx(expected.logpdf(VALUES))
    assert exact.log_density(MODELLED[None], {})[0] == pytest.approx(expected.logpdf(VALUES).sum())

    kinds = [",left", ",left", ",right", ",interval,5.9", ",interval,30", ",right"]
    table = HEADER + "".join(f"{row}{kind}\n" for row, kind in zip(SERIES.splitlines()[1:], kinds, strict=True))
    low, high = np.array([-np.inf, -np.inf, 6.5, 5.0, 5.2, 7.5]), np.array([6.0, 6.3, np.inf, 5.9, 30, np.inf])
    censored = likelihood(creek, table, scale=0.4, **model).pointwise(MODELLED[None], {})[0]
    assert censored == pytest.approx(np.log(expected.cdf(high) - expected.cdf(low)))

    draws = exact.draw(np.tile(MODELLED, (1000, 1)), {}, np.random.default_rng(0))
    assert stats.kstest(expected.cdf(draws).ravel(), "uniform").pvalue > 0.01


def test_a_limit_far_in_the_tail_keeps_a_finite_density(creek):
    table = HEADER + "mid,2020-06-02,do,20,mg/L,interval,21\n"
    density = likelihood(creek, table, distribution="normal", scale=0.1).log_density(np.array([[5.0]]), {})
    assert density == pytest.approx(stats.norm.logsf(150))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("distribution", ["normal", "student_t"])
def test_ar1_with_replicates_equals_the_dense_covariance(creek, distribution, seed):
    days, share = np.random.default_rng(seed).uniform(0.1, [10, 0.9])
    correlation = (1 - share) * np.exp(-np.abs(HOURS[:, None] - HOURS) / 24 / days) + share * np.eye(6)
    marginal = stats.norm(MODELLED, 0.4) if distribution == "normal" else stats.t(4, MODELLED, 0.4)
    scores = stats.norm.ppf(marginal.cdf(VALUES))
    copula = stats.multivariate_normal(cov=correlation).logpdf(scores) - stats.norm.logpdf(scores).sum()

    errors = likelihood(creek, SERIES, distribution=distribution, scale=0.4, correlation_days=float(days))
    terms = {"error.do.independent_share": np.full(6000, share)}
    modelled = np.tile(MODELLED, (6000, 1))
    assert errors.log_density(modelled, terms)[0] == pytest.approx(copula + marginal.logpdf(VALUES).sum())
    drawn = stats.norm.ppf(marginal.cdf(errors.draw(modelled, terms, np.random.default_rng(seed))))
    assert np.cov(drawn.T) == pytest.approx(correlation, abs=0.07)


def test_ar1_restarts_at_each_station_and_period(creek):
    rows = ["mid,2020-06-20,do,7,mg/L", "mid,2020-07-01,do,7,mg/L", "mouth,2020-06-20,do,7,mg/L"]
    errors = likelihood(creek, HEADER + "\n".join(rows), distribution="normal", scale=1, correlation_days=1000)
    assert errors.log_density(np.full((1, 3), 6.0), {}) == pytest.approx(3 * stats.norm.logpdf(1))


def test_replicate_samples_fit_under_ar1(creek):
    study = creek(SERIES, errors={"do": {"distribution": "normal", "scale": 0.5, "correlation_days": 3}})
    assert 0 < calib.fit(study)["error.do.independent_share"] < 1


def test_weights_scale_the_density_and_leave_the_noise_alone(creek):
    plain = likelihood(creek, SERIES, distribution="normal", scale=0.4)
    weighted = likelihood(creek, SERIES.replace("mg/L", "mg/L,,,,3"), distribution="normal", scale=0.4)
    assert weighted.log_density(MODELLED[None], {}) == pytest.approx(3 * plain.log_density(MODELLED[None], {}))
    assert np.array_equal(*(each.draw(MODELLED[None], {}, np.random.default_rng(0)) for each in (plain, weighted)))


def test_censoring_under_ar1_is_refused(creek):
    with pytest.raises(calib.InputError, match="censored"):
        likelihood(
            creek, SERIES + "mid,2020-06-19,do,2,mg/L,left\n", distribution="normal", scale=1, correlation_days=3
        )


def test_a_mean_over_days_and_a_stretch_is_the_fields_mean(creek):
    table = HEADER + "stretch,2020-06-05,do,7,mg/L,,,2020-06-14\nmid,2020-06-05,do,7,mg/L\n"
    study = calib.load_study(creek(table, stations={"stretch": {"between": [5, 12]}}))
    modelled = study.model.batch_function(study.observations)(study.parameters.values[None]).outputs[0]
    field = calib.simulate(study)["do"].sel(layer=1, time=slice("2020-06-05", "2020-06-14")).to_numpy()
    assert modelled == pytest.approx(
        [field[0, 4:6].mean(), np.average(field[:, 2:6].mean(axis=0), weights=[1, 2, 2, 2])]
    )


@pytest.mark.long
def test_censoring_stays_unbiased_where_half_the_limit_does_not(demo):
    """Half of the demo's ammonia lies below the limit. Errors are those of log nitrification, over 16 twins."""
    rates = ["nitrification.urban", "nitrification.lower"]
    ammonia = demo.observations[demo.observations["variable"] == "nh3"]
    limit, priors = ammonia["value"].median(), {name: demo.priors[name] for name in rates}
    study = replace(
        demo, observations=ammonia.assign(value=limit, censored="left"), priors=priors, prior_mixing=np.eye(2)
    )
    errors, shares = {"censored": [], "substituted": []}, []
    for seed in range(16):
        twin = twin_of(study, demo.truth, np.random.default_rng(seed))
        rows, below = twin.observations, twin.observations["censored"] == "left"
        halved = replace(twin, observations=rows.assign(value=rows["value"].mask(below, limit / 2), censored=""))
        shares.append(below.mean())
        for name, case in (("censored", twin), ("substituted", halved)):
            errors[name].append(np.log(calib.fit(case, quick=True)[rates] / [1.0, 0.5]))
    assert np.mean(shares) == pytest.approx(0.5, abs=0.05)
    in_standard_errors = {name: np.abs(np.mean(e, axis=0) / stats.sem(e)) for name, e in errors.items()}
    assert in_standard_errors["censored"].max() < 3
    assert in_standard_errors["substituted"].max() > 8
