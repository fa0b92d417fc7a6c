"""How far a posterior is from the simple shapes that stand for it."""

import numpy as np

from calib.inference.modes import LogDensity
from calib.inference.sampling.mixture import Mixture, Peak

_SDS_BETWEEN_QUANTILES = 3.29  # from 5% to 95% of a normal
_BLOCK = 128  # points at a time, since a surrogate gives every output for each


def departure_from(peak: Peak, points: np.ndarray, densities: np.ndarray) -> float:
    """Give the spread of the log density about the Gaussian's at [..., unknown], over the spread of the latter itself.

    It is zero for a Gaussian, a few tenths for a skewed posterior, and one or more for a curved ridge or a funnel.
    """
    size = points.shape[-1]
    standard = Mixture.of([peak], np.ones(1)).standardised(points.reshape(-1, size))[0][0]
    left_over = densities.ravel() + np.sum(standard**2, axis=1) / 2
    if not np.isfinite(left_over).all():
        return np.inf
    return float(np.ptp(np.quantile(left_over, [0.05, 0.95])) / _SDS_BETWEEN_QUANTILES / np.sqrt(size / 2))


def excesses_over(stand_in: LogDensity, points: np.ndarray, densities: np.ndarray) -> np.ndarray:
    """Give the log density at each of [..., unknown], less a stand-in's."""
    flat = points.reshape(-1, points.shape[-1])
    blocks = np.array_split(flat, len(flat) // _BLOCK + 1)
    return densities - np.concatenate([stand_in(block) for block in blocks]).reshape(densities.shape)


def excess_over(stand_in: LogDensity, points: np.ndarray, densities: np.ndarray, share: float = 1.0) -> float:
    """Give the most by which the log density at [..., unknown] exceeds a stand-in's, beyond the usual difference.

    With a `share` under 1, the worst points are left out.
    """
    excess = excesses_over(stand_in, points, densities)
    return float(np.quantile(excess, share) - np.median(excess))
