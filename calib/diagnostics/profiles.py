"""Profile likelihoods: how well the data can be fitted with one parameter held at each of several values."""

from functools import partial

import numpy as np
import pandas as pd

from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.execution.stopping import side_by_side
from calib.inference.modes import LogDensity, find_mode, laplace_covariance
from calib.objective.posterior import PosteriorDensity, values_from_z_scores, z_scores_from_values
from calib.objective.unpooled import unpooled
from calib.study.study import Study

_STEPS_IN_SD = np.array([-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0])
_ITERATIONS = 200


def profile(
    log_density: LogDensity, mode: np.ndarray, covariance: np.ndarray, index: int, coarse_step: float = 0.0
) -> np.ndarray:
    """Hold the unknown `index` at several points around the mode, and optimise the others at each.

    Give [point, (all z-scores, log density less the held z-score's own N(0, 1) prior)]. The others keep their priors,
    so that one that the data ignore does not wander off.
    """
    spread = np.sqrt(covariance[index, index])
    along = covariance[index] / spread  # how the best of the others moves with it
    rest = np.delete(np.arange(len(mode)), index)
    root = np.linalg.cholesky((covariance - np.outer(along, along))[np.ix_(rest, rest)])
    basis = np.eye(len(mode))[:, rest] @ root  # whitened, so that each search takes few steps

    def across(start: np.ndarray, moves: np.ndarray) -> np.ndarray:
        return log_density(start + moves @ basis.T)

    points, whitened_step = [], 10 * coarse_step  # in the posterior's deviations, which are the smaller
    for step in _STEPS_IN_SD:
        start = mode + step * along
        if len(rest):
            found = find_mode(partial(across, start), np.zeros(len(rest)), 30, whitened_step)
            start = start + basis @ found.z_scores
        points.append([*start, log_density(start[None])[0] + 0.5 * start[index] ** 2])
    return np.array(points)


def profile_likelihoods(study: Study, mode: np.ndarray, options: Options) -> Outcome[pd.DataFrame]:
    """Tabulate the profile likelihood of each calibrated parameter.

    `deviance` is twice the fall in log likelihood. It passes 2.71 at the ends of a 90% interval. The parts of a
    hierarchy are profiled without it, since it is a prior.
    """
    best = pd.Series(values_from_z_scores(study, mode), list(study.unknowns))
    is_pooled, study = bool(study.hierarchies), unpooled(study)
    density, tables = PosteriorDensity(study, options.workers), []
    if is_pooled:
        start = z_scores_from_values(study, best[list(study.unknowns)].to_numpy()[None])[0]
        search = options.checkpoints.function("unpooled fit", density, density.model)
        mode = find_mode(search, start, _ITERATIONS, study.model.finite_difference_step).z_scores
    # Correlated priors mix the z-scores. A profile needs each z-score to stand for one parameter.
    mixing = np.eye(len(mode))
    mixing[: len(study.priors), : len(study.priors)] = study.prior_mixing
    unmixing = np.linalg.inv(mixing)
    kept = options.checkpoints.function("profiles", lambda z_scores: density(z_scores @ unmixing.T), density.model)
    covariance = laplace_covariance(kept, mixing @ mode, study.model.finite_difference_step)
    profiles = side_by_side(
        lambda index: profile(kept, mixing @ mode, covariance, index, study.model.finite_difference_step),
        range(len(study.priors)),
        finished=lambda count: options.progress(count, len(study.priors), ""),
    )
    for index, (name, points) in enumerate(zip(study.priors, profiles, strict=True)):
        values = values_from_z_scores(study, points[:, :-1], independent=True)[:, index]
        deviance = 2 * (points[:, -1].max() - points[:, -1])
        unit = study.priors[name].unit
        tables.append(pd.DataFrame({"parameter": name, "unit": unit, "value": values, "deviance": deviance}))
    return Outcome(pd.concat(tables, ignore_index=True), density.model.runs, density.model.warnings())
