"""A quadratic surrogate for the model, cheap enough to filter proposals before the model itself is run.

It only chooses what to propose. Every accepted draw is weighed by the real model, so a poor surrogate costs time and
never accuracy.
"""

from functools import partial

import numpy as np

from calib.execution.executor import Executor
from calib.inference.sampling.ensemble import Surrogate
from calib.objective.posterior import PosteriorDensity, model_sets, values_from_z_scores

_RUNS_PER_TERM = 10
_MOST_RUNS = 8000
_WIDENING = 1.3  # the tails are where the sampler needs help


def fit_surrogate(
    executor: Executor[PosteriorDensity], draws: np.ndarray, random: np.random.Generator
) -> Surrogate | None:
    """Approximate the executor's density near `draws` [draw, unknown], by a quadratic fit to the model's outputs.

    Give None if that would take too many runs, if most of them fail, or if a parameter does not vary among them.
    """
    study, count = executor.here.study, len(executor.here.study.priors)
    pairs = np.triu_indices(count)
    runs = _RUNS_PER_TERM * (1 + count + len(pairs[0]))
    if runs > _MOST_RUNS:
        return None
    design = random.multivariate_normal(draws.mean(axis=0), _WIDENING**2 * np.atleast_2d(np.cov(draws.T)), runs)
    values = values_from_z_scores(study, design)[:, :count]
    outputs = executor.rows_for(model_sets(study, values), PosteriorDensity.outputs, quietly=True)
    if (sound := np.isfinite(outputs).all(axis=1)).mean() < 0.5:
        return None
    values, outputs = values[sound], outputs[sound]
    if not np.ptp(values, axis=0).all():  # as when the data press a parameter flat against a bound
        return None

    # Outputs are linear in some rates and level off in others. A square root serves both fairly well.
    def straightened(rates: np.ndarray) -> np.ndarray:
        return np.sign(rates) * np.sqrt(np.abs(rates))

    centre, spread = straightened(values).mean(axis=0), straightened(values).std(axis=0)

    def terms(rates: np.ndarray) -> np.ndarray:
        x = (straightened(rates) - centre) / spread
        return np.hstack([np.ones((len(x), 1)), x, x[:, pairs[0]] * x[:, pairs[1]]])

    coefficients = np.linalg.lstsq(terms(values), outputs, rcond=None)[0]

    def approximate(target: PosteriorDensity, z_scores: np.ndarray) -> np.ndarray:
        proposed = values_from_z_scores(target.study, z_scores)
        return target.given_outputs(z_scores, proposed, terms(proposed[:, :count]) @ coefficients)

    return lambda target: partial(approximate, target)
