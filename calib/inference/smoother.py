"""An ensemble smoother with multiple data assimilation (ES-MDA; Emerick and Reynolds, 2013).

Its sets are exact only for a linear model with Gaussian errors and many members. Otherwise they are approximate,
and nothing in the run itself can show how far off they are.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import chdtri

from calib.errors import InputError
from calib.execution.executor import Executor
from calib.execution.options import Options
from calib.objective.misfits import Misfits, shifts_misfits
from calib.objective.posterior import PosteriorDensity, model_sets, values_from_z_scores

# The last update weighs this many times the first. Early ones are gentle, since the model is far from linear over
# the whole prior, and the error scales are not yet known.
_GROWTH = 1000.0
_NOISE_ROUNDS, _NOISE_SWEEPS, _NOISE_STEP_SIZES = 3, 5, (1.0, 0.3, 0.1)
# For one member, beyond both the priors' medians and the other members. Together they may go anywhere.
_FARTHEST_STRAY = 6.0
_FEWEST_SOUND, _MOST_STRAGGLING = 0.5, 0.05


@dataclass(frozen=True)
class Members:
    z_scores: np.ndarray  # [member, unknown], of those whose last run succeeded
    log_density: np.ndarray
    modelled: np.ndarray | None = None  # [member, fitted row]


def straggling_members(members: Members) -> int:
    """Count the members far below the best in density. Give 0 if they are no more than chance would give."""
    # Twice the fall from the mode is chi-squared for a Gaussian. Doubling its 99% point allows for other shapes.
    limit = chdtri(members.z_scores.shape[1], 0.01)
    count = int(np.sum(members.log_density < members.log_density.max() - limit))
    return count if count > _MOST_STRAGGLING * len(members.z_scores) else 0


def update_weights(updates: int) -> np.ndarray:
    """Give the share of the likelihood that each update takes in: the inverse of ES-MDA's inflation factor."""
    weights = np.geomspace(1, _GROWTH ** min(1, (updates - 1) / 8), updates)
    return weights / weights.sum()


def assimilate(states: np.ndarray, misfits: np.ndarray, weight: float, random: np.random.Generator) -> np.ndarray:
    """Move `states` [member, unknown] by one ensemble Kalman update, with perturbed observations.

    It brings their `misfits` [member, row], of unit error, nearer to zero. `weight` is from `update_weights`.
    """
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


def _best_centre(states: np.ndarray, misfits: np.ndarray, weight: float) -> np.ndarray:
    """Find the posterior's mean under the members' regression, with a `weight` of the likelihood taken in so far.

    For a linear model the Kalman updates lead there too. Otherwise they keep the errors of their early regressions.
    """
    centre = states.mean(axis=0)
    slopes = np.linalg.lstsq(states - centre, misfits, rcond=None)[0]
    gradient = centre + weight * slopes @ misfits.mean(axis=0)
    return centre - np.linalg.solve(np.eye(len(slopes)) + weight * slopes @ slopes.T, gradient)


def _log_density(density: PosteriorDensity, z_scores: np.ndarray, modelled: np.ndarray) -> np.ndarray:
    return density.given_outputs(z_scores, values_from_z_scores(density.study, z_scores), modelled)


def _with_new_error_terms(
    density: PosteriorDensity,
    misfits: Misfits,
    z_scores: np.ndarray,
    modelled: np.ndarray,
    weight_left: float,
    random: np.random.Generator,
) -> np.ndarray:
    """Draw the members' error terms, given the misfits that they will have once all the likelihood is taken in.

    Their own misfits are too large: by the spread that later updates remove, and by the model's curvature, which no
    update follows. Scales drawn from those would be too wide, and would weaken the updates in turn.
    """
    if (shifts := shifts_misfits(density.study)).all():
        return z_scores
    is_logged = misfits.is_relative & (modelled > 0).all(axis=0)
    terms = np.column_stack([np.ones(len(z_scores)), z_scores[:, shifts]])
    slopes = np.linalg.lstsq(terms, np.log(modelled, out=modelled.copy(), where=is_logged), rcond=None)[0]

    def linear(points: np.ndarray) -> np.ndarray:
        outputs = slopes[0] + points[:, shifts] @ slopes[1:]
        return np.exp(outputs, out=outputs, where=is_logged)

    ahead = z_scores.copy()
    for _ in range(_NOISE_ROUNDS):
        common = np.where(shifts, z_scores, np.median(ahead, axis=0))
        ahead[:, shifts] = assimilate(z_scores[:, shifts], misfits(common, linear(common)), weight_left, random)
        ahead = _redraw_noise(density, ahead, linear(ahead), np.flatnonzero(~shifts), random)
    return np.where(shifts, z_scores, ahead)


def _redraw_noise(
    density: PosteriorDensity,
    z_scores: np.ndarray,
    modelled: np.ndarray,
    columns: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Take Metropolis steps in each member's error terms, given its outputs."""
    z_scores, current = z_scores.copy(), _log_density(density, z_scores, modelled)
    for size in _NOISE_STEP_SIZES * _NOISE_SWEEPS:
        for column in columns:
            trial = z_scores.copy()
            trial[:, column] += size * random.standard_normal(len(z_scores))
            proposed = _log_density(density, trial, modelled)
            accepted = proposed > current - random.exponential(size=len(z_scores))
            z_scores[accepted], current[accepted] = trial[accepted], proposed[accepted]
    return z_scores


def _standard_draws(count: int, size: int, random: np.random.Generator) -> np.ndarray:
    """Draw z-scores with exactly the priors' mean and covariance, so no chance correlation passes for information."""
    draws = random.standard_normal((count, size))
    left, _, right = np.linalg.svd(draws - draws.mean(axis=0), full_matrices=False)
    return np.sqrt(count - 1) * left @ right


def smooth(executor: Executor[PosteriorDensity], count: int, updates: int, options: Options) -> Members:
    """Move `count` draws from the priors towards the posterior by ES-MDA, in `count` x (`updates` + 1) runs."""
    density, study = executor.here, executor.here.study
    if count < 3 * density.dimension:
        cause = f"{count} members are too few for {density.dimension} unknowns."
        raise InputError(study.document.place("sampling", "members"), cause, "Use ten for each, and never under three.")
    misfits, weights = Misfits(study), update_weights(updates)
    shifts = shifts_misfits(study)  # the smoother can follow only these

    def step(number: int, weight: float | None, z_scores: np.ndarray, modelled: np.ndarray) -> list[np.ndarray]:
        """Redraw the error terms, update the members, and replace those that failed.

        Without a `weight`, stop before the update and give the fields of `Members`.
        """
        random, sound = options.random(f"smoother {number}"), np.isfinite(modelled).all(axis=1)
        sound[sound] = np.isfinite(_log_density(density, z_scores[sound], modelled[sound]))
        z_scores, modelled = z_scores[sound], modelled[sound]
        if len(z_scores) < _FEWEST_SOUND * count:
            cause = f"Only {len(z_scores)} of {count} members can be scored. {density.model.failure_report()}"
            raise InputError(study.document.place("priors"), cause, 'Narrow the priors, and try "calib simulate".')
        z_scores = _with_new_error_terms(density, misfits, z_scores, modelled, weights[number:].sum(), random)
        if weight is None:
            return [z_scores, _log_density(density, z_scores, modelled), modelled]
        common = np.where(shifts, z_scores, np.median(z_scores, axis=0))
        states, own = z_scores[:, shifts], misfits(common, modelled)
        moved = assimilate(states, own, weight, random)
        z_scores[:, shifts] = moved - moved.mean(axis=0) + _best_centre(states, own, weights[: number + 1].sum())
        # Failed members are replaced by draws like the others.
        mixing = random.standard_normal((count - len(z_scores), len(z_scores))) / np.sqrt(len(z_scores) - 1)
        replacements = z_scores.mean(axis=0) + mixing @ (z_scores - z_scores.mean(axis=0))
        moved = np.vstack([z_scores, replacements])
        centre = np.median(moved, axis=0)
        return [np.clip(moved, np.minimum(centre, 0) - _FARTHEST_STRAY, np.maximum(centre, 0) + _FARTHEST_STRAY)]

    def advance(number: int, weight: float | None, z_scores: np.ndarray) -> list[np.ndarray]:
        """Run the members, and take one `step` unless a checkpoint has it."""
        options.progress(number, updates + 1, f"{density.model.runs:,} runs")
        modelled = executor.rows_for(
            model_sets(study, values_from_z_scores(study, z_scores)), PosteriorDensity.outputs, quietly=True
        )
        return options.checkpoints.once(
            ("update", z_scores, modelled), partial(step, number, weight, z_scores, modelled)
        )

    z_scores = _standard_draws(count, density.dimension, options.random("smoother"))
    for number, weight in enumerate(weights):
        (z_scores,) = advance(number, weight, z_scores)
    return Members(*advance(updates, None, z_scores))
