"""The sampler on targets whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from calib.inference.modes import find_mode, laplace_covariance, separate_modes
from calib.inference.sampling.convergence import diagnose, has_converged
from calib.inference.sampling.mcmc import sample_density
from calib.inference.sampling.mixture import Mixture, Peak
from calib.inference.sampling.rehearsal import rehearse
from calib.inference.sampling.skew import SkewedMixture, skewed_if_closer
from calib.inference.sampling.tuning import Tuning
from calib.inference.sampling.warm_up import FittedSurrogate


def gaussian(dimension, scales, seed):
    random = np.random.default_rng(seed)
    mixing = random.standard_normal((dimension, dimension + 3))
    root = np.linalg.cholesky(np.corrcoef(mixing)) * np.broadcast_to(scales, dimension)[:, None]
    mean = 0.5 * random.standard_normal(dimension) * scales

    def whiten(x):
        return np.linalg.solve(root, (x - mean).T).T

    return mean, root @ root.T, whiten, lambda x: -0.5 * np.sum(whiten(x) ** 2, axis=1)


def pooled(chains):
    assert chains.converged
    return chains.draws.reshape(-1, chains.draws.shape[-1])


@pytest.mark.parametrize(("dimension", "scales"), [(12, 1e-4), (12, 1.0), (12, 1e4), (16, np.geomspace(1e-3, 1e3, 16))])
def test_correlated_gaussians_from_a_poor_first_guess(dimension, scales):
    mean, covariance, whiten, log_density = gaussian(dimension, scales, seed=dimension)
    spread = np.sqrt(np.diag(covariance))
    chains = sample_density(
        log_density, [Peak(mean + 0.3 * spread, np.diag(spread**2) / 4)], np.random.default_rng(0), 400_000
    )
    standard = whiten(pooled(chains))
    assert np.abs(standard.mean(axis=0)).max() < 0.15
    assert np.abs(np.cov(standard.T) - np.eye(dimension)).max() < 0.2
    assert standard.var(axis=0).mean() == pytest.approx(1, abs=0.04)


def test_a_skewed_target_with_a_wall():
    shapes = np.linspace(2, 8, 12)
    target = stats.gamma(shapes, scale=np.geomspace(0.01, 100, 12))
    chains = sample_density(
        lambda x: target.logpdf(x).sum(axis=1),
        [Peak(target.mean(), np.diag(target.var()))],
        np.random.default_rng(1),
        400_000,
    )
    levels = target.cdf(pooled(chains))
    for level in (0.05, 0.5, 0.95):
        assert np.mean(levels < level, axis=0) == pytest.approx(level, abs=0.2 * np.sqrt(level * (1 - level)))
        assert np.mean(levels < level) == pytest.approx(level, abs=0.012)


@pytest.mark.parametrize("seed", range(3))
def test_a_gaussian_is_sampled_rightly_in_few_runs(seed):
    mean, covariance, whiten, log_density = gaussian(6, 1.0, seed)
    evaluations = []
    counted = lambda x: evaluations.append(len(x)) or log_density(x)  # noqa: E731
    standard = whiten(pooled(sample_density(counted, [Peak(mean, covariance)], np.random.default_rng(seed), 100_000)))
    assert sum(evaluations) < 8000
    assert np.mean(np.abs(standard) < 1.645, axis=0) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_a_curved_ridge_is_not_cut_short_though_the_first_jumps_are_long(seed):
    def banana(x):
        return -0.5 * x[:, 0] ** 2 - 0.5 * ((x[:, 1] - 0.3 * x[:, 0] ** 2) / 0.2) ** 2

    peak = Peak(np.zeros(2), np.diag([1, 0.04]))
    chains = sample_density(banana, [peak], np.random.default_rng(seed), 100_000)
    assert chains.draws.shape[2] >= 64
    assert np.mean(np.abs(pooled(chains)[:, 0]) < 1.645) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_tail_behind_a_gaussian_top_is_not_cut_short(seed):
    def with_a_shoulder(x):
        tail = np.log(0.07) + stats.norm.logpdf(x[:, 0], 3, 2.5)
        return np.logaddexp(np.log(0.93) + stats.norm.logpdf(x[:, 0]), tail) + stats.norm.logpdf(x[:, 1:]).sum(axis=1)

    chains = sample_density(with_a_shoulder, [Peak(np.zeros(9), np.eye(9))], np.random.default_rng(seed), 100_000)
    assert chains.draws.shape[2] >= 64
    beyond = 0.93 * stats.norm.sf(2.5) + 0.07 * stats.norm.sf(2.5, 3, 2.5)
    assert np.mean(pooled(chains)[:, 0] > 2.5) == pytest.approx(beyond, abs=0.025)


def test_a_spent_budget_is_not_called_convergence():
    mean, covariance, _, log_density = gaussian(12, 1.0, seed=0)
    evaluations = []
    counted = lambda x: evaluations.append(len(x)) or log_density(x)  # noqa: E731
    assert not sample_density(counted, [Peak(mean, covariance)], np.random.default_rng(0), 3000).converged
    assert sum(evaluations) <= 3000


def test_the_mode_and_its_curvature_are_a_gaussians_mean_and_covariance():
    mean, covariance, _, log_density = gaussian(12, 0.2, seed=3)
    mode = find_mode(log_density, np.zeros(12), 300)
    assert mode.z_scores == pytest.approx(mean, abs=1e-3)
    assert laplace_covariance(log_density, mode.z_scores) == pytest.approx(covariance, abs=1e-6)


def autocorrelated(shape, memory, seed):
    draws = np.random.default_rng(seed).standard_normal(shape)
    for step in range(1, shape[2]):
        draws[:, :, step] = memory * draws[:, :, step - 1] + np.sqrt(1 - memory**2) * draws[:, :, step]
    return draws


def test_ess_is_right_for_independent_walkers_and_not_inflated_by_coupled_ones():
    draws = autocorrelated((4, 16, 2000, 1), 0.8, seed=0)
    assert diagnose(draws)["ess_bulk"][0] == pytest.approx(draws.size / 9, rel=0.2)
    in_lockstep = np.repeat(draws[:, :1], 16, axis=1)
    assert diagnose(in_lockstep)["ess_bulk"][0] == pytest.approx(draws.size / 9 / 16, rel=0.2)


@pytest.mark.parametrize("fault", ["one ensemble elsewhere", "drift", "stuck walker"])
def test_faults_are_not_called_convergence(fault):
    draws = autocorrelated((4, 32, 200, 1), 0.3, seed=1)
    assert has_converged(diagnose(draws)).all()
    if fault == "one ensemble elsewhere":
        draws[0] += 0.6
    elif fault == "drift":
        draws += np.linspace(0, 1, 200)[:, None]
    else:
        draws[0, 0] = 6.0
    assert not has_converged(diagnose(draws)).all()


def two_hills(x):
    """The taller one is narrow, and holds a fifth of the mass."""
    tall, wide = stats.norm.logpdf(x, 1, 0.1).sum(axis=1), stats.norm.logpdf(x, -1, 0.2).sum(axis=1)
    return np.logaddexp(np.log(0.2) + tall, np.log(0.8) + wide)


def test_modes_are_weighed_by_their_mass_whatever_the_first_guess_says():
    modes = separate_modes(two_hills, [find_mode(two_hills, np.full(12, start), 100) for start in (0.9, 1.1, -0.5)])
    assert [mode.z_scores[0] for mode in modes] == pytest.approx([1, -1], abs=1e-3)
    peaks = [Peak(mode.z_scores, laplace_covariance(two_hills, mode.z_scores)) for mode in modes]
    chains = sample_density(two_hills, peaks, np.random.default_rng(0), 400_000)
    assert np.mean(pooled(chains)[:, 0] > 0) == pytest.approx(0.2, abs=0.03)
    assert np.array_equal(chains.modes == 0, chains.draws[..., 0] > 0)


def test_a_weighty_mode_that_the_walkers_never_hold_is_not_called_convergence():
    mean, covariance, _, log_density = gaussian(12, 0.1, seed=0)
    chains = sample_density(
        log_density, [Peak(mean, covariance), Peak(mean + 3, covariance)], np.random.default_rng(0), 60_000
    )
    assert chains.in_separate_modes
    assert not chains.converged


def test_a_curved_target_is_sampled_rightly_through_a_wrong_surrogate():
    def straightened(x, bend=0.5):
        return np.column_stack([x[:, :6], x[:, 6:] - bend * (x[:, :6] ** 2 - 1)])

    def wrong(x):
        return -0.5 * np.sum((straightened(x, 0.45) - 0.1) ** 2, axis=1) / 1.2

    guess, fitted = Peak(np.zeros(12), np.eye(12)), FittedSurrogate(lambda _: wrong, wrong, runs=0)
    target = lambda x: -0.5 * np.sum(straightened(x) ** 2, axis=1)  # noqa: E731
    chains = sample_density(target, [guess], np.random.default_rng(0), 400_000, make_surrogate=lambda *_: fitted)
    standard = straightened(pooled(chains))
    assert chains.surrogate_verdict == "used"
    assert standard.mean() == pytest.approx(0, abs=0.02)
    assert standard.var() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_skewed_unknowns_get_their_exact_tails_from_a_short_run(seed):
    shapes = np.tile([12, 20, 40, 400], 4)
    peak = Peak(np.zeros(16), np.diag(1 / shapes))
    chains = sample_density(lambda x: (x - np.exp(x)) @ shapes, [peak], np.random.default_rng(seed), 100_000)
    assert isinstance(chains.moves.mixture, SkewedMixture) and chains.draws.shape[2] < 64
    ranks = stats.gamma.cdf(shapes * np.exp(pooled(chains)), shapes)
    assert (np.mean(ranks < 0.05), np.mean(ranks > 0.95)) == pytest.approx((0.05, 0.05), abs=0.005)


def test_a_skew_is_not_fitted_to_too_few_draws_or_kept_where_it_is_worse():
    random, peak = np.random.RandomState(0), Peak(np.zeros(6), np.eye(6))
    exact = Mixture.of([Peak(np.zeros(6), 0.5 + 0.5 * np.eye(6))], np.ones(1))
    points = exact.draw(400, random)
    assert skewed_if_closer(exact, peak, points, exact.log_density(points)) is exact
    gaussian_densities = -0.5 * np.sum(points**2, axis=1)
    assert skewed_if_closer(exact, peak, points, gaussian_densities) is not exact
    assert skewed_if_closer(exact, peak, points[:30], gaussian_densities[:30]) is exact


def gently_curved(x):
    """Its first eight unknowns are standard normal."""
    return -0.5 * np.sum(x[:, :8] ** 2 + (x[:, 8:] - 0.35 * x[:, :8] ** 2) ** 2, axis=1)


def sampled_through(surrogate, seed):
    guess, fitted = Peak(np.zeros(16), np.eye(16)), FittedSurrogate(lambda _: surrogate, surrogate, runs=0)
    random = np.random.default_rng(seed)
    return sample_density(gently_curved, [guess], random, 100_000, make_surrogate=lambda *_: fitted)


def test_through_a_faithful_surrogate_a_short_run_holds_the_tails():
    chains = sampled_through(gently_curved, seed=0)
    assert chains.surrogate_verdict == "used" and chains.draws.shape[2] < 64
    assert np.mean(np.abs(pooled(chains)[:, :8]) > 1.96) == pytest.approx(0.05, abs=0.008)


def test_a_surrogate_that_underrates_a_tail_does_not_cut_sampling_short():
    chains = sampled_through(lambda x: gently_curved(x) - 3 * (np.abs(x[:, 0]) > 1.645), seed=0)
    assert chains.surrogate_verdict == "used" and chains.draws.shape[2] >= 64
    assert np.mean(np.abs(pooled(chains)[:, 0]) > 1.645) == pytest.approx(0.1, abs=0.03)


def test_a_rehearsal_from_the_peak_fills_the_tails_and_its_design_favours_them():
    random, guess = np.random.RandomState(0), Peak(np.zeros(16), np.eye(16))
    starts = list(0.1 * random.standard_normal((4, 32, 16)))
    rehearsal = rehearse(gently_curved, starts, Tuning.first([guess]), 1, random)
    assert np.mean(np.abs(rehearsal.positions[..., :8]) > 1.96) == pytest.approx(0.05, abs=0.008)
    design = rehearsal.draw(500, random)
    assert len(np.unique(design, axis=0)) == 500
    assert np.mean(-2 * gently_curved(design) > stats.chi2.ppf(0.99, 16)) > 0.03
    assert len(np.unique(rehearsal.draw(20_000, random), axis=0)) == 20_000  # more than it has visited


def test_a_posterior_that_only_looked_easy_gets_a_surrogate_and_a_short_run():
    width = 0.25  # too narrow to be scouted, which would show the curve at once

    def barely_curved(points):
        x = points / width
        return -0.5 * np.sum(x[:, :8] ** 2 + (x[:, 8:] - 0.2 * x[:, :8] ** 2) ** 2, axis=1)

    guess = Peak(np.zeros(16), width**2 * np.eye(16))
    fitted = FittedSurrogate(lambda _: barely_curved, barely_curved, runs=0)
    said, random = [], np.random.default_rng(0)
    chains = sample_density(
        barely_curved, [guess], random, 100_000, 4, lambda *news: said.append(news[-1]), lambda *_: fitted
    )
    assert said.index("warming up again") < said.index("fitting a surrogate")
    assert chains.surrogate_verdict == "used" and chains.draws.shape[2] < 64
    assert np.mean(np.abs(pooled(chains)[:, :8]) > 1.96 * width) == pytest.approx(0.05, abs=0.008)
