"""R-hat and effective sample sizes for ensembles of coupled walkers."""

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

from calib.inference.arviz_calls import ess_of_mean, split_rhat

HIGHEST_RHAT = 1.01
LOWEST_ESS = 400


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank among all."""
    return ndtri((rankdata(values).reshape(values.shape) - 0.375) / (values.size + 0.25))


def _ess(draws: np.ndarray) -> np.ndarray:
    """Estimate the effective sample size for the mean of each [quantity, ensemble, walker, step].

    Walkers of one ensemble depend on each other, so they are not chains. The ensemble's mean over its
    walkers is a true chain, and the precision of its mean is converted back into single draws.
    """
    means = draws.mean(axis=2)
    variance_of_means = means.var(axis=(1, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        through_means = ess_of_mean(means) * draws.var(axis=(1, 2, 3)) / variance_of_means
    # A stuck walker only shifts its ensemble's mean, but stands out among the walkers.
    through_walkers = ess_of_mean(draws.reshape(len(draws), -1, draws.shape[-1]))
    return np.where(variance_of_means > 0, np.minimum(through_means, through_walkers), 0.0)


def _rhat(scores: np.ndarray) -> float:
    """Give the largest R-hat across the ensembles of [quantity, ensemble, walker, step].

    Each ensemble is split into early and late, and also by its walkers.
    """
    orders = (scores.swapaxes(2, 3), scores)
    return float(np.max([split_rhat(order.reshape(*scores.shape[:2], -1)) for order in orders]))


def _stuck_walkers(draws: np.ndarray) -> int:
    """Count the walkers that spent over half the run in one place. One of them hardly moves R-hat."""
    middle = draws[:, :, draws.shape[2] // 2, None]
    return int(np.count_nonzero(np.mean(draws == middle, axis=2) > 0.5))


def diagnose(draws: np.ndarray) -> pd.DataFrame:
    """Tabulate each unknown's R-hat, bulk and tail ESS and stuck walkers, from [ensemble, walker, step, unknown]."""
    rows = []
    for values in np.moveaxis(draws, -1, 0):
        scores = np.array([_normal_scores(each) for each in (values, np.abs(values - np.median(values)))])
        bulk, *tails = _ess(np.array([scores[0], *(values <= edge for edge in np.quantile(values, [0.05, 0.95]))]))
        rows.append((_rhat(scores), bulk, min(tails), _stuck_walkers(values)))
    return pd.DataFrame(rows, columns=["rhat", "ess_bulk", "ess_tail", "stuck_walkers"])


def has_converged(diagnostics: pd.DataFrame) -> pd.Series:
    """Say for each unknown whether R-hat and both effective sample sizes pass, with no walker stuck."""
    enough = (diagnostics["ess_bulk"] >= LOWEST_ESS) & (diagnostics["ess_tail"] >= LOWEST_ESS)
    return enough & (diagnostics["rhat"] <= HIGHEST_RHAT) & (diagnostics["stuck_walkers"] == 0)
