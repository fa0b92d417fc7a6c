"""An ensemble smoother with multiple data assimilation (ES-MDA; Emerick and Reynolds, 2013).

Its sets are exact only for a linear model with Gaussian errors and many members. Otherwise they are approximate,
and nothing in the run itself can show how far off they are.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import chdtri

from calib.errors import InputError
from calib.execution.hosting import Hosted
from calib.objective.likelihood import Likelihood
from calib.objective.posterior import PosteriorDensity, error_terms, model_sets, values_from_scores
from calib.options import Options
from calib.study.observations import rows_to_fit
from calib.study.study import Study

# The last update weighs this many times the first. Early ones are gentle, since the model is far from linear over
# the whole prior, and the error scales are not yet known.
_GROWTH = 1000.0
_NOISE_STEPS, _NOISE_STEP_SIZES = 40, (1.0, 0.3, 0.1)
# For one member, beyond both the priors' medians and the other members. Together they may go anywhere.
_FARTHEST_STRAY = 6.0
_FEWEST_SOUND, _MOST_STRAGGLING = 0.5, 0.05


@dataclass(frozen=True)
class Members:
    scores: np.ndarray  # [member, unknown], of those whose last run succeeded
    log_density: np.ndarray
    modelled: np.ndarray | None = None  # [member, fitted row]


def straggling_members(members: Members) -> int:
    """How many lie far below the best in density, if there are more than chance would give."""
    # Twice the fall from the mode is chi-squared for a Gaussian. Doubling its 99% point allows for other shapes.
    limit = chdtri(members.scores.shape[1], 0.01)
    count = int(np.sum(members.log_density < members.log_density.max() - limit))
    return count if count > _MOST_STRAGGLING * len(members.scores) else 0


def update_weights(updates: int) -> np.ndarray:
    """The share of the likelihood that each update takes in."""
    weights = np.geomspace(1, _GROWTH ** min(1, (updates - 1) / 8), updates)
    return weights / weights.sum()


def assimilate(states: np.ndarray, misfits: np.ndarray, weight: float, random: np.random.Generator) -> np.ndarray:
    """Moves `states` [member, unknown] so that their `misfits` [member, row], of unit error, come nearer to zero."""
    noise = random.standard_normal(misfits.shape)
    targets = (noise - noise.mean(axis=0)) - np.sqrt(weight) * misfits
    root = np.sqrt(len(states) - 1)
    # The Kalman gain through the members' own space, which stays small however many rows there are.
    members, spread, rows = np.linalg.svd(
        np.sqrt(weight) * (misfits - misfits.mean(axis=0)) / root, full_matrices=False
    )
    return states + (targets @ rows.T * (spread / (spread**2 + 1))) @ (
        members.T @ (states - states.mean(axis=0)) / root
    )


class _Misfits:
    """Each row's error in standard deviations, under any error model, so that their squares make the likelihood."""

    def __init__(self, study: Study) -> None:
        self._study, rows = study, rows_to_fit(study.spec, study.observations)
        self._likelihood, self._weights = Likelihood(study, rows), np.sqrt(rows["weight"].to_numpy(float))
        self._kind = rows["censored"].to_numpy()
        self._middle = ((rows["value"] + rows["upper"]) / 2).fillna(rows["value"]).to_numpy(float)

    def __call__(self, scores: np.ndarray, modelled: np.ndarray) -> np.ndarray:
        terms = error_terms(self._study, values_from_scores(self._study, scores))
        with np.errstate(all="ignore"):
            misfits = self._likelihood.surprises(modelled, terms)
            if (self._kind != "").any():  # the root of the deviance: zero well within the range, and growing outside
                at_middle = self._likelihood.pointwise(np.broadcast_to(self._middle, modelled.shape).copy(), terms)
                is_interval = self._kind == "interval"
                deviance = 2 * (np.where(is_interval, at_middle, 0.0) - self._likelihood.pointwise(modelled, terms))
                side = np.where(is_interval, np.sign(self._middle - modelled), 1.0)
                misfits = np.where(self._kind != "", side * np.sqrt(np.maximum(deviance, 0)), misfits)
        return misfits * self._weights


def _outputs(density: PosteriorDensity, sets: np.ndarray) -> np.ndarray:
    return density.model(sets).outputs


def _redraw_noise(
    density: PosteriorDensity,
    scores: np.ndarray,
    modelled: np.ndarray,
    columns: np.ndarray,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Metropolis steps in each member's error terms, given its own run. They need no model."""

    def log_density(points: np.ndarray) -> np.ndarray:
        return density.given_outputs(points, values_from_scores(density.study, points), modelled)

    scores, current = scores.copy(), log_density(scores)
    for step in range(_NOISE_STEPS):
        for column in columns:
            trial = scores.copy()
            trial[:, column] += _NOISE_STEP_SIZES[step % len(_NOISE_STEP_SIZES)] * random.standard_normal(len(scores))
            proposed = log_density(trial)
            accepted = proposed > current - random.exponential(size=len(scores))
            scores[accepted], current[accepted] = trial[accepted], proposed[accepted]
    return scores, current


def _standard_draws(count: int, size: int, random: np.random.Generator) -> np.ndarray:
    """With exactly the priors' mean and covariance, so that no chance correlation passes for information."""
    draws = random.standard_normal((count, size))
    left, _, right = np.linalg.svd(draws - draws.mean(axis=0), full_matrices=False)
    return np.sqrt(count - 1) * left @ right


def smooth(hosted: Hosted[PosteriorDensity], count: int, updates: int, options: Options) -> Members:
    """Takes `count` x (`updates` + 1) runs."""
    density, study = hosted.here, hosted.here.study
    if count < 3 * density.dimension:
        cause = f"{count} members are too few for {density.dimension} unknowns."
        raise InputError(study.document.place("sampling", "members"), cause, "Use ten for each, and never under three.")
    misfits = _Misfits(study)
    # Rates and station biases shift the misfits, which the smoother can follow. The other terms scale them.
    shifts = np.array([name in study.priors or ".bias." in name for name in study.unknowns])

    def step(number: int, weight: float | None, scores: np.ndarray, modelled: np.ndarray) -> list[np.ndarray]:
        random, sound = options.random(f"smoother {number}"), np.isfinite(modelled).all(axis=1)
        scores, densities = _redraw_noise(density, scores[sound], modelled[sound], np.flatnonzero(~shifts), random)
        scores, modelled, densities = (part[np.isfinite(densities)] for part in (scores, modelled[sound], densities))
        if len(scores) < _FEWEST_SOUND * count:
            cause = f"Only {len(scores)} of {count} members can be scored. {' '.join(density.model.warnings())}"
            raise InputError(study.document.place("priors"), cause, 'Narrow the priors, and try "calib simulate".')
        if weight is None:
            return [scores, densities, modelled]
        common = np.where(shifts, scores, np.median(scores, axis=0))
        scores[:, shifts] = assimilate(scores[:, shifts], misfits(common, modelled), weight, random)
        # Failed members are replaced by draws like the others.
        mixing = random.standard_normal((count - len(scores), len(scores))) / np.sqrt(len(scores) - 1)
        replacements = scores.mean(axis=0) + mixing @ (scores - scores.mean(axis=0))
        moved = np.vstack([scores, replacements])
        centre = np.median(moved, axis=0)
        return [np.clip(moved, np.minimum(centre, 0) - _FARTHEST_STRAY, np.maximum(centre, 0) + _FARTHEST_STRAY)]

    def advance(number: int, weight: float | None, scores: np.ndarray) -> list[np.ndarray]:
        options.progress(number, updates + 1, f"{density.model.runs:,} runs")
        modelled = hosted.rows_for(model_sets(study, values_from_scores(study, scores)), _outputs, quietly=True)
        return options.checkpoints.once(("update", scores, modelled), partial(step, number, weight, scores, modelled))

    scores = _standard_draws(count, density.dimension, options.random("smoother"))
    for number, weight in enumerate(update_weights(updates)):
        (scores,) = advance(number, weight, scores)
    return Members(*advance(updates, None, scores))
