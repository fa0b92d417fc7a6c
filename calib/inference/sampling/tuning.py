"""What rounds of steps teach: the posterior's shape, and how far each kind of step carries a walker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import methodcaller

import numpy as np

from calib.execution.stopping import side_by_side
from calib.inference.sampling.ensemble import WALKERS, Ensemble, Steps
from calib.inference.sampling.mixture import Mixture, Peak, laplace_shares, proposal_for
from calib.inference.sampling.mixture_fit import nearest_mode, refitted
from calib.inference.sampling.moves import INDEPENDENT, KINDS, LEAP, SIZES, Moves

_DIFFERENTIAL_SHARE = 0.05


def advance_all(group: Sequence[Ensemble], moves: Moves, steps: int) -> Steps:
    taken = side_by_side(methodcaller("advance", moves, steps), group)
    return Steps(*map(np.array, zip(*taken, strict=True)))


@dataclass(frozen=True)
class Tuning:
    """What is known of the posterior's shape, and of each kind of step."""

    modes: list[Mixture]
    shares: np.ndarray
    efficiencies: np.ndarray  # by kind

    @classmethod
    def first(cls, peaks: Sequence[Peak]) -> "Tuning":
        return cls([Mixture.of([peak], np.ones(1)) for peak in peaks], laplace_shares(peaks), np.zeros(KINDS))

    @property
    def efficiency(self) -> float:
        """That of the best step under the mixture."""
        return float(self.efficiencies[: len(SIZES)].max())

    def moves(self, exploring: float = 0.0) -> Moves:
        """Share the steps out by their efficiency. Shorter ones free a stuck walker, and leaps pass between modes."""
        # A long step that is seldom accepted looks better than it is: the same few walkers make all its jumps.
        shares = (self.efficiencies[: len(SIZES)] + 1e-9) ** (1 + 2 * self.efficiency)
        shares[LEAP] = 0.0
        best, shares = int(shares.argmax()), 0.9 * shares / shares.sum()
        shares[LEAP + 1 + np.abs(np.log(SIZES[LEAP + 1 :] / SIZES[best] * 4)).argmin()] += 0.07
        shares[[INDEPENDENT, LEAP]] += (0.12, 0.15) if len(self.modes) > 1 else (0.03, 0.0)
        shares = (1 - exploring) * shares / shares.sum() + exploring / len(SIZES)
        # Differences between walkers span the space only if there are enough of them.
        differential = _DIFFERENTIAL_SHARE * (2 * self.modes[0].centres.shape[1] <= WALKERS)
        return Moves(proposal_for(self.modes, self.shares), shares, differential)

    def independent_moves(self) -> Moves:
        """Give moves that are mostly draws from the mixture, with a few of every other size."""
        return replace(self, efficiencies=np.eye(KINDS)[INDEPENDENT]).moves(0.3)

    def after(self, steps: Steps, sound: np.ndarray, random: np.random.RandomState) -> "Tuning":
        """Learn from the later part of a round, leaving out the walkers [ensemble, walker] that are not `sound`."""
        later = steps.positions[:, :, steps.positions.shape[2] // 3 :]
        halves = [later[first::2][sound[first::2]].reshape(-1, later.shape[-1]) for first in (0, 1)]
        labels = [nearest_mode(self.modes, half) for half in halves]
        modes = [
            refitted(mode, [half[label == number] for half, label in zip(halves, labels, strict=True)], random)
            for number, mode in enumerate(self.modes)
        ]
        counts = np.bincount(np.concatenate(labels), minlength=len(modes))
        return Tuning(modes, counts / counts.sum(), efficiencies(steps, sound))


def efficiencies(steps: Steps, sound: np.ndarray) -> np.ndarray:
    """Measure each kind of step: 1 if it gives an independent draw, and 0 if it was never accepted or never tried."""
    positions, kinds = steps.positions[sound], steps.kinds[sound][:, 1:].ravel()
    variances = np.maximum(positions.var(axis=(0, 1)), np.finfo(float).tiny)
    jumps = np.mean(np.diff(positions, axis=1) ** 2 / (2 * variances), axis=2).ravel()
    return np.bincount(kinds, jumps, KINDS) / (np.bincount(kinds, minlength=KINDS) + 5)


def take_round(group: Sequence[Ensemble], tuning: Tuning, moves: Moves, steps: int) -> tuple[Steps, np.ndarray]:
    """Take steps, and rescue the walkers that fall behind. Say which ones were sound."""
    taken = advance_all(group, moves, steps)
    return taken, rescue(group, tuning, taken)


def rescue(group: Sequence[Ensemble], tuning: Tuning, taken: Steps) -> np.ndarray:
    """Rescue the walkers that lie far below the others of their mode. Say which ones were sound."""
    level = taken.densities[:, :, taken.densities.shape[2] // 3 :].mean(axis=2)
    modes = nearest_mode(tuning.modes, taken.positions[:, :, -1])
    # The log density of a Gaussian varies by sqrt(dimension / 2) among its draws.
    allowance, sound = 5 + 4 * np.sqrt(taken.positions.shape[-1] / 2), np.zeros(level.shape, bool)
    for mode in np.unique(modes):
        sound[modes == mode] = level[modes == mode] >= np.median(level[modes == mode]) - allowance
    for ensemble, own, own_modes in zip(group, sound, modes, strict=True):
        ensemble.rescue(own, own_modes)
    return sound
