"""Independent ensembles, warmed up and then run until they converge or the budget is spent."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from calib.execution.checkpoints import Checkpoints
from calib.execution.options import Progress, silent
from calib.inference.modes import LogDensity
from calib.inference.sampling.convergence import LOWEST_ESS, diagnose, has_converged
from calib.inference.sampling.ensemble import WALKERS, Ensemble, Steps, Walker, walk
from calib.inference.sampling.mixture import Mixture, Peak, laplace_shares
from calib.inference.sampling.mixture_fit import nearest_mode
from calib.inference.sampling.moves import INDEPENDENT, THROUGH_SURROGATE, Moves
from calib.inference.sampling.tuning import advance_all
from calib.inference.sampling.warm_up import SurrogateMaker, WarmUp

_FEWEST_STEPS, _FEWEST_IF_EASY = 64, 24
_FEWEST_TO_DIAGNOSE = 4
_PATIENCE, _PATIENCE_IF_EASY = 128, 48  # steps, after which slow moves are tuned again. It then doubles
_RHAT_OF_SEPARATE_MODES = 1.4
# A mode whose curvature promises this share of the posterior is lost if it has under a thirtieth of that.
_WEIGHTY_MODE, _LOST_BELOW = 0.02, 1 / 30


@dataclass(frozen=True)
class Chains:
    draws: np.ndarray  # [ensemble, walker, step, unknown]
    log_density: np.ndarray  # [ensemble, walker, step]
    modes: np.ndarray  # likewise: the number of the peak that each draw belongs to
    diagnostics: pd.DataFrame
    converged: bool
    in_separate_modes: bool
    acceptance: float  # of the proposals that forget where a walker is: independent ones, or through a surrogate
    moves: Moves
    surrogate_verdict: str


def sample_density(
    log_density: LogDensity,
    peaks: Sequence[Peak],
    random: np.random.Generator,
    budget: int,
    ensembles: int = 4,
    progress: Progress = silent,
    make_surrogate: SurrogateMaker = lambda design, detail, spare: None,
    walker: Walker | None = None,
    checkpoints: Checkpoints | None = None,
    reported: Callable[[np.ndarray], np.ndarray] = lambda points: points,
) -> Chains:
    """Warm up independent ensembles, and run them until they converge, stay in separate modes or spend the budget.

    The ensembles start in different `peaks`, so that it shows if they cannot pass between them. `budget` counts
    evaluations. A `walker` takes the ensembles' steps somewhere else, or finds them on file. Convergence is judged on
    the values that are `reported` for [point, unknown].
    """
    *seeds, own_seed = random.integers(2**32, size=ensembles + 1).tolist()
    walker, kept, group = walker or partial(walk, log_density), checkpoints or Checkpoints(), []
    for number, seed in enumerate(seeds):
        own = peaks[number % len(peaks) :: ensembles]
        group.append(Ensemble.around(Mixture.of(own, np.ones(len(own))), log_density, walker, seed))
    warm_up = WarmUp(
        log_density, group, peaks, make_surrogate, np.random.RandomState(own_seed), partial(progress, 0, LOWEST_ESS)
    )
    budget -= ensembles * WALKERS
    moves = warm_up.moves(budget)
    patience = _PATIENCE_IF_EASY if warm_up.was_short and not moves.surrogate else _PATIENCE
    while True:
        fewest = _FEWEST_IF_EASY if warm_up.was_short else _FEWEST_STEPS
        steps_left = (budget - warm_up.runs) // (ensembles * WALKERS)
        for taken, values in _growing_chains(group, moves, fewest, steps_left, reported):
            chains, done = _judged(taken, _diagnosed(values, kept), peaks, moves, warm_up), taken.kinds.shape[2]
            ess = chains.diagnostics[["ess_bulk", "ess_tail"]].min(axis=None)
            words = f"R-hat {chains.diagnostics['rhat'].max():.3f}, ESS {ess:.0f}"
            progress(min(ess, 0.99 * LOWEST_ESS), LOWEST_ESS, words)
            if chains.converged:
                return chains
            # A stuck walker marks a place that the proposals misjudge, and may stay there for thousands of steps.
            is_stuck = chains.in_separate_modes or chains.diagnostics["stuck_walkers"].any()
            # The ESS is wanted by twice the patience. In a tail that the proposals miss, it may hover below for ever.
            is_slow = is_stuck or ess < LOWEST_ESS * min(done / (2 * patience), 1)
            if is_slow and done >= patience and steps_left - done > 3 * done:
                break
        else:
            return chains
        # More steps will not bring together ensembles that each sit still in a place of their own.
        if chains.in_separate_modes and patience > _PATIENCE:
            return chains
        moves, patience = warm_up.better_moves(taken, budget), max(2 * patience, _PATIENCE)


def _growing_chains(
    group: Sequence[Ensemble], moves: Moves, fewest: int, steps_left: int, reported: Callable[[np.ndarray], np.ndarray]
) -> Iterator[tuple[Steps, np.ndarray]]:
    """Go on with fixed moves until no steps are left. Now and then yield all steps so far, and their values."""
    parts: list[tuple[np.ndarray, ...]] = []
    done = 0
    while not done or steps_left - done >= _FEWEST_TO_DIAGNOSE:
        steps = max(min(_next_look(done, fewest), steps_left) - done, _FEWEST_TO_DIAGNOSE)
        new, done = advance_all(group, moves, steps), done + steps
        values = reported(new.positions.reshape(-1, new.positions.shape[-1])).reshape(new.positions.shape)
        parts = [tuple(np.concatenate(each, axis=2) for each in zip(*parts, (*new, values), strict=True))]
        yield Steps(*parts[0][:-1]), parts[0][-1]


def _next_look(done: int, fewest: int) -> int:
    """Give the number of steps at which to diagnose next."""
    if done < _FEWEST_STEPS:
        return min(done + max(done // 3, fewest // 2) if done else fewest, _FEWEST_STEPS)
    return done + max(done // 4, fewest // 2)


def _judged(taken: Steps, diagnostics: pd.DataFrame, peaks: Sequence[Peak], moves: Moves, warm_up: WarmUp) -> Chains:
    modes, steps = nearest_mode(warm_up.tuning.modes, taken.positions), taken.kinds.shape[2]
    is_lost = _has_lost_a_mode(peaks, modes)
    is_long_enough = steps >= _FEWEST_STEPS or (steps >= _FEWEST_IF_EASY and warm_up.is_easy(taken, moves))
    converged = bool(has_converged(diagnostics).all()) and is_long_enough and not is_lost
    apart = is_lost or (len(peaks) > 1 and bool(diagnostics["rhat"].max() > _RHAT_OF_SEPARATE_MODES))
    verdicts = converged, apart, _acceptance(taken), moves, warm_up.surrogate_verdict
    return Chains(taken.positions, taken.densities, modes, diagnostics, *verdicts)


def _has_lost_a_mode(peaks: Sequence[Peak], modes: np.ndarray) -> bool:
    promised, found = laplace_shares(peaks), np.bincount(modes.ravel(), minlength=len(peaks)) / modes.size
    return bool(((promised > _WEIGHTY_MODE) & (found < _LOST_BELOW * promised)).any())


def _acceptance(taken: Steps) -> float:
    moved, kinds = (np.diff(taken.positions, axis=2) != 0).any(axis=3), taken.kinds[:, :, 1:]
    tried = kinds == (THROUGH_SURROGATE if (kinds == THROUGH_SURROGATE).any() else INDEPENDENT)
    return float(moved[tried].mean()) if tried.any() else 0.0


def _diagnosed(draws: np.ndarray, checkpoints: Checkpoints) -> pd.DataFrame:
    """Diagnose the draws, or read the result from a checkpoint.

    On long chains this takes seconds, which would add up on the way back to where a run was killed.
    """
    (table,) = checkpoints.once(
        ("diagnose", draws.shape, draws[:, :, -1]), lambda: [diagnose(draws).to_records(index=False)]
    )
    return pd.DataFrame(table)
