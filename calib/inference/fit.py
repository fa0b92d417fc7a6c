"""The best fit: the highest posterior density, searched for from many starts."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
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
from calib.inference.modes import LogDensity, Mode, separate_modes
from calib.inference.sampling.mixture import Peak
from calib.inference.searches import Linearise, Search, climb
from calib.inference.single_precision import in_single_precision, is_faithful
from calib.objective.linearisation import Lineariser, Slopes, covariance_of
from calib.objective.posterior import PosteriorDensity, values_from_z_scores
from calib.study.study import Study

_CANDIDATES = 128
_WIDENING = 1.25  # of the priors, for the starts: a mode in their tails may still be the heaviest
# A mode this far below the best, in the logarithm of its mass, holds too little probability to matter.
_NEGLIGIBLE = 8.0
MOST_MODES = 12
_FOUND_BY_LUCK = 2  # starts


@dataclass(frozen=True)
class _Effort:
    """Limits are the iterations, and the gain in log density at which a search ends."""

    starts: int
    tried_at_once: int  # candidates for them
    exploring: tuple[int, float]  # the limits for all starts
    polishing: tuple[int, float] | None = None  # and then for the few peaks


_USUAL, _QUICK = _Effort(32, 32, (40, 1e-2), (300, 1e-6)), _Effort(2, 32, (12, 1e-2))
_FOR_A_SLOW_MODEL = _Effort(1, 4, (30, 0.1))
_REFITTING = (60, 5e-3)  # which ends within about a tenth of a standard deviation of the peak


def _effort(study: Study, options: Options) -> _Effort:
    if study.model.is_slow:
        return replace(_FOR_A_SLOW_MODEL, exploring=_QUICK.exploring) if options.quick else _FOR_A_SLOW_MODEL
    return _QUICK if options.quick else _USUAL


@dataclass(frozen=True)
class BestFit:
    values: pd.Series
    modes: np.ndarray  # [mode, unknown] z-scores: the best, then any rivals
    log_density: float


def checkpointed(
    density: PosteriorDensity, checkpoints: Checkpoints, central: bool = False
) -> tuple[LogDensity, Linearise]:
    """Give the density and its linearisation, as functions whose every call is a checkpoint."""
    name, lineariser = checkpoints.next_name(), Lineariser(density)

    def linearise(points: np.ndarray) -> Slopes:
        return Slopes(*checkpoints.once((name, "slopes", points), partial(lineariser, points, central), density.model))

    return checkpoints.function(name, density, density.model), linearise


def best_fit(study: Study, options: Options) -> Outcome[BestFit]:
    """Search from many starts for the maximum a posteriori (MAP) fit, and keep any rival modes."""
    density = PosteriorDensity(study, options.workers)
    kept, finer = checkpointed(density, options.checkpoints, central=bool(study.model.finite_difference_step))
    peaks: list[Search] = []
    effort = _effort(study, options)
    for starts in _starts(study, kept, density, options):
        peaks = _explored(density, peaks, starts, options)
        if not effort.polishing:  # searches cut short all end in different places
            modes = [peaks[0].mode]
            break
        peaks = [Search(peak.z_scores, starts=peak.starts) for peak in _weighty(peaks)]
        peaks = _weighty(climb(peaks, kept, finer, *effort.polishing))
        modes = separate_modes(kept, [peak.mode for peak in peaks])
        # A mode that was found by luck makes it likely that another was missed.
        if len(modes) == 1 or min(peak.starts for peak in peaks) > _FOUND_BY_LUCK:
            break
    best, *rivals = modes

    warnings = density.model.warnings() + far_tail_warnings(study, best.z_scores)
    if not (best.settled or options.quick):
        iterations = sum(limits[0] for limits in (effort.exploring, effort.polishing) if limits)
        text = f"The search for the best fit was still climbing after {iterations} iterations."
        warnings.append(Caution(Topic.BEST_FIT, text))
    if effort.starts == 1:
        text = "This model is slow, so the best fit was sought from one start. Another fit may be as good."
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


def refit(density: PosteriorDensity, start: np.ndarray, checkpoints: Checkpoints) -> Mode:
    """Find the peak of a variant of a posterior, from a `start` near it."""
    functions = checkpointed(density, checkpoints, central=bool(density.study.model.finite_difference_step))
    return climb([Search(start)], *functions, *_REFITTING)[0].mode


def _explored(exact: PosteriorDensity, peaks: list[Search], starts: np.ndarray, options: Options) -> list[Search]:
    """Climb from new starts, beside the peaks that are known.

    Single precision serves if it proves faithful around the peaks that it finds. They are polished in double.
    """

    def climbed(density: PosteriorDensity) -> list[Search]:
        def progress(unsettled: int) -> None:
            options.progress(max(len(starts) - unsettled, 0), len(starts), f"{density.model.runs:,} runs")

        searches, limits = [*map(deepcopy, peaks), *map(Search, starts)], _effort(exact.study, options).exploring
        return climb(searches, *checkpointed(density, options.checkpoints), *limits, progress)

    if rough := in_single_precision(exact, options):
        found = _weighty(climbed(rough))
        shapes = [Peak(each.z_scores, covariance_of(each.precision)) for each in found]
        is_kept = is_faithful(rough, exact, shapes, options)
        exact.model.add(rough.model)
        if is_kept:
            return found
    return climbed(exact)


def _starts(study: Study, log_density: LogDensity, density: PosteriorDensity, options: Options) -> Iterator[np.ndarray]:
    """Yield batches of starts: the priors' medians, and then points spread evenly over the priors, but none that fail.

    They are not the best of many: those would tend to share one basin.
    """
    wanted = (effort := _effort(study, options)).starts
    shares = qmc.Sobol(density.dimension, seed=options.random("fit")).random(_CANDIDATES)
    candidates = np.vstack([np.zeros(density.dimension), _WIDENING * ndtri(np.clip(shares[:-1], 1e-4, 1 - 1e-4))])
    starts, any_sound = candidates[:0], False
    for batch in np.split(candidates, _CANDIDATES // effort.tried_at_once):
        starts = np.vstack([starts, batch[np.isfinite(log_density(batch))]])
        any_sound |= bool(len(starts))
        if len(starts) >= wanted:
            yield starts[:wanted]
            starts = starts[wanted:]
    if not any_sound:
        cause = f"None of {_CANDIDATES} draws from the priors can be scored. {density.model.failure_report()}"
        raise InputError(study.document.place("priors"), cause, 'Narrow the priors, and try "calib simulate".')
    if len(starts):
        yield starts[:wanted]


def _weighty(peaks: list[Search]) -> list[Search]:
    """Keep the highest peak, and those that may hold a share of the probability."""
    heaviest = sorted(peaks, key=lambda peak: -peak.log_mass)[:MOST_MODES]
    rivals = [peak for peak in heaviest if peak is not peaks[0] and peak.log_mass > heaviest[0].log_mass - _NEGLIGIBLE]
    return [peaks[0], *rivals]
