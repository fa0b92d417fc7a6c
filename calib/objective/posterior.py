"""The posterior density over standard normal scores, in which every prior is N(0, 1)."""

import numpy as np

from calib.objective.error_model import Terms
from calib.objective.likelihood import Likelihood
from calib.seam import CountedRuns
from calib.study.observations import rows_to_fit
from calib.study.study import Study


def marginal_scores(study: Study, scores: np.ndarray) -> np.ndarray:
    """Where each unknown lies in its own prior. This differs from `scores` only for correlated priors."""
    count = len(study.priors)
    return np.concatenate([scores[..., :count] @ study.prior_mixing.T, scores[..., count:]], axis=-1)


def values_from_scores(study: Study, scores: np.ndarray, independent: bool = False) -> np.ndarray:
    """[..., unknown] in the unknowns' own units. The error terms may be left out."""
    count, whole = scores.shape[-1], np.zeros((*scores.shape[:-1], len(study.unknowns)))
    whole[..., :count] = scores if independent else marginal_scores(study, scores)
    return study.from_scores(whole)[..., :count]


def scores_from_values(study: Study, values: np.ndarray) -> np.ndarray:
    """The inverse of `values_from_scores`, by bisection, for [run, unknown]."""
    scores, count = np.zeros(values.shape), len(study.priors)
    for step in 2.0 ** np.arange(12, -40, -1):
        scores += np.where(study.from_scores(scores) < values, step, -step)
    scores[:, :count] = scores[:, :count] @ np.linalg.inv(study.prior_mixing).T
    return scores


def model_sets(study: Study, values: np.ndarray) -> np.ndarray:
    """Whole parameter sets from [run, unknown]. The model's unknowns come before the error terms."""
    return study.parameters.sets(list(study.priors), values[:, : len(study.priors)])


def error_terms(study: Study, values: np.ndarray) -> Terms:
    return {name: values[:, n] for n, name in enumerate(study.unknowns) if name in study.error_terms}


class PosteriorDensity:
    """Sees the calibration periods' observations and no others."""

    def __init__(self, study: Study, workers: int | None = None) -> None:
        study.require_priors()
        study.require_observations()
        rows = rows_to_fit(study.spec, study.observations)
        self.study, self._likelihood = study, Likelihood(study, rows)
        self.model = CountedRuns(study.model.batch_function(rows, workers))
        self.dimension = len(study.unknowns)

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        """The logarithm, up to a constant, for [run, unknown]. It is -inf where the model fails."""
        values = values_from_scores(self.study, scores)
        # Finite differences in an error term need no new model run.
        first_with: dict[bytes, int] = {}
        firsts = [first_with.setdefault(row.tobytes(), n) for n, row in enumerate(values[:, : len(self.study.priors)])]
        distinct = list(first_with.values())
        modelled = self.model(model_sets(self.study, values[distinct])).outputs[np.searchsorted(distinct, firsts)]
        return self.given_outputs(scores, values, modelled)

    def given_outputs(self, scores: np.ndarray, values: np.ndarray, modelled: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            density = self._likelihood.log_density(modelled, error_terms(self.study, values))
        return np.where(np.isfinite(density), density - 0.5 * np.sum(scores**2, axis=1), -np.inf)
