"""Whether a posterior may be worked out in single precision."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from calib.execution.options import Options
from calib.inference.sampling.mixture import Mixture, Peak
from calib.objective.posterior import PosteriorDensity
from calib.objective.precision import is_indistinguishable
from calib.study.study import Study

_TRIALS = 32  # around each peak


def in_single_precision(exact: PosteriorDensity, options: Options) -> PosteriorDensity | None:
    """Give the same density on the model's faster build, if it has one. A quick run is not worth compiling that."""
    if options.quick or (rough := exact.study.model.in_single_precision()) is None:
        return None
    return PosteriorDensity(replace(exact.study, model=rough), options.workers)


def is_faithful(rough: PosteriorDensity, exact: PosteriorDensity, peaks: Sequence[Peak], options: Options) -> bool:
    """Say whether the two densities are the same around these peaks."""
    random = np.random.RandomState(options.random("precision").integers(2**32))
    points = np.vstack([Mixture.of([peak], np.ones(1)).draw(_TRIALS, random) for peak in peaks])
    double, single = (
        options.checkpoints.function(name, each, each.model) for name, each in (("double", exact), ("single", rough))
    )
    return is_indistinguishable(double, single, points)


def as_sampled(study: Study, posterior: xr.DataTree) -> Study:
    """Give the study in the precision that proved faithful for this posterior."""
    rough = study.model.in_single_precision() if posterior["posterior"].attrs.get("precision") == "single" else None
    return replace(study, model=rough) if rough else study
