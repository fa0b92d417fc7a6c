"""How the parts of a hierarchy lie around their common value, and the prior that this gives any one of them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from calib.study.priors.distributions import Distribution
from calib.study.priors.transforms import Array, cut_normal

_TINY, _LEAST_SPREAD = 1e-300, 1e-12
_KNOTS = np.linspace(-4.5, 4.5, 73)
_POINTS, _WIDENING = 2**17, 1.6
# Powers of the root of x^4 = x + 1, whose multiples fill a cube evenly.
_STRIDES = 1.2207440846057596 ** -np.arange(1.0, 4.0)


@dataclass(frozen=True)
class Scatter:
    """A normal distribution of the parts or of their logarithms, around the common value and cut off at the ends."""

    is_relative: bool  # whether it is of the logarithms
    low: float
    high: float

    def scaled(self, values: Array | float) -> Array:
        """Put values on the scale of the spread."""
        return np.log(np.maximum(values, _TINY)) if self.is_relative else np.asarray(values, dtype=float)

    def unscaled(self, scaled: Array) -> Array:
        """Invert `scaled`."""
        return np.exp(scaled) if self.is_relative else scaled

    @cached_property
    def _scaled_ends(self) -> tuple[float, float]:
        low = -math.inf if self.is_relative and self.low == 0 else float(self.scaled(self.low))
        return low, float(self.scaled(self.high))

    @property
    def _is_cut(self) -> bool:
        return self._scaled_ends != (-math.inf, math.inf)

    def _cut(self, centre: Array, spread: Array) -> tuple[Array, ...]:
        """Give the ends in spreads from the centre, and the probabilities under, over and between them."""
        low, high = ((end - centre) / spread for end in self._scaled_ends)
        under = scipy.special.ndtr(low)
        return low, high, under, scipy.special.ndtr(-high), scipy.special.ndtr(high) - under

    def parts(self, common: Array, spread: Array, z_scores: Array) -> Array:
        """Give the values of parts at these z-scores, each of which is a part's own departure."""
        with np.errstate(all="ignore"):  # a search may try any z-score, and infinity fails the run
            centre, spread = self.scaled(common), np.maximum(spread, _LEAST_SPREAD)
            departures = cut_normal(z_scores, np.array(1.0), *self._cut(centre, spread)) if self._is_cut else z_scores
            return np.minimum(np.maximum(self.unscaled(centre + spread * departures), self.low), self.high)

    def z_scores(self, common: Array, spread: Array, parts: Array) -> Array:
        """Invert `parts`."""
        centre, spread = self.scaled(common), np.maximum(spread, _LEAST_SPREAD)
        departures = (self.scaled(parts) - centre) / spread
        if not self._is_cut:
            return departures
        *_, under, over, mass = self._cut(centre, spread)
        below, above = (scipy.special.ndtr(departures) - under) / mass, (scipy.special.ndtr(-departures) - over) / mass
        return np.copysign(scipy.special.ndtri(np.maximum(np.minimum(below, above), _TINY)), below - above)


@dataclass(frozen=True)
class Marginal:
    """The prior of one part, over all common values and spreads. Calling it maps z-scores to its quantiles."""

    scatter: Scatter
    common: Distribution
    spread: Distribution

    def _parts(self, common: Array, spread: Array, own: Array) -> Array:
        return self.scatter.parts(self.common.from_z_score(common), self.spread.from_z_score(spread), own)

    def _unbounded(self, values: Array) -> Array:
        """Stretch the range between the ends over all numbers, so that tails can be straight lines."""
        low, high = self.scatter.low, self.scatter.high
        distances = [(1, values - low)] * math.isfinite(low) + [(-1, high - values)] * math.isfinite(high)
        if not distances:
            return values
        return np.sum([sign * np.log(np.clip(distance, _TINY, 1 / _TINY)) for sign, distance in distances], axis=0)

    def _bounded(self, stretched: Array) -> Array:
        low, high = self.scatter.low, self.scatter.high
        with np.errstate(over="ignore"):
            if math.isfinite(low) and math.isfinite(high):
                return low + (high - low) * scipy.special.expit(stretched)
            if math.isfinite(low):
                return low + np.exp(stretched)
            return high - np.exp(-stretched) if math.isfinite(high) else stretched

    @cached_property
    def _levels(self) -> Array:
        """The quantiles at the knots, from evenly spread points that are widened to reach the tails, and weighted."""
        z_scores = _WIDENING * scipy.special.ndtri((0.5 + np.outer(_STRIDES, np.arange(1, _POINTS))) % 1)
        weights = np.exp(-0.5 * (1 - _WIDENING**-2) * np.sum(z_scores**2, axis=0))
        order = np.argsort(values := self._unbounded(self._parts(*z_scores)))
        shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        return np.interp(scipy.special.ndtr(_KNOTS), shares, values[order])

    def __call__(self, z_scores: Array) -> Array:
        return self._bounded(_continued(z_scores, _KNOTS, self._levels))

    def z_scores(self, values: Array) -> Array:
        """Give the z-score that each value has in this prior."""
        return _continued(self._unbounded(values), self._levels, _KNOTS)

    def contraction(self, draws: Array) -> float:
        """Give the share of this prior's variance that the draws have lost.

        A long-tailed spread leaves a rate without a finite variance. That of its logarithm then stands in.
        """
        variance = self._variances[0]
        if math.isfinite(variance):
            return float(1 - np.var(draws, ddof=1) / variance)
        return float(1 - np.var(self.scatter.scaled(draws), ddof=1) / self._variances[1])

    @cached_property
    def _variances(self) -> tuple[float, float]:
        """Those of the values and of the scaled values. The first is infinite if the spread's far tail decides it."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(48)
        values = self._parts(*np.meshgrid(nodes, nodes, nodes, indexing="ij", sparse=True))
        weights = weights[:, None, None] * weights[:, None] * weights

        def variance(of: Array, reach: float) -> float:
            near = np.abs(nodes) < reach
            with np.errstate(all="ignore"):
                return float(np.cov(of[:, near].ravel(), aweights=weights[:, near].ravel(), bias=True))

        near, far = variance(values, 6), variance(values, 9)
        return far if far < 1.01 * near else math.inf, variance(self.scatter.scaled(values), 9)


def _continued(x: Array, knots: Array, levels: Array) -> Array:
    """Interpolate, and go on in straight lines with the slopes of the outermost pieces."""
    first, last = ((levels[a] - levels[b]) / max(knots[a] - knots[b], _TINY) for a, b in ((8, 0), (-1, -9)))
    return np.interp(x, knots, levels) + first * np.minimum(x - knots[0], 0) + last * np.maximum(x - knots[-1], 0)
