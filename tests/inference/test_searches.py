"""When one search for a peak joins another."""

import numpy as np
import pytest

from calib.inference.searches import Search, climb
from calib.objective.linearisation import Slopes


def peaks_at(*centres):
    """Give the log density of equal Gaussians on a line, and its linearisation."""

    def log_density(x):
        return np.logaddexp.reduce(-0.5 * (x - centres) ** 2, axis=1)

    def linearise(x):
        shares = np.exp(-0.5 * (x - centres) ** 2 - log_density(x)[:, None])
        return Slopes(log_density(x), shares @ np.array(centres)[:, None] - x, np.ones((len(x), 1, 1)))

    return log_density, linearise


def test_a_search_on_a_peaks_flank_joins_it_without_a_step():
    (only,) = climb([Search(np.array([0.0])), Search(np.array([2.5]))], *peaks_at(0.0), 0, 1e-6)
    assert (only.z_scores.item(), only.starts) == (0, 2)


def test_a_search_that_is_as_near_but_too_high_for_the_flank_goes_on_to_its_own_peak():
    found = climb([Search(np.array([0.0])), Search(np.array([2.9]))], *peaks_at(0.0, 4.0), 50, 1e-6)
    assert sorted(each.z_scores.item() for each in found) == pytest.approx([0, 4], abs=0.01)
