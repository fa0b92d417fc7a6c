"""A search of the whole prior for parts of the posterior that walkers would take too long to find.

A thin ridge may turn a corner. Walkers tuned to one arm seldom step into the other, and agree with each other without
it. A rough surrogate may misplace that arm a little, but shows that it is there.
"""

from collections.abc import Callable

import numpy as np

from calib.inference.modes import LogDensity
from calib.inference.sampling.mixture import Mixture
from calib.inference.sampling.normality import excesses_over

_TRIALS, _FEWEST_HITS = 24_000, 5
_PRIOR_SHARE_OF_TRIALS = 5 / 6  # the part of the posterior that is known needs few

# Gives so many points at which to run the model.
Design = Callable[[int, np.random.RandomState], np.ndarray]


def is_worth_scouting(known: Mixture) -> bool:
    """Say whether the posterior fills enough of the prior for a few trials to fall into it."""
    return bool(np.linalg.slogdet(known.covariance)[1] / 2 > np.log(_FEWEST_HITS / (_TRIALS * _PRIOR_SHARE_OF_TRIALS)))


def with_the_prior(known: Mixture, share: float = 0.5) -> Mixture:
    """Mix what is known of the posterior with this share of the prior."""
    return Mixture.joined([known, Mixture.for_the_prior(known.centres.shape[1])], [1 - share, share])


def scouted(surrogate: LogDensity, known: Mixture, random: np.random.RandomState) -> np.ndarray:
    """Order many draws, mostly from the prior, so that the first are like draws from a surrogate's posterior."""
    wide = with_the_prior(known, _PRIOR_SHARE_OF_TRIALS)
    trials = wide.draw(_TRIALS, random)
    log_weights = -excesses_over(surrogate, trials, wide.log_density(trials))
    return trials[np.argsort(-log_weights - random.gumbel(size=_TRIALS))]


def half_scouted(found: np.ndarray, known: Mixture, starts: list[np.ndarray]) -> tuple[Design, list[np.ndarray]]:
    """Give a design, and each ensemble's starts for a rehearsal. Half of each is what scouting has `found`."""

    def design(count: int, random: np.random.RandomState) -> np.ndarray:
        far = found[: count // 2]
        return np.vstack([far, known.draw(count - len(far), random)])

    half = len(starts[0]) // 2
    return design, [np.vstack([own[:half], found[n * half : (n + 1) * half]]) for n, own in enumerate(starts)]
