"""An earlier campaign's posterior as a prior: each parameter's own quantiles, joined by a Gaussian copula."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from calib.data.numbers import read_numbers
from calib.data.table import read_table
from calib.data.text import read_text
from calib.errors import InputError
from calib.results.files import OBSERVATIONS_USED
from calib.results.integrity import require_intact, stage_of
from calib.results.reading import Results
from calib.study.context import Context
from calib.study.distributions import Distribution
from calib.study.repeated_observations import RECORDED

# A thousand draws pin the quantiles down this far out. Beyond it the tails are continued in straight lines.
_KNOTS = np.linspace(-2.5, 2.5, 11)


def read_draws(context: Context, folder: Path) -> pd.DataFrame:
    try:
        summary = json.loads(read_text(folder / "summary.json", 50))
        converged, about = summary["converged"], summary["study"]
    except (ValueError, KeyError, TypeError):
        converged = False
    if not converged:
        cause = f"{folder} holds no converged posterior."
        raise InputError(context.place("prior_sets"), cause, 'Run "calib sample" there until it converges.')
    context.files_read.append(path := folder / "parameter_sets.csv")
    require_intact(path)
    table = read_table(path, ["set"])
    table = table.rows(table.cells["set"].str.startswith("draw"))
    names = {key: name for key, name in table.headers.items() if key != "set" and not key.startswith("error.")}
    context.note(f'Priors come from the posterior of "{about["name"]}" ({about["observations"]} observations).')
    return pd.DataFrame({name: read_numbers(table, key, "point") for key, name in names.items()})


def recall_observations(context: Context, folder: Path) -> None:
    """Notes what the campaign has learnt from, so that none of it is used again."""
    results = Results(folder)
    # The first releases listed them only among the predictions.
    file = OBSERVATIONS_USED if stage_of(results.summary, OBSERVATIONS_USED) else "predictions.csv"
    results.require_intact(file)
    if (rows := results.table(file)) is None:
        context.warnings.append(f"{folder.name} has no {file}, so observations that it used may count twice here.")
    elif file == OBSERVATIONS_USED:
        context.earlier_observations[folder.name] = rows
    else:
        rows = rows[rows["role"] == "calibration"].rename(columns={"observed": "value"})
        context.earlier_observations[folder.name] = rows[RECORDED]


def distribution_of_draws(draws: np.ndarray, bounds: tuple[float, float]) -> Distribution:
    # Positive parameters are continued in logarithms, so that their tails stay positive.
    forward, back = (np.log, np.exp) if bounds[0] >= 0 and draws.min() > 0 else (np.asarray, np.asarray)
    levels = np.quantile(forward(draws), ndtr(_KNOTS))
    slopes = (levels[2] - levels[0], levels[-1] - levels[-3])  # over one unit of score

    def from_score(z: np.ndarray) -> np.ndarray:
        tails = slopes[0] * np.minimum(z - _KNOTS[0], 0) + slopes[1] * np.maximum(z - _KNOTS[-1], 0)
        return np.clip(back(np.interp(z, _KNOTS, levels) + tails), *bounds)

    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
    description = f"earlier posterior (median {median:.3g}, 90% from {low:.3g} to {high:.3g})"
    return Distribution(from_score, description, "From an earlier campaign, with its correlations.", is_fixed=False)


def score_correlation(draws: pd.DataFrame) -> np.ndarray:
    return np.atleast_2d(np.corrcoef(ndtri((draws.rank().to_numpy() - 0.5) / len(draws)).T))
