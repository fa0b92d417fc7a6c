"""The best fit: the highest posterior density, searched for from many starts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import qmc

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.checkpoints import Checkpoints
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.inference.far_tails import far_tail_warnings
from calib.inference.modes import LogDensity, separate_modes
from calib.inference.searches import Search, climb
from calib.objective.linearisation import Lineariser, Slopes
from calib.objective.posterior import PosteriorDensity, values_from_z_scores
from calib.study.study import Study

_CANDIDATES = 128
_STARTS, _QUICK_STARTS = 32, 2
_WIDENING = 1.25  # of the priors, for the starts: a mode in their tails may still be the heaviest
# Iterations, and the gain in log density at which a search ends: first for all starts, and then for the few peaks.
_EXPLORING, _POLISHING, _QUICK = (40, 1e-2), (300, 1e-6), (12, 1e-2)
# A mode this far below the best, in the logarithm of its mass, holds too little probability to matter.
_NEGLIGIBLE = 8.0
_MOST_MODES = 8


@dataclass(frozen=True)
class BestFit:
    values: pd.Series
    modes: np.ndarray  # [mode, unknown] z-scores: the best, then any rivals
    log_density: float


def slopes_at(density: PosteriorDensity, checkpoints: Checkpoints, central: bool, points: np.ndarray) -> Slopes:
    """Linearise the posterior at the points, or read that from a checkpoint."""
    compute = partial(Lineariser(density), points, central)
    return Slopes(*checkpoints.once(("slopes", points, central), compute, density.model))


def best_fit(study: Study, options: Options) -> Outcome[BestFit]:
    """Search from many starts for the maximum a posteriori (MAP) fit, and keep any rival modes."""
    density = PosteriorDensity(study, options.workers)
    kept = options.checkpoints.function("fit", density, density.model)
    starts = _starts(study, kept, density, options)

    def progress(unsettled: int) -> None:
        options.progress(len(starts) - unsettled, len(starts), f"{density.model.runs:,} runs")

    forward = partial(slopes_at, density, options.checkpoints, False)
    peaks = climb(list(map(Search, starts)), kept, forward, *(_QUICK if options.quick else _EXPLORING), progress)
    if options.quick:
        peaks = peaks[:1]  # searches cut short all end in different places
    else:
        finer = partial(slopes_at, density, options.checkpoints, bool(study.model.finite_difference_step))
        peaks = _weighty(climb([Search(peak.z_scores) for peak in _weighty(peaks)], kept, finer, *_POLISHING))
    best, *rivals = separate_modes(kept, [peak.mode for peak in peaks])

    warnings = density.model.warnings() + far_tail_warnings(study, best.z_scores)
    if not (best.settled or options.quick):
        text = f"The search for the best fit was still climbing after {_EXPLORING[0] + _POLISHING[0]} iterations."
        warnings.append(Caution(Topic.BEST_FIT, text))
    if rivals:
        text = (
            f"The searches found {len(rivals) + 1} separate fits of similar quality, the second "
            f"{best.log_density - rivals[0].log_density:.1f} lower in log density. Sampling weighs them."
        )
        warnings.append(Caution(Topic.BEST_FIT, text))
    values = pd.Series(values_from_z_scores(study, best.z_scores), index=list(study.unknowns), name="map")
    fit = BestFit(values, np.array([mode.z_scores for mode in (best, *rivals)]), best.log_density)
    return Outcome(fit, density.model.runs, warnings)


def _starts(study: Study, log_density: LogDensity, density: PosteriorDensity, options: Options) -> np.ndarray:
    """Give the priors' medians, and then points spread evenly over the priors, leaving out those that fail.

    They are not the best of many: those would tend to share one basin.
    """
    wanted = _QUICK_STARTS if options.quick else _STARTS
    shares = qmc.Sobol(density.dimension, seed=options.random("fit")).random(_CANDIDATES)
    candidates = np.vstack([np.zeros(density.dimension), _WIDENING * ndtri(np.clip(shares[:-1], 1e-4, 1 - 1e-4))])
    starts = candidates[:0]
    for batch in np.split(candidates, _CANDIDATES // _STARTS):
        if len(starts) < wanted:
            starts = np.vstack([starts, batch[np.isfinite(log_density(batch))]])
    if not len(starts):
        cause = f"None of {_CANDIDATES} draws from the priors can be scored. {density.model.failure_report()}"
        raise InputError(study.document.place("priors"), cause, 'Narrow the priors, and try "calib simulate".')
    return starts[:wanted]


def _weighty(peaks: list[Search]) -> list[Search]:
    """Keep the highest peak, and those that may hold a share of the probability."""
    heaviest = sorted(peaks, key=lambda peak: -peak.log_mass)[:_MOST_MODES]
    rivals = [peak for peak in heaviest if peak is not peaks[0] and peak.log_mass > heaviest[0].log_mass - _NEGLIGIBLE]
    return [peaks[0], *rivals]
