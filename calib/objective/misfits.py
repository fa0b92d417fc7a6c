"""The likelihood as a sum of squares, for the methods that linearise the model."""

import numpy as np

from calib.objective.likelihood import Likelihood
from calib.objective.posterior import error_terms, values_from_z_scores
from calib.study.observations.loading import rows_to_fit
from calib.study.study import Study


def shifts_misfits(study: Study) -> np.ndarray:
    """Mark the unknowns that shift the misfits, as rates and station biases do. The others scale them."""
    return np.array([unknown.error_key in (None, "station_bias") for unknown in study.unknowns.values()])


class Misfits:
    """Each row's error in standard deviations, under any error model, so that their squares make the likelihood."""

    def __init__(self, study: Study) -> None:
        self._study, rows = study, rows_to_fit(study.spec, study.observations)
        self._likelihood, self._weights = Likelihood(study, rows), np.sqrt(rows["weight"].to_numpy(float))
        self.rows = len(rows)
        is_lognormal = {name: errors.distribution == "lognormal" for name, errors in study.spec.errors.items()}
        self.is_relative = rows["variable"].map(is_lognormal).to_numpy(bool)  # by row: whether logarithms are compared
        self._kind = rows["censored"].to_numpy()
        self._middle = ((rows["value"] + rows["upper"]) / 2).fillna(rows["value"]).to_numpy(float)

    def __call__(self, z_scores: np.ndarray, modelled: np.ndarray) -> np.ndarray:
        terms = error_terms(self._study, values_from_z_scores(self._study, z_scores))
        with np.errstate(all="ignore"):
            misfits = self._likelihood.innovations(modelled, terms)
            if (self._kind != "").any():  # the root of the deviance: zero well within the range, and growing outside
                at_middle = self._likelihood.pointwise(np.broadcast_to(self._middle, modelled.shape).copy(), terms)
                is_interval = self._kind == "interval"
                deviance = 2 * (np.where(is_interval, at_middle, 0.0) - self._likelihood.pointwise(modelled, terms))
                side = np.where(is_interval, np.sign(self._middle - modelled), 1.0)
                misfits = np.where(self._kind != "", side * np.sqrt(np.maximum(deviance, 0)), misfits)
        return misfits * self._weights
