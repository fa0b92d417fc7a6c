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
from calib.inference.sampling.normality import departure_from, greatest_excess

_ROUNDS = (12, 24, 48, 96, 192)  # steps
_FIRST_LOOK = 6  # steps, which show an easy posterior for what it is
# The most that an easy posterior departs from a Gaussian: at draws from that, which may lie far out, and at its own.
_EASY_AT_GUESSES, _EASY = 4.0, 0.7
_SIGN_OF_A_TAIL = 2.0  # a draw where independent proposals fall seven times too seldom
_ROUNDS_ON_SURROGATE, _TRIAL_OF_SURROGATE = (40, 120, 240), 16
# A move's efficiency is its mean squared jump, as a share of that between independent draws.
_GOOD, _POOR = 0.5, 0.15
_STILL_IMPROVING, _WORTH_A_SURROGATE = 1.15, 1.1
_SURROGATE_SHARE, _DIFFERENTIAL_SHARE = 0.9, 0.05
_FEWEST_SURROGATE_STEPS, _MOST_SURROGATE_STEPS = 8, 64
_FORGOTTEN = 0.3  # an autocorrelation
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


def _round(group: Sequence[Ensemble], tuning: Tuning, moves: Moves, steps: int) -> tuple[Steps, np.ndarray]:
    taken = advance_all(group, moves, steps)
    return taken, _rescue(group, tuning, taken)


def _rescue(group: Sequence[Ensemble], tuning: Tuning, taken: Steps) -> np.ndarray:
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
        self._peaks, self.was_short = peaks, False
        self._care = 1  # multiplies the surrogate's detail and the steps taken on it

    def moves(self, budget: int) -> Moves:
        """Warm up within about half of a budget of runs, and give the moves to sample with."""
        has_tried = False
        if 2 * self._cost(_FIRST_LOOK) <= budget and self._looks_easy():
            if self.tuning.efficiency > _GOOD:
                self.was_short = True
                return self.tuning.moves()
            has_tried = self.tuning.efficiency > _POOR
            if has_tried and (delayed := self._with_surrogate(budget, may_cut_short=True)):
                return delayed
        for number, steps in enumerate(_ROUNDS, start=1):
            if self.runs + 2 * self._cost(steps) > budget:
                break
            self._announce(f"warming up, round {number}")
            before = self.tuning.efficiency
            self._explore(steps, self.tuning.moves(1.0 if number == 1 else 0.5))
            reached = self.tuning.efficiency
            if not has_tried and reached < (_POOR if number == 1 else _GOOD):
                has_tried = True
                if delayed := self._with_surrogate(budget):
                    return delayed
            elif (number > 1 and reached > _GOOD) or (number > 2 and _POOR < reached < _STILL_IMPROVING * before):
                break
        return self.tuning.moves()

    def is_easy(self, taken: Steps, moves: Moves) -> bool:
        """Say whether the warm-up was short, and these draws look nearly Gaussian, with no sign of a long tail."""
        draws = taken.positions, taken.densities
        if not (self.was_short and departure_from(self._peaks[0], *draws) < _EASY):
            return False
        return moves.surrogate is not None or greatest_excess(moves.mixture, *draws) < _SIGN_OF_A_TAIL

    def _looks_easy(self) -> bool:
        """Take a first look at a single peak. Long jumps prove nothing: on a curved ridge they stay near its top."""
        if len(self._peaks) > 1 or not self._departure() < _EASY_AT_GUESSES:
            return False
        self._announce("warming up")
        self._explore(_FIRST_LOOK, self.tuning.independent_moves())
        return self._departure() < _EASY

    def _departure(self) -> float:
        positions, densities = zip(*((each.positions, each.densities) for each in self._group), strict=True)
        return departure_from(self._peaks[0], np.array(positions), np.array(densities))

    def better_moves(self, taken: Steps, budget: int) -> Moves:
        """Learn from draws that converge too slowly, and try a surrogate with more detail. They count as warm-up."""
        self._announce("warming up again")
        self.runs += self._cost(taken.kinds.shape[2])
        sound = _rescue(self._group, self.tuning, taken)
        self.tuning = self.tuning.after(taken, sound, self._random)
        self._explore(_ROUNDS[1], self.tuning.moves(0.5))
        self._care, self.was_short = 2 * self._care, False
        return self._with_surrogate(budget) or self.tuning.moves()

    def _explore(self, steps: int, moves: Moves) -> None:
        taken, sound = _round(self._group, self.tuning, moves, steps)
        self.tuning, self.runs = self.tuning.after(taken, sound, self._random), self.runs + self._cost(steps)

    def _cost(self, steps: int) -> int:
        return steps * WALKERS * len(self._group)

    def _with_surrogate(self, budget: int, may_cut_short: bool = False) -> Moves | None:
        """Fit a surrogate, tune the moves on it at no cost in runs, and keep it if it then carries walkers further."""
        best, reached, tuning = None, _WORTH_A_SURROGATE * self.tuning.efficiency, self.tuning
        self.surrogate_verdict = "too few runs are allowed for one"
        for detail in _SURROGATE_DETAILS:
            self._announce("fitting a surrogate")
            spare = (budget - self.runs) // 3 - self._cost(_TRIAL_OF_SURROGATE)
            shape = Mixture.joined(tuning.modes, tuning.shares + 0.05)
            if not (fitted := self._make_surrogate(shape, self._care * detail, spare)):
                break
            self.runs += fitted.runs
            if fitted.make is None:
                self.surrogate_verdict = "most of the runs for it failed"
                break
            tuned, inner = self._tuned_on(fitted.here, tuning)
            moves = replace(
                tuned.moves(), surrogate=fitted.make, surrogate_share=_SURROGATE_SHARE, surrogate_steps=inner
            )
            self._announce("warming up with a surrogate")
            for steps in (_FIRST_LOOK, _TRIAL_OF_SURROGATE) if may_cut_short else (_TRIAL_OF_SURROGATE,):
                efficiency = efficiencies(*_round(self._group, tuned, moves, steps))[THROUGH_SURROGATE]
                self.runs += self._cost(steps)
                if efficiency > _GOOD:
                    self.was_short = may_cut_short
                    break
            self.surrogate_verdict = "it did not help"
            if efficiency > reached:
                best, reached, tuning = moves, efficiency, tuned
            if efficiency > _POOR:
                break
        if best:
            self.tuning, self.surrogate_verdict = tuning, "used"
        return best

    def _tuned_on(self, surrogate: LogDensity, tuning: Tuning) -> tuple[Tuning, int]:
        """Tune the moves on a surrogate, and count the steps that a walker takes there to forget where it was."""
        starts = [(ensemble.positions.copy(), self._random.randint(2**31)) for ensemble in self._group]
        group = [Ensemble(partial(walk, surrogate), at, surrogate(at), seed) for at, seed in starts]
        for number, steps in enumerate(_ROUNDS_ON_SURROGATE, start=1):
            tuning = tuning.after(*_round(group, tuning, tuning.moves(0.3), self._care * steps), self._random)
            if number > 1 and tuning.efficiency > _POOR:
                break
        most = min(math.ceil(8 / max(tuning.efficiency, 1e-3)), self._care * _MOST_SURROGATE_STEPS)
        return tuning, _steps_to_forget(advance_all(group, tuning.moves(), 2 * most).positions, most)


def _steps_to_forget(positions: np.ndarray, most: int) -> int:
    """Find the lag at which no unknown of [ensemble, walker, step, unknown] is much like what it was."""
    variances, lag = positions.var(axis=(0, 1, 2)), _FEWEST_SURROGATE_STEPS
    while lag < most:
        jumps = np.mean((positions[:, :, lag::4] - positions[:, :, :-lag:4]) ** 2, axis=(0, 1, 2))
        if (jumps > 2 * variances * (1 - _FORGOTTEN)).all():
            return lag
        lag = math.ceil(1.2 * lag)
    return most
