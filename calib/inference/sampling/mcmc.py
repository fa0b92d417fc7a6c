"""Independent ensembles, warmed up and then run until they converge or the budget is spent."""

from collections.abc import Sequence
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
from calib.inference.sampling.warm_up import SurrogateMaker, WarmUp, advance_all

_FEWEST_STEPS = 64
_FEWEST_TO_DIAGNOSE = 4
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
    make_surrogate: SurrogateMaker = lambda shape, detail, spare: None,
    walker: Walker | None = None,
    checkpoints: Checkpoints | None = None,
) -> Chains:
    """Warm up independent ensembles, and run them until they converge, stay in separate modes or spend the budget.

    The ensembles start in different `peaks`, so that it shows if they cannot pass between them. `budget` counts
    evaluations. A `walker` takes the ensembles' steps somewhere else, or finds them on file.
    """
    *seeds, own_seed = random.integers(2**32, size=ensembles + 1).tolist()
    walker, kept, group = walker or partial(walk, log_density), checkpoints or Checkpoints(), []
    for number, seed in enumerate(seeds):
        own = peaks[number % len(peaks) :: ensembles]
        group.append(Ensemble.around(Mixture.of(own, np.ones(len(own))), log_density, walker, seed))
    warm_up = WarmUp(group, peaks, make_surrogate, np.random.RandomState(own_seed), partial(progress, 0, LOWEST_ESS))
    moves = warm_up.moves(budget - ensembles * WALKERS)
    steps_left = (budget - warm_up.runs) // (ensembles * WALKERS) - 1

    taken, done = None, 0
    while True:
        steps = max(min(max(_FEWEST_STEPS, done // 4), steps_left - done), _FEWEST_TO_DIAGNOSE)
        new = advance_all(group, moves, steps)
        taken = (
            new if taken is None else Steps(*(np.concatenate(both, axis=2) for both in zip(taken, new, strict=True)))
        )
        done += steps
        diagnostics, modes = _diagnosed(taken.positions, kept), nearest_mode(warm_up.tuning.modes, taken.positions)
        is_lost = _has_lost_a_mode(peaks, modes)
        converged = bool(has_converged(diagnostics).all()) and done >= _FEWEST_STEPS and not is_lost
        ess = diagnostics[["ess_bulk", "ess_tail"]].min(axis=None)
        progress(min(ess, 0.99 * LOWEST_ESS), LOWEST_ESS, f"R-hat {diagnostics['rhat'].max():.3f}, ESS {ess:.0f}")
        # More steps will not bring together ensembles that each sit still in a place of their own.
        apart = done >= 4 * _FEWEST_STEPS and (is_lost or diagnostics["rhat"].max() > _RHAT_OF_SEPARATE_MODES)
        if converged or apart or steps_left - done < _FEWEST_TO_DIAGNOSE:
            found = (
                diagnostics,
                converged,
                bool(apart or is_lost),
                _acceptance(taken),
                moves,
                warm_up.surrogate_verdict,
            )
            return Chains(taken.positions, taken.densities, modes, *found)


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
