"""The warm-up: it fits the proposals to the posterior, and chooses among the moves by how far they carry a walker."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.inference.modes import LogDensity
from calib.inference.sampling.ensemble import WALKERS, Ensemble, Steps
from calib.inference.sampling.mixture import Mixture, Peak
from calib.inference.sampling.moves import THROUGH_SURROGATE, Moves, Surrogate
from calib.inference.sampling.normality import departure_from, excess_over, excesses_over
from calib.inference.sampling.rehearsal import Rehearsal, rehearse
from calib.inference.sampling.scouting import Design, half_scouted, is_worth_scouting, scouted, with_the_prior
from calib.inference.sampling.skew import skewed_if_closer
from calib.inference.sampling.tuning import Tuning, efficiencies, rescue, take_round

_ROUNDS = (12, 24, 48, 96, 192)  # steps
_FIRST_LOOK = 6  # steps, which show an easy posterior for what it is
# The most that an easy posterior departs from a Gaussian: at draws from that, which may lie far out, and at its own.
_EASY_AT_GUESSES, _EASY = 4.0, 0.7
_SIGN_OF_A_TAIL = 2.0  # a draw where independent proposals fall seven times too seldom
_FAITHFUL_SHARE = 0.99  # of the draws, which must show no such sign against a surrogate, or once scouted
_SCOUTED_DRAWS = 256
_SHORT_TRIAL, _TRIAL_OF_SURROGATE = 4, 16  # steps
# A move's efficiency is its mean squared jump, as a share of that between independent draws.
_GOOD, _POOR = 0.5, 0.15
_STILL_IMPROVING, _WORTH_A_SURROGATE = 1.15, 1.1
_SURROGATE_SHARE = 0.9
_SURROGATE_DETAILS = (1, 3)


@dataclass(frozen=True)
class FittedSurrogate:
    make: Surrogate | None  # None if the runs that it took gave none
    here: LogDensity
    runs: int


Draws = tuple[np.ndarray, np.ndarray]  # places [..., unknown], and their log densities
# Given a design, a level of detail and the runs that can be spared, perhaps an approximation.
SurrogateMaker = Callable[[Design, int, int], FittedSurrogate | None]


class WarmUp:
    """Rounds of growing length, until the moves are good or stop improving. None of its draws is kept."""

    def __init__(
        self,
        log_density: LogDensity,
        group: list[Ensemble],
        peaks: Sequence[Peak],
        make_surrogate: SurrogateMaker,
        random: np.random.RandomState,
        announce: Callable[[str], None],
    ) -> None:
        self._group, self._make_surrogate, self._random, self._announce = group, make_surrogate, random, announce
        self.tuning, self.runs = Tuning.first(peaks), 0
        self.surrogate_verdict = "not needed"
        self._log_density, self._peaks, self.was_short = log_density, peaks, False
        self._surrogate: LogDensity | None = None  # the one in use
        self._care = 1  # multiplies the surrogate's detail and the steps taken on it

    def moves(self, budget: int) -> Moves:
        """Warm up within about half of a budget of runs, and give the moves to sample with."""
        has_tried = False
        if 2 * self._cost(_FIRST_LOOK) <= budget and (draws := self._first_draws_if_easy()):
            if self.tuning.efficiency > _GOOD and not self._has_an_unseen_arm(budget):
                self.was_short, moves = True, self.tuning.moves()
                return replace(moves, mixture=skewed_if_closer(moves.mixture, self._peaks[0], *draws))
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
            # Good moves prove nothing of a peak that is far from Gaussian: a thin ridge may turn a corner unseen.
            if not has_tried and (len(self._peaks) == 1 or reached < (_POOR if number == 1 else _GOOD)):
                has_tried = True
                if delayed := self._with_surrogate(budget):
                    return delayed
            elif (number > 1 and reached > _GOOD) or (number > 2 and _POOR < reached < _STILL_IMPROVING * before):
                break
        return self.tuning.moves()

    def is_easy(self, taken: Steps, moves: Moves) -> bool:
        """Say whether the warm-up was short, and these draws show no sign of a tail that the proposals miss.

        A surrogate's tails were explored before the walkers set out, so it need only be faithful. Without one, the
        posterior must be nearly Gaussian.
        """
        draws = taken.positions, taken.densities
        if not self.was_short:
            return False
        if moves.surrogate and self._surrogate:
            return excess_over(self._surrogate, *draws, share=_FAITHFUL_SHARE) < _SIGN_OF_A_TAIL
        is_gaussian = departure_from(self._peaks[0], *draws) < _EASY
        return is_gaussian and excess_over(moves.mixture.log_density, *draws) < _SIGN_OF_A_TAIL

    def _first_draws_if_easy(self) -> Draws | None:
        """Take a first look at a single peak. Long jumps prove nothing: on a curved ridge they stay near its top."""
        if len(self._peaks) > 1 or not self._departure() < _EASY_AT_GUESSES:
            return None
        self._announce("warming up")
        draws = self._explore(_FIRST_LOOK, self.tuning.independent_moves())
        return draws if self._departure() < _EASY else None

    def _departure(self) -> float:
        return departure_from(self._peaks[0], *self._walkers())

    def _walkers(self) -> Draws:
        return np.array([each.positions for each in self._group]), np.array([each.densities for each in self._group])

    def _has_an_unseen_arm(self, budget: int) -> bool:
        """Run the model where scouting finds the posterior, and say whether the proposals miss a part of it."""
        if (found := self._scout(self.tuning.modes[0], budget)) is None:
            return False
        places, proposals = found[:_SCOUTED_DRAWS], self.tuning.moves().mixture.log_density
        self.runs += len(places)
        usual = np.median(excesses_over(proposals, *self._walkers()))
        is_in_reach = excesses_over(proposals, places, self._log_density(places)) < usual + _SIGN_OF_A_TAIL
        return bool(is_in_reach.mean() < _FAITHFUL_SHARE)

    def better_moves(self, taken: Steps, budget: int) -> Moves:
        """Learn from draws that converge too slowly, and try a surrogate with more detail. They count as warm-up."""
        self._announce("warming up again")
        self.runs += self._cost(taken.kinds.shape[2])
        sound = rescue(self._group, self.tuning, taken)
        self.tuning = self.tuning.after(taken, sound, self._random)
        # A posterior that looked too easy for a surrogate gets the one that it would have had at first.
        was_passed_over = self.was_short and self._surrogate is None
        self.was_short = False
        if was_passed_over and (delayed := self._with_surrogate(budget, may_cut_short=True)):
            return delayed
        self._explore(_ROUNDS[1], self.tuning.moves(0.5))
        self._care *= 2
        return self._with_surrogate(budget) or self.tuning.moves()

    def _explore(self, steps: int, moves: Moves) -> Draws:
        """Learn from a round, and give the draws of its sound walkers."""
        taken, sound = take_round(self._group, self.tuning, moves, steps)
        self.tuning, self.runs = self.tuning.after(taken, sound, self._random), self.runs + self._cost(steps)
        return np.vstack(taken.positions[sound]), taken.densities[sound].ravel()

    def _cost(self, steps: int) -> int:
        return steps * WALKERS * len(self._group)

    def _with_surrogate(self, budget: int, may_cut_short: bool = False) -> Moves | None:
        """Fit a surrogate, tune the moves on it at no cost in runs, and keep it if it then carries walkers further."""
        best, reached, tuning = None, min(_WORTH_A_SURROGATE * self.tuning.efficiency, _GOOD), self.tuning
        self.surrogate_verdict = "too few runs are allowed for one"
        for detail in _SURROGATE_DETAILS:
            self._announce("fitting a surrogate")
            if not (rehearsed := self._rehearsed(tuning, detail, budget)):
                break
            fitted, rehearsal = rehearsed
            moves = replace(
                rehearsal.tuning.moves(),
                surrogate=fitted.make,
                surrogate_share=_SURROGATE_SHARE,
                surrogate_steps=rehearsal.steps_to_forget,
            )
            efficiency = self._efficiency_on_the_model(moves, rehearsal.tuning, may_cut_short)
            self.surrogate_verdict = "it did not help"
            if efficiency > _GOOD:
                self.was_short = may_cut_short
            if efficiency > reached:
                best, reached, tuning, self._surrogate = moves, efficiency, rehearsal.tuning, fitted.here
            if efficiency > _POOR:
                break
        if best:
            self.tuning, self.surrogate_verdict = tuning, "used"
        return best

    def _rehearsed(self, tuning: Tuning, detail: int, budget: int) -> tuple[FittedSurrogate, Rehearsal] | None:
        """Fit a surrogate around what is known, and explore it. Give None if none can be fitted."""
        known, starts = Mixture.joined(tuning.modes, tuning.shares + 0.05), [each.positions for each in self._group]
        design: Design = known.draw
        if len(self._peaks) == 1 and (found := self._scout(known, budget)) is not None:
            design, starts = half_scouted(found, known, starts)
        if not (fitted := self._fitted(design, detail, budget)):
            return None
        if fitted.make is None:
            self.surrogate_verdict = "most of the runs for it failed"
            return None
        rehearsal = rehearse(fitted.here, starts, tuning, self._care, self._random)
        if len(self._peaks) > 1:  # walkers must show that they pass between modes on the model itself
            return fitted, rehearsal
        self._start_from(rehearsal, fitted.here)
        # A first design lies around a guess, and misses the ends of a curved ridge.
        refitted = self._fitted(rehearsal.draw, detail, budget)
        return refitted if refitted and refitted.make else fitted, rehearsal

    def _efficiency_on_the_model(self, moves: Moves, tuning: Tuning, may_cut_short: bool) -> float:
        """Take real steps through a surrogate, and say how far they carry the walkers."""
        self._announce("warming up with a surrogate")
        for steps in (_SHORT_TRIAL, _TRIAL_OF_SURROGATE) if may_cut_short else (_TRIAL_OF_SURROGATE,):
            efficiency = float(efficiencies(*take_round(self._group, tuning, moves, steps))[THROUGH_SURROGATE])
            self.runs += self._cost(steps)
            if efficiency > _GOOD:
                break
        return efficiency

    def _scout(self, known: Mixture, budget: int) -> np.ndarray | None:
        """Give draws from a rough surrogate of the whole prior, or None if that would show nothing."""
        rough = self._fitted(with_the_prior(known).draw, 1, budget) if is_worth_scouting(known) else None
        return scouted(rough.here, known, self._random) if rough and rough.make else None

    def _fitted(self, design: Design, detail: int, budget: int) -> FittedSurrogate | None:
        spare = (budget - self.runs) // 3 - self._cost(_TRIAL_OF_SURROGATE)
        if fitted := self._make_surrogate(design, self._care * detail, spare):
            self.runs += fitted.runs
        return fitted

    def _start_from(self, rehearsal: Rehearsal, surrogate: LogDensity) -> None:
        """Offer the walkers the places where the rehearsal ended, since they would need many runs to reach the tails.

        They accept as in any step through a surrogate, so one that has found a place which it underrates stays there.
        """
        for ensemble, ends in zip(self._group, rehearsal.positions[:, :, -1], strict=True):
            densities = self._log_density(ends)
            with np.errstate(invalid="ignore"):
                gains = densities - surrogate(ends) - (ensemble.densities - surrogate(ensemble.positions))
            ensemble.move_to(ends, densities, gains > -self._random.standard_exponential(len(ends)))
        self.runs += self._cost(1)
