"""A hierarchy's posterior, against quadrature that uses nothing of calib.

The data are the eight schools of Rubin (1981). A ninth school, which the fit does not see, is predicted.
"""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import calib
from calib.objective.posterior import PosteriorDensity, values_from_z_scores

pytestmark = pytest.mark.filterwarnings("ignore::calib.ResultWarning")

EFFECTS, ERRORS = np.array([28.0, 8, -3, 7, -1, 1, 18, 12]), np.array([15, 10, 16, 11, 9, 11, 10, 18])
SCHOOLS = list("abcdefghi")
FUNCTION = """import numpy as np

def run(parameters, period):
    effects = {name: parameters.get("effect", parameters.get(f"effect.{name}")) for name in "abcdefghi"}
    return {"elapsed_days": [0], "station": ["site"]} | {name: value * np.ones(1) for name, value in effects.items()}
"""


def schools(folder, by, vectorized=True):
    """Each school is a period, or a part that the model declares. It is a variable too, to have its own error."""
    days = pd.date_range("2020-01-01", periods=9).date
    periods = {name: {"start": day, "end": day} for name, day in zip(SCHOOLS, days, strict=True)}
    periods["i"]["role"] = "validation"
    rows = {"time": days, "variable": SCHOOLS, "value": [*EFFECTS, 500], "station": "site", "unit": "1"}
    pd.DataFrame(rows).to_csv(folder / "observed.csv", index=False)
    (folder / "schools.py").write_text(FUNCTION)
    signed, spread = {"unit": "1", "low": -1e6}, {"distribution": "uniform", "low": 0, "high": 25}
    names = ["effect"] if by == "period" else [f"effect.{name}" for name in SCHOOLS]
    study = {
        "format_version": 1,
        "name": "schools",
        "model": {"function": "schools.py:run", "gives": "daily_means", "vectorized": vectorized},
        "parameters": {name: signed | {"value": 0} for name in names},
        "variables": {name: dict(signed) for name in SCHOOLS},
        "site": {"position_unit": "km"},
        "stations": {"site": 0},
        "periods": periods,
        "priors": {"effect": {"distribution": "normal", "mean": 0, "sd": 10, "by": by, "spread": spread}},
        "observations": {"observed": {"file": "observed.csv"}},
        "errors": {n: {"distribution": "normal", "scale": int(e)} for n, e in zip(SCHOOLS, [*ERRORS, 10], strict=True)},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder


@pytest.fixture(scope="module")
def exact():
    """Each unknown's mean and standard deviation. Given the common value and the spread, a school is normal."""
    common, spread = np.meshgrid(np.linspace(-30, 40, 281), (np.arange(250) + 0.5) / 10)
    common, spread = common.reshape(-1, 1), spread.reshape(-1, 1)
    mass = stats.norm.pdf(common[:, 0], 0, 10) * stats.norm.pdf(EFFECTS, common, np.hypot(spread, ERRORS)).prod(axis=1)
    own_share = np.c_[spread**2 / (spread**2 + ERRORS**2), 0 * spread]
    means = np.c_[common, spread, common + own_share * (np.r_[EFFECTS, 0] - common)]
    variances = np.c_[0 * common, 0 * spread, (1 - own_share) * spread**2]
    mean, square = (mass @ each / mass.sum() for each in (means, variances + means**2))
    names = [f"effect.{name}" for name in ("common", "spread", *SCHOOLS)]
    return pd.DataFrame({"mean": mean, "sd": np.sqrt(square - mean**2)}, names)


@pytest.mark.parametrize("by", ["period", "zone"])
def test_the_density_gives_the_exact_moments_by_importance_sampling(tmp_path, exact, by):
    study = calib.load_study(schools(tmp_path, by))
    assert list(study.unknowns) == list(exact.index)
    z_scores = stats.qmc.MultivariateNormalQMC(np.zeros(11), seed=0).random(2**16)
    weights = np.exp(PosteriorDensity(study)(z_scores) + 0.5 * np.sum(z_scores**2, axis=1))
    values = values_from_z_scores(study, z_scores)
    assert (np.abs(weights @ values / weights.sum() - exact["mean"]) < 0.04 * exact["sd"]).all()
    assert np.sqrt(np.diag(np.cov(values.T, aweights=weights))) == pytest.approx(exact["sd"].to_numpy(), rel=0.04)


def test_a_function_of_one_set_gets_each_periods_part_too(tmp_path):
    z_scores = np.random.default_rng(0).standard_normal((3, 11))
    one, batch = (PosteriorDensity(calib.load_study(schools(tmp_path, "period", v)))(z_scores) for v in (False, True))
    assert one == pytest.approx(batch)


@pytest.mark.slow
def test_mcmc_gives_the_exact_moments(tmp_path, exact):
    posterior = calib.sample(schools(tmp_path, "period"))["posterior"]
    draws = posterior.to_dataset().to_dataframe()[exact.index]
    assert posterior.attrs["converged"]
    assert ((draws.mean() - exact["mean"]).abs() < 0.15 * exact["sd"]).all()
    assert draws.std().to_numpy() == pytest.approx(exact["sd"].to_numpy(), rel=0.15)
