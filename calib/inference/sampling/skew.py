"""Proposals that lean as a nearly Gaussian posterior does.

Data fix a rate, and walkers move in its logarithm, so each unknown has one long tail, in which walkers stick. The log
densities of a few hundred draws show that far better than their places do. The bend is the sinh-arcsinh
transformation (Jones and Pewsey, 2009).
"""

from dataclasses import dataclass

import numpy as np

from calib.inference.sampling.mixture import Mixture, Peak, proposal_for
from calib.inference.sampling.normality import excesses_over

_REACH = 4.0  # standard deviations, beyond which a bend goes on straight
_MOST_LEAN = 0.6
_FEWEST_POINTS_PER_TERM = 2


@dataclass(frozen=True)
class Skew:
    """Bends each unknown by itself. The slope is 1 at its centre, and tends to 1 plus or minus its lean."""

    centres: np.ndarray
    reaches: np.ndarray
    leans: np.ndarray

    def removed(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the points without the skew, and the logarithm of the Jacobian."""
        offsets = (points - self.centres) / self.reaches
        roots = np.sqrt(1 + offsets**2)
        return points + self.reaches * self.leans * (roots - 1), np.log1p(self.leans * offsets / roots).sum(axis=1)

    def added(self, points: np.ndarray) -> np.ndarray:
        """Invert `removed`."""
        offsets, rest = (points - self.centres) / self.reaches + self.leans, 1 - self.leans**2
        return self.centres + self.reaches * (offsets - self.leans * np.sqrt(offsets**2 + rest)) / rest


class SkewedMixture(Mixture):
    """Its centres and covariances are those without the skew."""

    def __init__(self, upright: Mixture, skew: Skew) -> None:
        super().__init__(upright.weights, upright.centres, upright.covariances)
        self._skew = skew

    def standardised(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        upright, log_jacobian = self._skew.removed(points)
        standard, densities = super().standardised(upright)
        return standard, densities + log_jacobian

    def placed(self, standard: np.ndarray, parts: np.ndarray) -> np.ndarray:
        return self._skew.added(super().placed(standard, parts))


def skewed_if_closer(proposal: Mixture, peak: Peak, points: np.ndarray, densities: np.ndarray) -> Mixture:
    """Give a skewed proposal if it follows the log densities at [point, unknown] better than this one does."""
    distinct = np.unique(points[:, 0], return_index=True)[1]
    points, densities, terms = points[distinct], densities[distinct], 1 + 3 * points.shape[1]
    if len(points) < _FEWEST_POINTS_PER_TERM * terms or not np.isfinite(densities).all():
        return proposal
    skewed = _fitted(peak, points, densities)
    before, after = (excesses_over(each.log_density, points, densities).var() for each in (proposal, skewed))
    at_new_points = after * (len(points) + terms) / (len(points) - terms)  # Akaike's final prediction error
    return skewed if at_new_points < before else proposal


def _fitted(peak: Peak, points: np.ndarray, densities: np.ndarray) -> SkewedMixture:
    """Regress what the peak's Gaussian leaves over on the effects of a shift, a stretch and a lean of each unknown."""
    spreads = np.sqrt(np.diag(peak.covariance))
    correlations, offsets = peak.covariance / np.outer(spreads, spreads), (points - peak.centre) / spreads
    slopes, bends = -np.linalg.solve(correlations, offsets.T).T, np.hypot(_REACH, offsets) - _REACH
    terms = np.hstack([np.ones((len(points), 1)), offsets, slopes * offsets, slopes * bends])
    left_over = densities - np.sum(slopes * offsets, axis=1) / 2
    tilts, narrowings, leans = np.split(np.linalg.lstsq(terms, left_over, rcond=None)[0][1:], 3)

    leans, widths = np.clip(leans, -_MOST_LEAN, _MOST_LEAN), spreads * np.exp(-narrowings)
    shifts = correlations @ (tilts - leans / _REACH)  # the Jacobian makes up the rest of a tilt
    upright = Mixture.of([Peak(peak.centre + spreads * shifts, correlations * np.outer(widths, widths))], np.ones(1))
    return SkewedMixture(proposal_for([upright], np.ones(1)), Skew(peak.centre, _REACH * spreads, leans))
