"""The warm-up: it fits the proposals to the posterior, and chooses among the moves by how far they carry a walker."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller

import numpy as np

from calib.execution.stopping import side_by_side
from calib.inference.modes import LogDensity
from calib.inference.sampling.ensemble import WALKERS, Ensemble, Steps, walk
from calib.inference.sampling.mixture import Mixture, Peak, laplace_shares, proposal_for
from calib.inference.sampling.mixture_fit import nearest_mode, refitted
from calib.inference.sampling.moves import INDEPENDENT, KINDS, LEAP, SIZES, THROUGH_SURROGATE, Moves, Surrogate

_ROUNDS = (12, 24, 48, 96, 192)  # steps
_ROUNDS_ON_SURROGATE, _TRIAL_OF_SURROGATE = (60, 120, 240), 16
# A move's efficiency is its mean squared jump, as a share of that between independent draws.
_GOOD, _FAIR, _POOR = 0.55, 0.35, 0.15
_STILL_IMPROVING, _WORTH_A_SURROGATE = 1.15, 1.5
_SURROGATE_SHARE, _DIFFERENTIAL_SHARE = 0.9, 0.05
_MOST_SURROGATE_STEPS = 64
_SURROGATE_DETAILS = (1, 3)


@dataclass(frozen=True)
class FittedSurrogate:
    make: Surrogate | None  # None if the runs that it took gave none
    here: LogDensity
    runs: int


# Given the posterior's rough shape, a level of detail and the runs that can be spared, perhaps an approximation.
SurrogateMaker = Callable[[Mixture, int, int], FittedSurrogate | None]


def advance_all(group: Sequence[Ensemble], moves: Moves, steps: int) -> Steps:
    return Steps(*map(np.array, zip(*side_by_side(methodcaller("advance", moves, steps), group), strict=True)))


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
        """Favour the best step. A shorter one frees a walker that is stuck, and leaps pass between the modes."""
        best, shares = int(self.efficiencies[: len(SIZES)].argmax()), np.zeros(len(SIZES))
        shares[best] += 0.8
        shares[LEAP + 1 + np.abs(np.log(SIZES[LEAP + 1 :] / SIZES[best] * 3)).argmin()] += 0.12
        shares[[INDEPENDENT, LEAP]] += (0.15, 0.15) if len(self.modes) > 1 else (0.08, 0.0)
        shares = (1 - exploring) * shares / shares.sum() + exploring / len(SIZES)
        # Differences between walkers span the space only if there are enough of them.
        differential = _DIFFERENTIAL_SHARE * (2 * self.modes[0].centres.shape[1] <= WALKERS)
        return Moves(proposal_for(self.modes, self.shares), shares, differential)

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


def _round(group: Sequence[Ensemble], tuning: Tuning, moves: Moves, steps: int) -> tuple[Steps, np.ndarray]:
    """Take steps, and rescue the walkers that lie far below the others of their mode. Say which ones were sound."""
    taken = advance_all(group, moves, steps)
    level, modes = (
        taken.densities[:, :, steps // 3 :].mean(axis=2),
        nearest_mode(tuning.modes, taken.positions[:, :, -1]),
    )
    # The log density of a Gaussian varies by sqrt(dimension / 2) among its draws.
    allowance, sound = 5 + 4 * np.sqrt(taken.positions.shape[-1] / 2), np.zeros(level.shape, bool)
    for mode in np.unique(modes):
        sound[modes == mode] = level[modes == mode] >= np.median(level[modes == mode]) - allowance
    for ensemble, own, own_modes in zip(group, sound, modes, strict=True):
        ensemble.rescue(own, own_modes)
    return taken, sound


class WarmUp:
    """Rounds of growing length, until the moves are good or stop improving. None of its draws is kept."""

    def __init__(
        self,
        group: list[Ensemble],
        peaks: Sequence[Peak],
        make_surrogate: SurrogateMaker,
        random: np.random.RandomState,
        announce: Callable[[str], None],
    ) -> None:
        self._group, self._make_surrogate, self._random, self._announce = group, make_surrogate, random, announce
        self.tuning, self.runs = Tuning.first(peaks), 0
        self.surrogate_verdict = "not needed"

    def moves(self, budget: int) -> Moves:
        """Warm up within about half of a budget of runs, and give the moves to sample with."""
        has_tried = False
        for number, steps in enumerate(_ROUNDS, start=1):
            if self.runs + 2 * self._cost(steps) > budget:
                break
            self._announce(f"warming up, round {number}")
            before = self.tuning.efficiency
            taken, sound = _round(self._group, self.tuning, self.tuning.moves(1.0 if number == 1 else 0.5), steps)
            self.tuning, self.runs = self.tuning.after(taken, sound, self._random), self.runs + self._cost(steps)
            reached = self.tuning.efficiency
            # A few unknowns are served as well by more parts in the mixture, and more cheaply.
            is_small = taken.positions.shape[-1] <= 4
            if not has_tried and reached < (_POOR if number == 1 else _FAIR) and (number > 2 or not is_small):
                has_tried = True
                if delayed := self._with_surrogate(budget):
                    return delayed
            elif (number > 1 and reached > _GOOD) or (
                number > 2 and (reached > _FAIR or _POOR < reached < _STILL_IMPROVING * before)
            ):
                break
        return self.tuning.moves()

    def _cost(self, steps: int) -> int:
        return steps * WALKERS * len(self._group)

    def _with_surrogate(self, budget: int) -> Moves | None:
        """Fit a surrogate, tune the moves on it at no cost in runs, and keep it if it then carries walkers further."""
        best, reached, tuning = None, _WORTH_A_SURROGATE * self.tuning.efficiency, self.tuning
        self.surrogate_verdict = "too few runs are allowed for one"
        for detail in _SURROGATE_DETAILS:
            self._announce("fitting a surrogate")
            spare = (budget - self.runs) // 3 - self._cost(_TRIAL_OF_SURROGATE)
            if not (fitted := self._make_surrogate(Mixture.joined(tuning.modes, tuning.shares + 0.05), detail, spare)):
                break
            self.runs += fitted.runs
            if fitted.make is None:
                self.surrogate_verdict = "most of the runs for it failed"
                break
            tuned = self._tuned_on(fitted.here, tuning)
            inner = int(np.clip(math.ceil(2 / max(tuned.efficiency, 1e-3)), 4, _MOST_SURROGATE_STEPS))
            moves = replace(
                tuned.moves(), surrogate=fitted.make, surrogate_share=_SURROGATE_SHARE, surrogate_steps=inner
            )
            self._announce("warming up with a surrogate")
            taken, sound = _round(self._group, tuned, moves, _TRIAL_OF_SURROGATE)
            self.runs += self._cost(_TRIAL_OF_SURROGATE)
            self.surrogate_verdict = "it did not help"
            if (efficiency := efficiencies(taken, sound)[THROUGH_SURROGATE]) > reached:
                best, reached, tuning = moves, efficiency, tuned
            if efficiency > _POOR:
                break
        if best:
            self.tuning, self.surrogate_verdict = tuning, "used"
        return best

    def _tuned_on(self, surrogate: LogDensity, tuning: Tuning) -> Tuning:
        starts = [(ensemble.positions.copy(), self._random.randint(2**31)) for ensemble in self._group]
        group = [Ensemble(partial(walk, surrogate), at, surrogate(at), seed) for at, seed in starts]
        for steps in _ROUNDS_ON_SURROGATE:
            tuning = tuning.after(*_round(group, tuning, tuning.moves(0.4), steps), self._random)
            if tuning.efficiency > _POOR:
                break
        return tuning
