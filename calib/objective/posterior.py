"""The posterior density over z-scores, in which every prior is N(0, 1)."""

import numpy as np

from calib.objective.error_model import Terms
from calib.objective.likelihood import Likelihood
from calib.objective.observation_operator import counted_runs
from calib.study.observations.loading import rows_to_fit
from calib.study.study import Study


def _correlated(study: Study, z_scores: np.ndarray) -> np.ndarray:
    count = len(study.priors)
    return np.concatenate([z_scores[..., :count] @ study.prior_mixing.T, z_scores[..., count:]], axis=-1)


def marginal_z_scores(study: Study, z_scores: np.ndarray) -> np.ndarray:
    """Give each unknown's z-score in its own prior.

    This differs from `z_scores` only for correlated priors, and for the parts of hierarchies.
    """
    marginal = _correlated(study, z_scores)
    if study.hierarchies:
        values = values_from_z_scores(study, z_scores)
        for placed in study.placed_hierarchies:
            marginal[..., placed.columns] = placed.hierarchy.marginal.z_scores(values[..., placed.columns])
    return marginal


def values_from_z_scores(study: Study, z_scores: np.ndarray, independent: bool = False) -> np.ndarray:
    """Convert z-scores [..., unknown] to values in the unknowns' own units. The error terms may be left out.

    With `independent`, the priors' correlations are ignored.
    """
    transform = study.from_z_scores if z_scores.shape[-1] == len(study.unknowns) else study.parameters_from_z_scores
    values = transform(z_scores if independent else _correlated(study, z_scores))
    for placed in study.placed_hierarchies:
        values[..., placed.columns] = placed.parts(values, z_scores)
    return values


def z_scores_from_values(study: Study, values: np.ndarray) -> np.ndarray:
    """Invert `values_from_z_scores` for [run, unknown], by bisection."""
    z_scores, count = np.zeros(values.shape), len(study.priors)
    for step in 2.0 ** np.arange(12, -40, -1):
        z_scores += np.where(study.from_z_scores(z_scores) < values, step, -step)
    for placed in study.placed_hierarchies:
        z_scores[:, placed.columns] = placed.z_scores(values)
    z_scores[:, :count] = z_scores[:, :count] @ np.linalg.inv(study.prior_mixing).T
    return z_scores


def model_sets(study: Study, values: np.ndarray) -> np.ndarray:
    """Make whole parameter sets from [run, unknown]. The model's unknowns come before the error terms."""
    return study.parameters.sets(list(study.calibrated), values[:, list(study.calibrated.values())])


def error_terms(study: Study, values: np.ndarray) -> Terms:
    """Pick the error terms out of [run, unknown], by name."""
    return {name: values[:, n] for n, name in enumerate(study.unknowns) if name in study.error_terms}


class PosteriorDensity:
    """A study's log posterior density. It sees the calibration periods' observations and no others."""

    def __init__(self, study: Study, workers: int | None = None) -> None:
        study.require_priors()
        study.require_observations()
        rows = rows_to_fit(study.spec, study.observations)
        self.study, self._likelihood = study, Likelihood(study, rows)
        self.model = counted_runs(study.model, rows, workers)
        self.dimension = len(study.unknowns)

    def __call__(self, z_scores: np.ndarray) -> np.ndarray:
        """Run the model at [run, unknown], and give the log density up to a constant, or -inf where it fails."""
        values = values_from_z_scores(self.study, z_scores)
        # Finite differences in an error term need no new model run.
        first_with: dict[bytes, int] = {}
        for_the_model = values[:, list(self.study.calibrated.values())]
        firsts = [first_with.setdefault(row.tobytes(), n) for n, row in enumerate(for_the_model)]
        distinct = list(first_with.values())
        modelled = self.model(model_sets(self.study, values[distinct])).outputs[np.searchsorted(distinct, firsts)]
        return self.given_outputs(z_scores, values, modelled)

    def outputs(self, sets: np.ndarray) -> np.ndarray:
        """Run whole parameter sets, and give the model's value for each fitted row."""
        return self.model(sets).outputs

    def given_outputs(self, z_scores: np.ndarray, values: np.ndarray, modelled: np.ndarray) -> np.ndarray:
        """Compute the log density from outputs already `modelled`. `values` are those of the `z_scores`."""
        with np.errstate(all="ignore"):
            density = self._likelihood.log_density(modelled, error_terms(self.study, values))
        return np.where(np.isfinite(density), density - 0.5 * np.sum(z_scores**2, axis=1), -np.inf)
