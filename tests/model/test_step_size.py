"""Default steps stay within 0.05 mg/L of DO and 3% of chlorophyll of a converged run, in daily means."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import calib
from calib.objective.posterior import model_sets, values_from_z_scores
from calib.study.study import daily_means

EDGE = 7.0  # as a score: the truncated priors' very ends
EDGE_WITHOUT_BOUNDS = 2.58  # the ends of the central 99%, for the factor on an uncertain input


def assert_within_tolerance(study, scores):
    sets = model_sets(study, values_from_z_scores(study, scores))
    wanted = daily_means(["do", "chla"], study.days("calibration"), cell=study.cells.index)
    default, converged = (
        replace(study.model, refinement=finer).batch_function(wanted)(sets).outputs.reshape(len(sets), 2, -1)
        for finer in (1, 16)
    )
    assert 0 < np.abs(default - converged)[:, 0].max() < 0.05
    assert np.abs(default / converged - 1)[:, 1].max() < 0.03


def test_the_demo_at_every_corner_of_its_priors(demo):
    assert_within_tolerance(demo, np.array([[0.0] * 7, *product([-EDGE, EDGE], repeat=7)]))


@pytest.mark.long
def test_real_floods_at_corners_of_the_priors(recent):
    edges = [EDGE if np.isfinite(each.prior.support[1]) else EDGE_WITHOUT_BOUNDS for each in recent.priors.values()]
    scores = edges * np.random.default_rng(0).choice([-1, 1], (16, len(edges)))
    assert_within_tolerance(recent, np.vstack([0 * scores[0], scores[1:]]))


def test_a_simulation_warns_when_its_steps_are_too_long(creek):
    with pytest.warns(calib.ResultWarning, match="Raise model.steps_per_day"):
        calib.simulate(creek(model={"steps_per_day": 1}), parameters={"nitrification": 3})
