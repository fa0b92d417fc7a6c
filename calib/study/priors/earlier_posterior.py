"""An earlier campaign's posterior as a prior: each parameter's own quantiles, joined by a Gaussian copula."""

import numpy as np
import pandas as pd
import scipy

from calib.errors import InputError
from calib.results.names import ResultFile, draws_among
from calib.results.reading import Results
from calib.study.files.context import Context, InputFile
from calib.study.observations.repeats import RECORDED
from calib.study.priors.distributions import Distribution

# A thousand draws pin the quantiles down this far out. Beyond it the tails are continued in straight lines.
_KNOTS = np.linspace(-2.5, 2.5, 11)


def read_draws(context: Context, results: Results) -> pd.DataFrame:
    """Read the campaign's draws. Refuse one that has not converged."""
    results.require_intact(ResultFile.PARAMETER_SETS)
    if not results.converged or (sets := results.table(ResultFile.PARAMETER_SETS)) is None:
        cause = f"{results.folder} holds no converged posterior."
        raise InputError(context.place("prior_sets"), cause, 'Run "calib sample" there until it converges.')
    context.files_read.append(InputFile(results.folder / ResultFile.PARAMETER_SETS, is_for_model=False))
    about = results.study
    context.note(f'Priors come from the posterior of "{about["name"]}" ({about["observations"]} observations).')
    return draws_among(sets.set_index("set"))


def recall_observations(context: Context, results: Results) -> None:
    """Note what the campaign has learnt from, so that none of it is used again."""
    name = results.folder.name
    if (rows := results.observations_used()) is None:
        context.warn(
            f"{name} has no {ResultFile.OBSERVATIONS_USED}, so observations that it used may count twice here."
        )
    else:
        context.earlier_observations[name] = rows[RECORDED]


def distribution_of_draws(draws: np.ndarray, bounds: tuple[float, float]) -> Distribution:
    """Make a prior from the quantiles of one parameter's draws, with its tails continued and clipped to `bounds`."""
    # Positive parameters are continued in logarithms, so that their tails stay positive.
    forward, back = (np.log, np.exp) if bounds[0] >= 0 and draws.min() > 0 else (np.asarray, np.asarray)
    levels = np.quantile(forward(draws), scipy.special.ndtr(_KNOTS))
    slopes = (levels[2] - levels[0], levels[-1] - levels[-3])  # over one unit of z-score

    def from_z_score(z: np.ndarray) -> np.ndarray:
        tails = slopes[0] * np.minimum(z - _KNOTS[0], 0) + slopes[1] * np.maximum(z - _KNOTS[-1], 0)
        return np.clip(back(np.interp(z, _KNOTS, levels) + tails), *bounds)

    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
    description = f"earlier posterior (median {median:.3g}, 90% from {low:.3g} to {high:.3g})"
    return Distribution(from_z_score, description, "From an earlier campaign, with its correlations.", is_fixed=False)


def z_score_correlation(draws: pd.DataFrame) -> np.ndarray:
    """Compute the Gaussian copula's correlation matrix, from the z-scores of the draws' ranks."""
    return np.atleast_2d(np.corrcoef(scipy.special.ndtri((draws.rank().to_numpy() - 0.5) / len(draws)).T))
