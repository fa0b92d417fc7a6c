"""Independent ensembles, warmed up and then run until they converge or the budget is spent."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from operator import methodcaller

import numpy as np
import pandas as pd

from calib.execution.checkpoints import Checkpoints
from calib.execution.options import Progress, silent
from calib.execution.stopping import side_by_side
from calib.inference.modes import LogDensity
from calib.inference.sampling.convergence import LOWEST_ESS, diagnose, has_converged
from calib.inference.sampling.ensemble import POOR_ACCEPTANCE, Ensemble, StudentProposal, Surrogate, Walker, walk

_WARM_UP_STEPS = (12, 24, 48, 96, 192)
_GOOD_ACCEPTANCE = 0.35
_FEWEST_STEPS = 64
_FEWEST_TO_DIAGNOSE = 4
_RHAT_OF_SEPARATE_MODES = 1.4

# Given draws from the target, perhaps a cheap approximation of it.
SurrogateMaker = Callable[[np.ndarray], Surrogate | None]


@dataclass(frozen=True)
class Chains:
    draws: np.ndarray  # [ensemble, walker, step, unknown]
    log_density: np.ndarray  # [ensemble, walker, step]
    diagnostics: pd.DataFrame
    converged: bool
    in_separate_modes: bool
    acceptance: float  # of independence proposals


def walkers_for(dimension: int) -> int:
    """Choose an ensemble's number of walkers: a multiple of 16, so that half of them fill whole blocks of lanes."""
    return max(32, 16 * math.ceil(dimension / 8))


def _acceptance(group: list[Ensemble]) -> float:
    return float(np.mean([ensemble.acceptance for ensemble in group]))


def _warm_up(group: list[Ensemble], steps_left: int, make_surrogate: SurrogateMaker, progress: Progress) -> int:
    """Refit the proposals in ever longer rounds, until they are good or stop improving. Give the steps taken."""
    taken = 0

    def one_round(steps: int, note: str) -> np.ndarray:
        nonlocal taken
        progress(0, LOWEST_ESS, note)
        taken += steps
        return np.vstack(side_by_side(methodcaller("warm_up", steps), group))

    def use(surrogate: Surrogate | None) -> None:
        for ensemble in group:
            ensemble.surrogate = surrogate

    for number, steps in enumerate(_WARM_UP_STEPS, start=1):
        if 2 * steps > steps_left - taken:
            break
        before = _acceptance(group)
        draws, reached = one_round(steps, f"warming up, round {number}"), _acceptance(group)
        # A curved posterior defeats any Student-t, however well fitted.
        is_curved = number == 2 and reached < _GOOD_ACCEPTANCE and steps_left - taken > 3 * _FEWEST_STEPS
        if is_curved and (surrogate := make_surrogate(draws)):
            use(surrogate)
            one_round(steps, "warming up with a surrogate")
            if _acceptance(group) > _GOOD_ACCEPTANCE:
                break
            use(None)
        elif number >= 3 and (reached > _GOOD_ACCEPTANCE or POOR_ACCEPTANCE < reached < 1.15 * before):
            break
    return taken


def sample_density(
    log_density: LogDensity,
    guesses: list[StudentProposal],
    random: np.random.Generator,
    budget: int,
    ensembles: int = 4,
    progress: Progress = silent,
    make_surrogate: SurrogateMaker = lambda draws: None,
    walker: Walker | None = None,
    checkpoints: Checkpoints | None = None,
) -> Chains:
    """Warm up independent ensembles, and run them until they converge, stay in separate modes or spend the budget.

    The ensembles take turns at the `guesses`, so that separate modes show. `budget` counts evaluations. A `walker`
    takes the ensembles' steps somewhere else, or finds them on file.
    """
    dimension = len(guesses[0].centre)
    walkers, seeds = walkers_for(dimension), random.integers(2**32, size=ensembles).tolist()
    steps_left = budget // (ensembles * walkers) - 1
    walker, kept = walker or partial(walk, log_density), checkpoints or Checkpoints()
    group = [Ensemble(log_density, walker, guess, walkers, seed) for seed, guess in zip(seeds, cycle(guesses))]
    steps_left -= _warm_up(group, steps_left, make_surrogate, progress)

    draws = np.empty((ensembles, walkers, 0, dimension))
    densities = np.empty(draws.shape[:-1])
    while True:
        steps = max(min(max(_FEWEST_STEPS, draws.shape[2] // 4), steps_left), _FEWEST_TO_DIAGNOSE)
        new_draws, new_densities = zip(*side_by_side(methodcaller("advance", steps), group), strict=True)
        draws = np.concatenate([draws, new_draws], axis=2)
        densities = np.concatenate([densities, new_densities], axis=2)
        steps_left -= steps
        diagnostics = _diagnosed(draws, kept)
        converged = bool(has_converged(diagnostics).all()) and draws.shape[2] >= _FEWEST_STEPS
        ess = diagnostics[["ess_bulk", "ess_tail"]].min(axis=None)
        progress(min(ess, 0.99 * LOWEST_ESS), LOWEST_ESS, f"R-hat {diagnostics['rhat'].max():.3f}, ESS {ess:.0f}")
        # More steps will not bring together ensembles that each sit still in a place of their own.
        apart = draws.shape[2] >= 4 * _FEWEST_STEPS and diagnostics["rhat"].max() > _RHAT_OF_SEPARATE_MODES
        if converged or apart or steps_left < _FEWEST_TO_DIAGNOSE:
            return Chains(draws, densities, diagnostics, converged, bool(apart), _acceptance(group))


def _diagnosed(draws: np.ndarray, checkpoints: Checkpoints) -> pd.DataFrame:
    """Diagnose the draws, or read the result from a checkpoint.

    On long chains this takes seconds, which would add up on the way back to where a run was killed.
    """
    (table,) = checkpoints.once(
        ("diagnose", draws.shape, draws[:, :, -1]), lambda: [diagnose(draws).to_records(index=False)]
    )
    return pd.DataFrame(table)
