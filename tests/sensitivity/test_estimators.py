import numpy as np
import pytest
from SALib.analyze import sobol as salib

from calib.sensitivity.estimators import resample_counts, sobol_indices
from calib.sensitivity.field_moments import FieldMoments
from calib.sensitivity.sobol import unit_design


def ishigami(unit):
    x = np.pi * (2 * unit - 1)
    return np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2


def analyse(outputs, second_order=False):
    return sobol_indices(outputs, resample_counts(len(outputs), np.random.default_rng(5)), second_order)


@pytest.mark.parametrize("second_order", [False, True])
def test_indices_and_intervals_equal_salibs_on_the_same_runs(second_order):
    design = unit_design(3, 256, 1, second_order)
    outputs = np.stack([ishigami(design), 1e4 + np.exp(design.prod(axis=-1))], axis=-1)
    ours, problem = analyse(outputs, second_order), {"num_vars": 3, "names": list("abc")}
    for n in range(2):
        theirs = salib.analyze(problem, outputs[..., n].ravel(), calc_second_order=second_order, seed=5)
        mine = {"S1": ours.first, "S1_conf": ours.first_margin, "ST": ours.total, "ST_conf": ours.total_margin}
        for key, values in mine.items():
            assert values[:, n] == pytest.approx(theirs[key], abs=1e-10)
        if second_order:
            assert ours.second[:, n] == pytest.approx(theirs["S2"][np.triu_indices(3, 1)], abs=1e-10)
            assert ours.second_margin[:, n] == pytest.approx(theirs["S2_conf"][np.triu_indices(3, 1)], abs=1e-10)


def from_running_sums(outputs):
    moments = FieldMoments.empty(outputs.shape[1] - 2, outputs.shape[2])
    for block in np.split(outputs, len(outputs) // 8):
        moments.add(block, np.arange(8))
    return moments.indices()


def test_running_sums_give_salibs_indices_and_the_intervals_of_a_long_bootstrap():
    design = unit_design(3, 512, 1)
    shapes = [ishigami(design), 1e4 + 1e-3 * np.exp(design.prod(axis=-1)), np.exp(4 * design[..., 0] * design[..., 1])]
    outputs = np.stack(shapes * 30, axis=-1)  # more than a tile
    ours, problem = from_running_sums(outputs), {"num_vars": 3, "names": list("abc")}
    for n in (0, 1, 2, 89):
        theirs = salib.analyze(problem, outputs[..., n].ravel(), calc_second_order=False, num_resamples=5000, seed=5)
        for key, index, margin in (("S1", ours.first, ours.first_margin), ("ST", ours.total, ours.total_margin)):
            assert index[:, n] == pytest.approx(theirs[key], abs=1e-8 if n == 1 else 1e-12)  # SALib's own rounding
            assert margin[:, n] == pytest.approx(theirs[f"{key}_conf"], rel=0.05)


def test_the_intervals_of_running_sums_hold_the_truth_as_often_as_they_say():
    a, b = np.random.default_rng(0).random((2, 256, 1000, 3))  # a thousand random designs
    runs = [a, *(np.where(np.arange(3) == n, b, a) for n in range(3)), b]
    found = from_running_sums(np.stack([ishigami(each) for each in runs], axis=1))
    for index, margin, exact in (
        (found.first, found.first_margin, [0.3139, 0.4424, 0.0]),
        (found.total, found.total_margin, [0.5576, 0.4424, 0.2437]),
    ):
        assert np.mean(np.abs(index.T - exact) <= margin.T, axis=0) == pytest.approx(0.95, abs=0.03)


def test_the_ishigami_function():
    indices = analyse(ishigami(unit_design(3, 2**13, 2, True))[..., None], True)
    assert indices.first[:, 0] == pytest.approx([0.3139, 0.4424, 0.0], abs=0.01)
    assert indices.total[:, 0] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.01)
    assert indices.second[:, 0] == pytest.approx([0.0, 0.2437, 0.0], abs=0.015)


def test_sobols_g_function():
    a = np.array([0, 1, 4.5, 9, 99, 99])
    indices = analyse(((np.abs(4 * unit_design(6, 2**13, 3) - 2) + a) / (1 + a)).prod(axis=-1)[..., None])
    partial = 1 / (3 * (1 + a) ** 2)
    variance = np.prod(1 + partial) - 1
    for found, margin, exact in (
        (indices.first, indices.first_margin, partial / variance),
        (indices.total, indices.total_margin, partial * np.prod(1 + partial) / (1 + partial) / variance),
    ):
        assert found[:, 0] == pytest.approx(exact, abs=0.005)
        assert np.all(np.abs(found[:, 0] - exact) <= margin[:, 0])


@pytest.mark.parametrize("estimate", [analyse, from_running_sums])
def test_a_constant_with_rounding_noise_has_no_indices(estimate):
    x = unit_design(3, 64, 4)[..., 0]
    indices = estimate(np.stack([(0.1 + x) - x + 7.0, 0 * x, 1e-30 * x], axis=-1))
    assert list(indices.is_constant) == [True, True, False]
    assert np.isnan(indices.total[:, :2]).all()
    assert indices.total[:, 2] == pytest.approx([1, 0, 0], abs=0.1)
