"""Sampling on the surrogate alone, which costs no model runs, and so can go on until the tails are filled."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from calib.inference.modes import LogDensity
from calib.inference.sampling.ensemble import Ensemble, Steps, walk
from calib.inference.sampling.normality import excesses_over
from calib.inference.sampling.tuning import Tuning, advance_all, take_round

_ROUNDS = (40, 120, 240)  # steps
_FEWEST_STEPS, _MOST_STEPS, _MOST_FOR_TAILS = 8, 64, 32  # on the surrogate, for each on the model
_FORGOTTEN = 0.3  # an autocorrelation
_FAR_SHARE = 0.1  # of a design: a walker sticks where the surrogate is too low, and that is mostly far out


@dataclass(frozen=True)
class Rehearsal:
    tuning: Tuning
    steps_to_forget: int  # those after which a walker is no longer like what it was
    positions: np.ndarray  # [ensemble, walker, step, unknown]

    def draw(self, count: int, random: np.random.RandomState) -> np.ndarray:
        """Pick places where the walkers have been: some the farthest out, and the rest at random.

        If they have hardly moved, draws from the mixture make up the number.
        """
        points, mixture = self.positions.reshape(-1, self.positions.shape[-1]), self.tuning.moves().mixture
        distinct = points[np.unique(points[:, 0], return_index=True)[1]]
        farthest, others = np.split(mixture.log_density(distinct).argsort(), [int(_FAR_SHARE * count)])
        picked = distinct[np.append(farthest, random.permutation(others))[:count]]
        return np.vstack([picked, mixture.draw(count - len(picked), random)])


def rehearse(
    surrogate: LogDensity, starts: list[np.ndarray], tuning: Tuning, care: int, random: np.random.RandomState
) -> Rehearsal:
    """Tune the moves on a surrogate, from each ensemble's `starts`. More `care` takes more steps."""
    # Steps on a surrogate pay by the call, so all walkers go as one ensemble. None of their draws is kept.
    everyone = np.vstack(starts)
    group = [Ensemble(partial(walk, surrogate), everyone, surrogate(everyone), random.randint(2**31))]

    def apart(values: np.ndarray) -> np.ndarray:
        return values.reshape(len(starts), -1, *values.shape[2:])

    for steps in _ROUNDS:
        taken, sound = take_round(group, tuning, tuning.moves(0.3), care * steps)
        tuning = tuning.after(Steps(*map(apart, taken)), apart(sound), random)
    moves = tuning.moves()
    positions, densities, _ = map(apart, advance_all(group, moves, 2 * care * _MOST_STEPS))
    # Walkers linger where the proposals seldom fall, and too few are there to show in any one unknown.
    excess = excesses_over(moves.mixture.log_density, positions, densities)
    in_tails = _steps_to_forget(excess[..., None], care * _MOST_FOR_TAILS)
    return Rehearsal(tuning, max(_steps_to_forget(positions, care * _MOST_STEPS), in_tails), positions)


def _steps_to_forget(values: np.ndarray, most: int) -> int:
    """Find the lag at which no quantity of [ensemble, walker, step, quantity] is much like what it was."""
    variances, lag = values.var(axis=(0, 1, 2)), _FEWEST_STEPS
    while lag < most:
        jumps = np.mean((values[:, :, lag::4] - values[:, :, :-lag:4]) ** 2, axis=(0, 1, 2))
        if (jumps > 2 * variances * (1 - _FORGOTTEN)).all():
            return lag
        lag = math.ceil(1.2 * lag)
    return most
