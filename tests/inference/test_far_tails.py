"""Data that lie far outside a prior: the answer is the posterior's, or a refusal, and never a limit of ours."""

import numpy as np
import pytest
import yaml
from scipy import stats

import calib
from calib.execution.options import Options
from calib.inference.posterior import sample_posterior
from calib.study.priors.transforms import transform_for

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")
ROWS = 19
MODEL = """
def constant(parameters, period):
    days = range(period.days)
    return {"elapsed_days": list(days), "station": ["a" for _ in days], "do": [parameters["x"] for _ in days]}
"""


def all_eights(folder, prior, errors, **changes):
    """The model is the constant x, and every observation is 8."""
    (folder / "flat.py").write_text(MODEL)
    (folder / "rows.csv").write_text(
        "station,date,do (mg/L)\n" + "".join(f"a,2021-07-{n + 1:02},8\n" for n in range(ROWS))
    )
    study = {
        "format_version": 1,
        "name": "flat",
        "model": {"function": "flat.py:constant", "gives": "daily_means"},
        "parameters": {"x": {"value": 2, "unit": "mg/L"}},
        "variables": {"do": "mg/L"},
        "site": {"position_unit": "km"},
        "stations": {"a": 0},
        "periods": {"july": {"start": "2021-07-01", "end": "2021-07-20"}},
        "priors": {"x": prior},
        "observations": {"rows": "rows.csv"},
        "errors": {"do": errors},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study | changes))
    return calib.load_study(folder)


def conjugate(mean, sd, observed, error):
    precision = 1 / sd**2 + ROWS / error**2
    return stats.norm((mean / sd**2 + ROWS * observed / error**2) / precision, precision**-0.5)


NORMAL = {"distribution": "truncated_normal", "mean": 2, "sd": 0.3, "low": 0}, {"distribution": "normal", "scale": 0.2}


def test_the_best_fit_goes_as_far_as_the_data_take_it_and_says_so(tmp_path):
    with pytest.warns(calib.ResultWarning, match="x at 7.86, which is 20 of its prior's standard deviations above"):
        assert calib.fit(all_eights(tmp_path, *NORMAL))["x"] == pytest.approx(
            conjugate(2, 0.3, 8, 0.2).mean(), abs=1e-3
        )


@pytest.mark.parametrize("ends", [{}, {"low": 1e-40, "high": 1e40}])
def test_a_prior_keeps_its_shape_where_probabilities_underflow(ends):
    prior = transform_for("lognormal", {"median": 2.0, "log_sd": 0.15, **ends}, 0.0, 1.0)
    scores = np.array([-300.0, -45, -37, 0, 37, 45, 300])
    assert prior(scores) == pytest.approx(2 * np.exp(0.15 * scores), rel=1e-9, abs=0)


@pytest.mark.slow
def test_a_prior_in_the_wrong_unit_gives_the_conjugate_posterior(tmp_path):
    prior = {"distribution": "lognormal", "median": 0.008, "log_sd": 0.15}
    draws = calib.sample(all_eights(tmp_path, prior, {"distribution": "lognormal", "scale": 0.1}))["posterior"]["x"]
    exact = np.exp(conjugate(np.log(0.008), 0.15, np.log(8), 0.1).ppf([0.05, 0.5, 0.95]))
    assert np.quantile(draws, [0.05, 0.5, 0.95]) == pytest.approx(exact, abs=0.03)


def test_the_ensemble_smoother_follows_the_data_there_too(tmp_path):
    study = all_eights(tmp_path, *NORMAL, sampling={"method": "es-mda", "members": 200})
    exact = conjugate(2, 0.3, 8, 0.2)
    with pytest.warns(calib.ResultWarning, match="(19|20) of its prior's standard deviations above"):
        assert float(calib.sample(study)["posterior"]["x"].median()) == pytest.approx(exact.mean(), abs=exact.std())


def test_a_narrow_beta_is_followed_into_its_tail_and_refused_beyond_it(tmp_path):
    def beta(shape):
        prior = {"distribution": "beta", "alpha": shape, "beta": 4 * shape, "low": 0, "high": 10}
        return all_eights(tmp_path, prior, {"distribution": "normal", "scale": 0.02})

    x = np.linspace(7, 8.1, 20_001)
    density = stats.beta.logpdf(x / 10, 30, 120) + ROWS * stats.norm.logpdf(8, x, 0.02)
    assert calib.fit(beta(30))["x"] == pytest.approx(x[density.argmax()], abs=2e-3)
    with pytest.raises(calib.InputError, match=r"priors.x: The data put x more than 3. of its prior's standard dev"):
        calib.fit(beta(1000))


def test_a_draw_takes_the_place_of_a_best_fit_that_stopped_short(creek):
    outcome = sample_posterior(calib.load_study(creek()), np.array([[0.6, -0.2, 0, 0]]), Options())
    assert outcome.result.parameter_sets["sod"]["map"] == pytest.approx(1.55, abs=0.05)
    assert "stopped short" in outcome.warnings[-1].text
