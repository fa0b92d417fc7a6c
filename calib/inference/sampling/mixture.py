"""A mixture of Student-t distributions that stands for a posterior, with parts for each mode and each bend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

# Kept for the prior and for a wider copy of each mode, so that no region is out of the proposals' reach.
_PRIOR_SHARE, _WIDE_SHARE, _WIDER = 0.04, 0.06, 2.5
_EVEN_SHARE = 0.25  # split evenly among the modes, however light they seem


@dataclass(frozen=True)
class Peak:
    """A mode, with the covariance and the logarithm of the mass that Laplace's approximation gives it."""

    centre: np.ndarray
    covariance: np.ndarray
    log_mass: float = 0.0


def laplace_shares(peaks: Sequence[Peak]) -> np.ndarray:
    masses = np.array([peak.log_mass for peak in peaks])
    return np.exp(masses - logsumexp(masses))


class Mixture:
    """Arrays are by part. Each part's tails are heavier than a Gaussian's, though less so in many dimensions."""

    def __init__(self, weights: np.ndarray, centres: np.ndarray, covariances: np.ndarray) -> None:
        self.weights, self.centres, self.covariances = weights / weights.sum(), centres, covariances
        self.degrees = max(10.0, 2.0 * centres.shape[1])
        self._roots = _roots(covariances).swapaxes(1, 2).copy()
        # A triangular solve would wake the threads of BLAS, which then crowd out the model.
        self._whitenings = np.linalg.inv(self._roots)
        self._constants = np.log(self.weights) - np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)

    @classmethod
    def of(cls, peaks: Sequence[Peak], weights: np.ndarray) -> "Mixture":
        return cls(weights, np.array([peak.centre for peak in peaks]), np.array([peak.covariance for peak in peaks]))

    @classmethod
    def for_the_prior(cls, size: int) -> "Mixture":
        return cls.of([Peak(np.zeros(size), np.eye(size))], np.ones(1))

    @classmethod
    def joined(cls, mixtures: Sequence["Mixture"], shares: Sequence[float] | np.ndarray) -> "Mixture":
        return cls(
            np.concatenate([share * each.weights for each, share in zip(mixtures, shares, strict=True)]),
            np.concatenate([each.centres for each in mixtures]),
            np.concatenate([each.covariances for each in mixtures]),
        )

    @property
    def mean(self) -> np.ndarray:
        return self.weights @ self.centres

    @property
    def covariance(self) -> np.ndarray:
        """That of the whole, if the parts were Gaussian."""
        offsets = self.centres - self.mean
        return np.tensordot(self.weights, self.covariances, 1) + (self.weights * offsets.T) @ offsets

    def standardised(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the points in each part's own coordinates [part, point, unknown], and its weighted log density."""
        standard = (points - self.centres[:, None]) @ self._whitenings
        distances = np.einsum("kpu,kpu->kp", standard, standard)
        power = (self.degrees + points.shape[1]) / 2
        return standard, self._constants[:, None] - power * np.log1p(distances / self.degrees)

    def placed(self, standard: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """Turn each point from the coordinates of its part back into z-scores."""
        return self.centres[parts] + (standard @ self._roots)[parts, np.arange(len(parts))]

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Give the log density at each point, up to a constant that depends on the dimension alone."""
        return np.logaddexp.reduce(self.standardised(points)[1])

    def any_parts(self, count: int, random: np.random.RandomState) -> np.ndarray:
        """Draw parts by their weights."""
        return np.searchsorted(np.cumsum(self.weights)[:-1], random.random_sample(count))

    def draw(self, count: int, random: np.random.RandomState) -> np.ndarray:
        stretch = np.sqrt(self.degrees / random.chisquare(self.degrees, (count, 1)))
        return self.placed(
            stretch * random.standard_normal((count, self.centres.shape[1])), self.any_parts(count, random)
        )


def _roots(covariances: np.ndarray) -> np.ndarray:
    """Factorise covariances whose unknowns may differ in scale by many orders, and may be all but dependent."""
    spreads = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[:, :, None]
    correlations = covariances / (spreads * spreads.swapaxes(1, 2))
    return spreads * np.linalg.cholesky(correlations + 1e-13 * correlations.shape[1] * np.eye(correlations.shape[1]))


def proposal_for(modes: Sequence[Mixture], shares: np.ndarray) -> Mixture:
    """Join the modes' mixtures by their shares, with some weight kept for what has not been seen."""
    shares = (1 - _EVEN_SHARE) * shares + _EVEN_SHARE / len(modes)
    wide = Mixture.of([Peak(mode.mean, _WIDER**2 * mode.covariance) for mode in modes], shares)
    prior = Mixture.for_the_prior(modes[0].centres.shape[1])
    return Mixture.joined(
        [*modes, wide, prior], [*(1 - _PRIOR_SHARE - _WIDE_SHARE) * shares, _WIDE_SHARE, _PRIOR_SHARE]
    )
