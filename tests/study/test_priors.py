import numpy as np
import pytest
from scipy import stats

from calib import InputError
from calib.study.priors.distributions import build_distribution
from calib.study.priors.transforms import JointTransform
from calib.study.schema.priors import Prior

CASES = [
    ({"distribution": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
    ({"distribution": "loguniform", "low": 0.01, "high": 4}, stats.loguniform(0.01, 4)),
    ({"distribution": "normal", "mean": 10, "sd": 1.5}, stats.norm(10, 1.5)),
    ({"distribution": "truncated_normal", "mean": 1, "sd": 2, "low": 0}, stats.truncnorm(-0.5, np.inf, 1, 2)),
    ({"distribution": "truncated_normal", "mean": 0, "sd": 1, "low": 5, "high": 6}, stats.truncnorm(5, 6)),
    ({"distribution": "lognormal", "median": 0.5, "log_sd": 0.7}, stats.lognorm(0.7, scale=0.5)),
    ({"distribution": "beta", "alpha": 2, "beta": 5, "low": 1, "high": 3}, stats.beta(2, 5, 1, 2)),
    ({"distribution": "uniform", "low": 1, "high": 2, "unit": "1/hour"}, stats.uniform(24, 24)),
]


def build(prior):
    return build_distribution(Prior(**prior), "1/day", (0, np.inf), "here")


@pytest.mark.parametrize(("prior", "expected"), CASES)
def test_quantiles_and_variance_match_scipy(prior, expected):
    scores = np.linspace(-4, 4, 17)
    assert build(prior).from_z_score(scores) == pytest.approx(expected.ppf(stats.norm.cdf(scores)), rel=1e-7)
    assert build(prior).variance == pytest.approx(expected.var(), rel=1e-5)


def test_a_cut_lognormal_keeps_its_shape_between_its_ends():
    prior = build({"distribution": "lognormal", "median": 1, "log_sd": 0.6, "low": 0.5, "high": 4})
    below = stats.lognorm(0.6).cdf([0.5, prior.at(1.0), 4])
    assert (below[1] - below[0]) / (below[2] - below[0]) == pytest.approx(stats.norm.cdf(1.0))
    assert [prior.at(-40), prior.at(40)] == pytest.approx([0.5, 4])


@pytest.mark.parametrize(
    ("prior", "words"),
    [
        ({"distribution": "normal", "mean": 1, "sd": 1}, "truncated_normal"),
        ({"distribution": "uniform", "low": 2, "high": 1}, "low must be below high"),
        ({"distribution": "loguniform", "low": 0, "high": 1}, "low must be above zero"),
        ({"distribution": "lognormal", "mean": 1, "sd": 1}, "takes median, log_sd"),
        ({"distribution": "fixed", "value": -1}, "outside the parameter's bounds"),
    ],
)
def test_impossible_priors_are_explained(prior, words):
    with pytest.raises(InputError, match=words):
        build(prior)


def test_priors_transformed_together_give_what_each_gives_alone():
    alone = [build(prior).from_z_score for prior, _ in CASES] * 2 + [np.sinh]
    scores = np.random.default_rng(0).normal(0, 3, (5, 4, len(alone)))
    expected = np.stack([transform(scores[..., n]) for n, transform in enumerate(alone)], axis=-1)
    assert JointTransform(alone)(scores) == pytest.approx(expected, rel=1e-14)
