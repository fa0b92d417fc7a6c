"""Every call to ArviZ. They go to its functions of arrays, since the whole library takes over a second to load."""

import numpy as np
from arviz_stats.base import array_stats


def ess_of_mean(chains: np.ndarray) -> np.ndarray:
    """Estimate the effective sample size for the mean of [..., chain, draw]."""
    return array_stats.ess(chains, method="mean")


def split_rhat(chains: np.ndarray) -> np.ndarray:
    """Compute the split R-hat of [..., chain, draw]. It is NaN where nothing varies."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return array_stats.rhat(chains, method="split")


def leave_one_out(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Compute each observation's PSIS-LOO score and Pareto shape, from shuffled draws [draw, observation]."""
    scores, shapes = np.empty((2, log_likelihood.shape[1]))
    for n, own in enumerate(log_likelihood.T):
        try:
            with np.errstate(all="ignore"):
                scores[n], shapes[n], _ = array_stats.loo(own[None])
        except ValueError:  # too few different draws to fit a tail: the weights stay as they are, and are not trusted
            scores[n], shapes[n] = np.log(len(own)) - np.logaddexp.reduce(-own), np.inf
    return scores, np.where(np.isnan(shapes), np.inf, shapes)
