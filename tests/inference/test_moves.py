"""Each move alone, in 12 dimensions. From exact draws of a target it must give exact draws, and get somewhere."""

import hard_posteriors
import numpy as np
import pytest
from scipy import stats

import calib
from calib.inference.sampling.ensemble import ChainSegment, walk
from calib.inference.sampling.funnels import Funnels
from calib.inference.sampling.mixture import Mixture
from calib.inference.sampling.moves import LEAP, SIZES, Moves
from calib.inference.sampling.skew import Skew, SkewedMixture
from calib.objective.linearisation import Lineariser
from calib.objective.posterior import PosteriorDensity

SIZE, WALKERS = 12, 4000


def straightened(x, bend=0.25):
    return np.column_stack([x[:, :6], x[:, 6:] - bend * (x[:, :6] ** 2 - 1)])


def bent(x):
    return -0.5 * np.sum(straightened(x) ** 2, axis=1)


def ill_fitting_mixture():
    """Its parts overlap, differ in shape and lie off centre, so that a wrong Hastings ratio would drag the walkers."""
    random = np.random.default_rng(1)
    roots = np.eye(SIZE) * np.array([0.8, 1.0, 1.3])[:, None, None] + 0.06 * random.standard_normal((3, SIZE, SIZE))
    return Mixture(
        np.array([0.5, 0.2, 0.3]), 0.15 + 0.2 * random.standard_normal((3, SIZE)), roots @ roots.swapaxes(1, 2)
    )


def wrongly_skewed():
    return SkewedMixture(
        ill_fitting_mixture(), Skew(np.full(SIZE, 0.2), np.full(SIZE, 2.0), np.linspace(-0.3, 0.3, SIZE))
    )


def only(kind):
    return np.eye(len(SIZES))[kind]


def wrong_surrogate(_):
    return lambda x: -0.5 * np.sum((straightened(x, 0.15) - 0.15) ** 2, axis=1) / 1.2


MOVES = {
    "independent": Moves(ill_fitting_mixture(), only(0)),
    "leap": Moves(ill_fitting_mixture(), only(LEAP)),
    "long step": Moves(ill_fitting_mixture(), only(2)),
    "short step": Moves(ill_fitting_mixture(), only(6)),
    "skewed and independent": Moves(wrongly_skewed(), only(0)),
    "skewed step": Moves(wrongly_skewed(), only(4)),
    "surrogate": Moves(ill_fitting_mixture(), only(3), surrogate=wrong_surrogate, surrogate_share=1, surrogate_steps=3),
}


@pytest.mark.parametrize("name", MOVES)
def test_a_move_keeps_its_target(name, monkeypatch):
    monkeypatch.setattr("calib.inference.sampling.ensemble._SECONDS_PER_SEGMENT", np.inf)
    start = straightened(np.random.default_rng(0).standard_normal((WALKERS, SIZE)), -0.25)
    state = np.random.RandomState(0).get_state()
    segment = ChainSegment(start, bent(start), np.array([*state[1], *state[2:]], float), MOVES[name], 60)
    before, after = straightened(start), straightened(walk(bent, segment)[0][-1])
    assert np.mean(before * after) < 0.7
    assert stats.kstest(after.ravel(), "norm").pvalue > 0.001
    assert stats.kstest(np.sum(after**2, axis=1), stats.chi2(SIZE).cdf).pvalue > 0.001
    assert np.abs(after.mean(axis=0)).max() < 4 / np.sqrt(WALKERS)


def test_a_mixture_has_scipys_density_and_draws_by_it():
    mixture, random = ill_fitting_mixture(), np.random.RandomState(0)
    parts = [
        stats.multivariate_t(*each, mixture.degrees) for each in zip(mixture.centres, mixture.covariances, strict=True)
    ]
    points = mixture.draw(40_000, random)
    exact = np.log(mixture.weights @ [part.pdf(points[:50]) for part in parts])
    assert np.ptp(mixture.log_density(points[:50]) - exact) < 1e-8
    assert points.mean(axis=0) == pytest.approx(mixture.mean, abs=0.025)


def test_straightening_a_funnel_is_a_change_of_variables_with_the_stated_jacobian(tmp_path):
    study, random = calib.load_study(hard_posteriors.funnel(tmp_path).folder), np.random.default_rng(0)
    size = len(study.unknowns)
    somewhere, points = 0.5 * random.standard_normal(size), random.standard_normal((5, size))
    funnels = Funnels(study, somewhere, Lineariser(PosteriorDensity(study))(somewhere[None]).precision[0])
    z_scores, log_jacobian = funnels.z_scores(points)
    assert funnels.straightened(z_scores) == pytest.approx(points, abs=1e-8)
    for point, here, stated in zip(points, z_scores, log_jacobian, strict=True):
        derivatives = (funnels.z_scores(point + 1e-7 * np.eye(size))[0] - here) / 1e-7
        assert np.linalg.slogdet(derivatives)[1] == pytest.approx(stated, abs=1e-4)
