"""R-hat and effective sample sizes for ensembles of coupled walkers."""

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

from calib.inference.arviz_calls import ess_of_mean, rank_rhat

HIGHEST_RHAT = 1.01
LOWEST_ESS = 400


def _ess(draws: np.ndarray) -> float:
    """Estimate the effective sample size for the mean of [ensemble, walker, step].

    Walkers of one ensemble depend on each other, so they are not chains. The ensemble's mean over its
    walkers is a true chain, and the precision of its mean is converted back into single draws.
    """
    means = draws.mean(axis=1)
    if not means.var() > 0:
        return 0.0
    through_means = ess_of_mean(means) * draws.var() / means.var()
    # A stuck walker only shifts its ensemble's mean, but stands out among the walkers.
    through_walkers = ess_of_mean(draws.reshape(-1, draws.shape[-1]))
    return min(through_means, through_walkers)


def _rhat(draws: np.ndarray) -> float:
    """Give the larger of two R-hats across ensembles: with each split into early and late, and by its walkers."""
    orders = (draws.swapaxes(1, 2), draws)
    return float(np.max([rank_rhat(order.reshape(len(draws), -1)) for order in orders]))


def _stuck_walkers(draws: np.ndarray) -> int:
    """Count the walkers that spent over half the run in one place. One of them hardly moves R-hat."""
    middle = draws[:, :, draws.shape[2] // 2, None]
    return int(np.count_nonzero(np.mean(draws == middle, axis=2) > 0.5))


def diagnose(draws: np.ndarray) -> pd.DataFrame:
    """Tabulate each unknown's R-hat, bulk and tail ESS and stuck walkers, from [ensemble, walker, step, unknown]."""
    rows = []
    for values in np.moveaxis(draws, -1, 0):
        normalised = ndtri((rankdata(values).reshape(values.shape) - 0.375) / (values.size + 0.25))
        tails = [_ess((values <= edge).astype(float)) for edge in np.quantile(values, [0.05, 0.95])]
        rows.append((_rhat(values), _ess(normalised), min(tails), _stuck_walkers(values)))
    return pd.DataFrame(rows, columns=["rhat", "ess_bulk", "ess_tail", "stuck_walkers"])


def has_converged(diagnostics: pd.DataFrame) -> pd.Series:
    """Say for each unknown whether R-hat and both effective sample sizes pass, with no walker stuck."""
    enough = (diagnostics["ess_bulk"] >= LOWEST_ESS) & (diagnostics["ess_tail"] >= LOWEST_ESS)
    return enough & (diagnostics["rhat"] <= HIGHEST_RHAT) & (diagnostics["stuck_walkers"] == 0)
