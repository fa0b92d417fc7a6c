"""A search of the whole prior for parts of the posterior that walkers would take too long to find.

A thin ridge may turn a corner. Walkers tuned to one arm seldom step into the other, and agree with each other without
it. A rough surrogate may misplace that arm a little, but shows that it is there.
"""

import numpy as np

from calib.inference.modes import LogDensity
from calib.inference.sampling.mixture import Mixture
from calib.inference.sampling.normality import excesses_over

_TRIALS, _FEWEST_HITS = 40_000, 5


def is_worth_scouting(known: Mixture) -> bool:
    """Say whether the posterior fills enough of the prior for a few trials to fall into it."""
    return bool(np.linalg.slogdet(known.covariance)[1] / 2 > np.log(_FEWEST_HITS / (_TRIALS / 2)))


def with_the_prior(known: Mixture) -> Mixture:
    """Give a mixture that is half what is known of the posterior, and half the prior."""
    return Mixture.joined([known, Mixture.for_the_prior(known.centres.shape[1])], [0.5, 0.5])


def scouted(surrogate: LogDensity, wide: Mixture, random: np.random.RandomState) -> np.ndarray:
    """Order many draws from a `wide` mixture, so that the first are like draws from a surrogate's posterior."""
    trials = wide.draw(_TRIALS, random)
    log_weights = -excesses_over(surrogate, trials, wide.log_density(trials))
    return trials[np.argsort(-log_weights - random.gumbel(size=_TRIALS))]
