"""The best fit: the highest posterior density, searched for from several starts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from calib.cautions import Caution, Topic
from calib.errors import InputError
from calib.execution.options import Options
from calib.execution.runs import Outcome
from calib.execution.stopping import side_by_side
from calib.inference.far_tails import far_tail_warnings
from calib.inference.modes import find_mode, separate_modes
from calib.objective.posterior import PosteriorDensity, values_from_z_scores
from calib.study.study import Study

_CANDIDATES = 64
# A mode this far below the best, in log density, holds too little probability to matter.
_NEGLIGIBLE_DENSITY = 8.0


@dataclass(frozen=True)
class BestFit:
    values: pd.Series
    modes: np.ndarray  # [mode, unknown] z-scores: the best, then any rivals
    log_density: float


def best_fit(study: Study, options: Options) -> Outcome[BestFit]:
    """Search from several starts for the maximum a posteriori (MAP) fit, and keep any rival modes."""
    density = PosteriorDensity(study, options.workers)
    kept = options.checkpoints.function("fit", density, density.model)
    starts, iterations = (2, 25) if options.quick else (6, 300)
    candidates = options.random("fit").standard_normal((_CANDIDATES, density.dimension))
    candidates[0] = 0.0
    # The priors' medians, then draws in the order drawn: the best draws would tend to share one basin.
    candidates = candidates[np.isfinite(kept(candidates))][:starts]
    if not len(candidates):
        cause = f"None of {_CANDIDATES} draws from the priors can be scored. {density.model.failure_report()}"
        raise InputError(study.document.place("priors"), cause, 'Narrow the priors, and try "calib simulate".')

    modes = side_by_side(
        partial(find_mode, kept, iterations=iterations, coarse_step=study.model.finite_difference_step),
        list(candidates),
        finished=lambda count: options.progress(count, len(candidates), f"{density.model.runs:,} runs"),
    )
    best, *rivals = separate_modes(kept, modes, _NEGLIGIBLE_DENSITY)

    warnings = density.model.warnings() + far_tail_warnings(study, best.z_scores)
    if options.quick:
        rivals = []  # searches cut short all end in different places
    elif not best.settled:
        text = f"The search for the best fit was still climbing after {iterations} iterations."
        warnings.append(Caution(Topic.BEST_FIT, text))
    if rivals:
        text = (
            f"The searches found {len(rivals) + 1} separate fits of similar quality, the second "
            f"{best.log_density - rivals[0].log_density:.1f} lower in log density. Sampling starts from each."
        )
        warnings.append(Caution(Topic.BEST_FIT, text))
    values = pd.Series(values_from_z_scores(study, best.z_scores), index=list(study.unknowns), name="map")
    fit = BestFit(values, np.array([mode.z_scores for mode in (best, *rivals)]), best.log_density)
    return Outcome(fit, density.model.runs, warnings)
